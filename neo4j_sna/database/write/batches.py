"""Split rows into batches, each of which is committed in a transaction of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from threading import Event, Lock
from typing import TypeVar

import numpy as np

from neo4j_sna.database.bolt.errors import ServerLimitError
from neo4j_sna.runtime.notices import Advance

ROWS_PER_STATEMENT = 20_000
_MAX_SESSIONS = 4
_ROWS_PER_SESSION = 10_000

T = TypeVar("T")


def commit_in_order(
    commit: Callable[[np.ndarray], T], rows: np.ndarray, advance: Advance
) -> Iterator[T]:
    """Commit the rows batch by batch, halving the batch size whenever it exceeds a server limit."""
    size = ROWS_PER_STATEMENT
    while len(rows):
        batch = rows[:size]
        try:
            outcome = commit(batch)
        except ServerLimitError:
            if len(batch) == 1:
                raise
            size = len(batch) // 2
        else:
            advance(len(batch))
            rows = rows[size:]
            yield outcome


def commit_concurrently(
    commit: Callable[[np.ndarray], T], rows: np.ndarray, advance: Advance
) -> list[T]:
    """Commit the rows in batches on several sessions, in no particular order.

    When one session fails, the others stop after their current batch. The error is raised only
    once all have stopped.
    """
    must_stop, progress_lock = Event(), Lock()

    def advance_safely(count: int) -> None:
        with progress_lock:
            advance(count)

    def commit_share(share: np.ndarray) -> list[T]:
        outcomes = []
        try:
            for outcome in commit_in_order(commit, share, advance_safely):
                outcomes.append(outcome)
                if must_stop.is_set():
                    break
        except BaseException:
            must_stop.set()
            raise
        return outcomes

    sessions = min(_MAX_SESSIONS, len(rows) // _ROWS_PER_SESSION)
    if sessions < 2:
        return commit_share(rows)
    # One small batch goes first, so the commit state is "partial" before any two commits overlap.
    first_rows, other_rows = np.split(rows, [_ROWS_PER_SESSION // 10])
    first_outcomes = commit_share(first_rows)
    with ThreadPoolExecutor(sessions) as pool:
        try:
            shares = np.array_split(other_rows, sessions)
            return [*first_outcomes, *chain(*pool.map(commit_share, shares))]
        finally:
            must_stop.set()
