"""Time and memory at a usual size and at ten times that size, on one thread. LAPACK or ARPACK confirms each value."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from convex import lattice, top_at
from measure import require, row, timed, weighed
from stability import random_stable

import eigenopt
from eigenopt import Result

# A solve, and the objective at a point.
Problem = tuple[Callable[..., Result], Callable[[Any], float]]


def gaussian(*shape: int) -> Any:
    return np.random.default_rng(shape).standard_normal(shape)


def least_singular_value(a: Any, z: complex) -> float:
    return float(np.linalg.svd(a - z * np.eye(len(a)), compute_uv=False)[-1])


def minimum(n: int) -> Problem:
    a, b, c = (m + m.T for m in gaussian(3, n, n))
    solve = partial(eigenopt.minimize, [(a, 1), (b, "cos(w1)"), (c, "sin(w1)")], 0, 6)
    return solve, lambda w: np.linalg.eigvalsh(a + np.cos(w[0]) * b + np.sin(w[0]) * c)[-1]


def radius(n: int) -> Problem:
    a = gaussian(n, n)
    solve = partial(eigenopt.numerical_radius, a)
    return solve, lambda t: np.linalg.eigvalsh(a * np.exp(-1j * t[0]) + a.T * np.exp(1j * t[0]))[-1] / 2


def norm(n: int) -> Problem:
    a, b, c = random_stable(n, n), gaussian(n, 3), gaussian(3, n)
    solve = partial(eigenopt.hinf_norm, a, b, c)
    return solve, lambda w: float(np.linalg.norm(c @ np.linalg.solve(1j * w[0] * np.eye(n) - a, b), 2))


def instability(n: int) -> Problem:
    a = random_stable(n, n)
    return partial(eigenopt.distance_to_instability, a), lambda w: least_singular_value(a, 1j * w[0])


def abscissa(n: int) -> Problem:
    a, epsilon = gaussian(n, n), 0.01
    solve = partial(eigenopt.pseudospectral_abscissa, a, epsilon)
    return solve, lambda z: z[0] * least_singular_value(a, complex(*z)) / epsilon


def convex(n: int) -> Problem:
    terms = lattice(200, n // 200)
    return partial(eigenopt.minimize, terms, [-1] * (len(terms) - 1), 1, tolerance=1e-6), partial(top_at, terms)


def measure(problem: Problem, runs: int) -> tuple[float, int]:
    solve, objective = problem
    (result, seconds), memory = weighed(lambda: timed(partial(solve, threads=1), runs))
    require((result.guarantee, result.stop_reason) == ("certified", "converged"), f"it is certified: {result}")
    require(abs(objective(result.point) - result.value) <= 1e-6 * abs(result.value), f"it is attained: {result}")
    return seconds, memory


def grow(name: str, make: Callable[[int], Problem], n: int) -> None:
    (usual, usual_memory), (seconds, memory) = measure(make(n), 3), measure(make(10 * n), 1)
    print(f"{name}: {usual_memory / 2**20:.1f} MiB at order {n}, {memory / 2**20:.1f} MiB at order {10 * n}")
    row(f"{name} {10 * n}", f"ours at order {n}", seconds, usual, memory)


if __name__ == "__main__":
    grow("minimum, random symmetric", minimum, 200)
    grow("radius, random real", radius, 200)
    grow("H-infinity, random", norm, 200)
    grow("instability, random", instability, 200)
    grow("pseudospectral abscissa, random", abscissa, 200)
    grow("convex, lattice", convex, 20_000)
