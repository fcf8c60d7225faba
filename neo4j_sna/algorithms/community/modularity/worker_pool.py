"""The thread pool of one Louvain search.

A search has many short parallel steps, so its threads are kept from one step to the next.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from neo4j_sna.algorithms.community.modularity.kernel import LevelGraph

# One thread's working arrays, which the kernels call `link_weights` and `touched`.
Scratch = tuple[np.ndarray, np.ndarray]

_EDGES_PER_THREAD = 20_000
_MAX_THREADS = 8  # Local moving is serial, so more threads would gain little.


class WorkerPool(ThreadPoolExecutor):
    """A thread pool in which each thread has its own entry of `scratch`, sized for `level`."""

    def __init__(self, threads: int, level: LevelGraph) -> None:
        self._max_threads = min(threads, _MAX_THREADS)
        super().__init__(self._max_threads)
        node_count = len(level.blocks)
        self.scratch = [
            (np.zeros(node_count), np.empty(node_count + 1, np.uint32))
            for _ in range(self.count_threads(level))
        ]

    def count_threads(self, level: LevelGraph) -> int:
        """Return how many threads are worth using on a graph of this size."""
        return min(max(len(level.indices) // _EDGES_PER_THREAD, 1), self._max_threads)

    def run(
        self, task: Callable[[int, Scratch], None], chunk_count: int, level: LevelGraph
    ) -> None:
        """Call `task(chunk, scratch)` for each chunk number, and wait until all have finished.

        Each thread, including the calling one, takes the next chunk as soon as it is free.
        """
        remaining_chunks = iter(range(chunk_count))

        def work(scratch: Scratch) -> None:
            for chunk in remaining_chunks:
                task(chunk, scratch)

        background = self.map(work, self.scratch[1 : self.count_threads(level)])
        work(self.scratch[0])
        list(background)  # This waits for the other threads, and raises their errors.


def assign_to_chunks(volumes: np.ndarray, chunk_count: int) -> np.ndarray:
    """Return a chunk number for each community, such that the chunks have about equal volume."""
    midpoints = volumes.cumsum() - volumes / 2
    boundaries = volumes.sum() * np.arange(1, chunk_count) / chunk_count
    return np.searchsorted(boundaries, midpoints).astype(np.uint16)
