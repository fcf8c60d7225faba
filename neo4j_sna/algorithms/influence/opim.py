"""OPIM-C (Tang, Tang, Xiao and Yuan): seeds with a guarantee, from reverse-reachable sets.

A set holds the nodes that would have activated one random node, so seeds that meet many sets
spread far. One sample of sets chooses the seeds and bounds the optimum from above. A second,
independent one bounds their spread from below. Both double until the ratio reaches 1 − 1/e − ε.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from neo4j_sna.algorithms.influence.model import Network
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.parallel import Workers, map_chunks

_GREEDY = 1 - 1 / math.e
_FIRST_SAMPLE = 64
MOST_MEMBERS = 60_000_000  # over all stored sets, at about 12 bytes each
_MOST_ROUNDS = math.ceil(math.log2(MOST_MEMBERS / _FIRST_SAMPLE))
_MEMBERS_PER_CHUNK = 200_000


def opim(
    network: Network, k: int, epsilon: float, random_seed: int, threads: Workers
) -> tuple[np.ndarray, dict[str, Any]]:
    from neo4j_sna.algorithms.influence.reverse_kernel import cover, draw_sets, reversed_network

    count = len(network.indptr) - 1
    shared = reversed_network(network), random_seed
    failure = min(1 / count, 0.01)
    slack = math.log(2 * _MOST_ROUNDS / failure)  # either bound may fail, in any round
    members, sizes = np.empty(0, np.uint32), np.empty(0, np.uint32)

    def draw(numbers: range, seeds: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        step = _MEMBERS_PER_CHUNK * len(sizes) // max(len(members), 1) + 8
        chunks = [(numbers[start : start + step], seeds) for start in range(0, len(numbers), step)]
        return list(map_chunks(draw_sets, shared, chunks, threads=threads, description="Sampling"))

    samples = _FIRST_SAMPLE
    while True:
        # Even numbers are the sample that chooses, and odd ones the sample that judges.
        drawn = draw(range(2 * len(sizes), 2 * samples, 2), members[:0])
        members, sizes = map(np.concatenate, zip((members, sizes), *drawn, strict=True))
        seeds, covered = cover(members, sizes, count, k)
        upper = (math.sqrt(covered / _GREEDY + slack / 2) + math.sqrt(slack / 2)) ** 2
        is_last = 2 * len(members) > MOST_MEMBERS
        # The judges seldom find more than the choosers did, so ask them only if that would do.
        if is_last or _lower_bound(covered, slack) / upper >= _GREEDY - epsilon:
            met = sum(int(found.sum()) for _, found in draw(range(1, 2 * samples, 2), seeds))
            guarantee = _lower_bound(met, slack) / upper
            if is_last or guarantee >= _GREEDY - epsilon:
                break
        samples *= 2
    if guarantee < _GREEDY - epsilon:
        warn(
            f"opim reached its memory limit after {samples:,} samples, with a guarantee of "
            f"{guarantee:.3f} and not {_GREEDY - epsilon:.3f}. Raise epsilon, or use method='gdd'."
        )
    facts = {"guarantee": guarantee, "confidence": 1 - failure, "samples": samples}
    return seeds, {**facts, "epsilon": epsilon, "converged": guarantee >= _GREEDY - epsilon}


def _lower_bound(met: int, slack: float) -> float:
    return max((math.sqrt(met + 2 * slack / 9) - math.sqrt(slack / 2)) ** 2 - slack / 18, 0.0)
