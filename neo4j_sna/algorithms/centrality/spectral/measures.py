"""Eigenvector centrality, its directed kin HITS, and the new edges that would change it most."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.convergence import MaxIterations, Tolerance, convergence
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import key_at, locate
from neo4j_sna.results import Edges, Scores
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option, Threads

if TYPE_CHECKING:
    import pandas as pd

    from neo4j_sna.algorithms.centrality.spectral.new_edges import Ranking

Top = Annotated[int, Option("How many edges to return.", at_least=1)]
Verify = Annotated[
    bool, Option("Add each candidate, recompute the eigenvector, and rank by the true change.")
]


@algorithm(
    category=Category.CENTRAL,
    example="--label Person --type KNOWS --key id",
    weights=True,
    direction=True,
    bytes_per_edge=100,
)
def eigenvector(
    graph: Graph, *, tolerance: Tolerance = 1e-10, max_iterations: MaxIterations = 5000
) -> Scores:
    """Score each node by the scores of its neighbours.

    This is the principal eigenvector of the weighted adjacency matrix, with unit length. In a
    directed graph a node draws its score from the edges that enter it, and there must be a cycle.
    Only the components with the largest eigenvalue score above 0, and a warning says so. An
    iteration costs O(m). The summary has `eigenvalue`, `iterations` and `converged`.

    >>> import networkx as nx
    >>> eigenvector(Graph.from_networkx(nx.path_graph(3))).to_series().round(3).tolist()
    [0.5, 0.707, 0.5]
    """
    from neo4j_sna.algorithms.centrality.spectral import principal
    from neo4j_sna.algorithms.matrices import as_matrix, component_labels

    matrix = as_matrix(structure(graph).adjacency)
    if not matrix.nnz:
        facts = {"eigenvalue": 0.0, "iterations": 0, "converged": True}
        return Scores(graph.keys, np.zeros(graph.node_count), summary=facts)
    scale = float(matrix.data.max())  # so that no square overflows
    matrix = matrix if scale == 1 else matrix / scale
    if graph.directed:
        labels = component_labels(matrix)
        if labels.max() + 1 == graph.node_count:
            raise DataError(
                "This directed graph has no cycle, so it has no eigenvector centrality. "
                "Use PageRank (pagerank), or orientation='undirected'."
            )
        found = principal.of_directed(matrix, tolerance, max_iterations)
        found.vector[np.bincount(matrix.indices, minlength=graph.node_count) == 0] = 0
    else:
        found, labels = principal.of_undirected(matrix, tolerance, max_iterations)
    if labels.any():
        warn(
            f"The graph has {labels.max() + 1:,} {'strongly ' * graph.directed}connected "
            "components. Only the best-knit, and what they reach, score above 0. "
            "PageRank scores them all."
        )
    facts = convergence("eigenvector", found.iterations, found.converged)
    return Scores(graph.keys, found.vector, summary={"eigenvalue": found.value * scale, **facts})


@algorithm(
    category=Category.CENTRAL,
    example="--label Person --type FOLLOWS --key id --orientation natural --kind hub",
    weights=True,
    direction=True,
    bytes_per_edge=220,
)
def hits(
    graph: Graph,
    *,
    kind: Annotated[Literal["authority", "hub"], Option("Which of the two scores.")] = "authority",
    tolerance: Tolerance = 1e-10,
    max_iterations: MaxIterations = 2000,
) -> Scores:
    """Score authorities, to whom good hubs point, or hubs, who point to good authorities.

    These are Kleinberg's scores: the principal singular vectors of the weighted adjacency matrix,
    each of unit length. The graph should be directed. An iteration costs O(m). The summary has
    `iterations` and `converged`.

    >>> import networkx as nx
    >>> hits(Graph.from_networkx(nx.DiGraph([(0, 2), (1, 2)]))).to_series().tolist()
    [0.0, 0.0, 1.0]
    """
    from scipy import sparse

    from neo4j_sna.algorithms.centrality.spectral import principal
    from neo4j_sna.algorithms.matrices import as_matrix

    if not structure(graph).orientation_chosen:
        raise OptionError(
            "hits tells those who point from those who are pointed to, but no orientation was "
            "given, so ties run both ways. Give orientation='natural' (--orientation natural)."
        )
    if not graph.directed:
        warn(
            "In an undirected graph, hubs and authorities are the same as `eigenvector`. "
            "To tell them apart, read it with orientation='natural'."
        )
    matrix = as_matrix(structure(graph).adjacency)
    if not matrix.nnz:
        return Scores(graph.keys, np.zeros(graph.node_count), summary=convergence("hits", 0, True))
    matrix = matrix / matrix.data.max()
    # Each node stands twice, as a hub and as an authority, which makes the matrix symmetric.
    doubled = sparse.block_array([[None, matrix], [matrix.T, None]], format="csr")
    found, _ = principal.of_undirected(doubled, tolerance, max_iterations)
    hubs, authorities = found.vector.reshape(2, -1)
    facts = convergence("hits", found.iterations, found.converged)
    return Scores(graph.keys, principal.unit(hubs if kind == "hub" else authorities), summary=facts)


@algorithm(
    category=Category.ACTION,
    example="--label Person --type KNOWS --key id --top 5",
    bytes_per_edge=200,
)
def disruptive_edges(
    graph: Graph, *, top: Top = 10, verify: Verify = True, threads: Threads = None
) -> Edges:
    """Find the new ties that would change everyone's eigenvector centrality most.

    `estimate` is the first-order value of ‖x′ − x‖², where x′ is the unit eigenvector once the
    edge is added, and `actual` the recomputed one. It works on the component that holds the
    principal eigenvector. Above 1,500 nodes, the candidates come from a low-rank model and cost
    a few sparse solves each. The edges are suggestions, stored only on request.

    The summary has `eigenvalue`, `spectral_gap`, `component_size` and `converged`.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]))
    >>> disruptive_edges(graph, top=1).to_frame().round(4)
       source  target  estimate  actual
    0       1       3    0.1198  0.0814
    """
    from neo4j_sna.algorithms.centrality.spectral import new_edges

    ranking = new_edges.most_disruptive(structure(graph).adjacency, top, verify, threads)
    return _as_edges(graph, ranking, graph.keys, "that holds the principal eigenvector")


@algorithm(
    category=Category.ACTION,
    example="--label Person --type KNOWS --key id --node 42",
    bytes_per_edge=170,
)
def boosting_edges(
    graph: Graph,
    node: Annotated[Hashable, Option("The node whose centrality should rise.", kind="node")],
    *,
    top: Top = 10,
    verify: Verify = True,
    threads: Threads = None,
) -> Edges:
    """Find the new ties that would raise one node's eigenvector centrality most.

    `estimate` is the first-order rise of the node's score, and `actual` the recomputed one.
    `source` is always the node. It works on the node's component, with one sparse solve and an
    eigenvector for each candidate. The summary is that of `disruptive_edges`.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]))
    >>> boosting_edges(graph, node=4).to_frame()["target"].tolist()
    [2, 1]
    """
    from neo4j_sna.algorithms.centrality.spectral import new_edges

    position = int(locate(graph.keys, [node])[0])
    ranking = new_edges.most_boosting(structure(graph).adjacency, position, top, verify, threads)
    return _as_edges(graph, ranking, graph.keys[[position]], f"of {key_at(graph.keys, position)!r}")


def _as_edges(graph: Graph, ranking: Ranking, asked: pd.Index, which: str) -> Edges:
    facts: dict[str, Any] = ranking.facts
    size = facts["component_size"]
    if size < graph.node_count:
        warn(
            f"The graph is not connected. Only the component {which} was searched: "
            f"{size:,} of {counted(graph.node_count, 'node')}."
        )
    if size == 1 < graph.node_count:
        warn(
            "A node with no ties has no score that a first-order estimate could move. "
            "Any tie would raise it, most of all one to the top of `eigenvector`."
        )
    elif not len(ranking.pairs):
        warn(f"There is no edge to add: every possible tie within the component {which} exists.")
    elif not facts["converged"] or ranking.gap_is_small:
        warn(
            "The two largest eigenvalues are so close that a first-order estimate means little, "
            "and the best edge may have been missed. This is typical of long chains, grids and "
            "equally dense groups."
        )
    sources, targets = (graph.keys[ends] for ends in ranking.pairs.T)
    figures = {"estimate": ranking.estimates, "actual": ranking.actuals}
    return Edges(sources, targets, figures, asked, summary=facts)
