"""Matrix functions whose eigenvalues are known everywhere in their box.

Each eigenvalue is v q(u), where q is a quadratic, u is a profile of the first parameter, and v is a positive product of
profiles of the others. The eigenvectors of the first two may turn with the first parameter, so that the terms do not
commute.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import arb

from ..truth.interval import greatest, least
from ..truth.piecewise import piecewise_range
from ..truth.polynomials import from_coefficients
from . import formulas
from .draw import Draw
from .exact import Array, total
from .formulas import Profile, profile
from .function import MatrixFunction

# Added to a profile, it gives a positive factor.
FACTOR_OFFSET = 5


@dataclass(frozen=True)
class Spectrum:
    label: str
    coefficients: Array
    """A row for each eigenvalue, with the coefficients of 1, u and u^2."""
    profiles: list[Profile]
    turning_rate: int

    def _factor(self) -> str:
        return "".join(f"*({FACTOR_OFFSET} + {other.formula})" for other in self.profiles[1:])

    def _factor_range(self) -> tuple[arb, arb]:
        lowest = math.prod((FACTOR_OFFSET + other.minimum for other in self.profiles[1:]), start=arb(1))
        return lowest, math.prod((FACTOR_OFFSET + other.maximum for other in self.profiles[1:]), start=arb(1))

    def _terms(self) -> list[tuple[Array, str, float]]:
        """Each matrix and formula, with a bound on the formula in the box."""
        first = self.profiles[0]
        largest_u = float(abs(first.minimum).max(abs(first.maximum)))
        terms = []
        for power, monomial in enumerate(("1", first.formula, f"({first.formula})^2")):
            diagonal = self.coefficients[:, power].copy()
            formula = monomial + self._factor()
            bound = largest_u**power * float(self._factor_range()[1])
            if self.turning_rate and diagonal[0] != diagonal[1]:
                half_gap = total(diagonal[:1], -diagonal[1:2]).item() / 2
                diagonal[:2] = total(diagonal[:1], diagonal[1:2]) / 2
                for name, pattern in (("cos", [[1, 0], [0, -1]]), ("sin", [[0, 1], [1, 0]])):
                    matrix = np.pad(half_gap * np.array(pattern), (0, len(diagonal) - 2))
                    terms.append((matrix, f"{formula}*{name}({self.turning_rate}*w1)", bound))
            if power == 0 or diagonal.any():
                terms.append((np.diag(diagonal), formula, bound))
        return terms

    def function(self) -> MatrixFunction:
        lower = np.array([each.lower for each in self.profiles])
        upper = np.array([each.upper for each in self.profiles])
        return MatrixFunction([(matrix, formula) for matrix, formula, _ in self._terms()], lower, upper)

    def coefficient_bounds(self) -> list[float]:
        return [bound for _, _, bound in self._terms()]

    def eigenvalues(self, point: Array) -> list[arb]:
        u = formulas.exact_value(self.profiles[0].formula, point.tolist())
        factor = formulas.exact_value("1" + self._factor(), point.tolist())
        return [
            factor * (constant + u * (linear + u * square)) for constant, linear, square in self.coefficients.tolist()
        ]

    def range_of(self, objective: Callable[[list[arb]], arb]) -> tuple[arb, arb]:
        """The minimum and the maximum in the box of a positively homogeneous objective of the eigenvalues."""
        quadratics = [from_coefficients(row[::-1]) for row in self.coefficients]
        minimum, maximum = piecewise_range(objective, quadratics, self.profiles[0].minimum, self.profiles[0].maximum)
        factors = self._factor_range()
        return least(factor * minimum for factor in factors), greatest(factor * maximum for factor in factors)


def spectrum(draw: Draw, parameters: int, may_turn: bool = True) -> Spectrum:
    order = draw.randint(1, 5)
    coefficients = draw.integers(order, 3, bound=8) / 4
    if draw.chance(0.3):
        coefficients[:, 2] = 0
    kind = draw.choice(("plain", "plain", "multiple", "nearly multiple", "stiff", "shallow"))
    if "multiple" in kind:
        coefficients[-1] = coefficients[0]
        coefficients[-1, 0] += draw.power(-36, -10) if kind == "nearly multiple" else 0
    elif kind == "stiff":
        coefficients[-1] = [draw.sign() * draw.power(10, 36), 0, 0]
    elif kind == "shallow":
        coefficients[:, 1:] *= draw.power(-34, -10)
    profiles = [profile(draw, parameter + 1) for parameter in range(parameters)]
    turning_rate = draw.randint(1, 4) if may_turn and order > 1 and draw.chance(0.5) else 0
    label = f"{kind}, {' by '.join(each.name for each in profiles)}{', turning' if turning_rate else ''}"
    return Spectrum(label, coefficients, profiles, turning_rate)
