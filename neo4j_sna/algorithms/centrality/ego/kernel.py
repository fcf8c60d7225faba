"""A node's exact betweenness in its ego or expanded ego network (Shin, Kim, Kim and Han).

The scores are raw, and count unordered pairs. No paths are searched. For a network with g groups
and e edges, the cost is O(g·e/64) vector steps and O(e) memory.

The node being scored is the *centre*. "Neighbour" always means a neighbour of the centre. The
neighbours are numbered from 0 to degree − 1, and the variables `a` and `b` hold such numbers.

- The *signature* of neighbour a is {a}. The signature of an *outer node*, two hops from the centre,
  is the set of neighbours that it is adjacent to. Nodes with the same signature form a *group*.
- A *detour* from signature S to signature T is a path a–x–b with a in S and b in T, where x is not
  the centre.
- Two nodes with signatures S and T add |S||T| / (|S||T| + detours) to the score. They add nothing
  if S and T overlap or are joined by an edge, because a path that avoids the centre is shorter.

For each centre, `accumulate_scores` takes these steps:

1. Store the network as *rows*, which are lists of neighbours: first the neighbours adjacent to each
   neighbour, and then the signature of each group. So the middle node x of a detour is always
   represented by a row that contains both a and b.
2. Take the groups in *blocks* of 64. Each group of a block has a *lane*, which is one element of a
   vector and one bit of a mask.
3. Count the detours from each lane to each neighbour, by the cheapest of three methods:
   - Bitsets: intersect two neighbours' adjacency bitsets for each non-adjacent pair. This suits a
     network in which nearly all pairs are adjacent.
   - Table: count the detours between every two neighbours once, and look them up.
   - Propagation: pass the lanes' counts through each row to its members.
4. Sum the fractions over all pairs of a lane and an earlier group.

`workspace` describes every working array. Casts to unsigned integers spare numba from allowing for
negative indices. Several loops write an item unconditionally and then add a condition to the count,
which avoids a branch that the processor could not predict.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.centrality.ego.workspace import (
    LANES,
    DetourTables,
    EgoNetwork,
    GroupBlock,
    HubRow,
    SignatureTrie,
)
from neo4j_sna.runtime.jit import bit_count, inner_kernel, no_alloc_kernel, summing_inner_kernel

_NO_BITS, _ONE_BIT, _ALL_BITS = np.uint64(0), np.uint64(1), np.uint64(2**LANES - 1)

# One binary search costs as much as this many visits to an edge.
_SEARCH_COST = 16
# Propagating a block along one edge costs as much as this many additions to the table.
_PROPAGATION_COST = 10
# Intersecting two bitsets costs one such addition for each word, and this many more.
_INTERSECTION_COST = 8
# Bitsets are considered only if the edges among the neighbours reach this density and this number.
_MIN_BITSET_DENSITY, _MIN_BITSET_EDGES = 1 / 8, 256
# A node with at least this many edges, or a row with this many members, is treated as a hub.
_HUB_DEGREE = 1000

_BY_BITSETS, _BY_TABLE, _BY_PROPAGATION = range(3)


@no_alloc_kernel
def measure_volumes(
    indptr: np.ndarray,
    indices: np.ndarray,
    centres: np.ndarray,
    volumes: np.ndarray,
    skipped_volumes: np.ndarray,
) -> None:
    """Fill two zeroed arrays, by centre, from which the work of scoring it is estimated.

    `volumes` gets the sum of the neighbours' degrees. If the two largest neighbours are hubs whose
    edges will not be traversed, `skipped_volumes` gets roughly their share of that sum.
    """
    for i, centre in enumerate(centres):
        largest, second = 0, 0
        for neighbour in indices[indptr[centre] : indptr[centre + 1]]:
            degree = indptr[neighbour + 1] - indptr[neighbour]
            volumes[i] += degree
            largest, second = max(largest, degree), max(second, min(largest, degree))
        if second >= _HUB_DEGREE + _SEARCH_COST * (volumes[i] - largest - second):
            skipped_volumes[i] = largest + second - _HUB_DEGREE


@no_alloc_kernel
def accumulate_scores(
    indptr: np.ndarray,
    indices: np.ndarray,
    centres: np.ndarray,
    expanded: bool,
    part: int,
    part_count: int,
    trie: SignatureTrie,
    network: EgoNetwork,
    block: GroupBlock,
    hub: HubRow,
    tables: DetourTables,
    scores: np.ndarray,
    sizes: np.ndarray,
) -> int:
    """Add one part of each centre's score to `scores`, and store its network's size in `sizes`.

    The part consists of the blocks numbered `part`, `part + part_count`, and so on. Returns the
    largest number of blocks that any of the centres has, in all its parts together.
    """
    max_groups = 0
    for i, centre in enumerate(centres):
        degree = indptr[centre + 1] - indptr[centre]
        if degree < 2:
            continue  # The centre lies between no two nodes, whatever the size of its network.
        for a in range(degree):
            trie.visited[a] = indices[indptr[centre] + a]
        # A one-hop neighbourhood lacks the neighbours' true degrees. Sorting by them would make
        # the rounding of the plain ego score differ from that in the whole graph.
        if expanded:
            _sort_by_degree(indptr, trie.visited, degree)
        entry_count = _read_network(indptr, indices, centre, degree, expanded, trie, network)
        row_count, sizes[i] = _append_signature_rows(trie, entry_count, degree, network)
        method, word_count = _prepare_cheapest_method(
            network, degree, row_count, part_count, tables
        )
        # Only propagation treats a hub row specially, so the other methods offer no rows.
        hub_row = _choose_hub_row(
            network, degree, row_count if method == _BY_PROPAGATION else 0, hub
        )
        if method == _BY_PROPAGATION and degree >= _HUB_DEGREE:
            row_count, hub_row, merged_score = _merge_isolated_groups(
                network, degree, row_count, hub_row, hub, block
            )
            scores[i] += merged_score * (part == 0)  # Only one part may count these pairs.
        max_groups = max(max_groups, row_count - degree)
        # A block holds the groups in the rows from `first` up to, but not including, `stop`.
        for first in range(degree + part * LANES, row_count, part_count * LANES):
            stop = min(first + LANES, row_count)
            _set_lane_weights(network, first, stop, hub_row, hub, block)
            if method == _BY_BITSETS:
                _count_detours_by_bitsets(
                    network, degree, first, stop, word_count, tables.bitsets, block
                )
            else:
                _set_lane_masks(network, degree, first, stop, block)
            if method == _BY_TABLE:
                _count_detours_by_table(network, degree, first, stop, tables, block)
            elif method == _BY_PROPAGATION:
                _count_detours_by_propagation(network, degree, row_count, hub_row, block)
            scores[i] += _sum_pair_dependencies(network, degree, first, stop, hub, block)
    return (max_groups + LANES - 1) // LANES


@inner_kernel
def _sort_by_degree(indptr: np.ndarray, nodes: np.ndarray, count: int) -> None:
    """Sort the first `count` nodes in place by ascending degree.

    That puts the hubs last, so the groups of a block tend to share one. This is Shellsort, because
    numba's built-in sort allocates memory.
    """
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 8 else 1
        for i in range(gap, count):
            node, j = nodes[i], i
            degree = indptr[node + 1] - indptr[node]
            while j >= gap and indptr[nodes[j - gap] + 1] - indptr[nodes[j - gap]] > degree:
                nodes[j] = nodes[j - gap]
                j -= gap
            nodes[j] = node


@inner_kernel
def _read_network(
    indptr: np.ndarray,
    indices: np.ndarray,
    centre: int,
    degree: int,
    expanded: bool,
    trie: SignatureTrie,
    network: EgoNetwork,
) -> int:
    """Fill the neighbours' rows of `network`, and build the trie of signatures.

    `trie.visited` must start with the neighbours. Returns the number of entries in the trie.
    """
    entry_of, visited, scratch, parent, member, latest_child, population, _ = trie
    starts, members, weights = network
    for a in range(degree):
        entry_of[visited[a]] = ~a
    visited_count, entry_count, inner_edges, shared_by_hubs = degree, 1, 0, 0
    second_hub_entry = 0
    for a in range(degree):
        # Create the entry for the signature {a}, whose first node is neighbour a itself.
        a_entry = entry_count
        parent[a_entry], member[a_entry], latest_child[a_entry], population[a_entry] = 0, a, 0, 1
        latest_child[0] = a_entry
        entry_count += 1
        adjacent = indices[indptr[visited[a]] : indptr[visited[a] + 1]]
        is_long = len(adjacent) > _SEARCH_COST * visited_count
        is_second_hub = expanded and is_long and a == degree - 2 and len(adjacent) >= _HUB_DEGREE
        if is_second_hub:
            shared_by_hubs = _count_unvisited_common_neighbours(
                indptr, indices, visited[a], visited[a + 1], visited_count, trie
            )
            second_hub_entry = a_entry
        if is_second_hub or (is_long and (a == degree - 1 or not expanded)):
            # No later step needs to know which new nodes this hub brings, but only how many. So
            # look up the visited nodes in its long list, instead of traversing the list.
            known_count = _intersect(adjacent, visited[:visited_count], scratch)
            population[a_entry] += (len(adjacent) - 1 - known_count) * expanded
            adjacent = scratch[:known_count]
        # Append the adjacent neighbours to row a, and collect the outer nodes in `scratch`.
        outer_count = 0
        for i in range(len(adjacent)):
            node = np.uint32(adjacent[i])
            entry = entry_of[node]
            members[np.uint32(inner_edges)], scratch[np.uint32(outer_count)] = ~entry, node
            inner_edges += entry < 0
            outer_count += (entry >= 0) & (node != centre)
        if expanded:
            # Add a to each outer node's signature, by moving the node to a child of its entry.
            for i in range(outer_count):
                node = np.uint32(scratch[i])
                old_entry = np.uint32(entry_of[node])
                visited[np.uint32(visited_count)] = node
                visited_count += old_entry == 0
                if latest_child[old_entry] < a_entry:  # The entry has no child for a yet.
                    parent[entry_count], member[entry_count] = old_entry, a
                    latest_child[entry_count], population[entry_count] = 0, 0
                    latest_child[old_entry] = entry_count
                    entry_count += 1
                new_entry = np.uint32(latest_child[old_entry])
                entry_of[node] = new_entry
                population[old_entry] -= 1
                population[new_entry] += 1
        starts[a + 1], weights[a] = inner_edges, 1
    if shared_by_hubs:
        # These nodes were counted under each of the last two hubs alone. Move them to a new entry
        # for the signature that contains both.
        parent[entry_count], member[entry_count], population[entry_count] = (
            second_hub_entry,
            degree - 1,
            shared_by_hubs,
        )
        population[second_hub_entry] -= shared_by_hubs
        population[a_entry] -= shared_by_hubs
        entry_count += 1
    for node in visited[:visited_count]:
        entry_of[np.uint32(node)] = 0
    return entry_count


@inner_kernel
def _count_unvisited_common_neighbours(
    indptr: np.ndarray,
    indices: np.ndarray,
    smaller_hub: int,
    larger_hub: int,
    visited_count: int,
    trie: SignatureTrie,
) -> int:
    """Count the nodes adjacent to both hubs, apart from the centre and the visited nodes.

    Many centres are adjacent to the same two hubs, so the count before those exclusions is cached.
    """
    smaller_list, larger_list = (
        indices[indptr[smaller_hub] : indptr[smaller_hub + 1]],
        indices[indptr[larger_hub] : indptr[larger_hub + 1]],
    )
    cached, scratch = (
        trie.hub_pair_cache[(31 * smaller_hub + larger_hub) % len(trie.hub_pair_cache)],
        trie.scratch,
    )
    if cached[0] != smaller_hub or cached[1] != larger_hub:
        cached[0], cached[1], cached[2] = (
            smaller_hub,
            larger_hub,
            _intersect(larger_list, smaller_list, scratch),
        )
    known_count = _intersect(smaller_list, trie.visited[:visited_count], scratch)
    return int(cached[2] - 1 - _intersect(larger_list, scratch[:known_count], scratch))


@inner_kernel
def _intersect(sorted_nodes: np.ndarray, queries: np.ndarray, out: np.ndarray) -> int:
    """Copy to `out` the queries that a binary search finds in `sorted_nodes`, and count them.

    `sorted_nodes` must not be empty. `out` may share its memory with `queries`.
    """
    count = 0
    for node in queries:
        low, length = 0, len(sorted_nodes)
        while length > 1:
            half = length >> 1
            low += half * (sorted_nodes[low + half] <= node)
            length -= half
        out[count] = node
        count += sorted_nodes[low] == node
    return count


@inner_kernel
def _append_signature_rows(
    trie: SignatureTrie, entry_count: int, degree: int, network: EgoNetwork
) -> tuple[int, int]:
    """Append a row to `network` for each signature that at least one node has.

    Returns the network's number of rows, and its number of nodes including the centre.
    """
    starts, members, weights = network
    row_count, node_count, end = degree, 1, np.int64(starts[degree])
    for entry in range(1, entry_count):
        if trie.population[entry]:
            ancestor = entry
            while ancestor:
                members[end] = trie.member[ancestor]
                ancestor = trie.parent[ancestor]
                end += 1
            starts[row_count + 1], weights[row_count] = end, trie.population[entry]
            node_count += trie.population[entry]
            row_count += 1
    return row_count, node_count


@inner_kernel
def _prepare_cheapest_method(
    network: EgoNetwork, degree: int, row_count: int, part_count: int, tables: DetourTables
) -> tuple[int, int]:
    """Choose the cheapest method of counting detours, and build the table or bitsets that it needs.

    Costs are estimated for one part, in additions to the table. Returns the method, and the number
    of words in each bitset.
    """
    starts = network.starts
    propagation_cost = (
        _PROPAGATION_COST
        * ((row_count - degree) // (LANES * part_count) + 1)
        * np.float64(starts[row_count])
    )
    table_cost = (
        np.float64(degree * degree) if degree * degree <= len(tables.pair_detours) else np.inf
    )
    for row in range(row_count):
        table_cost += np.float64(starts[row + 1] - starts[row]) ** 2 / 2
    is_dense = starts[degree] >= max(_MIN_BITSET_DENSITY * degree * degree, _MIN_BITSET_EDGES)
    word_count = _count_bitset_words(network, degree, row_count) if is_dense else 0
    if (
        is_dense
        and word_count * LANES <= starts[row_count]
        and degree * word_count <= len(tables.bitsets)
    ):
        # The cost of this method is known only once the bitsets have been built.
        _build_bitsets(network, degree, row_count, word_count, tables.bitsets)
        intersections = 0
        for row in range(degree, row_count):
            for word in range(network.members[starts[row]] // LANES + 1):
                non_adjacent_count = bit_count(
                    _find_non_adjacent(network, row, word, word_count, tables.bitsets)
                )
                intersections += non_adjacent_count * (starts[row + 1] - starts[row])
        if intersections * (word_count + _INTERSECTION_COST) < part_count * min(
            table_cost, propagation_cost
        ):
            return _BY_BITSETS, word_count
    if propagation_cost <= table_cost:
        return _BY_PROPAGATION, word_count
    _build_detour_table(network, degree, row_count, tables)
    return _BY_TABLE, word_count


@inner_kernel
def _choose_hub_row(network: EgoNetwork, degree: int, row_count: int, hub: HubRow) -> int:
    """Return the longest of the first `row_count` rows, or −1 if none is long enough for a hub.

    `hub.is_member` is set to mark the members of that row.
    """
    starts, members, _ = network
    hub_row, longest = -1, np.int64(_HUB_DEGREE - 1)
    for row in range(row_count):
        if starts[row + 1] - starts[row] > longest:
            hub_row, longest = row, np.int64(starts[row + 1] - starts[row])
    for a in range(degree):
        hub.is_member[a] = False
    if hub_row >= 0:
        for i in range(starts[hub_row], starts[hub_row + 1]):
            hub.is_member[members[i]] = True
    return hub_row


@inner_kernel
def _merge_isolated_groups(
    network: EgoNetwork, degree: int, row_count: int, hub_row: int, hub: HubRow, block: GroupBlock
) -> tuple[int, int, float]:
    """Merge the groups of the isolated neighbours, and close up the rows that remain.

    A neighbour is isolated if nothing but the centre and the hub row joins it to another. The
    isolated neighbours inside the hub row are interchangeable, and so are those outside it. So one
    row can represent each kind.

    Returns the new number of rows, the new index of the hub row, and the score from the pairs of
    groups that were merged with each other.
    """
    starts, members, weights = network
    # No block is loaded yet, so its array is free to mark the neighbours that are not isolated.
    is_linked = block.is_linked
    for a in range(degree):
        is_linked[a] = False
    for row in range(row_count):
        if row != hub_row and (row < degree or starts[row + 1] - starts[row] > 1):
            for i in range(starts[row], starts[row + 1]):
                is_linked[members[i]] = True
    next_row, new_hub_row, merged_score, start = degree, hub_row, 0.0, starts[degree]
    hub_weight = weights[max(hub_row, 0)]
    inside_row, outside_row = 0, 0  # Each is 0 until the first group of its kind is found.
    for row in range(degree, row_count):
        end, a, weight = starts[row + 1], members[start], weights[row]
        is_isolated, is_inside = end - start == 1 and not is_linked[a], hub.is_member[a]
        if is_isolated and (merged_row := inside_row if is_inside else outside_row):
            # Such a pair has one path through the centre, and detours only through the hub row.
            merged_score += np.float64(weights[merged_row]) * weight / (1 + is_inside * hub_weight)
            weights[merged_row] += weight
        else:
            if is_isolated:
                inside_row, outside_row = (
                    (next_row, outside_row) if is_inside else (inside_row, next_row)
                )
            if row == hub_row:
                new_hub_row = next_row
            for i in range(end - start):
                members[starts[next_row] + i] = members[start + i]
            starts[next_row + 1], weights[next_row] = starts[next_row] + (end - start), weight
            next_row += 1
        start = end
    return next_row, new_hub_row, merged_score


@inner_kernel
def _set_lane_weights(
    network: EgoNetwork, first: int, stop: int, hub_row: int, hub: HubRow, block: GroupBlock
) -> None:
    """Set `block.sizes`, `block.masses` and, if there is a hub row, `hub.detours` for each lane."""
    starts, members, weights = network
    for row in range(first, stop):
        lane = row - first
        block.sizes[lane] = starts[row + 1] - starts[row]
        block.masses[lane] = block.sizes[lane] * weights[row]
        if hub_row >= 0:
            hub.detours[lane] = 0
            for i in range(starts[row], starts[row + 1]):
                hub.detours[lane] += hub.is_member[members[i]] * weights[hub_row]


@inner_kernel
def _set_lane_masks(
    network: EgoNetwork, degree: int, first: int, stop: int, block: GroupBlock
) -> None:
    """Record which lanes contain or are adjacent to each neighbour, and clear the detours."""
    starts, members, _ = network
    member_mask, is_member, skip_mask = block.member_mask, block.is_member, block.skip_mask
    # Signatures are sorted by their highest member, and are paired only with earlier ones. So any
    # neighbour above the block's highest member can be skipped.
    highest = members[starts[stop - 1]]
    unused_lanes = ~(_ALL_BITS >> np.uint64(LANES - (stop - first)))
    for a in range(degree):
        member_mask[a], block.has_detours[a], block.is_linked[a] = _NO_BITS, False, False
        skip_mask[a] = unused_lanes if a <= highest else _ALL_BITS
    for row in range(first, stop):
        lane = row - first
        for i in range(starts[row], starts[row + 1]):
            a = members[i]
            if not member_mask[a]:
                for other_lane in range(LANES):
                    is_member[a, other_lane] = 0
            member_mask[a] |= _ONE_BIT << np.uint64(lane)
            is_member[a, lane] = 1
    for a in range(degree):
        if member_mask[a]:
            skip_mask[a] |= member_mask[a]
            for i in range(starts[a], starts[a + 1]):
                skip_mask[members[i]] |= member_mask[a]
                block.is_linked[members[i]] = True


@inner_kernel
def _count_bitset_words(network: EgoNetwork, degree: int, row_count: int) -> int:
    """Return the number of words for a bitset of the nodes that can be the middle of a detour.

    Those are the neighbours, and the outer nodes that are adjacent to at least two neighbours.
    """
    starts, _, weights = network
    bits = np.int64(degree)
    for row in range(degree, row_count):
        bits += weights[row] * (starts[row + 1] - starts[row] > 1)
    return int(bits // LANES + 1)


@inner_kernel
def _build_bitsets(
    network: EgoNetwork, degree: int, row_count: int, word_count: int, bitsets: np.ndarray
) -> None:
    """Fill each neighbour's bitset with itself and the nodes that are adjacent to it.

    Bit a represents neighbour a. Each later bit represents one outer node that is adjacent to at
    least two neighbours.
    """
    starts, members, weights = network
    for cell in range(degree * word_count):
        bitsets[cell] = _NO_BITS
    column, stride = 0, np.uint64(word_count)
    for row in range(row_count):
        if row < degree:
            bitsets[row * word_count + row // LANES] |= _ONE_BIT << np.uint64(row % LANES)
        elif starts[row + 1] - starts[row] < 2:
            continue
        for _ in range(weights[row]):
            word, bit = np.uint64(column // LANES), _ONE_BIT << np.uint64(column % LANES)
            for i in range(starts[row], starts[row + 1]):
                bitsets[members[i] * stride + word] |= bit
            column += 1


@inner_kernel
def _find_non_adjacent(
    network: EgoNetwork, row: int, word: int, word_count: int, bitsets: np.ndarray
) -> np.uint64:
    """Return one word of the bitset of neighbours that are neither in nor adjacent to a signature.

    Only the neighbours below the signature's highest member are included.
    """
    starts, members, _ = network
    bits_below = members[starts[row]] - word * LANES
    non_adjacent = (
        _ALL_BITS if bits_below >= LANES else (_ONE_BIT << np.uint64(bits_below)) - _ONE_BIT
    )
    for i in range(starts[row], starts[row + 1]):
        non_adjacent &= ~bitsets[members[i] * word_count + word]
        if not non_adjacent:
            break
    return non_adjacent


@inner_kernel
def _count_detours_by_bitsets(
    network: EgoNetwork,
    degree: int,
    first: int,
    stop: int,
    word_count: int,
    bitsets: np.ndarray,
    block: GroupBlock,
) -> None:
    """Fill `block.detours` and `block.skip_mask`, visiting only the non-adjacent pairs.

    The detours between two non-adjacent neighbours are the bits that their bitsets share.
    """
    starts, members, _ = network
    skip_mask, has_detours, detours = block.skip_mask, block.has_detours, block.detours
    stride = np.uint64(word_count)
    for a in range(degree):
        skip_mask[a], has_detours[a] = _ALL_BITS, False
    for row in range(first, stop):
        lane, start, end = np.uint64(row - first), starts[row], starts[row + 1]
        for word in range(members[start] // LANES + 1):
            non_adjacent = _find_non_adjacent(network, row, word, word_count, bitsets)
            while non_adjacent:
                # Take the neighbour at the lowest set bit, and clear that bit.
                b = np.uint64(word * LANES + bit_count(~non_adjacent & (non_adjacent - _ONE_BIT)))
                non_adjacent &= non_adjacent - _ONE_BIT
                if not has_detours[b]:
                    has_detours[b] = True
                    for other_lane in range(LANES):
                        detours[b, other_lane] = 0
                skip_mask[b] &= ~(_ONE_BIT << lane)
                detour_count = 0
                for i in range(start, end):
                    a_offset, b_offset = members[i] * stride, b * stride
                    for j in range(stride):
                        detour_count += bit_count(bitsets[a_offset + j] & bitsets[b_offset + j])
                detours[b, lane] = detour_count


@inner_kernel
def _build_detour_table(
    network: EgoNetwork, degree: int, row_count: int, tables: DetourTables
) -> None:
    """Fill `tables.pair_detours`. Each row adds its weight to every pair of its members."""
    starts, members, weights = network
    pair_detours, stride = tables.pair_detours, np.uint64(degree)
    for cell in range(degree * degree):
        pair_detours[cell] = 0
    for row in range(row_count):
        start, weight = starts[row], weights[row]
        for i in range(start, starts[row + 1]):
            offset = members[i] * stride
            for j in range(start, i):
                pair_detours[offset + members[j]] += weight
    # Each addition went to one side of the diagonal, so sum the two sides.
    for a in range(stride):
        for b in range(a):
            total = pair_detours[a * stride + b] + pair_detours[b * stride + a]
            pair_detours[a * stride + b] = pair_detours[b * stride + a] = total


@inner_kernel
def _count_detours_by_table(
    network: EgoNetwork, degree: int, first: int, stop: int, tables: DetourTables, block: GroupBlock
) -> None:
    """Fill `block.detours` by summing the table's rows for the members of each lane's signature."""
    starts, members, _ = network
    pair_detours, lane_sums, _ = tables
    # Only the columns up to the block's highest member are needed.
    stride, column_count = np.uint64(degree), np.uint64(members[starts[stop - 1]] + 1)
    for row in range(first, stop):
        lane_offset = np.uint64(row - first) * column_count
        for b in range(column_count):
            lane_sums[lane_offset + b] = 0
        for i in range(starts[row], starts[row + 1]):
            table_offset = members[i] * stride
            for b in range(column_count):
                lane_sums[lane_offset + b] += pair_detours[table_offset + b]
    # Transpose the sums, so that each neighbour has a vector of lanes.
    for b in range(column_count):
        if block.skip_mask[b] != _ALL_BITS:
            block.has_detours[b] = True
            for lane in range(np.uint64(stop - first)):
                block.detours[b, lane] = lane_sums[lane * column_count + b]


@inner_kernel
def _count_detours_by_propagation(
    network: EgoNetwork, degree: int, row_count: int, hub_row: int, block: GroupBlock
) -> None:
    """Fill `block.detours` without a table, by taking each row in turn as the middle of a detour.

    For each lane, count the members that its signature shares with the row, multiply by the row's
    weight, and add that to every member of the row. The hub row is left to `HubRow`.
    """
    starts, members, weights = network
    is_linked, member_mask, is_member, skip_mask, has_detours, detours, row_detours = block[:7]
    for row in range(row_count):
        start, end = starts[row], starts[row + 1]
        if (row < degree and not is_linked[row]) or end - start < 2 or row == hub_row:
            continue
        # A lane matters only if a detour can both enter the row from it and leave the row for a
        # neighbour that is not skipped.
        entering_lanes, leaving_lanes = _NO_BITS, _NO_BITS
        for i in range(start, end):
            entering_lanes |= member_mask[members[i]]
            leaving_lanes |= ~skip_mask[members[i]]
        if not entering_lanes & leaving_lanes:
            continue
        for lane in range(LANES):
            row_detours[lane] = 0
        for i in range(start, end):
            a = members[i]
            if member_mask[a] & leaving_lanes:
                for lane in range(LANES):
                    row_detours[lane] += is_member[a, lane]
        weight = weights[row]
        if weight > 1:
            for lane in range(LANES):
                row_detours[lane] *= weight
        for i in range(start, end):
            b = members[i]
            if not entering_lanes & ~skip_mask[b]:
                continue
            if has_detours[b]:
                for lane in range(LANES):
                    detours[b, lane] += row_detours[lane]
            else:
                has_detours[b] = True
                for lane in range(LANES):
                    detours[b, lane] = row_detours[lane]


@summing_inner_kernel
def _sum_pair_dependencies(
    network: EgoNetwork, degree: int, first: int, stop: int, hub: HubRow, block: GroupBlock
) -> float:
    """Return the centre's score from all pairs of a group in the block and an earlier group.

    Two groups with signatures S and T add |S||T| / (|S||T| + detours) for each pair of their nodes.
    """
    starts, members, weights = network
    skip_mask, has_detours, detours, _, sizes, masses, path_counts = block[3:]
    # The number of lanes is rounded up to a multiple of 8, which suits vector instructions.
    lane_count = np.uint64(min(LANES, (stop - first + 7) // 8 * 8))
    half = lane_count >> _ONE_BIT
    # Precompute the block's sum against one node in two common cases: the node has no detours at
    # all, or its whole signature is in the hub row and it has no other detours.
    sum_without_detours, sum_in_hub_row = 0, 0.0
    for lane in range(stop - first):
        sum_without_detours += weights[first + lane]
        sum_in_hub_row += masses[lane] / (sizes[lane] + hub.detours[lane])
    total = 0.0
    for row in range(degree, stop):
        start, end = starts[row], starts[row + 1]
        # A group within the block is paired only with the later lanes.
        skipped = _NO_BITS if row < first else _ALL_BITS >> np.uint64(LANES - 1 - (row - first))
        any_detours, hub_members = False, 0
        for i in range(start, end):
            skipped |= skip_mask[members[i]]
            any_detours |= has_detours[members[i]]
            hub_members += hub.is_member[members[i]]
        if skipped == _ALL_BITS:
            continue
        if not skipped and not any_detours and (not hub_members or hub_members == end - start):
            total += np.float64(weights[row]) * (
                sum_in_hub_row if hub_members else sum_without_detours
            )
            continue
        size = np.float64(end - start)
        for lane in range(lane_count):
            path_counts[lane] = size * sizes[lane] + hub_members * hub.detours[lane]
        for i in range(start, end):
            b = members[i]
            if has_detours[b]:
                for lane in range(lane_count):
                    path_counts[lane] += detours[b, lane]
        # Sum mass / path count over the lanes. Division is the slow step, so two fractions are put
        # over a common denominator and share one.
        fraction_sum = 0.0
        for left in range(half):
            right = left + half
            left_mass = 0.0 if skipped >> left & _ONE_BIT else masses[left]
            right_mass = 0.0 if skipped >> right & _ONE_BIT else masses[right]
            numerator = left_mass * path_counts[right] + right_mass * path_counts[left]
            fraction_sum += numerator / (path_counts[left] * path_counts[right])
        total += weights[row] * size * fraction_sum
    return total
