"""A node's exact betweenness in its ego or expanded ego network (Shin, Kim, Kim and Han).

Give a neighbour a the signature {a}, and a node two hops away the set of neighbours that it
touches. Two nodes with signatures S and T depend on the centre by |S||T| / (|S||T| + detours),
where a detour is a path a–x–b from S to T that avoids the centre; or not at all, if S and T meet
or are adjacent. Nodes of one signature count as one weighted group.

Groups are paired a block of 64 at a time, one to a lane of a vector and a bit of a mask. With g
groups and e edges in the network, that takes O(g·e/64) vector steps and O(e) memory.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.centrality.ego.workspace import LANES, Block, Network, Table, Trie
from neo4j_sna.runtime.jit import lean_kernel, step, summing_step

_NO_LANE, _FIRST_LANE, _ALL_LANES = np.uint64(0), np.uint64(1), np.uint64(2**LANES - 1)
_SEARCH_COST = 16  # of one binary search, in visits to an edge
_RELAY_COST = 10  # of relaying a block along one edge, in additions to the table


@lean_kernel
def add_volumes(
    indptr: np.ndarray, indices: np.ndarray, centres: np.ndarray, volumes: np.ndarray
) -> None:
    for i, centre in enumerate(centres):
        for neighbour in indices[indptr[centre] : indptr[centre + 1]]:
            volumes[i] += indptr[neighbour + 1] - indptr[neighbour]


@lean_kernel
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
    table: Table,
    scores: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """Fill `sizes`, and add to `scores` this part's share of each centre's blocks."""
    for i, centre in enumerate(centres):
        degree = indptr[centre + 1] - indptr[centre]
        if degree < 2:
            continue  # it is between nobody, whatever its network's size
        for a in range(degree):
            trie.seen[a] = indices[indptr[centre] + a]
        if expanded:  # a neighbourhood of one hop does not know the true degrees
            _sort_by_degree(indptr, trie.seen, degree)
        entries = _explore(indptr, indices, centre, degree, expanded, trie, network)
        rows, sizes[i] = _list_signatures(trie, entries, degree, network)
        tabulated = _table_pays(network, degree, rows, parts, table)
        if tabulated:
            _tabulate(network, degree, rows, table)
        for first in range(degree + part * LANES, rows, parts * LANES):
            stop = min(first + LANES, rows)
            _fill_lanes(network, degree, first, stop, block)
            if tabulated:
                _look_up_detours(network, degree, first, stop, table, block)
            else:
                _relay_detours(network, degree, rows, block)
            scores[i] += _sum_dependencies(network, degree, first, stop, block)


@step
def _sort_by_degree(indptr: np.ndarray, ranked: np.ndarray, count: int) -> None:
    """Hubs go last, so a block tends to share one. Shell's sort: numba's own allocates."""
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 8 else 1
        for i in range(gap, count):
            node, j = ranked[i], i
            degree = indptr[node + 1] - indptr[node]
            while j >= gap and indptr[ranked[j - gap] + 1] - indptr[ranked[j - gap]] > degree:
                ranked[j] = ranked[j - gap]
                j -= gap
            ranked[j] = node


@step
def _explore(
    indptr: np.ndarray,
    indices: np.ndarray,
    centre: int,
    degree: int,
    expanded: bool,
    trie: Trie,
    network: Network,
) -> int:
    """Record the neighbours' edges and grow the signatures. Returns the number of entries."""
    place, seen, found, parent, member, latest_child, population = trie
    starts, members, weights = network
    for a in range(degree):
        place[seen[a]] = ~a
    seen_count, entries, inner_edges = degree, 1, 0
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
        # Writing first and counting after spares branches that the processor cannot predict.
        outsiders = 0
        for i in range(len(touched)):
            node = np.uint32(touched[i])
            entry = place[node]
            members[np.uint32(inner_edges)], found[np.uint32(outsiders)] = ~entry, node
            inner_edges += entry < 0
            outsiders += (entry >= 0) & (node != centre)
        if expanded:
            for i in range(outsiders):
                node = np.uint32(found[i])
                old = np.uint32(place[node])
                seen[np.uint32(seen_count)] = node
                seen_count += old == 0
                if latest_child[old] < alone:
                    parent[entries], member[entries] = old, a
                    latest_child[entries], population[entries] = 0, 0
                    latest_child[old] = entries
                    entries += 1
                new = np.uint32(latest_child[old])
                place[node] = new
                population[old] -= 1
                population[new] += 1
        starts[a + 1], weights[a] = inner_edges, 1
    for node in seen[:seen_count]:
        place[np.uint32(node)] = 0
    return entries


@step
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


@step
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


@step
def _fill_lanes(network: Network, degree: int, first: int, stop: int, block: Block) -> None:
    starts, members, weights = network
    holders, held, near = block.holders, block.held, block.near
    # Signatures come in order of their highest member, and pair only with earlier ones.
    highest = members[starts[stop - 1]]
    idle = ~(_ALL_LANES >> np.uint64(LANES - (stop - first)))
    for a in range(degree):
        holders[a], block.has_detours[a], block.is_linked[a] = _NO_LANE, False, False
        near[a] = idle if a <= highest else _ALL_LANES
    for row in range(first, stop):
        lane = row - first
        block.sizes[lane] = starts[row + 1] - starts[row]
        block.masses[lane] = block.sizes[lane] * weights[row]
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
                block.is_linked[members[i]] = True


@step
def _table_pays(network: Network, degree: int, rows: int, parts: int, table: Table) -> bool:
    if degree * degree > len(table.detours):
        return False
    additions = np.int64(degree * degree)
    for row in range(rows):
        size = np.int64(network.starts[row + 1] - network.starts[row])
        additions += size * size // 2
    blocks = (rows - degree) // (LANES * parts) + 1
    return bool(additions < _RELAY_COST * blocks * network.starts[rows])


@step
def _tabulate(network: Network, degree: int, rows: int, table: Table) -> None:
    """Each row is a go-between for every two of its members."""
    starts, members, weights = network
    detours, width = table.detours, np.uint64(degree)
    for cell in range(degree * degree):
        detours[cell] = 0
    for row in range(rows):
        start, weight = starts[row], weights[row]
        for i in range(start, starts[row + 1]):
            line = members[i] * width
            for j in range(start, i):
                detours[line + members[j]] += weight
    for a in range(width):
        for b in range(a):
            both = detours[a * width + b] + detours[b * width + a]
            detours[a * width + b] = detours[b * width + a] = both


@step
def _look_up_detours(
    network: Network, degree: int, first: int, stop: int, table: Table, block: Block
) -> None:
    starts, members, _ = network
    detours, sums = table
    width, reach = np.uint64(degree), np.uint64(members[starts[stop - 1]] + 1)
    for row in range(first, stop):
        out = np.uint64(row - first) * reach
        for b in range(reach):
            sums[out + b] = 0
        for i in range(starts[row], starts[row + 1]):
            line = members[i] * width
            for b in range(reach):
                sums[out + b] += detours[line + b]
    for b in range(reach):
        if block.near[b] != _ALL_LANES:
            block.has_detours[b] = True
            for lane in range(np.uint64(stop - first)):
                block.detours[b, lane] = sums[lane * reach + b]


@step
def _relay_detours(network: Network, degree: int, rows: int, block: Block) -> None:
    """With no table: each row passes its links with the lanes on to all its members."""
    starts, members, weights = network
    is_linked, holders, held, near, has_detours, detours, links = block[:7]
    for row in range(rows):
        start, end = starts[row], starts[row + 1]
        if (row < degree and not is_linked[row]) or end - start < 2:
            continue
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


@summing_step
def _sum_dependencies(network: Network, degree: int, first: int, stop: int, block: Block) -> float:
    """Over the pairs of a group in the lanes and an earlier group."""
    starts, members, weights = network
    near, has_detours, detours, _, sizes, masses, paths = block[3:]
    width = np.uint64(min(LANES, (stop - first + 7) // 8 * 8))
    half = width >> _FIRST_LANE
    block_weight = 0
    for row in range(first, stop):
        block_weight += weights[row]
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
            total += np.float64(weights[row]) * block_weight
            continue
        size = np.float64(end - start)
        for lane in range(width):
            paths[lane] = size * sizes[lane]
        for i in range(start, end):
            b = members[i]
            if has_detours[b]:
                for lane in range(width):
                    paths[lane] += detours[b, lane]
        shares = 0.0
        for left in range(half):  # two fractions to one division, which is the slow step
            right = left + half
            over_left = 0.0 if closed >> left & _FIRST_LANE else masses[left]
            over_right = 0.0 if closed >> right & _FIRST_LANE else masses[right]
            over_both = over_left * paths[right] + over_right * paths[left]
            shares += over_both / (paths[left] * paths[right])
        total += weights[row] * size * shares
    return total
