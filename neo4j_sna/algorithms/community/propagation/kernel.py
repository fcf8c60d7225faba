"""Label propagation in place, at O(m) a sweep.

Nodes go by rising degree, and in a seeded random order among equals. A hub that chose early would
flood the graph with its label before small groups had formed, and leave one giant community.

Under fixed, symmetric votes every change raises the weight of the edges whose ends agree, so the
run must end; redrawing among equals only adds a walk that soon dies out. The adaptive method's
votes move with the labels, and some nodes would flip for ever; so it adapts until little changes,
and then freezes each edge's α at the mean of its ends'.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import dijkstra

from neo4j_sna.algorithms.community.partition import numbered_by_first_node, rescaled
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import kernel, next_random, random_stream
from neo4j_sna.runtime.notices import progress

_FREEZE_BELOW_SHARE = 0.02
_FREEZE_AFTER_STALLS = 5
_RUNS = 2000
_STRAY_RUNS = 40  # how far from its place in key order the fast variant may take a run
_TIE = 1e-12  # tallies that differ by less differ by roundoff


class Propagation:
    def __init__(self, adjacency: Adjacency, random_seed: int, max_sweeps: int) -> None:
        self._indptr, self._indices = adjacency.unsigned()
        self._random, self._max_sweeps = np.random.default_rng(random_seed), max_sweeps
        count = len(self._indptr) - 1
        self.labels = np.arange(count, dtype=np.uint32)
        self._order = _by_rising_degree(np.diff(self._indptr), self._random)
        self._pending = np.ones(count, dtype=bool)
        self._scratch = np.zeros(count), np.empty(count + 1, np.uint32)
        self.sweeps, self.converged = 0, False
        self.frozen_at: int | None = None
        self._redraws = False

    def hasten(self, redraws: bool) -> None:
        """Go roughly by key. With `redraws`, a node's own label is no likelier than its equals."""

        # In exact order, one label would ride a chain of neighbouring keys through the whole graph.
        def roughly_in_order(count: int) -> np.ndarray:
            return np.argsort(np.arange(count) + _STRAY_RUNS * self._random.random(count))

        self._order, self._redraws = _in_runs(len(self.labels), roughly_in_order), redraws

    def start_from(self, labels: np.ndarray) -> None:
        """They count from 0. A node with −1, or with no tie, starts with a label of its own."""
        is_own = (labels < 0) | (np.diff(self._indptr) == 0)
        own = np.where(is_own, len(labels) + np.arange(len(labels)), labels)
        self.labels = numbered_by_first_node(own).astype(np.uint32)

    def spread(self, labels: np.ndarray, adjacency: Adjacency) -> None:
        """Nodes with a label keep it. The others start with the nearest, or with one beyond all."""
        matrix = as_matrix(adjacency)
        matrix.data = 1 / np.maximum(rescaled(matrix.data), 1e-200)
        given = np.flatnonzero(labels >= 0)
        nearest = dijkstra(matrix, indices=given, min_only=True, return_predecessors=True)[2]
        is_reached = nearest >= 0
        self.labels[:] = labels.max() + 1
        self.labels[is_reached] = labels[nearest[is_reached]]
        self._order = self._order[(is_reached & (labels < 0))[self._order]]

    def settle(self, votes: np.ndarray | None) -> None:
        """Sweep under fixed votes, revisiting only nodes whose neighbours changed."""
        votes = np.empty(0) if votes is None else rescaled(votes)
        self._pending.fill(True)
        with progress("Propagating labels") as advance:
            while not self.converged and self.sweeps < self._max_sweeps:
                self._sweep(votes)
                advance(1)

    def adapt(self, structure: np.ndarray, nearness: np.ndarray) -> None:
        fewest, stalls = np.inf, 0
        while not self.converged and self.sweeps < self._max_sweeps:
            alphas = _agreement(self._indptr, self._indices, self.labels, *self._scratch)
            senders = alphas.take(self._indices)
            if fewest < _FREEZE_BELOW_SHARE * len(alphas) or stalls == _FREEZE_AFTER_STALLS:
                self.frozen_at = self.sweeps
                shared = (senders + alphas.repeat(np.diff(self._indptr).astype(np.int64))) / 2
                return self.settle(shared * structure + (1 - shared) * nearness)
            self._pending.fill(True)
            changed = self._sweep(senders * structure + (1 - senders) * nearness)
            fewest, stalls = (changed, 0) if changed < fewest else (fewest, stalls + 1)

    def _sweep(self, votes: np.ndarray) -> int:
        draws = int(self._random.integers(2**63))
        changed = _relabel(
            self._indptr,
            self._indices,
            votes,
            self._order,
            draws,
            self._redraws,
            self.labels,
            self._pending,
            *self._scratch,
        )
        self.sweeps, self.converged = self.sweeps + 1, changed == 0
        return changed


def _by_rising_degree(degrees: np.ndarray, random: np.random.Generator) -> np.ndarray:
    shuffled = _in_runs(len(degrees), random.permutation)
    # NumPy sorts 16-bit integers in linear time.
    capped = np.minimum(degrees, 2**16 - 1).astype(np.uint16)
    return shuffled[np.argsort(capped[shuffled], kind="stable")]


def _in_runs(count: int, shuffle: Callable[[int], np.ndarray]) -> np.ndarray:
    """A large graph is shuffled in runs of nodes, which keeps its reads close together."""
    run = count // _RUNS + 1
    starts = run * shuffle(count // run + 1)
    shuffled = (starts[:, None] + np.arange(run)).ravel()
    return shuffled[shuffled < count].astype(np.uint32)


def overlaps(adjacency: Adjacency) -> np.ndarray:
    """For each entry, the Jaccard similarity of its ends' closed neighbourhoods."""
    return _overlaps(*adjacency.unsigned())


@kernel
def _relabel(
    indptr: np.ndarray,
    indices: np.ndarray,
    votes: np.ndarray,
    order: np.ndarray,
    draws: int,
    redraws: bool,
    labels: np.ndarray,
    pending: np.ndarray,
    tallies: np.ndarray,
    heard: np.ndarray,
) -> int:
    """One sweep; returns how many labels changed. No `votes` means one each."""
    changed = 0
    for node in order:
        if not pending[node]:
            continue
        pending[node] = False
        count, best = 0, 0.0
        for edge in range(indptr[node], indptr[node + 1]):
            label, vote = labels[indices[edge]], votes[edge] if len(votes) else 1.0
            heard[count] = label
            count += (tallies[label] == 0) & (vote > 0)
            tallies[label] += vote
            best = max(best, tallies[label])
        best *= 1 - _TIE
        # Twice the margin, so that whichever leader is drawn is a strict gain.
        moves = tallies[labels[node]] < best * (1 - _TIE)
        leaders = 0
        for position in range(count):
            label = heard[position]
            heard[leaders] = label
            leaders += tallies[label] >= best
            tallies[label] = 0
        if moves or (redraws and leaders > 1):
            _, bits = next_random(random_stream(draws, node))
            chosen = heard[bits % np.uint64(leaders)]
            if chosen == labels[node]:
                continue
            labels[node] = chosen
            changed += 1
            for edge in range(indptr[node], indptr[node + 1]):
                pending[indices[edge]] |= labels[indices[edge]] != chosen
    return changed


@kernel
def _agreement(
    indptr: np.ndarray,
    indices: np.ndarray,
    labels: np.ndarray,
    tallies: np.ndarray,
    heard: np.ndarray,
) -> np.ndarray:
    """Each node's α: 1 less the relative entropy of its neighbours' labels."""
    alphas = np.ones(len(labels))
    for node in range(len(labels)):
        count = 0
        for edge in range(indptr[node], indptr[node + 1]):
            label = labels[indices[edge]]
            heard[count] = label
            count += tallies[label] == 0
            tallies[label] += 1
        entropy = 0.0
        for position in range(count):
            share = tallies[heard[position]] / (indptr[node + 1] - indptr[node])
            entropy -= share * np.log(share)
            tallies[heard[position]] = 0
        if count > 1:
            alphas[node] = max(1 - entropy / np.log(count), 0.0)
    return alphas


@kernel
def _overlaps(indptr: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Each edge walks the shorter of its ends' lists, so a hub costs no more than its degree."""
    similarities, marked_by = np.zeros(len(indices)), np.full(len(indptr), -1)
    for node in range(len(indptr) - 1):
        degree = np.int64(indptr[node + 1] - indptr[node])
        for edge in range(indptr[node], indptr[node + 1]):
            marked_by[indices[edge]] = node
        for edge in range(indptr[node], indptr[node + 1]):
            other = indices[edge]
            other_degree = np.int64(indptr[other + 1] - indptr[other])
            if other_degree > degree or (other_degree == degree and other > node):
                continue
            shared, back = 2, edge  # the two ends are in both closed neighbourhoods
            for step in range(indptr[other], indptr[other + 1]):
                shared += marked_by[indices[step]] == node
                if indices[step] == node:
                    back = step
            similarities[edge] = similarities[back] = shared / (degree + other_degree + 2 - shared)
    return similarities
