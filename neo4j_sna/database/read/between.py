"""Read only as much of a graph as the shortest paths between two nodes can use.

A ball grows around each node, a ring at a time, on the side with fewer nodes in its last ring.
Once they have grown by h hops together, they hold every path of at most h hops between the two.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from neo4j_sna.database.read.expansions import WeightProperties, expand_both_ways
from neo4j_sna.database.read.frames import read_properties
from neo4j_sna.database.read.identity import ReadContext
from neo4j_sna.database.read.relationships import Relationships
from neo4j_sna.database.read.rings import (
    Ring,
    build_from_rings,
    read_centres,
    read_ring,
    turn_incoming,
)
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.time_queries import read_in_window
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.raw import RawGraph

# Given a graph that holds every path of at most so many hops, does it hold all that is wanted?
IsEnough = Callable[[RawGraph, int], bool]


def read_between(
    context: ReadContext,
    weights: WeightProperties,
    ends: tuple[Any, Any],
    names: NameSource,
    is_enough: IsEnough,
) -> RawGraph:
    """Read outward from two nodes, given by key or name, until `is_enough` or nothing is left."""

    def read(selection: Selection) -> RawGraph:
        timed = context._replace(selection=selection)
        raw, ids = _grow_balls(timed, weights, ends, names, is_enough)
        return replace(raw, properties=read_properties(context.connection, selection, ids))

    return read_in_window(context.connection, context.selection, read)


def _grow_balls(
    context: ReadContext,
    weights: WeightProperties,
    ends: tuple[Any, Any],
    names: NameSource,
    is_enough: IsEnough,
) -> tuple[RawGraph, np.ndarray]:
    connection = context.connection
    expansion = expand_both_ways(connection, context.selection, weights)
    centres = [read_centres(context, connection.fetch, None, [end], names) for end in ends]
    frontiers = [centre.nodes.ids for centre in centres]
    balls = list(frontiers)
    rings: list[Ring] = []
    expanded_ids = np.empty(0, np.int64)
    hops = 0
    while True:
        side = 0 if len(frontiers[0]) <= len(frontiers[1]) else 1
        # Where the balls overlap, the other side may have read some of these nodes already.
        rings.append(read_ring(context, np.setdiff1d(frontiers[side], expanded_ids), expansion))
        expanded_ids = np.union1d(expanded_ids, frontiers[side])
        frontiers[side] = np.setdiff1d(_neighbours_of(frontiers[side], rings), balls[side])
        balls[side], hops = np.union1d(balls[side], frontiers[side]), hops + 1
        is_exhausted = not len(frontiers[side])
        if is_exhausted or len(np.intersect1d(balls[0], balls[1])):
            unexpanded = read_ring(context, np.setdiff1d(np.union1d(*balls), expanded_ids), None)
            parts = _each_relationship_once(rings, unexpanded.nodes.ids)
            raw, ids = build_from_rings(context, weights, [*rings, unexpanded], parts)
            if is_exhausted or is_enough(raw, hops):
                return raw, ids


def _neighbours_of(ids: np.ndarray, rings: list[Ring]) -> np.ndarray:
    targets = np.concatenate(
        [ring.relationships.targets[np.isin(ring.relationships.sources, ids)] for ring in rings]
    )
    return np.asarray(np.maximum(targets, ~targets))  # This removes the mark of an incoming one.


def _each_relationship_once(rings: list[Ring], unexpanded_ids: np.ndarray) -> list[Relationships]:
    """Take a relationship from the ring of its start node, if that node was expanded."""
    read = [ring.relationships for ring in rings]
    outgoing = [part.take(part.targets >= 0) for part in read]
    return outgoing + [turn_incoming(part, unexpanded_ids) for part in read]
