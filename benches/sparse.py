"""Large sparse problems beside ARPACK, PRIMME and SuperLU, in one process. OPENBLAS_NUM_THREADS sets the threads."""

import subprocess
import sys
from typing import Any

import numpy as np
import scipy.io
import scipy.optimize
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from measure import DATA, has_data, require, row, status_bytes, timed, weighed

import eigenopt

try:
    import primme
except ImportError:
    primme = None

GRCAR = {20_480: 3.241394837519, 204_800: 3.241394984769, 1_000_000: 3.2413949862}


def grcar(n: int) -> Any:
    return sp.diags([-1.0, 1.0, 1.0, 1.0, 1.0], [-1, 0, 1, 2, 3], shape=(n, n), format="csc")


def poisson_plus_random(side: int) -> Any:
    """The five-point Laplacian plus i times twenty uniform random entries a column."""
    line, n, random = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side)), side * side, np.random.default_rng(0)
    places = random.integers(n, size=(2, 20 * n))
    return (sp.kronsum(line, line) + 1j * sp.csc_matrix((random.random(20 * n), tuple(places)), shape=(n, n))).tocsc()


def rotated(c: Any, t: float) -> Any:
    half = c * (0.5 * np.exp(-1j * t))
    return half + half.conj().T


def grcar_alone(n: int) -> None:
    """Prints the seconds, the growth of the resident set and its peak, in a process of its own."""
    a, runs = grcar(n), 1 if n == 1_000_000 else 3
    (result, seconds), memory = weighed(lambda: timed(lambda: eigenopt.numerical_radius(a, tolerance=1e-11), runs))
    require(result.guarantee == "certified" and result.upper_bound - result.lower_bound < 3.3e-11, "it is certified")
    require(abs(result.value - GRCAR[n]) < (1e-11 if n < 1_000_000 else 1e-9), f"Grcar({n}) is {result.value}")
    print(seconds, memory, status_bytes("VmHWM"))


def scaling() -> None:
    runs = [subprocess.check_output([sys.executable, __file__, str(n)]).split() for n in GRCAR]
    small, medium, large = ([float(word) for word in run] for run in runs)
    hermitian = rotated(grcar(5120), 1.18).tocsr()
    _, peer = timed(lambda: spla.eigsh(hermitian, 1, which="LA", return_eigenvectors=False), 1)
    row("radius, sparse Grcar 20480", "one ARPACK eigenvalue, 5120", small[0], peer, small[1])
    row("radius, sparse Grcar 204800", "ours at order 20480", medium[0], small[0], medium[1])
    row("radius, sparse Grcar 1000000", "ours at order 204800", large[0], medium[0], large[1])
    print(f"order 1,000,000: a peak of {large[2] / 2**20:.0f} MiB for the whole process")


def subspace_iteration(c: Any, tolerance: float) -> float:
    """The papers' minimization of the largest eigenvalue on ARPACK, warm-started, with residuals at the tolerance."""
    t, previous, vector, basis = np.pi, -np.inf, None, np.zeros((c.shape[0], 0))
    while True:
        _, vectors = spla.eigsh(rotated(c, t).tocsr(), 1, which="LA", v0=vector, tol=tolerance)
        vector, basis = vectors[:, 0], np.linalg.qr(np.hstack([basis, vectors]))[0]
        small = basis.conj().T @ (c @ basis)

        def height(t: float, small: Any = small) -> float:
            return float(np.linalg.eigvalsh(rotated(small, t))[-1])

        near = min(np.linspace(0, 2 * np.pi, 100), key=height)
        bounds, options = (near - 0.07, near + 0.07), {"xatol": 1e-12}
        best = scipy.optimize.minimize_scalar(height, bounds=bounds, method="bounded", options=options)
        if abs(best.fun - previous) <= tolerance * abs(best.fun):
            return abs(float(best.fun))
        t, previous = best.x, best.fun


def inner_radius() -> None:
    c = poisson_plus_random(300)
    (result, ours), memory = weighed(lambda: timed(lambda: eigenopt.inner_numerical_radius(c), 1))
    value, peer = timed(lambda: subspace_iteration(c, 1e-8), 1)
    require(abs(result.value - value) < 1e-7 * value, f"{value} agrees with {result.value}")
    row("inner radius, Poisson + i random 90000", "subspace iteration on ARPACK", ours, peer, memory)


def inner_solver(name: str, a: Any) -> None:
    """One largest eigenvalue, at a tolerance of 1e-10."""
    (result, ours), memory = weighed(lambda: timed(lambda: eigenopt.minimize([(a, 1)], 0, 0, tolerance=1e-10)))
    rows = a.tocsr()
    for peer_name, peer in [("ARPACK", spla), ("PRIMME", primme)]:
        if peer is None:
            print(f"SKIPPED: {peer_name} is not installed")
            continue
        (values, _), seconds = timed(lambda eigsh=peer.eigsh: eigsh(rows, 1, which="LA", tol=1e-10))  # type: ignore[misc]
        require(abs(values[0] - result.value) < 1e-9 * abs(result.value), f"{peer_name} agrees on {name}")
        row(f"one eigenvalue, {name}", peer_name, ours, seconds, memory)


def power_system() -> None:
    folder = DATA / "systems" / "bips98_606"
    a, b, c, e = (sp.csc_matrix(scipy.io.mmread(folder / f"{part}.mtx")) for part in "ABCE")
    pencil = (3.8176264j * e - a).tocsc()
    (result, ours), memory = weighed(lambda: timed(lambda: eigenopt.linf_norm(a, b, c, None, e), 5))
    factors, peer = timed(lambda: spla.splu(pencil), 20)
    gain = np.linalg.norm(c @ factors.solve(b.toarray().astype(complex)), 2)
    require(abs(result.value - gain) < 1e-8 * gain, f"{gain} agrees with {result.value}")
    row("L-infinity, bips98_606", "one SuperLU factorization", ours, peer, memory)


if __name__ == "__main__" and len(sys.argv) > 1:
    grcar_alone(int(sys.argv[1]))
elif __name__ == "__main__":
    scaling()
    if has_data():
        power_system()
    inner_radius()
    inner_solver("Grcar 2560", rotated(grcar(2560), 1.18))
    inner_solver("Poisson 40000", poisson_plus_random(200).real)
    inner_solver("Poisson + i random 40000", rotated(poisson_plus_random(200), 3.0))
