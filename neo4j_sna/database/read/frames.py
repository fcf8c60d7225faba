"""Read node properties and the rows of a query into DataFrames, with the usual pandas dtypes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.undecoded import UPGRADE_ADVICE, contains_placeholder, decode_records
from neo4j_sna.database.bolt.values import as_plain
from neo4j_sna.database.read.checks.spelling import explain_query, read_vocabulary
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.read.nodes import read_values
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import OptionError
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import validate_name

_DTYPES = {int: "int64", float: "float64", bool: "bool"}
_NULLABLE_DTYPES = {int: "Int64", float: "float64", bool: "boolean"}


def read_properties(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> pd.DataFrame | None:
    """Return a column for each of `properties` and a row for each id, or None if there are none."""
    columns = {
        name: _as_typed_series(read_node_column(connection, selection, name, ids))
        for name in selection.shape.properties
    }
    return pd.DataFrame(columns) if columns else None


def read_node_column(
    connection: Connection, selection: Selection, name: str, ids: np.ndarray
) -> np.ndarray:
    """Return a defined column, or else a stored property, for the nodes `ids`."""
    parameters = selection.parameters if name in selection.define else {}
    return read_values(connection, ids, selection.column_expression(name), parameters)


def query_frame(
    connection: Connection, cypher: str, parameters: Mapping[str, Any] | None
) -> pd.DataFrame:
    """Run a user's read-only Cypher, and return its rows. Warn of each unknown name in it."""
    if parameters is None:
        parameters = {}
    if not isinstance(parameters, Mapping):
        raise OptionError(
            f"parameters must map names to values, as {{'k': 5}}, not be {parameters!r}."
        )
    validate_name("The query", cypher)
    # The plan reveals a write before any of the query runs.
    _, unknown_names = explain_query(connection, cypher, parameters, read_vocabulary(connection))
    for message in unknown_names:
        warn(message)
    rows, names = read_rows(connection, cypher, parameters)
    columns = {}
    for index, name in enumerate(names):
        values = object_array([row[index] for row in rows])
        if contains_placeholder(values):
            warn(
                f"The column {name!r} has values of a type that the driver does not know, so it "
                f"shows only the type's name. Return them with toString(). {UPGRADE_ADVICE}"
            )
        columns[name] = _as_typed_series(values)
    return pd.DataFrame(columns)


def read_rows(
    connection: Connection, query: str, parameters: Mapping[str, Any]
) -> tuple[Sequence[Sequence[Any]], list[str]]:
    """Run a query that may return any stored value, and return its rows and its columns' names."""
    rows, _, names = connection.read(query, parameters, lambda result: result.to_eager_result())
    return decode_records(rows, connection.fetch), names


def _as_typed_series(values: np.ndarray) -> pd.Series:
    """Return an object array as a Series of the most specific dtype that loses nothing."""
    column = pd.Series(values, dtype=object)
    all_types = set(map(type, values))
    value_types = all_types - {type(None)}
    if value_types in ({int}, {float}, {bool}):
        (value_type,) = value_types
        dtypes = _NULLABLE_DTYPES if type(None) in all_types else _DTYPES
        return column.astype(dtypes[value_type])
    if value_types == {int, float}:  # A float is exact only for integers below 2**53.
        return column.astype(float) if column.dropna().abs().max() < 2**53 else column
    plain_values = object_array([as_plain(value) for value in values])
    return pd.Series(plain_values, dtype=object).infer_objects()
