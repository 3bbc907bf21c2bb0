"""A linear objective under an eigenvalue constraint, and the changes of A(w) that keep the feasible set."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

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
