"""Signals and the time limit end a command promptly, whatever it is doing."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Generic, TypeVar

from neo4j_sna.errors import UnavailableError

T = TypeVar("T")


class Interrupted(BaseException):
    def __init__(self, number: int) -> None:
        super().__init__(f"Stopped by {signal.Signals(number).name}.")
        self.exit_code = 128 + number


class Worker(threading.Thread, Generic[T]):
    """Does the work, so that the main thread is always free to take a signal."""

    def __init__(self, work: Callable[[], T]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self._outcome: Future[T] = Future()

    def run(self) -> None:
        try:
            self._outcome.set_result(self._work())
        except BaseException as error:
            self._outcome.set_exception(error)

    def result(self, timeout: float | None) -> T:
        deadline = time.monotonic() + (timeout or math.inf)
        self.start()
        while not wait([self._outcome], 0.1).done:  # a signal may be delivered to another thread
            if time.monotonic() > deadline:
                raise UnavailableError(
                    f"The run timed out after {timeout:g} s. Raise --timeout, or try again later."
                )
        self.join()
        return self._outcome.result()


@contextmanager
def signals_as_exceptions() -> Iterator[None]:
    def interrupt(number: int, frame: object) -> None:
        raise Interrupted(number)

    previous = {
        number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
