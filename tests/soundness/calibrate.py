"""Measures the errors of computed eigenvalues and singular values, as a share of the rounding allowance.

A box of one point makes the library evaluate a constant matrix once. The reference values hold for the doubles that
are passed, and come from closed formulas in ball arithmetic, or from Rayleigh quotients in the same precision.
"""

import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from flint import acb, arb

import eigenopt

from .data.draw import Draw
from .data.exact import Array, adjoint, allowance
from .truth.interval import greatest, least
from .truth.spectra import ball_matrix

ORDERS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 25, 32, 33, 48, 64, 65, 100, 128, 200, 256, 400, 600)
# Each family has this many real and this many complex matrices of each order, and one of each above LARGE_ORDER.
REPEATS = 8
LARGE_ORDER = 128


class Sample(NamedTuple):
    matrix: Array
    references: dict[eigenopt.Objective, arb]


def _hermitian(matrix: Array, eigenvalues: list[arb]) -> Sample:
    moduli = [abs(value) for value in eigenvalues]
    references: dict[eigenopt.Objective, arb] = {
        "largest_eigenvalue": greatest(eigenvalues),
        "smallest_eigenvalue": least(eigenvalues),
        "largest_singular_value": greatest(moduli),
        "smallest_singular_value": least(moduli),
    }
    return Sample(matrix, references)


def _number(draw: Draw, is_complex: bool = False) -> complex:
    """A number with all 53 bits in use, whose sums are therefore rounded."""
    real = draw.sign() * draw.uniform(0.1, 2)
    return complex(real, draw.uniform(-2, 2)) if is_complex else real


def _with_phases(draw: Draw, matrix: Array, is_complex: bool) -> Array:
    """An exact diagonal unitary similarity, which makes a real matrix complex."""
    phases = np.array(draw.choices((1 + 0j, 1j, -1 + 0j, -1j), k=len(matrix)))
    return np.asarray(phases[:, None] * matrix * phases.conj()) if is_complex else matrix


def equal_entries(draw: Draw, order: int, is_complex: bool) -> Sample:
    entry = _number(draw).real
    return _hermitian(_with_phases(draw, np.full((order, order), entry), is_complex), [order * arb(entry), arb(0)])


def equal_off_diagonal(draw: Draw, order: int, is_complex: bool) -> Sample:
    entry = _number(draw).real
    diagonal = draw.choice((0, 1, order, -order)) * _number(draw).real
    matrix = np.where(np.eye(order), diagonal, entry)
    eigenvalues = [diagonal + (order - 1) * arb(entry), diagonal - arb(entry)]
    return _hermitian(_with_phases(draw, matrix, is_complex), eigenvalues)


def equal_blocks(draw: Draw, order: int, is_complex: bool) -> Sample:
    """Two by two blocks, each of equal entries."""
    top = draw.randint(1, order - 1)
    first, last = (_number(draw).real for _ in range(2))
    corner = _number(draw, is_complex)
    groups = [0] * top + [1] * (order - top)
    matrix = np.array([[first, corner], [corner.conjugate(), last]])[np.ix_(groups, groups)]
    mean = (top * arb(first) + (order - top) * arb(last)) / 2
    half_gap = top * arb(first) - mean
    radius = (half_gap * half_gap + top * (order - top) * abs(acb(corner)) ** 2).sqrt()
    return _hermitian(matrix, [mean + radius, mean - radius] + [arb(0)] * (order > 2))


def tridiagonal(draw: Draw, order: int, is_complex: bool) -> Sample:
    diagonal = _number(draw).real
    above = _number(draw, is_complex)
    matrix = diagonal * np.eye(order) + above * np.eye(order, k=1) + above.conjugate() * np.eye(order, k=-1)
    cosines = ((k * arb.pi() / (order + 1)).cos() for k in range(1, order + 1))
    return _hermitian(matrix, [diagonal + 2 * abs(acb(above)) * cosine for cosine in cosines])


def equal_rectangle(draw: Draw, order: int, is_complex: bool) -> Sample:
    entry = _number(draw, is_complex)
    shape = draw.sample([order, draw.randint(2, order)], 2)
    largest = abs(acb(entry)) * arb(shape[0] * shape[1]).sqrt()
    return Sample(np.full(shape, entry), {"largest_singular_value": largest, "smallest_singular_value": arb(0)})


def equal_triangle(draw: Draw, order: int, is_complex: bool) -> Sample:
    entry = _number(draw, is_complex)
    largest, smallest = (abs(acb(entry)) / (2 * (k * arb.pi() / (4 * order + 2)).sin()) for k in (1, 2 * order - 1))
    matrix = np.triu(np.full((order, order), entry))
    return Sample(matrix, {"largest_singular_value": largest, "smallest_singular_value": smallest})


def gaussian(draw: Draw, order: int, is_complex: bool) -> Sample:
    """The eigenvalues are well apart, so the Rayleigh quotient of a computed vector has twice its correct digits."""
    parts = np.random.default_rng(draw.getrandbits(64)).standard_normal((2, order, order))
    half = parts[0] + 1j * parts[1] if is_complex else parts[0]
    matrix = half + adjoint(half)
    values, vectors = np.linalg.eigh(matrix)
    chosen = ball_matrix(vectors[:, [0, int(np.argmin(abs(values))), -1]])
    rows = chosen.conjugate().transpose()
    projected = rows * ball_matrix(matrix) * chosen
    gram = rows * chosen
    return _hermitian(matrix, [(projected[k, k] / gram[k, k]).real for k in range(3)])


FAMILIES = (equal_entries, equal_off_diagonal, equal_blocks, tridiagonal, equal_rectangle, equal_triangle, gaussian)


def _samples(family: Callable[[Draw, int, bool], Sample]) -> Iterator[Sample]:
    draw = Draw(family.__name__)
    for order in ORDERS:
        for is_complex in (False, True):
            for _ in range(REPEATS if order <= LARGE_ORDER else 1):
                yield family(draw, order, is_complex)


def _errors(sample: Sample) -> Iterator[tuple[float, str]]:
    """Each error as a share of the allowance, and where it arose."""
    kind = "complex" if np.iscomplexobj(sample.matrix) else "real"
    for objective, reference in sample.references.items():
        result = eigenopt.minimize([(sample.matrix, 1)], [0], [0], objective, method="support")
        share = float(abs(reference - result.value)) / allowance(sample.matrix)
        yield share, f"{objective}, {kind}, order {max(sample.matrix.shape)}"


def main() -> int:
    matrices = 0
    largest = 0.0
    for family in FAMILIES:
        errors = [max(_errors(sample)) for sample in _samples(family)]
        share, place = max(errors)
        print(f"{family.__name__:<20}{len(errors):>6} matrices  {share:.2f}  {place}", flush=True)
        matrices += len(errors)
        largest = max(largest, share)
    print(f"The largest error over {matrices:,} matrices is {largest:.2f} of the allowance.")
    return int(largest >= 1)


if __name__ == "__main__":
    sys.exit(main())
