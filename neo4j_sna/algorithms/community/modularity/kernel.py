"""The three steps of one Louvain level: local moving, refinement and aggregation.

Local moving gives each node's community, refinement splits the communities into connected
subcommunities, and aggregation gives the next level's graph, whose nodes are called supernodes.
Each call costs O(m).

Local moving and aggregation follow Blondel, Guillaume, Lambiotte and Lefebvre. Refinement is the
greedy form of the one in the Leiden algorithm (Traag, Waltman and van Eck).

A node's *strength* is its weighted degree, and a community's *volume* is the sum of its members'
strengths. A node of strength k that joins a community gains

    link weight − penalty · k · volume,

which is the weight of its edges to the members, less the weight expected by chance. The *penalty*
is the resolution divided by the total strength.

A graph may hold several *blocks*, with no edge between them. Each block has its own penalty, and
so is searched as if it were a separate graph.

Three kernels share two scratch arrays. `link_weights[c]` is the weight from the current node to
group c, and is all zeros between nodes. `touched` lists the groups whose entry is not zero.

Indices are unsigned, which spares numba a test for negative ones at every access. Callers
allocate the arrays, which keeps compilation short.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.runtime.jit import inlined, no_alloc_kernel, prefetch

_PREFETCH_DISTANCE = 8


class LevelGraph(NamedTuple):
    """The undirected graph of one level, in CSR form.

    It has no self-loops: the weight inside a supernode counts only towards its strength.
    """

    indptr: np.ndarray  # uint64: node v's edges are those from indptr[v] up to indptr[v + 1]
    indices: np.ndarray  # uint32: each edge's target
    weights: np.ndarray  # each edge's positive weight; empty if every weight is 1
    strengths: np.ndarray  # each node's weighted degree
    blocks: np.ndarray  # uint32: each node's block


@inlined
def _add_link(
    link_weights: np.ndarray, touched: np.ndarray, count: int, group: int, weight: float
) -> int:
    """Add `weight` to a group's link weight, and return the new count of touched groups."""
    # The group is always written but counted only if it is new, which avoids a branch.
    touched[np.uint64(count)] = group
    count += link_weights[group] == 0
    link_weights[group] += weight
    return count


@inlined
def _prefetch_nodes(level: LevelGraph, order: np.ndarray, step: int, labels: np.ndarray) -> None:
    """Prefetch the data of the nodes soon after `order[step]`, which are scattered in memory."""
    if step + 2 * _PREFETCH_DISTANCE < len(order):
        far, near = order[step + 2 * _PREFETCH_DISTANCE], order[step + _PREFETCH_DISTANCE]
        prefetch(level.indptr, far)
        prefetch(level.strengths, far)
        prefetch(level.blocks, far)
        prefetch(labels, far)
        prefetch(level.indices, level.indptr[near])
        prefetch(level.weights, level.indptr[near])


@no_alloc_kernel
def move_nodes(
    level: LevelGraph,
    order: np.ndarray,
    penalties: np.ndarray,
    margin: float,
    communities: np.ndarray,
    volumes: np.ndarray,
    is_pending: np.ndarray,
    gains: np.ndarray,
    link_weights: np.ndarray,
    touched: np.ndarray,
) -> int:
    """Make one sweep that moves each pending node to its best community. Return the edges read.

    Args:
        level: The graph.
        order: The nodes to consider, in visiting order.
        penalties: Each block's penalty.
        margin: A node moves only if it gains more than this fraction of its strength.
        communities: Each node's community, updated in place.
        volumes: Each community's volume, updated in place.
        is_pending: Whether each node needs a visit. A visit clears the flag, and a move sets it
            for the neighbours outside the new community.
        gains: Each block's total gain, in units of edge weight, which the moves add to.
        link_weights, touched: The scratch arrays.
    """
    indptr, indices, weights, strengths, blocks = level
    weighted = len(weights) > 0
    edges_read = 0
    for step, node in enumerate(order):
        if not is_pending[node]:
            continue
        _prefetch_nodes(level, order, step, communities)
        is_pending[node] = False
        start, end = indptr[node], indptr[node + 1]
        edges_read += int(np.int64(end - start))
        count = 0
        for edge in range(start, end):
            weight = weights[edge] if weighted else 1.0
            count = _add_link(link_weights, touched, count, communities[indices[edge]], weight)

        current, strength = communities[node], strengths[node]
        cost = penalties[blocks[node]] * strength
        # The node's own strength is not part of the volume that it would rejoin.
        current_gain = link_weights[current] - cost * (volumes[current] - strength)
        best, best_gain = current, current_gain + margin * strength
        for position in range(count):
            community = touched[position]
            gain = link_weights[community] - cost * volumes[community]
            link_weights[community] = 0.0
            if gain > best_gain:
                best, best_gain = community, gain
        if best == current:
            continue

        communities[node] = best
        volumes[current] -= strength
        volumes[best] += strength
        gains[blocks[node]] += best_gain - current_gain
        for edge in range(start, end):
            neighbour = indices[edge]
            is_pending[neighbour] |= communities[neighbour] != best
    return edges_read


@no_alloc_kernel
def refine_communities(
    level: LevelGraph,
    order: np.ndarray,
    penalties: np.ndarray,
    margin: float,
    communities: np.ndarray,
    subcommunities: np.ndarray,
    volumes: np.ndarray,
    is_singleton: np.ndarray,
    link_weights: np.ndarray,
    touched: np.ndarray,
) -> None:
    """Grow subcommunities from single nodes, inside each community.

    Only a node that is still a singleton moves, and only along an edge, so every subcommunity is
    connected.

    Args:
        level: The graph.
        order: The nodes to consider, in visiting order.
        penalties: Each block's penalty.
        margin: A node joins a subcommunity unless it loses this fraction of its strength.
        communities: Each node's community, which is only read.
        subcommunities: Each node's subcommunity, at first the node itself, updated in place.
        volumes: Each subcommunity's volume, at first the node's strength, updated in place.
        is_singleton: True for each node until another node joins it.
        link_weights, touched: The scratch arrays.
    """
    indptr, indices, weights, strengths, blocks = level
    weighted = len(weights) > 0
    for step, node in enumerate(order):
        _prefetch_nodes(level, order, step, communities)
        if not is_singleton[node]:
            continue
        count = 0
        for edge in range(indptr[node], indptr[node + 1]):
            weight = weights[edge] if weighted else 1.0
            count = _add_link(link_weights, touched, count, subcommunities[indices[edge]], weight)

        community, cost = communities[node], penalties[blocks[node]] * strengths[node]
        best, best_gain = node, -margin * strengths[node]
        for position in range(count):
            # A subcommunity's label is its first node, which never leaves it.
            candidate = touched[position]
            gain = link_weights[candidate] - cost * volumes[candidate]
            link_weights[candidate] = 0.0
            if gain > best_gain and communities[candidate] == community:
                best, best_gain = candidate, gain
        if best != node:
            subcommunities[node] = best
            volumes[best] += strengths[node]
            is_singleton[best] = False


@no_alloc_kernel
def renumber_labels(labels: np.ndarray, ranks: np.ndarray, renumbered: np.ndarray) -> int:
    """Fill `renumbered` with each label's rank among the distinct labels, and return their count.

    `ranks` is a scratch array of zeros, with an entry for every possible label.
    """
    for label in labels:
        ranks[label] = 1
    count = 0
    for label in range(len(ranks)):
        ranks[label], count = count, count + ranks[label]
    for node, label in enumerate(labels):
        renumbered[node] = ranks[label]
    return count


@no_alloc_kernel
def scatter(supernodes: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    """Set `out[supernodes] = values`, which NumPy does slowly with 32-bit indices."""
    for node, supernode in enumerate(supernodes):
        out[supernode] = values[node]


@no_alloc_kernel
def group_members(
    level: LevelGraph,
    supernodes: np.ndarray,
    member_starts: np.ndarray,
    members: np.ndarray,
    edge_starts: np.ndarray,
    strengths: np.ndarray,
) -> None:
    """Sort the nodes by supernode with a counting sort, and sum each supernode's strength.

    Args:
        level: The graph.
        supernodes: Each node's supernode.
        member_starts: Zeros, filled with where each supernode's members begin in `members`.
        members: Filled with the nodes, sorted by supernode.
        edge_starts: Zeros, filled with how many edges the members of earlier supernodes have.
        strengths: Zeros, filled with each supernode's strength.
    """
    for node, supernode in enumerate(supernodes):
        member_starts[supernode] += 1
        edge_starts[supernode + 1] += np.int64(level.indptr[node + 1] - level.indptr[node])
        strengths[supernode] += level.strengths[node]
    for supernode in range(1, len(member_starts)):
        member_starts[supernode] += member_starts[supernode - 1]
        edge_starts[supernode] += edge_starts[supernode - 1]
    # Each entry is now the end of its range. Filling backwards moves it to the start.
    for node in range(len(supernodes) - 1, -1, -1):
        member_starts[supernodes[node]] -= 1
        members[member_starts[supernodes[node]]] = node


@no_alloc_kernel
def aggregate_edges(
    level: LevelGraph,
    supernodes: np.ndarray,
    member_starts: np.ndarray,
    members: np.ndarray,
    first: int,
    stop: int,
    next_edge: int,
    aggregated: LevelGraph,
    link_weights: np.ndarray,
    touched: np.ndarray,
) -> None:
    """Write the edges of the supernodes in `range(first, stop)` into `aggregated`.

    The edges between two supernodes become one edge with their total weight. Writing begins at the
    index `next_edge`. `member_starts` and `members` come from `group_members`.
    """
    indptr, indices, weights, _, _ = level
    weighted = len(weights) > 0
    for supernode in range(first, stop):
        count = 0
        for slot in range(member_starts[supernode], member_starts[supernode + 1]):
            _prefetch_nodes(level, members, slot, supernodes)
            member = members[slot]
            for edge in range(indptr[member], indptr[member + 1]):
                weight = weights[edge] if weighted else 1.0
                count = _add_link(link_weights, touched, count, supernodes[indices[edge]], weight)
        for position in range(count):
            other = touched[position]
            if other != supernode:
                aggregated.indices[next_edge], aggregated.weights[next_edge] = (
                    other,
                    link_weights[other],
                )
                next_edge += 1
            link_weights[other] = 0.0
        aggregated.indptr[supernode + 1] = next_edge


@no_alloc_kernel
def fill_subgraph(
    level: LevelGraph, nodes: np.ndarray, new_indices: np.ndarray, subgraph: LevelGraph
) -> None:
    """Fill `subgraph` with `nodes` and those of their edges that stay within one of its blocks.

    `new_indices` gives each node's index in `subgraph`, or −1 if it is left out. The subgraph's
    `blocks` must already be set, and its `strengths` must be zeros.
    """
    indptr, indices, weights, _, _ = level
    weighted = len(weights) > 0
    next_edge = np.uint64(0)
    for new_index, node in enumerate(nodes):
        for edge in range(indptr[node], indptr[node + 1]):
            other, weight = new_indices[indices[edge]], weights[edge] if weighted else 1.0
            is_kept = (other >= 0) & (subgraph.blocks[other] == subgraph.blocks[new_index])
            # The edge is always written but counted only if it is kept, which avoids a branch.
            subgraph.indices[next_edge] = other
            if weighted:
                subgraph.weights[next_edge] = weight
            subgraph.strengths[new_index] += weight * is_kept
            next_edge += np.uint64(is_kept)
        subgraph.indptr[new_index + 1] = next_edge
