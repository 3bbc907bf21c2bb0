# An oscillator with the damping ratio z has the peak gain 1 / (2 z sqrt(1 - z^2)).
a, b, c, d = [[0, 1], [-1, -0.2]], [[0], [1]], [[1, 0]], [[0]]

# SAMPLE 1

result = globals()["result"]
assert result.lower_bound <= 1 / (0.2 * 0.99**0.5) <= result.upper_bound < result.lower_bound + 1e-6
assert result.guarantee == "certified"
