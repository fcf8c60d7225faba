"""Degree-ordered Louvain: sweeps make a level, levels make a pass, and refined passes repeat."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from neo4j_sna.algorithms.community.modularity import kernel
from neo4j_sna.algorithms.community.modularity.kernel import Level
from neo4j_sna.algorithms.community.modularity.levels import (
    by_first_member,
    by_part,
    compacted,
    first_level,
    merged,
    singletons,
    within,
)
from neo4j_sna.algorithms.community.modularity.worker_pool import Crew, Scratch, shares_of
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.notices import progress

# The gains in modularity below which another sweep or level, or another pass, is not worth making.
MIN_GAIN = 1e-6
MIN_PASS_GAIN = 5e-4
MAX_PASSES = 50
# From given communities, nothing moves unless it gains this share of its own strength.
MARGIN = 0.02
POOR_START = 0.2  # communities that leave this much modularity to gain are not worth keeping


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
    min_size: int = 1  # smaller communities are not stored, so a later run cannot start from them
    threads: int = 1
    levels: int = field(default=0, init=False)
    passes: int = field(default=0, init=False)
    edge_visits: int = field(default=0, init=False)
    converged: bool = field(default=True, init=False)

    def run(self, adjacency: Adjacency, initial: np.ndarray | None = None) -> np.ndarray:
        """A community label for each node. `initial` has one to start from, or −1, for each."""
        level = first_level(adjacency)
        with progress("Finding communities") as advance:
            return self.split(level, np.array([level.strengths.sum()]), initial, advance)

    def split(
        self,
        level: Level,
        totals: np.ndarray,
        initial: np.ndarray | None,
        advance: Callable[[int], None] = lambda passes: None,
    ) -> np.ndarray:
        """The same for each block on its own. `totals` are the blocks' strengths."""
        has_edges = totals > 0
        self._totals, self._advance = np.where(has_edges, totals, 1.0), advance
        self._pressures = self.resolution / self._totals
        self._random = np.random.default_rng(self.random_seed)
        with Crew(self.threads, level) as self._crew:
            if initial is None:
                return self._repeat(level, singletons(level), has_edges, 0.0)
            return self._start_from(initial, level, has_edges)

    def _start_from(self, initial: np.ndarray, level: Level, has_edges: np.ndarray) -> np.ndarray:
        labels, totals = singletons(level), self._totals
        is_given = (initial >= 0) & (level.strengths > 0)
        _, firsts, places = np.unique(
            initial[is_given] * len(totals) + level.blocks[is_given], True, True
        )
        labels[is_given] = np.flatnonzero(is_given)[firsts][places]
        is_new = np.bincount(level.blocks, is_given, len(totals)) == 0
        start = self._repeat(level, labels, has_edges & is_new, 0.0)
        labels = self._repeat(level, start, has_edges, MARGIN)
        is_poor = self._modularities(level, labels) - self._modularities(level, start) > POOR_START
        return self._repeat(level, self._repeat(level, labels, is_poor, 0.0), is_poor, MARGIN)

    def _modularities(self, level: Level, labels: np.ndarray) -> np.ndarray:
        labels = self._as_stored(labels)
        inside = within(level, singletons(level), labels).strengths
        volumes = np.bincount(labels, level.strengths).take(labels)
        by_chance = self._pressures.take(level.blocks) * level.strengths * volumes
        return np.bincount(level.blocks, inside - by_chance, len(self._totals)) / self._totals

    def _repeat(
        self, level: Level, start: np.ndarray, is_open: np.ndarray, margin: float
    ) -> np.ndarray:
        """Make passes over the open blocks: while they pay or, with a margin, until none changes.

        The latter ends where a run that starts from its result would end too. Dissolving the small
        communities may lead round in a circle, so it ends at any state that it has been in before.
        """
        labels, nodes, own, order = start.copy(), singletons(level), start, None
        self._margin, visited = margin, list[np.ndarray]()
        for number in range(MAX_PASSES):
            if not is_open.any():
                return labels
            if len(kept := np.flatnonzero(is_open.take(level.blocks))) < len(nodes):
                level, order = within(level, kept, level.blocks[kept]), None
                nodes, own = nodes[kept], np.searchsorted(kept, own[kept]).astype(np.uint32)
                visited = [state[kept] for state in visited]
            if margin:
                own, self._random = self._as_stored(own), np.random.default_rng(self.random_seed)
                visited = [*visited * (self.min_size > 1), nodes.take(own)]
            if order is None or (margin and self.order == "random"):
                order = self._visiting_order(level)
            # Other parts than last time offer moves that were not yet tried.
            self._refines_backwards = bool(number % 2 and not margin)
            found, gains = self._make_pass(level, order, own.copy())
            found = by_first_member(found)
            if margin:
                now = nodes.take(self._as_stored(found))
                changes = [np.bincount(level.blocks, now != old, len(gains)) for old in visited]
                is_open = np.min(changes, axis=0) > 0
            else:
                is_open = (gains >= MIN_PASS_GAIN) & self.refine
            labels[nodes], own = nodes.take(found), found
            self.passes += 1
            self._advance(1)
        self.converged &= not is_open.any()
        return labels

    def _as_stored(self, labels: np.ndarray) -> np.ndarray:
        is_kept = np.bincount(labels).take(labels) >= self.min_size
        return np.where(is_kept, labels, np.arange(len(labels), dtype=np.uint32))

    def _make_pass(
        self, level: Level, order: np.ndarray, communities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Move and merge until nothing merges. Returns the labels, and each block's gain."""
        merges: list[np.ndarray] = []
        gained, sizes = np.zeros(len(self._totals)), self._sizes(level.blocks)
        while True:
            gains = self._move_nodes(level, order, communities)
            gained += gains
            communities = compacted(communities)[0]
            groups = self._refined(level, order, communities) if self.refine else communities
            parts, part_count = compacted(groups)
            merges.append(parts)
            blocks = by_part(level.blocks, parts, part_count)
            is_open = (fewer := self._sizes(blocks)) < sizes
            if not (self.refine or (self._margin and len(merges) == 1)):
                is_open &= gains >= MIN_GAIN
            if not is_open.any():
                break
            level, sizes = merged(level, parts, blocks, self._crew), fewer
            order = _among(self._visiting_order(level), level, is_open)
            communities = by_part(communities, parts, part_count)
        self.levels = max(self.levels, len(merges))
        labels = merges.pop()
        for parts in reversed(merges):
            labels = labels.take(parts)
        return labels, gained

    def _sizes(self, blocks: np.ndarray) -> np.ndarray:
        count = len(self._totals)
        return np.bincount(blocks, minlength=count) if count > 1 else np.array([len(blocks)])

    def _visiting_order(self, level: Level) -> np.ndarray:
        if self.order == "degree":
            return _by_falling(level.strengths).astype(np.uint32)
        nodes = singletons(level)
        return self._random.permutation(nodes) if self.order == "random" else nodes

    def _move_nodes(self, level: Level, order: np.ndarray, communities: np.ndarray) -> np.ndarray:
        """Improve `communities` in place. Returns each block's gain in modularity."""
        volumes = np.bincount(communities, level.strengths)
        pending = np.ones(len(communities), dtype=bool)
        gained, rule = np.zeros(len(self._totals)), (self._pressures, self._margin)
        while len(order):
            weights = np.zeros(len(gained))
            self.edge_visits += kernel.sweep(
                level, order, *rule, communities, volumes, pending, weights, *self._crew.scratch[0]
            )
            gains = 2 * weights / self._totals
            gained += gains
            order = _among(order, level, gains >= MIN_GAIN)
            if self.full_sweeps:
                pending.fill(True)
        return gained

    def _refined(self, level: Level, order: np.ndarray, communities: np.ndarray) -> np.ndarray:
        order = order[::-1].copy() if self._refines_backwards else order
        parts, volumes = singletons(level), level.strengths.copy()
        alone, rule = np.ones(len(parts), dtype=bool), (self._pressures, self._margin)
        if (count := self._crew.size_for(level)) > 1:
            shares = shares_of(np.bincount(communities, level.strengths), count).take(communities)

        def grow(share: int, scratch: Scratch) -> None:
            # It may read what another thread is changing, but ignores other communities' parts.
            own = order.compress(shares.take(order) == share) if count > 1 else order
            kernel.refine(level, own, *rule, communities, parts, volumes, alone, *scratch)

        self._crew.share_out(grow, count, level)
        return parts


def _among(order: np.ndarray, level: Level, is_open: np.ndarray) -> np.ndarray:
    """The nodes of the open blocks."""
    if len(is_open) == 1:
        return order if is_open[0] else order[:0]
    return order.compress(is_open.take(level.blocks.take(order)))


def _by_falling(strengths: np.ndarray) -> np.ndarray:
    """Positions from the strongest down, equals by index."""
    shortfalls = np.minimum(strengths.max() - strengths, 2**16 - 1).astype(np.uint16)
    # NumPy sorts 16-bit integers in linear time, and most degrees are such.
    fits = np.array_equal(strengths.max() - shortfalls, strengths)
    return np.argsort(shortfalls if fits else -strengths, kind="stable")
