"""The objectives of stability, the robust abscissa and stabilizing feedback.

The searches are local, so their one proven bound is checked against the exact objective at their own point.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from flint import arb

import eigenopt

from ..checks import attained, shortfall
from ..data.draw import Draw
from ..data.exact import Array, allowance, congruence, direct_sum, product, size, total
from ..data.forms import FORMS, any_form
from ..data.formulas import exact_value, profile
from ..data.function import MatrixFunction
from ..data.jordan import JordanBlock, mixed_matrix, stable_blocks
from ..data.spectrum import spectrum
from ..problem import Check, Fault, Kind, Problem
from ..truth.interval import UNKNOWN, Interval, greatest
from ..truth.polynomials import is_stable, rational_matrix
from ..truth.spectra import jordan_pseudospectral_radius, spectral_bound

LOCAL_OPTIONS: dict[str, Any] = {"starts": 2, "threads": 1, "max_evaluations": 500}


def _bounded_at_point(objective: Callable[[Array], arb]) -> Check:
    """A local search proves one side of its bracket for its final point, and leaves the other infinite."""

    def check(result: eigenopt.Result) -> Iterator[Fault]:
        if math.isfinite(result.value) and result.guarantee == "local":
            exact = Interval.of(objective(result.point))
            if not exact.meets(result.lower_bound, result.upper_bound):
                bracket = f"[{result.lower_bound!r}, {result.upper_bound!r}]"
                yield Fault(Kind.FALSE_BRACKET, f"{bracket} excludes {exact}, the objective at its point")

    return check


def _eigenvalue_allowance(matrix: Array, error: float) -> float:
    """How far a change of this norm can move an eigenvalue, by the theorems of Elsner and of Bauer and Fike."""
    order = len(matrix)
    condition = float(np.linalg.cond(np.linalg.eig(matrix)[1]))
    return float(min((2 * size(matrix) + error) ** (1 - 1 / order) * error ** (1 / order), condition * error))


def _local_problems(
    label: str,
    function: MatrixFunction,
    extremes: tuple[arb, arb],
    objective: Callable[[Array], arb],
    error: Callable[[Array], float],
    options: dict[str, Any],
) -> Iterator[Problem]:
    checks = (_bounded_at_point(objective), attained(lambda w: float(objective(w)), error))
    for solver, extreme in zip((eigenopt.minimize, eigenopt.maximize), extremes, strict=True):
        solve = partial(solver, function.terms, function.lower, function.upper, **LOCAL_OPTIONS, **options)
        methods = ("bfgs", "gradient_sampling")
        label_in_full = f"{options['objective']}, {label}"
        yield Problem(
            label_in_full, solve, Interval.of(extreme), 0, checks, methods, "nothing", has_proven_history=False
        )


def spectral_objectives(draw: Draw) -> Iterator[Problem]:
    """A triangular A(w) with a known diagonal, after an integer similarity and in other units."""
    known = spectrum(draw, draw.randint(1, 2), may_turn=False)
    function = known.function()
    order = function.shape[0]
    above = draw.power(-4, 10) * np.triu(draw.integers(order, order, draw.chance(0.3)), 1)
    change, inverse = draw.unimodular(order)
    function = replace(function, terms=[*function.terms, (above, "cos(w1)")]).mapped(
        lambda m: product(change, m, inverse)
    )
    discrete = draw.chance(0.5)
    scale = draw.unit()
    units = draw.units(len(function.lower))
    states = draw.units(order) if draw.chance(0.3) else np.ones(order)
    changed = function.mapped(lambda matrix: scale * states[:, None] * matrix / states).in_units(units)

    def of_eigenvalues(values: list[arb]) -> arb:
        return scale * greatest(map(abs, values) if discrete else values)

    def error(w: Array) -> float:
        return scale * _eigenvalue_allowance(
            function.at(w / units), function.allowance([*known.coefficient_bounds(), 1])
        )

    options = {"objective": "spectral_radius" if discrete else "spectral_abscissa"}
    extremes = known.range_of(of_eigenvalues)
    yield from _local_problems(
        known.label, changed, extremes, lambda w: of_eigenvalues(known.eigenvalues(w / units)), error, options
    )


def _robust_abscissa(blocks: list[JordanBlock], delta: float) -> arb:
    """For blocks of order at most two.

    The field of values of such a block is a disc whose diameter is the norm of its nilpotent part. The norm that P
    defines shrinks that by the root of delta at most, and the best P for a direct sum is a direct sum.
    """
    return greatest(b.position(False) + (b.order - 1) * b.coupling * arb(delta).sqrt() / 2 for b in blocks)


def robust_abscissa(draw: Draw) -> Iterator[Problem]:
    blocks = stable_blocks(draw, discrete=False, longest=2)
    delta = draw.choice((1.0, 0.5, 0.1, 1e-2, 1e-4, 1e-6))
    unit = draw.unit()
    a = unit * mixed_matrix(draw, blocks)
    form = any_form(draw)
    solve = partial(eigenopt.robust_spectral_abscissa, FORMS[form](a), delta)
    truth = Interval.of(unit * _robust_abscissa(blocks, delta))
    yield Problem(f"order {len(a)}, delta {delta}, {form}", solve, truth, allowance(a) / delta)


def robust_objectives(draw: Draw) -> Iterator[Problem]:
    """Adding f(w) I to a matrix adds f(w) to its robust abscissa and to its pseudospectral abscissa."""
    block = JordanBlock(complex(draw.dyadic(-2, 2)), 2, draw.dyadic(0.5, 4))
    a = congruence(draw.unitary(block.order, draw.chance(0.3)), block.matrix(is_complex=False))
    shift = profile(draw, 1)
    function = MatrixFunction(
        [(a, "1"), (np.eye(len(a)), shift.formula)], np.array([shift.lower]), np.array([shift.upper])
    )
    parameter = draw.power(-8, -1)
    if draw.chance(0.5):
        options = {"objective": "robust_spectral_abscissa", "robustness": parameter}
        offset = _robust_abscissa([block], parameter)
    else:
        options = {"objective": "pseudospectral_abscissa", "epsilon": parameter}
        offset = block.position(False) + jordan_pseudospectral_radius(block.order, block.coupling, parameter)
    # Each value is itself the result of a search, with the default tolerance.
    error = 1e-8 * (size(a) + 4)
    extremes = (offset + shift.minimum, offset + shift.maximum)
    yield from _local_problems(
        shift.name,
        function,
        extremes,
        lambda w: offset + exact_value(shift.formula, w.tolist()),
        lambda _: error,
        options,
    )


def stabilization(draw: Draw) -> Iterator[Problem]:
    """A stable loop less a known feedback. An unstable mode that no input reaches makes stabilization impossible."""
    time = draw.choice((0.0, 1.0))
    order = draw.randint(2, 4)
    poles = [draw.dyadic(-0.75, 0.75) if time else -draw.dyadic(0.25, 3) for _ in range(order)]
    loop = np.diag(poles) + draw.choice((0.25, 1, 1, 1024)) * np.triu(draw.integers(order, order, bound=1), 1)
    b = draw.integers(order, draw.randint(1, 2), bound=2)
    c = draw.integers(draw.randint(1, 2), order, bound=2)
    a = total(loop, -product(b, draw.integers(b.shape[1], len(c)) / 2, c))
    is_possible = draw.chance(0.8)
    if not is_possible:
        a = direct_sum(a, np.array([[time + draw.choice((0, 1)) * draw.power(-40, 0)]]))
        b = np.vstack([b, 0 * b[:1]])
        c = np.hstack([c, draw.integers(len(c), 1)])
    change, inverse = draw.unimodular(len(a))
    if draw.chance(0.5):
        states = draw.units(len(a))
        change = states[:, None] * change
        inverse = inverse / states
    speed = 1.0 if time else draw.unit()
    a = speed * product(change, a, inverse)
    b = product(change, b) * draw.units(b.shape[1])
    c = product(c, inverse) * draw.units(len(c))[:, None]

    def closed_loop(gain: Array) -> Any:
        gain_matrix = rational_matrix(gain.reshape((b.shape[1], len(c)), order="F"))
        return rational_matrix(a) + rational_matrix(b) * gain_matrix * rational_matrix(c)

    def check_answer(result: eigenopt.Result) -> Iterator[Fault]:
        if result.answer and not is_stable(closed_loop(result.point).charpoly(), time > 0):
            yield Fault(Kind.WRONG_ANSWER, "the answer is True, but the loop is not stable")
        if is_possible and result.answer is None:
            yield shortfall(result, f"no gain was proven to stabilize, though one does ({result.stop_reason})")

    yield Problem(
        f"order {len(a)}, {'discrete' if time else 'continuous'}, {'possible' if is_possible else 'impossible'}",
        partial(eigenopt.stabilize, a, b, c, sample_time=time, starts=8, threads=1),
        UNKNOWN,
        0,
        checks=(check_answer, _bounded_at_point(lambda gain: spectral_bound(closed_loop(gain), time > 0))),
        promise="nothing",
        answer=is_possible,
    )
