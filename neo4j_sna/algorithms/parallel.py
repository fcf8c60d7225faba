"""Long work runs in chunks: they fill the cores, feed the progress bar and let a signal in."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from neo4j_sna._notices import progress

Shared = TypeVar("Shared")
Chunk = TypeVar("Chunk")
Outcome = TypeVar("Outcome")

# Enough to keep the threads busy past a slow chunk, while few outcomes wait in memory.
_CHUNKS_AHEAD_PER_THREAD = 8


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_chunks(
    task: Callable[[Shared, Chunk], Outcome],
    shared: Shared,
    chunks: Sequence[Chunk],
    *,
    threads: int | None,
    description: str,
) -> Iterator[Outcome]:
    """`task(shared, chunk)` for each chunk, in order.

    Cut the chunks without regard to `threads`, and the result cannot depend on it.
    """
    threads = min(threads or core_count(), len(chunks))
    with progress(description, len(chunks)) as advance:
        if threads > 1:
            outcomes = _in_threads(task, shared, chunks, threads)
        else:
            outcomes = (task(shared, chunk) for chunk in chunks)
        for outcome in outcomes:
            advance(1)
            yield outcome


def _in_threads(
    task: Callable[[Shared, Chunk], Outcome], shared: Shared, chunks: Sequence[Chunk], threads: int
) -> Iterator[Outcome]:
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Outcome]] = deque()
    try:
        for chunk in chunks:
            pending.append(pool.submit(task, shared, chunk))
            if len(pending) >= threads * _CHUNKS_AHEAD_PER_THREAD:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
