"""Jordan blocks. Their pseudospectra are discs, so their distances and abscissas have simple formulas."""

from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from .draw import Draw
from .exact import Array, congruence, direct_sum


@dataclass(frozen=True)
class JordanBlock:
    eigenvalue: complex
    order: int
    coupling: float

    def matrix(self, is_complex: bool) -> Array:
        """In real form, a complex eigenvalue brings its conjugate."""
        value = self.eigenvalue
        unit = np.array([[value if is_complex else value.real]])
        if value.imag and not is_complex:
            unit = np.array([[value.real, value.imag], [-value.imag, value.real]])
        shift = np.kron(np.eye(self.order, k=1), np.eye(len(unit)))
        return np.asarray(np.kron(np.eye(self.order), unit) + self.coupling * shift)

    def position(self, discrete: bool) -> arb:
        """The modulus or the real part of the eigenvalue."""
        return abs(acb(self.eigenvalue)) if discrete else arb(self.eigenvalue.real)


def stable_blocks(draw: Draw, discrete: bool, longest: int = 4) -> list[JordanBlock]:
    """One to three blocks. Some are close to the boundary, far from normal, stiff, or nearly tied with the first."""
    blocks: list[JordanBlock] = []
    for _ in range(draw.randint(1, 3)):
        margin = draw.power(-30, -4) if draw.chance(0.25) else draw.dyadic(0.125, 1)
        if discrete:
            eigenvalue = (1 - margin) * draw.choice((1, -1, 1j, 0.5 + 0.75j, -0.875 + 0.375j))
        else:
            eigenvalue = complex(-margin, draw.choice((0, draw.dyadic(-6, 6))))
            eigenvalue *= draw.power(10, 24) if draw.chance(0.1) else 1
        coupling = draw.power(-12, 12) if draw.chance(0.3) else draw.dyadic(0.25, 2)
        block = JordanBlock(complex(eigenvalue), draw.randint(1, longest), coupling)
        if blocks and draw.chance(0.25):
            first = blocks[0]
            moved = first.eigenvalue * 1j if discrete else first.eigenvalue + 3j
            block = JordanBlock(moved, first.order, first.coupling * (1 + draw.power(-30, -10)))
        blocks.append(block)
    return blocks


def mixed_matrix(draw: Draw, blocks: list[JordanBlock]) -> Array:
    """The direct sum, real or complex, in a random orthonormal basis or as it is."""
    is_complex = draw.chance(0.5)
    a = direct_sum(*(block.matrix(is_complex) for block in blocks))
    return congruence(draw.unitary(len(a), is_complex), a) if draw.chance(0.8) else a
