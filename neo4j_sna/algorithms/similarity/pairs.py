"""Pairs of nodes that share neighbours: those who are alike, and those who may know each other."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.chosen_nodes import centres_of
from neo4j_sna.errors import DataError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.graph import contact_counts, full_graph_totals
from neo4j_sna.results import Pairs
from neo4j_sna.runtime.options import Keys, Option, Threads

if TYPE_CHECKING:
    from neo4j_sna.algorithms.similarity.pairs_kernel import Sharing

Top = Annotated[int, Option("How many others to give for each node.", at_least=1)]
Nodes = Annotated[Keys | None, Option("Give them only for these nodes.", kind="nodes")]


@algorithm(
    category=Category.ALIKE,
    example="--key User=id --key Item=sku --orientation natural --write-type SIMILAR_TO",
    weights=True,
    direction=True,
    is_near=True,
    needs_outer_totals=True,
    bytes_per_edge=200,
)
def similar_nodes(
    graph: Graph,
    *,
    top: Top = 10,
    measure: Annotated[
        Literal["jaccard", "overlap", "cosine"], Option("What the shared part is divided by.")
    ] = "jaccard",
    nodes: Nodes = None,
    threads: Threads = None,
) -> Pairs:
    """Find for each node the others whose neighbours are most like its own.

    The shared neighbours are divided by all that either has (`jaccard`), by the fewer that one has
    (`overlap`), or by the geometric mean of the two (`cosine`). With weights, these are
    Σ min / Σ max, Σ min over the smaller total, and the cosine of the weights. In a directed graph
    the neighbours are those that a node points to. In a graph of two kinds, such as users and
    items, it pairs nodes of one kind. Equal scores go in key order, and none is 0. It costs
    O(Σ degree²).

    >>> import networkx as nx
    >>> similar_nodes(Graph.from_networkx(nx.path_graph(4)), nodes=0).to_frame()
       source  target  score  rank
    0       0       2    0.5     1
    """
    from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix
    from neo4j_sna.algorithms.similarity import pairs_kernel as kernel

    sources = _sources("similar_nodes", graph, nodes)
    leaving, power = structure(graph).adjacency, 2 if measure == "cosine" else 1
    sizes, unit = contact_counts(graph).astype(np.float64), 1.0
    if leaving.weights is not None:
        unit = float(leaving.weights.max(initial=0)) or 1.0  # so that no square overflows
        leaving = leaving._replace(weights=(weights := leaving.weights / unit)).frozen()
        sizes = np.bincount(leaving.sources(), weights**power, len(sizes)).astype(np.float64)
    if graph.hops is not None:
        outer = _sharers(graph, sources)
        sizes[outer] = full_graph_totals(graph, outer, unit, power)
    entering = leaving
    if graph.directed:
        entering = as_adjacency(as_matrix(leaving).T.tocsr(), weighted=graph.weighted)
    formula = {"jaccard": kernel.JACCARD, "overlap": kernel.OVERLAP, "cosine": kernel.COSINE}[
        measure
    ]
    sharing = kernel.Sharing(leaving, entering, np.ones(len(sizes)), sizes, formula, False, top)
    return _as_pairs(graph, sharing, sources, threads)


@algorithm(
    category=Category.ALIKE,
    example="--label Person --type KNOWS --key id --node 42",
    is_near=True,
    bytes_per_edge=200,
)
def predicted_edges(
    graph: Graph,
    *,
    top: Top = 10,
    measure: Annotated[
        Literal["adamic_adar", "resource_allocation", "common_neighbours"],
        Option("How much a common neighbour counts."),
    ] = "adamic_adar",
    nodes: Nodes = None,
    threads: Threads = None,
) -> Pairs:
    """Find people you may know: for each node, those not yet tied who share most with it.

    Each common neighbour counts 1 / log(its degree) (`adamic_adar`), 1 / its degree
    (`resource_allocation`), or 1 (`common_neighbours`). In a graph of two kinds it pairs nodes of
    one kind, so it does not suggest items to users. Order and cost are as for `similar_nodes`.

    >>> import networkx as nx
    >>> predicted_edges(Graph.from_networkx(nx.path_graph(3))).to_frame().round(3)
       source  target  score  rank
    0       0       2  1.443     1
    1       2       0  1.443     1
    """
    from neo4j_sna.algorithms.similarity import pairs_kernel as kernel

    edges, degrees = structure(graph).adjacency, np.maximum(contact_counts(graph), 2.0)
    divisor = {"adamic_adar": np.log, "resource_allocation": np.abs}.get(measure, np.ones_like)
    sharing = kernel.Sharing(edges, edges, 1 / divisor(degrees), degrees, kernel.SUM, True, top)
    return _as_pairs(graph, sharing, _sources("predicted_edges", graph, nodes), threads)


def _sources(name: str, graph: Graph, nodes: Keys | None) -> np.ndarray:
    if graph.hops == 1:
        raise DataError(f"{name} needs 2 hops around each centre. Read them with hops=2.")
    return centres_of(graph, nodes)


def _sharers(graph: Graph, sources: np.ndarray) -> np.ndarray:
    """The nodes that share a neighbour with a source."""
    adjacency = structure(graph).adjacency
    tails = adjacency.sources()
    return np.unique(tails[np.isin(adjacency.indices, adjacency.indices[np.isin(tails, sources)])])


def _as_pairs(graph: Graph, sharing: Sharing, sources: np.ndarray, threads: int | None) -> Pairs:
    from neo4j_sna.algorithms.similarity import pairs_kernel as kernel

    counts, targets, scores = kernel.best_pairs(sharing, sources, threads)
    if sharing.formula != kernel.SUM:  # sums of weights may round to just over 1
        scores = np.minimum(np.sqrt(scores) if sharing.formula == kernel.COSINE else scores, 1)
    ranks = np.arange(1, len(targets) + 1) - np.repeat(counts.cumsum() - counts, counts)
    asked, figures = graph.keys[sources], {"score": scores, "rank": ranks}
    ends = asked.repeat(counts), graph.keys.take(targets)
    return Pairs(*ends, figures, asked, summary={"count": len(targets)})
