"""The three steps of a Louvain level, each O(m): move nodes, refine communities, merge nodes.

Moving and merging are from Blondel, Guillaume, Lambiotte and Lefebvre; refinement is the greedy
form of Traag, Waltman and van Eck's. A node of strength k that joins a community gains
link − pressure·k·volume: its weight to the members, less what chance would give.

A graph may hold several *blocks*, between which no edge runs. Each has its own pressure, and so is
searched as if it stood alone.

Indices are unsigned, which spares numba a test for negative ones at every access. Callers
allocate the arrays, which keeps compilation short.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.runtime.jit import inlined, kernel


class Level(NamedTuple):
    """A graph whose nodes may be merged ones. The weight inside a node counts only in strength."""

    indptr: np.ndarray  # uint64
    indices: np.ndarray  # uint32
    weights: np.ndarray  # positive; empty if every edge weighs 1
    strengths: np.ndarray
    blocks: np.ndarray  # uint32


@inlined
def _tally(links: np.ndarray, met: np.ndarray, count: int, group: int, weight: float) -> int:
    """Add to a group's link, and list the group if it is new, without a branch to mispredict."""
    met[np.uint64(count)] = group
    count += links[group] == 0
    links[group] += weight
    return count


@kernel
def sweep(
    level: Level,
    order: np.ndarray,
    pressures: np.ndarray,
    margin: float,
    communities: np.ndarray,
    volumes: np.ndarray,
    pending: np.ndarray,
    gains: np.ndarray,
    links: np.ndarray,
    met: np.ndarray,
) -> int:
    """Move each pending node to its best community, if that gains over `margin` of its strength.

    Adds to each block's `gains`, and returns the edges visited.
    """
    indptr, indices, weights, strengths, blocks = level
    weighted = len(weights) > 0
    visits = 0
    for node in order:
        if not pending[node]:
            continue
        pending[node] = False
        start, end = indptr[node], indptr[node + 1]
        visits += int(np.int64(end - start))
        count = 0
        for edge in range(start, end):
            weight = weights[edge] if weighted else 1.0
            count = _tally(links, met, count, communities[indices[edge]], weight)

        home, strength = communities[node], strengths[node]
        cost = pressures[blocks[node]] * strength
        staying = links[home] - cost * (volumes[home] - strength)
        best, best_gain = home, staying + margin * strength
        for position in range(count):
            community = met[position]
            gain = links[community] - cost * volumes[community]
            links[community] = 0.0
            if gain > best_gain:
                best, best_gain = community, gain
        if best == home:
            continue

        communities[node] = best
        volumes[home] -= strength
        volumes[best] += strength
        gains[blocks[node]] += best_gain - staying
        for edge in range(start, end):
            neighbour = indices[edge]
            pending[neighbour] |= communities[neighbour] != best
    return visits


@kernel
def refine(
    level: Level,
    order: np.ndarray,
    pressures: np.ndarray,
    margin: float,
    communities: np.ndarray,
    parts: np.ndarray,
    volumes: np.ndarray,
    alone: np.ndarray,
    links: np.ndarray,
    met: np.ndarray,
) -> None:
    """Grow `parts` from single nodes, inside communities.

    Only a node that is still alone moves, and only along an edge, so every part is connected.
    """
    indptr, indices, weights, strengths, blocks = level
    weighted = len(weights) > 0
    for node in order:
        if not alone[node]:
            continue
        count = 0
        for edge in range(indptr[node], indptr[node + 1]):
            weight = weights[edge] if weighted else 1.0
            count = _tally(links, met, count, parts[indices[edge]], weight)

        home, cost = communities[node], pressures[blocks[node]] * strengths[node]
        best, best_gain = node, -margin * strengths[node]
        for position in range(count):
            part = met[position]  # named after its first node, which never leaves
            gain = links[part] - cost * volumes[part]
            links[part] = 0.0
            if gain > best_gain and communities[part] == home:
                best, best_gain = part, gain
        if best != node:
            parts[node] = best
            volumes[best] += strengths[node]
            alone[best] = False


@kernel
def merge(
    level: Level,
    parts: np.ndarray,
    slots: np.ndarray,
    members: np.ndarray,
    merged: Level,
    links: np.ndarray,
    met: np.ndarray,
) -> None:
    """Fill the edges of `merged`, a node for each part. `slots` says where its members begin."""
    indptr, indices, weights, _, _ = level
    weighted = len(weights) > 0
    for node in range(len(parts)):
        members[slots[parts[node]]] = node
        slots[parts[node]] += 1

    first, filled = 0, 0
    for part in range(len(slots)):
        count = 0
        for slot in range(first, slots[part]):
            member = members[slot]
            for edge in range(indptr[member], indptr[member + 1]):
                weight = weights[edge] if weighted else 1.0
                count = _tally(links, met, count, parts[indices[edge]], weight)
        for position in range(count):
            other = met[position]
            if other != part:
                merged.indices[filled], merged.weights[filled] = other, links[other]
                filled += 1
            links[other] = 0.0
        first, merged.indptr[part + 1] = slots[part], filled


@kernel
def restrict(level: Level, nodes: np.ndarray, places: np.ndarray, inner: Level) -> None:
    """Fill `inner` with the `nodes`, and the edges within its blocks. Others have the place −1."""
    indptr, indices, weights, _, _ = level
    weighted = len(weights) > 0
    filled = np.uint64(0)
    for place, node in enumerate(nodes):
        for edge in range(indptr[node], indptr[node + 1]):
            other, weight = places[indices[edge]], weights[edge] if weighted else 1.0
            is_inside = (other >= 0) & (inner.blocks[other] == inner.blocks[place])
            inner.indices[filled] = other
            if weighted:
                inner.weights[filled] = weight
            inner.strengths[place] += weight * is_inside
            filled += np.uint64(is_inside)
        inner.indptr[place + 1] = filled
