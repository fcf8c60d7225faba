"""Measure the size of a selection without reading it."""

from __future__ import annotations

from typing import NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.checks.spelling import Vocabulary, fetch_vocabulary_and_edition
from neo4j_sna.database.read.expansions import expand_both_ways, expand_outgoing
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
    edge_count = (
        0 if selection.pattern else sum(edge_counts)
    )  # Matches are counted as they are read.
    return vocabulary, GraphSize(sum(node_counts), edge_count)


def count_selection(connection: Connection, selection: Selection) -> GraphSize:
    """Count the selected nodes and their edges, with a scan on the server."""
    nodes = f"MATCH (n{label_expression(selection.labels)}) WHERE {selection.predicate}"
    if selection.cypher:
        edges = f"CALL () {{\n{selection.cypher}\n}}"
    elif selection.shape.via:
        memberships = expand_both_ways(connection, selection.via_nodes, None)
        edges = f"{nodes} WITH n AS sna_a {memberships.match}"
    else:
        edges = f"{nodes} WITH n AS sna_a {expand_outgoing(connection, selection, {}).match}"
    query = f"RETURN COUNT {{ {nodes} }}, COLLECT {{ {edges} RETURN count(*) }}[0]"
    return GraphSize(*connection.fetch(query, selection.parameters))
