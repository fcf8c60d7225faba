"""How large a selection is, without reading it."""

from __future__ import annotations

from typing import NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import any_of
from neo4j_sna.database.read.nodes import count_nodes
from neo4j_sna.database.read.selection import Selection


class Size(NamedTuple):
    nodes: int
    edges: int  # all that start at the nodes, since those travel wherever they end


def size_at_most(connection: Connection, selection: Selection) -> Size:
    """From the server's counters, so at once. It takes no account of `where` or `cypher`."""
    starts = [any_of([label]) for label in selection.labels] or [""]
    queries = [f"MATCH ({s})-[r{any_of(selection.types)}]->() RETURN count(r)" for s in starts]
    edges = sum(connection.fetch(query, {})[0] for query in queries)
    return Size(count_nodes(connection, selection.labels), edges)


def counted_size(connection: Connection, selection: Selection) -> Size:
    """By a scan on the server."""
    nodes, edges = connection.fetch(
        f"MATCH (n{any_of(selection.labels)}) WHERE {selection.predicate} "
        f"RETURN count(n), sum(COUNT {{ (n)-[r{any_of(selection.types)}]->() "
        f"WHERE {selection.edge_predicate} }})",
        selection.parameters,
    )
    if selection.cypher:
        query = f"CALL () {{\n{selection.cypher}\n}} RETURN count(*)"
        edges = connection.fetch(query, selection.parameters)[0]
    return Size(nodes, edges)
