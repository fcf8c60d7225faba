"""Maximum coverage under two limits at once: a number of seeds and a budget.

Greedy choice by gain alone spends the budget on a few dear seeds, and by gain per cost it fills the
places with cheap ones. So each greedy run maximises gain − price·cost, and several prices are
tried. The best plan is then improved by forcing or banning seeds, as far as a limit on work allows.
Every run is a lazy greedy search, as in `reverse_kernel.py`.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from neo4j_sna.runtime.jit import kernel

# The prices are these multiples of what a unit of cost gains in a plan that ignores the price.
_PRICE_FACTORS = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.3, 1.7, 2.5, 4.0)
_IMPROVEMENT_STEPS = 60_000_000  # A step is one visit to a candidate or to one of its sets.
_MAX_IMPROVEMENT_RUNS = 1500


class SeedChoice(NamedTuple):
    """Some candidates, and the number of sets that they cover."""

    seeds: np.ndarray
    covered: int
    price: float  # the one at which they were found


class BudgetedCover:
    """A search among candidates, which are the columns of `sets_by_candidate`."""

    def __init__(
        self, sets_by_candidate: sparse.csc_array, costs: np.ndarray, budget: float, k: int
    ) -> None:
        self._sets, self._costs, self._budget = sets_by_candidate, costs, budget
        self._k = min(k, len(costs))
        self._steps = 0

    def count_covered(self, seeds: np.ndarray) -> int:
        """Return the number of sets that some candidates cover."""
        is_covered = np.zeros(self._sets.shape[0], bool)
        for seed in seeds.tolist():
            is_covered[
                self._sets.indices[self._sets.indptr[seed] : self._sets.indptr[seed + 1]]
            ] = True
        return int(np.count_nonzero(is_covered))

    def choose_greedily(self) -> SeedChoice:
        """Return the best of the greedy plans at each price."""
        plans = [self._run(0.0)]
        if self._is_limited_by_budget():
            gain_per_cost = plans[0].covered / self._budget
            plans += [self._run(factor * gain_per_cost) for factor in _PRICE_FACTORS]
        return max(plans, key=lambda plan: plan.covered)

    def improve(self, best: SeedChoice) -> SeedChoice:
        """Return a plan that is at least as good, with its seeds in order of their gains."""
        self._steps, runs = 0, 0
        has_improved = True
        while has_improved:
            has_improved = False
            for price, start, banned in islice(self._variants(best), _MAX_IMPROVEMENT_RUNS - runs):
                if self._steps > _IMPROVEMENT_STEPS:
                    break
                plan, runs = self._run(price, start, banned), runs + 1
                if plan.covered > best.covered:
                    best, has_improved = plan, True
        others = np.setdiff1d(np.arange(len(self._costs)), best.seeds)
        return self._run(0.0, banned=others)

    def _is_limited_by_budget(self) -> bool:
        return 0 < self._budget < np.sort(self._costs)[-self._k :].sum()

    def _variants(self, plan: SeedChoice) -> Iterator[tuple[float, Sequence[int], Sequence[int]]]:
        """Yield the price, the first seeds and the banned candidates of the runs to try."""
        prices = [0.0]
        if self._is_limited_by_budget():
            prices.append(plan.price or plan.covered / self._budget / 2)
        seeds = plan.seeds.tolist()
        for dropped in reversed(seeds):
            yield prices[-1], [seed for seed in seeds if seed != dropped], [dropped]
        by_gain = np.argsort(-np.diff(self._sets.indptr), kind="stable")[:_MAX_IMPROVEMENT_RUNS]
        for size in range(1, min(self._k, 2) + 1):
            for start in combinations(by_gain.tolist(), size):
                if self._costs[list(start)].sum() <= self._budget:
                    yield from ((price, start, ()) for price in prices)

    def _run(
        self, price: float, start: Sequence[int] = (), banned: Sequence[int] | np.ndarray = ()
    ) -> SeedChoice:
        """Extend `start` at a price, and then spend any rest of the budget by gain alone."""
        seeds = np.empty(self._k, np.int64)
        seeds[: len(start)] = start
        is_taken = np.zeros(len(self._costs), bool)
        is_taken[np.array(banned, np.int64)] = True
        is_covered = np.zeros(self._sets.shape[0], bool)
        arrays = self._sets.indptr, self._sets.indices, self._costs, is_taken, is_covered, seeds
        count = len(start)
        for phase_price in dict.fromkeys([price, 0.0]):
            count, steps = _extend_greedily(*arrays, count, self._budget, phase_price)
            self._steps += steps
        return SeedChoice(seeds[:count], int(np.count_nonzero(is_covered)), price)


@kernel
def _extend_greedily(
    indptr: np.ndarray,
    sets: np.ndarray,
    costs: np.ndarray,
    is_taken: np.ndarray,
    is_covered: np.ndarray,
    seeds: np.ndarray,
    count: int,
    budget: float,
    price: float,
) -> tuple[int, int]:
    """Add to `seeds[:count]` while a candidate fits and gains more than its price.

    `sets[indptr[v]:indptr[v + 1]]` lists the sets that contain candidate v. Returns the new count,
    and the steps taken.
    """
    steps, spent = 0, 0.0
    for seed in seeds[:count]:
        is_taken[seed], spent = True, spent + costs[seed]
        steps += indptr[seed + 1] - indptr[seed]
        for position in range(indptr[seed], indptr[seed + 1]):
            is_covered[sets[position]] = True
    if count == len(seeds):
        return count, steps
    # Priorities are negated, and among equals the cheaper candidate is taken.
    heap = [
        (price * costs[node] - (indptr[node + 1] - indptr[node]), costs[node], node)
        for node in range(len(costs))
        if not is_taken[node] and spent + costs[node] <= budget
    ]
    heapq.heapify(heap)
    steps += 10 * len(heap)
    while count < len(seeds) and heap:
        old_priority, cost, node = heapq.heappop(heap)
        if old_priority >= 0:
            break
        if spent + cost > budget:
            continue
        gain = 0
        steps += indptr[node + 1] - indptr[node]
        for position in range(indptr[node], indptr[node + 1]):
            gain += not is_covered[sets[position]]
        if price * cost - gain > old_priority:
            heapq.heappush(heap, (price * cost - gain, cost, node))
            continue
        seeds[count], is_taken[node] = node, True
        count, spent = count + 1, spent + cost
        for position in range(indptr[node], indptr[node + 1]):
            is_covered[sets[position]] = True
    return count, steps
