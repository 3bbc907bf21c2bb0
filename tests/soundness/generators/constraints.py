"""A linear objective under an eigenvalue constraint, and the changes of A(w) that keep the feasible set."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from flint import arb

import eigenopt

from ..checks import attained
from ..data import formulas
from ..data.draw import Draw
from ..data.exact import EPS, Array, congruence, direct_sum
from ..data.forms import any_form
from ..data.function import CALLBACK_FORMS, MatrixFunction
from ..problem import Fault, Kind, Problem, Promise
from ..truth.interval import Interval
from ..truth.spectra import symmetric_functions

CHANGED_PROBLEMS = 2


@dataclass(frozen=True)
class LinearProblem:
    """Maximize c'w where A(w) is positive semidefinite, or where it is not positive definite."""

    label: str
    function: MatrixFunction
    c: Array
    truth: Interval
    allowance: float
    promise: Promise
    is_semidefinite: bool = True
    methods: tuple[str, ...] = ()
    takes_callbacks: bool = False
    start: Array | None = None

    def _is_feasible(self, point: Array) -> bool:
        """False only if ball arithmetic proves it. Every feasible set here has an interior, or is empty."""
        if not self.function.contains(point):
            return False
        terms = [(matrix, formulas.exact_value(formula, point.tolist())) for matrix, formula in self.function.terms]
        signs = symmetric_functions(terms)
        return not (any(sign < 0 for sign in signs) if self.is_semidefinite else all(sign > 0 for sign in signs))

    def _check_point(self, result: eigenopt.Result) -> Iterator[Fault]:
        if math.isfinite(result.value) and not self._is_feasible(result.point):
            yield Fault(Kind.WRONG_ANSWER, f"the point {result.point.tolist()} is reported, but is infeasible")

    def _problem(self, draw: Draw, form: str) -> Problem:
        function = self.function
        constraint: eigenopt.Constraint = "positive_semidefinite"
        if not self.is_semidefinite:
            constraint = "smallest_eigenvalue_nonpositive"
        elif draw.chance(0.5):
            constraint = "negative_semidefinite"
            function = function.scaled(-1)
        options: dict[str, Any] = {"start": self.start, "max_evaluations": 1000}
        arguments = (function.given_as(form), constraint, self.c, function.lower, function.upper)
        is_linear = attained(lambda w: float(self.c @ w), lambda w: len(w) * EPS * float(abs(self.c) @ abs(w)))
        return Problem(
            f"{constraint}, {self.label}, {form}",
            partial(eigenopt.maximize_linear, *arguments, **options),
            self.truth,
            self.allowance,
            checks=(self._check_point, is_linear),
            methods=self.methods,
            promise=self.promise,
        )

    def _changed(self, label: str, function: MatrixFunction, condition: float = 1.0) -> "LinearProblem":
        return replace(self, label=f"{self.label}, {label}", function=function, allowance=condition * self.allowance)

    def _congruent(self, draw: Draw) -> "LinearProblem":
        change = draw.unimodular(self.function.shape[0])[0]
        function = self.function.mapped(partial(congruence, change))
        return self._changed("integer congruence", function, float(np.linalg.cond(change)) ** 2)

    def _beside_stiff_block(self, draw: Draw) -> "LinearProblem":
        """The block is positive definite, so it changes neither kind of constraint."""
        block = draw.power(20, 60) * draw.choice((np.ones((1, 1)), np.array([[2.0, -1], [-1, 2]])))
        terms = [(direct_sum(matrix, 0 * block), formula) for matrix, formula in self.function.terms]
        terms.append((direct_sum(np.zeros(self.function.shape), block), "1"))
        return self._changed("stiff block", replace(self.function, terms=terms))

    def _in_row_units(self, draw: Draw) -> "LinearProblem":
        units = draw.units(self.function.shape[0])
        return self._changed("units of rows", self.function.mapped(lambda matrix: matrix * np.outer(units, units)))

    def _in_parameter_units(self, draw: Draw) -> "LinearProblem":
        units = draw.units(len(self.c))
        changed = self._changed("units of parameters", self.function.in_units(units))
        return replace(changed, c=self.c / units, start=None if self.start is None else self.start * units)

    def _in_value_units(self, draw: Draw) -> "LinearProblem":
        unit = draw.unit()
        changed = self._changed("units of values", self.function.scaled(draw.unit()), unit)
        return replace(changed, c=unit * self.c, truth=Interval(unit * self.truth.lower, unit * self.truth.upper))

    def with_changes(self, draw: Draw) -> Iterator[Problem]:
        yield self._problem(draw, "dense")
        changes = (
            LinearProblem._congruent,
            LinearProblem._beside_stiff_block,
            LinearProblem._in_row_units,
            LinearProblem._in_parameter_units,
            LinearProblem._in_value_units,
        )
        for _ in range(CHANGED_PROBLEMS):
            changed = self
            for change in changes:
                if draw.chance(0.35):
                    changed = change(changed, draw)
            has_callbacks = self.takes_callbacks and draw.chance(0.15)
            yield changed._problem(draw, draw.choice(CALLBACK_FORMS) if has_callbacks else any_form(draw))


def _ball(draw: Draw, c: Array) -> tuple[str, str, Array, arb]:
    """A name, a formula that is positive inside a ball of some norm, its centre, and the maximum of c'w on it."""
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
    return f"{shape} {power}-ball", shapes[shape], centre, float(c @ centre) + radius * dual_norm


def _direction(draw: Draw) -> Array:
    return np.array([draw.sign() * draw.randint(1, 3) for _ in range(draw.randint(1, 3))], float)


def _in_box(draw: Draw, terms: list[tuple[Array, str]], parameters: int) -> MatrixFunction:
    change = draw.unitary(len(terms[0][0]), draw.chance(0.3))
    box = np.full(parameters, 2.0)
    return MatrixFunction(terms, -box, box).mapped(partial(congruence, change))


def nonlinear_constraints(draw: Draw) -> Iterator[Problem]:
    """The feasible set is a ball, so a local maximum is global. The eigenvalue that vanishes may be multiple."""
    c = _direction(draw)
    name, formula, centre, optimum = _ball(draw, c)
    active = np.array([1.0] + [draw.choice((0.0, 0.0, 1.0, 2.0)) for _ in range(draw.randint(0, 3))])
    terms = [(np.diag(active), formula), (np.diag(active == 0).astype(float), "2 + sin(w1)")]
    truth = Interval.of(optimum)
    if draw.chance(0.1):
        # The formula is at most 1, so no point is feasible.
        name = f"infeasible {name}"
        terms.append((-np.diag(active), "1.0009765625"))
        truth = Interval.of(-math.inf)
    start = centre if draw.chance(0.6) else None
    problem = LinearProblem(name, _in_box(draw, terms, len(c)), c, truth, 1e-12, "value", start=start)
    yield from replace(problem, takes_callbacks=True).with_changes(draw)


def nonconvex_constraints(draw: Draw) -> Iterator[Problem]:
    """The smallest eigenvalue is not positive on a union of balls, or on a union of two half-spaces."""
    c = _direction(draw)
    if draw.chance(0.6):
        balls = [_ball(draw, c) for _ in range(draw.randint(1, 2))]
        label = " and ".join(name for name, _, _, _ in balls)
        diagonal = [f"-({formula})" for _, formula, _, _ in balls]
        optimum = balls[0][3].max(balls[-1][3])
        start = balls[0][2] if draw.chance(0.6) else None
    else:
        limits = [draw.dyadic(-1, 1) for _ in c[:2]]
        label = "half-spaces"
        diagonal = [f"({np.sign(c[k])})*w{k + 1} - ({limit})" for k, limit in enumerate(limits)]
        optimum = arb(max(2 * abs(c).sum() - abs(c[k]) * (2 - limit) for k, limit in enumerate(limits)))
        start = None
    promise: Promise = "value" if len(diagonal) == 1 else "nothing"
    diagonal += ["1"] * draw.randint(0, 2)
    terms = [(np.diag(row), formula) for row, formula in zip(np.eye(len(diagonal)), diagonal, strict=True)]
    problem = LinearProblem(label, _in_box(draw, terms, len(c)), c, Interval.of(optimum), 1e-12, promise, start=start)
    yield from replace(problem, is_semidefinite=False, takes_callbacks=True).with_changes(draw)
