"""Read the nodes and edges within one or two hops of some centre nodes.

The read is a breadth-first search with one query for each ring, which is the set of nodes at one
distance. Variable-length paths would list every route to a node, which on a hub is a hundred times
slower.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Fetch
from neo4j_sna.database.read.expansions import (
    WeightProperties,
    expand_both_ways,
    expand_outgoing,
)
from neo4j_sna.database.read.frames import read_properties
from neo4j_sna.database.read.identity import ReadContext, identify_nodes
from neo4j_sna.database.read.memberships import build_raw_memberships, read_memberships_around
from neo4j_sna.database.read.nodes import (
    concatenate_nodes,
)
from neo4j_sna.database.read.rings import (
    Ring,
    build_from_rings,
    next_ring_ids,
    read_centres,
    read_ring,
    turn_incoming,
)
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.time_queries import read_in_window
from neo4j_sna.graph.events import form_edges
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.raw import Extent, RawGraph
from neo4j_sna.graph.shaping.one_mode import build_memberships
from neo4j_sna.graph.shaping.pruning import restrict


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
        centres = read_centres(context, first_fetch, None, nodes, names)
        raw, ids = _read_projected_edges(context, weights, centres, hops, outer_edges)
    else:
        expansion = expand_both_ways(connection, selection, weights)
        centres = read_centres(context, first_fetch, expansion, nodes, names)
        raw, ids = _read_stored_edges(context, weights, centres, hops, outer_edges)
    extent = Extent(np.flatnonzero(pd.Index(ids).isin(centres.nodes.ids)), hops, outer_edges)
    properties = read_properties(connection, selection, ids)
    return replace(raw, origin=context.origin(ids), extent=extent, properties=properties)


def _read_stored_edges(
    context: ReadContext, weights: WeightProperties, centres: Ring, hops: int, outer_edges: bool
) -> tuple[RawGraph, np.ndarray]:
    """Return the neighbourhood whose edges are relationships or matches, and its nodes' ids."""
    connection, selection = context.connection, context.selection
    inner_rings = [centres]
    if hops == 2:
        both_ways = expand_both_ways(connection, selection, weights)
        inner_rings.append(read_ring(context, next_ring_ids(inner_rings), both_ways))
    outgoing = expand_outgoing(connection, selection, weights) if outer_edges else None
    outermost = read_ring(context, next_ring_ids(inner_rings), outgoing)

    # Take each relationship once, from the ring of its start node.
    parts = [ring.relationships.take(ring.relationships.targets >= 0) for ring in inner_rings]
    if outer_edges:
        parts.append(outermost.relationships)
    else:
        # The outermost nodes were not expanded, so their relationships were read only as the
        # incoming ones of the previous ring. Turn those round.
        parts.append(turn_incoming(inner_rings[-1].relationships, outermost.nodes.ids))
    return build_from_rings(context, weights, [*inner_rings, outermost], parts)


def _read_projected_edges(
    context: ReadContext, weights: WeightProperties, centres: Ring, hops: int, outer_edges: bool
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
    other_nodes = read_ring(context, np.setdiff1d(reached_ids, centres.nodes.ids), None).nodes
    nodes = concatenate_nodes([centres.nodes, other_nodes])
    ids, keys, locations = identify_nodes(connection, selection, nodes)
    events = build_raw_memberships(memberships, selection, ids, keys)
    raw = form_edges(events, selection.shape, weights, may_be_empty=True)
    keeps_edges = np.isin(ids, inner_ids) | outer_edges
    edge_mask = keeps_edges[raw.sources] | keeps_edges[raw.targets]
    raw = restrict(raw, np.ones(len(ids), bool), edge_mask)
    return replace(raw, locations=locations), ids
