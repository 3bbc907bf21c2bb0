"""Transfer functions that are given entry by entry: as polynomials, as zeros and poles, or as second-order sections.

The numbers of an object of python-control or scipy.signal are read as they stand. Its own conversions are never called,
because they can lose slow poles and the roots of narrow filters.
"""

# Annotations stay as they are written, so that help() does not spell out every alias.
from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._convert import numbers, real, scalar_of
from ._errors import InvalidArgumentError
from ._scope import Handle, Scope
from ._types import Array


class Polynomials(NamedTuple):
    """The coefficients come highest power first."""

    numerator: Array
    denominator: Array


class ZerosPoles(NamedTuple):
    zeros: Array
    poles: Array
    gain: complex


class Sections(NamedTuple):
    """Each row is b0, b1, b2, a0, a1, a2."""

    rows: Array


Entry: TypeAlias = Polynomials | ZerosPoles | Sections


@dataclass(frozen=True, eq=False)
class TransferMatrix:
    """A transfer function with a list of entries for each output. A `dt` of 0 is continuous time."""

    entries: list[list[Entry]]
    dt: float


def sections_system(sos: ArrayLike, sample_time: float) -> TransferMatrix:
    """A filter for `hinf_norm` and `linf_norm`, from SciPy's n by 6 array of second-order sections.

    A row b0, b1, b2, a0, a1, a2 stands for (b0 x^2 + b1 x + b2) / (a0 x^2 + a1 x + a2). The variable x is z if the
    sample time is positive, and s if it is 0.

    >>> from eigenopt import hinf_norm
    >>> round(hinf_norm(sections_system([[1, 1, 0, 1, -0.5, 0]], 1)).value, 6)
    4.0
    """
    rows = np.atleast_2d(numbers(sos, "sos"))
    if rows.ndim != 2 or rows.shape[1] != 6:
        raise InvalidArgumentError(f"sos has shape {np.shape(rows)}; it must have a row of 6 numbers for each section")
    system = TransferMatrix([[Sections(rows.copy(order="C"))]], real(sample_time, "sample_time"))
    # Making the handle once lets the library refuse bad numbers here, and not at their first use.
    with Scope() as scope:
        transfer_handle(scope, system)
    return system


def sample_time_of(system: Any) -> float:
    """None stands for continuous time, and True, which is 1, for a sample time that is not specified."""
    return float(system.dt or 0)


def _polynomials(numerator: object, denominator: object) -> Polynomials:
    return Polynomials(numbers(numerator, "a numerator").ravel(), numbers(denominator, "a denominator").ravel())


def _zeros_poles(system: Any) -> list[list[Entry]]:
    """SciPy may hold a row of zeros and a gain for each output."""
    zeros = np.atleast_2d(numbers(system.zeros, "the zeros"))
    poles = numbers(system.poles, "the poles").ravel()
    gains = numbers(system.gain, "the gain").ravel()
    if gains.size not in (1, len(zeros)):
        raise InvalidArgumentError(f"the system has {gains.size} gains for {len(zeros)} rows of zeros")
    gains = np.broadcast_to(gains, len(zeros))
    return [[ZerosPoles(row, poles, complex(gain))] for row, gain in zip(zeros, gains, strict=True)]


def transfer_matrix(system: Any) -> TransferMatrix:
    """Reads a system object that is not in state space."""
    if isinstance(system, TransferMatrix):
        return system
    entries: list[list[Entry]]
    if hasattr(system, "gain") and hasattr(system, "zeros") and hasattr(system, "poles"):
        entries = _zeros_poles(system)
    elif not (hasattr(system, "num") and hasattr(system, "den")):
        raise TypeError(f"{type(system).__name__} is neither a state-space system nor a transfer function")
    elif hasattr(system, "ninputs"):
        # python-control has a numerator and a denominator for each output and input.
        rows = zip(system.num, system.den, strict=True)
        entries = [[_polynomials(*pair) for pair in zip(above, below, strict=True)] for above, below in rows]
    else:
        # SciPy has a numerator for each output, over one denominator.
        entries = [[_polynomials(row, system.den)] for row in np.atleast_2d(system.num)]
    return TransferMatrix(entries, sample_time_of(system))


def _counted_arrays(*arrays: Array) -> list[object]:
    """The scalar type that the arrays share, and then the length and the address of each."""
    dtype = np.result_type(*arrays)
    arguments: list[object] = [scalar_of(dtype)]
    for array in arrays:
        arguments += [len(array), np.ascontiguousarray(array, dtype).ctypes]
    return arguments


def transfer_handle(scope: Scope, system: TransferMatrix) -> Handle:
    outputs = len(system.entries)
    inputs = len(system.entries[0]) if outputs else 0
    handle = scope.make("system", "system_new", outputs, inputs, system.dt)
    for row, entries in enumerate(system.entries):
        for col, entry in enumerate(entries):
            about = f"output {row}, input {col}" if outputs * inputs > 1 else ""
            if isinstance(entry, ZerosPoles):
                arguments = [*_counted_arrays(entry.zeros, entry.poles), entry.gain.real, entry.gain.imag]
                scope.call("system_set_zeros_poles", handle, row, col, *arguments, about=about)
            else:
                name = "system_set_polynomials" if isinstance(entry, Polynomials) else "system_set_sections"
                scope.call(name, handle, row, col, *_counted_arrays(*entry), about=about)
    return handle


def factors(entry: Entry) -> tuple[list[Array], list[Array]]:
    """The polynomials whose products are the numerator and the denominator of an entry."""
    if isinstance(entry, Polynomials):
        return [entry.numerator], [entry.denominator]
    if isinstance(entry, Sections):
        return list(entry.rows[:, :3]), list(entry.rows[:, 3:])
    above = [np.array([entry.gain]), *(np.array([1, -zero]) for zero in entry.zeros)]
    return above, [np.array([1, -pole]) for pole in entry.poles]
