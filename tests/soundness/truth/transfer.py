"""The norms of a rational transfer function, from its exact coefficients.

On the imaginary axis, the trace t and the determinant d of G*G are rational functions of x, the square of the
frequency. If G has at most two rows or two columns, its squared gain is the greater root of g^2 - tg + d. So the peak
is at x = 0, at infinity, or at a real root of a polynomial that says that g is stationary. Ball arithmetic encloses
those roots and the gains there. Discrete time is mapped to continuous time exactly.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, fmpq_poly
from numpy.typing import NDArray

from .interval import INFINITE, Interval, greatest, square_root
from .polynomials import X, cayley, is_stable, pencil_determinant, rational_matrix, real_form, real_roots, value_at


class Peak(NamedTuple):
    gain: Interval
    frequency: float


@dataclass(frozen=True)
class Ratio:
    """A rational function in lowest terms."""

    numerator: fmpq_poly
    denominator: fmpq_poly

    @staticmethod
    def of(numerator: fmpq_poly, denominator: fmpq_poly) -> "Ratio":
        common = numerator.gcd(denominator)
        return Ratio(numerator // common, denominator // common)

    def __add__(self, other: "Ratio") -> "Ratio":
        numerator = self.numerator * other.denominator + other.numerator * self.denominator
        return Ratio.of(numerator, self.denominator * other.denominator)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.numerator, self.denominator)

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio.of(self.numerator * other.numerator, self.denominator * other.denominator)

    def derivative(self) -> "Ratio":
        numerator = self.numerator.derivative() * self.denominator - self.numerator * self.denominator.derivative()
        return Ratio.of(numerator, self.denominator**2)

    def is_proper(self) -> bool:
        return bool(self.numerator.degree() <= self.denominator.degree())

    def at(self, point: acb | arb | None) -> acb:
        """None stands for infinity, where the function must be proper."""
        if point is None:
            degree = self.denominator.degree()
            return acb(self.numerator[degree] / self.denominator[degree])
        return value_at(self.numerator, point) / value_at(self.denominator, point)

    def in_continuous_time(self) -> "Ratio":
        degree = max(self.numerator.degree(), self.denominator.degree())
        return Ratio(cayley(self.numerator, degree), cayley(self.denominator, degree))

    def squared_modulus(self) -> "Ratio":
        """|f(iw)|^2 as a function of x = w^2."""

        def squared(polynomial: fmpq_poly) -> fmpq_poly:
            return fmpq_poly((polynomial * polynomial(-X)).coeffs()[::2])(-X)

        return Ratio.of(squared(self.numerator), squared(self.denominator))


ZERO = Ratio(fmpq_poly([]), fmpq_poly([1]))


def _largest_singular_value(trace: arb, determinant: arb) -> arb:
    return square_root((trace + square_root(trace * trace - 4 * determinant)) / 2)


@dataclass(frozen=True)
class TransferFunction:
    entries: list[list[Ratio]]
    """At most two rows or two columns."""
    modes: fmpq_poly
    """The polynomial whose roots decide stability: the denominators as given, or det(zE - A)."""
    sample_time: float
    is_real_form: bool = False
    """Whether the entries are [[P, -Q], [Q, P]] for the complex scalar function P + iQ, which has the same norms."""

    @staticmethod
    def of_polynomials(pairs: list[list[tuple[fmpq_poly, fmpq_poly]]], sample_time: float) -> "TransferFunction":
        modes = math.prod((denominator for row in pairs for _, denominator in row), start=fmpq_poly([1]))
        return TransferFunction([[Ratio.of(*pair) for pair in row] for row in pairs], modes, sample_time)

    @staticmethod
    def of_state_space(matrices: list[NDArray[Any]], sample_time: float) -> "TransferFunction":
        """From A, B, C, D and E. A complex system must have one input and one output."""
        is_complex = any(np.iscomplexobj(matrix) for matrix in matrices)
        a, b, c, d, e = (real_form(matrix) if is_complex else matrix for matrix in matrices)
        exact_a = rational_matrix(a)
        exact_e = rational_matrix(e)
        exact_d = rational_matrix(d)
        modes = pencil_determinant(exact_e, exact_a)

        def entry(row: int, column: int) -> Ratio:
            # By the determinant lemma, det(zE - A + bc) = det(zE - A) (1 + c inv(zE - A) b).
            closed = pencil_determinant(exact_e, exact_a - rational_matrix(b[:, [column]]) * rational_matrix(c[[row]]))
            return Ratio.of(closed + (exact_d[row, column] - 1) * modes, modes)

        entries = [[entry(row, column) for column in range(d.shape[1])] for row in range(d.shape[0])]
        return TransferFunction(entries, modes, sample_time, is_complex)

    def is_proper(self) -> bool:
        return all(entry.is_proper() for row in self.entries for entry in row)

    def is_stable(self) -> bool:
        return self.is_proper() and is_stable(self.modes, self.sample_time > 0)

    def hinf_norm(self) -> Peak:
        return self.linf_norm if self.is_stable() else Peak(INFINITE, math.nan)

    @cached_property
    def _invariants(self) -> tuple[Ratio, Ratio]:
        """The trace and, by the formula of Cauchy and Binet, the determinant of G*G, as functions of x."""
        rows = [[entry.in_continuous_time() if self.sample_time else entry for entry in row] for row in self.entries]
        minors = [
            first[left] * second[right] + -(first[right] * second[left])
            for first, second in combinations(rows, 2)
            for left, right in combinations(range(len(first)), 2)
        ]
        trace = sum((entry.squared_modulus() for row in rows for entry in row), ZERO)
        return trace, sum((minor.squared_modulus() for minor in minors), ZERO)

    @cached_property
    def linf_norm(self) -> Peak:
        trace, determinant = self._invariants
        if not trace.is_proper() or self._has_pole_on_boundary():
            return Peak(INFINITE, math.nan)
        trace_slope = trace.derivative()
        determinant_slope = determinant.derivative()
        # A stationary root g has t'g = d'. Either t' vanishes, or g = d'/t' satisfies the quadratic equation.
        stationary = determinant_slope * (determinant_slope + -(trace * trace_slope))
        stationary += determinant * trace_slope * trace_slope
        roots = real_roots(trace_slope.numerator) + real_roots(stationary.numerator)
        candidates = [arb(0), None, *(root for root in roots if root > 0)]
        gains = [_largest_singular_value(trace.at(x).real, determinant.at(x).real) for x in candidates]
        best = candidates[max(range(len(gains)), key=lambda index: gains[index].mid())]
        frequency = math.inf if best is None else float(best.sqrt())
        if self.sample_time:
            frequency = 2 * math.atan(frequency) / self.sample_time
        return Peak(Interval.of(greatest(gains)), frequency)

    def _has_pole_on_boundary(self) -> bool:
        denominator = self._invariants[0].denominator
        # A pole at a frequency other than zero is a multiple root, since a squared modulus does not change its sign.
        multiple_roots = real_roots(denominator.gcd(denominator.derivative()))
        return denominator(0) == 0 or any(root > 0 for root in multiple_roots)

    def gain(self, frequency: float) -> float:
        """The largest singular value at a frequency in rad/s. It is infinite at a pole."""
        if math.isinf(frequency) and (self.sample_time or not self.is_proper()):
            return math.inf
        point = None if math.isinf(frequency) else acb(0, frequency)
        if point is not None and self.sample_time:
            point = (point * self.sample_time).exp()
        values = [[entry.at(point) for entry in row] for row in self.entries]
        if self.is_real_form:
            values = [[values[0][0] + acb(0, 1) * values[1][0]]]
        if not all(value.is_finite() for row in values for value in row):
            return math.inf
        return float(np.linalg.norm([[complex(value) for value in row] for row in values], 2))
