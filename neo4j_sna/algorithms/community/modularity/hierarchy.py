"""Split communities again and again, each on its own subgraph and a whole level at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from neo4j_sna.algorithms.community.modularity.kernel import Level
from neo4j_sna.algorithms.community.modularity.levels import compacted, first_level, within
from neo4j_sna.algorithms.community.modularity.search import Search
from neo4j_sna.algorithms.community.modularity.worker_pool import shares_of
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.parallel import map_chunks, thread_count


@dataclass(frozen=True)
class Splitting:
    search: Search
    max_size: int
    max_levels: int | None
    initial: np.ndarray | None  # a row for each node, a column for each level; −1 for none

    def levels(self, adjacency: Adjacency, threads: int | None) -> list[np.ndarray]:
        """For each level, a label for each node, which is a member of its community, or −1."""
        top = self.search.run(adjacency, self._initial(0, slice(None))).astype(np.int64)
        whole, found = first_level(adjacency), [top]
        shares = _shared_out(top, np.diff(adjacency.indptr), thread_count(threads))
        outcomes = map_chunks(
            self._descend, (whole, top), shares, threads=threads, description="Splitting"
        )
        for below, converged in outcomes:
            self.search.converged &= converged
            for depth, (nodes, labels) in enumerate(below, start=1):
                found += [np.full(len(top), -1)] * (depth == len(found))
                found[depth][nodes] = labels
        return found

    def _initial(self, depth: int, nodes: np.ndarray | slice) -> np.ndarray | None:
        if self.initial is None:
            return None
        return self.initial[nodes, min(depth, self.initial.shape[1] - 1)]

    def _descend(
        self, graph: tuple[Level, np.ndarray], members: np.ndarray
    ) -> tuple[list[tuple[np.ndarray, np.ndarray]], bool]:
        """For each level below the top, the nodes among `members` that have a label, and those."""
        (level, labels), search = graph, replace(self.search, threads=1)
        nodes, rows = np.arange(len(labels)), members
        found: list[tuple[np.ndarray, np.ndarray]] = []
        while len(found) + 1 != self.max_levels:
            rows = rows[np.bincount(labels).take(labels[rows]) > self.max_size]
            if not len(rows):
                break
            rows = rows[np.argsort(labels[rows], kind="stable")]
            level, nodes = within(level, rows, compacted(labels)[0][rows]), nodes[rows]
            labels = _split(search, level, self._initial(len(found) + 1, nodes))
            if len(rows := np.flatnonzero(_is_split(level, labels))):
                found.append((nodes[rows], nodes[labels[rows]]))
        return found, search.converged


def _split(search: Search, level: Level, initial: np.ndarray | None) -> np.ndarray:
    """A block that is left with nothing to store is split afresh, as the next run would do."""
    totals = np.bincount(level.blocks, level.strengths)
    labels = search.split(level, totals, initial)
    if initial is not None:
        is_stored = _is_split(level, labels) & (np.bincount(labels).take(labels) >= search.min_size)
        is_lost = np.bincount(level.blocks, is_stored) == 0
        is_lost &= np.bincount(level.blocks, initial >= 0) > 0
        if len(rows := np.flatnonzero(is_lost.take(level.blocks))):
            rest = within(level, rows, level.blocks[rows])
            labels[rows] = rows[search.split(rest, totals * is_lost, np.full(len(rows), -1))]
    return labels


def _is_split(level: Level, labels: np.ndarray) -> np.ndarray:
    return np.bincount(labels).take(labels) < np.bincount(level.blocks).take(level.blocks)


def _shared_out(labels: np.ndarray, degrees: np.ndarray, count: int) -> list[np.ndarray]:
    """The nodes, in about equal shares of whole communities. How they fall changes no result."""
    shares = shares_of(np.bincount(labels, degrees), count).take(labels)
    return [np.flatnonzero(shares == share) for share in range(count)]
