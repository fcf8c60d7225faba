"""Recursive splitting of large communities, each by Louvain on its own subgraph.

The communities of one level are split together, as the blocks of one graph.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from neo4j_sna.algorithms.community.modularity.kernel import LevelGraph
from neo4j_sna.algorithms.community.modularity.levels import (
    build_first_level,
    build_subgraph,
    compact_labels,
    group_size_by_node,
)
from neo4j_sna.algorithms.community.modularity.search import LouvainSearch
from neo4j_sna.algorithms.community.modularity.worker_pool import assign_to_chunks
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.parallel import map_chunks, thread_count


@dataclass(frozen=True)
class HierarchySearch:
    """The settings of one run of `community_hierarchy`.

    Attributes:
        search: The Louvain search to use. Afterwards, its `converged` covers every level.
        max_size: Communities with more members than this are split.
        max_levels: The largest number of levels, or None for no limit.
        initial: The starting communities from `encode_initial_levels`, or None.
    """

    search: LouvainSearch
    max_size: int
    max_levels: int | None
    initial: np.ndarray | None

    def find_levels(self, adjacency: Adjacency, threads: int | None) -> list[np.ndarray]:
        """Return an array of labels for each level, coarsest first.

        A node's label is the index of a member of its community, or −1 if it has no community at
        that level.
        """
        top_labels = self.search.run(adjacency, self._initial_at(0, slice(None))).astype(np.int64)
        levels = [top_labels]
        shared = build_first_level(adjacency), top_labels
        chunks = _chunk_by_community(top_labels, np.diff(adjacency.indptr), thread_count(threads))
        outcomes = map_chunks(
            self._split_chunk, shared, chunks, threads=threads, description="Splitting"
        )
        for lower_levels, converged in outcomes:
            self.search.converged &= converged
            for depth, (nodes, labels) in enumerate(lower_levels, start=1):
                if depth == len(levels):
                    levels.append(np.full(len(top_labels), -1))
                levels[depth][nodes] = labels
        return levels

    def _initial_at(self, depth: int, nodes: np.ndarray | slice) -> np.ndarray | None:
        """Return the initial communities of `nodes` at one level, or None if none were given."""
        if self.initial is None:
            return None
        return self.initial[nodes, min(depth, self.initial.shape[1] - 1)]

    def _split_chunk(
        self, shared: tuple[LevelGraph, np.ndarray], members: np.ndarray
    ) -> tuple[list[tuple[np.ndarray, np.ndarray]], bool]:
        """Split the top-level communities of `members` as deeply as they need.

        `shared` holds the whole graph and its top-level labels. Return a pair (nodes, labels) for
        each level below the top, and whether every search converged.
        """
        level, labels = shared
        search = replace(self.search, threads=1)
        # `level` shrinks at each depth. `rows` holds the indices in it of the nodes that may need
        # another split, and `nodes` maps its indices back to those of the whole graph.
        nodes, rows = np.arange(len(labels)), members
        lower_levels: list[tuple[np.ndarray, np.ndarray]] = []
        while len(lower_levels) + 1 != self.max_levels:
            rows = rows[np.bincount(labels).take(labels[rows]) > self.max_size]
            if not len(rows):
                break
            rows = rows[np.argsort(labels[rows], kind="stable")]
            blocks = compact_labels(labels)[0][rows]
            level, nodes = build_subgraph(level, rows, blocks), nodes[rows]
            labels = _split_blocks(search, level, self._initial_at(len(lower_levels) + 1, nodes))
            rows = np.flatnonzero(_is_split(level, labels))
            if len(rows):
                lower_levels.append((nodes[rows], nodes[labels[rows]]))
        return lower_levels, search.converged


def _split_blocks(
    search: LouvainSearch, level: LevelGraph, initial: np.ndarray | None
) -> np.ndarray:
    """Return each node's community within its block.

    If a block's initial communities lead to nothing that would be stored, the next run would have
    none to start from. Such a block is therefore split again without them, as that run would do.
    """
    block_volumes = np.bincount(level.blocks, level.strengths)
    labels = search.partition_blocks(level, block_volumes, initial)
    if initial is None:
        return labels
    is_stored = _is_split(level, labels) & (group_size_by_node(labels) >= search.min_size)
    stores_nothing = np.bincount(level.blocks, is_stored) == 0
    had_initial = np.bincount(level.blocks, initial >= 0) > 0
    needs_restart = stores_nothing & had_initial
    rows = np.flatnonzero(needs_restart.take(level.blocks))
    if len(rows):
        subgraph = build_subgraph(level, rows, level.blocks[rows])
        volumes = np.where(needs_restart, block_volumes, 0.0)
        labels[rows] = rows[search.partition_blocks(subgraph, volumes, np.full(len(rows), -1))]
    return labels


def _is_split(level: LevelGraph, labels: np.ndarray) -> np.ndarray:
    """Return, for each node, whether its community is smaller than its block."""
    return group_size_by_node(labels) < group_size_by_node(level.blocks)


def _chunk_by_community(
    labels: np.ndarray, degrees: np.ndarray, chunk_count: int
) -> list[np.ndarray]:
    """Divide the nodes into chunks of whole communities, with about equal numbers of edges.

    The division has no effect on the result.
    """
    node_chunks = assign_to_chunks(np.bincount(labels, degrees), chunk_count).take(labels)
    return [np.flatnonzero(node_chunks == chunk) for chunk in range(chunk_count)]
