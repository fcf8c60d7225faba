"""Searches from many source nodes, run in chunks, with a warning if they will take a long time."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.parallel import (
    SLOW_RUN_SECONDS,
    Workers,
    format_duration,
    map_chunks,
    thread_count,
)

Shared = TypeVar("Shared")
SearchFunction = Callable[[Shared, np.ndarray], np.ndarray]

_TIMED_CHUNKS = 4
_MIN_CHUNKS_FOR_TIMING = 150  # With fewer chunks, timing some would add too much to the run.


def search_in_chunks(
    sources: np.ndarray,
    chunk_size: int,
    search: SearchFunction[Shared],
    shared: Shared,
    workers: Workers,
) -> Iterator[np.ndarray]:
    """Return an iterator over `search(shared, chunk)` for each chunk of the sources, in order."""
    chunks = [sources[start : start + chunk_size] for start in range(0, len(sources), chunk_size)]
    if len(chunks) >= _MIN_CHUNKS_FOR_TIMING:
        _warn_if_slow(search, shared, chunks, thread_count(workers))
    return map_chunks(search, shared, chunks, threads=workers, description="Tracing paths")


def _warn_if_slow(
    search: SearchFunction[Shared], shared: Shared, chunks: list[np.ndarray], threads: int
) -> None:
    """Time a few evenly spaced chunks, and warn if all would take over `SLOW_RUN_SECONDS`.

    The time is measured because it depends on the graph's shape and on the machine as much as on
    the graph's size.
    """
    # A search from no sources compiles the kernel, so that compilation is not timed.
    search(shared, chunks[0][:0])
    stride = len(chunks) // _TIMED_CHUNKS
    timed_chunks = chunks[stride // 2 :: stride][:_TIMED_CHUNKS]
    started = time.perf_counter()
    for timed_count, chunk in enumerate(timed_chunks, start=1):
        search(shared, chunk)
        estimated_seconds = (time.perf_counter() - started) / timed_count * len(chunks) / threads
        # Stop as soon as the limit is passed even if the remaining timed chunks take no time.
        if estimated_seconds * timed_count / _TIMED_CHUNKS > SLOW_RUN_SECONDS:
            source_count = sum(map(len, chunks))
            warn(
                f"Searching from {source_count:,} nodes will take roughly "
                f"{format_duration(estimated_seconds)}. For a quicker estimate, search from "
                "fewer, as with samples=1000 (--samples 1000)."
            )
            return
