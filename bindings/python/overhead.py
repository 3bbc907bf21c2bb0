"""What the wrapper adds to a solve of order 200, beside the same C calls on data that is ready for them."""

import ctypes
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import eigenopt
from eigenopt._convert import scalar_of
from eigenopt._library import C
from eigenopt._types import Array

ORDER = 200


def bare(problem: str, matrices: list[Array | None], *numbers: float) -> float:
    """What a C program would do, with no solver and no callback."""
    handles, result = [ctypes.c_void_p() for _ in matrices], ctypes.c_void_p()
    for a, handle in zip(matrices, handles, strict=True):
        if a is not None:
            C["matrix_from_dense"](scalar_of(a.dtype), *a.shape, a.ctypes, len(a), ctypes.byref(handle))
    C[problem](None, *handles, *numbers, ctypes.byref(result))
    value: float = C["result_value"](result)
    C["result_free"](result)
    for handle in handles:
        C["matrix_free"](handle)
    return value


def seconds(run: Callable[[], object]) -> float:
    start = time.thread_time()
    run()
    return time.thread_time() - start


def compare(problem: str, matrices: list[Array | None], *numbers: float) -> None:
    direct = partial(bare, problem, [a if a is None else np.asfortranarray(a) for a in matrices], *numbers)
    wrapped: Callable[[], Any] = partial(getattr(eigenopt, problem), *matrices, *numbers)
    if direct() != wrapped().value:
        raise SystemExit(f"FAILED: {problem} gives other bits than C")
    pairs = [(seconds(direct), seconds(wrapped)) for _ in range(41)]
    added = statistics.median(ours / theirs - 1 for theirs, ours in pairs)
    print(f"{problem:26} {1e3 * statistics.median(theirs for theirs, _ in pairs):8.1f} {added:8.1%}", flush=True)


if __name__ == "__main__":
    random = np.random.default_rng(0)
    a, b, c = (random.standard_normal(shape) for shape in [(ORDER, ORDER), (ORDER, 3), (3, ORDER)])
    stable = a - 1.1 * np.sqrt(ORDER) * np.eye(ORDER)
    print(f"{f'order {ORDER}, median of 41':26} {'C, ms':>8} {'added':>8}")
    compare("numerical_radius", [a + 1j * random.standard_normal(a.shape)])
    compare("crawford_number", [stable])
    compare("hinf_norm", [stable, b, c, None, None], 0.0)
    compare("distance_to_instability", [stable, None], 0.0)
    tiny = min(seconds(partial(eigenopt.numerical_radius, np.eye(2))) for _ in range(1000))
    print(f"A whole call of order 2 takes {1e3 * tiny:.2f} ms.")
