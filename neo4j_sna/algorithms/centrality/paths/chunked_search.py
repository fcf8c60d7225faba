"""A search from each of many sources: cut into chunks, and announced if it will be long."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.parallel import Workers, map_chunks, thread_count

Shared = TypeVar("Shared")
Task = Callable[[Shared, np.ndarray], np.ndarray]

LONG_SECONDS = 180
_TRIALS, _CHUNKS_WORTH_A_TRIAL = 4, 150


def searches(
    sources: np.ndarray, per_chunk: int, task: Task[Shared], shared: Shared, threads: Workers
) -> Iterator[np.ndarray]:
    """What the task gives for each chunk of the sources, in order."""
    chunks = [sources[start : start + per_chunk] for start in range(0, len(sources), per_chunk)]
    if len(chunks) >= _CHUNKS_WORTH_A_TRIAL:
        _warn_if_long(task, shared, chunks, thread_count(threads))
    return map_chunks(task, shared, chunks, threads=threads, description="Tracing paths")


def _warn_if_long(
    task: Task[Shared], shared: Shared, chunks: list[np.ndarray], threads: int
) -> None:
    """A few chunks are timed, since shape and machine matter as much as the graph's size."""
    task(shared, chunks[0][:0])  # this may have to compile
    started, stride = time.perf_counter(), len(chunks) // _TRIALS
    for tried, chunk in enumerate(chunks[stride // 2 :: stride][:_TRIALS], start=1):
        task(shared, chunk)
        seconds = (time.perf_counter() - started) / tried * len(chunks) / threads
        if seconds * tried / _TRIALS > LONG_SECONDS:
            wait = (
                f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
            )
            warn(
                f"Searching from {sum(map(len, chunks)):,} nodes will take roughly {wait}. For a "
                "quicker estimate, search from fewer, as with samples=1000 (--samples 1000)."
            )
            return
