"""Parsing of the options that assign nodes to groups: `groups`, `communities` and `initial`.

A group may be a detected community, or the value of an attribute such as a department. Its *label*
is the value that the user gave, and its *code* is that label's index among the distinct labels.
"""

from __future__ import annotations

from itertools import chain
from typing import Annotated, Any, NamedTuple

import numpy as np

from neo4j_sna.algorithms.node_columns import ACCEPTED_FORMS, align_with_nodes
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import key_at
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

Groups = Annotated[
    Any, Option(f"Assign each node to a group or community. {ACCEPTED_FORMS}", kind="node_column")
]
SkipUngrouped = Annotated[
    bool, Option("Leave out the nodes that have no group, and count them as ungrouped.")
]
Initial = Annotated[
    Any,
    Option(
        f"Start from the communities in this property. A node may lack one. {ACCEPTED_FORMS}",
        kind="node_column",
    ),
]


class GroupedGraph(NamedTuple):
    """The nodes that have a group, with the edges between them."""

    graph: Graph
    codes: np.ndarray  # each node's group code, counting from 0
    labels: np.ndarray  # each code's label
    summary: dict[str, int]  # counts the `ungrouped` nodes, if they may be skipped


def read_groups(graph: Graph, option: str, groups: Any, skip_ungrouped: bool) -> GroupedGraph:
    """Encode the user's value for `option`. A node without a group is skipped, or is an error."""
    codes, labels = _factorize(option, align_with_nodes(graph, option, groups))
    is_missing = codes < 0
    if is_missing.any():
        if is_missing.all() or not skip_ungrouped:
            raise _ungrouped_error(graph, option, is_missing)
        graph, codes = graph.subgraph(graph.keys[~is_missing].tolist()), codes[~is_missing]
    has_fractions = _warn_if_fractional(option, labels)
    if not has_fractions and len(labels) == graph.node_count > 20:
        warn(f"{option} differs on every node, as a key does, so each node is a group of its own.")
    summary = {"ungrouped": int(is_missing.sum())} if skip_ungrouped else {}
    return GroupedGraph(graph, codes, labels, summary)


def _ungrouped_error(graph: Graph, option: str, is_missing: np.ndarray) -> DataError:
    noun = "group" if option == "groups" else "community"
    advice = "Give every node one, or leave those nodes out with skip_ungrouped (--skip-ungrouped)."
    if is_missing.all():
        advice = f"Check that {option} has values, and that it goes by the graph's keys."
    return DataError(
        f"No {noun} is given for {is_missing.sum():,} of {counted(graph.node_count, 'node')}, "
        f"such as {key_at(graph.keys, is_missing.argmax())!r}. {advice}"
    )


def encode_initial(graph: Graph, initial: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the code of each node's initial community (−1 for none), and the distinct labels."""
    codes, labels = _factorize("initial", align_with_nodes(graph, "initial", initial))
    _warn_if_fractional("initial", labels)
    return codes, labels


def encode_initial_levels(graph: Graph, initial: Any) -> np.ndarray:
    """Return the codes of an initial hierarchy, with a row for each node and a column per level.

    Rows are padded with −1. An extra last column, all −1, stands for every deeper level.
    """
    values = align_with_nodes(graph, "initial", initial)
    rows = [value if isinstance(value, list | tuple | np.ndarray) else [value] for value in values]
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    codes, labels = _factorize("initial", np.fromiter(chain(*rows), object))
    _warn_if_fractional("initial", labels)
    levels = np.full((len(rows), lengths.max(initial=0) + 1), -1)
    levels[np.arange(levels.shape[1]) < lengths[:, None]] = codes
    return levels


def _warn_if_fractional(option: str, labels: np.ndarray) -> bool:
    """Warn if the labels look like scores, and return whether they do."""
    has_fractions = any(
        isinstance(label, float) and not label.is_integer() for label in labels[:1000]
    )
    if has_fractions:
        warn(f"{option} holds fractions, as scores do. Each different value counts as a group.")
    return has_fractions


def _factorize(option: str, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each value's code (−1 if it is missing), and the distinct labels."""
    import pandas as pd

    try:
        return pd.factorize(values)
    except TypeError as error:
        raise DataError(
            f"In {option}, each node needs one community, not several ({error}). "
            "Of a hierarchy, take one .level(), or use `louvain` for the top one."
        ) from error
