"""Parallel execution of chunks of work, on threads or on a Dask cluster.

Splitting long work into chunks uses all the cores, updates the progress bar, and lets Python handle
a signal between two chunks.
"""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any, TypeVar

from neo4j_sna.runtime.cgroups import cpu_quota
from neo4j_sna.runtime.cluster import Cluster
from neo4j_sna.runtime.notices import progress, warn, warn_of_unused

Shared = TypeVar("Shared")
Chunk = TypeVar("Chunk")
ChunkResult = TypeVar("ChunkResult")
# Work runs on a number of threads, on a cluster, or (for None) on one thread for each core.
Workers = int | Cluster | None

SLOW_RUN_SECONDS = 180
# This is enough to keep the threads busy behind a slow chunk, while few results wait in memory.
_CHUNKS_AHEAD_PER_THREAD = 8
# More threads than cores gain nothing, and each has its own work arrays.
_MAX_SURPLUS_THREADS = 16
_cpu_quota = cache(cpu_quota)


def core_count() -> int:
    """Return the number of CPU cores that this process may use."""
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    return min(cores, _cpu_quota() or cores)


def thread_count(threads: Workers) -> int:
    """Return the number of threads that will run the work."""
    if isinstance(threads, Cluster):
        return threads.threads
    if not threads:
        return core_count()
    return min(threads, max(core_count(), _MAX_SURPLUS_THREADS))


def resolve_workers(threads: int | None, client: Any) -> Workers:
    """Return a Cluster if a Dask client was given, and otherwise `threads`."""
    if threads and client is not None:
        warn_of_unused("threads", "on a cluster, whose workers have their own")
    return threads if client is None else Cluster(client)


def map_chunks(
    task: Callable[[Shared, Chunk], ChunkResult],
    shared: Shared,
    chunks: Sequence[Chunk],
    *,
    threads: Workers,
    description: str,
    ahead: int = _CHUNKS_AHEAD_PER_THREAD,
) -> Iterator[ChunkResult]:
    """Run `task(shared, chunk)` for each chunk in parallel, and yield the results in chunk order.

    The results do not depend on `threads`, provided that the caller's division into chunks does
    not. `description` labels the progress bar. At most `ahead` results for each thread wait in
    memory.
    """
    with progress(description, len(chunks)) as advance:
        for result in _run_chunks(task, shared, chunks, threads, ahead):
            advance(1)
            yield result


def forecasting(
    results: Iterable[ChunkResult], total: int, threads: Workers, work: str, advice: str
) -> Iterator[ChunkResult]:
    """Yield the results of `total` equal chunks, and warn early if they will take a long time.

    The second batch of chunks is timed, because the first may include compilation.
    """
    batch_size, started = thread_count(threads), 0.0
    for count, result in enumerate(results, start=1):
        if count == batch_size:
            started = time.perf_counter()
        elif count == 2 * batch_size:
            seconds = (time.perf_counter() - started) * total / batch_size
            if seconds > SLOW_RUN_SECONDS:
                warn(f"{work} will take roughly {format_duration(seconds)}. {advice}")
        yield result


def format_duration(seconds: float) -> str:
    """Return a long time in whole minutes or hours."""
    if seconds < 2 * 3600:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / 3600:,.0f} hours"


def _run_chunks(
    task: Callable[[Shared, Chunk], ChunkResult],
    shared: Shared,
    chunks: Sequence[Chunk],
    threads: Workers,
    ahead: int,
) -> Iterator[ChunkResult]:
    """Yield each chunk's result in order, from a cluster, a thread pool or the calling thread."""
    if isinstance(threads, Cluster):
        with threads.translating_errors():
            submit = partial(threads.submit, task, shared)
            yield from _submit_in_order(submit, chunks, threads.threads * ahead)
        return
    pool_size = min(thread_count(threads), len(chunks))
    if pool_size <= 1:
        for chunk in chunks:
            yield task(shared, chunk)
        return
    pool: Any = ThreadPoolExecutor(pool_size)
    try:
        yield from _submit_in_order(partial(pool.submit, task, shared), chunks, pool_size * ahead)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _submit_in_order(
    submit: Callable[[Chunk], Any], chunks: Sequence[Chunk], max_pending: int
) -> Iterator[Any]:
    """Submit the chunks and yield their results in order, with a bounded number pending."""
    pending: deque[Any] = deque()
    for chunk in chunks:
        pending.append(submit(chunk))
        if len(pending) >= max_pending:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
