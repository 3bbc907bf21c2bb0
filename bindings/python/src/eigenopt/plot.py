"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

# Annotations stay as they are written, so that help() does not spell out every alias.
from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from numpy.typing import ArrayLike

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.colors import to_rgba
except ImportError as error:
    raise ImportError("eigenopt.plot needs Matplotlib: pip install matplotlib") from error

from ._convert import real, vector
from ._errors import InvalidArgumentError
from ._field_of_values import field_of_values_boundary
from ._matrix import MatrixLike, Operator, dense, is_operator
from ._result import Result
from ._stability import singular_value_grid
from ._system import Realization, System, own_form
from ._transfer import Entry, TransferMatrix, factors
from ._types import Array, Vector

__all__ = ["bracket", "field_of_values", "frequency_response", "pseudospectrum"]

_CURVE, _OPTIMUM, _GUIDE = "C0", "C3", "0.55"
# Eigenvalues are drawn, and poles choose the frequencies, up to this order.
_MOST_EIGENVALUES = 1000


def _axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    ax = plt.subplots(layout="constrained")[1] if ax is None else ax
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def _legend(ax: Axes) -> Axes:
    tight = {"borderaxespad": 0, "columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.4}
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize="small", frameon=False, **tight)
    return ax


def _entries(matrix: Any, name: str) -> Array:
    if isinstance(matrix, Operator):
        return _entries(matrix.action, name)
    if is_operator(matrix):
        return dense(scipy.sparse.linalg.aslinearoperator(matrix) @ np.eye(matrix.shape[1]), name)
    return dense(matrix.toarray() if scipy.sparse.issparse(matrix) else matrix, name)


def _order(a: Any) -> int:
    return _order(a.action) if isinstance(a, Operator) else int((np.shape(a) or (1,))[0])


def _eigenvalues(a: Any) -> Array:
    return np.linalg.eigvals(_entries(a, "A")) if _order(a) <= _MOST_EIGENVALUES else np.empty(0)


def _complex_plane(ax: Axes | None, eigenvalues: Array) -> Axes:
    ax = _axes(ax, "real part", "imaginary part")
    ax.set_aspect("equal", adjustable="datalim")
    if eigenvalues.size:
        ax.plot(eigenvalues.real, eigenvalues.imag, "k.", markersize=3, label="eigenvalues")
    return ax


def _point(result: Result, size: int, problem: str) -> Vector:
    if result.point.size != size:
        raise InvalidArgumentError(f"the result is not that of {problem}: its point is {result.point}")
    return result.point


def bracket(result: Result, *, ax: Axes | None = None) -> Axes:
    """The bracket closing: its width after each step, or its finite side if it never has two."""
    if "history" not in result.witnesses:
        raise InvalidArgumentError("the result has no history; only that of a finished search has one")
    _, lower, upper = result.witnesses["history"].T
    steps, is_closed = np.arange(1, lower.size + 1), np.isfinite(lower) & np.isfinite(upper)
    style: dict[str, Any] = {"drawstyle": "steps-post", "marker": "." if steps.size <= 100 else ""}
    if is_closed.any():
        width = upper[is_closed] - lower[is_closed]
        ax = _axes(ax, "step", "upper bound less lower bound")
        ax.plot(steps[is_closed], width, color=_CURVE, label=f"{result.guarantee} bracket", **style)
        ax.plot(steps[is_closed][-1], width[-1], "o", color=_OPTIMUM, label=f"value {result.value:.8g}")
        ax.set_yscale("log" if width.max() > 0 else "linear")
    else:
        ax = _axes(ax, "step", "bound")
        for side, name in [(lower, "lower bound"), (upper, "upper bound")]:
            if (is_finite := np.isfinite(side)).any():
                ax.plot(steps[is_finite], side[is_finite], color=_CURVE, label=name, **style)
        ax.axhline(result.value, color=_OPTIMUM, linestyle=":", label=f"value {result.value:.8g}")
    ax.set_xlim(0, 1.03 * steps.size + 0.5)
    ax.locator_params(axis="x", integer=True)
    return _legend(ax)


def _poles(s: Realization | TransferMatrix) -> Array:
    if isinstance(s, TransferMatrix):
        denominators = [factor for row in s.entries for entry in row for factor in factors(entry)[1]]
        roots = [np.roots(factor) for factor in denominators if factor.size <= _MOST_EIGENVALUES]
        return np.concatenate([np.empty(0, complex), *roots])
    if not 0 < _order(s.a) <= _MOST_EIGENVALUES:
        return np.empty(0, complex)
    return np.asarray(scipy.linalg.eigvals(_entries(s.a, "A"), None if s.e is None else _entries(s.e, "E")))


def _frequencies(poles: Array, sample_time: float, peak: float) -> Vector:
    """A decade beyond the poles and the peak on either side, and the resonances themselves."""
    poles = poles[np.isfinite(poles) & (poles != 0)]
    poles = np.log(poles) / sample_time if sample_time else poles
    marks = np.abs(np.append(poles, peak))
    marks = marks[np.isfinite(marks) & (marks > 0)]
    marks = marks if marks.size else np.ones(1)
    margin = 10 if poles.size else 100
    high = np.pi / sample_time if sample_time else margin * marks.max()
    low = min(max(marks.min() / margin, 1e-12 * high), high / 100)
    points = np.concatenate([np.geomspace(low, high, 400), np.abs(poles.imag)[:400], [abs(peak)]])
    return np.unique(points[(low <= points) & (points <= high)])


def _entry_response(entry: Entry, points: Array) -> Array:
    """The factors take turns, so that a long product does not overflow on the way."""
    response = np.ones(points.size, complex)
    for above, below in itertools.zip_longest(*factors(entry), fillvalue=np.ones(1)):
        response *= np.polyval(above, points) / np.polyval(below, points)
    return response


def _transfer_gains(s: TransferMatrix, points: Array) -> Vector:
    """NaN at a pole."""
    with np.errstate(all="ignore"):
        responses = np.array([[_entry_response(entry, points) for entry in row] for row in s.entries])
    return np.array([np.linalg.norm(g, 2) if np.isfinite(g).all() else np.nan for g in responses.transpose(2, 0, 1)])


def _state_space_gains(s: Realization, points: Array) -> Vector:
    """NaN at a pole."""
    order, b, c = _order(s.a), _entries(s.b, "B").astype(complex), _entries(s.c, "C")
    d = 0 if s.d is None else _entries(s.d, "D")
    if is_sparse := scipy.sparse.issparse(s.a):
        a, e = s.a.tocsc(), scipy.sparse.csc_array(scipy.sparse.identity(order) if s.e is None else s.e)
    elif not isinstance(s.a, Operator):
        a, e = _entries(s.a, "A"), np.eye(order) if s.e is None else _entries(s.e, "E")

    def gain(z: complex) -> float:
        if isinstance(s.a, Operator):
            states = -np.reshape(s.a.solve(z, b, False), b.shape)
        else:
            try:
                pencil = z * e - a
                states = scipy.sparse.linalg.splu(pencil.tocsc()).solve(b) if is_sparse else np.linalg.solve(pencil, b)
            except (np.linalg.LinAlgError, RuntimeError):
                return np.nan
        response = c @ states + d
        return float(np.linalg.norm(response, 2)) if np.isfinite(response).all() else np.nan

    return np.array([gain(z) for z in points])


def frequency_response(
    result: Result,
    a: MatrixLike | System,
    b: MatrixLike | None = None,
    c: MatrixLike | None = None,
    d: MatrixLike | None = None,
    e: MatrixLike | None = None,
    sample_time: float | None = None,
    *,
    frequencies: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The gain of a system over frequency, with the peak that `hinf_norm` or `linf_norm` found for it.

    `frequencies` are those to draw, in rad/s. By default they reach a decade beyond the poles and the peak.
    A complex system may peak at a negative frequency. That half of its response is then drawn.
    """
    system = own_form(a, b, c, d, e, sample_time)
    period = system.dt if isinstance(system, TransferMatrix) else system.sample_time
    peak = float(_point(result, 1, "a norm")[0])
    if period and peak * period > np.pi * (1 + 1e-12):
        peak -= 2 * np.pi / period
    grid = _frequencies(_poles(system), period, peak) if frequencies is None else vector(frequencies, "frequencies")
    signed = -grid if peak < 0 else grid
    points = np.exp(1j * period * signed) if period else 1j * signed
    gains = (
        _transfer_gains(system, points) if isinstance(system, TransferMatrix) else _state_space_gains(system, points)
    )
    ax = _axes(ax, "minus frequency (rad/s)" if peak < 0 else "frequency (rad/s)", "largest singular value")
    ax.plot(grid, gains, color=_CURVE, label="gain")
    ax.set(xscale="log", yscale="log" if (gains > 0).any() else "linear")
    label = f"peak {result.value:.6g} at {peak:.4g}"
    if not np.isfinite(result.value):
        ax.plot([], [], " ", label="the norm is infinite")
    elif 0 < abs(peak) < np.inf:
        ax.plot(abs(peak), result.value, "o", color=_OPTIMUM, label=label)
    else:
        ax.axhline(result.value, color=_OPTIMUM, linestyle=":", label=label)
    return _legend(ax)


def field_of_values(result: Result, a: MatrixLike, *, count: int = 256, ax: Axes | None = None) -> Axes:
    """The field of values of A, with the circle of a numerical radius, inner radius or Crawford number."""
    angle, radius = _point(result, 1, "a field of values")[0], abs(result.value)
    boundary = field_of_values_boundary(a, count)
    ax = _complex_plane(ax, _eigenvalues(a))
    ax.fill(boundary.real, boundary.imag, facecolor=to_rgba(_CURVE, 0.15), edgecolor=_CURVE, label="field of values")
    circle = radius * np.exp(2j * np.pi * np.linspace(0, 1, 361))
    ax.plot(circle.real, circle.imag, "--", color=_GUIDE, linewidth=1)
    ax.plot(0, 0, "+", color=_GUIDE)
    # The point of contact is opposite the angle if the whole field lies on that side of the origin.
    direction = np.exp(1j * angle)
    contact = np.copysign(radius, (boundary / direction).real.max()) * direction
    ax.plot(contact.real, contact.imag, "o", color=_OPTIMUM, label=f"modulus {radius:.6g}")
    return _legend(ax)


def _window(a: MatrixLike, known: Array, epsilon: float) -> tuple[Vector, Vector]:
    """The ends in re and im of a box around known points of the pseudospectrum, widened until its edges are outside."""
    ends = np.array([[known.real.min(), known.real.max()], [known.imag.min(), known.imag.max()]])
    step = max(0.1 * np.ptp(ends, axis=1).max(), 1.5 * epsilon)
    grows = np.ones((2, 2), bool)
    while grows.any():
        ends += step * grows * [-1, 1]
        sides = singular_value_grid(a, ends[0], np.linspace(ends[1, 0], ends[1, 1], 40)).min(axis=0)
        floors = singular_value_grid(a, np.linspace(ends[0, 0], ends[0, 1], 40), ends[1]).min(axis=1)
        grows, step = np.array([sides, floors]) <= epsilon, 1.5 * step
    return ends[0], ends[1]


def pseudospectrum(result: Result, a: MatrixLike, epsilon: float, *, count: int = 100, ax: Axes | None = None) -> Axes:
    """The epsilon-pseudospectrum of A on a grid of count by count, with the point of its abscissa or radius."""
    (x, y), level = _point(result, 2, "a pseudospectrum"), real(epsilon, "epsilon")
    if not 0 < level < np.inf:
        raise InvalidArgumentError(f"epsilon is {level}; it must be positive and finite")
    eigenvalues = _eigenvalues(a)
    re, im = (np.linspace(low, high, count) for low, high in _window(a, np.append(eigenvalues, x + 1j * y), level))
    height = np.log(np.maximum(singular_value_grid(a, re, im) / level, 1e-3))
    ax = _complex_plane(ax, eigenvalues)
    if height.min() < 0:
        ax.contourf(re, im, height, levels=[height.min() - 1, 0], colors=_CURVE, alpha=0.15)
        ax.contour(re, im, height, levels=[0], colors=_CURVE, linewidths=1)
    ax.fill([], [], facecolor=to_rgba(_CURVE, 0.15), edgecolor=_CURVE, label=f"$\\epsilon$ = {level:g}")
    ax.plot(x, y, "o", color=_OPTIMUM, label=f"extreme point, {result.value:.6g}")
    return _legend(ax)
