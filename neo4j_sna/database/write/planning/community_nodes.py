"""Plan the community nodes of one property, and their links. Nothing here reads the database.

A community node exists for as long as any node holds its number, or the user has data on it.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from neo4j_sna.database.read.chunks import id_array, object_array
from neo4j_sna.database.read.selection import CHILD_OF, MEMBER_OF, community_marker
from neo4j_sna.database.write.changes.base import Change, placeholder_ids
from neo4j_sna.database.write.changes.community_nodes import (
    HIGHEST_ISSUED,
    SUMMARY_PROPERTIES,
    CreateCommunityNodes,
    DeleteCommunityNodes,
    SetHighestIssued,
    UpdateCommunityNodes,
)
from neo4j_sna.database.write.changes.relationships import CreateRelationships, DeleteRelationships
from neo4j_sna.database.write.planning.numbering import members_hash
from neo4j_sna.database.write.planning.properties import Comparison
from neo4j_sna.database.write.planning.stored_communities import (
    CommunitySummary,
    Member,
    StoredCommunities,
    as_path,
)
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.values import result_rows

Links = set[tuple[int, int]]  # pairs of node ids


class _Position(NamedTuple):
    """Where a community stands in a hierarchy."""

    level: int
    parent: Any  # a community number, or None at level 0


class _Membership(NamedTuple):
    """Who belongs to which community once the write is done."""

    members: dict[int, Member]  # by node id, including the nodes that the write leaves alone
    written_ids: set[int]  # the nodes whose value the write sets, confirms or clears
    keys_by_number: dict[Any, list[Any]]  # the members' keys, for each community that has any
    positions: dict[Any, _Position]  # for each community in the result


def plan_community_nodes(
    stored: StoredCommunities,
    nodes: NodeSet,
    ids: np.ndarray,
    comparison: Comparison,
    first_placeholder: int,
) -> list[Change]:
    """Return the changes that bring the community nodes and their links in line with the result.

    `ids` are the ids of `nodes`. `first_placeholder` counts the nodes that earlier changes create.
    """
    after = _membership_after(stored, nodes, ids, comparison)
    deleted = _numbers_to_delete(stored, after)
    summaries = _new_summaries(stored, after, deleted)
    created = [number for number in summaries if number not in stored.communities]
    placeholders = placeholder_ids(first_placeholder, len(created))
    node_ids = {number: community.node_id for number, community in stored.communities.items()}
    node_ids.update(zip(created, placeholders.tolist(), strict=True))

    marker = community_marker(stored.name)
    new_values = {"id": object_array(created), **_columns([summaries[n] for n in created])}
    return [
        CreateCommunityNodes(stored.label, marker, placeholders, new=new_values),
        _plan_updates(stored, summaries),
        *_plan_links(nodes, MEMBER_OF, marker, *_member_links(after, node_ids)),
        *_plan_links(nodes, CHILD_OF, marker, *_parent_links(stored, after, node_ids)),
        *_plan_deletions(stored, deleted, node_ids),
    ]


def _membership_after(
    stored: StoredCommunities, nodes: NodeSet, ids: np.ndarray, comparison: Comparison
) -> _Membership:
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
    keys_by_number = defaultdict(list)
    for member in members.values():
        for number in member.path:
            keys_by_number[number].append(member.key)
    written_ids = {node_id for node_id, _, _ in written}
    positions = {
        number: _Position(level, path[level - 1] if level else None)
        for path in dict.fromkeys(tuple(members[node_id].path) for node_id in written_ids)
        for level, number in enumerate(path)
    }
    return _Membership(members, written_ids, dict(keys_by_number), positions)


def _numbers_to_delete(stored: StoredCommunities, after: _Membership) -> list[Any]:
    """Return the communities that have neither members nor any data of the user's."""
    deleted = [
        number
        for number, community in stored.communities.items()
        if number not in after.keys_by_number and not community.has_user_data
    ]
    if deleted and not after.positions and len(deleted) == len(stored.communities):
        deleted.pop()  # one node must stay, to remember the highest number issued
    return deleted


def _new_summaries(
    stored: StoredCommunities, after: _Membership, deleted: list[Any]
) -> dict[Any, CommunitySummary]:
    """Return a summary for each community in the result, and for others whose members changed."""
    summaries = {}
    for number, position in after.positions.items():
        keys = after.keys_by_number[number]
        summaries[number] = CommunitySummary(position.level, len(keys), members_hash(keys))
    previous_numbers = {
        number
        for node_id in after.written_ids & stored.members.keys()
        for number in stored.members[node_id].path
    }
    for number in stored.communities.keys() - summaries.keys() - set(deleted):
        old, keys = stored.communities[number].summary, after.keys_by_number.get(number, [])
        if number in previous_numbers or old.size != len(keys):
            # An empty community keeps the hash of its last members, to recognise them by.
            new_hash = members_hash(keys) if keys else old.members_hash
            summaries[number] = CommunitySummary(old.level, len(keys), new_hash)
    return summaries


def _plan_updates(stored: StoredCommunities, summaries: dict[Any, CommunitySummary]) -> Change:
    """Return the change to the existing community nodes whose summary differs."""
    communities = stored.communities
    changed = [n for n in summaries if n in communities and communities[n].summary != summaries[n]]
    return UpdateCommunityNodes(
        stored.label,
        community_marker(stored.name),
        id_array([communities[number].node_id for number in changed]),
        old=_columns([communities[number].summary for number in changed]),
        new=_columns([summaries[number] for number in changed]),
    )


def _member_links(after: _Membership, node_ids: dict[Any, int]) -> tuple[Links, Links]:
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
    stored: StoredCommunities, after: _Membership, node_ids: dict[Any, int]
) -> tuple[Links, Links]:
    """Return the existing and the wanted links to parents, for result and empty communities."""
    existing = {
        (community.node_id, parent_id)
        for number, community in stored.communities.items()
        if number in after.positions or number not in after.keys_by_number
        for parent_id in community.parent_ids
    }
    wanted = {
        (node_ids[number], node_ids[position.parent])
        for number, position in after.positions.items()
        if position.level
    }
    return existing, wanted


def _plan_links(
    nodes: NodeSet, relationship_type: str, marker: str, existing: Links, wanted: Links
) -> list[Change]:
    """Return the changes that turn the existing links into the wanted ones."""

    def ends(links: Links) -> np.ndarray:
        return np.array(sorted(links), np.int64).reshape(-1, 2).T

    return [
        CreateRelationships(nodes, relationship_type, marker, *ends(wanted - existing)),
        DeleteRelationships(nodes, relationship_type, marker, *ends(existing - wanted)),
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
                old={HIGHEST_ISSUED: object_array([old])},
                new={HIGHEST_ISSUED: id_array([highest])},
            )
        )
    old_values = _columns([stored.communities[number].summary for number in deleted])
    ids = id_array([node_ids[number] for number in deleted])
    changes.append(
        DeleteCommunityNodes(label, marker, ids, old={"id": object_array(deleted), **old_values})
    )
    return changes


def _columns(summaries: list[CommunitySummary]) -> dict[str, np.ndarray]:
    """Convert summaries to a column for each property."""
    return {
        name: object_array([getattr(summary, name) for summary in summaries])
        for name in SUMMARY_PROPERTIES
    }
