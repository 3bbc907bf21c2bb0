"""Static output feedback."""

# Annotations stay as they are written, so that help() does not spell out every alias.
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._convert import numbers
from ._errors import InvalidArgumentError, UnsupportedError
from ._library import C
from ._matrix import MatrixLike
from ._result import Result
from ._scope import Scope
from ._solver import matrix_handles, search
from ._system import System, realization


def _by_columns(value: ArrayLike, name: str, shape: tuple[int, int]) -> ArrayLike:
    array = numbers(value, name)
    if array.ndim > 1 and array.shape != shape:
        raise InvalidArgumentError(f"{name} has shape {array.shape}, and K has shape {shape}")
    return array.ravel(order="F")


def stabilize(
    a: MatrixLike | System,
    b: MatrixLike | None = None,
    c: MatrixLike | None = None,
    *,
    sample_time: float | None = None,
    **options: Any,
) -> Result:
    """A real gain K of moderate size that makes A + B K C stable.

    K is the witness "gain", and the value is the spectral abscissa of the loop, or its radius in discrete time. The
    answer is True only if the loop is proven stable. The option `target` asks for a margin. `gain_lower`, `gain_upper`
    and `start` may be shaped like K, and equal bounds fix an entry. A system of python-control or scipy.signal may
    stand for the matrices, if its D is zero.

    >>> design = stabilize([[0, 1], [0, 0]], [0, 1], np.eye(2), target=-1)
    >>> design.answer, design.value <= -1, design.witnesses["gain"].shape
    (True, True, (1, 2))
    """
    s = realization(a, b, c, sample_time=sample_time)
    if s.e is not None or (s.d is not None and np.any(s.d)):
        raise UnsupportedError("stabilize takes no system with a D or an E")
    with Scope() as scope:
        plant = matrix_handles(scope, "stabilize", {"A": s.a, "B": s.b, "C": s.c})
        shape = C["matrix_cols"](plant[1]), C["matrix_rows"](plant[2])
        for name in ("gain_lower", "gain_upper", "start"):
            if options.get(name) is not None:
                options[name] = _by_columns(options[name], name, shape)
        return search(scope, "stabilize", options, *plant, s.sample_time)
