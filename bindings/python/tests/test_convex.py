"""The worked examples, and the robust abscissa beside a bisection on linear matrix inequalities."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import eigenopt

EXAMPLES = sorted((Path(__file__).parents[3] / "examples" / "convex").glob("*.py"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_brackets_its_known_answer(path: Path) -> None:
    result = runpy.run_path(str(path))["result"]
    assert (result.guarantee, result.stop_reason) == ("certified", "converged")
    assert result.upper_bound - result.lower_bound <= 1e-8 * abs(result.value)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("n", "delta"), [(2, 0.03), (4, 0.5), (5, 0.01), (7, 0.1)])
def test_the_robust_abscissa_agrees_with_a_bisection(n: int, delta: float) -> None:
    cp = pytest.importorskip("cvxpy")
    a, unit = np.triu(np.random.default_rng(n).normal(size=(n, n)), -1) + 3 * np.eye(n, k=1), np.eye(n)
    p, room, level = cp.Variable((n, n), symmetric=True), cp.Variable(), cp.Parameter()
    lyapunov = 2 * level * p - p @ a - a.T @ p >> room * unit
    problem = cp.Problem(cp.Maximize(room), [p >> delta * unit, p << unit, lyapunov])
    low, high = np.linalg.eigvals(a).real.max(), np.linalg.eigvalsh(a + a.T).max() / 2
    while high - low > 1e-8:
        level.value = (low + high) / 2
        problem.solve(solver="CLARABEL")
        low, high = (low, level.value) if room.value > 0 else (level.value, high)
    assert eigenopt.robust_spectral_abscissa(a, delta).value == pytest.approx(high, abs=1e-6)


def test_a_large_block_diagonal_dual_is_sparse() -> None:
    sparse = pytest.importorskip("scipy.sparse")
    points = np.linspace(-1, 1, 2001)
    terms = [(sparse.diags(np.r_[points**2, -(points**2)]), "1"), (sparse.diags(np.repeat([-1.0, 1.0], 2001)), "w1")]
    result = eigenopt.minimize(terms)
    assert result.lower_bound <= 0.5 <= result.upper_bound
    assert sparse.issparse(result.witnesses["dual"])
    assert result.witnesses["dual"].diagonal().sum() == pytest.approx(1)
