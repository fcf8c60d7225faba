"""Node columns that hold a vector, or some numbers, for each node."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.node_columns import align_with_nodes
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.values import as_result
from neo4j_sna.graph.vectors import vectors_from_cells
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import Grouping, NodeResult, Vectors, values_with_none
from neo4j_sna.results.vectors import has_vector
from neo4j_sna.runtime.notices import warn

# A start vector has a length of about 1, so larger features drown out the graph.
_LARGE_FEATURE = 20


def read_vectors(graph: Graph, option: str, column: Any) -> Vectors:
    """Return a column as vectors for all the graph's nodes, some of which may have none."""
    if isinstance(column, Grouping):
        raise OptionError(
            f"{option} takes numbers or vectors, and not communities, whose numbers are only "
            "names. Give a column of 0 and 1 for each community that matters."
        )
    name = _name_of(option, column)
    if isinstance(column, np.ndarray | list | pd.DataFrame):
        column = as_result(graph.keys, name, column)
    if isinstance(column, Vectors) and column.keys.equals(graph.keys):
        return column
    if isinstance(column, NodeResult):
        column = pd.Series(values_with_none(column), column.keys, object)
    cells = np.fromiter(map(_as_cell, align_with_nodes(graph, option, column)), object)
    return vectors_from_cells(graph.keys, name, cells)


def read_features(graph: Graph, features: Any) -> np.ndarray:
    """Return a matrix with a row for each node, from one column or several."""
    columns = features if isinstance(features, list | tuple) else [features]
    if isinstance(features, pd.DataFrame) and "node" not in features:
        columns = [column for _, column in features.items()]
    if not columns:
        raise OptionError("features is empty. Name at least one column, or leave it out.")
    return np.hstack([_read_feature(graph, column) for column in columns], dtype=np.float64)


def _read_feature(graph: Graph, column: Any) -> np.ndarray:
    name = _name_of("features", column)
    vectors = read_vectors(graph, "features", column)
    # An algorithm's zero vector is as good a feature as any.
    is_missing = ~has_vector(vectors) & (vectors is not column)
    if is_missing.any():
        raise DataError(
            f"The feature {name!r} is missing on {counted(is_missing.sum(), 'node')}, such as "
            f"{key_at(graph.keys, is_missing.argmax())!r}. Give those a value, as with "
            "--define 'x=coalesce(n.x, 0)' or fillna(0), or leave them out with where."
        )
    largest = max(vectors.values.max(initial=0), -vectors.values.min(initial=0))
    if largest > _LARGE_FEATURE:
        warn(
            f"The feature {name!r} reaches {largest:,.0f}, so it outweighs the edges and any "
            "smaller feature. Scale it to about 1, as with --define or in pandas."
        )
    return vectors.values


def _name_of(option: str, column: Any) -> str:
    """Return what an error calls a column."""
    name = column.name if isinstance(column, pd.Series) else column
    return name if isinstance(name, str) else option


def _as_cell(value: Any) -> Any:
    """Return a number as a vector of one, and the list in a file's text such as "[1, 2]"."""
    if isinstance(value, str) and value.startswith("["):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    if isinstance(value, bool | np.bool_) or (is_number(value) and not pd.isna(value)):
        return [float(value)]
    return value
