"""Measure the size of a selection without reading it."""

from __future__ import annotations

from typing import NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.checks.spelling import Vocabulary, fetch_vocabulary_and_edition
from neo4j_sna.database.read.selection import Selection


class GraphSize(NamedTuple):
    """The numbers of nodes and edges that a read would transfer."""

    nodes: int
    edges: int  # All that start at the nodes count, because they are read wherever they end.


def survey_database(connection: Connection, selection: Selection) -> tuple[Vocabulary, GraphSize]:
    """Return the database's vocabulary, and an upper bound on the selection's size.

    The query goes to the leader, so later reads are as fresh as this one. The server's counters
    answer instantly, but take no account of `where` or `cypher`.
    """
    label_filters = [label_expression([label]) for label in selection.labels] or [""]
    types = label_expression(selection.types)
    nodes = [f"COLLECT {{ MATCH (n{label}) RETURN count(n) }}" for label in label_filters]
    edges = [
        f"COLLECT {{ MATCH ({label})-[r{types}]->() RETURN count(r) }}" for label in label_filters
    ]
    vocabulary, node_counts, edge_counts = fetch_vocabulary_and_edition(
        connection.fetch_from_leader, [" + ".join(nodes), " + ".join(edges)]
    )
    return vocabulary, GraphSize(sum(node_counts), sum(edge_counts))


def count_selection(connection: Connection, selection: Selection) -> GraphSize:
    """Count the selected nodes and their edges, with a scan on the server."""
    nodes, edges = connection.fetch(
        f"MATCH (n{label_expression(selection.labels)}) WHERE {selection.predicate} "
        f"RETURN count(n), sum(COUNT {{ (n)-[r{label_expression(selection.types)}]->() "
        f"WHERE {selection.edge_predicate} }})",
        selection.parameters,
    )
    if selection.cypher:
        query = f"CALL () {{\n{selection.cypher}\n}} RETURN count(*)"
        edges = connection.fetch(query, selection.parameters)[0]
    return GraphSize(nodes, edges)
