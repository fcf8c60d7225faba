"""Read the community nodes of one property, and the nodes that are linked to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.nodes import NodeColumns, fetch_nodes, scan_nodes
from neo4j_sna.database.read.selection import (
    CHILD_OF,
    MARKER,
    MEMBER_OF,
    Selection,
    community_marker,
)
from neo4j_sna.database.write.changes.community_nodes import (
    HIGHEST_ISSUED,
    NODE_HAS_USER_DATA,
    SUMMARY_PROPERTIES,
)
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.numbering import ReservedNumbers


class CommunitySummary(NamedTuple):
    """The properties that a write keeps up to date on a community node."""

    level: int
    size: int
    members_hash: str


class CommunityNode(NamedTuple):
    """One stored community node."""

    node_id: int
    summary: CommunitySummary
    highest_issued: int | None
    has_user_data: bool
    parent_ids: list[int]


class Member(NamedTuple):
    """A node that holds the community property, or that could."""

    key: Any
    path: list[Any]  # its community numbers, the coarsest first
    linked_ids: list[int]  # the community nodes that it is linked to


class StoredCommunities(NamedTuple):
    """The community nodes of one property and their members, as they are before the write."""

    name: str
    label: str
    communities: dict[Any, CommunityNode]  # by community number
    members: dict[int, Member]  # by id: every node with the graph's labels, selected or not
    other_members: dict[int, Member]  # by id: linked nodes that have none of those labels

    def reserved_numbers(self) -> ReservedNumbers:
        """Return the numbers that the result may not use freely."""
        of_others = _numbers_of(self.other_members.values())
        # Two labels may hold the same number from separate earlier runs. They share a community
        # only if nodes with the graph's labels are linked to it as well.
        shared = _numbers_of(member for member in self.members.values() if member.linked_ids)
        in_use = of_others | _numbers_of(self.members.values())
        dissolved = {
            (community.summary.level, community.summary.members_hash): number
            for number, community in self.communities.items()
            if type(number) is int and number not in in_use
        }
        next_unissued = self.highest_number(self.communities) + 1
        return ReservedNumbers(next_unissued, frozenset(of_others - shared), dissolved)

    def highest_number(self, numbers: Iterable[Any]) -> int:
        """Return the highest integer that these communities have or remember, or else -1."""
        known = list(numbers)
        known += [self.communities[n].highest_issued for n in known if n in self.communities]
        return max((number for number in known if type(number) is int), default=-1)


def read_communities(
    context: PlanContext, selection: Selection, name: str, label: str
) -> StoredCommunities:
    """Read the `label` nodes of the property `name`, and every node that may belong to one."""
    connection, parameters = context.connection, {"sna_marker": community_marker(name)}
    communities = _read_community_nodes(context, label, parameters)

    candidates = replace(selection.unfiltered, parameters=parameters)
    key = f"coalesce({candidates.key_expression}, elementId(n))"
    values = [key, f"n.{quote(name)}", _linked_ids(connection, MEMBER_OF, label)]
    members = _as_members(scan_nodes(connection, candidates, values, context.fetch))
    others = {}
    if candidates.labels and communities:
        match = (
            f"MATCH (n)-[:{MEMBER_OF} {{{MARKER}: $sna_marker}}]->(:{quote(label)}) "
            f"WHERE NOT n{label_expression(candidates.labels)}"
        )
        others = _as_members(fetch_nodes(connection, context.fetch, match, parameters, values))
    return StoredCommunities(name, label, communities, members, others)


def community_labels_in_use(fetch: Fetch, names: list[str]) -> dict[str, list[str]]:
    """Return, for each of these properties that has community nodes, the labels of one of them."""
    first = f"MATCH ()-[:{MEMBER_OF} {{{MARKER}: marker}}]->(c) RETURN labels(c) LIMIT 1"
    query = f"UNWIND $markers AS marker RETURN collect(COLLECT {{ {first} }})"
    found = fetch(query, {"markers": [community_marker(name) for name in names]})[0]
    return {name: rows[0] for name, rows in zip(names, found, strict=True) if rows and rows[0]}


def as_path(value: Any) -> list[Any]:
    """Return a property value as a list of communities, which is empty if it names none.

    >>> as_path(4), as_path([4, 17]), as_path(None)
    ([4], [4, 17], [])
    """
    path = value if isinstance(value, list) else [value]
    if all(isinstance(number, int | float | str) for number in path):
        return path
    return []


def _read_community_nodes(
    context: PlanContext, label: str, parameters: dict[str, str]
) -> dict[Any, CommunityNode]:
    """Read the community nodes that carry the marker, by community number."""
    marked = Selection((label,), where=f"n.{MARKER} = $sna_marker", parameters=parameters)
    values = [f"n.{name}" for name in ("id", HIGHEST_ISSUED, *SUMMARY_PROPERTIES)]
    values += [NODE_HAS_USER_DATA, _linked_ids(context.connection, CHILD_OF, label)]
    found = scan_nodes(context.connection, marked, values, context.fetch)
    return {
        number: CommunityNode(node_id, CommunitySummary(*summary), issued, has_user_data, parents)
        for node_id, number, issued, *summary, has_user_data, parents in _rows(found)
    }


def _linked_ids(connection: Connection, relationship_type: str, label: str) -> str:
    """Return Cypher for the ids of the community nodes to which the node `n` is linked."""
    pattern = f"(n)-[:{relationship_type} {{{MARKER}: $sna_marker}}]->(sna_c:{quote(label)})"
    return f"[{pattern} | {connection.id_of('sna_c')}]"


def _as_members(found: NodeColumns) -> dict[int, Member]:
    """Convert columns of keys, property values and links to members by id."""
    return {
        node_id: Member(key, as_path(value), links) for node_id, key, value, links in _rows(found)
    }


def _rows(found: NodeColumns) -> Iterator[tuple[Any, ...]]:
    """Yield each node's id, followed by its values."""
    return zip(found.ids.tolist(), *(column.tolist() for column in found.columns), strict=True)


def _numbers_of(members: Iterable[Member]) -> set[Any]:
    """Return every community number, at any level, that these members hold."""
    return {number for member in members for number in member.path}
