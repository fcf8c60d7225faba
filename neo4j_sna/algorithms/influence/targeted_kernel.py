"""Reverse-reachable sets that are rooted at a campaign's targets, and hold only its candidates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from neo4j_sna.algorithms.influence.model import CascadeNetwork
from neo4j_sna.algorithms.influence.reverse_kernel import (
    ReversedNetwork,
    index_sets,
    reverse_network,
    sample_rooted_sets,
)
from neo4j_sna.runtime.parallel import Workers, map_chunks

_MEMBERS_PER_CHUNK = 200_000
_GOLDEN_RATIO = (5**0.5 - 1) / 2  # Its multiples spread evenly, so each target gets its share.


class _Shared(NamedTuple):
    network: ReversedNetwork
    random_seed: int
    targets: np.ndarray
    cumulative_shares: np.ndarray  # of the targets' total value
    candidate_numbers: np.ndarray  # each node's position among the candidates, or −1


class TargetedSample:
    """A growing sample of sets. The share that some seeds cover estimates their share of the value.

    Attributes:
        set_count: The number of sets that were sampled, including those without a candidate.
        visit_count: The total size of those sets before the other nodes were dropped.
    """

    def __init__(
        self, network: CascadeNetwork, values: np.ndarray, candidates: np.ndarray, random_seed: int
    ) -> None:
        targets = np.flatnonzero(values)
        totals = np.cumsum(values[targets])
        numbers = np.full(len(values), -1, np.int32)
        numbers[candidates] = np.arange(len(candidates))
        self._shared = _Shared(
            reverse_network(network), random_seed, targets, totals / totals[-1], numbers
        )
        self._candidate_count = len(candidates)
        self._parts: list[tuple[np.ndarray, np.ndarray, int]] = []
        self.set_count = self.visit_count = 0

    def grow_to(self, set_count: int, workers: Workers) -> sparse.csc_array:
        """Sample until there are this many sets, and return the sets of each candidate."""
        step = _MEMBERS_PER_CHUNK * self.set_count // max(self.visit_count, 1) + 8
        starts = range(self.set_count, set_count, step)
        chunks = [range(start, min(start + step, set_count)) for start in starts]
        self._parts += map_chunks(
            _sample, self._shared, chunks, threads=workers, description="Sampling"
        )
        members, sizes, visit_counts = zip(*self._parts, strict=True)
        self.set_count, self.visit_count = set_count, sum(visit_counts)
        return index_sets(np.concatenate(members), np.concatenate(sizes), self._candidate_count)


def _sample(shared: _Shared, chunk: range) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the candidates in the sets that have any, their sizes, and the nodes visited."""
    numbers = np.arange(chunk.start, chunk.stop)
    points = (numbers + 0.5) * _GOLDEN_RATIO % 1
    roots = shared.targets[np.searchsorted(shared.cumulative_shares, points, "right")]
    members, sizes = sample_rooted_sets(shared.network, shared.random_seed, numbers, roots)
    candidates = shared.candidate_numbers[members]
    is_candidate = candidates >= 0
    kept_sizes = np.add.reduceat(
        is_candidate, np.cumsum(sizes, dtype=np.int64) - sizes, dtype=np.int32
    )
    return candidates[is_candidate], kept_sizes[kept_sizes > 0], len(members)
