"""Conversion of NetworkX, pandas and SciPy objects to raw graphs.

The `Graph.from_...` methods of the same names document the arguments.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.graph.keys import factorise_integers, key_at, key_index, key_order
from neo4j_sna.graph.locations import Location, checked_locations, location_names
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.times.parsing import TimeParser
from neo4j_sna.graph.weights import as_column
from neo4j_sna.runtime.notices import warn


def from_networkx(graph: Any, weight: str | None, location: Location | None) -> RawGraph:
    """Convert a NetworkX graph to a raw graph."""
    keys = _sort_keys(key_index(list(graph)))
    edges = list(graph.edges(data=weight or False))
    # The columns are the sources, the targets and, if one was named, the weights.
    columns = [list(column) for column in zip(*edges, strict=True)] if edges else [[], [], []]
    if weight and edges and all(value is None for value in columns[2]):
        known = {str(name) for *_, attributes in graph.edges(data=True) for name in attributes}
        raise DataError(f"No edge has the attribute {weight!r}. {suggest(weight, known)}")
    coordinates = {
        name: _read_node_attribute(graph, keys, name) for name in location_names(location)
    }
    return RawGraph(
        keys,
        keys.get_indexer(key_index(columns[0])),
        keys.get_indexer(key_index(columns[1])),
        weights={weight: as_column(columns[2])} if weight else {},
        locations=_build_locations(keys, list(coordinates.values())),
        orientation="natural" if graph.is_directed() else "undirected",
    )


def from_pandas(
    edges: pd.DataFrame,
    nodes: pd.DataFrame | None,
    weight: str | None,
    location: Location | None,
    source: str,
    target: str,
    key: str,
    shape: Shape,
) -> RawGraph:
    """Convert an edge table and an optional node table to a raw graph."""
    sources, targets = _read_ids(edges, source, "edges"), _read_ids(edges, target, "edges")
    node_ids = sources[:0] if nodes is None else _read_ids(nodes, key, "nodes")
    if node_ids.has_duplicates:
        is_duplicate = node_ids.duplicated()
        raise DataError(
            f"The nodes repeat an id in {counted(is_duplicate.sum(), 'row')}, such as "
            f"{key_at(node_ids, is_duplicate.argmax())!r}. Keep one row for each node."
        )
    keys, (source_rows, target_rows, node_rows) = _index_ids([sources, targets, node_ids])
    coordinates = []
    for name in location_names(location):
        values = _read_values(pd.DataFrame() if nodes is None else nodes, name, "nodes")
        column = np.full(len(keys), None if values.dtype == object else np.nan)
        column[node_rows] = values
        coordinates.append(column)
    times = None
    if timing := shape.timing:
        parser = TimeParser(timing, "row", lambda row: f"in row {key_at(edges.index, row)!r}")
        times = parser.parse(_require_column(edges, timing.time, "edges")).in_zone(timing.zone)
    return RawGraph(
        keys,
        source_rows,
        target_rows,
        weights={weight: _read_values(edges, weight, "edges")} if weight else {},
        locations=_build_locations(keys, coordinates),
        noun="row" if shape.timing else "edge",
        properties=_read_node_columns(nodes, shape.properties, node_ids.get_indexer(keys)),
        times=times,
    )


def _index_ids(columns: list[pd.Index]) -> tuple[pd.Index, list[np.ndarray]]:
    """Return the sorted keys, and each column of ids as positions among them."""
    arrays = [ids.to_numpy() for ids in columns if len(ids)]
    all_ids = np.concatenate(arrays) if arrays else np.empty(0, object)
    if all_ids.dtype.kind == "i":
        positions, distinct = factorise_integers(all_ids)
        ends = np.cumsum([len(ids) for ids in columns])[:-1]
        return key_index(distinct), np.split(positions, ends)
    keys = _sort_keys(key_index(pd.unique(all_ids)))
    return keys, [keys.get_indexer(ids).astype(np.int32) for ids in columns]


def _read_node_columns(
    nodes: pd.DataFrame | None, names: tuple[str, ...], rows: np.ndarray
) -> pd.DataFrame | None:
    """Return columns of the node table in the order of `rows`. An unlisted node is -1."""
    if not names:
        return None
    if nodes is None:
        raise OptionError("properties names columns of the node table. Pass that as nodes too.")
    frame = pd.DataFrame({name: _require_column(nodes, name, "nodes").array for name in names})
    if (rows < 0).any():  # Unlisted nodes must not turn integers into floats.
        frame = frame.astype(dict.fromkeys(frame.select_dtypes("integer"), "Int64"))
    return frame.reindex(rows).reset_index(drop=True)


def from_scipy(matrix: Any, directed: bool | None, weight: bool | None) -> RawGraph:
    """Convert a square adjacency matrix, sparse or dense, to a raw graph."""
    from scipy import sparse

    entries = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise DataError(f"An adjacency matrix is square, but this one has shape {entries.shape}.")
    entries.sum_duplicates()
    entries.eliminate_zeros()
    symmetric = (entries != entries.T).nnz == 0
    if weight is None and (entries.data != 1).any():
        warn("The matrix's entries are not used as weights. Pass weight=True, or weight=False.")
    if directed is None:
        directed = not symmetric
    # A symmetric matrix lists each undirected edge twice, so only its upper triangle is used.
    entries = sparse.triu(entries, format="coo") if symmetric and not directed else entries.tocoo()
    return RawGraph(
        key_index(np.arange(entries.shape[0])),
        entries.row,
        entries.col,
        weights={"weight": entries.data},
        orientation="natural" if directed else "undirected",
    )


def missing_as_none(column: pd.Series) -> np.ndarray:
    """Return a column as an array in which a missing value is None, where pandas uses NaN.

    A numeric column with no missing values becomes floats. Any other column becomes objects.
    """
    if column.dtype.kind in "fiu" and not column.hasnans:
        return column.to_numpy(dtype=np.float64)
    return np.where(column.isna(), np.array(None), column.to_numpy(dtype=object))


def _sort_keys(keys: pd.Index) -> pd.Index:
    return keys[key_order(keys)]


def _read_node_attribute(graph: Any, keys: pd.Index, name: str) -> np.ndarray:
    """Return a NetworkX node attribute in key order, or raise DataError if no node has it."""
    column = as_column([graph.nodes[key].get(name) for key in keys])
    if len(keys) and all(value is None for value in column):
        known = {str(other) for _, attributes in graph.nodes(data=True) for other in attributes}
        raise DataError(f"No node has the attribute {name!r}. {suggest(name, known)}")
    return column


def _require_column(frame: pd.DataFrame, name: str, table_name: str) -> pd.Series:
    if name not in frame.columns:
        known = map(str, frame.columns)
        raise DataError(f"The {table_name} have no column {name!r}. {suggest(name, known)}")
    return frame[name]


def _read_ids(frame: pd.DataFrame, name: str, table_name: str) -> pd.Index:
    """Return a column of node ids, or raise DataError if one is missing or may be rounded."""
    column = _require_column(frame, name, table_name)
    is_empty = column.isna()
    if is_empty.any():
        raise DataError(
            f"Column {name!r} of the {table_name} is empty in {counted(is_empty.sum(), 'row')}, "
            f"such as row {key_at(frame.index, is_empty.argmax())!r}. Fill them in or drop them."
        )
    if column.dtype.kind == "f":
        exact_integer_limit = 2 ** (np.finfo(column.to_numpy().dtype).nmant + 1)
        is_inexact = column.abs() >= exact_integer_limit
        if is_inexact.any():
            raise DataError(
                f"Column {name!r} of the {table_name} holds floats, which are too large to be "
                f"exact ids in {counted(is_inexact.sum(), 'row')}, such as "
                f"{column[is_inexact].iloc[0]:.0f}. "
                "Read the column again as integers (dtype='Int64') or as text."
            )
    return key_index(column.to_numpy())


def _read_values(frame: pd.DataFrame, name: str, table_name: str) -> np.ndarray:
    return missing_as_none(_require_column(frame, name, table_name))


def _build_locations(keys: pd.Index, columns: list[np.ndarray]) -> np.ndarray | None:
    """Return validated (latitude, longitude) rows, or None if there are no columns.

    `columns` is a latitude column and a longitude column, or one column of such pairs.
    """
    if not columns:
        return None
    latitudes, longitudes = _split_pairs(keys, columns[0]) if len(columns) == 1 else columns
    return checked_locations(keys, latitudes, longitudes)


def _split_pairs(keys: pd.Index, column: np.ndarray) -> list[np.ndarray]:
    """Split a column of (latitude, longitude) pairs into two columns."""
    pairs: list[Any] = [(None, None) if pair is None else pair for pair in column]
    for key, pair in zip(keys, pairs, strict=True):
        if np.shape(pair) != (2,):
            raise DataError(
                f"The location of {key!r} is {pair!r}, not a (latitude, longitude) pair. "
                "For separate values, name both: location=('latitude', 'longitude')."
            )
    return [as_column([pair[axis] for pair in pairs]) for axis in (0, 1)]
