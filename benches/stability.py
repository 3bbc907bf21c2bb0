"""Norms, distances and pseudospectra beside SLICOT, in one process on one thread."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
import scipy.io
import scipy.linalg
import slycot
from measure import DATA, has_data, require, row, weighed
from numpy.typing import NDArray

import eigenopt
from eigenopt import Result

Array = NDArray[Any]
T = TypeVar("T")
TOLERANCE = 1e-10
OPTIONS: dict[str, Any] = {"tolerance": TOLERANCE, "threads": 1}
STANDARD = ["build", "pde", "CDplayer", "heat-cont", "random", "iss", "beam", "fom"]


def race(problem: str, ours: Callable[[], Result], name: str, peer: Callable[[], T]) -> tuple[Result, T, list[float]]:
    """Both answers, and the row of the best of up to five alternating runs."""
    times: list[tuple[float, float]] = []
    memory = weighed(ours)[1]
    while len(times) < 5 and sum(map(sum, times)) < 8:
        start, answer, middle, other = time.perf_counter(), ours(), time.perf_counter(), peer()
        times.append((middle - start, time.perf_counter() - middle))
    require(answer.guarantee == "certified", f"{problem} is certified")
    print(f"{problem}: relative gap {(answer.upper_bound - answer.lower_bound) / answer.value:.1e}")
    seconds, peer_seconds = np.min(times, axis=0)
    row(problem, name, seconds, peer_seconds, memory)
    return answer, other, [seconds, peer_seconds, memory]


def ab13dd(a: Array, b: Array, c: Array, d: Array, discrete: bool = False) -> tuple[float, float]:
    n, (p, m), kind = len(a), d.shape, "D" if discrete else "C"
    gain, frequency = slycot.ab13dd(kind, "I", "S", "D" if d.any() else "Z", n, m, p, a, np.eye(n), b, c, d, TOLERANCE)
    return float(gain), float(frequency)


def random_stable(n: int, seed: int) -> Array:
    a = np.random.default_rng(seed).standard_normal((n, n))
    return a - (float(np.linalg.eigvals(a).real.max()) + 0.1) * np.eye(n)


def systems() -> Iterator[tuple[str, list[Array]]]:
    for name in STANDARD if has_data() else []:
        parts = [scipy.io.mmread(DATA / "systems" / name / f"{part}.mtx") for part in "ABC"]
        yield name, [np.array(part.toarray() if hasattr(part, "toarray") else part, dtype=float) for part in parts]
    for n in (100, 400, 800):
        random = np.random.default_rng(n + 1)
        yield f"random {n}", [random_stable(n, n), random.standard_normal((n, 3)), random.standard_normal((3, n))]


def speeds() -> None:
    rows = []
    for name, (a, b, c) in systems():
        d = np.zeros((len(c), b.shape[1]))
        solve = partial(eigenopt.hinf_norm, a, b, c, d, **OPTIONS)
        answer, (gain, _), figures = race(f"H-infinity, {name}", solve, "AB13DD", partial(ab13dd, a, b, c, d))
        require(abs(gain - answer.value) <= 1e-9 * gain, f"{name}: {gain} agrees with {answer.value}")
        rows.append(figures)
    seconds, peer_seconds = np.exp(np.log(np.array(rows)[:, :2]).mean(axis=0))
    row("H-infinity, geometric mean", "AB13DD", seconds, peer_seconds, np.max(rows, axis=0)[2])

    for seed in (1, 2, 3):
        a = random_stable(400, seed)
        solve = partial(eigenopt.distance_to_instability, a, **OPTIONS)
        peer = partial(slycot.ab13fd, 400, a, TOLERANCE)
        answer, (distance, _), _ = race(f"instability, random 400 ({seed})", solve, "AB13FD", peer)
        require(abs(distance - answer.value) <= 1e-8 * distance, f"{distance} agrees with {answer.value}")

    grcar = np.triu(np.tril(np.ones((200, 200)), 3)) - np.eye(200, k=-1)
    unit = np.random.default_rng(0).standard_normal((400, 800)).view(complex)
    for epsilon, published in [(1e-2, 2.8963016341072), (1e-4, 2.7125379157792)]:
        solve = partial(eigenopt.pseudospectral_abscissa, grcar, epsilon, **OPTIONS)
        name = f"pseudospectral abscissa, Grcar 200, {epsilon:g}"
        answer, _, _ = race(name, solve, "one zgeev, order 400", partial(scipy.linalg.eigvals, unit))
        require(abs(answer.value - published) <= 1e-10 * published, f"{published} agrees with {answer.value}")


def awkward_system(seed: int) -> tuple[list[Array], bool]:
    """Plain, lightly damped, defective, non-minimal or with a dominant D, and whether it is discrete."""
    random, kind = np.random.default_rng(seed), seed % 6
    n, m, p, discrete = *(int(random.integers(1, top)) for top in (61, 4, 4)), bool(random.random() < 0.3)
    a = -np.eye(n)
    for k in range(0, n - 1, 2):
        damping, frequency = 10 ** random.uniform(-4 if kind == 1 else -1, 0), 10 ** random.uniform(-1, 1)
        a[k : k + 2, k : k + 2] = frequency * np.array([[-damping, 1], [-1, -damping]])
        if kind == 2 and k % 4 == 2:
            a[k : k + 2, k : k + 2], a[k - 2 : k, k : k + 2] = a[k - 2 : k, k - 2 : k], np.eye(2)
    b, c = random.standard_normal((n, m)), random.standard_normal((p, n))
    if kind == 3:
        b[: n // 3], c[:, n - n // 3 :] = 0, 0
    q = np.linalg.qr(random.standard_normal((n, n)))[0]
    d = random.standard_normal((p, m)) * (1e3 if kind == 4 else float(random.integers(2)))
    return [q.T @ (scipy.linalg.expm(0.3 * a) if discrete else a) @ q, q.T @ b, c @ q, d], discrete


def agreement(count: int = 2000) -> None:
    """No bracket may exclude the gain at AB13DD's frequency. Every sixth system has its states badly scaled."""
    closed = missed = 0
    for seed in range(count):
        (a, b, c, d), discrete = awkward_system(seed)
        s = 2.0 ** np.random.default_rng(seed).integers(-15, 16, len(a)) if seed % 6 == 5 else np.ones(len(a))
        scaled = (a * s / s[:, None], b / s[:, None], c * s, d)
        answer = eigenopt.hinf_norm(*scaled, sample_time=float(discrete), **OPTIONS)
        require(answer.guarantee == "certified", f"system {seed} is certified")
        frequency = ab13dd(*scaled, discrete)[1]
        z = np.exp(1j * frequency) if discrete else complex(0, frequency)
        attained = np.linalg.norm(d if np.isinf(frequency) else c @ np.linalg.solve(z * np.eye(len(a)) - a, b) + d, 2)
        require(bool(attained <= answer.upper_bound), f"system {seed}: {attained} is in the bracket of\n{answer}")
        closed += answer.upper_bound - answer.lower_bound <= TOLERANCE * answer.value
        missed += bool(attained < answer.value * (1 - 1e-6))
    print(f"\n{count} seeded systems: none excluded, {closed} within the tolerance, {missed} where AB13DD falls short")


if __name__ == "__main__":
    speeds()
    agreement()
