"""Clocks, peak memory and the rows of the table that table.sh prints."""

import ctypes
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
DATA = Path(os.environ.get("EIGENOPT_DATA", Path(__file__).parents[2] / "shared" / "data"))


def require(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")


def has_data() -> bool:
    if not DATA.is_dir():
        print("SKIPPED: no public test data; set EIGENOPT_DATA")
    return DATA.is_dir()


def timed(run: Callable[[], T], most: int = 3) -> tuple[T, float]:
    """The answer and the best of `most` runs."""
    times: list[float] = []
    while len(times) < most:
        start, answer = time.perf_counter(), run()
        times.append(time.perf_counter() - start)
    return answer, min(times)


def status_bytes(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(field + ":")[1].split()[0])


def weighed(run: Callable[[], T]) -> tuple[T, int]:
    """The answer, and the bytes by which the resident set grew on the way to it."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before, answer = status_bytes("VmRSS"), run()
    return answer, status_bytes("VmHWM") - before


def row(problem: str, peer: str, seconds: float, peer_seconds: float, memory: float) -> None:
    threads = os.environ.get("OPENBLAS_NUM_THREADS", "all")
    name = problem if threads == "1" else f"{problem}, {threads} threads"
    print("row", name, peer, seconds, peer_seconds, memory, sep="\t", flush=True)
