"""Rewrite a query that speaks of the demo's graph, so that it speaks of the user's.

A query matches a node as `(p:Person)`, and a tie as `MATCH (p)-[:KNOWS]-(other:Person)`. That may
match a pair more than once, or a node with itself, so the queries count distinct others.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression, literal, quote
from neo4j_sna.database.read.selection import MARKER, Selection, community_marker

_PARTS = re.compile(
    r"(?P<comment>^//.*)"
    r"|\((?P<near>\w+)(?P<is_new>:Person)?\)-\[:KNOWS\]-\((?P<far>\w+):Person\)"
    r"|\((?P<node>\w+):Person\)"
    r"|(?P<centre>\w+)\.id IN \['Valjean'\]"
    r"|:(?P<made>Community|SIMILAR_TO)\b"
    r"|(?P<parent>parent\.id = 0)|(?:ancestor|child)\.id"  # community nodes, whose id is no key
    r"|(?P<holder>\w+)\.(?P<property>id|brokerage|community|is_seed|location)\b"
    r"|(?P<limit>LIMIT \d+)",
    re.MULTILINE,
)


def options_needing_graph(selection: Selection) -> list[str]:
    """The options for which the graph must be read first."""
    shaping = [name for name in selection.shape.given if name not in ("via", "properties")]
    return ["cypher"] * bool(selection.cypher) + shaping


@dataclass(frozen=True)
class Patterns:
    """The selected nodes and their ties, as the server can find them."""

    selection: Selection

    def node(self, node: str) -> str:
        chosen = self.selection
        test = _rebound("n", node, chosen.predicate) if chosen.predicate != "true" else ""
        return f"({node}{label_expression(chosen.labels)}{test})"

    def tie(self, near: str, near_pattern: str, far: str) -> str:
        if via := self.selection.shape.via:
            step = f"{self._step('sna_r')}({label_expression([via])}){self._step('sna_r2')}"
        else:
            step = self._step("sna_r")
        return f"{near_pattern}{step}{self.node(far)}"

    def _step(self, name: str) -> str:
        chosen = self.selection
        if chosen.edge_predicate == "true":
            return f"-[{label_expression(chosen.types)}]-"
        predicate = _rebound("r", name, chosen.edge_predicate)
        return f"-[{name}{label_expression(chosen.types)}{predicate}]-"


@dataclass(frozen=True)
class ListedPatterns(Patterns):
    """Those of a graph that was read. `$sna_contacts` lists each node's contacts, by id."""

    connection: Connection

    def node(self, node: str) -> str:
        labels = label_expression(self.selection.labels)
        return f"({node}{labels} WHERE {self._contacts(node)} IS NOT NULL)"

    def tie(self, near: str, near_pattern: str, far: str) -> str:
        is_contact = self.connection.has_id(far, "sna_id")
        step = f"UNWIND {self._contacts(near)} AS sna_id"
        return f"{near_pattern} {step} MATCH ({far} WHERE {is_contact})"

    def _contacts(self, node: str) -> str:
        return f"$sna_contacts[toString({self.connection.id_of(node)})]"


def _rebound(name: str, value: str, predicate: str) -> str:
    return f" WHERE any({name} IN [{value}] WHERE {predicate})"


@dataclass(frozen=True)
class Adapter:
    """`person` and `centre` give the Cypher that shows a node, and that picks the one asked for."""

    patterns: Patterns
    stored: Mapping[str, str]  # the user's name for each of the demo's
    person: Callable[[str], str]
    centre: Callable[[str], str]
    community: int = 0  # the one that was asked about

    def adapted(self, text: str, limit: int | None = None) -> str:
        """In one pass, so that no name of the user's is taken for one of the demo's."""

        def swapped(part: re.Match[str]) -> str:
            if near := part["near"]:
                pattern = self.patterns.node(near) if part["is_new"] else f"({near})"
                return self.patterns.tie(near, pattern, part["far"])
            if part["node"]:
                return self.patterns.node(part["node"])
            if part["centre"]:
                return self.centre(part["centre"])
            if part["made"]:
                return self._made(part["made"])
            if part["parent"]:
                return f"parent.id = {literal(self.community)}"
            if part["property"]:
                return self._property(part["holder"], part["property"])
            return f"LIMIT {limit}" if part["limit"] and limit is not None else part[0]

        return _PARTS.sub(swapped, self._clear_of_filters(text))

    def _made(self, name: str) -> str:
        """Several properties may share a label, so the members' property narrows it."""
        own = quote(self.stored[name]) if name in self.stored else name
        if name == "Community" and (members := self.stored.get("members")):
            return f":{own} {{{MARKER}: {literal(community_marker(members))}}}"
        return f":{own}"

    def _property(self, node: str, name: str) -> str:
        if name == "id":
            return self.person(node)
        if name == "location" and (location := self.patterns.selection.location):
            held = [f"{node}.{quote(own)}" for own in location]
            return "point({{latitude: {}, longitude: {}}})".format(*held) if held[1:] else held[0]
        return f"{node}.{quote(self.stored[name]) if name in self.stored else name}"

    def _clear_of_filters(self, text: str) -> str:
        """A filter's own `p`, as in EXISTS { (n)-->(p:Post) }, must not mean the query's."""
        selection = self.patterns.selection
        used = set(re.findall(r"\w+", f"{selection.predicate} {selection.edge_predicate}"))
        for name in used.intersection(re.findall(r"\((\w+):Person", text)):
            text = re.sub(rf"(?m)(^//.*)|\b{name}\b", lambda m: m[1] or f"sna_{m[0]}", text)
        return text
