"""Systems in the forms, units and coordinates that users have. Each norm is known from a formula."""

from fractions import Fraction
from typing import Any

import control
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.sparse

import eigenopt

# Orders on either side of the reach of exact arithmetic.
SMALL_AND_LARGE = [0, 70]


def assert_norm(result: eigenopt.Result, truth: float, accuracy: float = 1e-12, width: float = 1e-6) -> None:
    """The truth is known to a relative `accuracy`."""
    assert (result.guarantee, result.stop_reason) == ("certified", "converged"), result.message
    assert result.lower_bound <= truth * (1 + accuracy) and truth * (1 - accuracy) <= result.upper_bound
    assert result.upper_bound - result.lower_bound <= width * truth


def orthogonal(order: int, seed: int = 0) -> Any:
    return scipy.linalg.qr(np.random.default_rng(seed).standard_normal((order, order)))[0]


def with_idle_states(count: int, a: Any, b: Any, c: Any, rate: float = 1) -> tuple[Any, Any, Any]:
    """Adds coupled stable states that the input drives and the output does not see."""
    idle = rate * (np.random.default_rng(1).integers(-4, 5, (count, count)) / 128 - np.eye(count) / 2)
    return scipy.linalg.block_diag(a, idle), np.r_[b, np.ones(count)], np.r_[c, np.zeros(count)]


def test_slow_filters_in_every_form() -> None:
    assert_norm(eigenopt.hinf_norm(control.tf(*scipy.signal.butter(8, 0.01, analog=True))), 1)
    assert_norm(eigenopt.hinf_norm(control.tf([1], np.poly([-1e-5] * 5) * 1e25)), 1)
    assert_norm(eigenopt.hinf_norm(scipy.signal.dlti(*scipy.signal.butter(16, 0.02, output="zpk"))), 1)
    assert_norm(
        eigenopt.hinf_norm(eigenopt.sections_system(scipy.signal.cheby1(9, 1, 0.02, output="sos"), 0.1)), 1, 1e-10
    )
    # The squared gain of (s + a) / (s + b)^5 is stationary where 4 w^2 = b^2 - 5 a^2.
    peak = 1j * np.sqrt((1e-6 - 5e-8) / 4)
    result = eigenopt.hinf_norm(scipy.signal.lti([-1e-4], [-1e-3] * 5, 1e-15))
    assert_norm(result, abs(1e-15 * (peak + 1e-4) / (peak + 1e-3) ** 5))
    assert result.point[0] == pytest.approx(peak.imag, rel=1e-5)


def test_constants_taps_and_several_channels() -> None:
    assert_norm(eigenopt.hinf_norm(scipy.signal.lti([2], [1])), 2)
    assert_norm(eigenopt.linf_norm(scipy.signal.dlti([1, 2, 3], [1])), 6)
    assert eigenopt.linf_norm(control.tf([1, 0], [1])).lower_bound == np.inf
    assert_norm(eigenopt.hinf_norm(scipy.signal.lti([[3], [4]], [1, 1])), 5)
    assert_norm(eigenopt.hinf_norm(scipy.signal.ZerosPolesGain([[-3], [-4]], [-1, -1], [1, 1])), 5)
    assert_norm(eigenopt.hinf_norm(control.tf([[[3], [0], [8]]], [[[1, 1], [1], [1, 2]]])), 5)


def test_a_vector_d_and_a_sparse_vector_b() -> None:
    assert_norm(eigenopt.hinf_norm(-1, [[1, 1]], [1], [2, 3]), 5)
    assert_norm(eigenopt.hinf_norm(-1, [1], [[1], [1]], [2, 3]), 5)
    vector = scipy.sparse.coo_array(np.array([3.0, 0, 4]))
    assert_norm(eigenopt.hinf_norm(-scipy.sparse.identity(3), vector, vector), 25)


@pytest.mark.parametrize(
    ("sos", "sample_time", "cause"),
    [([1, 2, 3], 1, "row of 6"), ([1, 0, 0, 0, 0, 0], 1, "section 1 is zero"), ([1] * 6, -1, "sample_time")],
)
def test_bad_sections(sos: Any, sample_time: float, cause: str) -> None:
    with pytest.raises(eigenopt.InvalidArgumentError, match=cause):
        eigenopt.sections_system(sos, sample_time)


def test_a_measured_response_is_no_transfer_function() -> None:
    with pytest.raises(TypeError, match="neither a state-space system nor a transfer function"):
        eigenopt.hinf_norm(control.frd([1, 2], [1, 2]))


@pytest.mark.parametrize("idle", SMALL_AND_LARGE)
def test_a_hidden_integrator_beside_a_fast_resonance(idle: int) -> None:
    a, b, c = with_idle_states(idle, [[0, 1, 0], [-1e12, -1e6, 0], [0, 0, 0]], [0, 1, 1], [1e12, 0, 0], 2**20)
    e = 2 * np.eye(len(a)) + np.eye(len(a), k=1) + np.eye(len(a), k=-1)
    assert_norm(eigenopt.linf_norm(e @ a, e @ b, c, None, e), 2 / np.sqrt(3), width=1e-4 if idle else 1e-6)


@pytest.mark.parametrize(
    "hidden",
    [np.zeros((60, 60)), np.kron(np.diag(np.arange(1, 31)), [[0, 1], [-1, 0]]), np.kron(np.eye(20), np.eye(3, k=1))],
    ids=["integrators", "oscillators", "chains"],
)
def test_many_hidden_modes_and_a_weak_signal_among_them(hidden: Any) -> None:
    a = scipy.linalg.block_diag(-2, hidden)
    a[1:, 0] = 1
    q = orthogonal(len(a))
    result = eigenopt.linf_norm(q @ a @ q.T, q.sum(axis=1), q[:, 0])
    assert_norm(result, 0.5)
    assert "hidden" in result.message
    assert eigenopt.linf_norm(q @ a @ q.T, q.sum(axis=1), q[:, 0] + 1e-8 * q[:, 1]).value == np.inf


def test_hidden_modes_within_a_time_limit() -> None:
    q = orthogonal(300)
    a = -np.outer(q[:, 0], q[:, 0])
    stopped = eigenopt.linf_norm(a, q[:, 0], np.ones(300), time_limit=0.3)
    assert stopped.lower_bound <= abs(q[:, 0].sum()) <= stopped.upper_bound
    assert_norm(eigenopt.linf_norm(a, q[:, 0], np.ones(300)), abs(q[:, 0].sum()))


@pytest.mark.parametrize("idle", SMALL_AND_LARGE)
@pytest.mark.parametrize("last_pole", [-1, 1])
def test_stability_of_a_matrix_that_is_far_from_normal(idle: int, last_pole: int) -> None:
    """A chain of lags with gain 1e5, in integer coordinates that mix its states. The peak is at frequency 0."""
    chain = np.diag([-2, -2, -2, -3, last_pole]) + 100_000 * np.eye(5, k=1)
    mix = np.tril(np.ones((5, 5)))
    unmix = np.eye(5) - np.eye(5, k=-1)
    result = eigenopt.hinf_norm(*with_idle_states(idle, mix @ chain @ unmix, mix[:, 4], unmix[0]))
    truth = 1e20 / 24 if last_pole < 0 else np.inf
    if idle and result.stop_reason == "stalled":
        assert result.lower_bound <= 1e20 / 24 and result.upper_bound == np.inf
        assert "rounding cannot tell" in result.message
    elif last_pole < 0:
        assert_norm(result, truth)
    else:
        assert result.lower_bound == truth


def test_instability_is_proven_beside_an_integrator_and_a_jordan_block() -> None:
    q = orthogonal(60)
    a = scipy.linalg.block_diag(0, np.eye(3) + np.eye(3, k=1), -np.eye(56))
    assert eigenopt.hinf_norm(q @ a @ q.T, np.ones(60), np.ones(60)).lower_bound == np.inf


@pytest.mark.parametrize("idle", SMALL_AND_LARGE)
@pytest.mark.parametrize("weight", [1, 1e-9, 1e-25])
def test_a_small_derivative_term_is_improper(idle: int, weight: float) -> None:
    """The transfer function is 1 / (s + 1) - weight s."""
    a, b, c = with_idle_states(idle, np.diag([-1, 1, 1]), [1, 0, weight], [1, 1, 0])
    e = scipy.linalg.block_diag(1, np.eye(2, k=1), np.eye(idle))
    assert eigenopt.linf_norm(a, b, c, None, e).value == np.inf


@pytest.mark.parametrize("idle", SMALL_AND_LARGE)
def test_a_polynomial_in_z_is_bounded_on_the_circle(idle: int) -> None:
    """The transfer function is 1 / (z - 1/2) + 3 z^2 + 2 z + 1, and the input and output directions undo its phase."""
    a, b, c = with_idle_states(idle, np.diag([0.5, 1, 1, 1]), [1, -1, -2, -3], [1, 1, 0, 0])
    e = scipy.linalg.block_diag(1, np.eye(3, k=1), np.eye(idle))
    p, q = orthogonal(len(a), 1), orthogonal(len(a), 2)
    system = p @ a @ q, p @ b, c @ q, None, p @ e @ q
    assert_norm(eigenopt.linf_norm(*system, sample_time=1), 8)
    assert eigenopt.hinf_norm(*system, sample_time=1).lower_bound == np.inf
    assert_norm(eigenopt.linf_norm(np.eye(2), [0, 1], [-1, 0], None, np.eye(2, k=1), sample_time=1), 1)


def test_a_nilpotent_e_of_high_index() -> None:
    first = np.eye(300)[0]
    assert_norm(eigenopt.linf_norm(np.eye(300), first, first, None, np.eye(300, k=1)), 1)


@pytest.mark.parametrize("order", [4, 80])
def test_a_tiny_difference_has_an_attained_value(order: int) -> None:
    """Two sums of lags differ in one residue. The difference is 1e-14 of either, and its peak is at frequency 0."""
    rates = np.arange(1.0, order + 1) / 7
    weights = np.r_[np.ones(order), -np.ones(order)]
    weights[0] += 2.0**-45
    result = eigenopt.hinf_norm(-np.diag(np.r_[rates, rates]), np.ones(2 * order), weights)
    truth = float(Fraction(2) ** -45 / Fraction(rates[0]))
    assert 0 <= result.lower_bound <= truth <= result.upper_bound < 1e-9
    assert result.value == pytest.approx(2.0**-45 / abs(1j * result.point[0] + rates[0]), rel=1e-6, abs=0)


@pytest.mark.parametrize("link", [0.5, 2])
def test_a_long_cascade(link: float) -> None:
    states = np.eye(100)
    assert_norm(eigenopt.hinf_norm(link * np.eye(100, k=-1) - states, states[0], states[-1]), link**99)


@pytest.mark.parametrize("method", ["auto", "level_set"])
def test_the_companion_form_of_an_elliptic_filter(method: str) -> None:
    """Its level sets are ill-conditioned. The reference is the gain at many frequencies in rational arithmetic."""
    numerator, denominator = scipy.signal.ellip(13, 3, 40, 1, analog=True)
    a, b, c, d = scipy.signal.tf2ss(numerator, denominator)

    def squared_modulus(coefficients: Any, frequency: float) -> Fraction:
        re, im = Fraction(0), Fraction(0)
        for coefficient in coefficients:
            re, im = Fraction(coefficient) - im * Fraction(frequency), re * Fraction(frequency)
        return re * re + im * im

    def gain(frequency: float) -> float:
        return float(squared_modulus(c[0], frequency) / squared_modulus(np.r_[1, -a[0]], frequency)) ** 0.5

    result = eigenopt.linf_norm(a, b, c, d, method=method)
    assert not d.any()
    assert max(map(gain, 1 - np.geomspace(1e-7, 1, 3000))) <= result.upper_bound <= 1.00001 * gain(result.point[0])
