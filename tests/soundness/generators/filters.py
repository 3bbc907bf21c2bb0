"""Norms of transfer functions that are given as polynomials, as zeros and poles, or as second-order sections.

The truth is that of the numbers which the object holds. A rounded denominator may well be unstable.
"""

import cmath
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import control
import numpy as np
import scipy.signal
from flint import fmpq_poly

import eigenopt

from ..data.draw import Draw
from ..data.exact import Array, rounding
from ..problem import Problem
from ..truth.polynomials import from_coefficients, from_roots, rational
from ..truth.transfer import TransferFunction
from .norms import norm_problems

Factors = list[tuple[Array, Array]]
"""The numerators and denominators of a product, with the highest power first."""

# If rounding the coefficients changes a denominator by more than this share, it could move a pole to the boundary.
FIRST_ORDER_LIMIT = 0.01


def _allowance(entries: list[Factors], sample_time: float) -> Callable[[float], float]:
    """The effect on the gain, to first order, of a relative error of one allowance in every coefficient."""

    def of_product(factors: Factors, z: complex) -> float:
        error = rounding(max(len(denominator) for _, denominator in factors))
        gain = widened_gain = 1.0
        for numerator, denominator in factors:
            top, bottom = (abs(np.polyval(part, z)) for part in (numerator, denominator))
            top_error, bottom_error = (error * np.polyval(abs(part), abs(z)) for part in (numerator, denominator))
            if not bottom_error < FIRST_ORDER_LIMIT * bottom:
                return math.inf
            gain *= float(top / bottom)
            widened_gain *= float((top + top_error) / (bottom - bottom_error))
        return widened_gain - gain

    def allowance(frequency: float) -> float:
        # This stands for an infinite frequency. It is far above all poles, and its powers do not overflow.
        frequency = min(frequency, 2.0**50)
        z = cmath.exp(1j * frequency * sample_time) if sample_time else 1j * frequency
        return sum(of_product(factors, z) for factors in entries)

    return allowance


def scipy_system(parts: tuple[Any, ...], sample_time: float) -> Any:
    with warnings.catch_warnings():
        # SciPy warns when it drops leading coefficients that are small. The truth is taken from what it keeps.
        warnings.simplefilter("ignore", scipy.signal.BadCoefficients)
        return scipy.signal.dlti(*parts, dt=sample_time) if sample_time else scipy.signal.lti(*parts)


def _of_polynomials(draw: Draw, label: str, system: Any, sample_time: float) -> Iterator[Problem]:
    if isinstance(system, control.TransferFunction):
        rows = [list(zip(*row, strict=True)) for row in zip(system.num, system.den, strict=True)]
    else:
        rows = [[(system.num, system.den)]]
    pairs = [[(from_coefficients(top), from_coefficients(bottom)) for top, bottom in row] for row in rows]
    allowance = _allowance([[entry] for row in rows for entry in row], sample_time)
    label = f"{label}, polynomials of {type(system).__module__.split('.')[0]}"
    yield from norm_problems(draw, label, (system,), TransferFunction.of_polynomials(pairs, sample_time), allowance)


def _as_polynomials(draw: Draw, label: str, parts: tuple[Array, Array], sample_time: float) -> Iterator[Problem]:
    system = control.tf(*parts, sample_time) if draw.chance(0.6) else scipy_system(parts, sample_time)
    yield from _of_polynomials(draw, label, system, sample_time)


def _as_zeros_and_poles(draw: Draw, label: str, parts: tuple[Any, Any, float], sample_time: float) -> Iterator[Problem]:
    system = scipy_system(parts, sample_time)
    pair = (rational(system.gain) * from_roots(system.zeros), from_roots(system.poles))
    one = np.ones(1)
    factors = [(system.gain * one, one)]
    factors += [(np.array([1, -zero]), one) for zero in system.zeros]
    factors += [(one, np.array([1, -pole])) for pole in system.poles]
    function = TransferFunction.of_polynomials([[pair]], sample_time)
    is_clearly_unstable = any(
        abs(pole) > 1.01 if sample_time else pole.real > 0.01 * abs(pole) for pole in system.poles
    )
    allowance = _allowance([factors], sample_time)
    yield from norm_problems(draw, f"{label}, zeros and poles", (system,), function, allowance, is_clearly_unstable)


def classical_filter(draw: Draw) -> tuple[str, Any, float]:
    """A classical filter of order 2 to 14 as zeros, poles and gain, with its label and its sample time."""
    family = draw.choice(("butter", "cheby1", "cheby2", "ellip"))
    band = draw.choice(("lowpass", "lowpass", "highpass", "bandpass"))
    order = draw.randint(2, 14)
    cutoff = 10 ** draw.uniform(-4, 5)
    # In discrete time the cut-off is from 1e-4 to 0.6 of the Nyquist frequency.
    share = 10 ** draw.uniform(-4, -0.2)
    sample_time = math.pi * share / cutoff if draw.chance(0.5) else 0.0
    edge = share if sample_time else cutoff
    parts = scipy.signal.iirfilter(
        order // 2 if band == "bandpass" else order,
        [edge, 1.5 * edge] if band == "bandpass" else edge,
        rp=draw.choice((0.1, 1, 3)),
        rs=draw.choice((40, 60, 80)),
        btype=band,
        analog=not sample_time,
        ftype=family,
        output="zpk",
    )
    time = f"{share:.2g} of Nyquist" if sample_time else "continuous"
    return f"{family} {band}, order {order}, cut-off {cutoff:.2g}, {time}", parts, sample_time


def _must_close(problem: Problem) -> Problem:
    """A classical filter in factors should get a useful bracket however narrow it is, so rounding excuses nothing."""
    return replace(problem, allowance=0.0)


def filter_polynomials(draw: Draw) -> Iterator[Problem]:
    label, (zeros, poles, gain), sample_time = classical_filter(draw)
    yield from _as_polynomials(draw, label, scipy.signal.zpk2tf(zeros, poles, gain), sample_time)


def filter_zeros_and_poles(draw: Draw) -> Iterator[Problem]:
    yield from map(_must_close, _as_zeros_and_poles(draw, *classical_filter(draw)))


def _quadratics(roots: Array) -> list[Array]:
    """Real factors of degree at most two, with three coefficients each."""
    real = roots[roots.imag == 0]
    groups = [[root, root.conjugate()] for root in roots[roots.imag > 0]] + [
        real[k : k + 2] for k in range(0, len(real), 2)
    ]
    return [np.pad(np.poly(group).real, (2 - len(group), 0)) for group in groups]


def _sections(zeros: Array, poles: Array, gain: float, discrete: bool) -> Array:
    if discrete:
        return np.asarray(scipy.signal.zpk2sos(zeros, poles, gain))
    # SciPy fails to pair the roots of some analog filters.
    pairs = zip_longest(_quadratics(zeros), _quadratics(poles), fillvalue=np.array([0.0, 0, 1]))
    sections = np.array([np.concatenate(pair) for pair in pairs])
    sections[0, :3] *= gain
    return sections


def filter_sections(draw: Draw) -> Iterator[Problem]:
    label, (zeros, poles, gain), sample_time = classical_filter(draw)
    sections = _sections(zeros, poles, gain, sample_time > 0)
    factors = [(section[:3], section[3:]) for section in sections]
    numerator = math.prod((from_coefficients(top) for top, _ in factors), start=fmpq_poly([1]))
    denominator = math.prod((from_coefficients(bottom) for _, bottom in factors), start=fmpq_poly([1]))
    function = TransferFunction.of_polynomials([[(numerator, denominator)]], sample_time)
    system = vars(eigenopt)["sections_system"](sections, sample_time)
    allowance = _allowance([factors], sample_time)
    yield from map(_must_close, norm_problems(draw, f"{label}, sections", (system,), function, allowance))


def _roots(draw: Draw, count: int, discrete: bool) -> list[complex]:
    """At least `count` roots. Most are stable, and some are multiple, on the boundary or beyond it."""
    roots: list[complex] = []
    while len(roots) < count:
        root = complex(draw.dyadic(-0.625, 0.625) if discrete else -draw.dyadic(0.125, 3), 0)
        if draw.chance(0.4):
            root += 1j * draw.dyadic(0.125, 0.75)
        if draw.chance(0.12):
            root = draw.choice((1j, 2, 1 if discrete else 0, -1))
        roots += ([root, root.conjugate()] if root.imag else [root]) * draw.choice((1, 1, 1, 2, 3))
    return roots


def rational_functions(draw: Draw) -> Iterator[Problem]:
    """Constants, filter taps, improper functions, multiple poles and exact cancellations, in any unit of time."""
    sample_time = draw.choice((0.0, 0.0, 1.0, 0.01))
    discrete = sample_time > 0
    poles = _roots(draw, draw.randint(0, 4), discrete)
    zeros = _roots(draw, draw.randint(0, 3) if draw.chance(0.3) else len(poles) // 2, discrete)
    if draw.chance(0.3):
        common = draw.choice(([1j, -1j], [2], [1 if discrete else 0], [-0.5]))
        zeros += common
        poles += common
    unit = 1.0 if discrete else draw.unit()
    parts = (unit * np.array(zeros), unit * np.array(poles), draw.sign() * draw.unit())
    label = f"degrees {len(zeros)} and {len(poles)}, {'discrete' if discrete else 'continuous'}"
    yield from _as_zeros_and_poles(draw, label, parts, sample_time)
    yield from _as_polynomials(draw, label, scipy.signal.zpk2tf(*parts), sample_time)


def rational_matrices(draw: Draw) -> Iterator[Problem]:
    """Transfer functions of python-control with several inputs or outputs."""
    sample_time = draw.choice((0.0, 0.5))
    rows, columns = draw.choice(((1, 2), (2, 1), (2, 2)))
    unit = 1.0 if sample_time else draw.unit()
    choices = [np.poly(unit * np.array(_roots(draw, 1, sample_time > 0)[:2])).real for _ in range(2)]
    denominators = [[draw.choice(choices) for _ in range(columns)] for _ in range(rows)]
    numerators = [[draw.integers(1, 2)[0] * [1, unit] for _ in range(columns)] for _ in range(rows)]
    yield from _of_polynomials(
        draw, f"{rows} by {columns}", control.tf(numerators, denominators, sample_time), sample_time
    )
