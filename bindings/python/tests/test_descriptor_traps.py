"""Circuits, and badly scaled pencils that tempt a reduction to take a real part of them for a rounding error."""

from typing import Any

import control
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import eigenopt


def circuit(nodes: int, resistors: Any, capacitors: Any) -> tuple[Any, Any, Any]:
    """A, B and E by nodal analysis. A voltage drives node 0, its current is the last state, and -1 is the ground."""
    a, e = np.zeros((2, nodes + 1, nodes + 1))
    for matrix, elements, power in [(a, resistors, -1), (e, capacitors, 1)]:
        for first, second, value in elements:
            branch = np.eye(nodes + 1)[first] - (second >= 0) * np.eye(nodes + 1)[second]
            matrix += power * value**power * np.outer(branch, branch)
    a[0, -1], a[-1, 0] = -1, 1
    return a, -np.eye(nodes + 1)[-1], e


def assert_contains(result: eigenopt.Result, truth: float) -> None:
    assert result.lower_bound <= truth * (1 + 1e-12) and truth * (1 - 1e-12) <= result.upper_bound
    assert result.value == pytest.approx(truth, rel=1e-6)


def test_a_rounded_sum_of_capacitances_keeps_the_value() -> None:
    """No capacitor reaches the ground, so the admittance rises to that of the one resistor that does."""
    a, b, e = circuit(3, [(0, 1, 1e3), (2, -1, 1e6)], [(0, 1, 1e-9), (0, 2, 1e-12)])
    result = eigenopt.hinf_norm(a, b, np.eye(4)[3], None, e)
    assert_contains(result, 1e-6)
    assert result.upper_bound == np.inf and "improper" in result.message


@pytest.mark.parametrize("last_capacitor", [1e-12, 1e-4])
def test_a_ladder_passes_a_constant_voltage(last_capacitor: float) -> None:
    resistors = [(k, k + 1, 1.0) for k in range(60)] + [(60, 61, 1e6)]
    a, b, e = circuit(62, resistors, [(k, -1, 1e-12) for k in range(1, 61)] + [(61, -1, last_capacitor)])
    result = eigenopt.hinf_norm(a, b, np.eye(63)[61], None, e)
    assert_contains(result, 1)
    assert result.upper_bound < 1 + 1e-6 or (last_capacitor > 1e-12 and result.stop_reason == "stalled")


@pytest.mark.parametrize("rate", [1e-20, 1e-210, 1e-220])
def test_balancing_does_not_round_a_slow_pole(rate: float) -> None:
    assert_contains(eigenopt.hinf_norm(np.diag([-rate, -1]), [1, 1], [rate, 1]), 2)


def test_slow_poles_beside_an_algebraic_state_are_not_hidden() -> None:
    """The third state is zero, which leaves 1 / (2s + 1e-19) + 1 / (3e-20 - 2s)."""
    a = [[-1e-19, 0, 0], [0, -3e-20, 3], [0, 0, -1e-20]]
    e = [[2, 0, -1], [0, -2, 1e-19], [0, 0, 0]]
    assert_contains(eigenopt.linf_norm(a, [1, 1, 0], [1, 1, 1], None, e), 1e19 + 1e20 / 3)


def test_an_algebraic_state_does_not_hide_a_fast_unstable_pole() -> None:
    """The determinant of E is negative and that of -A is positive, so the characteristic polynomial changes sign."""
    e = scipy.linalg.block_diag([[1, 1, 1], [0, -1e-14, 1], [0, 0, 1]], 0)
    a = scipy.linalg.block_diag(-1 - 2 * np.eye(3), -1)
    assert eigenopt.hinf_norm(a, np.ones(4), [1, 2, 3, 1], None, e).lower_bound == np.inf


def test_a_very_fast_pole_is_no_proof_of_improperness() -> None:
    """The transfer function is -s / (1 + 2^-38 s) in exact integer coordinates."""
    left = np.array([[1, 1, 1], [1, -1, 2], [2, 1, -1]])
    right = np.array([[1, 2, 1], [-1, 1, 1], [1, 1, -2]])
    a = left @ np.diag([-1, -(2.0**-10), -1]) @ right
    e = left @ np.array([[0, 0, 1], [0, 0, 0], [0, 0, 2.0**-38]]) @ right
    result = eigenopt.hinf_norm(a, left[:, 2], right[0], None, e)
    assert result.lower_bound <= 2.0**38 <= result.upper_bound


def test_a_large_system_is_not_solved_at_its_hidden_eigenvalue() -> None:
    """The transfer function is 0.01 / (s + 1.01)."""
    idle = scipy.sparse.identity(1500)
    a = scipy.sparse.block_diag([np.array([[0.0, 1], [0, -1]]), -idle], "csc")
    e = scipy.sparse.block_diag([np.array([[0.01, -1], [1, 0]]), idle], "csc")
    second = np.eye(1502, 1, -1)
    assert_contains(eigenopt.linf_norm(a, second, second.T, None, e), 0.01 / 1.01)


def test_a_long_numerator_is_cancelled_exactly() -> None:
    """(z^4000 - 1) / (z^2 + 1) is a sum of 2,000 powers of -z^2, with a narrow peak at z = i."""
    system = control.tf(np.r_[1, np.zeros(3999), -1], [1, -0.3, 1, -0.3], 1)
    result = eigenopt.linf_norm(system)
    assert result.lower_bound == pytest.approx(2000 / abs(1j - 0.3), rel=1e-6)
    assert result.upper_bound == pytest.approx(result.lower_bound, rel=1e-7)


def test_coefficients_without_a_system_get_a_hint() -> None:
    with pytest.raises(TypeError, match=r"scipy\.signal\.lti"):
        eigenopt.hinf_norm([1], [1, 1])
