"""Degree-ordered Louvain: sweeps make a level, levels make a pass, and refined passes repeat."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from neo4j_sna.algorithms.community.modularity import kernel
from neo4j_sna.algorithms.community.modularity.kernel import Level
from neo4j_sna.algorithms.community.partition import rescaled
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.notices import progress

# The gains in modularity below which another sweep or level, or another pass, is not worth making.
MIN_GAIN = 1e-6
MIN_PASS_GAIN = 5e-4
MAX_PASSES = 50


@dataclass
class Search:
    """One run: its settings, and afterwards an account of its work.

    `full_sweeps` visits every node in every sweep, as the paper's experiment does, instead of
    those whose neighbours moved. `edge_visits` counts the edges read in choosing moves.
    """

    order: str = "degree"
    refine: bool = True
    resolution: float = 1.0
    random_seed: int = 0
    full_sweeps: bool = False
    levels: int = field(default=0, init=False)
    passes: int = field(default=0, init=False)
    edge_visits: int = field(default=0, init=False)
    converged: bool = field(default=False, init=False)

    def run(self, adjacency: Adjacency) -> np.ndarray:
        """A community label for each node."""
        level = _first_level(adjacency)
        labels = _singletons(level)
        if not len(level.indices):
            self.converged = True
            return labels
        self._total = float(level.strengths.sum())
        self._pressure = self.resolution / self._total
        self._random = np.random.default_rng(self.random_seed)
        self._scratch = np.zeros(len(labels)), np.empty(len(labels) + 1, np.uint32)
        order = self._visiting_order(level)
        with progress("Finding communities") as advance:
            while not self.converged and self.passes < MAX_PASSES:
                labels, gain = self._make_pass(level, order, labels)
                self.passes += 1
                self.converged = not self.refine or gain < MIN_PASS_GAIN
                advance(1)
        return labels

    def _make_pass(
        self, level: Level, order: np.ndarray, communities: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Move and merge until nothing merges. Returns the labels, and what the moves gained."""
        merges, gained = [], 0.0
        while True:
            gain = self._move_nodes(level, order, communities)
            gained += gain
            groups = self._refined(level, order, communities) if self.refine else communities
            parts, part_count = _compacted(groups)
            merges.append(parts)
            if part_count == len(parts) or (not self.refine and gain < MIN_GAIN):
                break
            level = self._merged(level, parts, part_count)
            order = self._visiting_order(level)
            inherited = np.empty(part_count, np.uint32)
            inherited[parts] = _compacted(communities)[0] if self.refine else parts
            communities = inherited
        self.levels = max(self.levels, len(merges))
        labels = merges.pop()
        for parts in reversed(merges):
            labels = labels.take(parts)
        return labels, gained

    def _visiting_order(self, level: Level) -> np.ndarray:
        if self.order == "degree":
            return _by_falling(level.strengths).astype(np.uint32)
        nodes = _singletons(level)
        return self._random.permutation(nodes) if self.order == "random" else nodes

    def _move_nodes(self, level: Level, order: np.ndarray, communities: np.ndarray) -> float:
        """Improve `communities` in place. Returns the gain in modularity."""
        volumes = np.bincount(communities, level.strengths)
        pending = np.ones(len(communities), dtype=bool)
        gained = 0.0
        while True:
            weight, visits = kernel.sweep(
                level, order, self._pressure, communities, volumes, pending, *self._scratch
            )
            gain = 2 * weight / self._total
            gained += gain
            self.edge_visits += visits
            if gain < MIN_GAIN:
                return gained
            if self.full_sweeps:
                pending.fill(True)

    def _refined(self, level: Level, order: np.ndarray, communities: np.ndarray) -> np.ndarray:
        if self.passes % 2:  # other parts than last time offer moves that were not yet tried
            order = order[::-1].copy()
        parts, volumes = _singletons(level), level.strengths.copy()
        alone = np.ones(len(parts), dtype=bool)
        kernel.refine(
            level, order, self._pressure, communities, parts, volumes, alone, *self._scratch
        )
        return parts

    def _merged(self, level: Level, parts: np.ndarray, part_count: int) -> Level:
        sizes, room = np.bincount(parts), len(level.indices)
        indptr = np.zeros(part_count + 1, np.uint64)
        indices, weights = np.empty(room, np.uint32), np.empty(room)
        merged = Level(indptr, indices, weights, np.bincount(parts, level.strengths))
        slots, members = sizes.cumsum() - sizes, np.empty_like(parts)
        kernel.merge(level, parts, slots, members, merged, *self._scratch)
        return _level(indptr, indices[: indptr[-1]], weights[: indptr[-1]], merged.strengths)


def _first_level(adjacency: Adjacency) -> Level:
    indptr, indices, weights = adjacency
    degrees = np.diff(indptr)
    if weights is None:
        return _level(indptr, indices, np.empty(0), degrees.astype(np.float64))
    weights = rescaled(weights)
    strengths = np.bincount(np.repeat(np.arange(len(degrees)), degrees), weights, len(degrees))
    if not weights.all():
        kept = np.flatnonzero(weights)
        indptr, indices, weights = np.searchsorted(kept, indptr), indices[kept], weights[kept]
    return _level(indptr, indices, weights, strengths)


def _level(
    indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray, strengths: np.ndarray
) -> Level:
    """Read-only like a Graph's arrays, so that one compiled kernel serves every level."""
    level = Level(indptr.view(np.uint64), indices.view(np.uint32), weights, strengths)
    for array in level:
        array.flags.writeable = False
    return level


def _singletons(level: Level) -> np.ndarray:
    return np.arange(len(level.strengths), dtype=np.uint32)


def _compacted(labels: np.ndarray) -> tuple[np.ndarray, int]:
    """The labels without gaps, and how many there are."""
    used = np.zeros(len(labels), dtype=bool)
    used[labels] = True
    ranks = used.cumsum(dtype=np.uint32)
    return ranks.take(labels) - np.uint32(1), int(ranks[-1])


def _by_falling(strengths: np.ndarray) -> np.ndarray:
    """Positions from the strongest down, equals by index."""
    shortfalls = np.minimum(strengths.max() - strengths, 2**16 - 1).astype(np.uint16)
    # NumPy sorts 16-bit integers in linear time, and most degrees are such.
    fits = np.array_equal(strengths.max() - shortfalls, strengths)
    return np.argsort(shortfalls if fits else -strengths, kind="stable")
