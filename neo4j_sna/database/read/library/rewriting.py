"""Rewrite a query about the demo graph so that it applies to the user's graph.

A query matches a node as `(p:Person)`, and an edge as `MATCH (p)-[:KNOWS]-(other:Person)`. That may
match a pair more than once, or a node with itself, so the queries count distinct other nodes.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression, literal, quote
from neo4j_sna.database.read.selection import MARKER, Selection, community_marker

_MIN_CANDIDATES = 100
_PLACEHOLDERS = re.compile(
    r"(?P<comment>^//.*)"
    r"|\((?P<source>\w+)(?P<source_label>:Person)?\)-\[:KNOWS\]-\((?P<target>\w+):Person\)"
    r"|\((?P<node>\w+):Person\)"
    r"|(?P<centre>\w+)\.id IN \['Valjean'\]"
    r"|:(?P<derived>Community|SIMILAR_TO|IN_COMMUNITY|PARENT_COMMUNITY)\b"
    r"|(?P<parent>parent\.id = 0)"
    r"|(?:ancestor|child)\.id"  # A community node's id is not a key, so it stays as it is.
    r"|(?P<variable>\w+)\.(?P<property>id|brokerage|community|is_seed|location|embedding)\b"
    r"|(?P<new_index>`Person_embedding`)|(?P<index_search>'Person_embedding', 100)"
    r"|(?P<limit>LIMIT \d+)",
    re.MULTILINE,
)


def options_needing_graph(selection: Selection) -> list[str]:
    """Return the options that a Cypher pattern cannot express, so the graph must be read first."""
    options = [name for name in ("cypher", "pattern") if getattr(selection, name)]
    return options + [
        name for name in selection.shape.non_default_options if name not in ("via", "properties")
    ]


@dataclass(frozen=True)
class StoredGraphPatterns:
    """Cypher patterns for the selected nodes and edges, which the server can match by itself."""

    selection: Selection

    def node(self, node: str) -> str:
        """Return the pattern that binds the variable `node` to a selected node."""
        selection = self.selection
        where = ""
        if selection.predicate != "true":
            where = _where_with_alias("n", node, selection.predicate)
        return f"({node}{label_expression(selection.labels)}{where})"

    def edge(self, source: str, source_pattern: str, target: str) -> str:
        """Return Cypher that extends `source_pattern`, which binds `source`, to a neighbour."""
        if via := self.selection.shape.via:
            first, second = self._relationship("sna_r"), self._relationship("sna_r2")
            path = f"{first}({label_expression([via])}){second}"
        else:
            path = self._relationship("sna_r")
        return f"{source_pattern}{path}{self.node(target)}"

    def _relationship(self, name: str) -> str:
        """Return the pattern for a selected relationship in either direction."""
        selection = self.selection
        if selection.edge_predicate == "true":
            return f"-[{label_expression(selection.types)}]-"
        predicate = _where_with_alias("r", name, selection.edge_predicate)
        return f"-[{name}{label_expression(selection.types)}{predicate}]-"


@dataclass(frozen=True)
class AdjacencyListPatterns(StoredGraphPatterns):
    """Cypher patterns for a graph that was read, and is sent back as adjacency lists.

    The parameter `$sna_contacts` maps each node's id, as text, to its neighbours' ids.
    """

    connection: Connection

    def node(self, node: str) -> str:
        labels = label_expression(self.selection.labels)
        return f"({node}{labels} WHERE {self._neighbour_ids(node)} IS NOT NULL)"

    def edge(self, source: str, source_pattern: str, target: str) -> str:
        is_neighbour = self.connection.has_id(target, "sna_id")
        unwind = f"UNWIND {self._neighbour_ids(source)} AS sna_id"
        return f"{source_pattern} {unwind} MATCH ({target} WHERE {is_neighbour})"

    def _neighbour_ids(self, node: str) -> str:
        return f"$sna_contacts[toString({self.connection.id_of(node)})]"


def _where_with_alias(alias: str, variable: str, predicate: str) -> str:
    """Return a WHERE clause that applies a predicate about `alias` to `variable`."""
    return f" WHERE any({alias} IN [{variable}] WHERE {predicate})"


@dataclass(frozen=True)
class QueryRewriter:
    """Replaces the demo graph's names and values in a query with the user's.

    Attributes:
        patterns: The patterns for the user's nodes and edges.
        stored_names: The user's name for each of the demo's properties, labels and types.
        display_expression: A function from a variable to the Cypher that shows that node.
        centre_predicate: A function from a variable to the Cypher that picks the requested node.
        community: The id of the requested community.
        vector_index: The name of the vector index to create or search.
    """

    patterns: StoredGraphPatterns
    stored_names: Mapping[str, str]
    display_expression: Callable[[str], str]
    centre_predicate: Callable[[str], str]
    community: int = 0
    vector_index: str = ""

    def rewrite(self, text: str, limit: int | None = None) -> str:
        """Return the query for the user's graph, with `limit` in place of its LIMIT if given.

        The text is rewritten in one pass, so that no name of the user's is taken for the demo's.
        """

        def replacement(match: re.Match[str]) -> str:
            if source := match["source"]:
                pattern = self.patterns.node(source) if match["source_label"] else f"({source})"
                return self.patterns.edge(source, pattern, match["target"])
            if match["node"]:
                return self.patterns.node(match["node"])
            if match["centre"]:
                return self.centre_predicate(match["centre"])
            if match["derived"]:
                return self._derived_name(match["derived"])
            if match["parent"]:
                return f"parent.id = {literal(self.community)}"
            if match["property"]:
                return self._property(match["variable"], match["property"])
            if match["new_index"]:
                return quote(self.vector_index)
            if match["index_search"]:
                candidates = max(_MIN_CANDIDATES, 2 * (limit or 0))
                return f"{literal(self.vector_index)}, {candidates}"
            if match["limit"] and limit is not None:
                return f"LIMIT {limit}"
            return match[0]

        return _PLACEHOLDERS.sub(replacement, self._rename_clashing_variables(text))

    def _derived_name(self, name: str) -> str:
        """Return the Cypher for the label of community nodes, or for the type of stored pairs.

        The communities of several properties may share a label, so the marker tells them apart.
        """
        stored_name = self._stored_name(name)
        if name == "Community" and (members := self.stored_names.get("members")):
            return f":{stored_name} {{{MARKER}: {literal(community_marker(members))}}}"
        return f":{stored_name}"

    def _property(self, node: str, name: str) -> str:
        """Return the Cypher that takes the place of the demo's property `name` on a node."""
        if name == "id":
            return self.display_expression(node)
        if name == "location" and (location := self.patterns.selection.location):
            values = [f"{node}.{quote(property_name)}" for property_name in location]
            if len(values) == 1:
                return values[0]
            return f"point({{latitude: {values[0]}, longitude: {values[1]}}})"
        return f"{node}.{self._stored_name(name)}"

    def _stored_name(self, name: str) -> str:
        """Return the user's name, quoted, for one of the demo's, or else the demo's name."""
        return quote(self.stored_names[name]) if name in self.stored_names else name

    def _rename_clashing_variables(self, text: str) -> str:
        """Rename, outside comments, each of the query's node variables that a filter also uses.

        A filter's `p`, as in EXISTS { (n)-->(p:Post) }, must not refer to the query's `p`.
        """
        selection = self.patterns.selection

        def prefix_unless_comment(match: re.Match[str]) -> str:
            return match["comment"] or f"sna_{match[0]}"

        cypher = [selection.predicate, selection.edge_predicate, *selection.define.values()]
        filter_words = set(re.findall(r"\w+", " ".join(cypher)))
        for name in filter_words.intersection(re.findall(r"\((\w+):Person", text)):
            text = re.sub(rf"(?m)(?P<comment>^//.*)|\b{name}\b", prefix_unless_comment, text)
        return text
