"""Semidefinite programs beside Clarabel and SCS on one thread, and a large sparse problem by the subspace method."""

import math
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clarabel
import numpy as np
import scs
from measure import DATA, has_data, require, row, status_bytes, timed, weighed
from scipy import sparse
from scipy.sparse.linalg import eigsh

import eigenopt

TOLERANCE = 1e-7
# A peer that needs more than this many seconds is stopped, and counted as if it had finished then.
PATIENCE = float(os.environ.get("EIGENOPT_PEER_SECONDS", "40"))


class Program:
    """Minimize c'x where the sum of x(k) F(k), less F(0), is semidefinite: a file in SDPA's sparse format."""

    def __init__(self, path: Path) -> None:
        words = re.sub(r"[{}(),]", " ", path.read_text()).split()
        m, count = int(words[0]), int(words[1])
        self.orders = [abs(int(word)) for word in words[2 : 2 + count]]
        self.c = np.array(words[2 + count : 2 + count + m], dtype=float)
        table = np.array(words[2 + count + m :], dtype=float).reshape(-1, 5)
        self.term, self.block, self.row, self.col = (table[:, :4].astype(int) - [0, 1, 1, 1]).T
        self.value = np.where(self.term == 0, -table[:, 4], table[:, 4])

    def terms(self) -> list[tuple[Any, str]]:
        first, n = np.cumsum([0, *self.orders])[self.block], sum(self.orders)
        terms = []
        for k in range(self.c.size + 1):
            own = self.term == k
            half = sparse.csc_array((self.value[own], ((first + self.row)[own], (first + self.col)[own])), shape=(n, n))
            terms.append((sparse.csc_array(half + sparse.triu(half, 1).T), f"w{k}" if k else "1"))
        return terms

    def packed(self, by_upper_columns: bool) -> tuple[Any, Any]:
        """A and b of Ax + s = b, with each block of s as a scaled triangle."""
        sizes = [n * (n + 1) // 2 for n in self.orders]
        i, j, n = self.row, self.col, np.array(self.orders)[self.block]
        place = j * (j + 1) // 2 + i if by_upper_columns else i * n - i * (i - 1) // 2 + j - i
        rows, values = np.cumsum([0, *sizes])[self.block] + place, self.value * np.where(i == j, 1, math.sqrt(2))
        whole = sparse.csc_matrix((values, (rows, self.term)), shape=(sum(sizes), self.c.size + 1))
        return -whole[:, 1:], whole[:, 0].toarray().ravel()


def ours(program: Program) -> Callable[[], tuple[float, float]]:
    terms = program.terms()

    def run() -> tuple[float, float]:
        result = eigenopt.maximize_linear(terms, "positive_semidefinite", -program.c, tolerance=TOLERANCE, threads=1)
        assert (result.guarantee, result.stop_reason) == ("certified", "converged"), result
        return -result.value, result.seconds

    return run


def by_clarabel(program: Program) -> Callable[[], tuple[float, float]]:
    (a, b), settings, m = program.packed(True), clarabel.DefaultSettings(), program.c.size
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, PATIENCE
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    cones, none = [clarabel.PSDTriangleConeT(n) for n in program.orders], sparse.csc_matrix((m, m))

    def run() -> tuple[float, float]:
        began = time.perf_counter()
        solution = clarabel.DefaultSolver(none, program.c, a, b, cones, settings).solve()
        return solution.obj_val, time.perf_counter() - began

    return run


def by_scs(program: Program) -> Callable[[], tuple[float, float]]:
    a, b = program.packed(False)
    options = {"eps_abs": TOLERANCE, "eps_rel": TOLERANCE, "verbose": False, "time_limit_secs": PATIENCE}

    def run() -> tuple[float, float]:
        solver = scs.SCS({"A": a, "b": b, "c": program.c}, {"s": program.orders}, max_iters=10**7, **options)
        info = solver.solve()["info"]
        return info["pobj"], (info["setup_time"] + info["solve_time"]) / 1000

    return run


def best_time(run: Callable[[], tuple[float, float]], expected: float) -> tuple[float, bool]:
    """The least seconds of up to twenty runs, and whether the value is the published one to five digits."""
    times: list[float] = []
    while len(times) < 20 and sum(times) < 1:
        value, seconds = run()
        times.append(seconds)
    return min(*times, PATIENCE), abs(value - expected) <= 1e-5 * abs(expected)


def sdplib() -> None:
    """A star marks a peer that was stopped, or missed the published value."""
    lines = [line.split("\t") for line in (DATA / "expected.tsv").read_text().splitlines()]
    times, memories, names = [], [], ["Clarabel", "SCS"]
    for name, _, value, *_ in (line for line in lines if line[1] == "sdp_minimum" and line[2][-1].isdigit()):
        program = Program(DATA / name)
        memories.append(weighed(ours(program))[1])
        (own, is_right), *peers = (best_time(way(program), float(value)) for way in (ours, by_clarabel, by_scs))
        require(is_right, f"{name} has its published value")
        times.append([own, *(seconds for seconds, _ in peers)])
        for peer, (seconds, is_right) in zip(names, peers, strict=True):
            row(f"SDPLIB {Path(name).stem}", peer if is_right else f"{peer} *", own, seconds, memories[-1])
    own, *means = np.exp(np.log(times).mean(axis=0))
    for peer, seconds in zip(names, means, strict=True):
        row("SDPLIB, geometric mean", peer, own, seconds, max(memories))


def lattice(width: int, height: int, parameters: int = 20) -> list[tuple[Any, str]]:
    """A potential of twenty strips with a fixed sum, which lowers the top of a disordered lattice."""
    n, random = width * height, np.random.default_rng(0)
    lines = [sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(k, k)) for k in (width, height)]
    terms = [(sparse.csc_array(sparse.kronsum(*lines) + sparse.diags_array(random.random(n))), "1")]
    for k in range(parameters):
        terms.append((sparse.diags_array(1.0 * (np.arange(n) * parameters // n == k) - 1 / parameters), f"w{k + 1}"))
    return terms


def top_at(terms: list[tuple[Any, str]], point: Any) -> float:
    """The largest eigenvalue, by ARPACK."""
    matrix = sparse.csr_array(sum(w * term for w, (term, _) in zip([1, *point], terms, strict=True)))
    return float(eigsh(matrix, 1, which="LA", tol=1e-8, ncv=60, return_eigenvectors=False)[0])


def large(width: int = 200, height: int = 250, parameters: int = 20) -> None:
    n, terms = width * height, lattice(width, height, parameters)
    result, memory = weighed(lambda: eigenopt.minimize(terms, [-1] * parameters, 1, tolerance=1e-6, threads=1))
    require((result.guarantee, result.stop_reason) == ("certified", "converged"), f"it is certified: {result}")
    print(f"order {n}: {result.evaluations} solves, {status_bytes('VmHWM') / 2**30:.2f} GiB for the whole process")
    top, peer = timed(lambda: top_at(terms, result.point), 1)
    require(abs(top - result.value) <= 1e-6 * result.value, f"{top} agrees with {result.value}")
    row(f"convex, order {n}, {parameters} parameters", "one ARPACK eigenvalue", result.seconds, peer, memory)


if __name__ == "__main__":
    large()
    if has_data():
        sdplib()
