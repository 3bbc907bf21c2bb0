"""A matrix function A(w) on a box, as matrices times formulas, and the forms in which the library takes it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

import eigenopt

from . import formulas
from .exact import EPS, Array, rounding, size
from .forms import FORMS

MATRIX_FREE = "matrix-free callbacks"
CALLBACK_FORMS = ("callback terms", "callbacks", "callback without derivative", MATRIX_FREE)


@dataclass(frozen=True)
class MatrixFunction:
    terms: list[tuple[Array, str]]
    lower: Array
    upper: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.terms[0][0].shape

    def at(self, point: Array) -> Array:
        return np.asarray(sum(formulas.value(formula, point) * matrix for matrix, formula in self.terms))

    def derivative(self, point: Array, index: int) -> Array:
        return np.asarray(sum(formulas.slope(formula, point, index) * matrix for matrix, formula in self.terms))

    def contains(self, point: Array) -> bool:
        return point.shape == self.lower.shape and bool(np.all((self.lower <= point) & (point <= self.upper)))

    def allowance(self, coefficient_bounds: list[float]) -> float:
        """The rounding allowance where no coefficient exceeds its bound."""
        sizes = (abs(bound) * size(matrix) for (matrix, _), bound in zip(self.terms, coefficient_bounds, strict=True))
        return (rounding(max(self.shape)) + (len(self.terms) + 1) * EPS / 2) * sum(sizes)

    def allowance_at(self, point: Array) -> float:
        return self.allowance([formulas.value(formula, point) for _, formula in self.terms])

    def curvature_bound(self) -> float:
        bounds = (size(m) * formulas.curvature_bound(f, self.lower, self.upper) for m, f in self.terms if m.any())
        return sum(bounds) * (1 + rounding(max(self.shape)))

    def mapped(self, change: Callable[[Array], Array]) -> "MatrixFunction":
        """Applies a linear map to A(w)."""
        return replace(self, terms=[(change(matrix), formula) for matrix, formula in self.terms])

    def scaled(self, factor: float) -> "MatrixFunction":
        return self.mapped(lambda matrix: factor * matrix)

    def in_units(self, units: Array) -> "MatrixFunction":
        """The function of parameters that are `units` times the old ones."""
        terms = [(matrix, formulas.in_units(formula, units)) for matrix, formula in self.terms]
        return MatrixFunction(terms, self.lower * units, self.upper * units)

    def given_as(self, form: str) -> Any:
        """The argument for the library, in one of `FORMS` or `CALLBACK_FORMS`."""
        if form == "callback terms":
            return [(matrix, partial(formulas.value_and_gradient, formula)) for matrix, formula in self.terms]
        if form == MATRIX_FREE:
            return eigenopt.Function(
                lambda w: aslinearoperator(self.at(w)), lambda w, index: aslinearoperator(self.derivative(w, index))
            )
        if form in CALLBACK_FORMS:
            return eigenopt.Function(self.at, self.derivative if form == "callbacks" else None)
        return [(FORMS[form](matrix), formula) for matrix, formula in self.terms]
