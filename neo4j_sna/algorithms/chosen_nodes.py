"""Options that choose nodes, in the forms that users give them."""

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


def chosen_nodes(given: Any) -> list[Any]:
    return as_key_list(given.nodes if isinstance(given, Seeds | Marks) else given)


def weighted_nodes(name: str, given: Any) -> list[Any] | dict[Any, float]:
    """Keys, or weights by key."""
    import pandas as pd

    if isinstance(given, pd.DataFrame):
        raise OptionError(f"{name} takes keys, not a table. Give its column of keys, as a list.")
    if isinstance(given, Scores):
        given = given.to_series().dropna()
    if isinstance(given, pd.Series) and given.dtype.kind in "iuf":
        if given.dtype.kind != "f" and given.index.name != "node" and given.index.dtype.kind == "i":
            raise OptionError(
                f"{name} is a Series of integers, which could be keys or weights. "
                "Give its .tolist() for keys, or its .to_dict() for weights by key."
            )
        given = given.to_dict()
    if not isinstance(given, Mapping):
        if not (keys := chosen_nodes(given)):
            raise OptionError(f"{name} is empty. Name at least one node, or leave it out.")
        return keys
    for key, weight in given.items():
        if not (is_number(weight) and 0 <= weight < math.inf):
            raise OptionError(
                f"{name} gives {key!r} the weight {weight!r}. Give a finite number from 0 up."
            )
    if not any(given.values()):
        raise OptionError(f"{name} gives no node a weight above 0. Give one, or leave it out.")
    return dict(zip(as_key_list(given), map(float, given.values()), strict=True))


def centres_of(graph: Graph, nodes: Keys | None) -> np.ndarray:
    """The positions of the nodes to score, each once, in key order."""
    if (extent := structure(graph).extent) is None:
        if nodes is None:
            return np.arange(graph.node_count)
        return np.unique(locate(graph.keys, as_key_list(nodes)))
    centres = np.unique(extent.centres).astype(np.int64)
    if nodes is None:
        return centres
    among = "the centres of this neighbourhood"
    return centres[np.unique(locate(graph.keys[centres], as_key_list(nodes), among))]
