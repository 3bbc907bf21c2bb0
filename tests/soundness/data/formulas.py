"""Formulas in the library's syntax, evaluated without it, and functions of one parameter whose range is known."""

import cmath
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType
from typing import Any

import numpy as np
from flint import arb, arb_series

from ..truth.interval import greatest, least
from .draw import Draw
from .exact import Array

FUNCTIONS = ("sin", "cos", "exp", "log", "sqrt")
IN_COMPLEX = {name: getattr(cmath, name) for name in FUNCTIONS}
IN_BALLS = {name: getattr(arb, name) for name in FUNCTIONS}
IN_SERIES = {name: getattr(arb_series, name) for name in FUNCTIONS}

COMPLEX_STEP = 1e-100
CURVATURE_PIECES = 16


@lru_cache(maxsize=256)
def _compiled(formula: str) -> CodeType:
    return compile(formula.replace("^", "**"), formula, "eval")


def _evaluate(formula: str, functions: dict[str, Any], point: Sequence[Any]) -> Any:
    """The generators never combine two constants in a formula, which Python would do in doubles."""
    return eval(_compiled(formula), {f"w{index}": w for index, w in enumerate(point, 1)}, functions)


def exact_value(formula: str, point: Sequence[float | arb]) -> arb:
    return arb(_evaluate(formula, IN_BALLS, [arb(w) for w in point]))


def value(formula: str, point: Array) -> float:
    """It is rounded only once, so that a callback has no cancellation that the library cannot know of."""
    return float(exact_value(formula, point.tolist()))


def slope(formula: str, point: Array, index: int) -> float:
    """A partial derivative, by a complex step, which has no cancellation."""
    stepped = point.tolist()
    stepped[index] += COMPLEX_STEP * 1j
    return float(_evaluate(formula, IN_COMPLEX, stepped).imag / COMPLEX_STEP)


def value_and_gradient(formula: str, point: Array) -> tuple[float, list[float]]:
    return value(formula, point), [slope(formula, point, index) for index in range(len(point))]


def curvature_bound(formula: str, lower: Array, upper: Array) -> float:
    """A proven bound on the second derivative along every unit direction in the box, or infinity."""
    if "w" not in formula:
        return 0.0
    sides = [arb(low).union(arb(high)) for low, high in zip(lower.tolist(), upper.tolist(), strict=True)]
    direction = arb(0, 1) if len(sides) > 1 else arb(1)
    cuts = np.linspace(lower[0], upper[0], CURVATURE_PIECES + 1).tolist()
    bound = 0.0
    for piece in range(CURVATURE_PIECES):
        sides[0] = arb(cuts[piece]).union(arb(cuts[piece + 1]))
        try:
            second = _evaluate(formula, IN_SERIES, [arb_series([side, direction], prec=3) for side in sides])[2]
        except (ValueError, ZeroDivisionError):
            return math.inf
        if not second.is_finite():
            return math.inf
        bound = max(bound, math.nextafter(2 * float(abs(second).upper()), math.inf))
    return bound


def in_units(formula: str, units: Array) -> str:
    """The formula in parameters that are `units` times the old ones."""
    return re.sub(r"w(\d+)", lambda match: f"({match[0]}*{1 / float(units[int(match[1]) - 1])!r})", formula)


@dataclass(frozen=True)
class Profile:
    """A function of one parameter on an interval, with its exact minimum and maximum, which lie in [-4, 4]."""

    name: str
    formula: str
    lower: float
    upper: float
    minimum: arb
    maximum: arb


def profile(draw: Draw, parameter: int) -> Profile:
    lower = draw.dyadic(-1, -0.25)
    upper = draw.dyadic(0.25, 1)
    centre = draw.dyadic(lower, upper, 1024)
    offset = f"(w{parameter} - ({centre}))"
    sharpness = draw.power(2, 14)
    frequency = draw.randint(1, 9)
    formulas = {
        "line": f"(2*{offset})",
        "wave": f"cos({frequency}*{offset})",
        "needle": f"exp(-({sharpness}*{offset})^2)",
        "resonance": f"(1/(1 + ({sharpness}*{offset})^2))",
        "flat": f"({offset}^4/4)",
        "kink": f"sqrt({offset}^2)",
        "root": f"sqrt(w{parameter} - ({lower}))",
        "logarithm": f"log(2.125 + {offset})",
    }
    name = draw.choice(list(formulas))
    # Each formula is monotone between these points.
    points = [arb(lower), arb(upper), arb(centre)]
    if name == "wave":
        troughs = (centre + side * arb.pi() / frequency for side in (-1, 1))
        points += [trough for trough in troughs if lower < trough < upper]
    values = [exact_value(formulas[name], [point] * parameter) for point in points]
    return Profile(name, formulas[name], lower, upper, least(values), greatest(values))
