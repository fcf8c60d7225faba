"""Long work runs in chunks: they fill the cores, feed the progress bar and let a signal in."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from neo4j_sna.runtime.cluster import Cluster
from neo4j_sna.runtime.notices import progress, warn_of_unused

Shared = TypeVar("Shared")
Chunk = TypeVar("Chunk")
Outcome = TypeVar("Outcome")
Workers = int | Cluster | None  # so many threads, a cluster's, or one for each core

# Enough to keep the threads busy past a slow chunk, while few outcomes wait in memory.
_CHUNKS_AHEAD_PER_THREAD = 8


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count(threads: Workers) -> int:
    return threads.threads if isinstance(threads, Cluster) else threads or core_count()


def resolve_workers(threads: int | None, client: Any) -> Workers:
    if threads and client is not None:
        warn_of_unused("threads", "on a cluster, whose workers have their own")
    return threads if client is None else Cluster(client)


def map_chunks(
    task: Callable[[Shared, Chunk], Outcome],
    shared: Shared,
    chunks: Sequence[Chunk],
    *,
    threads: Workers,
    description: str,
) -> Iterator[Outcome]:
    """`task(shared, chunk)` for each chunk, in order.

    Cut the chunks without regard to `threads`, and the result cannot depend on it.
    """
    with progress(description, len(chunks)) as advance:
        for outcome in _outcomes(task, shared, chunks, threads):
            advance(1)
            yield outcome


def _outcomes(
    task: Callable[[Shared, Chunk], Outcome],
    shared: Shared,
    chunks: Sequence[Chunk],
    threads: Workers,
) -> Iterator[Outcome]:
    if isinstance(threads, Cluster):
        with threads.translating():
            yield from _in_order(partial(threads.submit, task, shared), chunks, threads.threads)
    elif (count := min(thread_count(threads), len(chunks))) > 1:
        pool: Any = ThreadPoolExecutor(count)
        try:
            yield from _in_order(partial(pool.submit, task, shared), chunks, count)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
    else:
        yield from (task(shared, chunk) for chunk in chunks)


def _in_order(
    submit: Callable[[Chunk], Any], chunks: Sequence[Chunk], threads: int
) -> Iterator[Any]:
    pending: deque[Any] = deque()
    for chunk in chunks:
        pending.append(submit(chunk))
        if len(pending) >= threads * _CHUNKS_AHEAD_PER_THREAD:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
