"""The nodes and the edges whose loss would split the graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Bridges, Marks

if TYPE_CHECKING:
    from neo4j_sna.algorithms.cohesion.cuts_kernel import Branches

_EXAMPLE = "--label Person --type KNOWS --key id"


@algorithm(category=Category.COHESION, example=f"{_EXAMPLE} --write is_cut_point")
def articulation_points(graph: Graph) -> Marks:
    """Find the nodes without which some others could not reach each other.

    Each node is true or false. In `top()`, `cut_off` counts the nodes that its loss would part from
    the largest piece that remains. It costs O(n + m). The summary has `count`.

    >>> import networkx as nx
    >>> articulation_points(Graph.from_networkx(nx.path_graph(4))).nodes
    [1, 2]
    """
    found = _branches(graph)
    parents, sizes = found.parents[found.hangs_by_node], found.sizes[found.hangs_by_node]
    others = found.component_sizes - 1
    largest = others - np.bincount(parents, sizes, graph.node_count).astype(np.int64)
    np.maximum.at(largest, parents, sizes)
    cut_off = others - largest
    return Marks(graph.keys, cut_off > 0, cut_off, summary={"count": int((cut_off > 0).sum())})


@algorithm(category=Category.COHESION, example=f"{_EXAMPLE} --output bridges.csv")
def bridges(graph: Graph) -> Bridges:
    """Find the ties that are the only way between two parts of the graph.

    `target` is on the smaller side, whose nodes `cut_off` counts, and the most come first. Parallel
    relationships are one edge, so together they can be a bridge. It costs O(n + m). The summary
    has `count`.

    >>> import networkx as nx
    >>> bridges(Graph.from_networkx(nx.lollipop_graph(3, 1))).to_frame()
       source  target  cut_off
    0       2       3        1
    """
    found = _branches(graph)
    children = np.flatnonzero(found.hangs_by_edge)
    below, whole = found.sizes[children], found.component_sizes[children]
    ends, cut_off = np.stack([found.parents[children], children]), np.minimum(below, whole - below)
    sources, targets = np.where(below == cut_off, ends, ends[::-1])
    order = np.lexsort((targets, sources, -cut_off))
    pairs = graph.keys[sources[order]], graph.keys[targets[order]]
    return Bridges(*pairs, {"cut_off": cut_off[order]}, summary={"count": len(order)})


def _branches(graph: Graph) -> Branches:
    from neo4j_sna.algorithms.cohesion.cuts_kernel import branches

    indptr, indices, _ = structure(graph).adjacency
    return branches(indptr, indices)
