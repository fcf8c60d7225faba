"""Articulation points and bridges: the nodes and edges whose removal splits a component."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Bridges, Marks

if TYPE_CHECKING:
    from neo4j_sna.algorithms.cohesion.cuts_kernel import DepthFirstForest

_EXAMPLE = "--label Person --type KNOWS --key id"


@algorithm(category=Category.COHESION, example=f"{_EXAMPLE} --write is_cut_point")
def articulation_points(graph: Graph) -> Marks:
    """Find the nodes whose removal would disconnect other nodes.

    Each node's value is true or false. In `top()`, the column `cut_off` counts the nodes that its
    removal would separate from the largest remaining part of its component. The cost is O(n + m).
    The summary has `count`.

    >>> import networkx as nx
    >>> articulation_points(Graph.from_networkx(nx.path_graph(4))).nodes
    [1, 2]
    """
    forest = _build_forest(graph)
    parents = forest.parents[forest.is_cut_by_parent]
    subtree_sizes = forest.subtree_sizes[forest.is_cut_by_parent]
    # Removing a node leaves each subtree that it isolates, and one part with all the other nodes.
    remaining = forest.component_sizes - 1
    isolated = np.bincount(parents, subtree_sizes, graph.node_count).astype(np.int64)
    largest_part = remaining - isolated
    np.maximum.at(largest_part, parents, subtree_sizes)
    cut_off = remaining - largest_part
    return Marks(graph.keys, cut_off > 0, cut_off, summary={"count": int((cut_off > 0).sum())})


@algorithm(category=Category.COHESION, example=f"{_EXAMPLE} --output bridges.csv")
def bridges(graph: Graph) -> Bridges:
    """Find the edges whose removal would disconnect their two ends.

    In each row, `target` is the end on the smaller side, and `cut_off` counts the nodes on that
    side. Rows are sorted by descending `cut_off`. Parallel relationships are one edge, so together
    they can be a bridge. The cost is O(n + m). The summary has `count`.

    >>> import networkx as nx
    >>> bridges(Graph.from_networkx(nx.lollipop_graph(3, 1))).to_frame()
       source  target  cut_off
    0       2       3        1
    """
    forest = _build_forest(graph)
    children = np.flatnonzero(forest.is_cut_by_edge)
    parents = forest.parents[children]
    subtree_sizes = forest.subtree_sizes[children]
    cut_off = np.minimum(subtree_sizes, forest.component_sizes[children] - subtree_sizes)
    is_child_side_smaller = subtree_sizes == cut_off
    sources = np.where(is_child_side_smaller, parents, children)
    targets = np.where(is_child_side_smaller, children, parents)
    order = np.lexsort((targets, sources, -cut_off))
    return Bridges(
        graph.keys[sources[order]],
        graph.keys[targets[order]],
        {"cut_off": cut_off[order]},
        summary={"count": len(order)},
    )


def _build_forest(graph: Graph) -> DepthFirstForest:
    from neo4j_sna.algorithms.cohesion.cuts_kernel import search_depth_first

    indptr, indices, _ = structure(graph).adjacency
    return search_depth_first(indptr, indices)
