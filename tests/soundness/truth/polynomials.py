"""Polynomials and matrices with rational coefficients. Every double is a rational number, so nothing is rounded."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, fmpq, fmpq_mat, fmpq_poly
from numpy.typing import NDArray

X = fmpq_poly([0, 1])


def rational(number: float) -> fmpq:
    return fmpq(*float(number).as_integer_ratio())


def rational_matrix(matrix: NDArray[Any]) -> fmpq_mat:
    return fmpq_mat(*matrix.shape, [rational(entry) for entry in matrix.ravel().tolist()])


def real_form(matrix: NDArray[Any]) -> NDArray[Any]:
    """The real matrix of twice the size that is unitarily similar to the direct sum of a matrix and its conjugate."""
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def from_coefficients(highest_first: Iterable[float]) -> fmpq_poly:
    return fmpq_poly([rational(coefficient) for coefficient in highest_first][::-1])


def from_roots(roots: Iterable[complex]) -> fmpq_poly:
    """The monic polynomial with these roots, which must come in exactly conjugate pairs."""
    listed = [complex(root) for root in roots]
    if any(listed.count(root) != listed.count(root.conjugate()) for root in listed):
        raise ArithmeticError("the roots are not in conjugate pairs")
    product = fmpq_poly([1])
    for root in listed:
        if root.imag == 0:
            product *= X - rational(root.real)
        elif root.imag > 0:
            product *= (X - rational(root.real)) ** 2 + rational(root.imag) ** 2
    return product


def value_at(polynomial: fmpq_poly, point: acb | arb) -> acb:
    return acb_poly(polynomial)(point)


def real_roots(polynomial: fmpq_poly) -> list[arb]:
    """Balls around the distinct real roots. The zero polynomial gets none."""
    return [root.real for root, _ in polynomial.numer().complex_roots() if root.imag.is_zero()]


def pencil_determinant(e: fmpq_mat, a: fmpq_mat) -> fmpq_poly:
    """det(xE - A), from the characteristic polynomial of inv(A - sE) E at a shift s that is no eigenvalue."""
    order = a.nrows()
    for shift in range(order + 1):
        shifted = a - shift * e
        if (determinant := shifted.det()) != 0:
            reversed_polynomial = fmpq_poly(shifted.solve(e).charpoly().coeffs()[::-1])
            return (-1) ** order * determinant * reversed_polynomial(X - shift)
    return fmpq_poly([])


def cayley(polynomial: fmpq_poly, degree: int) -> fmpq_poly:
    """(1 - s)^degree p((1 + s) / (1 - s)). This maps the unit disc of z to the left half plane of s."""
    # With t = 1 - s the argument is 2/t - 1, so a shift and a reversal give the polynomial in t.
    coefficients = polynomial(2 * X - 1).coeffs()
    coefficients += [0] * (degree + 1 - len(coefficients))
    return fmpq_poly(coefficients[::-1])(1 - X)


def is_stable(polynomial: fmpq_poly, discrete: bool) -> bool:
    """Whether all roots lie in the open left half plane, or in the open unit disc, by Routh's criterion."""
    if discrete:
        return polynomial(-1) != 0 and is_stable(cayley(polynomial, polynomial.degree()), discrete=False)
    degree = polynomial.degree()
    coefficients = (polynomial / polynomial.leading_coefficient()).coeffs()
    upper_row = fmpq_poly([c if (degree - power) % 2 == 0 else 0 for power, c in enumerate(coefficients)])
    lower_row = fmpq_poly(coefficients) - upper_row
    for expected_degree in range(degree - 1, -1, -1):
        if lower_row.degree() != expected_degree or lower_row.leading_coefficient() <= 0:
            return False
        upper_row, lower_row = lower_row, upper_row % lower_row
    return True
