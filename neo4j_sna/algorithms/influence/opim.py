"""OPIM-C (Tang, Tang, Xiao and Yuan): seeds with an approximation guarantee.

A *reverse-reachable set* holds the nodes that would have activated one random node in one random
cascade. Seeds *cover* a set if it contains one of them, and seeds that cover many sets spread far.

One sample of sets selects the seeds and bounds the optimal spread from above. A second,
independent sample validates the seeds and bounds their spread from below. Both samples double in
size until the ratio of the bounds reaches 1 − 1/e − ε.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from neo4j_sna.algorithms.influence.model import CascadeNetwork
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.parallel import Workers, map_chunks

_GREEDY_RATIO = 1 - 1 / math.e  # Greedy coverage reaches at least this share of the optimum.
_INITIAL_SAMPLES = 64
MAX_MEMBERS = 60_000_000  # This limits the total size of the stored sets, at about 12 bytes a node.
_MAX_ROUNDS = math.ceil(math.log2(MAX_MEMBERS / _INITIAL_SAMPLES))
_MEMBERS_PER_CHUNK = 200_000


def select_seeds_by_opim(
    network: CascadeNetwork, k: int, epsilon: float, random_seed: int, workers: Workers
) -> tuple[np.ndarray, dict[str, Any]]:
    """Return the indices of k seeds, and the summary entries that describe their guarantee."""
    from neo4j_sna.algorithms.influence.reverse_kernel import (
        cover_greedily,
        reverse_network,
        sample_sets,
    )

    node_count = len(network.indptr) - 1
    shared = reverse_network(network), random_seed
    target = _GREEDY_RATIO - epsilon
    failure_probability = min(1 / node_count, 0.01)
    # This is a union bound, since either of the two bounds may fail in any round.
    log_term = math.log(2 * _MAX_ROUNDS / failure_probability)
    # These hold the selection sample: the members of all its sets in a row, and each set's size.
    members, sizes = np.empty(0, np.uint32), np.empty(0, np.uint32)
    no_seeds = np.empty(0, np.uint32)

    def sample(set_numbers: range, seeds: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Run `sample_sets` in chunks whose length suits the mean size of the sets so far."""
        step = _MEMBERS_PER_CHUNK * len(sizes) // max(len(members), 1) + 8
        starts = range(0, len(set_numbers), step)
        chunks = [(set_numbers[start : start + step], seeds) for start in starts]
        return list(
            map_chunks(sample_sets, shared, chunks, threads=workers, description="Sampling")
        )

    samples = _INITIAL_SAMPLES
    while True:
        # Even-numbered sets are the selection sample, and odd-numbered ones the validation sample.
        new_sets = sample(range(2 * len(sizes), 2 * samples, 2), no_seeds)
        members = np.concatenate([members, *(new_members for new_members, _ in new_sets)])
        sizes = np.concatenate([sizes, *(new_sizes for _, new_sizes in new_sets)])
        seeds, covered = cover_greedily(members, sizes, node_count, k)
        upper_bound = _upper_bound(covered, log_term)
        is_last_round = 2 * len(members) > MAX_MEMBERS
        # Seeds seldom cover more of the validation sample than of the selection sample. So validate
        # them only if equal coverage would reach the target.
        if is_last_round or _lower_bound(covered, log_term) / upper_bound >= target:
            validation = sample(range(1, 2 * samples, 2), seeds)
            validated = sum(int(is_covered.sum()) for _, is_covered in validation)
            guarantee = _lower_bound(validated, log_term) / upper_bound
            if is_last_round or guarantee >= target:
                break
        samples *= 2
    if guarantee < target:
        warn(
            f"opim reached its memory limit after {samples:,} samples, with a guarantee of "
            f"{guarantee:.3f} and not {target:.3f}. Raise epsilon, or use method='gdd'."
        )
    return seeds, {
        "guarantee": guarantee,
        "confidence": 1 - failure_probability,
        "samples": samples,
        "epsilon": epsilon,
        "converged": guarantee >= target,
    }


def _upper_bound(covered: int, log_term: float) -> float:
    """Bound the optimal seeds' expected coverage from above, given the greedy seeds' coverage."""
    return (math.sqrt(covered / _GREEDY_RATIO + log_term / 2) + math.sqrt(log_term / 2)) ** 2


def _lower_bound(covered: int, log_term: float) -> float:
    """Bound the seeds' expected coverage from below, given their coverage of a fresh sample."""
    root = math.sqrt(covered + 2 * log_term / 9) - math.sqrt(log_term / 2)
    return max(root**2 - log_term / 18, 0.0)
