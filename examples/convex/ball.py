"""The smallest ball around ellipsoids.

The ball of radius r about x holds every c + Pu with |u| <= 1 if [rI, c - x, P; ., r - s, 0; ., ., sI] >= 0 for some s.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import eigenopt

ellipses = [([-2, 0], np.diag([1, 0.5])), ([4, 0], np.diag([1, 0.7])), ([1, 2], np.array([[0.5, 0.2], [0, 0.3]]))]
count = len(ellipses)


def coupling(columns: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.block([[np.zeros((2, 2)), columns], [columns.T, np.zeros((3, 3))]])


terms: list[tuple[ArrayLike, str]] = [(np.kron(np.eye(count), np.diag([1, 1, 1, 0, 0])), "w1")]
terms += [(np.kron(np.eye(count), coupling(-np.outer(np.eye(2)[i], [1, 0, 0]))), f"w{i + 2}") for i in range(2)]
for k, (center, shape) in enumerate(ellipses):
    own = np.diag(np.eye(count)[k])
    terms.append((np.kron(own, coupling(np.column_stack([center, shape]))), "1"))
    terms.append((np.kron(own, np.diag([0, 0, -1, 1, 1])), f"w{k + 4}"))

result = eigenopt.maximize_linear(terms, "positive_semidefinite", -np.eye(3 + count)[0])
print(result)
# The first two reach from -3 to 5.
assert result.lower_bound <= -4 <= result.upper_bound
