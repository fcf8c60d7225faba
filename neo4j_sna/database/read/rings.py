"""Read the nodes at one distance from some centres, with their relationships, in one query."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from neo4j_sna.database.bolt.connection import Fetch, Parameters
from neo4j_sna.database.bolt.errors import BusyServerError, ServerMemoryError
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.expansions import (
    Expansion,
    WeightProperties,
)
from neo4j_sna.database.read.identity import ReadContext, identify_nodes, identity_expressions
from neo4j_sna.database.read.key_lookup import match_by_key
from neo4j_sna.database.read.nodes import (
    NodeColumns,
    concatenate_nodes,
    fetch_nodes,
    match_by_id,
    node_columns_expression,
    parse_node_columns,
    seek_nodes,
)
from neo4j_sna.database.read.relationships import (
    CONCURRENT_SESSIONS,
    NODES_PER_FRONTIER_QUERY,
    Relationships,
    build_raw_graph,
    concatenate_relationships,
    parse_relationship_columns,
    relationship_columns_expression,
)
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph.events import form_edges
from neo4j_sna.graph.keys import locate
from neo4j_sna.graph.names import NameSource, resolve_keys
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.runtime.parallel import map_chunks

_NO_RELATIONSHIPS = concatenate_relationships([], {})


class Ring(NamedTuple):
    """The nodes at one distance from the centres, and the relationships that were read at them.

    Each relationship's `source` is the ring's node. A negative `target` marks an incoming
    relationship, and is the bitwise complement (~id) of the other node's id.
    """

    nodes: NodeColumns
    relationships: Relationships


def read_centres(
    context: ReadContext,
    fetch: Fetch,
    expansion: Expansion | None,
    requested: list[Any],
    names: NameSource | None,
) -> Ring:
    """Read exactly one node for each requested key or name, and refuse an unknown one."""
    connection, selection = context.connection, context.selection
    match, parameters = match_by_key(connection, selection, requested)
    try:
        nodes, relationships = _fetch_ring(context, fetch, match, parameters, expansion)
    except (ServerMemoryError, BusyServerError):
        # A read by id can be split in halves, so get the ids first.
        centre_ids = fetch_nodes(connection, fetch, match, parameters, []).ids
        nodes, relationships = read_ring(context, centre_ids, expansion)
    ids, keys, _ = identify_nodes(connection, selection, nodes)
    searched = f"the {selection.node_noun}s by {_describe_key(selection)}"
    if names:
        resolved = resolve_keys(requested, keys, names, f"{searched} or by name")
        if resolved != requested:
            return read_centres(context, connection.fetch, expansion, resolved, None)
    # The query also matched each key's other spelling, so it may have found too many nodes.
    centre_ids = ids[locate(keys, requested, searched)]
    return Ring(
        nodes.take(np.isin(nodes.ids, centre_ids)),
        relationships.take(np.isin(relationships.sources, centre_ids)),
    )


def _describe_key(selection: Selection) -> str:
    """Return how the selection names its nodes, for the message about an unknown node."""
    if isinstance(selection.key, Mapping):
        forms = [f"{label}:<{name}>" for label, name in selection.key.items()]
        return f"label and key, written as {' or '.join(forms)}"
    return repr(selection.key) if selection.key else "element id"


def read_ring(context: ReadContext, ids: np.ndarray, expansion: Expansion | None) -> Ring:
    """Read the selected nodes among `ids` in chunks, with their relationships if `expansion`."""
    connection, selection = context.connection, context.selection
    if expansion is None:
        nodes = seek_nodes(connection, ids, selection, identity_expressions(selection))
        return Ring(nodes, _NO_RELATIONSHIPS)

    def read(chunk: np.ndarray) -> Ring:
        match = match_by_id(connection, selection)
        parameters = {**selection.parameters, "sna_ids": chunk.tolist()}
        return _fetch_ring(context, connection.fetch, match, parameters, expansion)

    chunks = split_into_chunks(ids, NODES_PER_FRONTIER_QUERY) or [ids]
    parts_by_chunk = map_chunks(
        read_with_halving, read, chunks, threads=CONCURRENT_SESSIONS, description="Reading"
    )
    parts = [part for chunk_parts in parts_by_chunk for part in chunk_parts]
    return Ring(
        concatenate_nodes([part.nodes for part in parts]),
        concatenate_relationships([part.relationships for part in parts], expansion.weights),
    )


def _fetch_ring(
    context: ReadContext,
    fetch: Fetch,
    match: str,
    parameters: Parameters,
    expansion: Expansion | None,
) -> Ring:
    """Read the nodes `n` that `match` binds, and their relationships, in one query."""
    connection = context.connection
    expressions = identity_expressions(context.selection)
    if expansion is None:
        nodes = fetch_nodes(connection, fetch, match, parameters, expressions)
        return Ring(concatenate_nodes([nodes]), _NO_RELATIONSHIPS)
    columns = relationship_columns_expression(connection, expansion)
    query = (
        f"{match} WITH collect(n) AS found "
        f"CALL (found) {{ UNWIND found AS sna_a {expansion.match} RETURN {columns} AS sna_steps }} "
        f"RETURN {node_columns_expression(connection, expressions)}, sna_steps"
    )

    def read() -> Ring:
        node_lists, relationship_lists = fetch(query, parameters)
        nodes = concatenate_nodes([parse_node_columns(node_lists)])
        return Ring(nodes, parse_relationship_columns(relationship_lists, expansion))

    ring = read()
    if ring.relationships.lacks_required_weight(expansion.weights):
        return read()
    return ring


def next_ring_ids(rings: list[Ring]) -> np.ndarray:
    """Return the ids of the last ring's neighbours that are in none of the rings."""
    targets = rings[-1].relationships.targets
    neighbour_ids = np.maximum(targets, ~targets)  # This removes the mark of an incoming one.
    return np.setdiff1d(neighbour_ids, np.concatenate([ring.nodes.ids for ring in rings]))


def build_from_rings(
    context: ReadContext, weights: WeightProperties, rings: list[Ring], parts: list[Relationships]
) -> tuple[RawGraph, np.ndarray]:
    """Return the graph of the rings' nodes and of some relationships among them, and its ids."""
    connection, selection = context.connection, context.selection
    nodes = concatenate_nodes([ring.nodes for ring in rings])
    ids, keys, locations = identify_nodes(connection, selection, nodes)
    # A few rings cannot show that no relationship has a weight, so skip that check.
    unchecked_weights = dict.fromkeys(weights, False)
    raw = build_raw_graph(
        context.origin(ids), keys, concatenate_relationships(parts, weights), unchecked_weights
    )
    return form_edges(replace(raw, locations=locations), selection.shape, may_be_empty=True), ids


def turn_incoming(relationships: Relationships, start_ids: np.ndarray) -> Relationships:
    """Return the incoming relationships that start at some nodes, as outgoing ones of those."""
    turned = relationships._replace(sources=~relationships.targets, targets=relationships.sources)
    return turned.take(np.isin(turned.sources, start_ids))
