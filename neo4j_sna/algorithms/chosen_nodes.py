"""Parsing of the options that choose nodes, such as `nodes`, `seeds` and `sources`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.node_columns import refuse_mask, select_nodes, warn_of_selected_strangers
from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import as_key_list, find_positions, json_key, locate
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import ChosenNodes, Marks, Scores
from neo4j_sna.runtime.options import Keys, Option

_UNKNOWN_SOURCES_NAMED = 5

IgnoreUnknown = Annotated[
    bool, Option("Skip the sources that the graph lacks, and count them as unknown_sources.")
]


def parse_node_keys(option: str, value: Any) -> list[Any]:
    """Return a list of keys, given one key, several keys, or a result that selects nodes."""
    if getattr(value, "ndim", 1) > 1 and hasattr(value, "columns"):
        raise OptionError(f"{option} takes keys, not a table. Give its column of keys, as a list.")
    return as_key_list(value.nodes if isinstance(value, ChosenNodes | Marks) else value)


def parse_weighted_nodes(option: str, value: Any) -> list[Any] | dict[Any, float]:
    """Return a list of keys, or a dict of weights by key if `value` has weights.

    A mapping, a numeric Series and a Scores result have weights. `option` is named in errors.
    """
    import pandas as pd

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
    keys = parse_node_keys(option, value)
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


def require_one_of(keys_option: str, *, optional: bool = False) -> Callable[[dict[str, Any]], None]:
    """Return a check that an option of keys and its `_from` column are not both given or absent."""
    column_option = f"{keys_option}_from"

    def check(options: dict[str, Any]) -> None:
        given = [name for name in (keys_option, column_option) if options[name] is not None]
        both = f"{keys_option} (--node) or {column_option} (--{keys_option}-from)"
        if len(given) == 2:
            raise OptionError(f"Give {both}, and not both.")
        if not given and not optional:
            raise OptionError(f"This needs at least one {keys_option[:-1]}. Give {both}.")

    return check


def locate_chosen(graph: Graph, option: str, keys: Keys | None, column: Any) -> np.ndarray:
    """Return the positions of the nodes that an option of keys, or its `_from` column, gives."""
    if column is not None:
        warn_of_selected_strangers(graph, f"{option}_from", column)
        return select_nodes(graph, f"{option}_from", column)
    key_list = as_key_list(keys)
    if not key_list:
        raise OptionError(f"{option} needs at least one {option[:-1]}. Name a node by its key.")
    refuse_mask(graph, option, key_list)
    return locate(graph.keys, key_list)


def drop_unknown_sources(graph: Graph, sources: Any) -> tuple[Any, dict[str, Any]]:
    """Return a list or dict of keys without those that the graph lacks, and a summary of those."""
    keys = list(sources)
    positions = find_positions(graph.keys, keys).tolist()
    known = [key for key, position in zip(keys, positions, strict=True) if position >= 0]
    kept = {key: sources[key] for key in known} if isinstance(sources, dict) else known
    if not (any(kept.values()) if isinstance(kept, dict) else kept):
        raise DataError(
            f"None of the sources is in the graph: they are like {keys[:3]}, and its keys like "
            f"{graph.keys[:3].tolist()}. Give at least one that it has."
        )
    unknown = [key for key, position in zip(keys, positions, strict=True) if position < 0]
    examples = [json_key(key) for key in unknown[:_UNKNOWN_SOURCES_NAMED]]
    return kept, {"unknown_sources": len(unknown), "first_unknown_sources": examples}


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
