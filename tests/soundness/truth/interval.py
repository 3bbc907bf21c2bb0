"""An interval that is known to contain a true answer."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from flint import arb


@dataclass(frozen=True)
class Interval:
    """The ends are exact binary numbers of any length, and may be infinite."""

    lower: arb
    upper: arb

    @staticmethod
    def of(number: arb | float) -> "Interval":
        """Encloses a ball, or a double, which is taken as exact."""
        if isinstance(number, int | float):
            return Interval(arb(number), arb(number))
        if not number.is_finite():
            raise ArithmeticError("the ball that should enclose the truth is not finite")
        return Interval(number.lower(), number.upper())

    def __float__(self) -> float:
        return float(self.upper)

    def __str__(self) -> str:
        if float(self.lower) == float(self.upper):
            return repr(float(self.upper))
        return f"[{float(self.lower)!r}, {float(self.upper)!r}]"

    def meets(self, lower: float, upper: float) -> bool:
        """Whether a bracket has a point in common with the interval. One with a NaN or with reversed ends has none."""
        return lower <= upper and not (arb(lower) > self.upper or arb(upper) < self.lower)

    def widened(self, margin: float) -> "Interval":
        return Interval((self.lower - margin).lower(), (self.upper + margin).upper())


INFINITE = Interval.of(math.inf)
UNKNOWN = Interval(arb(-math.inf), arb(math.inf))


def greatest(balls: Iterable[arb]) -> arb:
    """A ball that contains the maximum, also where the balls overlap."""
    first, *others = balls
    for ball in others:
        first = first.max(ball)
    return first


def least(balls: Iterable[arb]) -> arb:
    return -greatest(-ball for ball in balls)


def square_root(ball: arb) -> arb:
    """Of a number that is known not to be negative, although its ball may reach below zero."""
    return ball.sqrt() if ball > 0 else arb(0).union(abs(ball).upper().sqrt())
