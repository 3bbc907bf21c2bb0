"""Logarithmic Chebyshev approximation: the least t for which every fit is within a factor t of its datum."""

import numpy as np
from scipy.linalg import block_diag

import eigenopt

places, data = np.array([0.0, 1.0, 2.0]), np.array([1.0, 8.0, 3.0])
# With r the fit over the datum, each point has the blocks t - r and [r 1; 1 t].
ones, by_t, by_r = block_diag(0, [[0, 1], [1, 0]]), np.diag([1, 0, 1]), np.diag([-1, 1, 0])
terms = [(np.kron(np.eye(data.size), ones), "1"), (np.kron(np.eye(data.size), by_t), "w1")]
terms += [(np.kron(np.diag(places**power / data), by_r), f"w{power + 2}") for power in range(2)]

result = eigenopt.maximize_linear(terms, "positive_semidefinite", [-1, 0, 0])
print(result)
# The line 2 + 2s is too high, too low and too high again by a factor of 2.
assert result.lower_bound <= -2 <= result.upper_bound
