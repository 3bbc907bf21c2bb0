made = globals()

# SAMPLE 1
print(f"stated 1e-4 # {made['plant'].value} at {made['plant'].point[0]} rad/s")
print(f"stated 1e-8 # {made['slow'].value}, {made['narrow'].value} and {made['taps'].value}")
