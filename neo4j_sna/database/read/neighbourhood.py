"""Read what lies within one or two hops of some nodes, a frontier at a time and by id.

Variable-length paths would list every route to a node, which on a hub is a hundred times slower.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.locks import IdleTransaction
from neo4j_sna.database.bolt.quoting import any_of
from neo4j_sna.database.read import relationships
from neo4j_sna.database.read.identity import Origin, identify, node_values
from neo4j_sna.database.read.nodes import Nodes, fetch_nodes, joined, seek_nodes
from neo4j_sna.database.read.relationships import (
    Weights,
    raw_graph,
    read_both_ways,
    read_relationships,
)
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import OptionError
from neo4j_sna.graph.keys import locate, other_spelling
from neo4j_sna.graph.raw import Extent, RawGraph


def match_keys(connection: Connection, selection: Selection, wanted: list[Any]) -> Nodes:
    """The selected nodes with these keys, under either spelling."""
    for key in wanted:
        too_large = isinstance(key, int) and not -(2**63) <= key < 2**63
        if type(key) not in (int, float, str) or too_large:
            raise OptionError(f"A node is named by its key, a number or text, not by {key!r}.")
    values = node_values(selection)
    spellings = [*wanted, *map(other_spelling, wanted)]
    if not selection.key:
        spellings = [key for key in wanted if isinstance(key, str)]
    match = (
        f"MATCH (n{any_of(selection.labels)}) "
        f"WHERE {values[0]} IN $sna_keys AND {selection.predicate}"
    )
    parameters = {**selection.parameters, "sna_keys": spellings}
    return joined([fetch_nodes(connection, connection.fetch, match, parameters, values)])


def find_nodes(connection: Connection, selection: Selection, wanted: list[Any]) -> Nodes:
    """Exactly one for each key. An unknown key is refused."""
    nodes = match_keys(connection, selection, wanted)
    ids, keys, _ = identify(connection, selection, nodes)
    among = (
        f"the {selection.node_noun}s by {repr(selection.key) if selection.key else 'element id'}"
    )
    return nodes.take(np.isin(nodes.ids, ids[locate(keys, wanted, among)]))


def read_neighbourhood(
    connection: Connection,
    selection: Selection,
    weights: Weights,
    centres: Nodes,
    id_guard: IdleTransaction | None,
    *,
    hops: int,
    outer_edges: bool,
) -> RawGraph:
    layers, found = [centres], []
    seen = centres.ids
    for _ in range(hops):
        frontier = layers[-1].ids
        outgoing, incoming = read_both_ways(connection, frontier, selection.types, weights)
        found.append(outgoing)
        reached = np.setdiff1d(np.concatenate([outgoing.targets, incoming.sources]), seen)
        layers.append(seek_nodes(connection, reached, selection, node_values(selection)))
        seen = np.concatenate([seen, reached])
    # Each relationship counts once, from its start. For the last layer, `incoming` has them.
    outermost = layers[-1].ids
    if outer_edges:
        found.append(read_relationships(connection, outermost, selection.types, weights))
    else:
        found.append(incoming.take(np.isin(incoming.sources, outermost)))

    ids, keys, locations = identify(connection, selection, joined(layers))
    extent = Extent(np.flatnonzero(pd.Index(ids).isin(centres.ids)), hops, outer_edges)
    origin = Origin(connection.database_id, selection, ids, id_guard)
    edges = relationships.joined(found)
    return raw_graph(origin, keys, edges, weights, locations=locations, extent=extent)
