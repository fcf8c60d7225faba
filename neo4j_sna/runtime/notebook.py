"""A progress bar for Jupyter notebooks. It is plain HTML, so it needs no widget extension."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_INITIAL_DELAY_SECONDS = 1.0
_UPDATE_INTERVAL_SECONDS = 0.25


def in_notebook() -> bool:
    """Return whether this code is running in a Jupyter kernel."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def progress_bar(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield an `advance(steps)` function that updates a progress bar in the current cell.

    The bar appears only after a short delay, and is cleared on exit. If `total` is None or 0, the
    bar is indeterminate.
    """
    from IPython.display import display

    started = time.monotonic()
    completed = 0
    next_update = started + _INITIAL_DELAY_SECONDS
    handle: Any = None

    def advance(steps: int) -> None:
        nonlocal completed, next_update, handle
        completed += steps
        now = time.monotonic()
        if now < next_update:
            return
        next_update = now + _UPDATE_INTERVAL_SECONDS
        attributes = f' value="{completed}" max="{total}"' if total else ""
        mime_bundle = {
            "text/html": f"{description} <progress{attributes}></progress> {now - started:.0f} s",
            "text/plain": f"{description}…",
        }
        if handle:
            handle.update(mime_bundle, raw=True)
        else:
            handle = display(mime_bundle, raw=True, display_id=True)

    try:
        yield advance
    finally:
        if handle:
            handle.update({"text/html": "", "text/plain": ""}, raw=True)
