"""The search for key players: greedy choice, and then swaps while they help.

Trying a set takes a search from every source. So in a large graph each step tries only a shortlist:
the candidates with the highest betweenness or degree in what is left.
"""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from neo4j_sna.algorithms.cohesion.removal.fragmentation import RemovalProbe
from neo4j_sna.runtime.notices import Advance, progress, running_silently
from neo4j_sna.runtime.parallel import map_chunks

_STEPS = 500_000_000  # The greedy choice may take about so many, and the swaps as many again.
_STEPS_PER_CHUNK = 1_000_000
_MIN_SHORTLIST = 8
_MAX_EXHAUSTIVE_SETS = 5000
_MAX_RESTARTS, _MAX_RESTART_EVALUATIONS = 20, 10_000
_SHORTLIST_SOURCES = 128
_MIN_SOURCE_DEGREE = 3
_MIN_IMPROVEMENT = 1e-12


class KeyPlayerSearch:
    """One search for the k candidates whose removal gives the highest fragmentation."""

    def __init__(
        self,
        probe: RemovalProbe,
        candidates: np.ndarray,
        k: int,
        source_count: int,
        random: np.random.Generator,
        threads: int | None,
    ) -> None:
        self._probe, self._candidates, self._k, self._threads = probe, candidates, k, threads
        self._random = random
        self._degrees = np.diff(probe.adjacency.indptr)
        self._is_exact = source_count == probe.node_count
        self._sources = (
            np.arange(probe.node_count) if self._is_exact else self._steady_sources(source_count)
        )
        self._steps = probe.steps_per_evaluation(source_count)
        self._evaluations = _STEPS // self._steps
        self._swap_evaluations = 0
        self._shortlist_size = max(self._evaluations // k, _MIN_SHORTLIST)

    def run(self) -> list[int]:
        """Return the best set that was found, starting with the node that it can least spare."""
        candidates, k = self._candidates.tolist(), self._k
        if math.comb(len(candidates), k) <= min(self._evaluations, _MAX_EXHAUSTIVE_SETS):
            chosen = self._best_of([list(nodes) for nodes in combinations(candidates, k)])
        else:
            with progress("Choosing key players", 2 * k) as advance, running_silently():
                greedy: list[int] = []
                for _ in range(k):
                    greedy = self._best_of([[*greedy, node] for node in self._shortlist(greedy)])
                    advance(1)
                chosen = self._best_of([greedy, *self._simple_choices()])
                chosen = self._restart(self._swap(chosen, advance))
        without_each = self._evaluate(
            [[other for other in chosen if other != node] for node in chosen]
        )
        return [chosen[position] for position in np.argsort(without_each, kind="stable")]

    def _steady_sources(self, count: int) -> np.ndarray:
        """Return sampled sources, of some degree if possible.

        A source that hangs on one hub would make that hub seem vital to a whole share of the graph.
        """
        pool = np.flatnonzero(self._degrees >= _MIN_SOURCE_DEGREE)
        if len(pool) < max(count, self._probe.node_count / 10):
            pool = np.arange(self._probe.node_count)
        return np.sort(self._random.choice(pool, count, replace=False))

    def _simple_choices(self) -> list[list[int]]:
        """Return the top k by degree and by betweenness, which the result must not fall below."""
        betweenness = self._probe.betweenness([], self._sources, self._threads)
        return [
            self._candidates[
                np.argsort(-scores[self._candidates], kind="stable")[: self._k]
            ].tolist()
            for scores in (self._degrees, betweenness)
        ]

    def _shortlist(self, removed: list[int]) -> list[int]:
        """Return the candidates that are worth adding to a set."""
        left = self._candidates[~np.isin(self._candidates, removed)]
        if len(left) > self._shortlist_size:
            count = min(_SHORTLIST_SOURCES, len(self._sources))
            sources = np.sort(self._random.choice(self._sources, count, replace=False))
            betweenness = self._probe.betweenness(removed, sources, self._threads)
            ranks = [
                np.argsort(np.argsort(-scores[left], kind="stable"))
                for scores in (betweenness, self._degrees)
            ]
            best = np.argsort(np.minimum(ranks[0], 2 * ranks[1]), kind="stable")
            left = np.sort(left[best[: self._shortlist_size]])
        return list(left.tolist())

    def _swap(self, chosen: list[int], advance: Advance) -> list[int]:
        """Replace each node in turn by the best on its shortlist, until none can be improved."""
        unimproved, turn = 0, 0
        while unimproved < self._k and self._swap_evaluations < self._evaluations:
            rest = chosen[1:]
            others = [node for node in self._shortlist(rest) if node != chosen[0]]
            best = self._best_of([[*rest, node] for node in (chosen[0], *others)])
            unimproved = unimproved + 1 if best[-1] == chosen[0] else 1
            chosen, turn = best, turn + 1
            self._swap_evaluations += len(others) + 1
            if turn <= self._k:
                advance(1)
        return chosen

    def _restart(self, best: list[int]) -> list[int]:
        """Swap from random sets too while that is cheap, since some cuts need two nodes at once."""
        for _ in range(_MAX_RESTARTS):
            if self._swap_evaluations >= min(self._evaluations / 2, _MAX_RESTART_EVALUATIONS):
                break
            start = self._random.choice(self._candidates, self._k, replace=False).tolist()
            best = self._best_of([best, self._swap(start, lambda steps: None)])
        return best

    def _best_of(self, sets: list[list[int]]) -> list[int]:
        """Return the set with the highest fragmentation, or the first of several such."""
        values = self._evaluate(sets)
        return sets[int(np.argmax(values >= values.max() - _MIN_IMPROVEMENT))]

    def _evaluate(self, sets: list[list[int]]) -> np.ndarray:
        sources = self._sources
        if not self._is_exact:  # The sets must be compared from the same sources.
            untouched = sources[~np.isin(sources, [node for nodes in sets for node in nodes])]
            sources = untouched if 2 * len(untouched) > len(sources) else sources

        def evaluate(probe: RemovalProbe, chunk: list[list[int]]) -> list[float]:
            return [probe.fragmentation(nodes, sources) for nodes in chunk]

        size = _STEPS_PER_CHUNK // self._steps + 1
        chunks = [sets[start : start + size] for start in range(0, len(sets), size)]
        parts = map_chunks(
            evaluate, self._probe, chunks, threads=self._threads, description="Trying sets"
        )
        return np.concatenate(list(parts))
