"""Groups that the user gives: found communities, or an attribute such as a department."""

from __future__ import annotations

from collections.abc import Mapping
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


def group_numbers(graph: Graph, option: str, given: Any) -> np.ndarray:
    """Each node's group, counting from 0."""
    import pandas as pd

    numbers, labels = numbered_labels(graph, option, given)
    if (missing := numbers < 0).any():
        noun = "group" if option == "groups" else "community"
        raise DataError(
            f"No {noun} is given for {missing.sum():,} of {counted(graph.node_count, 'node')}, "
            f"such as {key_at(graph.keys, missing.argmax())!r}. Give every node one, "
            "or leave those nodes out: of a database with where (--where), and in Python with "
            "graph.subgraph()."
        )
    if any(isinstance(label, float) and not label.is_integer() for label in labels[:1000]):
        warn(f"{option} holds fractions, as scores do. Each different value counts as a group.")
    elif len(labels) == graph.node_count > 20:
        warn(f"{option} differs on every node, as a key does, so each node is a group of its own.")
    return pd.factorize(numbers)[0]


def numbered_labels(graph: Graph, option: str, given: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each node's place among the labels, or −1; and the labels. Other nodes are passed over."""
    import pandas as pd

    by_key = _as_series(graph, option, given)
    own = np.append(by_key.to_numpy(object), np.array(None))
    try:
        return pd.factorize(own[positions(by_key.index, graph.keys.to_numpy())])
    except TypeError as error:
        raise DataError(f"Each node needs one community, not several ({error}).") from error


def _as_series(graph: Graph, option: str, given: Any) -> pd.Series:
    import pandas as pd

    if isinstance(given, NodeResult):
        return given.to_series()
    if isinstance(given, Mapping):
        return pd.Series(list(given.values()), key_index(list(given)), object)
    if isinstance(given, str) and given in graph.nodes:
        return graph.nodes[given]
    if not isinstance(given, pd.Series) or given.index.has_duplicates:
        raise OptionError(
            f"{option} must be a result, or a Series or dict with one value for each key. For a "
            "stored property, pass db.read_property(graph, name), or read it with properties=."
        )
    return given
