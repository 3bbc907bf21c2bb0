"""Divides the campaign into batches, which depend neither on each other nor on the number of processes."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from .data.draw import Draw
from .data.exact import InexactError
from .generators import GENERATORS
from .problem import Fault, Kind
from .solves import Solve, solves

BATCH_SOLVES = 200
# The instances of a batch are numbered from a multiple of this.
BATCH_INSTANCES = 1000


class Instance(NamedTuple):
    generator: str
    seed: int
    number: int

    def __str__(self) -> str:
        return f"{self.generator}:{self.seed}:{self.number}"

    @staticmethod
    def parse(text: str) -> "Instance":
        generator, seed, number = text.split(":")
        return Instance(generator, int(seed), int(number))

    def solves(self) -> Iterator[Solve]:
        with suppress(InexactError):
            for index, problem in enumerate(GENERATORS[self.generator].problems(Draw(str(self)))):
                yield from solves(problem, Draw(f"{self}:{index}"))


class Batch(NamedTuple):
    first: Instance
    solves: int


class Finding(NamedTuple):
    instance: Instance
    solve: str
    fault: Fault


@dataclass
class Tally:
    solves: int = 0
    failed: int = 0
    seconds: float = 0.0
    counts: Counter[Kind] = field(default_factory=Counter)
    """A solve counts once, under the first of its faults."""
    findings: list[Finding] = field(default_factory=list)

    def record(self, instance: Instance, solve: str, faults: list[Fault]) -> None:
        self.solves += 1
        if faults:
            fault = min(faults, key=lambda fault: list(Kind).index(fault.kind))
            self.failed += fault.kind.is_failure
            self.counts[fault.kind] += 1
            self.findings.append(Finding(instance, solve, fault))

    def add(self, other: "Tally") -> None:
        self.solves += other.solves
        self.failed += other.failed
        self.seconds += other.seconds
        self.counts += other.counts
        self.findings += other.findings


def batches(generators: list[str], count: int, seed: int) -> Iterator[Batch]:
    """Shares `count` solves among the generators by their weights."""
    weight_left = sum(GENERATORS[name].weight for name in generators)
    for name in generators:
        share = round(count * GENERATORS[name].weight / weight_left)
        weight_left -= GENERATORS[name].weight
        count -= share
        for batch in range(math.ceil(share / BATCH_SOLVES)):
            yield Batch(Instance(name, seed, batch * BATCH_INSTANCES), min(BATCH_SOLVES, share - batch * BATCH_SOLVES))


def run_batch(batch: Batch) -> Tally:
    tally = Tally()
    started = time.process_time()
    for offset in range(BATCH_INSTANCES):
        instance = batch.first._replace(number=batch.first.number + offset)
        try:
            for solve in instance.solves():
                tally.record(instance, str(solve), solve.faults)
                if tally.solves == batch.solves:
                    break
        except Exception as error:
            tally.record(instance, "the generator or a check", [Fault(Kind.ERROR, repr(error))])
        if tally.solves == batch.solves:
            tally.seconds = time.process_time() - started
            return tally
    raise RuntimeError(f"{batch.first.generator} yields too few problems")
