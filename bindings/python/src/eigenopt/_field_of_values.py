"""Problems on the field of values.

H(t) is the Hermitian part of exp(-it) A, and m the minimum over t of its largest eigenvalue. A Hermitian pair (A, B)
stands for A + iB. The point of every result is the angle t.
"""

# Annotations stay as they are written, so that help() does not spell out every alias.
from __future__ import annotations

from typing import Any

from ._convert import integer, real
from ._matrix import MatrixLike, from_handle, to_handle
from ._result import Result
from ._scope import Scope
from ._solver import make_solver, solve
from ._types import Array


def numerical_radius(a: MatrixLike, **options: Any) -> Result:
    """The largest modulus in the field of values. The point is its angle.

    >>> round(numerical_radius([[0, 1], [0, 0]], tolerance=1e-11).value, 9)
    0.5
    """
    return solve("numerical_radius", options, A=a)


def inner_numerical_radius(a: MatrixLike, **options: Any) -> Result:
    """The least modulus on the boundary of the field of values.

    >>> round(inner_numerical_radius([[3, 0], [0, 4j]]).value, 6)
    2.4
    """
    return solve("inner_numerical_radius", options, A=a)


def crawford_number(a: MatrixLike, **options: Any) -> Result:
    """The distance from the origin to the field of values.

    >>> round(crawford_number([[3, 0], [0, 4j]]).value, 6)
    2.4
    """
    return solve("crawford_number", options, A=a)


def definite_pair(a: MatrixLike, b: MatrixLike, **options: Any) -> Result:
    """Tests whether a Hermitian pair is definite. If so, the value is minus its Crawford number.

    The witnesses "rotated_a" and "rotated_b" are then the pair turned by the angle "rotation", and the second is
    positive definite.

    >>> definite_pair([[1, 0], [0, 1]], [[1, 0], [0, -1]]).answer
    True
    """
    return solve("definite_pair", options, A=a, B=b)


def nearest_definite_pair(a: MatrixLike, b: MatrixLike, delta: float, **options: Any) -> Result:
    """The distance to the nearest pair with a Crawford number of at least delta.

    The witnesses "delta_a" and "delta_b" attain it.

    >>> round(nearest_definite_pair([[1, 0], [0, -1]], [[0, 1], [1, 0]], 0.5).value, 6)
    1.5
    """
    return solve("nearest_definite_pair", options, real(delta, "delta"), A=a, B=b)


def hyperbolic(a: MatrixLike, b: MatrixLike, c: MatrixLike, **options: Any) -> Result:
    """Tests whether x^2 A + x B + C is hyperbolic, for Hermitian matrices with A positive definite.

    If so, the quadratic is negative definite at the witness "shift".

    >>> hyperbolic(1, 5, 1).answer, hyperbolic(1, 1, 1).answer
    (True, False)
    """
    return solve("hyperbolic", options, A=a, B=b, C=c)


def saddle_point_shift(k: MatrixLike, leading: int, **options: Any) -> Result:
    """Tests whether some K - sJ is definite, where the diagonal J has `leading` ones and then minus ones.

    If so, s is the witness "shift", and "sign" is 1 for positive and -1 for negative definite.

    >>> saddle_point_shift([[1, 0], [0, 4]], 1).witnesses["sign"].item()
    1.0
    """
    return solve("saddle_point_shift", options, integer(leading, "leading"), K=k)


def field_of_values_boundary(a: MatrixLike, count: int = 256, **options: Any) -> Array:
    """Complex points on the boundary of the field of values, counterclockwise from the rightmost.

    >>> abs(field_of_values_boundary([[0, 2], [0, 0]], 3)).round(6).tolist()
    [1.0, 1.0, 1.0]
    """
    with Scope() as scope:
        arguments = make_solver(scope, options), to_handle(scope, a, "A"), integer(count, "count")
        column: Array = from_handle(scope.make("matrix", "field_of_values_boundary", *arguments))
        return column[:, 0].astype(complex)
