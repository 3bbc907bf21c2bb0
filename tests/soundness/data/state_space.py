"""A system in state space, and exact changes of its realization."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from .draw import Draw
from .exact import Array, direct_sum, product, rounding, size

# If the allowance of A times the norm of the resolvent exceeds this, rounding could move a pole to the boundary.
FIRST_ORDER_LIMIT = 0.01
# It stands for an infinite frequency, and is far above all poles that the generators make.
HIGHEST_FREQUENCY = 2.0**60
# Once the states are mixed, an error in a singular E would dominate there, so this multiple of the speed is used.
FAR_ABOVE_POLES = 2.0**10


@dataclass(frozen=True)
class StateSpace:
    label: str
    a: Array
    b: Array
    c: Array
    d: Array
    e: Array
    sample_time: float
    inherited_allowance: Callable[[float], float] | None = None
    hidden_speed: float = 0.0
    """The scale of the hidden modes in the present unit of time, or 0 if there are none."""

    def _point(self, frequency: float) -> complex:
        frequency = math.copysign(min(abs(frequency), HIGHEST_FREQUENCY), frequency)
        return cmath.exp(1j * frequency * self.sample_time) if self.sample_time else 1j * frequency

    def _entrywise_effect(self, z: complex) -> tuple[float, bool]:
        """The effect on the gain of a relative error in each entry as it is given, and whether first order suffices."""
        error = rounding(len(self.a))
        pencil_errors = error * (abs(self.a) + abs(z * self.e))
        try:
            resolvent = np.linalg.inv(z * self.e - self.a)
        except np.linalg.LinAlgError:
            return math.inf, False
        left = abs(self.c @ resolvent)
        right = abs(resolvent @ self.b)
        effect = left @ pencil_errors @ right + error * (left @ abs(self.b) + abs(self.c) @ right + abs(self.d))
        return size(effect), bool(np.trace(abs(resolvent) @ pencil_errors) < FIRST_ORDER_LIMIT)

    def value_allowance(self, frequency: float) -> float:
        """The error allowed in a value: `allowance`, plus what any solve with the matrices as they are given incurs.

        The second part has a pole at a hidden mode, which excuses nothing. There it is taken off the boundary instead.
        """
        z = self._point(frequency)
        if math.isinf(frequency) and self.e.any():
            z = 1j * FAR_ABOVE_POLES * size(self.a) / size(self.e)
        effect, is_first_order = self._entrywise_effect(z)
        if self.hidden_speed and not is_first_order:
            effect = self._entrywise_effect(z + (z if self.sample_time else self.hidden_speed) / 3)[0]
        return self.allowance(frequency) + effect

    def allowance(self, frequency: float) -> float:
        """The effect on the gain, to first order, of one rounding allowance in each matrix after balancing.

        A changed realization keeps that of its original, times the condition of the change. So a hidden mode or a
        choice of units is no excuse for a wide bracket.
        """
        if self.inherited_allowance:
            return self.inherited_allowance(frequency)
        error = rounding(len(self.a))
        z = self._point(frequency)
        scales = scipy.linalg.get_lapack_funcs("gebal", (self.a,))(self.a, scale=True)[3]
        a, e = (matrix * scales / scales[:, None] for matrix in (self.a, self.e))
        b = self.b / scales[:, None]
        c = self.c * scales
        try:
            resolvent = np.linalg.inv(z * e - a)
        except np.linalg.LinAlgError:
            return math.inf
        pencil_error = error * (size(a) + min(abs(z), max(1, size(a))) * size(e))
        if not pencil_error * size(resolvent) < FIRST_ORDER_LIMIT:
            return math.inf
        right = size(resolvent @ b)
        left = size(c @ resolvent)
        return pencil_error * left * right + error * (left * size(b) + size(c) * right + size(self.d))

    def _changed(self, label: str, condition: float, time_unit: float = 1.0) -> "StateSpace":
        return replace(
            self,
            label=f"{self.label}, {label}",
            inherited_allowance=lambda frequency: condition * self.allowance(frequency / time_unit),
        )

    def _equivalent(self, label: str, left: Array, right: Array, condition: float) -> "StateSpace":
        return replace(
            self._changed(label, condition),
            a=product(left, self.a, right),
            b=product(left, self.b),
            c=product(self.c, right),
            e=product(left, self.e, right),
        )

    def beside(self, other: "StateSpace") -> "StateSpace":
        """The sum of the transfer functions."""
        a = direct_sum(self.a, other.a)
        b = np.vstack([self.b, other.b])
        c = np.hstack([self.c, other.c])
        return replace(self, a=a, b=b, c=c, d=self.d + other.d, e=direct_sum(self.e, other.e))

    def similar(self, draw: Draw) -> "StateSpace":
        change, inverse = draw.unimodular(len(self.a))
        return self._equivalent("integer similarity", change, inverse, float(np.linalg.cond(change)) ** 2)

    def rotated(self, draw: Draw) -> "StateSpace":
        change = draw.unitary(len(self.a), is_complex=False)
        return self._equivalent("orthogonal similarity", change, change.T, 1)

    def times_e(self, draw: Draw) -> "StateSpace":
        identity = np.eye(len(self.a))
        tridiagonal = 2 * identity + np.eye(len(self.a), k=1) + np.eye(len(self.a), k=-1)
        e = tridiagonal if draw.chance(0.5) else draw.unimodular(len(self.a))[0]
        return self._equivalent("times E", e, identity, float(np.linalg.cond(e)))

    def with_hidden_modes(self, draw: Draw, name: str | None = None) -> "StateSpace":
        if self.sample_time:
            choices = {"stable": [[0.5]], "unstable": [[-2]], "boundary": [[draw.sign()]]}
        else:
            choices = {"stable": [[-1]], "unstable": [[2]], "boundary": [[0]]}
        name = name or draw.choice(("stable", "unstable", "boundary", "boundary"))
        modes = np.array(choices[name], float)
        if name == "boundary" and draw.chance(0.4):
            modes = draw.choice((np.array([[0.0, 1], [-1, 0]]), modes * np.eye(2) + np.eye(2, k=1)))
        count = len(modes)
        b = draw.integers(count, self.b.shape[1])
        c = draw.integers(len(self.c), count)
        is_unobservable = draw.chance(0.5)
        hidden = replace(self, a=modes, b=b * is_unobservable, c=c * (not is_unobservable), e=np.eye(count))
        label = f"{name} {'unobservable' if is_unobservable else 'uncontrollable'} mode"
        result = self._changed(label, 1 + size(modes) / max(size(self.a), 2.0**-60)).beside(
            replace(hidden, d=0 * self.d)
        )
        if draw.chance(0.5):
            # The other states may drive a mode that is not seen, and may be driven by one that is not reached.
            coupling = draw.integers(count, len(self.a), bound=1)
            if is_unobservable:
                result.a[-count:, :-count] = coupling
            else:
                result.a[:-count, -count:] = coupling.T
        return replace(result, hidden_speed=1.0)

    def with_algebraic_states(self, draw: Draw) -> "StateSpace":
        """The outputs become states, with the equations 0 = Cx + Du - y, or the inputs do."""
        if draw.chance(0.5):
            return self._transposed()._with_outputs_as_states()._transposed()
        return self._with_outputs_as_states()

    def _transposed(self) -> "StateSpace":
        return replace(self, a=self.a.T, b=self.c.T, c=self.b.T, d=self.d.T, e=self.e.T)

    def _with_outputs_as_states(self) -> "StateSpace":
        outputs = np.eye(len(self.c))
        return replace(
            self._changed("algebraic states", 1 + size(self.c)),
            a=np.block([[self.a, 0 * self.c.T], [self.c, -outputs]]),
            b=np.vstack([self.b, self.d]),
            c=np.hstack([0 * self.c, outputs]),
            d=0 * self.d,
            e=direct_sum(self.e, 0 * outputs),
        )

    def in_state_units(self, draw: Draw) -> "StateSpace":
        units = draw.units(len(self.a))
        return self._equivalent("units of states", np.diag(units), np.diag(1 / units), 1)

    def in_equation_units(self, draw: Draw) -> "StateSpace":
        return self._equivalent("units of equations", np.diag(draw.units(len(self.a))), np.eye(len(self.a)), 1)

    def in_signal_units(self, draw: Draw) -> "StateSpace":
        inputs = draw.unit()
        outputs = draw.unit()
        changed = self._changed("units of inputs and outputs", inputs * outputs)
        return replace(changed, b=inputs * self.b, c=outputs * self.c, d=inputs * outputs * self.d)

    def in_time_units(self, draw: Draw) -> "StateSpace":
        unit = draw.unit()
        changed = self._changed("units of time", 1, unit)
        if self.sample_time:
            return replace(changed, sample_time=self.sample_time / unit)
        changed = replace(changed, hidden_speed=unit * self.hidden_speed)
        if draw.chance(0.25):
            return replace(changed, e=self.e / unit)
        return replace(changed, a=unit * self.a, b=unit * self.b)

    def after_changes(self, draw: Draw) -> "StateSpace":
        """Applies some of the changes. Units come last, since a sum of numbers in different units is not exact."""
        changes = (
            (StateSpace.with_hidden_modes, 0.4),
            (StateSpace.with_algebraic_states, 0.2),
            (StateSpace.similar, 0.4),
            (StateSpace.times_e, 0.35),
            (StateSpace.in_time_units, 0.4),
            (StateSpace.in_state_units, 0.35),
            (StateSpace.in_equation_units, 0.1),
            (StateSpace.in_signal_units, 0.35),
        )
        system = self
        for change, probability in changes:
            if draw.chance(probability):
                system = change(system, draw)
        return system
