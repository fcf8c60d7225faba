"""FastRP node embeddings."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.node_columns import ACCEPTED_FORMS
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Vectors
from neo4j_sna.results.vectors import MAX_DIMENSIONS
from neo4j_sna.runtime.options import Option, RandomSeed, Threads

_DEFAULT_DIMENSIONS = 128
_BYTES_PER_DIMENSION = 16  # Computing or writing holds up to four copies in float32.


def _check_options(options: dict[str, Any]) -> None:
    """Raise OptionError if the options would give vectors that are useless or cannot be indexed."""
    dimensions, ratio = options["dimensions"], options["feature_ratio"]
    if dimensions > MAX_DIMENSIONS:
        raise OptionError(
            f"dimensions is {dimensions:,}, but a vector index in Neo4j takes at most "
            f"{MAX_DIMENSIONS:,}. Lower it: 128 to 512 suit most graphs."
        )
    if not (any(options["iteration_weights"]) or options["self_influence"]):
        raise OptionError(
            "iteration_weights and self_influence are all 0, so every vector would be 0. Give "
            "weights such as 0, 1, 1."
        )
    if options["features"] is None and ratio:
        raise OptionError("feature_ratio needs features (--features). Name them, or leave it out.")
    if options["features"] is not None and int(dimensions * ratio) == 0:
        raise OptionError(
            f"With feature_ratio {ratio:g}, none of the {dimensions:,} dimensions would use the "
            "features. Give a feature_ratio (--feature-ratio) such as 0.5."
        )


@algorithm(
    category=Category.SIMILARITY,
    example="--label Person --key id --write embedding",
    weights=True,
    direction=True,
    check=_check_options,
    bytes_per_node=lambda options: (
        _BYTES_PER_DIMENSION * options.get("dimensions", _DEFAULT_DIMENSIONS)
    ),
)
def fastrp(
    graph: Graph,
    dimensions: Annotated[
        int, Option("Give each vector this many numbers.", at_least=1)
    ] = _DEFAULT_DIMENSIONS,
    *,
    iteration_weights: Annotated[
        Any,
        Option(
            "Give these weights to the nodes 1, 2, 3… hops away.",
            kind="numbers",
            at_least=-1e6,
            at_most=1e6,
        ),
    ] = (0, 1, 1),
    self_influence: Annotated[
        float, Option("Give this weight to the node itself.", at_least=0, at_most=1e6)
    ] = 0,
    degree_exponent: Annotated[
        float,
        Option("Multiply a node's influence by its degree to this power.", at_least=-4, at_most=4),
    ] = 0,
    features: Annotated[
        Any,
        Option(
            f"Also embed these columns of numbers or vectors. {ACCEPTED_FORMS} A list of those, "
            "or a DataFrame by key, gives several.",
            kind="features",
        ),
    ] = None,
    feature_ratio: Annotated[
        float, Option("Give this share of the dimensions to the features.", at_least=0, at_most=1)
    ] = 0,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> Vectors:
    """Give each node a vector that reflects its place in the graph.

    This is FastRP (Chen and others, 2019), as GDS defines it. Each node starts with a sparse random
    vector. In each round, it takes the weighted sum of its out-neighbours' vectors, divided by
    their count. The result adds up each round's vector at unit length, times that round's weight.

    A start vector depends only on the node's key and `random_seed`. So the vectors are the same
    after the data is loaded again, and a new edge changes only those within reach of the rounds.

    A node without outgoing edges has a vector of zeros, which is neither written nor paired. The
    summary counts those as `zero_vectors`. Each round costs O(m · dimensions).

    >>> import networkx as nx
    >>> fastrp(Graph.from_networkx(nx.karate_club_graph()), dimensions=16).values.shape
    (34, 16)
    """
    from neo4j_sna.algorithms.similarity import fastrp_kernel as kernel
    from neo4j_sna.algorithms.vector_columns import read_features

    adjacency = structure(graph).adjacency
    start = kernel.draw_start_vectors(
        adjacency, kernel.hash_keys(graph.keys), dimensions, degree_exponent, random_seed, threads
    )
    if features is not None:
        feature_count = int(dimensions * feature_ratio)
        kernel.project_features(read_features(graph, features), feature_count, random_seed, start)
    values = kernel.propagate(adjacency, start, iteration_weights, self_influence, threads)
    is_nonzero = np.asarray(values.any(axis=1))
    summary = {"dimensions": dimensions, "zero_vectors": int(np.count_nonzero(~is_nonzero))}
    return Vectors(
        graph.keys, values, _has_vector=is_nonzero, _depends_on_keys=True, summary=summary
    )
