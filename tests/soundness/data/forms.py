"""The forms in which the library takes a constant matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import eigenopt

from .draw import Draw
from .exact import Array

FORMS: dict[str, Callable[[Array], Any]] = {
    "dense": np.asarray,
    "sparse": scipy.sparse.csc_array,
    "operator": aslinearoperator,
}


def any_form(draw: Draw) -> str:
    return draw.choices(list(FORMS), weights=(4, 1, 1))[0]


def with_shifted_solves(a: Array) -> eigenopt.Operator:
    factors: dict[complex, Any] = {}

    def solve(shift: complex, block: Array, adjoint: bool) -> Array:
        if shift not in factors:
            factors.clear()
            factors[shift] = scipy.linalg.lu_factor(a - shift * np.eye(len(a)))
        return np.asarray(scipy.linalg.lu_solve(factors[shift], block, trans=2 if adjoint else 0))

    return eigenopt.Operator(a, solve)
