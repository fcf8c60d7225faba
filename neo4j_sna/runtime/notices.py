"""Warnings, logging and progress reporting. The library itself never prints."""

from __future__ import annotations

import logging
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from neo4j_sna.errors import SnaWarning
from neo4j_sna.runtime import notebook

Advance = Callable[[int], None]
ProgressDisplay = Callable[[str, int | None], AbstractContextManager[Advance]]

log = logging.getLogger("neo4j_sna")
progress_display: ContextVar[ProgressDisplay | None] = ContextVar("display", default=None)
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_is_silenced: ContextVar[bool] = ContextVar("silenced", default=False)


class UrgentWarning(SnaWarning):
    """A warning that stored values may have been lost by mistake. Even a quiet run shows it."""


def warn_of_unused(option: str, reason: str) -> None:
    """Warn that an option has no effect. `reason` completes the sentence, as in "on a cluster"."""
    warn(f"{option} has no effect {reason}.")


def warn(message: str, *, urgent: bool = False) -> None:
    """Issue a Python warning, and add it to every active `collecting_warnings` list."""
    for collector in _collectors.get():
        if message not in collector:
            collector.append(message)
    if not _is_silenced.get():
        warnings.warn(message, UrgentWarning if urgent else SnaWarning, _user_stack_level())


def _user_stack_level() -> int:
    """Return the `stacklevel` at which `warn` points at the first frame outside this package."""
    for level, (frame, _) in enumerate(traceback.walk_stack(sys._getframe(1)), start=1):
        if not frame.f_globals.get("__name__", "").startswith(("neo4j_sna.", "contextlib")):
            return level
    return 1


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Yield a list that collects the distinct messages passed to `warn` inside the block."""
    collector: list[str] = []
    token = _collectors.set((*_collectors.get(), collector))
    try:
        yield collector
    finally:
        _collectors.reset(token)


@contextmanager
def running_silently() -> Iterator[list[str]]:
    """Show no warnings or progress inside the block, and yield a list of the withheld warnings.

    This is for one of many repetitions of some work. The caller reports on them all together.
    """
    withheld: list[str] = []
    collectors, silenced = _collectors.set((withheld,)), _is_silenced.set(True)
    try:
        yield withheld
    finally:
        _collectors.reset(collectors)
        _is_silenced.reset(silenced)


def progress(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Return a context manager that yields an `advance(steps)` function for reporting progress.

    The progress appears on the command line's display or in a notebook, and otherwise nowhere.
    """
    if not _is_silenced.get():
        if display := progress_display.get():
            return display(description, total)
        if notebook.in_notebook():
            return notebook.progress_bar(description, total)
    return nullcontext(lambda steps: None)
