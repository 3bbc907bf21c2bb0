"""Solves a problem in several ways: as it comes, by another method, and with an early stop."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from eigenopt import Result

from .checks import faults
from .data.draw import Draw
from .problem import Fault, Kind, Problem

# Every solve has this budget unless its generator sets one, so that a slow search cannot hold up the campaign.
BUDGET = {"max_evaluations": 2000, "time_limit": 0.5}
ALLOWED_OVERRUN_SECONDS = 1.0

OTHER_METHOD_SHARE = 0.5
EARLY_STOP_SHARE = 0.7
TIGHT_TOLERANCE_SHARE = 0.25
TIGHT_TOLERANCE = 1e-14


@dataclass(frozen=True)
class Solve:
    problem: Problem
    options: dict[str, Any]
    """Those of the library, and `cancel_at`: the call of the progress callback that cancels."""
    result: Result | None
    faults: list[Fault]

    def __str__(self) -> str:
        options = "".join(f", {name}={value}" for name, value in self.options.items())
        return f"{self.problem.solve.func.__name__} ({self.problem.label}{options})"


def _early_stop(draw: Draw, truth: float) -> dict[str, Any]:
    stops: list[dict[str, Any]] = [
        {"max_evaluations": draw.choice((1, 2, 3, 5, 8, 13, 30))},
        {"time_limit": draw.choice((1e-9, 1e-4, 3e-4, 1e-3))},
        {"cancel_at": draw.choice((1, 2, 3, 5, 8))},
    ]
    if math.isfinite(truth):
        stops.append({"target": truth * draw.uniform(0.5, 1.5)})
    return draw.choice(stops)


def _solve(problem: Problem, options: dict[str, Any], is_stopped_early: bool) -> Solve:
    keywords = BUDGET | problem.solve.keywords | options
    if cancel_at := keywords.pop("cancel_at", None):
        calls = count(1)
        keywords["progress"] = lambda _: next(calls) >= cancel_at
    # Processor time does not grow when the machine is busy with other work.
    started = time.process_time()
    try:
        result = problem.solve(**keywords)
    except Exception as error:
        return Solve(problem, options, None, [Fault(Kind.ERROR, f"{type(error).__name__}: {error}")])
    overrun = time.process_time() - started - keywords["time_limit"]
    found = faults(problem, result, is_stopped_early)
    if overrun > ALLOWED_OVERRUN_SECONDS:
        found.append(Fault(Kind.ERROR, f"the time limit was overrun by {overrun:.1f} s"))
    return Solve(problem, options, result, found)


def solves(problem: Problem, draw: Draw) -> Iterator[Solve]:
    """What is drawn does not depend on the results, so every library gets the same solves."""
    # A tight tolerance brings the bracket down to the rounding allowance, where a false one is most likely.
    yield _solve(problem, {"tolerance": TIGHT_TOLERANCE} if draw.chance(TIGHT_TOLERANCE_SHARE) else {}, False)
    method = {}
    if problem.methods and draw.chance(OTHER_METHOD_SHARE):
        method = {"method": draw.choice(problem.methods)}
        yield _solve(problem, method, False)
    if draw.chance(EARLY_STOP_SHARE):
        yield _solve(problem, method | _early_stop(draw, float(problem.truth)), True)
