"""The nearest neighbours of each node, by vectors."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.chosen_nodes import locate_centres
from neo4j_sna.algorithms.node_columns import ACCEPTED_FORMS
from neo4j_sna.algorithms.similarity.pairs import MinSimilarity, SourceNodes, Top, build_pairs
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph import Graph
from neo4j_sna.results import Pairs
from neo4j_sna.results.vectors import has_vector
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option, Threads


@algorithm(
    category=Category.SIMILARITY,
    example="--label Person --key id --vectors embedding --write-type SIMILAR_TO",
    # It uses no edges, so there is nothing to warn of in a job whose graph has these.
    weights=True,
    direction=True,
    bytes_per_node=lambda options: 300 * options.get("top", 10),
    warm_up_options={"vectors": {node: [node, 1] for node in range(6)}},
)
def nearest_nodes(
    graph: Graph,
    vectors: Annotated[
        Any,
        Option(
            f"Compare the nodes by this column of vectors. {ACCEPTED_FORMS} An array with a row "
            "for each node works there too. In a job, 'fastrp' names an earlier step that stores "
            "nothing.",
            kind="vectors",
        ),
    ],
    *,
    top: Top = 10,
    measure: Annotated[
        Literal["cosine", "euclidean"], Option("Compare two vectors by this measure.")
    ] = "cosine",
    min_score: MinSimilarity = None,
    nodes: SourceNodes = None,
    threads: Threads = None,
) -> Pairs:
    """Find, for each node, the nodes with the most similar vectors.

    This is an exact k-nearest-neighbour (kNN) search. The vectors may come from `fastrp` or from
    anywhere else, such as a language model, and the graph's edges play no part. The score is the
    cosine, from −1 to 1, or for `euclidean` 1 / (1 + distance). Equal scores are ranked in key
    order.

    A node without a vector is not paired, and for `cosine` neither is one whose vector is all
    zeros. The summary counts those as `without_vector`. The cost is O(n² · dimensions), and a run
    that will take more than a few minutes says so at its start.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.empty_graph("abc"))
    >>> vectors = {"a": [1, 0], "b": [3, 4], "c": [0, 1]}
    >>> nearest_nodes(graph, vectors, top=1).to_frame().round(3)
      source target  score  rank
    0      a      b    0.6     1
    1      b      c    0.8     1
    2      c      b    0.8     1
    """
    from neo4j_sna.algorithms.similarity.nearest_kernel import find_nearest
    from neo4j_sna.algorithms.vector_columns import read_vectors

    column = read_vectors(graph, "vectors", vectors)
    is_usable = has_vector(column)
    if measure == "cosine":
        is_usable = is_usable & column.values.any(axis=1)
    if graph.node_count and not is_usable.any():
        raise DataError(
            f"None of the {counted(graph.node_count, 'node')} has a vector that is not all zeros. "
            "Check the column and its keys, or that the graph for fastrp had edges."
        )
    if measure == "cosine" and column.values.shape[1] == 1:
        warn("Each vector has one number, so every cosine is 1 or −1. Give measure='euclidean'.")
    asked = locate_centres(graph, nodes)
    sources = asked[is_usable[asked]]
    found = find_nearest(
        column.values, np.flatnonzero(is_usable), sources, measure == "cosine", top, threads
    )
    summary = {"without_vector": len(asked) - len(sources)}
    return build_pairs(graph, asked, sources, found, min_score, summary, uses_edges=False)
