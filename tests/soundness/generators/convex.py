"""Convex problems on an affine A(w), with an optimal point and a dual matrix that are chosen first.

The linear term, or the objective of a semidefinite program, is then set so that the pair meets the conditions of
optimality exactly.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import eigenopt

from ..checks import attained
from ..data.draw import Draw
from ..data.exact import EPS, Array, adjoint, congruence, product, total
from ..data.forms import any_form
from ..data.function import MatrixFunction
from ..problem import Problem, Promise
from ..truth.interval import Interval
from .linear_problem import LinearProblem

OBJECTIVES: tuple[eigenopt.Objective, ...] = (
    "largest_eigenvalue",
    "smallest_eigenvalue",
    "largest_singular_value",
    "sum_of_largest_eigenvalues",
)

# A finite side of the box lies at most this far from the optimal point.
BOX_RADIUS = 4


def _through(draw: Draw, optimal_matrix: Array, slopes: list[Array]) -> tuple[MatrixFunction, Array, Array]:
    """An affine function that equals this matrix at a random point, with that point and the multipliers of its box.

    A positive multiplier holds a parameter at its lower side, and a negative one at its upper side.
    """
    point = draw.integers(1, len(slopes))[0] / 2
    constant = total(optimal_matrix, *(-w * slope for w, slope in zip(point, slopes, strict=True)))
    multipliers = draw.integers(1, len(slopes), bound=1)[0] * draw.chance(0.3)
    radius = math.inf if draw.chance(0.4) else draw.randint(1, BOX_RADIUS)
    lower = np.where(multipliers > 0, point, point - radius)
    upper = np.where(multipliers < 0, point, point + radius)
    terms = [(constant, "1")] + [(slope, f"w{index}") for index, slope in enumerate(slopes, 1)]
    return MatrixFunction(terms, lower, upper), point, multipliers


def _inner(left: Array, right: Array) -> float:
    return float(product(left.conj().reshape(1, -1), right.reshape(-1, 1)).real.item())


def _gaps(draw: Draw, count: int) -> Array:
    """Positive numbers, some of which may be tiny or huge."""
    return np.array([draw.power(-24, 24) if draw.chance(0.15) else draw.dyadic(0.5, 4) for _ in range(count)])


def _shares(draw: Draw, count: int) -> list[float]:
    """Positive dyadic numbers whose sum is one."""
    cuts = [0, *sorted(draw.sample(range(1, 8), count - 1)), 8]
    return [(cuts[k + 1] - cuts[k]) / 8 for k in range(count)]


def _objective(function: MatrixFunction, name: str, weights: Array, linear: Array) -> Callable[[Array], float]:
    def at(point: Array) -> float:
        matrix = function.at(point)
        if name == "largest_singular_value":
            values = np.linalg.svd(matrix, compute_uv=False)
        else:
            values = np.linalg.eigvalsh(matrix)[:: 1 if name == "smallest_eigenvalue" else -1]
        return float(weights @ values[: len(weights)] + linear @ point) if function.contains(point) else math.nan

    return at


def _allowance(function: MatrixFunction, weights: Array, linear: Array) -> Callable[[Array], float]:
    return lambda w: float(weights.sum() * function.allowance_at(w) + len(w) * EPS * (abs(linear) @ abs(w)))


def _affine_families(draw: Draw, below: int, forms: list[str]) -> Iterator[Problem]:
    """The optimal value is multiple, up to three times, and this many other values lie below it."""
    name = draw.choice(OBJECTIVES)
    is_singular = name == "largest_singular_value"
    is_complex = draw.chance(0.3)
    weights = np.array(draw.choice(([1.0, 1], [2.0, 1], [3.0, 1, 1])) if name.startswith("sum") else [1.0])
    multiplicity = draw.randint(1, 3)
    level = draw.dyadic(0.5, 4) if is_singular else draw.dyadic(-4, 4)
    lower_values = level - np.resize(_gaps(draw, min(below, 8)), below)
    values = np.r_[level + np.arange(len(weights) - 1, 0, -1), [level] * multiplicity, lower_values]
    values = np.maximum(values, 0) if is_singular else values
    dual_values = np.r_[weights[:-1], weights[-1] * np.array(_shares(draw, multiplicity)), np.zeros(below)]
    order = len(values)
    right = draw.unitary(order, is_complex)
    left = draw.unitary(order + draw.randint(0, 2), is_complex)[:, :order] if is_singular else right
    slopes = [
        draw.integers(len(left), order, is_complex) if is_singular else draw.hermitian(order, is_complex)
        for _ in range(draw.randint(1, min(12, order * (order - 1) // 2)))
    ]
    dual = product(left, np.diag(dual_values), adjoint(right))
    if not is_singular and weights.sum() in (1, 2) and draw.chance(0.5):
        # These slopes are orthogonal to the dual matrix, so that only the box calls for a linear term.
        slopes = [total(slope, -_inner(dual, slope) / weights.sum() * np.eye(order)) for slope in slopes]
    function, point, multipliers = _through(draw, product(left, np.diag(values), adjoint(right)), slopes)
    linear = multipliers - [_inner(dual, slope) for slope in slopes]
    optimum = _inner(np.r_[dual_values, linear], np.r_[values, point])
    for form in forms:
        has_units = draw.chance(0.5)
        scale = (draw.unit() if has_units else 1.0) * (-1 if name == "smallest_eigenvalue" else 1)
        units = draw.units(len(point)) if has_units else np.ones(len(point))
        changed = function.scaled(scale).in_units(units)
        changed_linear = scale * linear / units
        solve = partial(
            eigenopt.maximize if name == "smallest_eigenvalue" else eigenopt.minimize,
            *(changed.given_as(form), changed.lower, changed.upper, name, len(weights)),
            linear_term=changed_linear if linear.any() else None,
            weights=weights if len(weights) > 1 else None,
        )
        allowance = _allowance(changed, weights, changed_linear)
        is_bounded = bool(np.isfinite(changed.upper - changed.lower).all())
        yield Problem(
            f"{name}, order {order}, {len(point)} parameters, {form}{', units' if has_units else ''}",
            solve,
            Interval.of(scale * optimum),
            allowance(units * (abs(point) + 1)),
            checks=(attained(_objective(changed, name, weights, changed_linear), allowance),),
            methods=("barrier", "subspace", *(["support"] if is_bounded and len(point) <= 3 else [])),
            # The optimal set may be unbounded in an open box, and the manual then promises no dual bound.
            promise="bracket" if is_bounded else "value",
        )


def affine_families(draw: Draw) -> Iterator[Problem]:
    yield from _affine_families(draw, draw.randint(1, 4), ["dense", any_form(draw)])


def large_affine_families(draw: Draw) -> Iterator[Problem]:
    """From order 49 an operator stays one, and the subspace method works with an iterative eigensolver."""
    for problem in _affine_families(draw, 48, [draw.choice(("dense", "operator"))]):
        yield replace(problem, methods=("subspace",))


def _optimal_program(draw: Draw, order: int, is_complex: bool) -> LinearProblem:
    nullity = draw.randint(1, order - 1)
    basis = draw.unitary(order, is_complex)
    slack = congruence(basis, np.diag(np.r_[np.zeros(nullity), _gaps(draw, order - nullity)]))
    dual = congruence(basis, np.diag(np.r_[[draw.randint(1, 3) for _ in range(nullity)], np.zeros(order - nullity)]))
    # The first slope is definite, and its parameter is free to grow, so the feasible set has an interior.
    slopes = [np.eye(order)] + [draw.hermitian(order, is_complex) for _ in range(draw.randint(0, min(order, 5)))]
    function, point, multipliers = _through(draw, slack, slopes)
    function.upper[0] = point[0] + BOX_RADIUS
    multipliers[0] = max(multipliers[0], 0)
    c = -multipliers - [_inner(dual, slope) for slope in slopes]
    allowance = float(np.trace(dual).real) * function.allowance_at(abs(point) + 1)
    promise: Promise = "bracket" if np.isfinite(function.upper - function.lower).all() else "value"
    return LinearProblem(f"nullity {nullity}", function, c, Interval.of(_inner(c, point)), allowance, promise)


def semidefinite_programs(draw: Draw) -> Iterator[Problem]:
    order = draw.randint(2, 6)
    is_complex = draw.chance(0.3)
    program = _optimal_program(draw, order, is_complex)
    kind = draw.choice(("optimal",) * 4 + ("infeasible", "unbounded"))
    if kind == "infeasible":
        # The trace of A(w) is negative for all w.
        terms = [(total(order * m, -np.trace(m) * np.eye(order)), formula) for m, formula in program.function.terms]
        terms[0] = (total(terms[0][0], -draw.power(-20, 2) * np.eye(order)), "1")
        function = replace(program.function, terms=terms)
        program = replace(program, label=kind, function=function, truth=Interval.of(-math.inf))
    elif kind == "unbounded":
        program.function.upper[0] = math.inf
        program.c[0] = draw.power(-8, 2)
        program = replace(program, label=kind, truth=Interval.of(math.inf))
    yield from replace(program, methods=("barrier", "subspace")).with_changes(draw)
