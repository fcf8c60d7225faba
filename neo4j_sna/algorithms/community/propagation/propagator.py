"""The control loop of label propagation: the starting labels, the visiting order and when to stop.

By default, nodes are visited by ascending degree, and in a seeded random order where degrees are
equal. A hub that chose early would spread its label across the graph before small groups had
formed, and leave one giant community.

With fixed, symmetric votes, every change raises the total weight of the edges whose ends agree, so
the run must end. Redrawing among equal labels only adds a random walk that soon dies out. The
adaptive method's votes change with the labels, and some nodes would oscillate for ever. So it
adapts until few labels change, and then freezes each edge's α at the mean of its two ends' values.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import dijkstra

from neo4j_sna.algorithms.community.partition import number_by_first_node
from neo4j_sna.algorithms.community.propagation import kernel
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.algorithms.weights import rescale_weights
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.notices import progress

# α is frozen once a sweep changes less than this fraction of the labels.
_FREEZE_BELOW_SHARE = 0.02
# It is also frozen after this many sweeps in a row without a new low in the number of changes.
_FREEZE_AFTER_STALLS = 5
# Nodes are shuffled in at most about this many segments of consecutive indices.
_SEGMENT_COUNT = 2000
# The fast variant moves a segment by at most this many places from key order.
_MAX_SEGMENT_SHIFT = 40


class LabelPropagator:
    """The state of one run of label propagation on an undirected graph.

    Attributes:
        labels: Each node's label. At first every node has a different one.
        sweeps: The number of sweeps made.
        converged: Whether the last sweep changed no label.
        frozen_at: The number of sweeps after which the adaptive method froze α, if it did.
    """

    def __init__(self, adjacency: Adjacency, random_seed: int, max_sweeps: int) -> None:
        self._indptr, self._indices = adjacency.unsigned()
        self._random = np.random.default_rng(random_seed)
        self._max_sweeps = max_sweeps
        node_count = len(self._indptr) - 1
        self.labels = np.arange(node_count, dtype=np.uint32)
        self.sweeps = 0
        self.converged = False
        self.frozen_at: int | None = None
        self._order = _order_by_ascending_degree(np.diff(self._indptr), self._random)
        self._always_redraw = False
        self._is_pending = np.ones(node_count, dtype=bool)
        self._tallies = np.zeros(node_count)
        self._seen_labels = np.empty(node_count + 1, np.uint32)

    def use_fast_variant(self, always_redraw: bool) -> None:
        """Visit the nodes roughly in key order, instead of by degree.

        With `always_redraw`, a node does not prefer its own label to others with as many votes.
        """

        # In exact key order, one label would follow a chain of adjacent keys through the graph.
        def shuffle_locally(count: int) -> np.ndarray:
            return np.argsort(np.arange(count) + _MAX_SEGMENT_SHIFT * self._random.random(count))

        self._order = _shuffle_segments(len(self.labels), shuffle_locally)
        self._always_redraw = always_redraw

    def set_initial_labels(self, labels: np.ndarray) -> None:
        """Start from `labels`, which count from 0. A node with −1 or no edges gets a new label."""
        needs_new_label = (labels < 0) | (np.diff(self._indptr) == 0)
        completed = np.where(needs_new_label, len(labels) + np.arange(len(labels)), labels)
        self.labels = number_by_first_node(completed).astype(np.uint32)

    def set_fixed_labels(self, labels: np.ndarray, adjacency: Adjacency) -> None:
        """Fix the `labels` that are not −1, and start every other node from the nearest of them.

        An edge's length is 1 / its weight. A node that can reach no labelled node gets the label
        `labels.max() + 1`, and keeps it.
        """
        lengths = as_matrix(adjacency)
        lengths.data = 1 / np.maximum(rescale_weights(lengths.data), 1e-200)
        labelled = np.flatnonzero(labels >= 0)
        nearest = dijkstra(lengths, indices=labelled, min_only=True, return_predecessors=True)[2]
        is_reached = nearest >= 0
        self.labels[:] = labels.max() + 1
        self.labels[is_reached] = labels[nearest[is_reached]]
        may_change = is_reached & (labels < 0)
        self._order = self._order[may_change[self._order]]

    def propagate(self, votes: np.ndarray | None) -> None:
        """Sweep until no label changes, with a constant vote for each edge (1 if None)."""
        votes = np.empty(0) if votes is None else rescale_weights(votes)
        self._is_pending.fill(True)
        with progress("Propagating labels") as advance:
            while not self.converged and self.sweeps < self._max_sweeps:
                self._sweep(votes)
                advance(1)

    def propagate_adaptively(self, similarity: np.ndarray, proximity: np.ndarray) -> None:
        """Sweep with the votes α · similarity + (1 − α) · proximity, recomputing α each time.

        `similarity` and `proximity` have an entry for each edge, and α is that of the voter.
        """
        fewest_changes, stalls = np.inf, 0
        while not self.converged and self.sweeps < self._max_sweeps:
            alphas = kernel.label_agreement(
                self._indptr, self._indices, self.labels, self._tallies, self._seen_labels
            )
            voter_alphas = alphas.take(self._indices)
            if fewest_changes < _FREEZE_BELOW_SHARE * len(alphas) or stalls == _FREEZE_AFTER_STALLS:
                self.frozen_at = self.sweeps
                degrees = np.diff(self._indptr).astype(np.int64)
                edge_alphas = (voter_alphas + alphas.repeat(degrees)) / 2
                self.propagate(edge_alphas * similarity + (1 - edge_alphas) * proximity)
                return
            self._is_pending.fill(True)
            changes = self._sweep(voter_alphas * similarity + (1 - voter_alphas) * proximity)
            if changes < fewest_changes:
                fewest_changes, stalls = changes, 0
            else:
                stalls += 1

    def _sweep(self, votes: np.ndarray) -> int:
        """Make one sweep over the pending nodes, and return how many labels changed."""
        sweep_seed = int(self._random.integers(2**63))
        changes = kernel.sweep_labels(
            self._indptr,
            self._indices,
            votes,
            self._order,
            sweep_seed,
            self._always_redraw,
            self.labels,
            self._is_pending,
            self._tallies,
            self._seen_labels,
        )
        self.sweeps += 1
        self.converged = changes == 0
        return changes


def _order_by_ascending_degree(degrees: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the nodes by ascending degree, in a shuffled order where degrees are equal."""
    shuffled = _shuffle_segments(len(degrees), random.permutation)
    # NumPy sorts 16-bit integers in linear time.
    capped = np.minimum(degrees, 2**16 - 1).astype(np.uint16)
    return shuffled[np.argsort(capped[shuffled], kind="stable")]


def _shuffle_segments(node_count: int, permute: Callable[[int], np.ndarray]) -> np.ndarray:
    """Return the nodes in segments of consecutive indices, with the segments reordered.

    `permute(n)` returns a permutation of `range(n)`. Segments keep memory reads close together in
    a large graph. In a small graph, each segment is one node.
    """
    length = node_count // _SEGMENT_COUNT + 1
    starts = length * permute(node_count // length + 1)
    shuffled = (starts[:, None] + np.arange(length)).ravel()
    return shuffled[shuffled < node_count].astype(np.uint32)
