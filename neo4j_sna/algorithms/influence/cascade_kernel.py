"""A Monte Carlo estimate of the spread of a list of seeds, and of every prefix of that list.

The model is the Independent Cascade (Kempe, Kleinberg and Tardos). One simulation costs
O(edges out of the nodes that it reaches).

This is the live-edge variant: an edge's random number depends only on the random seed, the
simulation's number and the edge. So neither the threads nor the order of the seeds change what a
simulation reaches, and adding the seeds one by one gives every prefix's spread at no extra cost.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from neo4j_sna.algorithms.influence.model import CascadeNetwork
from neo4j_sna.runtime.jit import kernel, next_uniform, random_stream
from neo4j_sna.runtime.parallel import Workers, map_chunks

# A signal waits for the running chunk. This bounds the wait, even if cascades cover the graph.
_STEPS_PER_CHUNK = 100_000_000
_MAX_SIMULATIONS_PER_CHUNK = 250


class SpreadEstimate(NamedTuple):
    """The result of the simulations."""

    cumulative: list[float]  # the mean spread of the first 1, 2, … seeds
    standard_error: float  # the standard error of the mean spread of all the seeds


def estimate_spread(
    network: CascadeNetwork, seeds: np.ndarray, simulations: int, random_seed: int, workers: Workers
) -> SpreadEstimate:
    """Simulate cascades in parallel from the nodes with the indices `seeds`, and average them."""
    max_steps = len(network.indptr) + len(network.indices)
    size = min(max(_STEPS_PER_CHUNK // max_steps, 1), _MAX_SIMULATIONS_PER_CHUNK)
    chunks = [range(start, min(start + size, simulations)) for start in range(0, simulations, size)]
    shared = network, seeds.astype(np.uint32), random_seed
    totals, squares = np.zeros(len(seeds), np.int64), 0
    for chunk_totals, chunk_squares in map_chunks(
        _simulate_chunk, shared, chunks, threads=workers, description="Simulating cascades"
    ):
        totals += chunk_totals
        squares += chunk_squares
    # Python's integers are exact, so the subtraction loses no precision.
    variance = (simulations * squares - int(totals[-1]) ** 2) / (simulations * (simulations - 1))
    return SpreadEstimate((totals / simulations).tolist(), math.sqrt(variance / simulations))


def _simulate_chunk(
    shared: tuple[CascadeNetwork, np.ndarray, int], chunk: range
) -> tuple[np.ndarray, int]:
    """Return each prefix's total spread over a chunk, and the sum of the squared final spreads."""
    network, seeds, random_seed = shared
    node_count = len(network.indptr) - 1
    totals = np.zeros(len(seeds), np.int64)
    is_active = np.zeros(node_count, dtype=bool)
    queue = np.empty(node_count + 1, np.uint32)
    squares = _simulate_cascades(
        network, seeds, random_seed, chunk.start, chunk.stop, totals, is_active, queue
    )
    return totals, squares


@kernel
def _simulate_cascades(
    network: CascadeNetwork,
    seeds: np.ndarray,
    random_seed: int,
    start: int,
    stop: int,
    totals: np.ndarray,
    is_active: np.ndarray,
    queue: np.ndarray,
) -> int:
    """Run the simulations in `range(start, stop)`, and return the sum of the squared spreads.

    The spread of the first i + 1 seeds is added to `totals[i]`. The other two arrays are scratch:
    `is_active` flags the active nodes, and is all false between simulations. `queue[:count]` lists
    those nodes, of which the ones before `head` have already tried their edges.
    """
    indptr, indices, probabilities = network
    squares = 0
    for simulation in range(start, stop):
        simulation_seed = int(np.int64(random_stream(random_seed, simulation)))
        head, count = 0, 0
        for rank in range(len(seeds)):
            seed = seeds[rank]
            if not is_active[seed]:
                is_active[seed], queue[count] = True, seed
                count += 1
            while head < count:
                node = queue[head]
                head += 1
                state = random_stream(simulation_seed, node)
                for edge in range(indptr[node], indptr[node + 1]):
                    state, uniform = next_uniform(state)
                    if uniform < probabilities[edge]:
                        target = indices[edge]
                        # The target is always written but counted only if it is new, because a
                        # branch here would often be mispredicted.
                        queue[count] = target
                        count += not is_active[target]
                        is_active[target] = True
            totals[rank] += count
        squares += count * count
        for position in range(count):
            is_active[queue[position]] = False
    return squares
