"""Read the nodes and edges within one or two hops of some centre nodes.

The read is a breadth-first search with one query for each ring, which is the set of nodes at one
distance. Variable-length paths would list every route to a node, which on a hub is a hundred times
slower.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Fetch, Parameters
from neo4j_sna.database.bolt.errors import BusyServerError, ServerMemoryError
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.expansions import (
    Expansion,
    WeightProperties,
    expand_both_ways,
    expand_outgoing,
)
from neo4j_sna.database.read.frames import read_properties
from neo4j_sna.database.read.identity import ReadContext, identify_nodes, identity_expressions
from neo4j_sna.database.read.key_lookup import match_by_key
from neo4j_sna.database.read.memberships import build_raw_memberships, read_memberships_around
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
from neo4j_sna.database.read.time_queries import read_in_window
from neo4j_sna.database.read.totals import ConnectionHandle, NeighbourhoodOrigin
from neo4j_sna.graph.events import form_edges
from neo4j_sna.graph.keys import locate
from neo4j_sna.graph.names import NameSource, resolve_keys
from neo4j_sna.graph.raw import Extent, RawGraph
from neo4j_sna.graph.shaping.one_mode import build_memberships
from neo4j_sna.graph.shaping.pruning import restrict
from neo4j_sna.runtime.parallel import map_chunks

_NO_RELATIONSHIPS = concatenate_relationships([], {})


class _Ring(NamedTuple):
    """The nodes at one distance from the centres, and the relationships that were read at them.

    Each relationship's `source` is the ring's node. A negative `target` marks an incoming
    relationship, and is the bitwise complement (~id) of the other node's id.
    """

    nodes: NodeColumns
    relationships: Relationships


def read_neighbourhood(
    context: ReadContext,
    first_fetch: Fetch,
    weights: WeightProperties,
    nodes: list[Any],
    hops: int,
    outer_edges: bool,
    names: NameSource | None,
) -> RawGraph:
    """Read everything within `hops` of `nodes`, which are keys or, with `names`, keys or names.

    `first_fetch` runs the query that finds the centres, so the caller can send it to the leader.
    `outer_edges` says whether to include the edges between two outermost nodes.
    """

    def read(selection: Selection) -> RawGraph:
        timed = context._replace(selection=selection)
        return _read_around(timed, first_fetch, weights, nodes, hops, outer_edges, names)

    return read_in_window(context.connection, context.selection, read)


def _read_around(
    context: ReadContext,
    first_fetch: Fetch,
    weights: WeightProperties,
    nodes: list[Any],
    hops: int,
    outer_edges: bool,
    names: NameSource | None,
) -> RawGraph:
    connection, selection = context.connection, context.selection
    if selection.shape.via:
        centres = _read_centres(context, first_fetch, None, nodes, names)
        raw, ids = _read_projected_edges(context, weights, centres, hops, outer_edges)
    else:
        expansion = expand_both_ways(connection, selection, weights)
        centres = _read_centres(context, first_fetch, expansion, nodes, names)
        raw, ids = _read_stored_edges(context, weights, centres, hops, outer_edges)
    extent = Extent(np.flatnonzero(pd.Index(ids).isin(centres.nodes.ids)), hops, outer_edges)
    properties = read_properties(connection, selection, ids)
    origin = NeighbourhoodOrigin(**vars(context.origin(ids)), handle=ConnectionHandle(connection))
    return replace(raw, origin=origin, extent=extent, properties=properties)


def _read_centres(
    context: ReadContext,
    fetch: Fetch,
    expansion: Expansion | None,
    requested: list[Any],
    names: NameSource | None,
) -> _Ring:
    """Read exactly one node for each requested key or name, and refuse an unknown one."""
    connection, selection = context.connection, context.selection
    match, parameters = match_by_key(connection, selection, requested)
    try:
        nodes, relationships = _fetch_ring(context, fetch, match, parameters, expansion)
    except (ServerMemoryError, BusyServerError):
        # A read by id can be split in halves, so get the ids first.
        centre_ids = fetch_nodes(connection, fetch, match, parameters, []).ids
        nodes, relationships = _read_ring(context, centre_ids, expansion)
    ids, keys, _ = identify_nodes(connection, selection, nodes)
    searched = f"the {selection.node_noun}s by {_describe_key(selection)}"
    if names:
        resolved = resolve_keys(requested, keys, names, f"{searched} or by name")
        if resolved != requested:
            return _read_centres(context, connection.fetch, expansion, resolved, None)
    # The query also matched each key's other spelling, so it may have found too many nodes.
    centre_ids = ids[locate(keys, requested, searched)]
    return _Ring(
        nodes.take(np.isin(nodes.ids, centre_ids)),
        relationships.take(np.isin(relationships.sources, centre_ids)),
    )


def _describe_key(selection: Selection) -> str:
    """Return how the selection names its nodes, for the message about an unknown node."""
    if isinstance(selection.key, Mapping):
        forms = [f"{label}:<{name}>" for label, name in selection.key.items()]
        return f"label and key, written as {' or '.join(forms)}"
    return repr(selection.key) if selection.key else "element id"


def _read_ring(context: ReadContext, ids: np.ndarray, expansion: Expansion | None) -> _Ring:
    """Read the selected nodes among `ids` in chunks, with their relationships if `expansion`."""
    connection, selection = context.connection, context.selection
    if expansion is None:
        nodes = seek_nodes(connection, ids, selection, identity_expressions(selection))
        return _Ring(nodes, _NO_RELATIONSHIPS)

    def read(chunk: np.ndarray) -> _Ring:
        match = match_by_id(connection, selection)
        parameters = {**selection.parameters, "sna_ids": chunk.tolist()}
        return _fetch_ring(context, connection.fetch, match, parameters, expansion)

    chunks = split_into_chunks(ids, NODES_PER_FRONTIER_QUERY) or [ids]
    parts_by_chunk = map_chunks(
        read_with_halving, read, chunks, threads=CONCURRENT_SESSIONS, description="Reading"
    )
    parts = [part for chunk_parts in parts_by_chunk for part in chunk_parts]
    return _Ring(
        concatenate_nodes([part.nodes for part in parts]),
        concatenate_relationships([part.relationships for part in parts], expansion.weights),
    )


def _fetch_ring(
    context: ReadContext,
    fetch: Fetch,
    match: str,
    parameters: Parameters,
    expansion: Expansion | None,
) -> _Ring:
    """Read the nodes `n` that `match` binds, and their relationships, in one query."""
    connection = context.connection
    expressions = identity_expressions(context.selection)
    if expansion is None:
        nodes = fetch_nodes(connection, fetch, match, parameters, expressions)
        return _Ring(concatenate_nodes([nodes]), _NO_RELATIONSHIPS)
    columns = relationship_columns_expression(connection, expansion)
    query = (
        f"{match} WITH collect(n) AS found "
        f"CALL (found) {{ UNWIND found AS sna_a {expansion.match} RETURN {columns} AS sna_steps }} "
        f"RETURN {node_columns_expression(connection, expressions)}, sna_steps"
    )

    def read() -> _Ring:
        node_lists, relationship_lists = fetch(query, parameters)
        nodes = concatenate_nodes([parse_node_columns(node_lists)])
        return _Ring(nodes, parse_relationship_columns(relationship_lists, expansion))

    ring = read()
    if ring.relationships.lacks_required_weight(expansion.weights):
        return read()
    return ring


def _read_stored_edges(
    context: ReadContext, weights: WeightProperties, centres: _Ring, hops: int, outer_edges: bool
) -> tuple[RawGraph, np.ndarray]:
    """Return the neighbourhood whose edges are relationships or matches, and its nodes' ids."""
    connection, selection = context.connection, context.selection
    inner_rings = [centres]
    if hops == 2:
        both_ways = expand_both_ways(connection, selection, weights)
        inner_rings.append(_read_ring(context, _next_ring_ids(inner_rings), both_ways))
    outgoing = expand_outgoing(connection, selection, weights) if outer_edges else None
    outermost = _read_ring(context, _next_ring_ids(inner_rings), outgoing)

    # Take each relationship once, from the ring of its start node.
    parts = [ring.relationships.take(ring.relationships.targets >= 0) for ring in inner_rings]
    if outer_edges:
        parts.append(outermost.relationships)
    else:
        # The outermost nodes were not expanded, so their relationships were read only as the
        # incoming ones of the previous ring. Turn those round.
        incoming = inner_rings[-1].relationships
        turned = incoming._replace(sources=~incoming.targets, targets=incoming.sources)
        parts.append(turned.take(np.isin(turned.sources, outermost.nodes.ids)))

    nodes = concatenate_nodes([ring.nodes for ring in (*inner_rings, outermost)])
    ids, keys, locations = identify_nodes(connection, selection, nodes)
    # A neighbourhood is too small to show that no relationship has a weight, so skip that check.
    unchecked_weights = dict.fromkeys(weights, False)
    raw = build_raw_graph(
        context.origin(ids), keys, concatenate_relationships(parts, weights), unchecked_weights
    )
    return form_edges(replace(raw, locations=locations), selection.shape, may_be_empty=True), ids


def _next_ring_ids(rings: list[_Ring]) -> np.ndarray:
    """Return the ids of the last ring's neighbours that are in none of the rings."""
    targets = rings[-1].relationships.targets
    neighbour_ids = np.maximum(targets, ~targets)  # This removes the mark of an incoming one.
    return np.setdiff1d(neighbour_ids, np.concatenate([ring.nodes.ids for ring in rings]))


def _read_projected_edges(
    context: ReadContext, weights: WeightProperties, centres: _Ring, hops: int, outer_edges: bool
) -> tuple[RawGraph, np.ndarray]:
    """Return the neighbourhood in the one-mode projection that `via` defines, and its ids."""
    connection, selection = context.connection, context.selection
    reached_ids = centres.nodes.ids
    for _ in range(hops):
        inner_ids = reached_ids
        memberships = read_memberships_around(connection, selection, inner_ids)
        # Before a window is applied, a group may still seem too large.
        limits = (
            replace(selection.shape, max_group_size=None)
            if selection.shape.timing
            else selection.shape
        )
        members = build_memberships(memberships.sources, memberships.targets, limits)["member"]
        reached_ids = np.union1d(inner_ids, members)
    if outer_edges:
        memberships = read_memberships_around(connection, selection, reached_ids)
    other_nodes = _read_ring(context, np.setdiff1d(reached_ids, centres.nodes.ids), None).nodes
    nodes = concatenate_nodes([centres.nodes, other_nodes])
    ids, keys, locations = identify_nodes(connection, selection, nodes)
    events = build_raw_memberships(memberships, selection, ids, keys)
    raw = form_edges(events, selection.shape, weights, may_be_empty=True)
    keeps_edges = np.isin(ids, inner_ids) | outer_edges
    edge_mask = keeps_edges[raw.sources] | keeps_edges[raw.targets]
    raw = restrict(raw, np.ones(len(ids), bool), edge_mask)
    return replace(raw, locations=locations), ids
