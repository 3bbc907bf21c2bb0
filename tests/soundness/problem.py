"""What a generator hands to the campaign, and what the campaign can find wrong with a result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import Literal, NamedTuple

from eigenopt import Result

from .truth.interval import Interval


class Kind(Enum):
    FALSE_BRACKET = "false bracket"
    WRONG_ANSWER = "wrong answer"
    ERROR = "error"
    USELESS = "useless"
    UNFINISHED = "unfinished"
    """The bracket was still too wide to be of use when the campaign's small budget ran out."""

    @property
    def is_failure(self) -> bool:
        return self not in (Kind.USELESS, Kind.UNFINISHED)


class Fault(NamedTuple):
    kind: Kind
    description: str


Check = Callable[[Result], Iterator[Fault]]
Promise = Literal["bracket", "value", "nothing"]


@dataclass(frozen=True)
class Problem:
    label: str
    """The instance and the changes that were made to it, in a few words."""
    solve: partial[Result]
    """A function of the library with its arguments. The campaign adds a method or an early stop."""
    truth: Interval
    """It contains the optimum for the data exactly as they are passed."""
    allowance: float
    """The effect of one rounding allowance on the optimum. It plays no part in deciding that a bracket is false."""
    checks: tuple[Check, ...] = ()
    """Of the point and the witnesses."""
    methods: tuple[str, ...] = ()
    """Those besides `auto` that fit the problem."""
    promise: Promise = "bracket"
    """What a solve that runs to its end should bring close to the truth. A local search may promise nothing."""
    answer: bool | None = None
    """Of a yes-or-no test."""
    is_nonnegative: bool = False
    """Whether the optimum is a norm, whose lower bound must not be negative."""
    has_proven_history: bool = True
    """The manual says that the bounds on a spectral abscissa or radius are estimates until the search ends."""
