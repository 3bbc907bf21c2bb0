"""An exception for each status of the library. Each is also the built-in exception that fits."""

from ._library import C
from ._result import Result


class Error(Exception):
    """A call failed. If a search failed part way, `best_so_far` is its result until then."""

    best_so_far: Result | None = None


class InvalidArgumentError(Error, ValueError):
    """Such as NaN, a wrong shape, a matrix that is not Hermitian, a reversed box or an unknown option."""


class CallbackError(Error, ValueError):
    """A callback returned NaN, infinity or a wrong shape. What a callback raises comes back as itself."""


class NumericalError(Error, ArithmeticError):
    """Overflow, or an eigensolver that did not converge."""


class OutOfMemoryError(Error, MemoryError):
    """The problem needs more memory than there is."""


class LimitError(Error, ValueError):
    """Too many entries or parameters."""


class FileError(Error, OSError):
    """A file cannot be opened or is malformed."""


class UnsupportedError(Error, NotImplementedError):
    """A method that does not fit the problem."""


class InternalError(Error, RuntimeError):
    """A bug in eigenopt."""


BY_STATUS: dict[int, type[Error]] = {
    -1: InvalidArgumentError,
    -2: CallbackError,
    -3: NumericalError,
    -4: OutOfMemoryError,
    -5: LimitError,
    -6: FileError,
    -7: UnsupportedError,
    -8: InternalError,
}


def check(status: int, about: str = "") -> None:
    """Raises this thread's last error unless the status is OK."""
    if status:
        message = C["last_error"]().decode(errors="replace")
        raise BY_STATUS.get(status, Error)(f"{about}: {message}" if about else message)
