"""How large a selection is, without reading it."""

from __future__ import annotations

from typing import NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.checks.spelling import VOCABULARY, Vocabulary
from neo4j_sna.database.read.selection import Selection


class GraphSize(NamedTuple):
    nodes: int
    edges: int  # all that start at the nodes, since those travel wherever they end


def survey_database(connection: Connection, selection: Selection) -> tuple[Vocabulary, GraphSize]:
    """The database's names, and the most that the selection can hold. Later reads are as fresh.

    The server's counters answer at once, but take no account of `where` or `cypher`.
    """
    starts, types = (
        [label_expression([label]) for label in selection.labels] or [""],
        label_expression(selection.types),
    )
    nodes = [f"COLLECT {{ MATCH (n{start}) RETURN count(n) }}" for start in starts]
    edges = [f"COLLECT {{ MATCH ({start})-[r{types}]->() RETURN count(r) }}" for start in starts]
    query = f"RETURN {VOCABULARY}, {' + '.join(nodes)}, {' + '.join(edges)}"
    known, *counts = connection.fetch_fresh(query, {})
    return known, GraphSize(*map(sum, counts))


def count_selection(connection: Connection, selection: Selection) -> GraphSize:
    """By a scan on the server."""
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
