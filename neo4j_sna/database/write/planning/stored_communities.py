"""Read the community nodes of one property, and the nodes that are linked to them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.identity import DatabaseOrigin, database_origin
from neo4j_sna.database.read.nodes import NodeColumns, fetch_nodes, scan_nodes
from neo4j_sna.database.read.selection import MARKER, Selection, community_marker
from neo4j_sna.database.write.changes.community_nodes import (
    HIGHEST_ISSUED,
    MEMBERSHIPS,
    SUMMARY_PROPERTIES,
)
from neo4j_sna.database.write.changes.memberships import (
    FILTERED_SCOPE,
    USER_DATA_DIGEST,
    Membership,
    Memory,
    members_hash,
    short_hash,
)
from neo4j_sna.database.write.changes.relationships import LinkKind
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.graph.node_set import NodeSet

_LABEL_SAMPLE_SIZE = 100
# Cypher for whether a link from the node `m` is of each kind.
_LINK_STARTS: dict[LinkKind, str] = {
    "member": f"m.{MARKER} IS NULL",
    "parent": f"m.{MARKER} IS NOT NULL",
}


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
    parent_ids: list[int]
    degree: int
    stored_memory: Any  # exactly as it is stored, or None
    memory: Memory  # the same, brought up to date with the members and the user's data

    @property
    def has_user_data(self) -> bool:
        """Return whether the user has added a label, a property or a relationship to the node."""
        return bool(self.memory.digest)


class Member(NamedTuple):
    """A node that holds the community property, or that could."""

    key: Any
    path: list[Any]  # its community numbers, the coarsest first
    linked_ids: list[int]  # the community nodes that it is linked to


class _Scope(NamedTuple):
    """What identifies a group of the graph's nodes together with their keys."""

    digest: str  # of the labels, the key and any filter; empty if the graph has no key
    filtered_ids: frozenset[int] | None  # None if no two nodes with the labels share a key

    def of_group(self, ids: list[int]) -> str:
        """Return the scope of the membership of the nodes with these ids."""
        if self.filtered_ids is None:
            return self.digest
        # One filter may select another tenant some day, so here the ids must agree as well.
        if self.filtered_ids.issuperset(ids):
            return FILTERED_SCOPE + short_hash([self.digest, *ids])
        return ""


class StoredCommunities(NamedTuple):
    """The community nodes of one property and their members, as they are before the write."""

    name: str
    label: str
    communities: dict[Any, CommunityNode]  # by community number
    members: dict[int, Member]  # by id: every node with the graph's labels, selected or not
    other_members: dict[int, Member]  # by id: linked nodes that have none of those labels
    scope: _Scope
    keys_identify_nodes: bool  # no other tenant or label can have the keys of the graph's nodes
    link_types: dict[LinkKind, list[str]]  # the types that the stored links have

    @property
    def node_ids(self) -> set[int]:
        """Return the ids of the community nodes."""
        return {community.node_id for community in self.communities.values()}

    def membership_of(self, members: Mapping[int, Member], ids: list[int]) -> Membership:
        """Return the membership of those of `members` that have these ids."""
        scope = self.scope.of_group(ids) if self.other_members.keys().isdisjoint(ids) else ""
        return Membership.of(members_hash(members[one].key for one in ids), ids, scope)

    def highest_number(self, numbers: Iterable[Any]) -> int:
        """Return the highest integer that these communities have or remember, or else -1."""
        known = list(numbers)
        known += [self.communities[n].highest_issued for n in known if n in self.communities]
        return max((number for number in known if type(number) is int), default=-1)


def read_communities(
    context: PlanContext, nodes: NodeSet, name: str, label: str
) -> StoredCommunities:
    """Read the `label` nodes of the property `name`, and every node that may belong to one."""
    connection, parameters = context.connection, {"sna_marker": community_marker(name)}
    origin = database_origin(connection, nodes)
    selection = origin.selection
    communities, link_types = _read_community_nodes(context, label, parameters)

    candidates = replace(selection.unfiltered, parameters=parameters)
    key = f"coalesce({candidates.key_expression}, elementId(n))"
    member_types = label_expression(link_types["member"])
    linked_ids = _linked_ids(connection, member_types, label) if member_types else "[]"
    values = [key, f"n.{quote(name)}", linked_ids]
    members = _as_members(scan_nodes(connection, candidates, values, context.fetch))
    others = {}
    if candidates.labels and member_types:
        match = (
            f"MATCH (n)-[{member_types} {{{MARKER}: $sna_marker}}]->(:{quote(label)}) "
            f"WHERE NOT n{label_expression([*candidates.labels, label])}"
        )
        others = _as_members(fetch_nodes(connection, context.fetch, match, parameters, values))

    scope = _scope_of(origin, nodes)
    keys_identify_nodes = not selection.key or (scope.filtered_ids is None and not others)
    stored = StoredCommunities(
        name, label, {}, members, others, scope, keys_identify_nodes, link_types
    )
    everyone = members | others
    linked, holders = _linked_members(communities, everyone), ids_by_number(everyone)
    for number, community in communities.items():
        groups = linked.get(community.node_id, []), holders.get(number, [])
        memory = _update_memory(stored, everyone, community, *groups)
        stored.communities[number] = community._replace(memory=memory)
    return stored


def community_labels_in_use(fetch: Fetch, names: list[str]) -> dict[str, list[str]]:
    """Return, for each of these properties that has community nodes, the labels that they go by.

    The most common label comes first. A label that the user has added to such nodes is left out.
    """
    labels = fetch(
        f"CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey = '{MARKER}' "
        "CALL db.labels() YIELD label RETURN collect(label)",
        {},
    )[0]
    if not (labels and names):
        return {}
    # A write refuses a label that unmarked nodes have, so a few nodes show what a label is for.
    probes = [
        f"COUNT {{ MATCH (c:{quote(label)}) WITH c LIMIT {_LABEL_SAMPLE_SIZE} "
        f"WITH c WHERE c.{MARKER} IS NOT NULL RETURN c }}"
        for label in labels
    ]
    counts = fetch(f"RETURN [{', '.join(probes)}]", {})[0]
    marked = [label for label, count in zip(labels, counts, strict=True) if count]
    if not marked:
        return {}
    names_by_marker = {community_marker(name): name for name in names}
    query = (
        f"MATCH (c{label_expression(marked)}) WHERE c.{MARKER} IN $markers "
        f"WITH c.{MARKER} AS marker, [label IN labels(c) WHERE label IN $marked] AS labels, "
        "count(*) AS nodes ORDER BY labels RETURN collect([marker, labels, nodes])"
    )
    label_sets: dict[str, dict[tuple[str, ...], int]] = defaultdict(dict)
    parameters = {"markers": list(names_by_marker), "marked": marked}
    for marker, label_set, count in fetch(query, parameters)[0]:
        label_sets[names_by_marker[marker]][tuple(label_set)] = count
    return {name: _covering_labels(counts) for name, counts in label_sets.items()}


def find_contradicted_links(fetch: Fetch, names: list[str]) -> list[str]:
    """Return those of the properties in which a linked member does not hold its node's number."""
    contradicted = []
    for name, labels in community_labels_in_use(fetch, names).items():
        query = (
            f"RETURN EXISTS {{ MATCH (c{label_expression(labels)} {{{MARKER}: $marker}})"
            f"<-[{{{MARKER}: $marker}}]-(n) WHERE n.{MARKER} IS NULL "
            f"AND NOT coalesce(([] + n.{quote(name)})[-1] = c.id, false) }}"
        )
        if fetch(query, {"marker": community_marker(name)})[0]:
            contradicted.append(name)
    return contradicted


def read_links(
    context: PlanContext, stored: StoredCommunities, kind: LinkKind, relationship_type: str
) -> set[tuple[int, int]]:
    """Return the two ids of each link of one kind and type to the community nodes."""
    connection = context.connection
    query = (
        f"MATCH (m)-[:{quote(relationship_type)} {{{MARKER}: $marker}}]->(n:{quote(stored.label)}) "
        f"WHERE {_LINK_STARTS[kind]} "
        f"RETURN collect({connection.id_of('m')}), collect({connection.id_of('n')})"
    )
    sources, targets = context.fetch(query, {"marker": community_marker(stored.name)})
    return set(zip(sources, targets, strict=True))


def ids_by_number(members: Mapping[int, Member]) -> dict[Any, list[int]]:
    """Return the ids of the members that hold each community number, at any level."""
    ids = defaultdict(list)
    for member_id, member in members.items():
        for number in member.path:
            ids[number].append(member_id)
    return dict(ids)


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
) -> tuple[dict[Any, CommunityNode], dict[LinkKind, list[str]]]:
    """Read the community nodes that carry the marker by number, and the types of their links."""
    marked = Selection((label,), where=f"n.{MARKER} = $sna_marker", parameters=parameters)
    values = [f"n.{name}" for name in ("id", HIGHEST_ISSUED, MEMBERSHIPS, *SUMMARY_PROPERTIES)]
    values += [_linked_ids(context.connection, "", label), "COUNT { (n)--() }", USER_DATA_DIGEST]
    type_lists = [
        f"COLLECT {{ MATCH (n)<-[sna_r {{{MARKER}: $sna_marker}}]-(m) WHERE {is_kind} "
        "RETURN DISTINCT type(sna_r) }"
        for is_kind in _LINK_STARTS.values()
    ]
    ids, columns = scan_nodes(context.connection, marked, [*values, *type_lists], context.fetch)
    found = NodeColumns(ids, columns[: len(values)])
    link_types = {
        kind: sorted(set().union(*column))
        for kind, column in zip(_LINK_STARTS, columns[len(values) :], strict=True)
    }
    communities = {
        number: CommunityNode(
            node_id,
            CommunitySummary(*summary),
            issued,
            parents,
            degree,
            stored_memory,
            Memory(digest=short_hash(digest)),  # `_update_memory` completes it
        )
        for node_id, number, issued, stored_memory, *summary, parents, degree, digest in _rows(
            found
        )
    }
    return communities, link_types


def _scope_of(origin: DatabaseOrigin, nodes: NodeSet) -> _Scope:
    """Return the scope in which the read showed that no two nodes share a key."""
    selection = origin.selection
    if not selection.key:
        return _Scope("", None)
    keys = [(label, selection.key_of(label)) for label in selection.labels or [None]]
    if not (selection.is_filtered or selection.cypher or nodes.hops is not None):
        return _Scope(short_hash(keys), None)
    filters = selection.where, selection.cypher, sorted(map(str, selection.parameters.items()))
    return _Scope(short_hash([*keys, filters]), frozenset(origin.ids.tolist()))


def _linked_members(
    communities: Mapping[Any, CommunityNode], members: Mapping[int, Member]
) -> dict[int, list[int]]:
    """Return, by a community node's id, the members that are linked to it or to a descendant."""
    direct = defaultdict(list)
    for member_id, member in members.items():
        for node_id in member.linked_ids:
            direct[node_id].append(member_id)
    parents = {community.node_id: community.parent_ids for community in communities.values()}
    linked: dict[int, list[int]] = defaultdict(list)
    for node_id, member_ids in direct.items():
        ancestors = [node_id]
        for ancestor in ancestors:
            linked[ancestor] += member_ids
            ancestors += [one for one in parents.get(ancestor, ()) if one not in ancestors]
    return linked


def _update_memory(
    stored: StoredCommunities,
    members: Mapping[int, Member],
    community: CommunityNode,
    linked: list[int],
    holders: list[int],
) -> Memory:
    """Return a node's memory, with its present members and the present owner of the user's data.

    `linked` and `holders` are the ids of the members by their links and by their values. They
    differ after a run that did not update the community nodes.
    """
    memory, summary = Memory.decode(community.stored_memory), community.summary
    keys_hash = str(summary.members_hash)
    if not summary.size:
        memory = memory.with_members(None)
        if all(entry.keys_hash != keys_hash for entry in memory.entries):
            last = Membership(keys_hash, is_inherited=True)
            memory = memory._replace(entries=(last, *memory.entries), owner=memory.owner or last)
    elif memory.current is None or memory.current.keys_hash != keys_hash:
        group = _inherit_membership(stored, members, summary, linked, holders)
        memory = memory.with_members(group._replace(is_inherited=True))
    elif not linked and not holders:
        # The members have been deleted, and Neo4j may have given their ids to other people.
        memory = memory.replacing(memory.current, memory.current._replace(ids_hash="", sample=()))
    return memory.with_user_data(community.memory.digest)


def _inherit_membership(
    stored: StoredCommunities,
    members: Mapping[int, Member],
    summary: CommunitySummary,
    linked: list[int],
    holders: list[int],
) -> Membership:
    """Work out the membership of a node that an earlier release wrote without a memory."""
    for ids in (linked, holders):
        group = stored.membership_of(members, ids)
        if group.keys_hash == summary.members_hash:
            return group
    if len(linked) == summary.size:  # this run has another key
        return Membership.of(str(summary.members_hash), linked, "")
    return Membership(str(summary.members_hash))


def _covering_labels(node_counts: Mapping[tuple[str, ...], int]) -> list[str]:
    """Return as few labels as cover all the nodes, given how many have each set of labels."""
    labels = []
    while node_counts:
        totals: Counter[str] = Counter()
        for label_set, count in node_counts.items():
            totals.update(dict.fromkeys(label_set, count))
        labels.append(totals.most_common(1)[0][0])
        node_counts = {key: count for key, count in node_counts.items() if labels[-1] not in key}
    return labels


def _linked_ids(connection: Connection, types: str, label: str) -> str:
    """Return Cypher for the ids of the community nodes to which the node `n` is linked.

    `types` is an expression such as ":A|B", or empty for any type.
    """
    pattern = f"(n)-[{types} {{{MARKER}: $sna_marker}}]->(sna_c:{quote(label)})"
    return f"[{pattern} | {connection.id_of('sna_c')}]"


def _as_members(found: NodeColumns) -> dict[int, Member]:
    """Convert columns of keys, property values and links to members by id."""
    return {
        node_id: Member(key, as_path(value), links) for node_id, key, value, links in _rows(found)
    }


def _rows(found: NodeColumns) -> Iterator[tuple[Any, ...]]:
    """Yield each node's id, followed by its values."""
    return zip(found.ids.tolist(), *(column.tolist() for column in found.columns), strict=True)
