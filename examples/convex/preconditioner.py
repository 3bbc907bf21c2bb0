"""The best preconditioner M with a given pattern: the greatest t with tA <= M <= A, which is 1 over the condition."""

import numpy as np
from scipy.linalg import block_diag

import eigenopt

n = 8
unit, scales = np.eye(n), np.arange(1.0, n + 1)
a = (2 * unit - np.eye(n, k=1) - np.eye(n, k=-1)) * np.outer(scales, scales)
pattern = [(i, i) for i in range(n)]
terms = [(block_diag(0 * a, a), "1"), (block_diag(-a, 0 * a), "w1")]
for k, (i, j) in enumerate(pattern, 2):
    entry = np.outer(unit[i], unit[j]) + np.outer(unit[j], unit[i])
    terms.append((block_diag(entry, -entry), f"w{k}"))

result = eigenopt.maximize_linear(terms, "positive_semidefinite", np.eye(1 + len(pattern))[0])
print(result)
# For a tridiagonal matrix the best diagonal is its own, which leaves the condition of the second difference.
assert result.lower_bound <= np.tan(np.pi / (2 * n + 2)) ** 2 <= result.upper_bound
