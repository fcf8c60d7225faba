"""Independent Cascades (Kempe, Kleinberg and Tardos), each in O(edges out of the nodes reached).

An edge's coin depends only on the random seed, the simulation's number and the edge. So a
simulation is one fixed world: neither the threads nor the order of the seeds change what they
reach, and adding the seeds one by one gives the spread of every prefix for the price of one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from neo4j_sna.algorithms.influence.model import Network
from neo4j_sna.runtime.jit import kernel, next_uniform, random_stream
from neo4j_sna.runtime.parallel import Workers, map_chunks

# Even cascades that cover the graph let a signal in after this many steps.
_STEPS_PER_CHUNK = 100_000_000
_MOST_SIMULATIONS_PER_CHUNK = 250


class Estimate(NamedTuple):
    cumulative: list[float]  # the mean spread of the first 1, 2, … seeds
    standard_error: float  # of the last


def simulate(
    network: Network, seeds: np.ndarray, simulations: int, random_seed: int, threads: Workers
) -> Estimate:
    steps = len(network.indptr) + len(network.indices)
    size = min(max(_STEPS_PER_CHUNK // steps, 1), _MOST_SIMULATIONS_PER_CHUNK)
    chunks = [range(start, min(start + size, simulations)) for start in range(0, simulations, size)]
    shared = network, seeds.astype(np.uint32), random_seed
    totals, squares = np.zeros(len(seeds), np.int64), 0
    for chunk_totals, chunk_squares in map_chunks(
        _simulate_chunk, shared, chunks, threads=threads, description="Simulating cascades"
    ):
        totals += chunk_totals
        squares += chunk_squares
    # Python's integers are exact, so the difference loses nothing.
    variance = (simulations * squares - int(totals[-1]) ** 2) / (simulations * (simulations - 1))
    return Estimate((totals / simulations).tolist(), math.sqrt(variance / simulations))


def _simulate_chunk(
    shared: tuple[Network, np.ndarray, int], chunk: range
) -> tuple[np.ndarray, int]:
    network, seeds, random_seed = shared
    node_count = len(network.indptr) - 1
    totals = np.zeros(len(seeds), np.int64)
    scratch = np.zeros(node_count, dtype=bool), np.empty(node_count + 1, np.uint32)
    squares = _cascades(network, seeds, random_seed, chunk.start, chunk.stop, totals, *scratch)
    return totals, squares


@kernel
def _cascades(
    network: Network,
    seeds: np.ndarray,
    random_seed: int,
    start: int,
    stop: int,
    totals: np.ndarray,
    active: np.ndarray,
    reached: np.ndarray,
) -> int:
    """Add each prefix's spread to `totals`. Returns the sum of the squared final spreads."""
    indptr, indices, probabilities = network
    squares = 0
    for simulation in range(start, stop):
        world = int(np.int64(random_stream(random_seed, simulation)))
        spent, count = 0, 0
        for rank in range(len(seeds)):
            seed = seeds[rank]
            if not active[seed]:
                active[seed], reached[count] = True, seed
                count += 1
            while spent < count:
                node = reached[spent]
                spent += 1
                state = random_stream(world, node)
                for edge in range(indptr[node], indptr[node + 1]):
                    state, coin = next_uniform(state)
                    if coin < probabilities[edge]:
                        target = indices[edge]
                        reached[count] = target
                        count += not active[target]  # a branch here would often be mispredicted
                        active[target] = True
            totals[rank] += count
        squares += count * count
        for position in range(count):
            active[reached[position]] = False
    return squares
