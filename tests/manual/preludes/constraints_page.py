import numpy as np

import eigenopt  # noqa: F401

# SAMPLE 1

# The eigenvalues are 1 - w1^2 - w2^2 and 1 + w1^2 + w2^2, so the feasible set is the unit disc.
result = globals()["result"]
assert 5 - 1e-7 < result.lower_bound <= 5
assert np.allclose(result.point, [0.6, 0.8], atol=1e-4)
print(f"stated 1e-4 result.value, result.point # {result.value}, [{result.point[0]}, {result.point[1]}]")
