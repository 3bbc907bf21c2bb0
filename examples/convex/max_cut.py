"""A bound on the largest cut of a graph: the least n lambda_max(L / 4 + diag w) - sum w, for its Laplacian L."""

import numpy as np

import eigenopt

n = 5
unit = np.eye(n)
laplacian = 2 * unit - np.roll(unit, 1, axis=0) - np.roll(unit, -1, axis=0)
terms = [(n * laplacian / 4, "1")] + [(n * np.diag(unit[i]), f"w{i + 1}") for i in range(n)]

result = eigenopt.minimize(terms, linear_term=-np.ones(n))
print(result)
# The largest cut of a 5-cycle has 4 edges, and the bound is that of a five-pointed star.
assert result.lower_bound <= 2.5 * (1 + np.cos(np.pi / 5)) <= result.upper_bound
