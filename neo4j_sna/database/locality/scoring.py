"""The leanest read from which an ego measure can score some nodes: two frontiers, and ids only."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import any_of
from neo4j_sna.database.read.chunks import by_halves, id_array, slices
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph import Graph, build_graph
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.raw import Extent, RawGraph, View

_NODES_PER_QUERY = 5000


class TooLargeError(Exception):
    """The surroundings hold more rows than the caller allowed."""


@dataclass(frozen=True, eq=False, repr=False)
class NodesOnly(Graph):
    """Nodes that were scored without their graph being held. It serves only to write results."""

    _are_edges_known = False

    @property
    def summary(self) -> dict[str, Any]:
        return super().summary | dict.fromkeys(
            ["edge_count", "loops_dropped", "parallel_edges_merged"]
        )

    def __repr__(self) -> str:
        return f"<Graph: {self.node_count:,} nodes, edges not held>"


def nodes_only(keys: Any, origin: Any, *, whole: bool) -> Graph:
    none = np.empty(0, np.int32)
    extent = None if whole else Extent(np.arange(len(keys)), 2, False)
    empty = build_graph(
        RawGraph(keys[:0], none, none, extent=extent, origin=origin), View("undirected")
    )
    no_edges = Adjacency(np.broadcast_to(np.int64(0), len(keys) + 1), none, None)
    return NodesOnly(**vars(replace(empty, keys=keys, _adjacency=no_edges)))


def expand(
    connection: Connection, selection: Selection, ids: np.ndarray, limit: float = math.inf
) -> np.ndarray:
    """Two rows of ids: each node of `ids`, over a selected node that it is tied to either way."""
    query = (
        f"UNWIND $sna_ids AS sna_id MATCH (sna_from)-[{any_of(selection.types)}]-"
        f"(n{any_of(selection.labels)}) WHERE {connection.has_id('sna_from', 'sna_id')} "
        f"AND {selection.predicate} RETURN collect(sna_id), collect({connection.id_of('n')})"
    )

    def read(chunk: np.ndarray) -> np.ndarray:
        found = connection.fetch(query, {**selection.parameters, "sna_ids": chunk.tolist()})
        return np.stack([id_array(column) for column in found])

    parts = [np.empty((2, 0), np.int64)]
    for chunk in slices(np.sort(ids), _NODES_PER_QUERY):
        parts += by_halves(read, chunk)
        if sum(part.shape[1] for part in parts) > limit:
            raise TooLargeError
    return np.hstack(parts)


def read_surroundings(
    connection: Connection, selection: Selection, centres: np.ndarray, limit: float
) -> tuple[Graph, int]:
    """The centres' expanded ego networks, keyed by internal id, and the rows that were read."""
    import pandas as pd

    near = expand(connection, selection, centres, limit)
    far = expand(connection, selection, np.setdiff1d(near[1], centres), limit - near.shape[1])
    ends = np.concatenate([centres, near[0], far[0], near[1], far[1]])
    del near, far
    positions, ids = pd.factorize(ends, sort=True)
    sources, targets = np.split(positions[len(centres) :].astype(np.int32), 2)
    extent = Extent(np.sort(positions[: len(centres)]), 2, False)
    return build_graph(RawGraph(key_index(ids), sources, targets, extent=extent), View()), len(
        sources
    )
