"""The working arrays of the ego kernel, which are allocated once for a whole chunk of centres.

The docstring of `kernel` defines the terms: signature, group, detour, row, block and lane. The
kernel unpacks these tuples by position, so the order of their fields matters.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

LANES = 64  # A block has one lane for each bit of a uint64 mask.
MAX_TABLE_WIDTH = 2048  # The table then takes 16 MB for each thread.
MAX_BITSET_WORDS = 2**21  # The bitsets then take 16 MB for each thread.
_HUB_PAIR_CACHE_SIZE = 251


class SignatureTrie(NamedTuple):
    """A trie of the signatures found so far, which grows as each neighbour's edges are read.

    An entry represents its parent's signature plus one more member. Entry 0 is the empty signature.

    Attributes:
        entry_of: For each node of the graph, its current entry. It is 0 for a node not yet
            visited, and the negative number ~a for neighbour a. It is all zeros between centres.
        visited: The nodes whose `entry_of` is not 0, starting with the neighbours in order.
        scratch: A temporary list of some of the nodes adjacent to one neighbour.
        parent: For each entry, the entry that it extends.
        member: For each entry, the neighbour that it adds to its parent's signature.
        latest_child: For each entry, the child that was created most recently, or 0.
        population: For each entry, the number of nodes that have exactly this signature.
        hub_pair_cache: A hash table whose rows hold two hubs and their number of common neighbours.
    """

    entry_of: np.ndarray
    visited: np.ndarray
    scratch: np.ndarray
    parent: np.ndarray
    member: np.ndarray
    latest_child: np.ndarray
    population: np.ndarray
    hub_pair_cache: np.ndarray


class EgoNetwork(NamedTuple):
    """One centre's network in CSR form. Each row is a list of the centre's neighbours.

    Row a, for a below the centre's degree, lists the neighbours adjacent to neighbour a. Each later
    row is the signature of one group, with its members in descending order. Those rows are sorted
    by their highest member.

    Attributes:
        starts: Row r is `members[starts[r]:starts[r + 1]]`.
        members: The members of all the rows, as neighbour numbers.
        weights: For each row, the number of nodes that it represents.
    """

    starts: np.ndarray
    members: np.ndarray
    weights: np.ndarray


class GroupBlock(NamedTuple):
    """The current block of groups, and how its lanes relate to each of the centre's neighbours.

    The first six arrays are indexed by neighbour, and the last four by lane.

    Attributes:
        is_linked: Whether the neighbour is adjacent to a member of any lane's signature.
        member_mask: A mask of the lanes whose signature contains the neighbour.
        is_member: The same as a 0 or 1 for each lane. It is valid only where the mask is not 0.
        skip_mask: A mask of the lanes that are not to be paired with any group whose signature
            contains the neighbour. That includes the lanes that contain it or are adjacent to it.
        has_detours: Whether the neighbour's row of `detours` is valid. If not, it counts as zeros.
        detours: For each lane, the number of detours from its signature to the neighbour. That is
            at most the sum of the neighbours' degrees, so 32 bits are enough.
        row_detours: The number of detours through the row being propagated, to any one member.
        sizes: The number of members in the lane's signature.
        masses: That size times the number of nodes in the lane's group.
        path_counts: The number of shortest paths between the lane and the group being paired.
    """

    is_linked: np.ndarray
    member_mask: np.ndarray
    is_member: np.ndarray
    skip_mask: np.ndarray
    has_detours: np.ndarray
    detours: np.ndarray
    row_detours: np.ndarray
    sizes: np.ndarray
    masses: np.ndarray
    path_counts: np.ndarray


class HubRow(NamedTuple):
    """One row with very many members, whose detours are counted without visiting all of them.

    Attributes:
        is_member: For each neighbour, whether it is in the row.
        detours: For each lane, the number of detours through the row to any one of its members.
    """

    is_member: np.ndarray
    detours: np.ndarray


class DetourTables(NamedTuple):
    """The matrices from which detours are counted. They are flat because the degree varies.

    Attributes:
        pair_detours: The number of detours between every two neighbours.
        lane_sums: For each lane, the sum of the rows of `pair_detours` for its signature.
        bitsets: For each neighbour, a bitset of itself and the nodes that are adjacent to it.
    """

    pair_detours: np.ndarray
    lane_sums: np.ndarray
    bitsets: np.ndarray


def allocate_workspace(
    node_count: int, max_degree: int, max_volume: int
) -> tuple[SignatureTrie, EgoNetwork, GroupBlock, HubRow, DetourTables]:
    """Allocate arrays that are large enough for any centre within the two limits.

    `max_volume` limits the sum of the degrees of a centre's neighbours.
    """
    capacity = max_volume + max_degree + 1
    members, weights = np.empty((2, capacity), np.uint32)
    return (
        _allocate_trie(node_count, capacity),
        EgoNetwork(starts=np.zeros(capacity + 1, np.uint32), members=members, weights=weights),
        _allocate_block(max_degree),
        HubRow(is_member=np.empty(max_degree, bool), detours=np.zeros(LANES)),
        _allocate_tables(max_degree, capacity),
    )


def _allocate_trie(node_count: int, capacity: int) -> SignatureTrie:
    entry_of = np.zeros(node_count, np.int32)
    visited, scratch, parent, member, latest_child, population = np.empty((6, capacity), np.int32)
    hub_pair_cache = np.zeros((_HUB_PAIR_CACHE_SIZE, 3), np.int32)
    return SignatureTrie(
        entry_of, visited, scratch, parent, member, latest_child, population, hub_pair_cache
    )


def _allocate_block(max_degree: int) -> GroupBlock:
    """Allocate a block for a centre with up to `max_degree` neighbours."""
    is_linked, has_detours = np.empty((2, max_degree), bool)
    member_mask, skip_mask = np.empty((2, max_degree), np.uint64)
    is_member, detours = np.zeros((2, max_degree, LANES), np.int32)
    # Unused lanes take part in the vectorised division, so they must not hold zeros.
    sizes, masses, path_counts = np.ones((3, LANES))
    return GroupBlock(
        is_linked=is_linked,
        member_mask=member_mask,
        is_member=is_member,
        skip_mask=skip_mask,
        has_detours=has_detours,
        detours=detours,
        row_detours=np.empty(LANES, np.int32),
        sizes=sizes,
        masses=masses,
        path_counts=path_counts,
    )


def _allocate_tables(max_degree: int, capacity: int) -> DetourTables:
    """Allocate the matrices up to their size limits. The kernel uses only those that suffice."""
    width = min(max_degree, MAX_TABLE_WIDTH)
    word_count = min(int(max_degree) * (int(capacity) // LANES + 1), MAX_BITSET_WORDS)
    return DetourTables(
        pair_detours=np.empty(width * width, np.int32),
        lane_sums=np.empty(LANES * width, np.int32),
        bitsets=np.empty(word_count, np.uint64),
    )
