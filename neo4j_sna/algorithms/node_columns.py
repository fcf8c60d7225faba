"""Node columns: the options that take one value for each node, in any of several forms."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import as_key_list, find_positions, key_at, key_index, locate
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import ChosenNodes, Grouping, NodeResult, Vectors
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd

ACCEPTED_FORMS = (
    "Name a node property, a --define column, a column of --node-file, or a saved --output. "
    "In Python, pass a result, a Series or dict by key, or the name of a property of the graph."
)
# A shorter list of zeros and ones may well be keys, some of them repeated.
_MIN_MASK_LENGTH = 5
_WORDS = {"true": 1.0, "yes": 1.0, "1": 1.0, "false": 0.0, "no": 0.0, "0": 0.0, "": 0.0}


def selection_option(first_sentence: str) -> Option:
    """Return the description of a node column that selects nodes."""
    help_text = f"{first_sentence} {ACCEPTED_FORMS} A list of keys works there too."
    return Option(help_text, kind="selection")


def select_nodes(graph: Graph, option: str, column: Any) -> np.ndarray:
    """Return the positions of the nodes for which a column is true. There must be some."""
    weights = weigh_nodes(graph, option, column)
    if (is_other := (weights != 0) & (weights != 1)).any():
        raise _invalid_value_error(graph, option, weights, is_other, "true or false")
    return np.flatnonzero(weights)


def select_candidates(graph: Graph, column: Any) -> np.ndarray:
    """Return the positions of the nodes that `candidates` selects, which by default is all."""
    if column is None:
        return np.arange(graph.node_count)
    return select_nodes(graph, "candidates", column)


def weigh_nodes(graph: Graph, option: str, column: Any) -> np.ndarray:
    """Return each node's number in a column of flags or amounts. Some must be above 0."""
    weights = read_weights(graph, option, column)
    if not weights.any():
        raise DataError(
            f"{option} selects none of the {counted(graph.node_count, 'node')}. It must be true "
            "for at least one. Check its values, and that it goes by the graph's keys."
        )
    return weights


def read_weights(graph: Graph, option: str, column: Any) -> np.ndarray:
    """Return each node's number in a column that selects nodes: 1 for true, and 0 for no value."""
    import pandas as pd

    if isinstance(column, Grouping):
        raise OptionError(
            f"{option} takes true or false, and not communities. To select one community, give "
            "communities.to_series() == number."
        )
    if isinstance(column, Iterable) and not isinstance(
        column, str | Mapping | pd.Series | NodeResult
    ):
        return _weights_of_keys(graph, option, column)
    if isinstance(column, pd.Series) and _may_hold_keys(graph, column):
        raise OptionError(
            f"{option} is a Series of integers, which could be keys or amounts. "
            "Give its .tolist() for keys, or its .to_dict() for amounts by key."
        )
    values = align_with_nodes(graph, option, column)
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        raise DataError(f"{option} holds lists. It must be true or false.") from None
    weights = np.array([*map(_as_weight, distinct), 0.0])[codes]
    if (is_invalid := np.isnan(weights)).any():
        raise _invalid_value_error(graph, option, values, is_invalid, "true, false or 0 and above")
    return weights


def warn_of_selected_strangers(graph: Graph, option: str, column: Any) -> None:
    """Warn if a column selects nodes that the graph lacks, as a result for another graph may."""
    import pandas as pd

    if isinstance(column, ChosenNodes):
        keys = column.nodes
    elif isinstance(column, pd.Series) and column.dtype == bool:
        keys = column.index[column].tolist()
    else:
        return
    strangers = np.flatnonzero(find_positions(graph.keys, keys) < 0)
    if len(strangers):
        warn(
            f"{option} selects {counted(len(strangers), 'node')} that the graph lacks, such as "
            f"{keys[strangers[0]]!r}. Those were left out."
        )


def read_amounts(graph: Graph, option: str, column: Any, nodes: np.ndarray) -> np.ndarray:
    """Return the values of some nodes, each of which must have a number of 0 or more."""
    import pandas as pd

    values = align_with_nodes(graph, option, column)
    is_wanted = np.zeros(graph.node_count, bool)
    is_wanted[nodes] = True
    if (is_missing := is_wanted & pd.isna(values)).any():
        raise DataError(
            f"{option} is missing for {counted(is_missing.sum(), 'candidate')}, such as the node "
            f"{key_at(graph.keys, is_missing.argmax())!r}. Give each one a value in that column, "
            "or leave those out of the candidates."
        )
    is_invalid = is_wanted.copy()
    is_invalid[nodes] = [
        not (is_number(value) and 0 <= value < math.inf) for value in values[nodes]
    ]
    if is_invalid.any():
        raise _invalid_value_error(graph, option, values, is_invalid, "a number of 0 or more")
    return values[nodes].astype(float)


def refuse_mask(graph: Graph, option: str, keys: list[Any]) -> None:
    """Raise OptionError if `keys` is a flag for each node, which would select the keys 0 and 1."""
    if len(keys) == graph.node_count >= _MIN_MASK_LENGTH and all(key in (0, 1) for key in keys):
        raise OptionError(
            f"{option} takes keys, and this is a plain mask. Give the keys for which it is true."
        )


def _may_hold_keys(graph: Graph, column: pd.Series) -> bool:
    """Return whether a Series looks like a table's column of keys, indexed by row number."""
    if column.dtype.kind not in "iu" or column.index.name is not None or not column.is_unique:
        return False
    has_row_numbers = column.index.dtype.kind == "i" and (column > 1).any()
    return bool(has_row_numbers and (find_positions(graph.keys, column.to_numpy()) >= 0).all())


def _weights_of_keys(graph: Graph, option: str, keys: Any) -> np.ndarray:
    key_list = as_key_list(keys)
    if getattr(keys, "ndim", 1) > 1 or any(isinstance(key, bool) for key in key_list):
        raise OptionError(
            f"{option} takes a list of keys, or true and false in a Series or dict by key. It "
            "cannot be a table or a plain mask."
        )
    refuse_mask(graph, option, key_list)
    weights = np.zeros(graph.node_count)
    weights[locate(graph.keys, key_list)] = 1
    return weights


def _as_weight(value: Any) -> float:
    """Return a flag or an amount as a number, or NaN if it is neither."""
    if isinstance(value, str):
        return _WORDS.get(value.strip().lower(), math.nan)
    if isinstance(value, bool | np.bool_) or (is_number(value) and 0 <= value < math.inf):
        return float(value)
    return math.nan


def _invalid_value_error(
    graph: Graph, option: str, values: np.ndarray, is_invalid: np.ndarray, rule: str
) -> DataError:
    row = int(is_invalid.argmax())
    return DataError(
        f"{option} must be {rule}, but is not on {counted(is_invalid.sum(), 'node')}, such as "
        f"{reprlib.repr(values.item(row))} on {key_at(graph.keys, row)!r}. Correct those, or "
        "derive a column with define (--define)."
    )


def align_with_nodes(graph: Graph, option: str, column: Any) -> np.ndarray:
    """Return an object array of each node's value, or None. Keys not in the graph are ignored."""
    by_key = _to_series(graph, option, column)
    rows = find_positions(by_key.index, graph.keys.to_numpy())
    if option == "initial" and len(by_key) and len(rows) and rows.max() < 0:
        raise DataError(
            f"initial has no node of the graph: its keys are like {by_key.index[:3].tolist()}, "
            f"and the graph's like {graph.keys[:3].tolist()}. Index it by the graph's keys."
        )
    # A node without a value has the row −1, which selects the appended None.
    return np.append(by_key.to_numpy(object), np.array(None))[rows]


def _to_series(graph: Graph, option: str, column: Any) -> pd.Series:
    """Convert any accepted form of a column to a Series, indexed by key."""
    import pandas as pd

    if isinstance(column, Vectors):
        raise OptionError(f"{option} takes one value for each node, and not vectors.")
    if isinstance(column, NodeResult):
        return column.to_series()
    if isinstance(column, Mapping):
        return pd.Series(np.fromiter(column.values(), object), key_index(list(column)), object)
    if isinstance(column, str) and column in graph.nodes:
        return graph.nodes[column]
    if not isinstance(column, pd.Series) or column.index.has_duplicates:
        raise OptionError(
            f"{option} must be a result, or a Series or dict with one value for each key. For a "
            "stored property, pass db.read_property(graph, name). For that or a column of the "
            "nodes, you can also read it with properties= and give its name."
        )
    return column
