"""A Monte Carlo estimate of the spread of a list of seeds, and of every prefix of that list.

The model is the Independent Cascade (Kempe, Kleinberg and Tardos). One simulation costs
O(edges out of the nodes that it reaches).

This is the live-edge variant: an edge's random number depends only on the random seed, the
simulation's number and the edge. So neither the threads nor the order of the seeds change what a
simulation reaches, and adding the seeds one by one gives every prefix's spread at no extra cost.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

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
    spread_range: list[float]  # the 5th and the 95th percentile of a single cascade's spread
    reach_counts: np.ndarray  # how many cascades reached each node, if that was asked for

    @property
    def summary(self) -> dict[str, Any]:
        """Return the fields that every result about a spread has."""
        return {
            "spread": self.cumulative[-1],
            "standard_error": self.standard_error,
            "spread_range": self.spread_range,
        }


class _Cascades(NamedTuple):
    """What all the simulations share."""

    network: CascadeNetwork
    seeds: np.ndarray
    values: np.ndarray  # what reaching each node is worth; it is empty if each is worth 1
    counts_nodes: bool
    random_seed: int


def estimate_spread(
    network: CascadeNetwork,
    seeds: np.ndarray,
    simulations: int,
    random_seed: int,
    workers: Workers,
    values: np.ndarray | None = None,
    counts_nodes: bool = False,
) -> SpreadEstimate:
    """Simulate cascades in parallel from the nodes with the indices `seeds`, and average them.

    With `values`, a cascade's spread is the total value of the nodes that it reaches.
    """
    max_steps = len(network.indptr) + len(network.indices)
    size = min(max(_STEPS_PER_CHUNK // max_steps, 1), _MAX_SIMULATIONS_PER_CHUNK)
    chunks = [range(start, min(start + size, simulations)) for start in range(0, simulations, size)]
    node_values = np.empty(0) if values is None else np.array(values, np.float64)
    shared = _Cascades(network, seeds.astype(np.uint32), node_values, counts_nodes, random_seed)
    totals, spreads = np.zeros(len(seeds)), []
    reach_counts = np.zeros(len(network.indptr) - 1 if counts_nodes else 0, np.int64)
    for chunk_totals, chunk_spreads, chunk_counts in map_chunks(
        _simulate_chunk, shared, chunks, threads=workers, description="Simulating cascades"
    ):
        totals += chunk_totals
        spreads.append(chunk_spreads)
        reach_counts += chunk_counts
    all_spreads = np.concatenate(spreads)
    return SpreadEstimate(
        (totals / simulations).tolist(),
        math.sqrt(all_spreads.var(ddof=1) / simulations),
        np.percentile(all_spreads, [5, 95], method="inverted_cdf").tolist(),
        reach_counts,
    )


def _simulate_chunk(shared: _Cascades, chunk: range) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each prefix's total spread, each cascade's spread, and how often each node was met."""
    network, seeds, values, counts_nodes, random_seed = shared
    node_count = len(network.indptr) - 1
    totals, spreads = np.zeros(len(seeds)), np.zeros(len(chunk))
    reach_counts = np.zeros(node_count if counts_nodes else 0, np.int32)
    is_active = np.zeros(node_count, dtype=bool)
    queue = np.empty(node_count + 1, np.uint32)
    outputs = totals, spreads, reach_counts
    _simulate_cascades(network, seeds, values, random_seed, chunk.start, outputs, is_active, queue)
    return outputs


@kernel
def _simulate_cascades(
    network: CascadeNetwork,
    seeds: np.ndarray,
    values: np.ndarray,
    random_seed: int,
    start: int,
    outputs: tuple[np.ndarray, np.ndarray, np.ndarray],
    is_active: np.ndarray,
    queue: np.ndarray,
) -> None:
    """Run the simulations from the number `start`, and fill in what `_simulate_chunk` returns.

    The other two arrays are scratch: `is_active` flags the active nodes, and is all false between
    simulations. `queue[:count]` lists those nodes, of which the ones before `head` have already
    tried their edges.
    """
    indptr, indices, probabilities = network
    totals, spreads, reach_counts = outputs
    for row in range(len(spreads)):
        simulation_seed = int(np.int64(random_stream(random_seed, start + row)))
        head, count, spread = 0, 0, 0.0
        for rank in range(len(seeds)):
            seed = seeds[rank]
            if not is_active[seed]:
                is_active[seed], queue[count] = True, seed
                count += 1
            while head < count:
                node = queue[head]
                head += 1
                spread += values[node] if len(values) else 1.0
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
            totals[rank] += spread
        spreads[row] = spread
        for position in range(count):
            is_active[queue[position]] = False
            if len(reach_counts):
                reach_counts[queue[position]] += 1
