"""Bad input gives an ordinary exception that names the cause."""

from collections.abc import Callable
from typing import Any

import control
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import eigenopt
from eigenopt import Function, hinf_norm, minimize, minimize_scalar, numerical_radius, stabilize

EYE = np.eye(2)
LINE = [(EYE, "w1")]


def truncated() -> Any:
    a = scipy.sparse.csc_array(EYE)
    a.data = a.data[:1]
    return a


def later(value: object) -> Callable[[Any], object]:
    """A function that is right only at the center of [0, 1]."""
    return lambda w: EYE if w[0] == 0.5 else value


REFUSALS = [
    (ValueError, "A: .*NaN", lambda: numerical_radius([[np.nan]])),
    (ValueError, "square", lambda: numerical_radius(np.ones((2, 3)))),
    (ValueError, "empty", lambda: numerical_radius(np.ones((0, 0)))),
    (ValueError, "two dimensions", lambda: numerical_radius([1, 2])),
    (ValueError, "two dimensions", lambda: numerical_radius(np.ones((2, 2, 2)))),
    (ValueError, "rectangular", lambda: numerical_radius([[1, 2], [3]])),
    (ValueError, "masked", lambda: numerical_radius(np.ma.masked_equal(EYE, 0))),
    (ValueError, "indptr", lambda: numerical_radius(truncated())),
    (TypeError, "A must hold numbers", lambda: numerical_radius("1")),
    (TypeError, "A must hold numbers", lambda: numerical_radius([[1, None], [0, 1]])),
    (TypeError, "needs the matrix A", lambda: numerical_radius(None)),
    (ArithmeticError, "overflow", lambda: numerical_radius(np.full((3, 3), 1e308))),
    (NotImplementedError, "rmatvec", lambda: numerical_radius(LinearOperator((99, 99), lambda x: x, dtype=float))),
    (ValueError, "Hermitian", lambda: eigenopt.definite_pair([[0, 1], [0, 0]], EYE)),
    (TypeError, "leading must be an integer", lambda: eigenopt.saddle_point_shift(EYE, 1.5)),
    (ValueError, "64 bits", lambda: eigenopt.saddle_point_shift(EYE, 2**64 + 1)),
    (TypeError, "epsilon must be one real number", lambda: eigenopt.pseudospectral_radius(EYE, 1j)),
    (ValueError, "negative", lambda: eigenopt.field_of_values_boundary(EYE, -1)),
    (ValueError, "too large", lambda: eigenopt.field_of_values_boundary(EYE, 10**14)),
    (OSError, "missing.mtx", lambda: eigenopt.read_matrix("missing.mtx")),
    (ValueError, "null character", lambda: eigenopt.read_matrix("a\0b")),
    (ValueError, 'did you mean "tolerance"', lambda: numerical_radius(EYE, tolerence=1e-3)),
    (ValueError, 'did you mean "start"', lambda: numerical_radius(EYE, strat=None)),
    (ValueError, "tolerance", lambda: numerical_radius(EYE, tolerance=-1)),
    (TypeError, "tolerance", lambda: numerical_radius(EYE, tolerance="1e-3")),
    (ValueError, "max_evaluations", lambda: numerical_radius(EYE, max_evaluations=1.5)),
    (TypeError, "method must be a string", lambda: numerical_radius(EYE, method=1)),
    (ValueError, "method", lambda: numerical_radius(EYE, method="magic")),
    (TypeError, "progress", lambda: numerical_radius(EYE, progress=True)),
    (TypeError, "needs the matrix B", lambda: hinf_norm(-EYE)),
    (ValueError, "B", lambda: hinf_norm(-EYE, [1, 2, 3], [1, 2])),
    (TypeError, "its own matrices", lambda: hinf_norm(control.tf(1, [1, 1]), sample_time=1)),
    (TypeError, "FRD|FrequencyResponseData", lambda: hinf_norm(control.frd([1, 2], [1, 2]))),
    (ValueError, "reversed", lambda: minimize(LINE, 1, 0)),
    (ValueError, "finite box", lambda: minimize(lambda w: EYE, -np.inf, np.inf)),
    (ValueError, "upper .*length 2", lambda: minimize(LINE, [0, 0], [1])),
    (TypeError, "lower must be real", lambda: minimize(LINE, 1j, 1)),
    (ValueError, "start", lambda: minimize(lambda w: EYE, [0], [1], start=[0, 0])),
    (ValueError, "number of parameters", lambda: minimize(lambda w: EYE, objective="spectral_abscissa")),
    (ValueError, "number of parameters", lambda: minimize_scalar(lambda w: (0, w), method="bfgs")),
    (ValueError, "robustness", lambda: minimize(LINE, objective="robust_spectral_abscissa")),
    (ValueError, "delta", lambda: eigenopt.robust_spectral_abscissa(EYE, 2)),
    (TypeError, "needs the matrix C", lambda: stabilize(EYE, EYE)),
    (ValueError, "B has the wrong shape", lambda: stabilize(EYE, [1, 2, 3], EYE)),
    (ValueError, r"K has shape \(1, 2\)", lambda: stabilize(EYE, [0, 1], EYE, gain_lower=[[0], [0]])),
    (ValueError, r"K has shape \(2, 2\)", lambda: stabilize(EYE, EYE, EYE, start=np.zeros((2, 2, 1)))),
    (ValueError, "gain_upper", lambda: stabilize(EYE, EYE, EYE, gain_upper=[1, 2, 3])),
    (NotImplementedError, "a D or an E", lambda: stabilize(control.ss(1, 1, 1, 1))),
    (ValueError, "too many", lambda: minimize([(EYE, "sin(w1)")], np.zeros(99), 1)),
    (ValueError, "largest_eigenvalue", lambda: minimize(LINE, 0, 1, "biggest")),
    (ValueError, "index", lambda: minimize(LINE, 0, 1, index=3)),
    (NotImplementedError, "level_set", lambda: minimize(LINE, 0, 1, method="level_set")),
    (ValueError, "no terms", lambda: minimize([], 0, 1)),
    (TypeError, "list of terms", lambda: minimize(EYE, 0, 1)),
    (TypeError, r"terms\[0\] must be a pair", lambda: minimize([("w1", EYE)], 0, 1)),
    (ValueError, r"terms\[1\].*w2", lambda: minimize([*LINE, (EYE, "w2")], [0], [1])),
    (ValueError, "null character", lambda: minimize([(EYE, "1\0+w1")], 0, 1)),
    (ValueError, "needs evaluate", lambda: minimize(Function(derivative=lambda w, i: EYE, terms=LINE), 0, 1)),
    (ValueError, "lower .*length 1", lambda: eigenopt.maximize_linear(LINE, "negative_semidefinite", [1], [0, 0])),
    (TypeError, "evaluate must hold numbers", lambda: minimize(later(None), 0, 1)),
    (ValueError, r"evaluate returned shape \(3, 3\)", lambda: minimize(later(np.eye(3)), 0, 1)),
    (ValueError, r"evaluate returned shape \(\)", lambda: minimize(later(1.0), 0, 1)),
    (
        ValueError,
        "derivative returned shape",
        lambda: minimize(Function(lambda w: aslinearoperator(EYE), lambda w, i: 1), 0, 1),
    ),
    (ValueError, "value and its gradient", lambda: minimize_scalar(lambda w: 1.0, 0, 1)),
    (ValueError, "gradient .*shape", lambda: minimize_scalar(lambda w: (1.0, 1.0), 0, [1, 1])),
    (TypeError, "must be a function", lambda: minimize_scalar(1.0, 0, 1)),
]


@pytest.mark.parametrize(("kind", "cause", "call"), REFUSALS, ids=[cause for _, cause, _ in REFUSALS])
def test_it_is_refused(kind: type[Exception], cause: str, call: Callable[[], object], capfd: Any) -> None:
    with pytest.raises(kind, match=cause):
        call()
    assert capfd.readouterr() == ("", "")
