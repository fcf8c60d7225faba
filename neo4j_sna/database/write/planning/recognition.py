"""Recognise the groups that community nodes remember. Nothing here reads the database."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.write.changes.memberships import Membership, members_hash, short_hash
from neo4j_sna.database.write.planning.numbering import Group, ReservedNumbers
from neo4j_sna.database.write.planning.stored_communities import (
    CommunityNode,
    StoredCommunities,
    ids_by_number,
)
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.values import key_rows


def reserved_numbers(
    by_label: Sequence[StoredCommunities], requested: str | None, nodes: NodeSet, ids: np.ndarray
) -> ReservedNumbers:
    """Return the numbers that one property's community nodes, under all their labels, have taken.

    `requested` is the label that the write names, if any. `ids` are the ids of `nodes`.
    """
    next_unissued = max(stored.highest_number(stored.communities) for stored in by_label) + 1
    existing = [stored for stored in by_label if stored.communities]
    # The nodes of a misspelt label must not outvote those that the write keeps up to date.
    deciding = [stored for stored in existing if stored.label == requested] or existing
    if not deciding:
        return ReservedNumbers(next_unissued)
    required_keys: dict[Any, list[Any]] = {}
    keys_by_id = dict(zip(ids.tolist(), nodes.keys.tolist(), strict=True))
    for stored in deciding:
        required_keys |= _keys_of_owners(stored, keys_by_id)
        required_keys |= {number: [] for number in _numbers_of_other_labels(stored)}

    def recognise(keys: pd.Index, groups: Sequence[Group]) -> dict[int, int]:
        member_ids, key_array = ids[key_rows(nodes.keys, keys)], keys.to_numpy()
        memberships = []
        for _, rows in groups:
            group_ids, keys_hash = member_ids[rows].tolist(), members_hash(key_array[rows].tolist())
            scope = deciding[0].scope.of_group(group_ids)
            memberships.append(Membership.of(keys_hash, group_ids, scope))
        return _match_exactly(deciding, memberships, [level for level, _ in groups])

    return ReservedNumbers(next_unissued, required_keys, recognise)


def _keys_of_owners(stored: StoredCommunities, keys_by_id: dict[int, Any]) -> dict[Any, list[Any]]:
    """Return, by number, the keys of some of the selected people whom the user's data is about.

    Only the numbers that have passed to other members are listed. An overlap with those members
    may come from a mistaken run, so it is not enough to win the node.
    """
    members = stored.members | stored.other_members
    holders, found = ids_by_number(members), {}
    for number, community in stored.communities.items():
        owner = community.memory.owner
        if not (owner and community.has_user_data and number in holders):
            continue
        still_exist = any(one in members for one in owner.sample)
        if still_exist and owner.ids_hash != short_hash(holders[number]):
            found[number] = [keys_by_id[one] for one in owner.sample if one in keys_by_id]
    return found


def _numbers_of_other_labels(stored: StoredCommunities) -> set[Any]:
    """Return the numbers of the communities whose members all have labels outside the graph."""
    # Two labels may hold the same number from separate earlier runs. They share a community
    # only if nodes with the graph's labels are linked to it as well.
    numbers = {number for member in stored.other_members.values() for number in member.path}
    if numbers:
        numbers -= {n for one in stored.members.values() if one.linked_ids for n in one.path}
    return numbers


def _match_exactly(
    by_label: Sequence[StoredCommunities], groups: Sequence[Membership], levels: Sequence[int]
) -> dict[int, int]:
    """Return, by the position of each group that a node remembers, the number of that node."""
    positions_by_keys = defaultdict(list)
    for position, group in enumerate(groups):
        positions_by_keys[group.keys_hash].append(position)
    candidates, settled = [], set()
    for stored in by_label:
        for number, community in stored.communities.items():
            if type(number) is not int:
                continue
            for entry in community.memory.entries:
                for position in positions_by_keys.get(entry.keys_hash, ()):
                    is_certain = entry.is_same_group(groups[position])
                    if not (is_certain or (entry.has_only_keys and stored.keys_identify_nodes)):
                        continue
                    is_current = entry == community.memory.current
                    if is_current and is_certain:
                        settled.add(position)
                    is_owner = community.has_user_data and entry == community.memory.owner
                    rank = _rank(community, entry, levels[position])
                    may_move = is_current or (is_owner and is_certain)
                    candidates.append((rank, number, position, may_move))

    matches: dict[int, int] = {}
    taken = set()
    for _, number, position, may_move in sorted(candidates):
        # A group leaves the node that it has only for one that holds its own data.
        if (
            position not in matches
            and number not in taken
            and (may_move or position not in settled)
        ):
            matches[position] = number
            taken.add(number)
    return matches


def _rank(community: CommunityNode, entry: Membership, level: int) -> tuple[int, ...]:
    """Return how strong a group's claim to a node is. The lowest rank wins.

    The owner comes first, and then the memberships that followed it, in their order.
    """
    memory, steps = community.memory, 0
    if memory.owner:
        steps = memory.entries.index(entry) - memory.entries.index(memory.owner)
    return (
        not community.has_user_data,
        steps % len(memory.entries),
        entry != memory.current,
        community.summary.level != level,
    )
