"""Every triangle once, in O(m^1.5), and the three sums that are taken over them.

Each edge points up, to the end with more neighbours. No node then has more than √(2m) edges, so a
hub costs nothing, and a triangle is met once, from its lowest corner (Chiba and Nishizeki).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import inlined, inner_kernel, kernel

ROLES = "coordinator", "gatekeeper", "representative", "consultant", "liaison"
FORWARD, BACKWARD = 1, 2  # the bits of an edge's ways


class Upward(NamedTuple):
    indptr: np.ndarray
    indices: np.ndarray
    entries: np.ndarray  # where each edge stands in the undirected adjacency


def upward(adjacency: Adjacency) -> Upward:
    return Upward(*_upward(*adjacency.unsigned()))


@kernel
def _upward(indptr: np.ndarray, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    degrees = (indptr[1:] - indptr[:-1]).astype(np.int32)
    starts, kept = np.zeros(len(indptr), np.uint64), np.uint64(0)
    higher = np.empty(len(indices) // 2 + 1, np.uint32)
    entries = np.empty(len(higher), np.uint64)
    for node in range(len(degrees)):
        for entry in range(indptr[node], indptr[node + 1]):
            other = indices[entry]
            higher[kept], entries[kept] = other, entry  # written first and counted after
            kept += np.uint64(degrees[other] + (other > node) > degrees[node])
        starts[node + 1] = kept
    return starts, higher[:kept], entries[:kept]


@kernel
def count_triangles(up: Upward) -> np.ndarray:
    """How many each node is a corner of."""
    counts = np.zeros(len(up.indptr) - 1, np.int64)
    marks, found = _scratch(up)
    for low in range(len(counts)):
        for first in _mark(up, low, marks):
            closing = found[: _closing(up, first, marks, found)]
            counts[low] += len(closing)
            counts[up.indices[first]] += len(closing)
            for third in closing:
                counts[up.indices[third]] += 1
        _unmark(up, low, marks)
    return counts


@kernel
def weigh_detours(up: Upward, weights: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """For each edge i–j, the sum of weight(i, q) · factor(q) · weight(q, j) over the corners q."""
    sums = np.zeros(len(up.indices))
    marks, found = _scratch(up)
    for low in range(len(factors)):
        for first in _mark(up, low, marks):
            middle = up.indices[first]
            for third in found[: _closing(up, first, marks, found)]:
                high = up.indices[third]
                second = _edge_to(up, low, high, marks)
                sums[first] += weights[second] * factors[high] * weights[third]
                sums[second] += weights[first] * factors[middle] * weights[third]
                sums[third] += weights[first] * factors[low] * weights[second]
        _unmark(up, low, marks)
    return sums


@kernel
def count_closed_paths(up: Upward, ways: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """For each node v and each of the ROLES, the paths a → v → b beside which a → b runs too."""
    counts = np.zeros((len(groups), len(ROLES)), np.int64)
    marks, found = _scratch(up)
    runs = np.zeros((3, 3), np.bool_)
    for low in range(len(groups)):
        for first in _mark(up, low, marks):
            for third in found[: _closing(up, first, marks, found)]:
                corners = low, np.int64(up.indices[first]), np.int64(up.indices[third])
                second = _edge_to(up, low, up.indices[third], marks)
                for a, b, way in ((0, 1, ways[first]), (0, 2, ways[second]), (1, 2, ways[third])):
                    runs[a, b], runs[b, a] = way & FORWARD, way & BACKWARD
                for a, v, b in ((0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)):
                    role = _role(groups[corners[a]], groups[corners[v]], groups[corners[b]])
                    counts[corners[v], role] += runs[a, v] & runs[v, b] & runs[a, b]
        _unmark(up, low, marks)
    return counts


@inlined
def _role(sender: int, broker: int, receiver: int) -> int:
    if broker == receiver:
        return 0 if broker == sender else 1
    return 2 if broker == sender else 3 if sender == receiver else 4


@inlined
def _scratch(up: Upward) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros(len(up.indptr), np.uint32), np.empty(len(up.indptr), np.uint64)


@inlined
def _mark(up: Upward, low: int, marks: np.ndarray) -> range:
    """The node's edges. Each far end is marked with its edge's place among them, from 1."""
    for edge in range(up.indptr[low], up.indptr[low + 1]):
        marks[up.indices[edge]] = edge - up.indptr[low] + np.uint64(1)
    return range(up.indptr[low], up.indptr[low + 1])


@inlined
def _unmark(up: Upward, low: int, marks: np.ndarray) -> None:
    for edge in range(up.indptr[low], up.indptr[low + 1]):
        marks[up.indices[edge]] = 0


@inlined
def _edge_to(up: Upward, low: int, high: int, marks: np.ndarray) -> int:
    return up.indptr[low] + marks[high] - np.uint64(1)


@inner_kernel
def _closing(up: Upward, first: int, marks: np.ndarray, found: np.ndarray) -> int:
    """Put in `found` the edges from the far end of `first` to a marked node, and count them."""
    middle, count = up.indices[first], 0
    for edge in range(up.indptr[middle], up.indptr[middle + 1]):
        found[np.uint64(count)] = edge
        count += marks[up.indices[edge]] != 0
    return count
