"""Read what lies within one or two hops of some nodes, a frontier at a time and by id.

Variable-length paths would list every route to a node, which on a hub is a hundred times slower.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import any_of
from neo4j_sna.database.read import relationships
from neo4j_sna.database.read.identity import Reading, identify, node_values
from neo4j_sna.database.read.nodes import Nodes, fetch_nodes, joined, seek_nodes
from neo4j_sna.database.read.relationships import Frontier, Weights, read_frontier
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


def _find_nodes(connection: Connection, selection: Selection, wanted: list[Any]) -> Nodes:
    """Exactly one for each key. An unknown key is refused."""
    nodes = match_keys(connection, selection, wanted)
    ids, keys, _ = identify(connection, selection, nodes)
    among = (
        f"the {selection.node_noun}s by {repr(selection.key) if selection.key else 'element id'}"
    )
    return nodes.take(np.isin(nodes.ids, ids[locate(keys, wanted, among)]))


def walk(
    connection: Connection,
    selection: Selection,
    centres: np.ndarray,
    hops: int,
    weights: Weights | None,
    limit: float = math.inf,
) -> list[Frontier]:
    """The relationships at the centres and, for a second hop, those at their neighbours."""
    near = read_frontier(connection, selection, centres, weights, limit)
    if hops == 1:
        return [near]
    reached = near.far_ends
    neighbours = np.setdiff1d(reached, centres)
    return [near, read_frontier(connection, selection, neighbours, weights, limit - len(reached))]


def read_neighbourhood(
    reading: Reading, weights: Weights, nodes: list[Any], hops: int, outer_edges: bool
) -> RawGraph:
    connection, selection, _ = reading
    centres = _find_nodes(connection, selection, nodes)
    *inner, last = frontiers = walk(connection, selection, centres.ids, hops, weights)
    expanded = np.unique(np.concatenate([centres.ids, *(step.far_ends for step in inner)]))
    outermost = np.setdiff1d(last.far_ends, expanded)
    # Each relationship counts once, from its start.
    found = [step.outgoing for step in frontiers]
    if outer_edges:
        found.append(
            relationships.read_relationships(connection, outermost, selection.types, weights)
        )
    else:
        found.append(last.incoming.take(np.isin(last.incoming.sources, outermost)))

    reached = np.setdiff1d(np.union1d(expanded, outermost), centres.ids)
    others = seek_nodes(connection, reached, selection, node_values(selection))
    ids, keys, locations = identify(connection, selection, joined([centres, others]))
    extent = Extent(np.flatnonzero(pd.Index(ids).isin(centres.ids)), hops, outer_edges)
    edges = relationships.joined(found, weights)
    return relationships.raw_graph(
        reading.origin(ids), keys, edges, weights, locations=locations, extent=extent
    )
