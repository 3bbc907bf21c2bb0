"""Compares a result with the truth."""

import math
from collections.abc import Callable, Iterator

from eigenopt import Result

from .data.exact import Array
from .problem import Check, Fault, Kind, Problem

# A bracket is useless if it is wider than this share of the optimum, plus so many rounding allowances.
USEFUL_RELATIVE_WIDTH = 1e-6
USEFUL_ALLOWANCES = 100

# A value is attained if it is within this share of the objective at its point, plus so many rounding allowances.
ATTAINED_RELATIVE_ERROR = 1e-8
ATTAINED_ALLOWANCES = 10


def is_close(value: float, expected: float, allowance: float) -> bool:
    return abs(value - expected) <= ATTAINED_RELATIVE_ERROR * abs(value) + ATTAINED_ALLOWANCES * allowance


def attained(objective: Callable[[Array], float], allowance: float | Callable[[Array], float]) -> Check:
    """Checks that a finite value is the objective at the point. The allowance may depend on the point."""

    def check(result: Result) -> Iterator[Fault]:
        if math.isfinite(result.value):
            expected = objective(result.point)
            if not is_close(result.value, expected, allowance(result.point) if callable(allowance) else allowance):
                yield Fault(Kind.WRONG_ANSWER, f"the value is {result.value!r}, but its point gives {expected!r}")

    return check


def shortfall(result: Result, description: str) -> Fault:
    """The fault of a result that is true, but says too little."""
    is_out_of_budget = result.stop_reason in ("evaluation_limit", "time_limit")
    return Fault(Kind.UNFINISHED if is_out_of_budget else Kind.USELESS, description)


def _false_brackets(problem: Problem, result: Result) -> Iterator[Fault]:
    brackets = [("the bracket", result.lower_bound, result.upper_bound)]
    if problem.has_proven_history and "history" in result.witnesses:
        rows = dict.fromkeys(map(tuple, result.witnesses["history"][:, 1:].tolist()))
        brackets += [("a row of the history", lower, upper) for lower, upper in rows]
    for name, lower, upper in brackets:
        if not problem.truth.meets(lower, upper):
            yield Fault(Kind.FALSE_BRACKET, f"{name} [{lower!r}, {upper!r}] excludes {problem.truth}")
            return


def _wrong_answers(problem: Problem, result: Result) -> Iterator[Fault]:
    if math.isnan(result.value):
        yield Fault(Kind.WRONG_ANSWER, "the value is NaN")
    if None not in (result.answer, problem.answer) and result.answer != problem.answer:
        yield Fault(Kind.WRONG_ANSWER, f"the answer is {result.answer}")
    if problem.is_nonnegative and result.lower_bound < 0:
        yield Fault(Kind.WRONG_ANSWER, f"a norm has the negative lower bound {result.lower_bound!r}")
    if result.stop_reason == "unbounded" and math.isfinite(float(problem.truth.lower) + float(problem.truth.upper)):
        yield Fault(Kind.WRONG_ANSWER, f"called unbounded, but the optimum is {problem.truth}")


def _is_useful(problem: Problem, result: Result) -> bool:
    truth = float(problem.truth)
    if problem.promise == "nothing" or math.isinf(problem.allowance):
        return True
    ends = (result.value,) if problem.promise == "value" else (result.lower_bound, result.upper_bound)
    if math.isinf(truth):
        return result.stop_reason == "unbounded" or all(end == truth for end in ends)
    width = max(*ends, truth) - min(*ends, truth)
    return width <= USEFUL_RELATIVE_WIDTH * abs(truth) + USEFUL_ALLOWANCES * problem.allowance


def faults(problem: Problem, result: Result, is_stopped_early: bool) -> list[Fault]:
    """All that is wrong with a result. Only one that is otherwise right, and was left to finish, can be useless."""
    found = [*_false_brackets(problem, result), *_wrong_answers(problem, result)]
    found += [fault for check in problem.checks for fault in check(result)]
    if is_stopped_early:
        return [fault for fault in found if fault.kind.is_failure]
    if not found and not _is_useful(problem, result):
        bracket = f"[{result.lower_bound!r}, {result.upper_bound!r}]"
        outcome = f"{result.guarantee}, {result.stop_reason}"
        found.append(shortfall(result, f"{bracket} with the value {result.value!r} for {problem.truth} ({outcome})"))
    return found
