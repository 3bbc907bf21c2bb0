"""Prints the outcome of a campaign, and of one instance in full."""

import sys
from typing import Any

import numpy as np
import scipy.sparse

from .campaign import Instance, Tally
from .problem import Kind


def print_report(tallies: dict[str, Tally], show_useless: bool) -> Tally:
    """Returns the sum of the tallies."""
    total = Tally()
    for tally in tallies.values():
        total.add(tally)
    for instance, solve, fault in total.findings:
        if show_useless or fault.kind.is_failure:
            print(f"make soundness REPLAY={instance}  # {fault.kind.value}: {solve}: {fault.description}")
    print(f"\n{'generator':<24}{'solves':>8}{''.join(f'{kind.value:>15}' for kind in Kind)}{'CPU seconds':>13}")
    for name, tally in (tallies | {"all": total}).items():
        counts = "".join(f"{tally.counts[kind]:>15}" for kind in Kind)
        print(f"{name:<24}{tally.solves:>8}{counts}{tally.seconds:>13.1f}")
    print(f"\n{total.solves - total.failed} passed, {total.failed} failed")
    return total


def _plain(argument: Any) -> Any:
    """Lists of numbers print with all their digits, and can be pasted into a test."""
    if isinstance(argument, list | tuple):
        return type(argument)(map(_plain, argument))
    if scipy.sparse.issparse(argument):
        return argument.toarray().tolist()
    if isinstance(argument, scipy.sparse.linalg.LinearOperator):
        return (argument @ np.eye(argument.shape[1])).tolist()
    return argument.tolist() if isinstance(argument, np.ndarray) else argument


def print_replay(instance: Instance) -> Tally:
    """Prints each solve of an instance, with the arguments and the result of those that have a fault."""
    tally = Tally()
    for solve in instance.solves():
        tally.record(instance, str(solve), solve.faults)
        print(f"{solve}: {', '.join(fault.kind.value for fault in solve.faults) or 'passed'}")
        if solve.faults:
            with np.printoptions(floatmode="unique", threshold=sys.maxsize):
                print(*(f"  argument: {_plain(argument)!r}" for argument in solve.problem.solve.args), sep="\n")
                keywords = {name: _plain(value) for name, value in solve.problem.solve.keywords.items()}
                print(f"   options: {keywords}\n     truth: {solve.problem.truth}\n{solve.result}")
            print(*(f"      fault: {fault.description}" for fault in solve.faults), "", sep="\n")
    print(f"{tally.solves - tally.failed} passed, {tally.failed} failed")
    return tally
