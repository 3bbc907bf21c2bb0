"""From Python's values to C's numbers, strings and arrays, and views of C's arrays."""

import operator
from types import SimpleNamespace
from typing import Any, SupportsComplex, SupportsFloat

import numpy as np

from ._errors import CallbackError, InvalidArgumentError
from ._library import COMPLEX, REAL
from ._types import Array, Vector

DTYPES: dict[int, np.dtype[Any]] = {REAL: np.dtype(np.float64), COMPLEX: np.dtype(np.complex128)}


def scalar_of(dtype: Any) -> int:
    return COMPLEX if np.dtype(dtype).kind == "c" else REAL


def numbers(value: object, name: str) -> Array:
    """An aligned column-major array of doubles or complex doubles."""
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise InvalidArgumentError(f"{name} has masked entries; fill them")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InvalidArgumentError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype.kind == "O" and all(isinstance(x, complex | SupportsFloat | SupportsComplex) for x in array.flat):
        array = array.astype(complex)
        array = array if array.imag.any() else array.real
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, but is {type(value).__name__} with dtype {array.dtype}")
    array = np.asarray(array, DTYPES[scalar_of(array.dtype)], order="F")
    return array if array.flags.aligned else array.copy(order="F")


def vector(value: object, name: str, size: int | None = None) -> Vector:
    """A real vector. A single number is repeated if the size is given."""
    array = numbers(value, name)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real")
    if array.ndim == 0:
        return np.full(1 if size is None else size, array)
    if array.ndim > 1 or size not in (None, array.size):
        wanted = "a vector" if size is None else f"a vector of length {size}"
        raise InvalidArgumentError(f"{name} has shape {array.shape}; it must be {wanted}")
    return array


def real(value: object, name: str) -> float:
    array = numbers(value, name)
    if array.ndim or array.dtype.kind == "c":
        raise TypeError(f"{name} must be one real number, not {value!r}")
    return float(array)


def integer(value: Any, name: str) -> int:
    """ctypes would wrap a larger one around."""
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if abs(whole := operator.index(value)) >= 2**63:
        raise InvalidArgumentError(f"{name} is {whole}, which does not fit in 64 bits")
    return whole


def text(value: str | bytes, name: str) -> bytes:
    encoded = value.encode() if isinstance(value, str) else value
    if b"\0" in encoded:
        raise InvalidArgumentError(f"{name} contains a null character")
    return encoded


def constant(value: str, names: tuple[str, ...], name: str) -> int:
    """The C constant of a word, where the constants count from 1."""
    if value not in names:
        raise InvalidArgumentError(f"{name} is {value!r}; use one of {', '.join(names)}")
    return names.index(value) + 1


def view(address: int, scalar: int, rows: int, cols: int = 1, ld: int | None = None) -> Array:
    """The library's memory as a matrix. It must not reach the caller's code, which might keep it."""
    dtype = DTYPES[scalar]
    strides = (dtype.itemsize, dtype.itemsize * (rows if ld is None else ld))
    layout = {"version": 3, "data": (address, False), "typestr": dtype.str, "shape": (rows, cols), "strides": strides}
    return np.asarray(SimpleNamespace(__array_interface__=layout))


def copy_vector(address: int, size: int) -> Vector:
    return view(address, REAL, size)[:, 0].copy() if size else np.empty(0)


def store(target: Array, value: object, name: str) -> None:
    """Writes what a callback returned, without broadcasting it or dropping an imaginary part."""
    array = numbers(value, f"the result of {name}")
    if array.shape != target.shape and not (array.ndim < 2 and target.shape == (array.size, 1)):
        raise CallbackError(f"{name} returned shape {array.shape}; it must be {target.shape}")
    if array.dtype.kind == "c" and target.dtype.kind != "c":
        if array.imag.any():
            raise CallbackError(f"{name} returned complex numbers, but is taken to be real; check its dtype")
        array = array.real
    target[...] = array.reshape(target.shape)
