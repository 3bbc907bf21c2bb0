"""The lifetime of one call into the library: its handles, its callbacks, and the exception that is on its way out.

ctypes prints and drops an exception that leaves a callback. A `try` in the callback is not enough, because Python runs
a pending signal handler on entering a function, before any `try`, and Ctrl-C during a solve arrives exactly there. So
a scope wraps the signal handlers, and holds back what they raise unless the caller's own code is running.
"""

import ctypes
import signal
import threading
from collections.abc import Callable
from functools import partial
from types import FrameType
from typing import Any, TypeVar

from ._errors import check
from ._library import CALLBACK_TYPES, C

T = TypeVar("T")
Handle = ctypes.c_void_p
Handler = Callable[[int, FrameType | None], object]

_SIGNALS = [int(number) for number in signal.valid_signals()]


class Scope:
    """A context that frees every handle made in it, and raises the first exception of a callback or signal handler."""

    def __init__(self) -> None:
        self.hears_signals = threading.current_thread() is threading.main_thread()
        self._pending: BaseException | None = None
        self._may_raise = False
        self._handles: list[tuple[str, Handle]] = []
        self._callbacks: list[object] = []
        self._handlers: list[tuple[int, Handler, Handler]] = []

    def __enter__(self) -> "Scope":
        try:
            for number in _SIGNALS if self.hears_signals else ():
                if callable(handler := signal.getsignal(number)):
                    wrapped = partial(self._on_signal, handler)
                    self._handlers.append((number, handler, wrapped))
                    signal.signal(number, wrapped)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for kind, handle in reversed(self._handles):
            C[kind + "_free"](handle)
        self._callbacks.clear()
        # A wrapper that outlives the scope must hold nothing back.
        self._may_raise = True
        while self._handlers:
            number, handler, wrapped = self._handlers.pop()
            if signal.getsignal(number) is wrapped:
                signal.signal(number, handler)
        self._raise_pending()

    def _on_signal(self, handler: Handler, number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            if self._may_raise:
                raise
            self._hold(error)

    def _hold(self, error: BaseException) -> None:
        if self._pending is None:
            self._pending = error

    def _raise_pending(self) -> None:
        if self._pending is not None:
            try:
                raise self._pending
            finally:
                self._pending = None

    def interruptibly(self, function: Callable[..., T], *arguments: object) -> T:
        """Runs the caller's code, which may never return unless a signal can break into it."""
        try:
            self._may_raise = True
            return function(*arguments)
        finally:
            self._may_raise = False

    def callback(self, kind: str, body: Callable[..., object]) -> object:
        """A C callback that lives as long as the scope. `body` gets no user pointer, and stops the search if true."""

        def guarded(_user: int | None, *arguments: object) -> int:
            try:
                return int(self._pending is not None or bool(self.interruptibly(body, *arguments)))
            except BaseException as error:
                self._hold(error)
                return 1

        self._callbacks.append(CALLBACK_TYPES[kind](guarded))
        return self._callbacks[-1]

    def handle(self, kind: str) -> Handle:
        """An empty handle of a "matrix", "function", "system", "solver" or "result", for the library to fill."""
        self._handles.append((kind, Handle()))
        return self._handles[-1][1]

    def call(self, name: str, *arguments: Any, about: str = "") -> None:
        """Calls a function that returns a status."""
        self._raise_pending()
        status = C[name](*arguments)
        self._raise_pending()
        check(status, about)

    def make(self, kind: str, name: str, *arguments: Any, about: str = "") -> Handle:
        """Calls a function whose last argument receives a handle."""
        handle = self.handle(kind)
        self.call(name, *arguments, ctypes.byref(handle), about=about)
        return handle
