"""A node's exact betweenness in its ego or expanded ego network (Shin, Kim, Kim and Han).

Give a neighbour a the signature {a}, and a node two hops away the set of neighbours that it
touches. Two nodes with signatures S and T depend on the centre by |S||T| / (|S||T| + detours),
where a detour is a path a–x–b from S to T that avoids the centre; or not at all, if S and T meet
or are adjacent. Nodes of one signature count as one weighted group.

Groups are paired a block of 64 at a time, one to a lane of a vector and a bit of a mask. With g
groups and e edges in the network, that takes O(g·e/64) vector steps and O(e) memory.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.algorithms.jit import kernel, vectorised_sum

LANES = 64
_NO_LANE, _FIRST_LANE, _ALL_LANES = np.uint64(0), np.uint64(1), np.uint64(2**LANES - 1)
_SEARCH_COST = 16  # of one binary search, in visits to an edge


class Trie(NamedTuple):
    """Signatures as they grow: an entry is its parent's signature and one more member."""

    place: np.ndarray  # by node of the graph: its entry, 0 if unseen, or ~a for neighbour a
    seen: np.ndarray  # the nodes that have a place, neighbours first
    found: np.ndarray  # those of them that a hub touches
    parent: np.ndarray
    member: np.ndarray
    latest_child: np.ndarray
    population: np.ndarray


class Network(NamedTuple):
    """Rows of neighbours, numbered by rising degree: each one's ties, then each signature."""

    starts: np.ndarray
    members: np.ndarray  # a signature's are in falling order
    weights: np.ndarray  # how many nodes a row stands for


class Block(NamedTuple):
    """What the groups in the lanes have to do with each neighbour."""

    holders: np.ndarray  # mask: the lanes whose signature holds it
    held: np.ndarray  # the same as a vector, valid where the mask is not empty
    near: np.ndarray  # mask: the lanes that hold it or are adjacent to it
    has_detours: np.ndarray
    detours: np.ndarray  # vector, valid where has_detours; at most the volume, so 32 bits do
    # One value a lane:
    links: np.ndarray
    sizes: np.ndarray
    weights: np.ndarray
    paths: np.ndarray


def workspace(node_count: int, degree: int, volume: int) -> tuple[Trie, Network, Block]:
    """Room for any centre up to this degree and this sum of its neighbours' degrees."""
    room = volume + degree + 1
    trie = Trie(np.zeros(node_count, np.int32), *np.empty((6, room), np.int32))
    network = Network(np.zeros(room + 1, np.uint32), *np.empty((2, room), np.uint32))
    holders, near = np.empty((2, degree), np.uint64)
    held, detours = np.empty((2, degree, LANES), np.int32)
    lanes = np.empty(LANES, np.int32), *np.zeros((3, LANES))
    return trie, network, Block(holders, held, near, np.empty(degree, bool), detours, *lanes)


@kernel
def add_volumes(
    indptr: np.ndarray, indices: np.ndarray, centres: np.ndarray, volumes: np.ndarray
) -> None:
    for i, centre in enumerate(centres):
        for neighbour in indices[indptr[centre] : indptr[centre + 1]]:
            volumes[i] += indptr[neighbour + 1] - indptr[neighbour]


@kernel
def score(
    indptr: np.ndarray,
    indices: np.ndarray,
    centres: np.ndarray,
    expanded: bool,
    part: int,
    parts: int,
    trie: Trie,
    network: Network,
    block: Block,
    scores: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """Fill `sizes`, and add to `scores` this part's share of each centre's blocks."""
    for i, centre in enumerate(centres):
        degree = indptr[centre + 1] - indptr[centre]
        if degree < 2:
            continue  # it is between nobody, whatever its network's size
        _rank_neighbours(indptr, indices[indptr[centre] : indptr[centre + 1]], trie.seen)
        entries = _explore(indptr, indices, centre, degree, expanded, trie, network)
        rows, sizes[i] = _list_signatures(trie, entries, degree, network)
        for first in range(degree + part * LANES, rows, parts * LANES):
            stop = min(first + LANES, rows)
            _fill_lanes(network, degree, first, stop, block)
            _count_detours(network, rows, block)
            scores[i] += _sum_dependencies(network, degree, first, stop, block)


@kernel
def _rank_neighbours(indptr: np.ndarray, neighbours: np.ndarray, ranked: np.ndarray) -> None:
    """Order by rising degree. Shell's sort, since numba's own is slow to compile."""
    for i, node in enumerate(neighbours):
        ranked[i] = node
    gap = len(neighbours)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 8 else 1
        for i in range(gap, len(neighbours)):
            node, j = ranked[i], i
            degree = indptr[node + 1] - indptr[node]
            while j >= gap and indptr[ranked[j - gap] + 1] - indptr[ranked[j - gap]] > degree:
                ranked[j] = ranked[j - gap]
                j -= gap
            ranked[j] = node


@kernel
def _explore(
    indptr: np.ndarray,
    indices: np.ndarray,
    centre: int,
    degree: int,
    expanded: bool,
    trie: Trie,
    network: Network,
) -> int:
    """Record the neighbours' ties and grow the signatures. Returns the number of entries."""
    place, seen, found, parent, member, latest_child, population = trie
    starts, members, weights = network
    for a in range(degree):
        place[seen[a]] = ~a
    seen_count, entries, ties = degree, 1, 0
    for a in range(degree):
        alone = entries  # the signature {a}
        parent[alone], member[alone], latest_child[alone], population[alone] = 0, a, 0, 1
        latest_child[0] = alone
        entries += 1
        touched = indices[indptr[seen[a]] : indptr[seen[a] + 1]]
        if (a == degree - 1 or not expanded) and len(touched) > _SEARCH_COST * seen_count:
            # Nobody will ask which new nodes this hub brings, so its list need not be walked.
            known = _intersect(touched, seen[:seen_count], found)
            population[alone] += (len(touched) - 1 - known) * expanded
            touched = found[:known]
        for node in touched:
            entry = place[np.uint32(node)]
            if entry < 0:
                members[ties] = ~entry
                ties += 1
            elif expanded and node != centre:
                old = np.uint32(entry)
                if old == 0:
                    seen[seen_count] = node
                    seen_count += 1
                elif latest_child[old] < alone:
                    parent[entries], member[entries] = old, a
                    latest_child[entries], population[entries] = 0, 0
                    latest_child[old] = entries
                    entries += 1
                new = np.uint32(latest_child[old])
                place[np.uint32(node)] = new
                population[old] -= 1
                population[new] += 1
        starts[a + 1], weights[a] = ties, 1
    for node in seen[:seen_count]:
        place[np.uint32(node)] = 0
    return entries


@kernel
def _intersect(ascending: np.ndarray, wanted: np.ndarray, found: np.ndarray) -> int:
    count = 0
    for node in wanted:
        low, length = 0, len(ascending)
        while length > 1:
            half = length >> 1
            low += half * (ascending[low + half] <= node)
            length -= half
        found[count] = node
        count += ascending[low] == node
    return count


@kernel
def _list_signatures(trie: Trie, entries: int, degree: int, network: Network) -> tuple[int, int]:
    """Add a row for each signature in use. Returns the network's numbers of rows and nodes."""
    starts, members, weights = network
    rows, nodes, end = degree, 1, np.int64(starts[degree])
    for entry in range(1, entries):
        if trie.population[entry]:
            ancestor = entry
            while ancestor:
                members[end] = trie.member[ancestor]
                ancestor = trie.parent[ancestor]
                end += 1
            starts[rows + 1], weights[rows] = end, trie.population[entry]
            nodes += trie.population[entry]
            rows += 1
    return rows, nodes


@kernel
def _fill_lanes(network: Network, degree: int, first: int, stop: int, block: Block) -> None:
    starts, members, weights = network
    holders, held, near = block.holders, block.held, block.near
    # Signatures come in order of their highest member, and pair only with earlier ones.
    highest = members[starts[stop - 1]]
    idle = ~(_ALL_LANES >> np.uint64(LANES - (stop - first)))
    for a in range(degree):
        holders[a], block.has_detours[a] = _NO_LANE, False
        near[a] = idle if a <= highest else _ALL_LANES
    for row in range(first, stop):
        lane = row - first
        block.sizes[lane], block.weights[lane] = starts[row + 1] - starts[row], weights[row]
        for i in range(starts[row], starts[row + 1]):
            a = members[i]
            if not holders[a]:
                for other in range(LANES):
                    held[a, other] = 0
            holders[a] |= _FIRST_LANE << np.uint64(lane)
            held[a, lane] = 1
    for a in range(degree):
        if holders[a]:
            near[a] |= holders[a]
            for i in range(starts[a], starts[a + 1]):
                near[members[i]] |= holders[a]


@kernel
def _count_detours(network: Network, rows: int, block: Block) -> None:
    """Each row is a go-between: it passes its links with the lanes on to all its members."""
    starts, members, weights = network
    holders, held, near, has_detours, detours, links = block[:6]
    for row in range(rows):
        start, end = starts[row], starts[row + 1]
        linked, far = _NO_LANE, _NO_LANE
        for i in range(start, end):
            linked |= holders[members[i]]
            far |= ~near[members[i]]
        if not linked & far:
            continue
        for lane in range(LANES):
            links[lane] = 0
        for i in range(start, end):
            a = members[i]
            if holders[a] & far:
                for lane in range(LANES):
                    links[lane] += held[a, lane]
        weight = weights[row]
        if weight > 1:
            for lane in range(LANES):
                links[lane] *= weight
        for i in range(start, end):
            b = members[i]
            if not linked & ~near[b]:
                continue
            if has_detours[b]:
                for lane in range(LANES):
                    detours[b, lane] += links[lane]
            else:
                has_detours[b] = True
                for lane in range(LANES):
                    detours[b, lane] = links[lane]


@vectorised_sum
def _sum_dependencies(network: Network, degree: int, first: int, stop: int, block: Block) -> float:
    """Over the pairs of a group in the lanes and an earlier group."""
    starts, members, weights = network
    near, has_detours, detours, _, sizes, lane_weights, paths = block[2:]
    block_weight = 0.0
    for lane in range(stop - first):
        block_weight += lane_weights[lane]
    total = 0.0
    for row in range(degree, stop):
        start, end = starts[row], starts[row + 1]
        closed = _NO_LANE if row < first else _ALL_LANES >> np.uint64(LANES - 1 - (row - first))
        any_detours = False
        for i in range(start, end):
            closed |= near[members[i]]
            any_detours |= has_detours[members[i]]
        if closed == _ALL_LANES:
            continue
        if not closed and not any_detours:
            total += weights[row] * block_weight
            continue
        size = np.float64(end - start)
        for lane in range(LANES):
            paths[lane] = size * sizes[lane]
        for i in range(start, end):
            b = members[i]
            if has_detours[b]:
                for lane in range(LANES):
                    paths[lane] += detours[b, lane]
        shares = 0.0
        for lane in range(LANES):
            share = lane_weights[lane] * sizes[lane] / paths[lane]
            shares += 0.0 if closed >> np.uint64(lane) & _FIRST_LANE else share
        total += weights[row] * size * shares
    return total
