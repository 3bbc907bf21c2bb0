"""Feedback, the objectives of stability, and boxes that are left out."""

from typing import Any

import control
import numpy as np
import pytest
import scipy.sparse

import eigenopt

A, B, EYE = np.array([[0, 1], [0, 0]]), np.array([[0], [1]]), np.eye(2)


@pytest.mark.parametrize("plant", [(A, B, EYE), (scipy.sparse.csc_array(A), [0, 1], EYE), (control.ss(A, B, EYE, 0),)])
def test_a_double_integrator(plant: tuple[Any, ...]) -> None:
    design = eigenopt.stabilize(*plant, target=-1)
    abscissa = np.linalg.eigvals(A + B @ design.witnesses["gain"]).real.max()
    assert design.answer is True
    assert abscissa <= -1 + 1e-6
    assert design.value == pytest.approx(abscissa, abs=1e-6)


def test_a_system_brings_its_sample_time() -> None:
    design = eigenopt.stabilize(control.ss(EYE + A, B, EYE, 0, 0.1))
    radius = abs(np.linalg.eigvals(EYE + A + B @ design.witnesses["gain"])).max()
    assert radius < 1
    assert design.value == pytest.approx(radius, abs=1e-6)


def test_the_position_alone_cannot_stabilize() -> None:
    design = eigenopt.stabilize(A, B, [1, 0], starts=2)
    assert (design.answer, design.stop_reason) == (None, "infeasible")


def test_bounds_shaped_like_the_gain() -> None:
    c = np.array([[1, 0], [0, 1], [1, 1]])
    lower, upper = np.array([[-9, 0.5, 0], [-np.inf, -9, 0]]), np.array([[9, 0.5, 0], [np.inf, 9, 0]])
    design = eigenopt.stabilize(EYE, EYE, c, gain_lower=lower, gain_upper=upper, start=[[-1, 0.5, 0], [0, -1, 0]])
    k = design.witnesses["gain"]
    assert design.answer is True
    assert np.all((lower <= k) & (k <= upper))
    assert np.array_equal(k.ravel(order="F"), design.point)
    assert np.linalg.eigvals(EYE + k @ c).real.max() < 0


def test_a_callback_without_a_box() -> None:
    # Critical damping, at w = 2, gives a double pole at -1.
    best = eigenopt.minimize(lambda w: [[0, 1], [-1, -w[0]]], objective="spectral_abscissa", start=0.5)
    assert (best.value, *best.point) == pytest.approx((-1, 2), abs=1e-4)
    assert best.guarantee == "local"
    assert best.witnesses["minima"].shape[1] == 4


def test_formulas_count_the_parameters() -> None:
    terms = eigenopt.Function(terms=zip([1, 1], ["w1", "2*w3"], strict=True))
    assert eigenopt.minimize(terms, 1, 2).value == pytest.approx(3)
    assert eigenopt.maximize([(1, "w1 + w12")], upper=2, objective="spectral_abscissa").point.size == 12


def test_the_start_counts_the_parameters() -> None:
    def bowl(w: Any) -> tuple[float, Any]:
        return 3 + np.sum((w - [1, -2]) ** 2), 2 * (w - [1, -2])

    assert eigenopt.minimize_scalar(bowl, method="bfgs", start=[0, 0]).value == pytest.approx(3)
    assert eigenopt.minimize_scalar(bowl, 0, method="bfgs", start=[5, 5]).value == pytest.approx(7)


def test_the_lyapunov_matrix() -> None:
    result = eigenopt.robust_spectral_abscissa(A, 0.25)
    p = result.witnesses["lyapunov"]
    assert result.point.size == 0
    assert np.linalg.eigvalsh(p) == pytest.approx([0.25, 1], abs=1e-6)
    assert np.linalg.eigvalsh(2 * result.value * p - p @ A - A.T @ p).min() >= -1e-12
