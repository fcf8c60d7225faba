"""The Independent Cascade model: its options, and the activation probability of each edge."""

from __future__ import annotations

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from neo4j_sna.algorithms.node_columns import selection_option, weigh_nodes
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import key_at
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

Probability = Annotated[
    float | Literal["weighted_cascade", "weight"],
    Option(
        "Set the probability that influence crosses an edge. Give a number, 'weight' for the "
        "edge's weight, or 'weighted_cascade' for its share of the weight that enters its target.",
        at_least=0,
        at_most=1,
    ),
]
Simulations = Annotated[
    int,
    Option("Simulate this many cascades. Four times as many halve the standard error.", at_least=2),
]
Targets = Annotated[
    Any,
    selection_option(
        "Count only the nodes for which this column is true, or count each by its value there."
    ),
]
DEFAULT_SIMULATIONS = 1000
_MAX_TARGET_VALUE = 1e100  # The squares of larger sums could overflow.


class CascadeNetwork(NamedTuple):
    """Each node's outgoing edges in CSR form, with their activation probabilities.

    The indices are unsigned, which spares numba a test for negative ones.
    """

    indptr: np.ndarray  # uint64
    indices: np.ndarray  # uint32
    probabilities: np.ndarray


def build_cascade_network(graph: Graph, probability: float | str) -> CascadeNetwork:
    """Return the graph's edges with the probabilities that the `probability` option asks for."""
    indptr, indices, _ = structure(graph).adjacency
    if probability == "weighted_cascade":
        probabilities = _weighted_cascade_probabilities(graph)
    elif probability == "weight":
        probabilities = _weights_as_probabilities(graph)
    else:
        probabilities = _constant_probabilities(graph, float(probability))
    network = CascadeNetwork(indptr.view(np.uint64), indices.view(np.uint32), probabilities)
    # If the arrays are always read-only, numba compiles each kernel only once.
    for array in network:
        array.flags.writeable = False
    return network


def out_degrees(network: CascadeNetwork, weights: np.ndarray | None) -> np.ndarray:
    """Return each node's number of outgoing edges or, given `weights`, their total weight."""
    counts = np.diff(network.indptr).astype(np.int64)
    nodes = np.arange(len(counts))
    degrees = counts if weights is None else np.bincount(nodes.repeat(counts), weights, len(nodes))
    return degrees.astype(np.float64)


def _weighted_cascade_probabilities(graph: Graph) -> np.ndarray:
    """Return each edge's share of the weight that enters its target, or 0 if none enters."""
    _, targets, weights = structure(graph).adjacency
    in_strengths = np.bincount(targets, weights).astype(np.float64).take(targets)
    numerators = 1.0 if weights is None else weights
    return np.divide(numerators, in_strengths, out=in_strengths, where=in_strengths > 0)


def _constant_probabilities(graph: Graph, probability: float) -> np.ndarray:
    """Return the same probability for every edge, and warn if that leaves weights unused."""
    if graph.weighted:
        warn(
            f"probability={probability:g} holds for every edge, so the weights were not used. "
            "'weighted_cascade' and 'weight' use them."
        )
    return np.full(len(structure(graph).adjacency.indices), probability)


def _weights_as_probabilities(graph: Graph) -> np.ndarray:
    """Return the edge weights, after checking that they are valid probabilities."""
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
        raise _weight_above_one_error(graph, weights)
    return weights


def _weight_above_one_error(graph: Graph, weights: np.ndarray) -> DataError:
    """Return an error that counts the weights above 1 and shows the first of them."""
    entries = np.flatnonzero(weights > 1)
    # An undirected edge has an entry for each direction.
    count = len(entries) if graph.directed else len(entries) // 2
    first = entries[0]
    adjacency = structure(graph).adjacency
    source = key_at(graph.keys, adjacency.sources()[first])
    target = key_at(graph.keys, adjacency.indices[first])
    return DataError(
        f"probability='weight' needs weights from 0 to 1, but the weight is above 1 on {count:,} "
        f"of {counted(graph.edge_count, 'edge')}, such as {weights[first]} between {source!r} and "
        f"{target!r}. Rescale the weights, or use 'weighted_cascade'."
    )


def read_targets(graph: Graph, targets: Any) -> tuple[np.ndarray | None, dict[str, Any]]:
    """Return what reaching each node is worth, or None without `targets`, and summary entries."""
    if targets is None:
        return None, {}
    values = weigh_nodes(graph, "targets", targets)
    if values.max() > _MAX_TARGET_VALUE:
        raise DataError(f"targets holds values as large as {values.max():g}. Scale them down.")
    return values, {
        "target_count": int(np.count_nonzero(values)),
        "target_value": float(values.sum()),
    }
