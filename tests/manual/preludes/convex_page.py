import numpy as np

import eigenopt

unit = np.eye(5)
edges = [np.outer(unit[i], unit[i - 1]) + np.outer(unit[i - 1], unit[i]) for i in range(5)]

# SAMPLE 1

# The sample drops its value.
value = eigenopt.minimize(globals()["terms"]).value
assert abs(value - np.sqrt(5)) < 1e-7
print(f"stated 2e-7 .value # {value}...")
