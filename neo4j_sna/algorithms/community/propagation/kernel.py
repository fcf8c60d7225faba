"""Asynchronous label propagation: one sweep, and the terms of the location-guided method's votes.

`sweep_labels` gives each node the label with the most votes among its neighbours, in O(m). It
updates the labels in place, as in the method of Raghavan, Albert and Kumara, but revisits only the
nodes whose neighbours changed. `label_agreement` returns each node's α in O(m), and
`edge_jaccard` returns each edge's structural similarity in O(Σ over edges of the smaller degree).
Both are from the adaptive method of Oh, Kim, Kim and Kim.

The graph is undirected, in CSR form with unsigned `indptr` and `indices`. Two kernels share two
scratch arrays. `tallies[label]` is the total vote for a label at the current node, and is all
zeros between nodes. `seen_labels` lists the labels whose entry is not zero.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.runtime.jit import kernel, next_random, random_stream

# Tallies that differ by less than this fraction differ only by rounding, and count as equal.
_TOLERANCE = 1e-12


@kernel
def sweep_labels(
    indptr: np.ndarray,
    indices: np.ndarray,
    votes: np.ndarray,
    order: np.ndarray,
    sweep_seed: int,
    always_redraw: bool,
    labels: np.ndarray,
    is_pending: np.ndarray,
    tallies: np.ndarray,
    seen_labels: np.ndarray,
) -> int:
    """Give each pending node a label with the most votes, and return how many labels changed.

    Args:
        indptr, indices: The graph.
        votes: For each edge, the vote of its target for its source. If empty, every vote is 1.
        order: The nodes to consider, in visiting order.
        sweep_seed: The seed for the random choice among labels that lead with equal votes.
        always_redraw: Whether to make that choice even if the node's own label is a leader.
        labels: Each node's label, updated in place.
        is_pending: Whether each node needs a visit. A visit clears the flag, and a change sets it
            for the neighbours that have another label.
        tallies, seen_labels: The scratch arrays.
    """
    changed = 0
    for node in order:
        if not is_pending[node]:
            continue
        is_pending[node] = False
        count, best = 0, 0.0
        for edge in range(indptr[node], indptr[node + 1]):
            label, vote = labels[indices[edge]], votes[edge] if len(votes) else 1.0
            # The label is always written but counted only if it is new, which avoids a branch.
            seen_labels[count] = label
            count += (tallies[label] == 0) & (vote > 0)
            tallies[label] += vote
            best = max(best, tallies[label])
        best *= 1 - _TOLERANCE
        # The tolerance applies twice here, so that whichever leader is drawn is a strict gain.
        must_change = tallies[labels[node]] < best * (1 - _TOLERANCE)
        # Move the leading labels to the front of `seen_labels`, and clear the tallies.
        leader_count = 0
        for position in range(count):
            label = seen_labels[position]
            seen_labels[leader_count] = label
            leader_count += tallies[label] >= best
            tallies[label] = 0
        if must_change or (always_redraw and leader_count > 1):
            _, bits = next_random(random_stream(sweep_seed, node))
            chosen = seen_labels[bits % np.uint64(leader_count)]
            if chosen == labels[node]:
                continue
            labels[node] = chosen
            changed += 1
            for edge in range(indptr[node], indptr[node + 1]):
                is_pending[indices[edge]] |= labels[indices[edge]] != chosen
    return changed


@kernel
def label_agreement(
    indptr: np.ndarray,
    indices: np.ndarray,
    labels: np.ndarray,
    tallies: np.ndarray,
    seen_labels: np.ndarray,
) -> np.ndarray:
    """Return each node's α, which is 1 minus the normalised entropy of its neighbours' labels.

    α is 1 if the neighbours all agree, and 0 if they are split evenly among several labels.
    """
    alphas = np.ones(len(labels))
    for node in range(len(labels)):
        count = 0
        for edge in range(indptr[node], indptr[node + 1]):
            label = labels[indices[edge]]
            seen_labels[count] = label
            count += tallies[label] == 0
            tallies[label] += 1
        entropy = 0.0
        for position in range(count):
            share = tallies[seen_labels[position]] / (indptr[node + 1] - indptr[node])
            entropy -= share * np.log(share)
            tallies[seen_labels[position]] = 0
        if count > 1:
            alphas[node] = max(1 - entropy / np.log(count), 0.0)
    return alphas


@kernel
def edge_jaccard(indptr: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Return, for each edge, the Jaccard similarity of its two ends' closed neighbourhoods.

    Each edge is handled from its end of higher degree, and scans the other end's neighbours. So
    a hub's own list is not scanned once for each of its edges.
    """
    # `marked_by[v] == node` means that v is a neighbour of the current node.
    similarities, marked_by = np.zeros(len(indices)), np.full(len(indptr), -1)
    for node in range(len(indptr) - 1):
        degree = np.int64(indptr[node + 1] - indptr[node])
        for edge in range(indptr[node], indptr[node + 1]):
            marked_by[indices[edge]] = node
        for edge in range(indptr[node], indptr[node + 1]):
            other = indices[edge]
            other_degree = np.int64(indptr[other + 1] - indptr[other])
            if other_degree > degree or (other_degree == degree and other > node):
                continue
            # The count starts at 2, because the two ends are in both closed neighbourhoods.
            shared, reverse_edge = 2, edge
            for other_edge in range(indptr[other], indptr[other + 1]):
                shared += marked_by[indices[other_edge]] == node
                if indices[other_edge] == node:
                    reverse_edge = other_edge
            similarities[edge] = similarities[reverse_edge] = shared / (
                degree + other_degree + 2 - shared
            )
    return similarities
