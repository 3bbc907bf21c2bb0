"""Signals stop a solve and leave the interpreter usable."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
import pytest

import eigenopt


@pytest.fixture(autouse=True)
def usual_handlers() -> Iterator[None]:
    """A job in the background starts with Ctrl-C ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler), signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGINT, previous[0])
    signal.signal(signal.SIGTERM, previous[1])


def endless(**options: Any) -> eigenopt.Result:
    """A search that runs no code of the caller, and ends only by its time limit."""
    matrices = np.random.default_rng(0).standard_normal((7, 40, 40))
    terms = [(a + a.T, f"sin(9*w{k + 1})") for k, a in enumerate(matrices)]
    return eigenopt.minimize(terms, 0, np.full(7, 9), index=20, time_limit=30, **options)


def send_from_the_library(number: int, caller: str = "search") -> None:
    """Signals this process once the main thread has been seen in a search, a few times in a row."""
    main = threading.get_ident()

    def watch() -> None:
        sightings = 0
        while sightings < 5:
            threading.Event().wait(0.005)
            frame = sys._current_frames()[main]
            sightings += frame.f_code.co_name == "call" and frame.f_back.f_code.co_name == caller
        os.kill(os.getpid(), number)

    threading.Thread(target=watch, daemon=True).start()


@pytest.mark.parametrize("options", [{}, {"progress": lambda so_far: None}])
def test_ctrl_c_stops_a_long_solve(options: dict[str, Any], capfd: Any) -> None:
    for _ in range(5):
        send_from_the_library(signal.SIGINT)
        with pytest.raises(KeyboardInterrupt) as caught:
            endless(**options)
        assert caught.value.best_so_far.stop_reason == "cancelled"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert eigenopt.numerical_radius([[0, 2], [0, 0]]).value == pytest.approx(1)
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_stops_a_long_grid() -> None:
    a, axis, calls = np.random.default_rng(0).standard_normal((100, 100)), np.linspace(-9, 9, 2000), []
    send_from_the_library(signal.SIGINT, "make")
    with pytest.raises(KeyboardInterrupt):
        eigenopt.singular_value_grid(a, axis, axis, time_limit=60, progress=calls.append)
    assert len(calls) < 100


def test_ctrl_c_breaks_into_a_callback_of_a_nested_solve() -> None:
    reached = []

    def inner(w: Any) -> Any:
        signal.raise_signal(signal.SIGINT)
        reached.append(w)

    with pytest.raises(KeyboardInterrupt):
        eigenopt.minimize_scalar(lambda w: (eigenopt.minimize_scalar(inner, 0, 1).value, 0), 0, 1)
    assert not reached
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_exception_of_another_handler_comes_back() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))
    send_from_the_library(signal.SIGTERM)
    with pytest.raises(SystemExit, match="7") as caught:
        endless()
    assert caught.value.best_so_far.stop_reason == "cancelled"


def test_a_handler_that_raises_nothing_lets_the_search_go_on() -> None:
    heard, steps = [], []
    signal.signal(signal.SIGINT, lambda *_: heard.append(len(steps)))
    send_from_the_library(signal.SIGINT)
    endless(progress=lambda _: steps.append(1) or (heard and len(steps) > heard[0] + 10))
    assert len(steps) == heard[0] + 11
