"""Groups that the user gives: found communities, or an attribute such as a department."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import key_at, key_index, positions
from neo4j_sna.results import NodeResult
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd

WHERE_FROM = (
    "The node property that holds them; with --file, a saved --output or a column of --node-file. "
    "In Python: a result, a Series or dict by key, or one of the graph's properties."
)
Groups = Annotated[Any, Option(WHERE_FROM, kind="communities")]
Initial = Annotated[
    Any,
    Option(f"Start from these communities, where nodes have one. {WHERE_FROM}", kind="communities"),
]


def group_numbers(graph: Graph, option: str, given: Any) -> np.ndarray:
    """Each node's group, counting from 0."""
    numbers, labels = _numbered(option, _by_node(graph, option, given))
    if (missing := numbers < 0).any():
        noun = "group" if option == "groups" else "community"
        raise DataError(
            f"No {noun} is given for {missing.sum():,} of {counted(graph.node_count, 'node')}, "
            f"such as {key_at(graph.keys, missing.argmax())!r}. Give every node one, "
            "or leave those nodes out: of a database with where (--where), and in Python with "
            "graph.subgraph()."
        )
    if not _warn_of_fractions(option, labels) and len(labels) == graph.node_count > 20:
        warn(f"{option} differs on every node, as a key does, so each node is a group of its own.")
    return numbers


def initial_labels(graph: Graph, given: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each node's place among the labels, or −1; and the labels."""
    numbers, labels = _numbered("initial", _by_node(graph, "initial", given))
    _warn_of_fractions("initial", labels)
    return numbers, labels


def initial_levels(graph: Graph, given: Any) -> np.ndarray:
    """Those places, with a column for each level, and a last one of −1."""
    values = _by_node(graph, "initial", given)
    rows = [own if isinstance(own, list | tuple | np.ndarray) else [own] for own in values]
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    numbers, labels = _numbered("initial", np.fromiter(chain(*rows), object))
    _warn_of_fractions("initial", labels)
    levels = np.full((len(rows), lengths.max(initial=0) + 1), -1)
    levels[np.arange(levels.shape[1]) < lengths[:, None]] = numbers
    return levels


def _warn_of_fractions(option: str, labels: np.ndarray) -> bool:
    if found := any(isinstance(own, float) and not own.is_integer() for own in labels[:1000]):
        warn(f"{option} holds fractions, as scores do. Each different value counts as a group.")
    return found


def _numbered(option: str, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    import pandas as pd

    try:
        return pd.factorize(values)
    except TypeError as error:
        raise DataError(
            f"In {option}, each node needs one community, not several ({error}). "
            "Of a hierarchy, take one .level(), or use `louvain` for the top one."
        ) from error


def _by_node(graph: Graph, option: str, given: Any) -> np.ndarray:
    """Objects, with None where a node has none. Nodes beyond the graph are passed over."""
    by_key = _as_series(graph, option, given)
    places = positions(by_key.index, graph.keys.to_numpy())
    if option == "initial" and len(by_key) and len(places) and places.max() < 0:
        raise DataError(
            f"initial has no node of the graph: its keys are like {by_key.index[:3].tolist()}, "
            f"and the graph's like {graph.keys[:3].tolist()}. Index it by the graph's keys."
        )
    return np.append(by_key.to_numpy(object), np.array(None))[places]


def _as_series(graph: Graph, option: str, given: Any) -> pd.Series:
    import pandas as pd

    if isinstance(given, NodeResult):
        return given.to_series()
    if isinstance(given, Mapping):
        return pd.Series(np.fromiter(given.values(), object), key_index(list(given)), object)
    if isinstance(given, str) and given in graph.nodes:
        return graph.nodes[given]
    if not isinstance(given, pd.Series) or given.index.has_duplicates:
        raise OptionError(
            f"{option} must be a result, or a Series or dict with one value for each key. For a "
            "stored property, pass db.read_property(graph, name), or read it with properties=."
        )
    return given
