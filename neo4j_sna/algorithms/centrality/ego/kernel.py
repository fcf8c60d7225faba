"""A node's exact betweenness in its ego or expanded ego network (Shin, Kim, Kim and Han).

Give a neighbour a the signature {a}, and a node two hops away the set of neighbours that it
touches. Two nodes with signatures S and T depend on the centre by |S||T| / (|S||T| + detours),
where a detour is a path a–x–b from S to T that avoids the centre; or not at all, if S and T meet
or are adjacent. Nodes of one signature count as one weighted group.

Groups are paired a block of 64 at a time, one to a lane of a vector and a bit of a mask. With g
groups and e edges in the network, that takes O(g·e/64) vector steps and O(e) memory.

Detours are counted in the cheapest of three ways: from bitsets for each untied pair, where nearly
all are tied; from a table of every two neighbours; or by relaying the lanes along the edges.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.centrality.ego.workspace import LANES, Block, Network, Rival, Table, Trie
from neo4j_sna.runtime.jit import bit_count, inner_kernel, no_alloc_kernel, summing_inner_kernel

_NO_LANE, _FIRST_LANE, _ALL_LANES = np.uint64(0), np.uint64(1), np.uint64(2**LANES - 1)
_SEARCH_COST = 16  # of one binary search, in visits to an edge
_RELAY_COST = 10  # of relaying a block along one edge, in additions to the table
_PAIR_COST = 8  # of comparing two bitsets, beyond their words, in the same
# With fewer ties among the neighbours, no bitsets are tried.
_DENSE_SHARE, _DENSE_EDGES = 1 / 8, 256
_HUB_DEGREE = 1000
_BY_BITS, _BY_TABLE, _BY_RELAY = range(3)


@no_alloc_kernel
def add_volumes(
    indptr: np.ndarray,
    indices: np.ndarray,
    centres: np.ndarray,
    volumes: np.ndarray,
    spared: np.ndarray,
) -> None:
    """Sum the neighbours' degrees. `spared` is the part that the two largest hubs make up."""
    for i, centre in enumerate(centres):
        largest, second = 0, 0
        for neighbour in indices[indptr[centre] : indptr[centre + 1]]:
            degree = indptr[neighbour + 1] - indptr[neighbour]
            volumes[i] += degree
            largest, second = max(largest, degree), max(second, min(largest, degree))
        if second >= _HUB_DEGREE + _SEARCH_COST * (volumes[i] - largest - second):
            spared[i] = largest + second - _HUB_DEGREE


@no_alloc_kernel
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
    rival: Rival,
    table: Table,
    scores: np.ndarray,
    sizes: np.ndarray,
) -> int:
    """Fill `sizes`, and add to `scores` this part's share of each centre's blocks.

    Returns the most blocks that a centre has.
    """
    most_rows = 0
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
        way, words = _prepare_cheapest_way(network, degree, rows, parts, table)
        skipped = _choose_rival(network, degree, rows if way == _BY_RELAY else 0, rival)
        if way == _BY_RELAY and degree >= _HUB_DEGREE:
            rows, skipped, among = _pool_loners(network, degree, rows, skipped, rival, block)
            scores[i] += among * (part == 0)
        most_rows = max(most_rows, rows - degree)
        for first in range(degree + part * LANES, rows, parts * LANES):
            stop = min(first + LANES, rows)
            _weigh_lanes(network, first, stop, skipped, rival, block)
            if way == _BY_BITS:
                _count_detours(network, degree, first, stop, words, table.bits, block)
            else:
                _fill_lanes(network, degree, first, stop, block)
            if way == _BY_TABLE:
                _look_up_detours(network, degree, first, stop, table, block)
            elif way == _BY_RELAY:
                _relay_detours(network, degree, rows, skipped, block)
            scores[i] += _sum_dependencies(network, degree, first, stop, rival, block)
    return (most_rows + LANES - 1) // LANES


@inner_kernel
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


@inner_kernel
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
    place, seen, found, parent, member, latest_child, population, _ = trie
    starts, members, weights = network
    for a in range(degree):
        place[seen[a]] = ~a
    seen_count, entries, inner_edges, shared = degree, 1, 0, 0
    previous = 0
    for a in range(degree):
        alone = entries  # the signature {a}
        parent[alone], member[alone], latest_child[alone], population[alone] = 0, a, 0, 1
        latest_child[0] = alone
        entries += 1
        touched = indices[indptr[seen[a]] : indptr[seen[a] + 1]]
        is_long = len(touched) > _SEARCH_COST * seen_count
        is_second_hub = expanded and is_long and a == degree - 2 and len(touched) >= _HUB_DEGREE
        if is_second_hub:
            shared = _unseen_in_common(indptr, indices, seen[a], seen[a + 1], seen_count, trie)
            previous = alone
        if is_second_hub or (is_long and (a == degree - 1 or not expanded)):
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
    if shared:  # they were counted for each of the last two hubs alone
        parent[entries], member[entries], population[entries] = previous, degree - 1, shared
        population[previous] -= shared
        population[alone] -= shared
        entries += 1
    for node in seen[:seen_count]:
        place[np.uint32(node)] = 0
    return entries


@inner_kernel
def _unseen_in_common(
    indptr: np.ndarray, indices: np.ndarray, hub: int, larger: int, seen_count: int, trie: Trie
) -> int:
    """How many nodes touch both hubs, besides the centre and those that have a place."""
    own, others = (
        indices[indptr[hub] : indptr[hub + 1]],
        indices[indptr[larger] : indptr[larger + 1]],
    )
    pair, found = trie.hub_pairs[(31 * hub + larger) % len(trie.hub_pairs)], trie.found
    if pair[0] != hub or pair[1] != larger:
        pair[0], pair[1], pair[2] = hub, larger, _intersect(others, own, found)
    known = _intersect(own, trie.seen[:seen_count], found)
    return int(pair[2] - 1 - _intersect(others, found[:known], found))


@inner_kernel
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


@inner_kernel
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


@inner_kernel
def _choose_rival(network: Network, degree: int, rows: int, rival: Rival) -> int:
    """The longest of the rows if it is a hub's, or else −1."""
    starts, members, _ = network
    chosen, longest = -1, np.int64(_HUB_DEGREE - 1)
    for row in range(rows):
        if starts[row + 1] - starts[row] > longest:
            chosen, longest = row, np.int64(starts[row + 1] - starts[row])
    for a in range(degree):
        rival.is_member[a] = False
    if chosen >= 0:
        for i in range(starts[chosen], starts[chosen + 1]):
            rival.is_member[members[i]] = True
    return chosen


@inner_kernel
def _pool_loners(
    network: Network, degree: int, rows: int, rival_row: int, rival: Rival, block: Block
) -> tuple[int, int, float]:
    """Neighbours whom nothing but the rival joins are all alike, so one row stands for them.

    Returns the rows that are left, the rival's among them, and the loners' pairs' dependencies.
    """
    starts, members, weights = network
    is_linked = block.is_linked
    for a in range(degree):
        is_linked[a] = False
    for row in range(rows):
        if row != rival_row and (row < degree or starts[row + 1] - starts[row] > 1):
            for i in range(starts[row], starts[row + 1]):
                is_linked[members[i]] = True
    kept, moved_rival, among, start = degree, rival_row, 0.0, starts[degree]
    rivals = weights[max(rival_row, 0)]
    inside, outside = 0, 0  # the rows for those in the rival, and for the others
    for row in range(degree, rows):
        end, a, weight = starts[row + 1], members[start], weights[row]
        is_loner, is_inside = end - start == 1 and not is_linked[a], rival.is_member[a]
        if is_loner and (pool := inside if is_inside else outside):
            among += np.float64(weights[pool]) * weight / (1 + is_inside * rivals)
            weights[pool] += weight
        else:
            if is_loner:
                inside, outside = (kept, outside) if is_inside else (inside, kept)
            if row == rival_row:
                moved_rival = kept
            for i in range(end - start):
                members[starts[kept] + i] = members[start + i]
            starts[kept + 1], weights[kept] = starts[kept] + (end - start), weight
            kept += 1
        start = end
    return kept, moved_rival, among


@inner_kernel
def _weigh_lanes(
    network: Network, first: int, stop: int, rival_row: int, rival: Rival, block: Block
) -> None:
    starts, members, weights = network
    for row in range(first, stop):
        lane = row - first
        block.sizes[lane] = starts[row + 1] - starts[row]
        block.masses[lane] = block.sizes[lane] * weights[row]
        if rival_row >= 0:
            rival.links[lane] = 0
            for i in range(starts[row], starts[row + 1]):
                rival.links[lane] += rival.is_member[members[i]] * weights[rival_row]


@inner_kernel
def _fill_lanes(network: Network, degree: int, first: int, stop: int, block: Block) -> None:
    starts, members, _ = network
    holders, held, near = block.holders, block.held, block.near
    # Signatures come in order of their highest member, and pair only with earlier ones.
    highest = members[starts[stop - 1]]
    idle = ~(_ALL_LANES >> np.uint64(LANES - (stop - first)))
    for a in range(degree):
        holders[a], block.has_detours[a], block.is_linked[a] = _NO_LANE, False, False
        near[a] = idle if a <= highest else _ALL_LANES
    for row in range(first, stop):
        lane = row - first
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


@inner_kernel
def _prepare_cheapest_way(
    network: Network, degree: int, rows: int, parts: int, table: Table
) -> tuple[int, int]:
    """Returns the way, and the words of a bitset."""
    starts = network.starts
    by_relay = _RELAY_COST * ((rows - degree) // (LANES * parts) + 1) * np.float64(starts[rows])
    by_table = np.float64(degree * degree) if degree * degree <= len(table.detours) else np.inf
    for row in range(rows):
        by_table += np.float64(starts[row + 1] - starts[row]) ** 2 / 2
    is_dense = starts[degree] >= max(_DENSE_SHARE * degree * degree, _DENSE_EDGES)
    words = _word_count(network, degree, rows) if is_dense else 0
    if is_dense and words * LANES <= starts[rows] and degree * words <= len(table.bits):
        _set_bits(network, degree, rows, words, table.bits)
        comparisons = 0
        for row in range(degree, rows):
            for word in range(network.members[starts[row]] // LANES + 1):
                untied = bit_count(_untied(network, row, word, words, table.bits))
                comparisons += untied * (starts[row + 1] - starts[row])
        if comparisons * (words + _PAIR_COST) < parts * min(by_table, by_relay):
            return _BY_BITS, words
    if by_relay <= by_table:
        return _BY_RELAY, words
    _tabulate(network, degree, rows, table)
    return _BY_TABLE, words


@inner_kernel
def _word_count(network: Network, degree: int, rows: int) -> int:
    """For a bit for each neighbour, and for each further node that touches two of them."""
    starts, _, weights = network
    bits = np.int64(degree)
    for row in range(degree, rows):
        bits += weights[row] * (starts[row + 1] - starts[row] > 1)
    return int(bits // LANES + 1)


@inner_kernel
def _set_bits(network: Network, degree: int, rows: int, words: int, bits: np.ndarray) -> None:
    starts, members, weights = network
    for cell in range(degree * words):
        bits[cell] = _NO_LANE
    column, width = 0, np.uint64(words)
    for row in range(rows):
        if row < degree:
            bits[row * words + row // LANES] |= _FIRST_LANE << np.uint64(row % LANES)
        elif starts[row + 1] - starts[row] < 2:
            continue
        for _ in range(weights[row]):
            word, bit = np.uint64(column // LANES), _FIRST_LANE << np.uint64(column % LANES)
            for i in range(starts[row], starts[row + 1]):
                bits[members[i] * width + word] |= bit
            column += 1


@inner_kernel
def _untied(network: Network, row: int, word: int, words: int, bits: np.ndarray) -> np.uint64:
    """Which of a word's neighbours, below the signature's highest, touch none of its members."""
    starts, members, _ = network
    below = members[starts[row]] - word * LANES
    untied = _ALL_LANES if below >= LANES else (_FIRST_LANE << np.uint64(below)) - _FIRST_LANE
    for i in range(starts[row], starts[row + 1]):
        untied &= ~bits[members[i] * words + word]
        if not untied:
            break
    return untied


@inner_kernel
def _count_detours(
    network: Network, degree: int, first: int, stop: int, words: int, bits: np.ndarray, block: Block
) -> None:
    starts, members, _ = network
    near, has_detours, detours = block.near, block.has_detours, block.detours
    width = np.uint64(words)
    for a in range(degree):
        near[a], has_detours[a] = _ALL_LANES, False
    for row in range(first, stop):
        lane, start, end = np.uint64(row - first), starts[row], starts[row + 1]
        for word in range(members[start] // LANES + 1):
            untied = _untied(network, row, word, words, bits)
            while untied:
                b = np.uint64(word * LANES + bit_count(~untied & (untied - _FIRST_LANE)))
                untied &= untied - _FIRST_LANE
                if not has_detours[b]:
                    has_detours[b] = True
                    for other in range(LANES):
                        detours[b, other] = 0
                near[b] &= ~(_FIRST_LANE << lane)
                common = 0
                for i in range(start, end):
                    ours, theirs = members[i] * width, b * width
                    for at in range(width):
                        common += bit_count(bits[ours + at] & bits[theirs + at])
                detours[b, lane] = common


@inner_kernel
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


@inner_kernel
def _look_up_detours(
    network: Network, degree: int, first: int, stop: int, table: Table, block: Block
) -> None:
    starts, members, _ = network
    detours, sums, _ = table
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


@inner_kernel
def _relay_detours(network: Network, degree: int, rows: int, skipped: int, block: Block) -> None:
    """With no table: each row passes its links with the lanes on to all its members."""
    starts, members, weights = network
    is_linked, holders, held, near, has_detours, detours, links = block[:7]
    for row in range(rows):
        start, end = starts[row], starts[row + 1]
        if (row < degree and not is_linked[row]) or end - start < 2 or row == skipped:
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


@summing_inner_kernel
def _sum_dependencies(
    network: Network, degree: int, first: int, stop: int, rival: Rival, block: Block
) -> float:
    """Over the pairs of a group in the lanes and an earlier group."""
    starts, members, weights = network
    near, has_detours, detours, _, sizes, masses, paths = block[3:]
    width = np.uint64(min(LANES, (stop - first + 7) // 8 * 8))
    half = width >> _FIRST_LANE
    block_weight, past_rival = 0, 0.0
    for lane in range(stop - first):
        block_weight += weights[first + lane]
        past_rival += masses[lane] / (sizes[lane] + rival.links[lane])
    total = 0.0
    for row in range(degree, stop):
        start, end = starts[row], starts[row + 1]
        closed = _NO_LANE if row < first else _ALL_LANES >> np.uint64(LANES - 1 - (row - first))
        any_detours, in_rival = False, 0
        for i in range(start, end):
            closed |= near[members[i]]
            any_detours |= has_detours[members[i]]
            in_rival += rival.is_member[members[i]]
        if closed == _ALL_LANES:
            continue
        if not closed and not any_detours and (not in_rival or in_rival == end - start):
            total += np.float64(weights[row]) * (past_rival if in_rival else block_weight)
            continue
        size = np.float64(end - start)
        for lane in range(width):
            paths[lane] = size * sizes[lane] + in_rival * rival.links[lane]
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
