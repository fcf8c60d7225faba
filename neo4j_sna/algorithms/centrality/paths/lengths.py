"""Weights become the lengths of edges, or are refused."""

from __future__ import annotations

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.graph.keys import key_at


def with_lengths(graph: Graph, distance: str | None) -> Adjacency:
    """The edges, with lengths above 0 in place of weights; or with none, to count hops."""
    adjacency = structure(graph).adjacency
    if distance is None:
        return adjacency
    if adjacency.weights is None:
        raise OptionError(
            f"distance={distance!r} takes lengths from weights, but this graph has none. "
            "Name them with weight (--weight), or leave distance out to count hops."
        )
    if distance == "weight":
        _check_as_lengths(graph, adjacency.weights)
        lengths = adjacency.weights
    else:
        adjacency = adjacency.only(adjacency.weights > 0)  # a strength of 0 is no tie
        with np.errstate(over="ignore"):
            lengths = 1 / np.asarray(adjacency.weights)
    if len(lengths) and not 1e-290 < lengths.min() <= lengths.max() < 1e290:
        raise DataError(
            f"Lengths from {lengths.min():g} to {lengths.max():g} are too extreme to add up. "
            "Scale the weights."
        )
    return adjacency._replace(weights=lengths).frozen()


def _check_as_lengths(graph: Graph, weights: np.ndarray) -> None:
    if structure(graph).weights_summed:
        shorter = "Keep the shorter with aggregation='min' (--aggregation min)."
        if graph.summary["aggregation"] not in ("sum", "count"):
            shorter = (
                "A file's repeated rows are added up before aggregation='min': delete the longer."
            )
        raise DataError(
            "distance='weight' cannot use these weights, since those of parallel edges were added "
            f"up. {shorter} If the weights are strengths, use distance='inverse'."
        )
    if not weights.all():
        adjacency, first = structure(graph).adjacency, int(weights.argmin())
        ends = adjacency.sources()[first], adjacency.indices[first]
        source, target = (key_at(graph.keys, end) for end in ends)
        count = int((weights == 0).sum()) // (1 if graph.directed else 2)
        raise DataError(
            f"The length is 0 on {count:,} of {counted(graph.edge_count, 'edge')}, such as the one "
            f"between {source!r} and {target!r}. A length must be above 0: correct those, or "
            "leave them out with min_weight (--min-weight)."
        )
