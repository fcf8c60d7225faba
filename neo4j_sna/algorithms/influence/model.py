"""The Independent Cascade model: the chance that influence crosses each edge."""

from __future__ import annotations

from typing import Annotated, Literal, NamedTuple

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import key_at
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

Probability = Annotated[
    float | Literal["weighted_cascade", "weight"],
    Option(
        "The chance that influence crosses an edge: a number; 'weight' for the edge's weight; or "
        "'weighted_cascade' for its share of the weight that enters its target.",
        at_least=0,
        at_most=1,
    ),
]
Simulations = Annotated[
    int, Option("Cascades to simulate; four times as many halve the standard error.", at_least=2)
]
DEFAULT_SIMULATIONS = 1000


class Network(NamedTuple):
    """Out-edges as CSR arrays. Unsigned, which spares numba a test for negative indices."""

    indptr: np.ndarray  # uint64
    indices: np.ndarray  # uint32
    probabilities: np.ndarray


def cascade_network(graph: Graph, probability: float | str) -> Network:
    indptr, indices, _ = structure(graph).adjacency
    if probability == "weighted_cascade":
        probabilities = _shares_of_in_strength(graph)
    elif probability == "weight":
        probabilities = _weights_as_probabilities(graph)
    else:
        probabilities = _constant(graph, float(probability))
    network = Network(indptr.view(np.uint64), indices.view(np.uint32), probabilities)
    for array in network:  # all alike, so that each kernel is compiled once
        array.flags.writeable = False
    return network


def out_degrees(network: Network, weights: np.ndarray | None) -> np.ndarray:
    """With `weights`, a degree is their sum."""
    counts = np.diff(network.indptr).astype(np.int64)
    nodes = np.arange(len(counts))
    degrees = counts if weights is None else np.bincount(nodes.repeat(counts), weights, len(nodes))
    return degrees.astype(np.float64)


def _shares_of_in_strength(graph: Graph) -> np.ndarray:
    _, targets, weights = structure(graph).adjacency
    entering = np.bincount(targets, weights).astype(np.float64).take(targets)
    shared = 1.0 if weights is None else weights
    return np.divide(shared, entering, out=entering, where=entering > 0)


def _constant(graph: Graph, probability: float) -> np.ndarray:
    if graph.weighted:
        warn(
            f"probability={probability:g} holds for every edge, so the weights were not used. "
            "'weighted_cascade' and 'weight' use them."
        )
    return np.full(len(structure(graph).adjacency.indices), probability)


def _weights_as_probabilities(graph: Graph) -> np.ndarray:
    weights = structure(graph).adjacency.weights
    if weights is None:
        raise OptionError(
            "probability='weight' needs a weighted graph. Name the property that holds the "
            "probabilities as the weight, or give a number or 'weighted_cascade'."
        )
    if structure(graph).weights_summed:
        raise DataError(
            "probability='weight' cannot use these weights: those of parallel edges were added "
            "up, and a sum of probabilities is not a probability. Use aggregation='max' or 'min', "
            "keep opposite edges apart with an orientation, or use 'weighted_cascade'."
        )
    if weights.max(initial=0) > 1:
        raise _above_one(graph, weights)
    return weights


def _above_one(graph: Graph, weights: np.ndarray) -> DataError:
    entries = np.flatnonzero(weights > 1)
    count, first = len(entries) // (1 if graph.directed else 2), entries[0]
    adjacency = structure(graph).adjacency
    source, target = (
        key_at(graph.keys, e[first]) for e in (adjacency.sources(), adjacency.indices)
    )
    return DataError(
        f"probability='weight' needs weights from 0 to 1, but the weight is above 1 on {count:,} "
        f"of {counted(graph.edge_count, 'edge')}, such as {weights[first]} between {source!r} and "
        f"{target!r}. Rescale the weights, or use 'weighted_cascade'."
    )
