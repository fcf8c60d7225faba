"""The public form of a NodeSet. `Database.stream` returns its nodes as a Graph."""

from __future__ import annotations

from typing import Any

import numpy as np

from neo4j_sna.errors import OptionError
from neo4j_sna.graph.access import node_set
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.graph.graph import Graph
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.view import View


class StreamedGraph(Graph):
    """A Graph whose edges were never read. Results can be written to it, but not computed on it."""

    @property
    def summary(self) -> dict[str, Any]:
        """Return the graph's summary, in which the counts of edges are None."""
        return node_set(self).summary

    def _require_edges(self) -> None:
        raise OptionError("A streamed graph holds no edges. Read one with project().")

    def __repr__(self) -> str:
        return f"<Graph: {self.node_count:,} nodes, edges not held>"


def as_public_graph(nodes: NodeSet) -> Graph:
    """Wrap streamed nodes in the Graph that is returned to the user."""
    no_edges = Adjacency(np.zeros(nodes.node_count + 1, np.int64), np.zeros(0, np.int32), None)
    view = View("undirected", aggregation="single")
    return StreamedGraph(nodes.keys, no_edges, view, _origin=nodes.origin)


def from_public_graph(graph: Graph) -> Graph | NodeSet:
    """Unwrap a streamed graph that the user passes in. Any other graph is returned unchanged."""
    if isinstance(graph, StreamedGraph):
        return node_set(graph)
    return graph
