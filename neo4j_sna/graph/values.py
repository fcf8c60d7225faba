"""Validation of per-node values against a graph's nodes, and their alignment with its keys.

The values are an algorithm's result, or a dict or Series that the user computed.
"""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph.keys import find_positions, key_at
from neo4j_sna.results import (
    Grouping,
    Hierarchy,
    Labels,
    NodeResult,
    Suggestions,
    Values,
    values_with_none,
)
from neo4j_sna.results.timeline import Timeline

ByKey: TypeAlias = NodeResult | Mapping[Any, Any] | pd.Series

TYPE_NAMES = {float: "floats", int: "integers", bool: "booleans", str: "text", list: "lists"}
# The order matters, because a bool is also Integral and an Integral is also Real.
_BUILTIN_TYPES = ((bool | np.bool_, bool), (Integral, int), (Real, float), (str, str))
_NULLABLE_DTYPES: dict[Any, str] = {int: "Int64", bool: "boolean", float: "float64", str: "str"}


def as_results(keys: pd.Index, results: Mapping[str, ByKey]) -> dict[str, NodeResult]:
    """Convert each value of a non-empty mapping with `as_result`."""
    if isinstance(results, Timeline):
        raise OptionError("A timeline has many results. Give its .to_results().")
    if not isinstance(results, Mapping) or not results:
        raise OptionError("Give the results by name, such as {'community': result}.")
    return {name: as_result(keys, name, values) for name, values in results.items()}


def as_result(keys: pd.Index, name: str, values: ByKey) -> NodeResult:
    """Validate a dict or Series against a graph's keys, and wrap it as a result in key order.

    A NodeResult is returned unchanged. `name` identifies the values in error messages.
    """
    if isinstance(values, NodeResult):
        return values
    if isinstance(values, Suggestions):
        raise OptionError(
            f"{name!r} holds pairs, not a value for each node. To store them as relationships: "
            f"db.write(graph, {{}}, relationships={{{name!r}: …}})"
        )
    if not isinstance(values, Mapping | pd.Series):
        raise OptionError(
            f"The value for {name!r} is a {type(values).__name__}. It must be an algorithm's "
            "scores, communities or seeds, or a dict or a Series with a value for each key, "
            "as in {'rank': {'Ada': 0.4, 'Bo': 0.6}}."
        )
    if not len(values) and len(keys):
        raise DataError(f"{name!r} holds no value at all. Check how it was computed.")
    rows = _locate_user_keys(keys, name, list(values.keys()))
    items = values.values() if isinstance(values, Mapping) else values
    array = np.fromiter(items, object, len(values))
    order = np.argsort(rows)
    sorted_keys = keys[rows[order]]
    return Values(sorted_keys, unify_types(sorted_keys, name, array[order]))


def result_rows(keys: pd.Index, result: NodeResult) -> np.ndarray:
    """Return the position in a graph's `keys` of each node of a result."""
    return key_rows(keys, result.keys)


def key_rows(keys: pd.Index, wanted: pd.Index) -> np.ndarray:
    """Return the position in `keys` of each of a result's keys, or raise DataError."""
    if wanted is keys:
        return np.arange(len(keys))
    wanted = pd.Index(wanted, tupleize_cols=False)
    rows = keys.get_indexer(wanted)
    if (rows < 0).any():
        raise DataError(
            f"A result holds {counted((rows < 0).sum(), 'node')} that the graph lacks, such as "
            f"{key_at(wanted, rows.argmin())!r}. Use it with the graph it was computed on."
        )
    return rows


def value_type(result: NodeResult) -> type | None:
    """Return the Python type of a result's values, or None if the user's values are all None."""
    if isinstance(result, Grouping) and not isinstance(result, Labels):
        return list if isinstance(result, Hierarchy) else int
    for row, value in enumerate(result.values):
        if value is not None:
            return type(result.values.item(row))
    return None


def align_result(keys: pd.Index, result: NodeResult) -> pd.Series:
    """Return a result as a Series indexed by `keys`.

    If values are missing, the dtype is a nullable one, so integers are not converted to floats.
    """
    python_type = value_type(result)
    values = np.full(len(keys), None)
    values[result_rows(keys, result)] = values_with_none(result)
    column = pd.Series(values, keys.copy(), object)
    if python_type is list:
        return column
    if column.hasnans:
        return column.astype(_NULLABLE_DTYPES.get(python_type, object))
    return column.astype(python_type or object)


def _locate_user_keys(keys: pd.Index, name: str, wanted: list[Any]) -> np.ndarray:
    """Return the position of each wanted key. Raise DataError for an unknown or duplicate one."""
    rows = find_positions(keys, wanted)
    is_unknown = rows < 0
    if is_unknown.any():
        raise DataError(
            f"{name!r} has {counted(int(is_unknown.sum()), 'key')} that the graph lacks, such as "
            f"{reprlib.repr(wanted[is_unknown.argmax()])}. Index the values by the graph's keys, "
            f"which are like {reprlib.repr(keys[:3].tolist())}, and leave other nodes out."
        )
    is_duplicate = pd.Index(rows).duplicated()
    if is_duplicate.any():
        raise DataError(
            f"{name!r} has more than one value for {wanted[is_duplicate.argmax()]!r}. Keep one."
        )
    return rows


def unify_types(keys: pd.Index, name: str, values: np.ndarray) -> np.ndarray:
    """Convert an object array to one built-in type, or raise DataError if its types are mixed.

    Integers among floats become floats, since NetworkX often returns a plain 0. The result is an
    object array if it holds strings or has missing values, which become None.
    """
    present = np.flatnonzero(pd.notna(values))

    def raise_if_any(is_invalid: np.ndarray, problem: str, advice: str) -> None:
        """Raise DataError if the mask, which is over the present values, selects any."""
        if is_invalid.any():
            row = present[is_invalid.argmax()]
            raise DataError(
                f"{name!r} holds {problem} on {counted(is_invalid.sum(), 'node')}, such as "
                f"{reprlib.repr(values[row])} on {key_at(keys, row)!r}. {advice}"
            )

    builtin_type_of = {cls: _builtin_type(cls) for cls in set(map(type, values[present]))}
    types = pd.Series([builtin_type_of[type(value)] for value in values[present]], dtype=object)
    raise_if_any(types.isna().to_numpy(), "neither a number, a boolean nor text", "Convert those.")
    if float in builtin_type_of.values():
        types = types.mask(types.isin([int]), pd.Series([float] * len(types)))

    main_type = types.value_counts().index[0] if len(present) else float
    other_types = types[~types.isin([main_type])]
    if len(other_types):
        raise_if_any(
            types.isin(other_types[:1]).to_numpy(),
            f"{TYPE_NAMES[other_types.iloc[0]]} among {TYPE_NAMES[main_type]}",
            "Convert those, or give None for no value.",
        )
    if main_type in (int, float):
        limit = 2**63 - 1 if main_type is int else np.finfo(float).max.item()
        raise_if_any(abs(values[present]) > limit, "too large a number", "Scale it, or give None.")

    # Unlike str(), str.__str__ ignores a subclass's override, so an enum member gives its value.
    convert = str.__str__ if main_type is str else main_type
    converted = np.full(len(values), None)
    converted[present] = list(map(convert, values[present]))
    if main_type is str or len(present) < len(values):
        return converted
    return converted.astype(main_type)


def _builtin_type(cls: type) -> type | None:
    """Return bool, int, float or str, whichever represents instances of `cls`, or else None."""
    for base, builtin in _BUILTIN_TYPES:
        if issubclass(cls, base):
            return builtin
    return None
