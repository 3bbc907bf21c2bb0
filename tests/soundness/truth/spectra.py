"""Eigenvalues and singular values in high precision."""

from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq_mat, fmpq_poly
from numpy.typing import NDArray

from .interval import greatest, least
from .polynomials import X, rational, real_roots

# The characteristic polynomial of a matrix with blocks of very different sizes cancels many digits.
INERTIA_PRECISION_BITS = 2048


def ball_matrix(matrix: NDArray[Any]) -> acb_mat:
    return acb_mat(np.asarray(matrix, complex).tolist())


def symmetric_functions(terms: list[tuple[NDArray[Any], arb]]) -> list[arb]:
    """The elementary symmetric functions of the eigenvalues of a Hermitian sum of matrices times numbers.

    The sum is positive semidefinite exactly when none is negative, and positive definite when all are positive.
    """
    with ctx.workprec(INERTIA_PRECISION_BITS):
        first, *others = (ball_matrix(-matrix) * acb(coefficient) for matrix, coefficient in terms)
        return [coefficient.real for coefficient in sum(others, first).charpoly().coeffs()]


def spectral_bound(matrix: fmpq_mat, discrete: bool) -> arb:
    """The spectral radius, or the spectral abscissa."""
    return greatest(abs(root) if discrete else root.real for root, _ in matrix.charpoly().numer().complex_roots())


def jordan_singular_value(order: int, coupling: float, distance: arb) -> arb:
    """The least singular value of J - zI, for a Jordan block J with `coupling` above the diagonal.

    It depends only on the distance from z to the eigenvalue, and grows with that.
    """
    if order == 1 or coupling == 0:
        return distance
    block = ball_matrix(coupling * np.eye(order, k=1)) + ball_matrix(np.eye(order)) * acb(distance)
    inverse = block.inv()
    try:
        return 1 / greatest(value.real for value in (inverse.transpose() * inverse).eig(multiple=True)).sqrt()
    except ValueError:
        # Very near the eigenvalue, the other singular values are too close together to be isolated.
        with ctx.workprec(4 * ctx.prec):
            return _least_square_by_bisection(order, coupling, distance).sqrt()


def _least_square_by_bisection(order: int, coupling: float, distance: arb) -> arb:
    """The least eigenvalue of the block's tridiagonal Gram matrix, from the signs of the pivots of its shifts."""
    square = distance * distance
    coupling_squared = arb(coupling) ** 2
    low = arb(0)
    high = square.upper()
    for _ in range(ctx.prec):
        middle = ((low + high) / 2).mid()
        pivot = square - middle
        for _ in range(order - 1):
            if pivot > 0:
                pivot = square + coupling_squared - middle - square * coupling_squared / pivot
        if pivot > 0:
            low = middle
        elif pivot < 0:
            high = middle
        else:
            break
    return low.union(high)


def jordan_pseudospectral_radius(order: int, coupling: float, epsilon: float) -> arb:
    """The greatest distance d from the eigenvalue at which epsilon is a singular value of J - zI."""
    # The Gram matrix of the block is tridiagonal, so its determinants satisfy a three-term recurrence in x = d^2.
    coupling_squared = rational(coupling) ** 2
    diagonal = X - rational(epsilon) ** 2
    previous = fmpq_poly([1])
    current = diagonal
    for _ in range(order - 1):
        previous, current = current, (diagonal + coupling_squared) * current - coupling_squared * X * previous
    return greatest(real_roots(current)).sqrt()


def least_gap(eigenvalues: list[complex]) -> arb:
    return least(abs(acb(value) - acb(other)) for k, value in enumerate(eigenvalues) for other in eigenvalues[:k])
