"""Signal handling and the time limit, which end a command promptly whatever it is doing."""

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
    """The exception that SIGINT or SIGTERM raises. Its exit code follows the shell's convention."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(f"Stopped by {signal.Signals(signal_number).name}.")
        self.exit_code = 128 + signal_number


class CommandThread(threading.Thread, Generic[T]):
    """The thread that does a command's work, so that the main thread is free to handle signals."""

    def __init__(self, work: Callable[[], T]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self._future: Future[T] = Future()

    def run(self) -> None:
        try:
            self._future.set_result(self._work())
        except BaseException as error:
            self._future.set_exception(error)

    def start_and_wait(self, timeout: float | None) -> T:
        """Return the result of the work, or raise UnavailableError after `timeout` seconds."""
        deadline = time.monotonic() + (timeout or math.inf)
        self.start()
        # Poll, because a signal that is delivered to another thread does not interrupt a wait.
        while not wait([self._future], 0.1).done:
            if time.monotonic() > deadline:
                raise UnavailableError(
                    f"The run timed out after {timeout:g} s. Raise --timeout, or try again later."
                )
        self.join()
        return self._future.result()


@contextmanager
def signals_as_exceptions() -> Iterator[None]:
    """Make SIGINT and SIGTERM raise `Interrupted` inside the block."""

    def interrupt(signal_number: int, frame: object) -> None:
        raise Interrupted(signal_number)

    previous_handlers = {
        number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous_handlers.items():
            signal.signal(number, handler)
