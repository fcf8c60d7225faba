"""Brandes's betweenness: each source's dependencies on all nodes, in O(m) a source.

The search notes the edges that lie on shortest paths, so the way back reads only those.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.algorithms.centrality.paths import dijkstra
from neo4j_sna.algorithms.centrality.paths.chunked_search import searches
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import no_alloc_kernel
from neo4j_sna.runtime.parallel import Workers

_STEPS_PER_CHUNK = 20_000_000


class Crowds(NamedTuple):
    """How many nodes each one stands for."""

    as_source: np.ndarray
    as_target: np.ndarray


def dependencies(adjacency: Adjacency, sources: np.ndarray, threads: Workers) -> np.ndarray:
    """The sum over the sources, which counts ordered pairs. Any weights are lengths."""
    if adjacency.weights is None:
        ones = np.ones(len(adjacency.indptr) - 1)
        return by_hops(adjacency, Crowds(ones, ones), sources, threads)
    found = searches(sources, _chunk_size(adjacency), dijkstra.dependencies, adjacency, threads)
    return sum(found, np.zeros(len(adjacency.indptr) - 1))


def by_hops(
    adjacency: Adjacency, crowds: Crowds, sources: np.ndarray, threads: Workers
) -> np.ndarray:
    found = searches(sources, _chunk_size(adjacency), _search, (adjacency, crowds), threads)
    return sum(found, np.zeros(len(adjacency.indptr) - 1))


def _chunk_size(adjacency: Adjacency) -> int:
    return _STEPS_PER_CHUNK // (len(adjacency.indptr) + len(adjacency.indices)) + 1


def _search(graph: tuple[Adjacency, Crowds], sources: np.ndarray) -> np.ndarray:
    (indptr, indices), crowds = graph[0].unsigned(), graph[1]
    count = len(indptr) - 1
    scores, paths, credit = np.zeros((3, count))
    depth, queue = np.full(count, np.iinfo(np.int32).max, np.int32), np.empty(count, np.uint32)
    onward, ends = np.empty(len(indices) + 1, np.uint32), np.zeros(count + 1, np.uint64)
    _accumulate(indptr, indices, crowds, sources, scores, paths, credit, depth, queue, onward, ends)
    return scores


@no_alloc_kernel
def _accumulate(
    indptr: np.ndarray,
    indices: np.ndarray,
    crowds: Crowds,
    sources: np.ndarray,
    scores: np.ndarray,
    paths: np.ndarray,
    credit: np.ndarray,
    depth: np.ndarray,
    queue: np.ndarray,
    onward: np.ndarray,
    ends: np.ndarray,
) -> None:
    """`onward[ends[i]:ends[i + 1]]` are the nodes one step further out than `queue[i]`."""
    unseen = 2**31 - 1
    for source in sources:
        queue[0], depth[source], paths[source] = source, 0, 1.0
        head, tail, noted = 0, 1, np.uint64(0)
        while head < tail:
            node = queue[head]
            further, first = depth[node] + 1, noted
            for edge in range(indptr[node], indptr[node + 1]):
                other = indices[edge]
                onward[noted] = other  # written first and counted after, to spare a branch
                noted += np.uint64(depth[other] >= further)
            for position in range(first, noted):
                other = onward[position]
                if depth[other] == unseen:
                    depth[other], paths[other], queue[tail] = further, 0.0, other
                    tail += 1
                paths[other] += paths[node]
            head += 1
            ends[head] = noted
        starters = crowds.as_source[source]
        for place in range(tail - 1, 0, -1):
            node, share = queue[place], 0.0
            for position in range(ends[place], ends[place + 1]):
                share += credit[onward[position]]
            scores[node] += starters * paths[node] * share
            credit[node], depth[node] = crowds.as_target[node] / paths[node] + share, unseen
        depth[source] = unseen
