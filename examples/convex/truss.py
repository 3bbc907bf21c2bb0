"""The truss of least compliance t for a unit volume: [t f'; f K] >= 0, where K is linear in the volumes."""

import numpy as np
from scipy.linalg import block_diag

import eigenopt

# One free node carries a load, and a bar may join it to each of three supports on a wall.
bars, load = np.array([[1.0, -1.0], [1.0, 0.0], [1.0, 1.0]]), np.array([0.0, -1.0])
constant = block_diag(np.zeros((3, 3)), 1)
constant[0, 1:3] = constant[1:3, 0] = load
terms = [(constant, "1"), (np.diag([1.0, 0, 0, 0]), "w1")]
terms += [(block_diag(0, np.outer(bar, bar) / (bar @ bar) ** 2, -1), f"w{k}") for k, bar in enumerate(bars, 2)]

result = eigenopt.maximize_linear(terms, "positive_semidefinite", [-1, 0, 0, 0], lower=0)
print(result)
# It is the square of the least sum of force times length, which the two slanted bars give.
assert result.lower_bound <= -4 <= result.upper_bound
