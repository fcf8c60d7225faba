"""The shortest simple paths between two nodes, one after another (Yen, 1971).

Each path that is found is a source of candidates. For each of its nodes, a candidate follows it
that far, and then takes the shortest way on that no earlier path with that start has taken.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from neo4j_sna.algorithms.cohesion.routes.kernel import BANNED, NOT_FIRST, find_path
from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix
from neo4j_sna.graph.adjacency import Adjacency


def simple_paths(
    outgoing: Adjacency, is_directed: bool, source: int, target: int
) -> Iterator[list[int]]:
    """Yield every path that repeats no node, shortest first. Any weights are lengths."""
    if source == target:
        yield [source]
        return
    incoming = outgoing
    if is_directed:
        incoming = as_adjacency(
            as_matrix(outgoing).T.tocsr(), weighted=outgoing.weights is not None
        )
    bans = np.zeros(len(outgoing.indptr) - 1, np.uint8)
    first = find_path(outgoing, incoming, source, target, bans)
    # A candidate is its length, its nodes, and the position at which it left an earlier path.
    candidates = [(0.0, first, 0)] if first else []
    taken: dict[tuple[int, ...], list[int]] = defaultdict(list)  # the next nodes after each start
    while candidates:
        _, path, branch = heapq.heappop(candidates)
        yield path
        for position in range(branch, len(path) - 1):
            next_nodes = taken[tuple(path[: position + 1])]
            next_nodes.append(path[position + 1])
            bans[next_nodes], bans[path[:position]] = NOT_FIRST, BANNED
            rest = find_path(outgoing, incoming, path[position], target, bans)
            bans[next_nodes] = bans[path[:position]] = 0
            if rest:
                candidate = path[:position] + rest
                length = float(cumulative_lengths(outgoing, candidate)[-1])
                heapq.heappush(candidates, (length, candidate, position))


def cumulative_lengths(adjacency: Adjacency, path: list[int]) -> np.ndarray:
    """Return the length of a path up to each of its nodes."""
    indptr, indices, lengths = adjacency
    if lengths is None:
        return np.arange(len(path))
    edges = [
        indptr[tail] + np.searchsorted(indices[indptr[tail] : indptr[tail + 1]], head)
        for tail, head in pairwise(path)
    ]
    return np.append(0.0, np.cumsum(lengths[np.array(edges, np.int64)]))
