"""A seeded source of small integers, dyadic numbers and exactly invertible matrices."""

import random

import numpy as np

from .exact import Array, adjoint, direct_sum, product

# Units range from 2^-20 to 2^20, which is twelve decades.
UNIT_EXPONENT = 20


class Draw(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def sign(self) -> int:
        return self.choice((-1, 1))

    def power(self, lowest: int, highest: int) -> float:
        """A power of two, with an exponent in this range."""
        return 2.0 ** self.randint(lowest, highest)

    def unit(self) -> float:
        return self.power(-UNIT_EXPONENT, UNIT_EXPONENT)

    def units(self, count: int) -> Array:
        return np.array([self.unit() for _ in range(count)])

    def dyadic(self, lowest: float, highest: float, denominator: int = 8) -> float:
        return self.randint(round(lowest * denominator), round(highest * denominator)) / denominator

    def integers(self, rows: int, columns: int, is_complex: bool = False, bound: int = 3) -> Array:
        entries = np.array(self.choices(range(-bound, bound + 1), k=rows * columns), float).reshape(rows, columns)
        return entries + 1j * self.integers(rows, columns, bound=bound) if is_complex else entries

    def hermitian(self, order: int, is_complex: bool) -> Array:
        half = self.integers(order, order, is_complex, bound=2)
        return np.asarray(half + adjoint(half))

    def unitary(self, order: int, is_complex: bool) -> Array:
        """A signed permutation times two reflections I - 2vv*/(v*v), where v*v is a power of two."""
        phases = (1 + 0j, -1 + 0j, 1j, -1j) if is_complex else (1.0, -1.0)
        result: Array = np.eye(order)[self.sample(range(order), order)] * self.choices(phases, k=order)
        for _ in range(2):
            count = 1 << (order.bit_length() - 1)
            vector = np.zeros((order, 1), result.dtype)
            vector[self.sample(range(order), count), 0] = self.choices(phases, k=count)
            result = result - (2 / count) * vector @ (adjoint(vector) @ result)
        if is_complex and order > 1:
            result[:2] = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2 @ result[:2]
        return result

    def sparse_unitary(self, order: int, block: int, is_complex: bool) -> Array:
        """It mixes random groups of at most `block` coordinates."""
        blocks = [self.unitary(min(block, order - start), is_complex) for start in range(0, order, block)]
        return direct_sum(*blocks)[np.ix_(self.sample(range(order), order), self.sample(range(order), order))]

    def unimodular(self, order: int) -> tuple[Array, Array]:
        """An integer matrix and its integer inverse, from a few additions of one row to another."""
        matrix = np.eye(order)
        inverse = np.eye(order)
        for _ in range(self.randint(1, order + 2) if order > 1 else 0):
            target, source = self.sample(range(order), 2)
            sign = self.sign()
            matrix[target] += sign * matrix[source]
            inverse[:, source] -= sign * inverse[:, target]
        return matrix, inverse

    def similar(self, matrix: Array) -> Array:
        """A matrix with exactly the same Jordan form."""
        change, inverse = self.unimodular(len(matrix))
        return product(change, matrix, inverse)
