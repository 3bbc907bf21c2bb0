"""Linear objectives under the constraints that are solved locally."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from ..data.draw import Draw
from ..data.exact import Array, congruence, rounding
from ..data.function import MatrixFunction
from ..problem import Problem, Promise
from ..truth.interval import Interval
from .linear_problem import LinearProblem


class Ball(NamedTuple):
    """Of the 2-norm or the 4-norm."""

    name: str
    formula: str
    """It is positive inside the ball and negative outside."""
    centre: Array
    maximum: arb
    """Of c'w on the ball."""
    allowance: float
    """The effect on the maximum of a rounding allowance in the formula."""


def _ball(draw: Draw, c: Array) -> Ball:
    centre = draw.integers(1, len(c))[0] / 4
    radius = draw.power(-6, 0)
    power = draw.choice((2, 2, 4))
    norm = " + ".join(f"(w{index} - ({middle}))^{power}" for index, middle in enumerate(centre.tolist(), 1))
    shapes = {
        "polynomial": f"{radius**power!r} - ({norm})",
        "exponential": f"exp(({radius**power!r} - ({norm}))/64) - 1",
        "rational": f"{2 * radius**power!r}/({radius**power!r} + {norm}) - 1",
    }
    shape = draw.choice(list(shapes))
    # Hölder's inequality gives the maximum.
    exponent = arb(power) / (power - 1)
    dual_norm = sum(arb(abs(entry)) ** exponent for entry in c.tolist() if entry) ** (1 / exponent)
    # The exponential has the least slope on the boundary, and no matrix is larger than 4.
    allowance = 4 * rounding(4) * float(dual_norm) * 64 / radius ** (power - 1)
    return Ball(f"{shape} {power}-ball", shapes[shape], centre, float(c @ centre) + radius * dual_norm, allowance)


def _direction(draw: Draw) -> Array:
    return np.array([draw.sign() * draw.randint(1, 3) for _ in range(draw.randint(1, 3))], float)


def _in_box(draw: Draw, terms: list[tuple[Array, str]], parameters: int) -> MatrixFunction:
    change = draw.unitary(len(terms[0][0]), draw.chance(0.3))
    box = np.full(parameters, 2.0)
    return MatrixFunction(terms, -box, box).mapped(partial(congruence, change))


def nonlinear_constraints(draw: Draw) -> Iterator[Problem]:
    """The feasible set is a ball, so a local maximum is global. The eigenvalue that vanishes may be multiple."""
    c = _direction(draw)
    name, formula, centre, optimum, allowance = _ball(draw, c)
    active = np.array([1.0] + [draw.choice((0.0, 0.0, 1.0, 2.0)) for _ in range(draw.randint(0, 3))])
    terms = [(np.diag(active), formula), (np.diag(active == 0).astype(float), "2 + sin(w1)")]
    truth = Interval.of(optimum)
    if draw.chance(0.1):
        # The formula is at most 1, so no point is feasible.
        name = f"infeasible {name}"
        terms.append((-np.diag(active), "1.0009765625"))
        truth = Interval.of(-math.inf)
    start = centre if draw.chance(0.6) else None
    problem = LinearProblem(name, _in_box(draw, terms, len(c)), c, truth, allowance, "value", start=start)
    yield from replace(problem, takes_callbacks=True).with_changes(draw)


def nonconvex_constraints(draw: Draw) -> Iterator[Problem]:
    """The smallest eigenvalue is not positive on a union of balls, or on a union of two half-spaces."""
    c = _direction(draw)
    if draw.chance(0.6):
        balls = [_ball(draw, c) for _ in range(draw.randint(1, 2))]
        label = " and ".join(ball.name for ball in balls)
        diagonal = [f"-({ball.formula})" for ball in balls]
        optimum = balls[0].maximum.max(balls[-1].maximum)
        allowance = balls[0].allowance
        start = balls[0].centre if draw.chance(0.6) else None
    else:
        limits = [draw.dyadic(-1, 1) for _ in c[:2]]
        label = "half-spaces"
        diagonal = [f"({np.sign(c[k])})*w{k + 1} - ({limit})" for k, limit in enumerate(limits)]
        optimum = arb(max(2 * abs(c).sum() - abs(c[k]) * (2 - limit) for k, limit in enumerate(limits)))
        allowance = 4 * rounding(4) * float(abs(c).sum())
        start = None
    promise: Promise = "value" if len(diagonal) == 1 else "nothing"
    diagonal += ["1"] * draw.randint(0, 2)
    terms = [(np.diag(row), formula) for row, formula in zip(np.eye(len(diagonal)), diagonal, strict=True)]
    problem = LinearProblem(
        label, _in_box(draw, terms, len(c)), c, Interval.of(optimum), allowance, promise, start=start
    )
    yield from replace(problem, is_semidefinite=False, takes_callbacks=True).with_changes(draw)
