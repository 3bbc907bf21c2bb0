"""By how much each problem overruns a time limit of 0.3 s, at a size where it would take many seconds.

A solve may take a second more than its limit, plus one call to LAPACK. The sizes keep such a call near a second or
below. Arguments pick the problems whose names contain one of them. Each runs in a process of its own, which is ended if
it hangs.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, Final

import numpy as np
from measure import row, weighed
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import eigenopt

TIME_LIMIT = 0.3

# A solve is ended after this many seconds.
PATIENCE = 20

Solve = Callable[..., object]


def gaussian(*shape: int) -> Any:
    return np.random.default_rng(shape).standard_normal(shape)


def symmetric(count: int, n: int) -> list[Any]:
    return [(a + a.T) / np.sqrt(n) for a in gaussian(count, n, n)]


def stable(n: int) -> Any:
    return gaussian(n, n) / np.sqrt(n) - 1.1 * np.eye(n)


def diffusion(side: int, dimension: int, drift: float = 0.0) -> Any:
    """Central differences for diffusion with a drift, on a grid of side^dimension points."""
    line = sparse.diags_array([1 + drift, -2.0, 1 - drift], offsets=[-1, 0, 1], shape=(side, side))
    whole = line
    for _ in range(dimension - 1):
        whole = sparse.kronsum(whole, line)
    return sparse.csc_array(whole)


def potential(n: int, number: int = 1) -> Any:
    return sparse.diags_array(np.cos(number * np.arange(n) ** 2.0), format="csc")


def waves(matrices: list[Any]) -> list[Any]:
    return [(matrices[0], "1")] + [(a, f"sin(w{k})") for k, a in enumerate(matrices[1:], 1)]


def affine(matrices: list[Any]) -> list[Any]:
    return [(matrices[0], "1")] + [(a, f"w{k}") for k, a in enumerate(matrices[1:], 1)]


def lattice(side: int, dimension: int, parameters: int = 1) -> list[Any]:
    return [diffusion(side, dimension)] + [potential(side**dimension, k + 1) for k in range(parameters)]


def hidden_integrators(n: int) -> Solve:
    q = np.linalg.qr(gaussian(n, n))[0]
    return partial(eigenopt.linf_norm, -np.outer(q[:, -1], q[:, -1]), q[:, -1], np.ones(n))


def nilpotent_mass(n: int) -> Solve:
    return partial(eigenopt.linf_norm, np.eye(n), np.eye(n)[0], np.ones(n), e=np.eye(n, k=1))


def large_norm(a: Any) -> Solve:
    return partial(eigenopt.hinf_norm, a, gaussian(a.shape[0], 2), gaussian(2, a.shape[0]))


def by_callback(n: int, parameters: int) -> Solve:
    constant, *slopes = symmetric(parameters + 1, n)
    return partial(eigenopt.minimize, lambda w: constant + np.tensordot(np.sin(w), slopes, 1), [-2] * parameters, 2)


def constrained(terms: list[Any]) -> Solve:
    return partial(eigenopt.maximize_linear, terms, "negative_semidefinite", np.ones(len(terms) - 1), -1, 1)


def definite_first(count: int, n: int) -> list[Any]:
    return [-np.eye(n), *symmetric(count, n)]


def max_cut(n: int) -> Solve:
    units = [sparse.csc_array(([1.0], ([k], [k])), shape=(n, n)) for k in range(n)]
    return partial(eigenopt.minimize, affine(symmetric(1, n) + units), linear_term=np.full(n, -1 / n), method="barrier")


def of_stability(objective: Any, n: int, **options: Any) -> Solve:
    return partial(eigenopt.minimize, affine(list(gaussian(4, n, n))), -1, 1, objective, **options)


def quadratic(stiffness: Any) -> Solve:
    mass = sparse.eye_array(stiffness.shape[0], format="csc") - stiffness
    return partial(eigenopt.hyperbolic, mass, 10 * mass, -stiffness)


def rugged(w: Any) -> tuple[float, Any]:
    return np.sum(np.cos(5 * w) + np.abs(w)), np.sign(w) - 5 * np.sin(5 * w)


GRID = np.linspace(-1, 1, 30)
SMALLEST: Final = "smallest_singular_value"

PROBLEMS: dict[str, Callable[[], Solve]] = {
    "dense minimum, n=1500": lambda: partial(eigenopt.minimize, waves(symmetric(3, 1500)), -2, 2),
    "dense maximum, 30 terms, n=1000": lambda: partial(
        eigenopt.maximize, [(a, f"cos({k}*w1)") for k, a in enumerate(symmetric(30, 1000))], -2, 2
    ),
    "dense minimum, 8 parameters": lambda: partial(eigenopt.minimize, waves(symmetric(9, 30)), -2, 2),
    "dense maximum, 16 parameters": lambda: partial(eigenopt.maximize, waves(symmetric(17, 10)), -2, 2),
    "dense callback, n=700": lambda: by_callback(700, 5),
    "dense least singular value, n=900": lambda: partial(eigenopt.minimize, waves(symmetric(4, 900)), -2, 2, SMALLEST),
    "dense numerical radius, n=1000": lambda: partial(eigenopt.numerical_radius, gaussian(1000, 1000)),
    "dense radius of a disc, n=600": lambda: partial(eigenopt.numerical_radius, np.eye(600, k=1) + 1e-9 * stable(600)),
    "dense nearest pair, n=1200": lambda: partial(
        eigenopt.nearest_definite_pair, symmetric(1, 1200)[0], symmetric(2, 1200)[1], 0.1
    ),
    "dense hyperbolic, n=600": lambda: partial(eigenopt.hyperbolic, np.eye(600), *symmetric(2, 600)),
    "dense saddle point, n=1200": lambda: partial(eigenopt.saddle_point_shift, symmetric(1, 1200)[0], 500),
    "dense instability, n=1200": lambda: partial(eigenopt.distance_to_instability, stable(1200)),
    "dense instability with E, n=300": lambda: partial(eigenopt.distance_to_instability, stable(300), np.eye(300)),
    "dense pseudospectrum, n=600": lambda: partial(eigenopt.pseudospectral_abscissa, stable(600), 0.01),
    "dense uncontrollability, n=500": lambda: partial(
        eigenopt.distance_to_uncontrollability, stable(500), gaussian(500, 3)
    ),
    "dense defectiveness, n=500": lambda: partial(eigenopt.distance_to_defectiveness, stable(500)),
    "dense norm, n=700": lambda: large_norm(stable(700)),
    "dense norm, 299 hidden integrators": lambda: hidden_integrators(300),
    "dense norm, nilpotent E, n=300": lambda: nilpotent_mass(300),
    "robust abscissa, n=100": lambda: partial(eigenopt.robust_spectral_abscissa, gaussian(100, 100), 0.1),
    "robust abscissa of a family, n=80": lambda: of_stability("robust_spectral_abscissa", 80, robustness=0.1),
    "robust abscissa by BFGS, n=60": lambda: of_stability(
        "robust_spectral_abscissa", 60, robustness=0.1, method="bfgs"
    ),
    "local spectral abscissa, n=500": lambda: of_stability("spectral_abscissa", 500),
    "local pseudospectral abscissa, n=300": lambda: of_stability("pseudospectral_abscissa", 300, epsilon=0.01),
    "local stabilize, n=500": lambda: partial(
        eigenopt.stabilize, gaussian(500, 500), gaussian(500, 4), gaussian(4, 500)
    ),
    "local sampling, 2000 parameters": lambda: partial(
        eigenopt.minimize_scalar, rugged, start=gaussian(2000), method="gradient_sampling"
    ),
    "scalar minimum, 8 parameters": lambda: partial(eigenopt.minimize_scalar, rugged, [-2] * 8, 3, curvature_bound=25),
    "constraint, 300 parameters": lambda: constrained(waves(definite_first(300, 60))),
    "constraint, 20 parameters, n=800": lambda: constrained(waves(definite_first(20, 800))),
    "constraint, 3-D, n=64,000": lambda: constrained(waves(lattice(40, 3, 2))),
    "convex, 300 dense terms, n=200": lambda: partial(eigenopt.minimize, affine(symmetric(301, 200))),
    "convex constraint, 2000 terms, n=70": lambda: constrained(affine(definite_first(2000, 70))),
    "convex max-cut, n=1500": lambda: max_cut(1500),
    "convex sum of 5, 100 terms, n=300": lambda: partial(
        eigenopt.minimize, affine(symmetric(101, 300)), objective="sum_of_largest_eigenvalues", index=5
    ),
    "convex, 3-D, n=64,000": lambda: partial(eigenopt.minimize, affine(lattice(40, 3, 10)), -1, 1),
    "sparse minimum, 3-D, n=64,000": lambda: partial(eigenopt.minimize, waves(lattice(40, 3)), -2, 2),
    "sparse third value, 3-D, n=46,656": lambda: partial(eigenopt.maximize, waves(lattice(36, 3)), -2, 2, index=3),
    "sparse minimum, 2-D, n=1,000,000": lambda: partial(eigenopt.minimize, waves(lattice(1000, 2)), -2, 2),
    "sparse least singular value, 3-D, n=27,000": lambda: partial(
        eigenopt.minimize, waves(lattice(30, 3)), -2, 2, SMALLEST
    ),
    "sparse numerical radius, 3-D, n=64,000": lambda: partial(eigenopt.numerical_radius, diffusion(40, 3, 0.3)),
    "sparse hyperbolic, 3-D, n=27,000": lambda: quadratic(diffusion(30, 3)),
    "sparse instability, 3-D, n=64,000": lambda: partial(eigenopt.distance_to_instability, diffusion(40, 3, 0.3)),
    "sparse instability, 3-D, n=27,000": lambda: partial(eigenopt.distance_to_instability, diffusion(30, 3, 0.3)),
    "sparse instability, 2-D, n=250,000": lambda: partial(eigenopt.distance_to_instability, diffusion(500, 2, 0.01)),
    "sparse pseudospectrum, 3-D, n=27,000": lambda: partial(
        eigenopt.pseudospectral_abscissa, diffusion(30, 3, 0.3), 0.1
    ),
    "sparse norm, 3-D, n=64,000": lambda: large_norm(diffusion(40, 3, 0.3)),
    "sparse norm, 2-D, n=250,000": lambda: large_norm(diffusion(500, 2, 0.01)),
    "operator numerical radius, n=250,000": lambda: partial(
        eigenopt.numerical_radius, aslinearoperator(diffusion(500, 2, 0.3))
    ),
    "operator instability, n=40,000": lambda: partial(
        eigenopt.distance_to_instability, aslinearoperator(diffusion(200, 2, 0.01))
    ),
    "operator norm, n=40,000": lambda: large_norm(aslinearoperator(diffusion(200, 2, 0.01))),
    "plot of a dense pseudospectrum, n=600": lambda: partial(eigenopt.singular_value_grid, stable(600), GRID, GRID),
    "plot of a sparse pseudospectrum, n=27,000": lambda: partial(
        eigenopt.singular_value_grid, diffusion(30, 3, 0.3), GRID, GRID
    ),
    "plot of a dense field, n=1000": lambda: partial(eigenopt.field_of_values_boundary, stable(1000)),
    "plot of a sparse field, n=64,000": lambda: partial(eigenopt.field_of_values_boundary, diffusion(40, 3, 0.3)),
}


def outcome_of(solve: Solve) -> str:
    try:
        result = solve(time_limit=TIME_LIMIT, threads=1)
    except eigenopt.LimitError as error:
        return str(error)
    if not isinstance(result, eigenopt.Result):
        return "finished"
    return f"{result.stop_reason} [{result.lower_bound:.6g}, {result.upper_bound:.6g}]"


def measure(name: str) -> None:
    solve = PROBLEMS[name]()
    began = time.perf_counter()
    cpu_began = time.process_time()
    outcome, memory = weighed(partial(outcome_of, solve))
    seconds = time.perf_counter() - began
    cpu_seconds = time.process_time() - cpu_began
    print(f"{name}: over by {seconds - TIME_LIMIT:.2f} s, with {cpu_seconds:.2f} s of CPU time in all; {outcome}")
    row(name, "its time limit", seconds, TIME_LIMIT, memory)


def main() -> None:
    for name in PROBLEMS:
        if any(part in name for part in sys.argv[1:] or [""]):
            process = multiprocessing.get_context("fork").Process(target=measure, args=(name,))
            process.start()
            process.join(PATIENCE)
            if process.is_alive():
                process.kill()
                process.join()
                print(f"FAILED: {name} is still running after {PATIENCE} s", flush=True)


if __name__ == "__main__":
    main()
