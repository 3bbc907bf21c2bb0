from pathlib import Path

made = globals()

# SAMPLE 1
assert abs(made["radius"].value - 3.116447192406) < 1e-10 and made["radius"].guarantee == "certified"
assert abs(made["peak"].value - 1 / (0.2 * 0.99**0.5)) < 1e-7

# SAMPLE 2
result = made["result"]
print(f"stated 1e-3 # {result.value} at w = {result.point[0]}, {result.guarantee}")

# SAMPLE 3
print(f"stated 1e-4 # {made['damped'].value} at w = {made['damped'].point[0]}")
print(f"stated 0 # k[0, 0] is fixed at {made['k'][0, 0]}")
assert made["design"].answer is True

# SAMPLE 4
assert Path("field.png").read_bytes().startswith(b"\x89PNG")
