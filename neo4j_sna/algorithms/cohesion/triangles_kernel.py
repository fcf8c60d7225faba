"""Three sums over the triangles of an undirected graph, each in O(m^1.5).

They give each node's triangle count, each edge's indirect weight (for Burt's measures), and each
node's closed paths by brokerage role.

This is the degree-ordered variant of triangle listing (Chiba and Nishizeki). Each edge is oriented
towards its end of higher degree. No node then has more than √(2m) outgoing edges, so hubs are
cheap, and each triangle is found once, from its lowest corner.

The kernels call the corners `low`, `middle` and `high`, and the edges `low_middle`, `low_high` and
`middle_high`. They share two scratch arrays. `marks[v]` is nonzero if the current `low` has an edge
to v. `closing` lists the `middle_high` edges that complete a triangle with the current edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import inlined, inner_kernel, kernel

ROLES = "coordinator", "gatekeeper", "representative", "consultant", "liaison"
# These bits say whether a directed edge runs along an oriented edge, against it, or both.
FORWARD, BACKWARD = 1, 2


class OrientedEdges(NamedTuple):
    """Each undirected edge once, pointing to its end of higher degree, in CSR form."""

    indptr: np.ndarray
    indices: np.ndarray
    entries: np.ndarray  # each edge's index in the undirected adjacency


def orient_by_degree(adjacency: Adjacency) -> OrientedEdges:
    """Point each edge to its end of higher degree or, for equal degrees, of higher index."""
    indptr, indices = adjacency.unsigned()
    return OrientedEdges._make(_orient_edges(indptr, indices))


@kernel
def _orient_edges(
    indptr: np.ndarray, indices: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the three arrays of `OrientedEdges`."""
    degrees = (indptr[1:] - indptr[:-1]).astype(np.int32)
    starts, kept = np.zeros(len(indptr), np.uint64), np.uint64(0)
    targets = np.empty(len(indices) // 2 + 1, np.uint32)
    entries = np.empty(len(targets), np.uint64)
    for node in range(len(degrees)):
        for entry in range(indptr[node], indptr[node + 1]):
            other = indices[entry]
            # The edge is always written but counted only if it is kept, which avoids a branch.
            targets[kept], entries[kept] = other, entry
            kept += np.uint64(degrees[other] + (other > node) > degrees[node])
        starts[node + 1] = kept
    return starts, targets[:kept], entries[:kept]


@kernel
def count_triangles(edges: OrientedEdges) -> np.ndarray:
    """Return the number of triangles that each node belongs to."""
    counts = np.zeros(len(edges.indptr) - 1, np.int64)
    marks, closing = _allocate_scratch(edges)
    for low in range(len(counts)):
        for low_middle in _mark_targets(edges, low, marks):
            closing_edges = closing[: _find_closing(edges, low_middle, marks, closing)]
            counts[low] += len(closing_edges)
            counts[edges.indices[low_middle]] += len(closing_edges)
            for middle_high in closing_edges:
                counts[edges.indices[middle_high]] += 1
        _unmark_targets(edges, low, marks)
    return counts


@kernel
def sum_indirect_weights(
    edges: OrientedEdges, weights: np.ndarray, factors: np.ndarray
) -> np.ndarray:
    """Return, for each edge i–j, Σ weight(i, q) · factors[q] · weight(q, j) over all q.

    `weights` has an entry for each oriented edge, and `factors` has one for each node.
    """
    sums = np.zeros(len(edges.indices))
    marks, closing = _allocate_scratch(edges)
    for low in range(len(factors)):
        for low_middle in _mark_targets(edges, low, marks):
            middle = edges.indices[low_middle]
            for middle_high in closing[: _find_closing(edges, low_middle, marks, closing)]:
                high = edges.indices[middle_high]
                low_high = _marked_edge(edges, low, high, marks)
                sums[low_middle] += weights[low_high] * factors[high] * weights[middle_high]
                sums[low_high] += weights[low_middle] * factors[middle] * weights[middle_high]
                sums[middle_high] += weights[low_middle] * factors[low] * weights[low_high]
        _unmark_targets(edges, low, marks)
    return sums


@kernel
def count_closed_paths(
    edges: OrientedEdges, directions: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """Count the paths a → v → b for which the edge a → b exists too.

    `directions` holds each oriented edge's FORWARD and BACKWARD bits, and `groups` holds each
    node's group. The result has a row for each node v and a column for each of the ROLES.
    """
    counts = np.zeros((len(groups), len(ROLES)), np.int64)
    marks, closing = _allocate_scratch(edges)
    # This is the directed adjacency matrix of the current triangle's three corners.
    has_arc = np.zeros((3, 3), np.bool_)
    for low in range(len(groups)):
        for low_middle in _mark_targets(edges, low, marks):
            for middle_high in closing[: _find_closing(edges, low_middle, marks, closing)]:
                corners = (
                    low,
                    np.int64(edges.indices[low_middle]),
                    np.int64(edges.indices[middle_high]),
                )
                low_high = _marked_edge(edges, low, edges.indices[middle_high], marks)
                for a, b, bits in (
                    (0, 1, directions[low_middle]),
                    (0, 2, directions[low_high]),
                    (1, 2, directions[middle_high]),
                ):
                    has_arc[a, b], has_arc[b, a] = bits & FORWARD, bits & BACKWARD
                for a, v, b in ((0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)):
                    role = _role_index(groups[corners[a]], groups[corners[v]], groups[corners[b]])
                    counts[corners[v], role] += has_arc[a, v] & has_arc[v, b] & has_arc[a, b]
        _unmark_targets(edges, low, marks)
    return counts


@inlined
def _role_index(sender: int, broker: int, receiver: int) -> int:
    """Return the index in ROLES of the broker's role, given the groups of the three nodes."""
    if broker == receiver:
        return 0 if broker == sender else 1
    return 2 if broker == sender else 3 if sender == receiver else 4


@inlined
def _allocate_scratch(edges: OrientedEdges) -> tuple[np.ndarray, np.ndarray]:
    """Return the arrays `marks` and `closing`."""
    return np.zeros(len(edges.indptr), np.uint32), np.empty(len(edges.indptr), np.uint64)


@inlined
def _mark_targets(edges: OrientedEdges, low: int, marks: np.ndarray) -> range:
    """Mark the target of each of `low`'s edges with the edge's rank from 1. Return those edges."""
    for edge in range(edges.indptr[low], edges.indptr[low + 1]):
        marks[edges.indices[edge]] = edge - edges.indptr[low] + np.uint64(1)
    return range(edges.indptr[low], edges.indptr[low + 1])


@inlined
def _unmark_targets(edges: OrientedEdges, low: int, marks: np.ndarray) -> None:
    """Clear the marks that `_mark_targets` set."""
    for edge in range(edges.indptr[low], edges.indptr[low + 1]):
        marks[edges.indices[edge]] = 0


@inlined
def _marked_edge(edges: OrientedEdges, low: int, high: int, marks: np.ndarray) -> int:
    """Return the index of the edge from `low` to the marked node `high`."""
    return edges.indptr[low] + marks[high] - np.uint64(1)


@inner_kernel
def _find_closing(
    edges: OrientedEdges, low_middle: int, marks: np.ndarray, closing: np.ndarray
) -> int:
    """List in `closing` the edges from the middle node to a marked node, and return their count."""
    middle, count = edges.indices[low_middle], 0
    for edge in range(edges.indptr[middle], edges.indptr[middle + 1]):
        closing[np.uint64(count)] = edge
        count += marks[edges.indices[edge]] != 0
    return count
