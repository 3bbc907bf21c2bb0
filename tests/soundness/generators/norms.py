"""Turns a system in any form, and its exact transfer function, into the problems of its two norms."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import eigenopt

from ..checks import attained
from ..data.draw import Draw
from ..data.exact import EPS, Array
from ..problem import Problem
from ..truth.transfer import TransferFunction


def norm_problems(
    draw: Draw,
    label: str,
    arguments: tuple[Any, ...],
    function: TransferFunction,
    allowance: Callable[[float], float],
    is_clearly_unstable: bool = False,
    value_allowance: Callable[[float], float] | None = None,
) -> Iterator[Problem]:
    """`allowance` gives the effect of rounding on the gain at a frequency. A value may have one of its own.

    An infinite norm is expected to be proven only if the system is clearly unstable. The manual says that a pole on
    the boundary, or one that rounding could move there, leaves the lower bound finite.
    """

    def gain(point: Array) -> float:
        return function.gain(point.item())

    def allowance_at(point: Array) -> float:
        # The frequency is itself rounded, which matters on the flank of a sharp peak.
        shift = abs(gain(point * (1 + EPS)) - gain(point))
        return (value_allowance or allowance)(point.item()) + (shift if math.isfinite(shift) else 0.0)

    norms = [(eigenopt.hinf_norm, function.hinf_norm()), (eigenopt.linf_norm, function.linf_norm)]
    if function.is_stable():
        # The two are the same problem but for the test of stability, so one of them is enough.
        del norms[0 if draw.chance(0.3) else 1]
    for norm, peak in norms:
        if math.isfinite(float(peak.gain)):
            peak_allowance = allowance(peak.frequency)
        else:
            peak_allowance = 0.0 if is_clearly_unstable and norm is eigenopt.hinf_norm else math.inf
        yield Problem(
            label,
            partial(norm, *arguments),
            peak.gain,
            peak_allowance,
            checks=(attained(gain, allowance_at),),
            methods=("level_set", "support"),
            is_nonnegative=True,
        )
