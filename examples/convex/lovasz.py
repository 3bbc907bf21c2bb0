"""The Lovász number of a graph: the least largest eigenvalue of a matrix of ones with free entries on the edges."""

import numpy as np

import eigenopt

n = 5
edges = [(i, (i + 1) % n) for i in range(n)]
unit = np.eye(n)
terms = [(np.ones((n, n)), "1")]
terms += [(np.outer(unit[i], unit[j]) + np.outer(unit[j], unit[i]), f"w{k}") for k, (i, j) in enumerate(edges, 1)]

result = eigenopt.minimize(terms)
print(result)
assert result.lower_bound <= np.sqrt(5) <= result.upper_bound
