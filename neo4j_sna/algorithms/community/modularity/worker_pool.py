"""The threads of one search. Its steps are short and many, so they are kept between steps."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from neo4j_sna.algorithms.community.modularity.kernel import Level

Scratch = tuple[np.ndarray, np.ndarray]

_EDGES_PER_THREAD = 20_000
_MOST_THREADS = 8  # the sweeps are serial, so more would gain little


class Crew(ThreadPoolExecutor):
    """Each thread has its own `scratch`, in which a kernel tallies links."""

    def __init__(self, threads: int, level: Level) -> None:
        self._size, count = min(threads, _MOST_THREADS), len(level.blocks)
        super().__init__(self._size)
        self.scratch = [
            (np.zeros(count), np.empty(count + 1, np.uint32)) for _ in range(self.size_for(level))
        ]

    def size_for(self, level: Level) -> int:
        return min(max(len(level.indices) // _EDGES_PER_THREAD, 1), self._size)

    def share_out(self, task: Callable[[int, Scratch], None], pieces: int, level: Level) -> None:
        """Do the task for each piece. A thread takes the next piece as soon as it is free."""
        waiting = iter(range(pieces))

        def work(scratch: Scratch) -> None:
            for piece in waiting:
                task(piece, scratch)

        others = self.map(work, self.scratch[1 : self.size_for(level)])
        work(self.scratch[0])
        list(others)


def shares_of(volumes: np.ndarray, count: int) -> np.ndarray:
    """For each community, which of so many about equal shares it falls in."""
    middles = volumes.cumsum() - volumes / 2
    return np.searchsorted(volumes.sum() * np.arange(1, count) / count, middles).astype(np.uint16)
