"""Plan the community nodes of one property, and their links. Nothing here reads the database.

A community node exists for as long as any node holds its number, or the user has data on it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from neo4j_sna.database.read.chunks import id_array, object_array
from neo4j_sna.database.read.selection import community_marker
from neo4j_sna.database.write.changes.base import Change, placeholder_ids
from neo4j_sna.database.write.changes.community_nodes import (
    HIGHEST_ISSUED,
    MEMBERSHIPS,
    SUMMARY_PROPERTIES,
    CreateCommunityNodes,
    DeleteCommunityNodes,
    SetHighestIssued,
    UpdateCommunityNodes,
)
from neo4j_sna.database.write.changes.memberships import Memory, short_hash
from neo4j_sna.database.write.changes.relationships import (
    CreateRelationships,
    DeleteRelationships,
    LinkKind,
    RelationshipChange,
)
from neo4j_sna.database.write.evidence.results import StrayMembers
from neo4j_sna.database.write.options import LinkTypes
from neo4j_sna.database.write.planning.properties import StoredComparison
from neo4j_sna.database.write.planning.stored_communities import (
    CommunityNode,
    CommunitySummary,
    Member,
    StoredCommunities,
    as_path,
    ids_by_number,
)
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.values import result_rows

Links = set[tuple[int, int]]  # pairs of node ids


class _Position(NamedTuple):
    """Where a community stands in a hierarchy."""

    level: int
    parent: Any  # a community number, or None at level 0


class _Outcome(NamedTuple):
    """Who belongs to which community once the write is done."""

    members: dict[int, Member]  # by node id, including the nodes that the write leaves alone
    written_ids: set[int]  # the nodes whose value the write sets, confirms or clears
    ids_by_number: dict[Any, list[int]]  # the members' ids, for each community that has any
    positions: dict[Any, _Position]  # for each community in the result


class _State(NamedTuple):
    """What a write keeps up to date on a community node."""

    summary: CommunitySummary
    memory: Any  # as it is stored


def plan_community_nodes(
    stored: StoredCommunities,
    nodes: NodeSet,
    ids: np.ndarray,
    comparison: StoredComparison,
    first_placeholder: int,
    link_types: LinkTypes,
    retyped: Mapping[LinkKind, Mapping[str, Links]],
) -> tuple[list[Change], StrayMembers | None]:
    """Return the changes that bring the community nodes and their links in line with the result.

    `ids` are the ids of `nodes`. `first_placeholder` counts the nodes that earlier changes create.
    `retyped` has the stored links whose type is not among `link_types`, by kind and type.
    The second value describes any nodes outside the graph that the write leaves out of line.
    """
    after = _apply_result(stored, nodes, ids, comparison)
    deleted = _numbers_to_delete(stored, after)
    states = _new_states(stored, after, deleted)
    created = [number for number in states if number not in stored.communities]
    placeholders = placeholder_ids(first_placeholder, len(created))
    node_ids = {number: community.node_id for number, community in stored.communities.items()}
    node_ids.update(zip(created, placeholders.tolist(), strict=True))

    marker = community_marker(stored.name)
    numbers = object_array(created)
    new_values = {"id": numbers, **_columns([states[number] for number in created])}
    changes = [
        CreateCommunityNodes(stored.label, marker, placeholders, numbers, new=new_values),
        _plan_updates(stored, states),
        *_plan_links(
            nodes,
            marker,
            "member",
            link_types.member,
            retyped["member"],
            *_member_links(after, node_ids),
        ),
        *_plan_links(
            nodes,
            marker,
            "parent",
            link_types.parent,
            retyped["parent"],
            *_parent_links(stored, after, node_ids),
        ),
        *_plan_deletions(stored, deleted, node_ids),
    ]
    return changes, _find_stray_members(stored, after)


def _apply_result(
    stored: StoredCommunities, nodes: NodeSet, ids: np.ndarray, comparison: StoredComparison
) -> _Outcome:
    """Apply the result to the stored members, in memory."""
    compared = comparison.properties[stored.name]
    rows = result_rows(nodes.keys, compared.result)
    rows = rows[comparison.present[rows]]
    columns = ids[rows].tolist(), nodes.keys[rows].tolist(), compared.new[rows].tolist()
    written = list(zip(*columns, strict=True))
    written += [(node_id, None, None) for node_id in compared.cleared.ids.tolist()]

    members = stored.members | stored.other_members
    for node_id, key, value in written:
        links = members[node_id].linked_ids if node_id in members else []
        members[node_id] = Member(key, as_path(value), links)
    written_ids = {node_id for node_id, _, _ in written}
    positions = {
        number: _position_in(path, level)
        for path in dict.fromkeys(tuple(members[node_id].path) for node_id in written_ids)
        for level, number in enumerate(path)
    }
    return _Outcome(members, written_ids, ids_by_number(members), positions)


def _numbers_to_delete(stored: StoredCommunities, after: _Outcome) -> list[Any]:
    """Return the communities without members, the user's data, or relationships besides links."""
    link_counts = Counter(one for member in after.members.values() for one in member.linked_ids)
    for community in stored.communities.values():
        link_counts.update(community.parent_ids)
        link_counts[community.node_id] += len(community.parent_ids)
    deleted = [
        number
        for number, community in stored.communities.items()
        if number not in after.ids_by_number
        and not community.has_user_data
        and community.degree <= link_counts[community.node_id]
    ]
    if deleted and not after.positions and len(deleted) == len(stored.communities):
        deleted.pop()  # one node must stay, to remember the highest number issued
    return deleted


def _new_states(
    stored: StoredCommunities, after: _Outcome, deleted: list[Any]
) -> dict[Any, _State]:
    """Return the state of each community that is new, or whose members or level have changed."""
    previous_numbers = {
        number
        for node_id in after.written_ids & stored.members.keys()
        for number in stored.members[node_id].path
    }
    states, deleted_numbers = {}, set(deleted)
    for number in {**after.positions, **stored.communities}:
        old, ids = stored.communities.get(number), after.ids_by_number.get(number, [])
        is_touched = number in after.positions or number in previous_numbers
        if number in deleted_numbers or (old and not is_touched and _has_members(old, ids)):
            continue
        group = stored.membership_of(after.members, ids) if ids else None
        memory = (old.memory if old else Memory()).with_members(group)
        if number in after.positions:
            level = after.positions[number].level
        else:
            level = stored.communities[number].summary.level
        # An empty community keeps the hash of its last members.
        keys_hash = group.keys_hash if group else stored.communities[number].summary.members_hash
        summary = CommunitySummary(level, len(ids), keys_hash)
        # A node from an earlier release gets no memory until its summary changes.
        is_remembered = old and (old.stored_memory is None or memory.current == old.memory.current)
        if old and old.summary == summary and is_remembered:
            continue
        states[number] = _State(summary, memory.encode())
    return states


def _has_members(community: CommunityNode, ids: list[int]) -> bool:
    """Return whether a node stands for the members with these ids, as far as is known."""
    if community.summary.size != len(ids):
        return False
    current = community.memory.current
    return not (current and current.ids_hash) or current.ids_hash == short_hash(ids)


def _plan_updates(stored: StoredCommunities, states: dict[Any, _State]) -> Change:
    """Return the change to the existing community nodes that have a new state."""
    numbers = [number for number in states if number in stored.communities]
    communities = [stored.communities[number] for number in numbers]
    return UpdateCommunityNodes(
        stored.label,
        community_marker(stored.name),
        id_array([community.node_id for community in communities]),
        object_array(numbers),
        old=_stored_columns(communities),
        new=_columns([states[number] for number in numbers]),
    )


def _member_links(after: _Outcome, node_ids: dict[Any, int]) -> tuple[Links, Links]:
    """Return the existing and the wanted links from members to their finest community.

    A node that the write leaves alone gets no new link. It only loses one that its value denies.
    """
    existing, wanted = set(), set()
    for member_id, member in after.members.items():
        for community_id in member.linked_ids:
            existing.add((member_id, community_id))
        if member.path and member.path[-1] in node_ids:
            link = member_id, node_ids[member.path[-1]]
            if member_id in after.written_ids or link in existing:
                wanted.add(link)
    return existing, wanted


def _parent_links(
    stored: StoredCommunities, after: _Outcome, node_ids: dict[Any, int]
) -> tuple[Links, Links]:
    """Return the existing and the wanted links to parents.

    A community that only nodes outside the graph hold keeps its link, unless the parent is empty.
    """
    empty_ids = {node_ids[n] for n in stored.communities if n not in after.ids_by_number}
    existing = {
        (community.node_id, parent_id)
        for number, community in stored.communities.items()
        for parent_id in community.parent_ids
        if number in after.positions or not empty_ids.isdisjoint([community.node_id, parent_id])
    }
    wanted = {
        (node_ids[number], node_ids[position.parent])
        for number, position in after.positions.items()
        if position.level
    }
    return existing, wanted


def _plan_links(
    nodes: NodeSet,
    marker: str,
    kind: LinkKind,
    link_type: str,
    retyped: Mapping[str, Links],
    existing: Links,
    wanted: Links,
) -> list[Change]:
    """Return the changes that turn the existing links into the wanted ones, all of one type."""

    def change(change_type: type[RelationshipChange], name: str, links: Links) -> Change:
        sources, targets = np.array(sorted(links), np.int64).reshape(-1, 2).T
        return change_type(nodes, name, marker, sources, targets, link=kind)

    unwanted, of_other_types = existing - wanted, set().union(*retyped.values())
    created = (wanted - existing) | (of_other_types - unwanted)
    deleted = {**retyped, link_type: unwanted - of_other_types}
    return [
        change(CreateRelationships, link_type, created),
        *(change(DeleteRelationships, old_type, links) for old_type, links in deleted.items()),
    ]


def _plan_deletions(
    stored: StoredCommunities, deleted: list[Any], node_ids: dict[Any, int]
) -> list[Change]:
    """Return the deletions, after a change that saves the highest number if it would be lost."""
    changes: list[Change] = []
    label, marker = stored.label, community_marker(stored.name)
    deleted_numbers = set(deleted)
    remaining = [number for number in node_ids if number not in deleted_numbers]
    highest = stored.highest_number(node_ids)
    if remaining and highest > stored.highest_number(remaining):
        keeper = remaining[0]  # the stored node with the lowest id, if any remains
        old = stored.communities[keeper].highest_issued if keeper in stored.communities else None
        changes.append(
            SetHighestIssued(
                label,
                marker,
                id_array([node_ids[keeper]]),
                object_array([keeper]),
                old={HIGHEST_ISSUED: object_array([old])},
                new={HIGHEST_ISSUED: id_array([highest])},
            )
        )
    communities, numbers = [stored.communities[n] for n in deleted], object_array(deleted)
    old_values = {
        "id": numbers,
        **_stored_columns(communities),
        HIGHEST_ISSUED: object_array([community.highest_issued for community in communities]),
    }
    ids = id_array([community.node_id for community in communities])
    changes.append(DeleteCommunityNodes(label, marker, ids, numbers, old=old_values))
    return changes


def _find_stray_members(stored: StoredCommunities, after: _Outcome) -> StrayMembers | None:
    """Count the nodes that the write leaves alone, and whose values are at odds with the result."""
    contradicting, intruding = set(), set()
    if len(after.written_ids) == len(after.members):
        return None
    for number, position in after.positions.items():
        ids = after.ids_by_number[number]
        outside = [one for one in ids if one not in after.written_ids]
        for member_id in outside:
            path = after.members[member_id].path
            if _position_in(path, path.index(number)) != position:
                contradicting.add(member_id)
        community = stored.communities.get(number)
        if outside and community and community.has_user_data:
            inside = short_hash(after.written_ids.intersection(ids))
            if any(entry.ids_hash == inside for entry in community.memory.entries):
                intruding.update(outside)
    if not (contradicting or intruding):
        return None
    return StrayMembers(stored.name, stored.label, len(contradicting), len(intruding))


def _position_in(path: Sequence[Any], level: int) -> _Position:
    """Return the position that a member's list gives to its community at one level."""
    return _Position(level, path[level - 1] if level else None)


def _stored_columns(communities: list[CommunityNode]) -> dict[str, np.ndarray]:
    """Return the columns of the states that these nodes have now."""
    return _columns([_State(one.summary, one.stored_memory) for one in communities])


def _columns(states: list[_State]) -> dict[str, np.ndarray]:
    """Convert states to a column for each property."""
    columns = {
        name: object_array([getattr(state.summary, name) for state in states])
        for name in SUMMARY_PROPERTIES
    }
    return {**columns, MEMBERSHIPS: object_array([state.memory for state in states])}
