"""Arithmetic on arrays of doubles that either makes no rounding error or raises `InexactError`."""

import math
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

EPS = 2.0**-52


class InexactError(ArithmeticError):
    """The data would be rounded, so that the truth would be lost. The campaign goes on to another instance."""


def _last_bit(matrix: Array) -> Array:
    """The greatest power of two that divides each entry. It is infinite for a zero."""
    if np.iscomplexobj(matrix):
        return np.asarray(np.minimum(_last_bit(matrix.real), _last_bit(matrix.imag)))
    fraction, exponent = np.frexp(matrix)
    integer = np.ldexp(fraction, 53).astype(np.int64)
    return np.where(integer == 0, np.inf, np.ldexp((integer & -integer).astype(float), exponent - 53))


def _multiply(left: Array, right: Array) -> Array:
    # All partial sums of an entry are multiples of its least term's last bit, and at most the sum of the moduli.
    right_bits = _last_bit(right)
    bits = np.array(
        [np.min(row[row < np.inf, None] * right_bits[row < np.inf], 0, initial=np.inf) for row in _last_bit(left)]
    )
    if np.any(EPS * (abs(left) @ abs(right)) > bits):
        raise InexactError
    return np.asarray(left @ right)


def _add(left: Array, right: Array) -> Array:
    # Knuth's two-sum gives the rounding error exactly.
    result: Array = left + right
    right_part = result - left
    if np.any((left - (result - right_part)) + (right - right_part)):
        raise InexactError
    return result


def product(*matrices: Array) -> Array:
    return reduce(_multiply, matrices)


def total(*matrices: Array) -> Array:
    return reduce(_add, matrices)


def adjoint(matrix: Array) -> Array:
    return matrix.conj().T


def congruence(factor: Array, matrix: Array) -> Array:
    return product(factor, matrix, adjoint(factor))


def direct_sum(*blocks: Array) -> Array:
    result = np.zeros(np.sum([block.shape for block in blocks], axis=0), np.result_type(float, *blocks))
    row = column = 0
    for block in blocks:
        result[row : row + block.shape[0], column : column + block.shape[1]] = block
        row += block.shape[0]
        column += block.shape[1]
    return result


def rounding(order: int) -> float:
    """The rounding allowance per unit of size, as docs/guarantees.md states it."""
    return (20 + 3 * math.sqrt(order) + order / 8) * EPS


def size(matrix: Array) -> float:
    """The bound on the 2-norm by which the allowance is multiplied."""
    moduli = abs(matrix)
    return math.sqrt(min(np.sum(moduli**2), moduli.sum(axis=0).max() * moduli.sum(axis=1).max()))


def allowance(matrix: Array) -> float:
    return rounding(max(matrix.shape)) * size(matrix)
