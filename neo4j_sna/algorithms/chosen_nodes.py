"""Parsing of the options that choose nodes, such as `nodes`, `seeds` and `sources`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import as_key_list, locate
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import Marks, Scores, Seeds
from neo4j_sna.runtime.options import Keys


def parse_node_keys(value: Any) -> list[Any]:
    """Return a list of keys, given one key, several keys, or a result that selects nodes."""
    return as_key_list(value.nodes if isinstance(value, Seeds | Marks) else value)


def parse_weighted_nodes(option: str, value: Any) -> list[Any] | dict[Any, float]:
    """Return a list of keys, or a dict of weights by key if `value` has weights.

    A mapping, a numeric Series and a Scores result have weights. `option` is named in errors.
    """
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        raise OptionError(f"{option} takes keys, not a table. Give its column of keys, as a list.")
    if isinstance(value, Scores):
        value = value.to_series().dropna()
    if isinstance(value, pd.Series) and value.dtype.kind in "iuf":
        if value.dtype.kind != "f" and value.index.name != "node" and value.index.dtype.kind == "i":
            raise OptionError(
                f"{option} is a Series of integers, which could be keys or weights. "
                "Give its .tolist() for keys, or its .to_dict() for weights by key."
            )
        value = value.to_dict()
    if isinstance(value, Mapping):
        return _parse_weights(option, value)
    keys = parse_node_keys(value)
    if not keys:
        raise OptionError(f"{option} is empty. Name at least one node, or leave it out.")
    return keys


def _parse_weights(option: str, weights: Mapping[Any, Any]) -> dict[Any, float]:
    """Return the weights as floats. They must be finite, not negative, and not all 0."""
    for key, weight in weights.items():
        if not (is_number(weight) and 0 <= weight < math.inf):
            raise OptionError(
                f"{option} gives {key!r} the weight {weight!r}. Give a finite number from 0 up."
            )
    if not any(weights.values()):
        raise OptionError(f"{option} gives no node a weight above 0. Give one, or leave it out.")
    return dict(zip(as_key_list(weights), map(float, weights.values()), strict=True))


def locate_centres(graph: Graph, nodes: Keys | None) -> np.ndarray:
    """Return the indices of the nodes to score, each once, in key order.

    By default that is every node. If the graph was read as a neighbourhood, only its centres have
    all their edges, so they are the default and `nodes` must be among them.
    """
    extent = structure(graph).extent
    if extent is None:
        if nodes is None:
            return np.arange(graph.node_count)
        return np.unique(locate(graph.keys, as_key_list(nodes)))
    centres = np.unique(extent.centres).astype(np.int64)
    if nodes is None:
        return centres
    among = "the centres of this neighbourhood"
    return centres[np.unique(locate(graph.keys[centres], as_key_list(nodes), among))]
