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

from neo4j_sna.runtime.jit import inlined, no_alloc_kernel, prefetch

_AHEAD = 8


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


@inlined
def _look_ahead(level: Level, order: np.ndarray, place: int, labels: np.ndarray) -> None:
    """The order jumps about in memory, so fetch what the coming nodes will need."""
    if place + 2 * _AHEAD < len(order):
        far, near = order[place + 2 * _AHEAD], order[place + _AHEAD]
        prefetch(level.indptr, far)
        prefetch(level.strengths, far)
        prefetch(level.blocks, far)
        prefetch(labels, far)
        prefetch(level.indices, level.indptr[near])
        prefetch(level.weights, level.indptr[near])


@no_alloc_kernel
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
    for place, node in enumerate(order):
        if not pending[node]:
            continue
        _look_ahead(level, order, place, communities)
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


@no_alloc_kernel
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
    for place, node in enumerate(order):
        _look_ahead(level, order, place, communities)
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


@no_alloc_kernel
def compact(labels: np.ndarray, ranks: np.ndarray, numbers: np.ndarray) -> int:
    """Fill `numbers` with the labels without gaps. Returns how many there are."""
    for label in labels:
        ranks[label] = 1
    count = 0
    for label in range(len(ranks)):
        ranks[label], count = count, count + ranks[label]
    for node, label in enumerate(labels):
        numbers[node] = ranks[label]
    return count


@no_alloc_kernel
def hand_on(parts: np.ndarray, values: np.ndarray, by_part: np.ndarray) -> None:
    """`by_part[parts] = values`, which NumPy does slowly with indices of 32 bits."""
    for node, part in enumerate(parts):
        by_part[part] = values[node]


@no_alloc_kernel
def gather(
    level: Level,
    parts: np.ndarray,
    slots: np.ndarray,
    members: np.ndarray,
    rooms: np.ndarray,
    strengths: np.ndarray,
) -> None:
    """Sort the nodes by part, and sum the parts' strengths.

    `slots` says where each part's members begin, and `rooms` how many edges those before it have.
    """
    for node, part in enumerate(parts):
        slots[part] += 1
        rooms[part + 1] += np.int64(level.indptr[node + 1] - level.indptr[node])
        strengths[part] += level.strengths[node]
    for part in range(1, len(slots)):
        slots[part] += slots[part - 1]
        rooms[part] += rooms[part - 1]
    for node in range(len(parts) - 1, -1, -1):
        slots[parts[node]] -= 1
        members[slots[parts[node]]] = node


@no_alloc_kernel
def merge(
    level: Level,
    parts: np.ndarray,
    slots: np.ndarray,
    members: np.ndarray,
    first: int,
    stop: int,
    filled: int,
    merged: Level,
    links: np.ndarray,
    met: np.ndarray,
) -> None:
    """Put the edges of the parts from `first` to `stop` into `merged`, from `filled` on."""
    indptr, indices, weights, _, _ = level
    weighted = len(weights) > 0
    for part in range(first, stop):
        count = 0
        for slot in range(slots[part], slots[part + 1]):
            _look_ahead(level, members, slot, parts)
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
        merged.indptr[part + 1] = filled


@no_alloc_kernel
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
