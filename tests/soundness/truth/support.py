"""The extremes of the support function of the field of values, for a direct sum of blocks of order two.

With u = tan(t/2), the eigenvalues of A cos t + B sin t are the roots y of a polynomial in y and u. The largest is
extreme where a root is stationary, where two roots meet, or at t = pi. Resultants give those values of u exactly.
"""

from itertools import combinations
from typing import Any

from flint import arb, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from numpy.typing import NDArray

from .interval import greatest, least, square_root
from .polynomials import rational, real_roots

Pair = tuple[NDArray[Any], NDArray[Any]]


def _entries(pair: Pair, cosine: Any, sine: Any) -> list[Any]:
    """The diagonal of A cos t + B sin t, and the real and imaginary parts of the entry above it."""
    first, second = ([m[0, 0].real, m[1, 1].real, m[0, 1].real, m[0, 1].imag] for m in pair)
    return [cosine * rational(a) + sine * rational(b) for a, b in zip(first, second, strict=True)]


def _support(blocks: list[Pair], cosine: arb, sine: arb) -> arb:
    def largest_eigenvalue(top: arb, bottom: arb, real: arb, imaginary: arb) -> arb:
        half_gap = (top - bottom) / 2
        return (top + bottom) / 2 + square_root(half_gap * half_gap + real * real + imaginary * imaginary)

    return greatest(largest_eigenvalue(*_entries(pair, cosine, sine)) for pair in blocks)


def _irreducible_factors(blocks: list[Pair]) -> list[fmpq_mpoly]:
    y, u = fmpq_mpoly_ctx.get(("y", "u"), "lex").gens()
    factors: list[fmpq_mpoly] = []
    for pair in blocks:
        top, bottom, real, imaginary = _entries(pair, 1 - u**2, 2 * u)
        determinant = (y * (1 + u**2) - top) * (y * (1 + u**2) - bottom) - real**2 - imaginary**2
        factors += [factor for factor, _ in determinant.factor()[1] if factor.degrees()[0] and factor not in factors]
    return factors


def support_range(blocks: list[Pair]) -> tuple[arb, arb]:
    """The minimum and the maximum over t of the largest eigenvalue, for Hermitian pairs (A, B) of order two."""
    factors = _irreducible_factors(blocks)
    conditions = [factor.resultant(factor.derivative("u"), "y") for factor in factors]
    conditions += [first.resultant(second, "y") for first, second in combinations(factors, 2)]
    values = [_support(blocks, arb(-1), arb(0))]
    for condition in conditions:
        in_u = fmpq_poly([condition[0, power] for power in range(condition.degrees()[1] + 1)])
        values += [_support(blocks, (1 - u * u) / (1 + u * u), 2 * u / (1 + u * u)) for u in real_roots(in_u)]
    return least(values), greatest(values)
