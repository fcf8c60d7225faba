"""Brandes's algorithm: each node's betweenness, summed over given sources and over ordered pairs.

The dependency of a source s on a node v is the sum, over all targets t, of the fraction of the
shortest paths from s to t that pass through v. A breadth-first search from s counts the shortest
paths, and a backward pass accumulates the dependencies, in O(m) for each source. This variant
records each node's successors on shortest paths, so the backward pass reads only those edges.

The variant for edges with lengths is in `dijkstra`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.algorithms.centrality.paths import dijkstra
from neo4j_sna.algorithms.centrality.paths.chunked_search import search_in_chunks
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import no_alloc_kernel
from neo4j_sna.runtime.parallel import Workers

_STEPS_PER_CHUNK = 20_000_000  # A step is one visit to a node or an edge.


class Multiplicities(NamedTuple):
    """How many nodes of the original graph each node represents, as a source and as a target."""

    as_source: np.ndarray
    as_target: np.ndarray


def sum_dependencies(adjacency: Adjacency, sources: np.ndarray, workers: Workers) -> np.ndarray:
    """Return the sum of the sources' dependencies on each node, taking any weights as lengths."""
    node_count = len(adjacency.indptr) - 1
    if adjacency.weights is None:
        ones = np.ones(node_count)
        return sum_hop_dependencies(adjacency, Multiplicities(ones, ones), sources, workers)
    chunk_scores = search_in_chunks(
        sources, _choose_chunk_size(adjacency), dijkstra.sum_dependencies, adjacency, workers
    )
    return sum(chunk_scores, np.zeros(node_count))


def sum_hop_dependencies(
    adjacency: Adjacency, multiplicities: Multiplicities, sources: np.ndarray, workers: Workers
) -> np.ndarray:
    """Return the sum of the sources' dependencies on each node, measuring paths in hops.

    Each pair of a source and a target counts as often as the product of their multiplicities.
    """
    chunk_scores = search_in_chunks(
        sources, _choose_chunk_size(adjacency), _search_chunk, (adjacency, multiplicities), workers
    )
    return sum(chunk_scores, np.zeros(len(adjacency.indptr) - 1))


def _choose_chunk_size(adjacency: Adjacency) -> int:
    """Return the number of sources whose searches take about `_STEPS_PER_CHUNK` steps."""
    return _STEPS_PER_CHUNK // (len(adjacency.indptr) + len(adjacency.indices)) + 1


def _search_chunk(shared: tuple[Adjacency, Multiplicities], sources: np.ndarray) -> np.ndarray:
    """Allocate the kernel's arrays, and return the dependencies of one chunk of sources."""
    adjacency, multiplicities = shared
    indptr, indices = adjacency.unsigned()
    node_count = len(indptr) - 1
    scores, path_counts, credit = np.zeros((3, node_count))
    depth = np.full(node_count, np.iinfo(np.int32).max, np.int32)
    queue = np.empty(node_count, np.uint32)
    successors = np.empty(len(indices) + 1, np.uint32)
    offsets = np.zeros(node_count + 1, np.uint64)
    _accumulate_dependencies(
        indptr,
        indices,
        multiplicities,
        sources,
        scores,
        path_counts,
        credit,
        depth,
        queue,
        successors,
        offsets,
    )
    return scores


@no_alloc_kernel
def _accumulate_dependencies(
    indptr: np.ndarray,
    indices: np.ndarray,
    multiplicities: Multiplicities,
    sources: np.ndarray,
    scores: np.ndarray,
    path_counts: np.ndarray,
    credit: np.ndarray,
    depth: np.ndarray,
    queue: np.ndarray,
    successors: np.ndarray,
    offsets: np.ndarray,
) -> None:
    """Add each source's dependency on every other node to `scores`.

    The remaining arrays are working space, which each source reuses:

    - `path_counts[v]` is the number of shortest paths from the source to v.
    - `credit[v]` is (v's multiplicity as a target + the dependency on v) / `path_counts[v]`, which
      is what each shortest path to v passes back to the node before v.
    - `depth[v]` is the number of hops to v. Between searches it is the largest int32.
    - `queue` holds the nodes in the order in which the search reaches them.
    - `successors[offsets[i]:offsets[i + 1]]` are the neighbours of `queue[i]` one hop further out.
    """
    unvisited = 2**31 - 1
    for source in sources:
        # Search outwards, counting the shortest paths.
        queue[0], depth[source], path_counts[source] = source, 0, 1.0
        head, tail, successor_count = 0, 1, np.uint64(0)
        while head < tail:
            node = queue[head]
            next_depth, first_successor = depth[node] + 1, successor_count
            for edge in range(indptr[node], indptr[node + 1]):
                other = indices[edge]
                # Writing every neighbour, but counting only successors, avoids a branch.
                successors[successor_count] = other
                successor_count += np.uint64(depth[other] >= next_depth)
            for slot in range(first_successor, successor_count):
                other = successors[slot]
                if depth[other] == unvisited:
                    depth[other], path_counts[other], queue[tail] = next_depth, 0.0, other
                    tail += 1
                path_counts[other] += path_counts[node]
            head += 1
            offsets[head] = successor_count
        # Accumulate the dependencies from the farthest node back, and reset the depths.
        source_multiplicity = multiplicities.as_source[source]
        for rank in range(tail - 1, 0, -1):
            node, successor_credit = queue[rank], 0.0
            for slot in range(offsets[rank], offsets[rank + 1]):
                successor_credit += credit[successors[slot]]
            scores[node] += source_multiplicity * path_counts[node] * successor_credit
            credit[node], depth[node] = (
                multiplicities.as_target[node] / path_counts[node] + successor_credit,
                unvisited,
            )
        depth[source] = unvisited
