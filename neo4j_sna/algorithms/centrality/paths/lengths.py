"""Conversion of edge weights to edge lengths, with checks that they are valid as lengths."""

from __future__ import annotations

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.graph.keys import key_at


def convert_weights_to_lengths(graph: Graph, distance: str | None) -> Adjacency:
    """Return the graph's adjacency with positive lengths in place of its weights.

    `distance` is "weight" to use the weights as they are, or "inverse" to use their reciprocals.
    If it is None, the adjacency is returned unchanged: `@algorithm` has already dropped any
    weights, so paths count hops.
    """
    adjacency = structure(graph).adjacency
    if distance is None:
        return adjacency
    if adjacency.weights is None:
        raise OptionError(
            f"distance={distance!r} takes lengths from weights, but this graph has none. "
            "Name them with weight (--weight), or leave distance out to count hops."
        )
    if distance == "weight":
        _reject_summed_weights(graph)
        _reject_zero_lengths(graph, adjacency.weights)
        lengths = adjacency.weights
    else:
        # A strength of 0 means that there is no edge.
        adjacency = adjacency.select_entries(adjacency.weights > 0)
        with np.errstate(over="ignore"):
            lengths = 1 / np.asarray(adjacency.weights)
    if len(lengths) and not 1e-290 < lengths.min() <= lengths.max() < 1e290:
        raise DataError(
            f"Lengths from {lengths.min():g} to {lengths.max():g} are too extreme to add up. "
            "Scale the weights."
        )
    return adjacency._replace(weights=lengths).frozen()


def _reject_summed_weights(graph: Graph) -> None:
    """Raise DataError if the weights of parallel edges were summed, as a sum is not a length."""
    if not structure(graph).weights_summed:
        return
    raise DataError(
        "distance='weight' cannot use these weights, since those of parallel edges or repeated "
        "rows were added up. Keep the shorter with aggregation='min' (--aggregation min). If the "
        "weights are strengths, use distance='inverse'."
    )


def _reject_zero_lengths(graph: Graph, lengths: np.ndarray) -> None:
    """Raise DataError if any edge has length 0, naming the first such edge."""
    if lengths.all():
        return
    adjacency = structure(graph).adjacency
    first_zero = int(lengths.argmin())
    source = key_at(graph.keys, adjacency.sources()[first_zero])
    target = key_at(graph.keys, adjacency.indices[first_zero])
    zero_count = int((lengths == 0).sum())
    if not graph.directed:
        zero_count //= 2  # An undirected edge is stored once in each direction.
    raise DataError(
        f"The length is 0 on {zero_count:,} of {counted(graph.edge_count, 'edge')}, such as the "
        f"one between {source!r} and {target!r}. A length must be above 0: correct those, or "
        "leave them out with min_weight (--min-weight)."
    )
