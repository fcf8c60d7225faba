"""A public graph in the forms that other libraries take."""

from __future__ import annotations

from functools import cache
from typing import Any

import igraph
import networkit
import numpy as np

import neo4j_sna as sna
from benchmarks.data import public_graph


@cache
def forms(name: str) -> tuple[sna.Graph, igraph.Graph, networkit.Graph]:
    graph = public_graph(name)
    for_networkit = networkit.Graph(graph.node_count)
    for_networkit.addEdges(ends := ends_of(graph))
    return graph, igraph.Graph(graph.node_count, np.column_stack(ends).tolist()), for_networkit


def ends_of(graph: sna.Graph) -> tuple[np.ndarray, ...]:
    edges = graph.to_frame()
    return tuple(
        graph.keys.get_indexer(edges[end]).astype(np.uint64) for end in ("source", "target")
    )


def ran(algorithm: Any) -> Any:
    algorithm.run()
    return algorithm
