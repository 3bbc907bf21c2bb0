"""The three distances and the pseudospectra, for direct sums of blocks whose answers are known."""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from flint import arb

import eigenopt

from ..checks import attained, is_close
from ..data.draw import Draw
from ..data.exact import Array, adjoint, allowance, congruence, direct_sum, product
from ..data.forms import FORMS, any_form, with_shifted_solves
from ..data.jordan import JordanBlock, mixed_matrix, stable_blocks
from ..problem import Check, Fault, Kind, Problem
from ..truth.interval import Interval, greatest, least
from ..truth.spectra import jordan_pseudospectral_radius, jordan_singular_value, least_gap
from ..truth.transfer import TransferFunction

# The library refuses an epsilon below ten allowances. The generators stay above this many.
LEAST_EPSILON_ALLOWANCES = 100


def _least_singular_value(matrix: Array) -> float:
    return float(np.linalg.svd(matrix, compute_uv=False)[-1])


def _attained_by_perturbation(error: float) -> Check:
    def check(result: eigenopt.Result) -> Iterator[Fault]:
        if "perturbation" in result.witnesses:
            norm = float(np.linalg.norm(result.witnesses["perturbation"], 2))
            if not is_close(result.value, norm, error):
                yield Fault(Kind.WRONG_ANSWER, f"the value is {result.value!r}, but its perturbation has norm {norm!r}")

    return check


def _instability(
    label: str, given: tuple[Any, Any], pencil: tuple[Array, Array], time: float, truth: Interval
) -> Problem:
    a, e = pencil

    def check(result: eigenopt.Result) -> Iterator[Fault]:
        # The value 0 stands for an unstable matrix, and an infinite frequency for singular algebraic equations.
        if 0 < result.value < math.inf and math.isfinite(frequency := result.point.item()):
            z = cmath.exp(1j * frequency * time) if time else 1j * frequency
            yield from attained(lambda _: _least_singular_value(a - z * e), allowance(a) + allowance(z * e))(result)

    error = 2 * allowance(a) + (allowance(e) if time else 0)
    solve = partial(eigenopt.distance_to_instability, *given, time)
    label = f"{label}, {'discrete' if time else 'continuous'}"
    return Problem(label, solve, truth, error, (check,), ("level_set",), is_nonnegative=True)


def _jordan_distance(blocks: list[JordanBlock], discrete: bool) -> arb:
    margins = [discrete - block.position(discrete) for block in blocks]
    if not all(margin > 0 for margin in margins):
        return arb(0)
    return least(jordan_singular_value(b.order, b.coupling, margin) for b, margin in zip(blocks, margins, strict=True))


def instability(draw: Draw) -> Iterator[Problem]:
    time = draw.choice((0.0, 0.0, 1.0, 0.1))
    blocks = stable_blocks(draw, time > 0)
    if draw.chance(0.1):
        blocks.append(JordanBlock(complex((time > 0) + draw.choice((0, 1)) * draw.power(-30, 0)), 1, 0))
    distance = _jordan_distance(blocks, time > 0)
    unit = 1.0 if time else draw.unit()
    a = unit * mixed_matrix(draw, blocks)
    form = any_form(draw)
    identity = np.eye(len(a))
    yield _instability(form, (FORMS[form](a), None), (a, identity), time, Interval.of(unit * distance))
    # A unitary E changes no singular value, and an algebraic equation adds a constant one.
    algebraic = [np.array([[unit * draw.power(-6, 2)]]) for _ in range(draw.randint(0, 2))]
    distance = least([unit * distance, *(arb(block.item()) for block in algebraic)])
    left, right = (draw.unitary(len(a) + len(algebraic), np.iscomplexobj(a)) for _ in range(2))
    e = product(left, direct_sum(identity, *(0 * block for block in algebraic)), right) * (1 if time else draw.unit())
    a = product(left, direct_sum(a, *algebraic), right)
    label = f"unitary E, {len(algebraic)} algebraic states, {form}"
    yield _instability(label, (FORMS[form](a), FORMS[form](e)), (a, e), time, Interval.of(distance))


def instability_of_pencils(draw: Draw) -> Iterator[Problem]:
    """For a general pencil of order two, the distance is the reciprocal of the H-infinity norm of its resolvent."""
    time = draw.choice((0.0, 1.0))
    e = draw.unimodular(2)[0] * [1, draw.power(-12, 0)]
    a = product(e, draw.integers(2, 2) / 4 * [[1, draw.power(0, 10)], [draw.chance(0.5), 1]] - (not time) * np.eye(2))
    if draw.chance(0.3):
        units = draw.units(2)[:, None]
        a = units * a
        e = units * e
    resolvent = TransferFunction.of_state_space([a, np.eye(2), np.eye(2), np.zeros((2, 2)), e], time)
    norm = resolvent.hinf_norm().gain
    truth = Interval.of(0.0 if math.isinf(float(norm)) else 1 / norm.lower.union(norm.upper))
    yield _instability("general E", (a, e), (a, e), time, truth)


def _pseudospectra(
    draw: Draw, blocks: list[JordanBlock], a: Array, unit: float, label: str, given: Any
) -> Iterator[Problem]:
    """`a` is `unit` times the sum of the blocks."""
    epsilon = max(
        draw.power(-30, 2), 2.0 ** math.ceil(math.log2(LEAST_EPSILON_ALLOWANCES * allowance(a) / unit + 1e-30))
    )
    radii = [jordan_pseudospectral_radius(block.order, block.coupling, epsilon) for block in blocks]
    # A radius grows at most in proportion to epsilon, which bounds the effect of an error in the singular value.
    slope = float(greatest(radii)) / epsilon
    error = allowance(a) + allowance(unit * epsilon * np.eye(1))

    def check(result: eigenopt.Result) -> Iterator[Fault]:
        if math.isfinite(result.value):
            singular_value = _least_singular_value(a - complex(*result.point) * np.eye(len(a)))
            if not is_close(max(singular_value, unit * epsilon), unit * epsilon, error):
                yield Fault(Kind.WRONG_ANSWER, f"the point is outside, with the singular value {singular_value!r}")

    for solver, discrete in ((eigenopt.pseudospectral_abscissa, False), (eigenopt.pseudospectral_radius, True)):
        truth = unit * greatest(block.position(discrete) + radius for block, radius in zip(blocks, radii, strict=True))
        checks = (check, attained(_modulus if discrete else _real_part, error))
        yield Problem(label, partial(solver, given, unit * epsilon), Interval.of(truth), slope * error, checks)


def _modulus(point: Array) -> float:
    return math.hypot(*point)


def _real_part(point: Array) -> float:
    return float(point[0])


def pseudospectra(draw: Draw) -> Iterator[Problem]:
    blocks = stable_blocks(draw, draw.chance(0.5))
    unit = draw.unit()
    a = unit * mixed_matrix(draw, blocks)
    form = any_form(draw)
    yield from _pseudospectra(draw, blocks, a, unit, f"order {len(a)}, {form}", FORMS[form](a))


def large_stability(draw: Draw) -> Iterator[Problem]:
    """From order 48 the library proves the distance by chords, and from 49 it keeps an operator with solves."""
    time = draw.choice((0.0, 1.0))
    blocks = stable_blocks(draw, time > 0, longest=2)
    blocks += [JordanBlock(complex(draw.dyadic(-0.5, 0.5, 64) - 2 * (not time)), 1, 0) for _ in range(49)]
    a = mixed_matrix(draw, blocks)
    form = draw.choice(("dense", "shifted solves"))
    given = a if form == "dense" else with_shifted_solves(a)
    label = f"order {len(a)}, {form}"
    distance = Interval.of(_jordan_distance(blocks, time > 0))
    problems = [_instability(label, (given, None), (a, np.eye(len(a))), time, distance)]
    problems.append(draw.choice(list(_pseudospectra(draw, blocks, a, 1.0, label, given))))
    for problem in problems:
        # For an operator, the far side of the bracket may be left infinite.
        yield problem if form == "dense" else replace(problem, methods=(), promise="value")


def sparse_stability(draw: Draw) -> Iterator[Problem]:
    """From order 501 a matrix stays sparse. This one repeats the blocks of a small one, which the checks use."""
    time = draw.choice((0.0, 1.0))
    blocks = stable_blocks(draw, time > 0, longest=2)
    idle = JordanBlock(complex(-0.25 if time else -2), 2, 0.5)
    a = direct_sum(mixed_matrix(draw, blocks), idle.matrix(is_complex=False))
    blocks.append(idle)
    given = scipy.sparse.block_diag([a] * draw.randint(1, 2) + [idle.matrix(is_complex=False)] * 250, format="csc")
    distance = Interval.of(_jordan_distance(blocks, time > 0))
    label = f"order {given.shape[0]}, sparse"
    problems = [_instability(label, (given, None), (a, np.eye(len(a))), time, distance)]
    problems.append(draw.choice(list(_pseudospectra(draw, blocks, a, 1.0, label, given))))
    for problem in problems:
        yield replace(problem, methods=(), promise="value")


def _least_of_root(constant: arb, slope: arb, offset: arb) -> arb:
    """The root of the minimum over s >= 0 of s + constant - sqrt(slope s + offset^2), which is convex in s."""
    s = (slope / 4 - offset * offset / slope).max(0)
    return (s + constant - (slope * s + offset * offset).sqrt()).sqrt()


def _controlled_block(draw: Draw, centre: complex) -> tuple[Array, Array, arb]:
    """A pair with one input, and its distance. The Gram matrix of [A - zI, B] has order at most two."""
    gain = draw.power(-30, -4) if draw.chance(0.3) else draw.dyadic(0.25, 2)
    spread = draw.power(-10, 10) if draw.chance(0.3) else draw.dyadic(0.25, 2)
    gain_squared = arb(gain) * gain
    spread_squared = arb(spread) * spread
    kind = draw.choice(("scalar", "Jordan", "two modes", "two modes"))
    if kind == "scalar":
        return np.array([[centre]]), np.array([[gain]]), arb(gain)
    if kind == "Jordan":
        distance = _least_of_root(
            (spread_squared + gain_squared) / 2, spread_squared, (spread_squared - gain_squared) / 2
        )
        return np.array([[centre, spread], [0, centre]]), np.array([[0], [gain]]), distance
    distance = _least_of_root(spread_squared + gain_squared, 4 * spread_squared, gain_squared)
    return np.diag([centre + spread, centre - spread]), np.full((2, 1), gain), distance


def _at_point(matrix: Callable[[complex], Array]) -> Callable[[Array], float]:
    return lambda point: _least_singular_value(matrix(complex(*point)))


def uncontrollability(draw: Draw) -> Iterator[Problem]:
    """Each block has an input of its own, so the distance is the least of theirs."""
    is_complex = draw.chance(0.4)
    blocks = [_controlled_block(draw, draw.integers(1, 1, is_complex).item()) for _ in range(draw.randint(1, 2))]
    a = direct_sum(*(block for block, _, _ in blocks))
    b = direct_sum(*(column for _, column, _ in blocks))
    distance = least(distance for _, _, distance in blocks)
    label = "controllable"
    if draw.chance(0.15):
        label = "uncontrollable"
        change, inverse = draw.unimodular(len(a) + 1)
        a = product(change, direct_sum(a, draw.integers(1, 1)), inverse)
        b = product(change, np.vstack([b, 0 * b[:1]]))
        distance = arb(0)
    unit = draw.unit()
    change = draw.unitary(len(a), is_complex)
    a = unit * congruence(change, a)
    b = unit * product(change, b, adjoint(draw.unitary(b.shape[1], is_complex)))
    error = 2 * allowance(np.hstack([a, b]))
    objective = _at_point(lambda z: np.hstack([a - z * np.eye(len(a)), b]))
    form = any_form(draw)
    yield Problem(
        f"{label}, order {len(a)}, {form}",
        partial(eigenopt.distance_to_uncontrollability, FORMS[form](a), b),
        Interval.of(unit * distance),
        error,
        checks=(attained(objective, error), _attained_by_perturbation(error)),
        methods=("level_set", "support"),
        is_nonnegative=True,
    )


def defectiveness(draw: Draw) -> Iterator[Problem]:
    is_complex = draw.chance(0.5)
    kind = draw.choice(("normal", "triangular", "triangular", "multiple"))
    if kind == "triangular":
        # The two components of the pseudospectrum meet halfway, before either reaches another eigenvalue.
        half_gap = draw.power(-20, 0)
        coupling = draw.power(-12, 12)
        others = [
            np.array([[8.0 * k * (1j if is_complex else 1)]]) for k in draw.sample((-2, -1, 1, 2), draw.randint(0, 3))
        ]
        a = direct_sum(np.array([[half_gap, coupling], [0, -half_gap]]), *others)
        distance = (arb(half_gap) ** 2 + arb(coupling) ** 2 / 4).sqrt() - coupling / 2
    else:
        eigenvalues = (draw.integers(1, draw.randint(2, 5), is_complex, bound=12)[0] / 4).tolist()
        eigenvalues.append(eigenvalues[0] + (draw.power(-30, 2) if kind == "normal" else 0))
        a = np.diag(eigenvalues)
        distance = least_gap(eigenvalues) / 2
        if kind == "multiple":
            a = draw.similar(a + np.triu(draw.integers(*a.shape), 1))
    unit = draw.unit()
    a = unit * congruence(draw.unitary(len(a), is_complex), a)
    form = any_form(draw)
    solve = partial(eigenopt.distance_to_defectiveness, FORMS[form](a))
    error = 2 * allowance(a)
    checks = (_attained_by_perturbation(error),)
    yield Problem(
        f"{kind}, order {len(a)}, {form}", solve, Interval.of(unit * distance), error, checks, is_nonnegative=True
    )
