"""Validation of per-node values against a graph's nodes, and their alignment with its keys.

The values are an algorithm's result, or a dict, Series, DataFrame or array that the user computed.
"""

from __future__ import annotations

import re
import reprlib
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph.keys import find_positions, key_at
from neo4j_sna.graph.vectors import has_vector_cells, vectors_from_cells, vectors_from_matrix
from neo4j_sna.results import (
    Grouping,
    Hierarchy,
    Labels,
    NodeResult,
    PackedVector,
    Suggestions,
    Values,
    Vectors,
    values_with_none,
)
from neo4j_sna.results.timeline import Timeline

ByKey: TypeAlias = (
    NodeResult | Mapping[Any, Any] | pd.Series | pd.DataFrame | np.ndarray | list[Any]
)

TYPE_NAMES = {
    float: "floats",
    int: "integers",
    bool: "booleans",
    str: "text",
    list: "lists",
    PackedVector: "vectors",
}
# The order matters, because a bool is also Integral and an Integral is also Real.
_BUILTIN_TYPES = ((bool | np.bool_, bool), (Integral, int), (Real, float), (str, str))
_KEY_LIKE_NAME = re.compile(r"(?i).*(id|key|name|person|user|index)")
_FORMS = (
    "It must be an algorithm's result, an array with a row for each node in the order of "
    "graph.keys, or a dict, Series or DataFrame by key, as in {'rank': {'Ada': 0.4, 'Bo': 0.6}}."
)
_NULLABLE_DTYPES: dict[Any, str] = {int: "Int64", bool: "boolean", float: "float64", str: "str"}


def as_results(
    keys: pd.Index, results: Mapping[str, ByKey] | pd.DataFrame
) -> dict[str, NodeResult]:
    """Convert each value of a non-empty mapping, or each column of a table, with `as_result`."""
    if isinstance(results, Timeline):
        raise OptionError("A timeline has many results. Give its .to_results().")
    if isinstance(results, pd.DataFrame):
        table = indexed_by_key(keys, results)
        if table.columns.has_duplicates:
            name = table.columns[table.columns.duplicated()][0]
            raise OptionError(f"The table has more than one column {name!r}. Rename them.")
        results = dict(table.items())
    if not isinstance(results, Mapping) or not results:
        raise OptionError("Give the results by name, such as {'community': result}.")
    return {name: as_result(keys, name, values) for name, values in results.items()}


def as_result(keys: pd.Index, name: str, values: ByKey) -> NodeResult:
    """Validate the user's values against a graph's keys, and wrap them as a result in key order.

    A NodeResult is returned unchanged. `name` identifies the values in error messages.
    """
    if isinstance(values, NodeResult):
        return values
    if isinstance(values, Suggestions):
        raise OptionError(
            f"{name!r} holds pairs, not a value for each node. To store them as relationships: "
            f"db.write(graph, {{}}, relationships={{{name!r}: …}})"
        )
    if isinstance(values, np.ndarray | list):
        return _from_array(keys, name, values)
    if isinstance(values, pd.DataFrame):
        return _from_table(keys, name, indexed_by_key(keys, values))
    if not isinstance(values, Mapping | pd.Series):
        raise OptionError(f"The value for {name!r} is a {type(values).__name__}. {_FORMS}")
    rows, order = _locate_user_keys(keys, name, list(values.keys()))
    items = values.values() if isinstance(values, Mapping) else values
    return _from_cells(keys[rows], name, np.fromiter(items, object, len(values))[order])


def _from_array(keys: pd.Index, name: str, values: np.ndarray | list[Any]) -> NodeResult:
    """Wrap an array or a list that has an item or a row for each key, in their order."""
    dimension_count = values.ndim if isinstance(values, np.ndarray) else 1
    if dimension_count not in (1, 2):
        raise OptionError(f"The array for {name!r} has {dimension_count} dimensions. {_FORMS}")
    if len(values) != len(keys):
        raise OptionError(
            f"The value for {name!r} is a list or array of length {len(values):,}, but "
            f"the graph has {counted(len(keys), 'node')}. {_FORMS}"
        )
    if isinstance(values, np.ndarray) and dimension_count == 2:
        return vectors_from_matrix(keys, name, values)
    return _from_cells(keys, name, np.fromiter(values, object, len(values)))


def _from_table(keys: pd.Index, name: str, table: pd.DataFrame) -> NodeResult:
    """Wrap a table by key: one column as it is, and several as a vector for each node."""
    if table.shape[1] == 1:
        return as_result(keys, name, table.iloc[:, 0])
    if list(table.columns).count("vector") == 1:  # This is the frame of a Vectors result.
        return as_result(keys, name, table["vector"])
    rows, order = _locate_user_keys(keys, name, table.index.tolist())
    if all(dtype.kind in "iuf" for dtype in table.dtypes):
        is_single = all(dtype == np.float32 for dtype in table.dtypes)
        matrix = table.to_numpy(np.float32 if is_single else np.float64, na_value=np.nan)
    else:
        matrix = table.to_numpy(object)
    return vectors_from_matrix(keys[rows], name, matrix[order])


def indexed_by_key(keys: pd.Index, table: pd.DataFrame) -> pd.DataFrame:
    """Return a table by key. One from `to_frame()` has the keys in its column `node`."""
    if table.index.name is not None:
        return table
    if "node" in table.columns:
        return table.set_index("node")
    for name, column in table.items() if table.index.dtype.kind == "i" else ():
        if _KEY_LIKE_NAME.fullmatch(str(name)) and _holds_other_keys(keys, column):
            raise OptionError(
                f"The table's index looks like row numbers, and its column {name!r} like keys. "
                f"Give table.set_index({name!r}), or table.rename_axis('node') if the index does "
                "hold the keys."
            )
    return table


def _holds_other_keys(keys: pd.Index, column: pd.Series) -> bool:
    """Return whether each row of a column has a key of its own, other than its index."""
    if pd.api.types.infer_dtype(column) not in ("integer", "string") or not column.is_unique:
        return False
    values = column.tolist()
    return values != column.index.tolist() and bool((find_positions(keys, values) >= 0).all())


def _from_cells(keys: pd.Index, name: str, cells: np.ndarray) -> NodeResult:
    if has_vector_cells(cells):
        return vectors_from_cells(keys, name, cells)
    return Values(keys, unify_types(keys, name, cells))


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
    if isinstance(result, Vectors):
        return PackedVector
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
    cells = (
        result.to_series().to_numpy() if isinstance(result, Vectors) else values_with_none(result)
    )
    values[result_rows(keys, result)] = cells
    column = pd.Series(values, keys.copy(), object)
    if python_type in (list, PackedVector):
        return column
    if column.hasnans:
        return column.astype(_NULLABLE_DTYPES.get(python_type, object))
    return column.astype(python_type or object)


def _locate_user_keys(
    keys: pd.Index, name: str, wanted: list[Any]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sorted positions of the wanted keys, and the permutation that sorted them.

    Raise DataError for an unknown or duplicate key.
    """
    if not wanted and len(keys):
        raise DataError(f"{name!r} holds no value at all. Check how it was computed.")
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
    order = np.argsort(rows)
    return rows[order], order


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
