"""Eigenvector centrality, HITS, and the new edges that would change eigenvector centrality most."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.convergence import MaxIterations, Tolerance, report_convergence
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import key_at, locate
from neo4j_sna.results import Edges, Scores
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option, Threads

if TYPE_CHECKING:
    import pandas as pd

    from neo4j_sna.algorithms.centrality.spectral.new_edges import EdgeRanking

Top = Annotated[int, Option("Return at most this many edges.", at_least=1)]
Verify = Annotated[
    bool,
    Option("Recompute the eigenvector with each candidate edge, and rank by the true change."),
]


@algorithm(
    category=Category.CENTRALITY,
    example="--label Person --type KNOWS --key id",
    weights=True,
    direction=True,
    bytes_per_edge=100,
)
def eigenvector(
    graph: Graph, *, tolerance: Tolerance = 1e-10, max_iterations: MaxIterations = 5000
) -> Scores:
    """Score each node by the scores of its neighbours.

    The scores are the principal eigenvector of the weighted adjacency matrix, scaled to unit
    length. In a directed graph a node's score comes from its incoming edges, and the graph must
    have a cycle. If the graph is not connected, only the components with the largest eigenvalue,
    and the nodes that they reach, score above 0, and a warning says so.

    An iteration costs O(m). The summary has `eigenvalue`, `iterations` and `converged`.

    >>> import networkx as nx
    >>> eigenvector(Graph.from_networkx(nx.path_graph(3))).to_series().round(3).tolist()
    [0.5, 0.707, 0.5]
    """
    from neo4j_sna.algorithms.centrality.spectral import principal
    from neo4j_sna.algorithms.matrices import as_matrix, component_labels, divide_weights

    matrix = as_matrix(structure(graph).adjacency)
    if not matrix.nnz:
        summary = {"eigenvalue": 0.0, "iterations": 0, "converged": True}
        return Scores(graph.keys, np.zeros(graph.node_count), summary=summary)
    # Scaling the largest weight to 1 keeps the squares from overflowing.
    scale = float(matrix.data.max())
    if scale != 1:
        matrix = divide_weights(matrix, scale)
    if graph.directed:
        components = component_labels(matrix)
        if components.max() + 1 == graph.node_count:
            raise DataError(
                "This directed graph has no cycle, so it has no eigenvector centrality. "
                "Use PageRank (pagerank), or orientation='undirected'."
            )
        eigenpair = principal.solve_directed(matrix, tolerance, max_iterations)
        # The iteration only approaches 0 for a node with no incoming edge.
        in_degrees = np.bincount(matrix.indices, minlength=graph.node_count)
        eigenpair.vector[in_degrees == 0] = 0
    else:
        eigenpair, components = principal.solve_undirected(matrix, tolerance, max_iterations)
    if components.any():
        connected = "strongly connected" if graph.directed else "connected"
        warn(
            f"The graph has {components.max() + 1:,} {connected} components. Only those with the "
            "largest eigenvalue, and the nodes that they reach, score above 0. "
            "PageRank scores them all."
        )
    summary = {
        "eigenvalue": eigenpair.value * scale,
        **report_convergence("eigenvector", eigenpair.iterations, eigenpair.converged),
    }
    return Scores(graph.keys, eigenpair.vector, summary=summary)


@algorithm(
    category=Category.CENTRALITY,
    example="--label Person --type FOLLOWS --key id --orientation natural --kind hub",
    weights=True,
    direction=True,
    bytes_per_edge=220,
    warm_up_directed=True,
)
def hits(
    graph: Graph,
    *,
    kind: Annotated[
        Literal["authority", "hub"], Option("Choose whether to return authority or hub scores.")
    ] = "authority",
    tolerance: Tolerance = 1e-10,
    max_iterations: MaxIterations = 2000,
) -> Scores:
    """Score each node as an authority, which hubs point to, or as a hub.

    A good authority is pointed to by good hubs, and a good hub points to good authorities. These
    are Kleinberg's HITS scores: the principal singular vectors of the weighted adjacency matrix,
    each scaled to unit length. The graph should be directed.

    An iteration costs O(m). The summary has `iterations` and `converged`.

    >>> import networkx as nx
    >>> hits(Graph.from_networkx(nx.DiGraph([(0, 2), (1, 2)]))).to_series().tolist()
    [0.0, 0.0, 1.0]
    """
    from scipy import sparse

    from neo4j_sna.algorithms.centrality.spectral import principal
    from neo4j_sna.algorithms.matrices import as_matrix, divide_weights

    if not structure(graph).orientation_chosen:
        raise OptionError(
            "hits needs the direction of the edges, but no orientation was given, so they run "
            "both ways. Give orientation='natural' (--orientation natural)."
        )
    if not graph.directed:
        warn(
            "In an undirected graph, hubs and authorities are the same as `eigenvector`. "
            "To tell them apart, read it with orientation='natural'."
        )
    matrix = as_matrix(structure(graph).adjacency)
    if not matrix.nnz:
        summary = report_convergence("hits", iterations=0, converged=True)
        return Scores(graph.keys, np.zeros(graph.node_count), summary=summary)
    matrix = divide_weights(matrix, matrix.data.max())
    # Each node appears twice, as a hub and as an authority, which makes the matrix symmetric.
    bipartite = sparse.block_array([[None, matrix], [matrix.T, None]], format="csr")
    eigenpair, _ = principal.solve_undirected(bipartite, tolerance, max_iterations)
    hubs, authorities = eigenpair.vector.reshape(2, -1)
    summary = report_convergence("hits", eigenpair.iterations, eigenpair.converged)
    scores = principal.normalise(hubs if kind == "hub" else authorities)
    return Scores(graph.keys, scores, summary=summary)


@algorithm(
    category=Category.INFLUENCE,
    example="--label Person --type KNOWS --key id --top 5",
    bytes_per_edge=200,
)
def disruptive_edges(
    graph: Graph, *, top: Top = 10, verify: Verify = True, threads: Threads = None
) -> Edges:
    """Find the new edges that would change everyone's eigenvector centrality most.

    The change is ‖x′ − x‖², where x and x′ are the unit eigenvectors before and after the edge is
    added. The column `estimate` is its first-order approximation, and `actual` is its recomputed
    value. The edges are suggestions, and are stored only on request.

    Only the component that contains the principal eigenvector is searched. Above 1,500 nodes, the
    candidates come from a low-rank approximation, and each costs a few sparse solves. The summary
    has `eigenvalue`, `spectral_gap`, `component_size` and `converged`.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]))
    >>> disruptive_edges(graph, top=1).to_frame().round(4)
       source  target  estimate  actual
    0       1       3    0.1198  0.0814
    """
    from neo4j_sna.algorithms.centrality.spectral.new_edges import rank_disruptive_edges

    ranking = rank_disruptive_edges(structure(graph).adjacency, top, verify, threads)
    _warn_of_limitations(graph, ranking, "the component that holds the principal eigenvector")
    return _build_edges_result(graph, ranking, graph.keys)


@algorithm(
    category=Category.INFLUENCE,
    example="--label Person --type KNOWS --key id --node 42",
    bytes_per_edge=170,
)
def boosting_edges(
    graph: Graph,
    node: Annotated[Hashable, Option("Raise the centrality of this node.", kind="node")],
    *,
    top: Top = 10,
    verify: Verify = True,
    threads: Threads = None,
) -> Edges:
    """Find the new edges that would raise one node's eigenvector centrality most.

    The column `estimate` is the first-order approximation of the increase in the node's score, and
    `actual` is the recomputed increase. The column `source` is always the node itself.

    Only the node's component is searched. The cost is one sparse solve, and then an eigenvector
    for each candidate. The summary is the same as for `disruptive_edges`.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]))
    >>> boosting_edges(graph, node=4).to_frame()["target"].tolist()
    [2, 1]
    """
    from neo4j_sna.algorithms.centrality.spectral.new_edges import rank_boosting_edges

    position = int(locate(graph.keys, [node])[0])
    ranking = rank_boosting_edges(structure(graph).adjacency, position, top, verify, threads)
    _warn_of_limitations(graph, ranking, f"the component of {key_at(graph.keys, position)!r}")
    return _build_edges_result(graph, ranking, graph.keys[[position]])


def _warn_of_limitations(graph: Graph, ranking: EdgeRanking, component_description: str) -> None:
    """Warn if the ranking covers only part of the graph, is empty, or is unreliable."""
    component_size = ranking.summary["component_size"]
    if component_size < graph.node_count:
        warn(
            f"The graph is not connected. Only {component_description} was searched: "
            f"{component_size:,} of {counted(graph.node_count, 'node')}."
        )
    if component_size == 1 and graph.node_count > 1:
        warn(
            "A node with no ties has no score that a first-order estimate could move. "
            "Any tie would raise it, most of all one to the top of `eigenvector`."
        )
    elif not len(ranking.pairs):
        warn(f"There is no edge to add: every possible tie within {component_description} exists.")
    elif not ranking.summary["converged"] or ranking.gap_is_small:
        warn(
            "The two largest eigenvalues are so close that a first-order estimate means little, "
            "and the best edge may have been missed. This is typical of long chains, grids and "
            "equally dense groups."
        )


def _build_edges_result(graph: Graph, ranking: EdgeRanking, requested_keys: pd.Index) -> Edges:
    """Return the ranking as a result. `requested_keys` are the nodes whose edges were sought."""
    sources, targets = graph.keys[ranking.pairs[:, 0]], graph.keys[ranking.pairs[:, 1]]
    columns = {"estimate": ranking.estimates, "actual": ranking.actuals}
    return Edges(sources, targets, columns, requested_keys, summary=ranking.summary)
