"""The range of a function of one variable that is made of sorted quadratics."""

from collections.abc import Callable
from itertools import combinations, pairwise

from flint import arb, fmpq_poly

from .interval import greatest, least
from .polynomials import real_roots

# Sorting by the middles of balls, and cutting at them, errs by far less than this share of the largest value.
SORTING_ERROR = 2.0**-200


def piecewise_range(
    objective: Callable[[list[arb]], arb], quadratics: list[fmpq_poly], lower: arb, upper: arb
) -> tuple[arb, arb]:
    """The minimum and the maximum on an interval of an objective of the values of the quadratics.

    The objective must be linear in the values wherever their signs and the order of their moduli stay the same. It is
    then a quadratic between two such changes, and is extreme at an end of that piece or at its vertex.
    """
    coefficients = [[arb(quadratic[power]) for power in range(3)] for quadratic in quadratics]

    def at(u: arb) -> arb:
        return objective([constant + u * (linear + u * square) for constant, linear, square in coefficients])

    changes = quadratics + [p + sign * q for p, q in combinations(quadratics, 2) for sign in (1, -1)]
    cuts = sorted(root.mid() for change in changes for root in real_roots(change) if lower < root < upper)
    ends = [(u, at(u)) for u in (lower, *cuts, upper)]
    values = [value for _, value in ends]
    for (left, left_value), (right, right_value) in pairwise(ends):
        middle = (left + right) / 2
        bend = left_value + right_value - 2 * at(middle)
        if abs(right_value - left_value) < 2 * abs(bend):
            values.append(at(middle - (right - left) * (right_value - left_value) / (4 * bend)))
    error = arb(0, SORTING_ERROR) * greatest(abs(value) for value in values)
    return least(values) + error, greatest(values) + error
