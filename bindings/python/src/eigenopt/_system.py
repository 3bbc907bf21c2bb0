"""Linear systems, given as matrices or as an object of python-control or scipy.signal."""

from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy.sparse

from ._convert import numbers, real
from ._matrix import MatrixLike
from ._transfer import TransferMatrix, sample_time_of, transfer_matrix


class System(Protocol):
    """A state-space system or a transfer function of python-control or scipy.signal, or a `sections_system`."""

    @property
    def dt(self) -> Any: ...


class Realization(NamedTuple):
    a: Any
    b: Any
    c: Any
    d: Any
    e: Any
    sample_time: float


def _is_system(value: object) -> bool:
    return hasattr(value, "dt") and not hasattr(value, "__array__")


def _has_matrices(system: object) -> bool:
    return all(hasattr(system, name) for name in "ABCD")


def _state_space(system: Any) -> Any:
    if _has_matrices(system):
        return system
    if hasattr(system, "to_ss"):
        return system.to_ss()
    raise TypeError(
        f"this problem is about the matrices of a state-space system, and a {type(system).__name__} has none"
    )


def _oriented(value: Any, name: str, shape: tuple[int, int]) -> Any:
    """A dense or sparse vector as a column or a row."""
    if isinstance(value, list | tuple | np.ndarray):
        array = numbers(value, name)
        return array.reshape(shape) if array.ndim == 1 else array
    if scipy.sparse.issparse(value) and len(value.shape) == 1:
        return value.tocoo().reshape(shape)
    return value


def _check_alone(*others: object) -> None:
    if any(given is not None for given in others):
        raise TypeError("a system brings its own matrices and sample time; pass nothing with it but options")


def realization(
    a: MatrixLike | System,
    b: MatrixLike | None = None,
    c: MatrixLike | None = None,
    d: MatrixLike | None = None,
    e: MatrixLike | None = None,
    sample_time: float | None = None,
) -> Realization:
    """The matrices that were given, or those of an object. A transfer function is realized by its own package."""
    if _is_system(a):
        _check_alone(b, c, d, e, sample_time)
        system = _state_space(a)
        return Realization(system.A, system.B, system.C, system.D, getattr(system, "E", None), sample_time_of(system))
    columns = _oriented(b, "B", (-1, 1))
    rows = _oriented(c, "C", (1, -1))
    has_one_output = getattr(rows, "shape", ())[:1] in ((), (1,))
    is_plain_zero = isinstance(d, int | float) and d == 0
    feedthrough = None if is_plain_zero else _oriented(d, "D", (1, -1) if has_one_output else (-1, 1))
    time = 0.0 if sample_time is None else real(sample_time, "sample_time")
    return Realization(a, columns, rows, feedthrough, e, time)


def own_form(
    a: MatrixLike | System,
    b: MatrixLike | None,
    c: MatrixLike | None,
    d: MatrixLike | None,
    e: MatrixLike | None,
    sample_time: float | None,
) -> Realization | TransferMatrix:
    """A system in the form in which it was given."""
    if _is_system(a) and not _has_matrices(a):
        _check_alone(b, c, d, e, sample_time)
        return transfer_matrix(a)
    if not _is_system(a) and (b is None or c is None):
        raise TypeError(
            f"a norm needs the matrix {'B' if b is None else 'C'}, or else one system: scipy.signal.lti or dlti makes "
            "that of a tuple of coefficients or of zeros and poles, and sections_system that of second-order sections"
        )
    return realization(a, b, c, d, e, sample_time)
