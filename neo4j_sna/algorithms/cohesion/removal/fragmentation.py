"""Borgatti's distance-weighted fragmentation of an undirected graph without some of its nodes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from neo4j_sna.algorithms.centrality.paths.brandes import sum_dependencies
from neo4j_sna.algorithms.centrality.paths.multi_source_bfs import plan_search, sum_distances
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.parallel import Workers

MAX_EXACT_NODES = 5000
DEFAULT_SAMPLES = 1024


class RemovalProbe:
    """Measures a graph after various removals, always by searches from the same sources.

    Two removals are then compared without most of the error that a sample of sources causes.

    Attributes:
        adjacency: The whole graph.
        node_count: Its number of nodes.
    """

    def __init__(self, adjacency: Adjacency) -> None:
        self.adjacency = adjacency
        self.node_count = len(adjacency.indptr) - 1
        self._plan = plan_search(adjacency, adjacency, int(np.diff(adjacency.indptr).argmax()))

    def steps_per_evaluation(self, source_count: int) -> int:
        """Return a rough measure of the work that `fragmentation` does."""
        batch_count = (source_count - 1) // self._plan.batch_size + 1
        return batch_count * (3 * self.node_count + len(self.adjacency.indices)) + 2000

    def distance_sums(
        self, removed: Sequence[int], sources: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Return the sums of `sum_distances` without some nodes, and the fragmentation."""
        removed_nodes = np.array(removed, np.int64)
        sources = sources[~np.isin(sources, removed_nodes)]
        sums = sum_distances(self._plan, sources, removed_nodes)
        pair_count = len(sources) * (self.node_count - len(removed) - 1)
        return sums, float(1 - sums[:, 2].sum() / pair_count) if pair_count else 1.0

    def fragmentation(self, removed: Sequence[int], sources: np.ndarray) -> float:
        """Return 1 − the mean of 1 / distance, from the sources to all the other nodes left."""
        return self.distance_sums(removed, sources)[1]

    def without(self, removed: Sequence[int]) -> Adjacency:
        """Return the graph in which the removed nodes have no edges."""
        is_left = np.ones(self.node_count, bool)
        is_left[list(removed)] = False
        edges = self.adjacency
        return edges.select_entries(is_left[edges.sources()] & is_left[edges.indices]).frozen()

    def betweenness(
        self, removed: Sequence[int], sources: np.ndarray, workers: Workers
    ) -> np.ndarray:
        """Return each node's betweenness without some nodes, estimated from the sources."""
        scale = self.node_count / max(len(sources), 1) / 2
        return np.asarray(sum_dependencies(self.without(removed), sources, workers) * scale)


def choose_sources(node_count: int, samples: int | None, random: np.random.Generator) -> np.ndarray:
    """Return every node of a small graph, and otherwise a sample."""
    if samples is None:
        samples = node_count if node_count <= MAX_EXACT_NODES else DEFAULT_SAMPLES
    if samples >= node_count:
        return np.arange(node_count)
    return np.sort(random.choice(node_count, samples, replace=False))
