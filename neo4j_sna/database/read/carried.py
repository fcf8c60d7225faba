"""The node properties that a graph carries, in the dtypes that pandas users expect."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.nodes import read_values

_DTYPES = {int: ("int64", "Int64"), float: ("float64",) * 2, bool: ("bool", "boolean")}


def read_properties(
    connection: Connection, names: tuple[str, ...], ids: np.ndarray
) -> pd.DataFrame | None:
    columns = {
        name: _natural(read_values(connection, ids, f"n.{quote(name)}", {})) for name in names
    }
    return pd.DataFrame(columns) if columns else None


def _natural(values: np.ndarray) -> pd.Series:
    column, kinds = pd.Series(values, dtype=object), set(map(type, values))
    if len(held := kinds - {type(None)}) == 1 and (kind := held.pop()) in _DTYPES:
        return column.astype(_DTYPES[kind][len(kinds) > 1])
    if kinds - {type(None)} == {int, float}:
        return column.astype(float) if column.dropna().abs().max() < 2**53 else column
    return pd.Series([*map(_native, values)], dtype=object).infer_objects()


def _native(value: Any) -> Any:
    """Python's own dates and times, in place of the driver's."""
    return value.to_native() if hasattr(value, "to_native") else value
