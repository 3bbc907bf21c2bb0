"""Constant matrices on their way into and out of the library: dense, sparse, or known by their action."""

# Annotations stay as they are written, so that help() does not spell out every alias.
from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ._convert import DTYPES, numbers, scalar_of, store, text, view
from ._errors import InvalidArgumentError, check
from ._library import COMPLEX, C
from ._scope import Handle, Scope
from ._types import Array


class Shaped(Protocol):
    """A SciPy sparse matrix or `LinearOperator`."""

    @property
    def shape(self) -> tuple[int, ...]: ...


@dataclass(frozen=True, eq=False)
class Operator:
    """A square matrix that is known by its action and by shifted solves.

    `action` is anything that `scipy.sparse.linalg.aslinearoperator` takes. `solve(z, x, adjoint)` returns the columns Y
    with (A - zE) Y = X, or (A - zE)* Y = X if `adjoint`. E is that of the problem, or the identity. X and Y are
    complex. Calls with one z come in a row, so keep its factorization.
    """

    action: ArrayLike | Shaped
    solve: Callable[[complex, Array, bool], ArrayLike]


MatrixLike: TypeAlias = ArrayLike | Shaped | Operator


def is_operator(value: object) -> bool:
    return isinstance(value, LinearOperator) or (hasattr(value, "matvec") and hasattr(value, "shape"))


def dense(value: object, name: str) -> Array:
    array = numbers(value, name)
    if array.ndim not in (0, 2) and array.shape != (1,):
        raise InvalidArgumentError(f"{name} has shape {array.shape}; it must have two dimensions")
    return array if array.ndim == 2 else array.reshape(1, 1)


def multiply(operator: Any, x: Array, adjoint: bool) -> object:
    if x.shape[1] == 1:
        return operator.rmatvec(x[:, 0]) if adjoint else operator.matvec(x[:, 0])
    return operator.rmatmat(x) if adjoint else operator.matmat(x)


def map_block(
    action: Callable[[Array, bool], object], name: str, scalar: int, shape: tuple[int, int], block: tuple[int, ...]
) -> None:
    """Runs `action(x, adjoint)` on the arguments with which every callback on a block of vectors ends."""
    adjoint, count, x, ldx, y, ldy = block
    rows, cols = shape[::-1] if adjoint else shape
    image = action(view(x, scalar, cols, count, ldx).copy(order="F"), bool(adjoint))
    store(view(y, scalar, rows, count, ldy), image, name)


def _from_operator(scope: Scope, operator: Any, name: str) -> Handle:
    scalar = scalar_of(operator.dtype)

    def apply(*block: int) -> None:
        map_block(lambda x, adjoint: multiply(operator, x, adjoint), name, scalar, operator.shape, block)

    callback = scope.callback("apply", apply)
    return scope.make("matrix", "matrix_from_operator", scalar, *operator.shape, callback, None, about=name)


def _from_solvable(scope: Scope, value: Operator, name: str) -> Handle:
    is_dense = not (is_operator(value.action) or scipy.sparse.issparse(value.action))
    operator = aslinearoperator(dense(value.action, name) if is_dense else value.action)

    def solve(re: float, im: float, *block: int) -> None:
        z = complex(re, im)
        map_block(lambda x, adjoint: value.solve(z, x, adjoint), f"the solve of {name}", COMPLEX, operator.shape, block)

    handle = _from_operator(scope, operator, name)
    scope.call("matrix_set_shifted_solve", handle, scope.callback("solve", solve), None, about=name)
    return handle


def _from_sparse(scope: Scope, value: Any, name: str) -> Handle:
    if len(value.shape) != 2:
        raise InvalidArgumentError(f"{name} has shape {value.shape}; it must have two dimensions")
    csc = value.tocsc()
    starts, rows = (np.ascontiguousarray(part, np.int64) for part in (csc.indptr, csc.indices))
    values = numbers(csc.data, name)
    if starts.size != csc.shape[1] + 1 or starts[-1] > min(rows.size, values.size):
        raise InvalidArgumentError(f"{name} has an indptr that does not fit its shape, indices and data")
    arrays = (starts.ctypes, rows.ctypes, values.ctypes)
    return scope.make("matrix", "matrix_from_csc", scalar_of(values.dtype), *csc.shape, *arrays, 0, about=name)


def to_handle(scope: Scope, value: MatrixLike, name: str) -> Handle:
    if isinstance(value, Operator):
        return _from_solvable(scope, value, name)
    if scipy.sparse.issparse(value):
        return _from_sparse(scope, value, name)
    if is_operator(value):
        return _from_operator(scope, aslinearoperator(value), name)
    array = dense(value, name)
    scalar, (rows, cols) = scalar_of(array.dtype), array.shape
    return scope.make("matrix", "matrix_from_dense", scalar, rows, cols, array.ctypes, rows, about=name)


def from_handle(handle: Handle | int) -> Any:
    """A copy: a NumPy array, or a `csc_array` if the matrix is sparse."""
    rows, cols, scalar, count = (C["matrix_" + part](handle) for part in ("rows", "cols", "scalar", "nonzeros"))
    if count < 0:
        array = np.empty((rows, cols), DTYPES[scalar], order="F")
        check(C["matrix_to_dense"](handle, scalar, array.ctypes, rows))
        return array
    starts, indices, values = np.empty(cols + 1, np.int64), np.empty(count, np.int64), np.empty(count, DTYPES[scalar])
    check(C["matrix_to_csc"](handle, scalar, starts.ctypes, indices.ctypes, values.ctypes, 0))
    return scipy.sparse.csc_array((values, indices, starts), shape=(rows, cols))


def read_matrix(path: str | bytes | os.PathLike[str]) -> Any:
    """Reads a Matrix Market file, plain or gzipped: an array as a NumPy array, and coordinates as a `csc_array`."""
    with Scope() as scope:
        return from_handle(scope.make("matrix", "matrix_read", text(os.fsencode(path), "path")))
