"""Solves random problems whose answers are known, and fails on any false bracket, wrong answer or error."""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from .campaign import Instance, Tally, batches, run_batch
from .generators import GENERATORS
from .report import print_replay, print_report


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="soundness", description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="the number of solves")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--generators", nargs="+", choices=GENERATORS, default=list(GENERATORS), metavar="NAME")
    parser.add_argument("--jobs", type=int, help="the number of processes; by default one for each core")
    parser.add_argument("--useless", action="store_true", help="list the useless brackets too")
    parser.add_argument("--replay", type=Instance.parse, metavar="GENERATOR:SEED:NUMBER")
    return parser.parse_args()


def main() -> int:
    arguments = _arguments()
    if arguments.replay:
        return int(print_replay(arguments.replay).failed > 0)
    tallies = {}
    for name in arguments.generators:
        if GENERATORS[name].is_available():
            tallies[name] = Tally()
        else:
            print(f"SKIPPED: {name}, because this library has no {GENERATORS[name].needs}")
    planned = list(batches(list(tallies), arguments.count, arguments.seed))
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        for batch, future in [(batch, pool.submit(run_batch, batch)) for batch in planned]:
            try:
                tallies[batch.first.generator].add(future.result())
            except BrokenProcessPool:
                print(f"A process died in the batch from {batch.first}, or in one that ran beside it.")
                return 1
    return int(print_report(tallies, arguments.useless).failed > 0)


if __name__ == "__main__":
    sys.exit(main())
