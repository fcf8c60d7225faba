"""A node for each community of one property, which lives as long as any node holds its number."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.chunks import id_array, object_array
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.nodes import NodeColumns, fetch_nodes, scan_nodes
from neo4j_sna.database.read.selection import (
    CHILD_OF,
    MARKER,
    MEMBER_OF,
    Selection,
    community_marker,
)
from neo4j_sna.database.write.changes.base import Edit, ends
from neo4j_sna.database.write.planning.numbering import Reserved, members_hash
from neo4j_sna.database.write.planning.pairs import HOLDS_THE_USERS
from neo4j_sna.database.write.planning.properties import Changes
from neo4j_sna.graph import Graph
from neo4j_sna.graph.values import result_rows

_ISSUED = f"{MARKER}_issued"  # on one node, the highest number whose own node has been deleted
_FACTS = "level", "size", "members_hash"
_OURS = [MARKER, _ISSUED, "id", *_FACTS]
# A sum, because Neo4j 5.26 finds the same three conditions, joined by OR, true of every node.
_IS_THE_USERS = (
    f"(size(labels(n)) + size([name IN keys(n) WHERE NOT name IN {_OURS}]) "
    f"+ COUNT {{ (n)-[r]-() WHERE r.{MARKER} IS NULL OR {HOLDS_THE_USERS} }} > 1)"
)
Links = set[tuple[int, int]]  # of internal ids


class _Community(NamedTuple):
    node: int
    facts: tuple[Any, ...]
    issued: int | None
    is_the_users: bool  # too: they have put something on it
    parents: list[int]


class _Holder(NamedTuple):
    key: Any
    path: list[Any]  # its communities, coarsest first
    links: list[int]


def labels_in_use(fetch: Fetch, names: list[str]) -> dict[str, list[str]]:
    """For each of these properties that has community nodes, the labels of one."""
    one = f"MATCH ()-[:{MEMBER_OF} {{{MARKER}: mark}}]->(c) RETURN labels(c) LIMIT 1"
    query = f"UNWIND $marks AS mark RETURN collect(COLLECT {{ {one} }})"
    found = fetch(query, {"marks": [*map(community_marker, names)]})[0]
    return {name: own[0] for name, own in zip(names, found, strict=True) if own and own[0]}


class CommunityNodes:
    """As the database holds them before the write."""

    def __init__(
        self, connection: Connection, fetch: Fetch, graph: Graph, name: str, label: str
    ) -> None:
        self._connection, self._fetch, self._graph = connection, fetch, graph
        self._name, self._label, self._mark = name, label, community_marker(name)
        self._stored = self._read_communities()
        self._holders, self._of_other_labels = self._read_holders()

    @property
    def reserved(self) -> Reserved:
        """Nodes of two labels may hold one number from before, which makes them no community."""
        near, far = self._holders.values(), self._of_other_labels.values()
        others = {number for holder in far for number in holder.path}
        shared = {number for holder in near if others and holder.links for number in holder.path}
        held = others | {number for holder in near for number in holder.path}
        dissolved = {
            (own.facts[0], own.facts[2]): number
            for number, own in self._stored.items()
            if type(number) is int and number not in held
        }
        return Reserved(_highest(self._stored) + 1, frozenset(others - shared), dissolved)

    def edits(self, changes: Changes) -> Iterator[Edit]:
        """Each must be carried out before the next is asked for."""
        own, holders = self._after(changes)
        members: dict[Any, list[Any]] = defaultdict(list)
        for holder in holders.values():
            for number in holder.path:
                members[number].append(holder.key)
        places = {  # each of this result's communities: its level and its parent
            number: (level, path[level - 1] if level else None)
            for path in dict.fromkeys(tuple(holders[node].path) for node in own)
            for level, number in enumerate(path)
        }
        left = {
            number for node in own & self._holders.keys() for number in self._holders[node].path
        }
        gone = [n for n, old in self._stored.items() if n not in members and not old.is_the_users]
        if gone and not places and len(gone) == len(self._stored):  # one must remember the numbers
            gone.pop()
        facts = {
            n: (level, len(members[n]), members_hash(members[n]))
            for n, (level, _) in places.items()
        }
        for number in self._stored.keys() - facts.keys() - set(gone):
            (level, size, last_hash), keys = self._stored[number].facts, members.get(number, [])
            if number in left or size != len(keys):
                facts[number] = level, len(keys), members_hash(keys) if keys else last_hash
        yield from self._node_edits(facts)

        now = self._read_communities() if facts.keys() - self._stored.keys() else self._stored
        # In a dry run, the new ones have no id.
        nodes = {n: -1 - place for place, n in enumerate(places)} | {
            n: c.node for n, c in now.items()
        }
        yield from self._member_edits(own, holders, nodes)
        had = {
            (c.node, parent)
            for n, c in now.items()
            if n in places or n not in members
            for parent in c.parents
        }
        wanted = {(nodes[n], nodes[parent]) for n, (level, parent) in places.items() if level}
        yield from self._link_edits(CHILD_OF, had, wanted)
        yield from self._deletions(gone, now)

    def _after(self, changes: Changes) -> tuple[set[int], dict[int, _Holder]]:
        """The ids of the nodes that the write speaks for, and everyone as it will leave them."""
        graph, holders = self._graph, self._holders | self._of_other_labels
        rows = result_rows(graph.keys, changes.results[self._name])
        rows = rows[changes.present[rows]]
        ids, values = (
            database_origin(self._connection, graph).ids[rows],
            changes.values[self._name][rows],
        )
        new = [*zip(ids.tolist(), graph.keys[rows].tolist(), values.tolist(), strict=True)]
        if cleared := changes.to_clear.get(self._name):
            new += [(node, None, None) for node in cleared.ids.tolist()]
        for node, key, value in new:
            holders[node] = _Holder(
                key, _path(value), holders[node].links if node in holders else []
            )
        return {node for node, _, _ in new}, holders

    def _node_edits(self, facts: dict[Any, tuple[Any, ...]]) -> Iterator[Edit]:
        setting = "SET " + ", ".join(f"n.{name} = ${name}[row]" for name in _FACTS)
        pattern = f"(n:{quote(self._label)} {{{MARKER}: $mark"

        def columns(numbers: list[Any]) -> dict[str, np.ndarray]:
            return {
                name: object_array([facts[number][place] for number in numbers])
                for place, name in enumerate(_FACTS)
            }

        new = [number for number in facts if number not in self._stored]
        creating = f"CREATE {pattern}, id: $numbers[row]}}) {setting}"
        yield Edit(
            "community_nodes_created",
            f"WITH * WHERE NOT $numbers[row] IN made {creating}",
            self._mark,
            {"numbers": object_array(new), **columns(new)},
            opening=f"WITH COLLECT {{ MATCH {pattern}}}) RETURN n.id }} AS made",
        )
        changed = [n for n in facts if n in self._stored and self._stored[n].facts != facts[n]]
        yield self._on_each(
            "updated", [self._stored[n].node for n in changed], setting, columns(changed)
        )

    def _member_edits(
        self, own: set[int], holders: dict[int, _Holder], nodes: dict[Any, int]
    ) -> Iterator[Edit]:
        """Other nodes only lose a link that their value no longer bears out."""
        had = {(node, link) for node, holder in holders.items() for link in holder.links}
        fitting = {
            (node, nodes[h.path[-1]])
            for node, h in holders.items()
            if h.path and h.path[-1] in nodes
        }
        wanted = {link for link in fitting if link[0] in own or link in had}
        return self._link_edits(MEMBER_OF, had, wanted)

    def _link_edits(self, kind: str, had: Links, wanted: Links) -> Iterator[Edit]:
        pattern = f"(a)-[r:{kind} {{{MARKER}: $mark}}]->(b)"
        for change, cypher, links in (
            ("created", f"MERGE {pattern}", wanted - had),
            ("deleted", f"MATCH {pattern} DELETE r", had - wanted),
        ):
            sources, targets = np.array(sorted(links), np.int64).reshape(-1, 2).T
            columns = {"sources": sources, "targets": targets}
            yield Edit(
                f"relationships_{change}", f"{ends(self._connection)} {cypher}", self._mark, columns
            )

    def _deletions(self, gone: list[Any], now: dict[Any, _Community]) -> Iterator[Edit]:
        staying = {number: now[number] for number in now.keys() - set(gone)}
        if staying and (highest := _highest(now)) > _highest(staying):
            heir, columns = min(c.node for c in staying.values()), {"highest": id_array([highest])}
            noting = self._on_each("", [heir], f"SET n.{_ISSUED} = $highest[row]", columns)
            yield replace(noting, tally="")
        deleting = f"WITH n WHERE NOT {_IS_THE_USERS} DETACH DELETE n"
        yield self._on_each(
            "deleted", [now[number].node for number in gone if number in now], deleting, {}
        )

    def _on_each(
        self, change: str, nodes: list[int], cypher: str, columns: dict[str, np.ndarray]
    ) -> Edit:
        match = (
            f"MATCH (n) WHERE {self._connection.has_id('n', '$ids[row]')} AND n.{MARKER} = $mark"
        )
        columns = {"ids": id_array(nodes), **columns}
        return Edit(f"community_nodes_{change}", f"{match} {cypher}", self._mark, columns)

    def _linked(self, kind: str) -> str:
        pattern = f"(n)-[:{kind} {{{MARKER}: $sna_mark}}]->(sna_c:{quote(self._label)})"
        return f"[{pattern} | {self._connection.id_of('sna_c')}]"

    def _read_communities(self) -> dict[Any, _Community]:
        ours = Selection(
            (self._label,), where=f"n.{MARKER} = $sna_mark", parameters={"sna_mark": self._mark}
        )
        values = [
            *(f"n.{name}" for name in ("id", _ISSUED, *_FACTS)),
            _IS_THE_USERS,
            self._linked(CHILD_OF),
        ]
        return {
            number: _Community(node, tuple(facts), issued, is_the_users, parents)
            for node, number, issued, *facts, is_the_users, parents in _rows(
                scan_nodes(self._connection, ours, values, self._fetch)
            )
        }

    def _read_holders(self) -> tuple[dict[int, _Holder], dict[int, _Holder]]:
        """Those with the graph's labels, in or out of its selection; and linked ones of others."""
        given, near = (
            {"sna_mark": self._mark},
            database_origin(self._connection, self._graph).selection.unfiltered,
        )
        key = f"coalesce({near.key_value}, elementId(n))"
        values = [key, f"n.{quote(self._name)}", self._linked(MEMBER_OF)]
        found = [scan_nodes(self._connection, replace(near, parameters=given), values, self._fetch)]
        if near.labels and self._stored:
            match = (
                f"MATCH (n)-[:{MEMBER_OF} {{{MARKER}: $sna_mark}}]->(:{quote(self._label)}) "
                f"WHERE NOT n{label_expression(near.labels)}"
            )
            found.append(fetch_nodes(self._connection, self._fetch, match, given, values))
        holders = [
            {node: _Holder(key, _path(value), links) for node, key, value, links in _rows(nodes)}
            for nodes in found
        ]
        return holders[0], holders[1] if holders[1:] else {}


def _rows(nodes: NodeColumns) -> Iterator[tuple[Any, ...]]:
    return zip(nodes.ids.tolist(), *(column.tolist() for column in nodes.columns), strict=True)


def _path(value: Any) -> list[Any]:
    listed = value if isinstance(value, list) else [value]
    return listed if all(isinstance(number, int | float | str) for number in listed) else []


def _highest(communities: dict[Any, _Community]) -> int:
    numbers = [*communities, *(community.issued for community in communities.values())]
    return max((number for number in numbers if type(number) is int), default=-1)
