"""Raw graphs from the objects of NetworkX, pandas and SciPy."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, counted, suggest
from neo4j_sna.graph.keys import key_at, key_index, key_order
from neo4j_sna.graph.locations import Location, checked_locations, location_names
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.weights import as_column
from neo4j_sna.runtime.notices import warn


def from_networkx(graph: Any, weight: str | None, location: Location | None) -> RawGraph:
    keys = _sorted(key_index(list(graph)))
    rows = list(graph.edges(data=weight or False))
    columns = [list(column) for column in zip(*rows, strict=True)] or [[], [], []]
    if weight and rows and all(value is None for value in columns[2]):
        known = {str(name) for *_, attributes in graph.edges(data=True) for name in attributes}
        raise DataError(f"No edge has the attribute {weight!r}. {suggest(weight, known)}")
    attributes = {}
    for name in location_names(location):
        attributes[name] = as_column([graph.nodes[key].get(name) for key in keys])
        if len(keys) and all(value is None for value in attributes[name]):
            known = {str(other) for _, held in graph.nodes(data=True) for other in held}
            raise DataError(f"No node has the attribute {name!r}. {suggest(name, known)}")
    return RawGraph(
        keys,
        keys.get_indexer(key_index(columns[0])),
        keys.get_indexer(key_index(columns[1])),
        weights={weight: as_column(columns[2])} if weight else {},
        locations=_locations(keys, list(attributes.values())),
        orientation="natural" if graph.is_directed() else "undirected",
    )


def from_pandas(
    edges: pd.DataFrame,
    nodes: pd.DataFrame | None,
    weight: str | None,
    location: Location | None,
    source: str = "source",
    target: str = "target",
    key: str = "id",
) -> RawGraph:
    sources, targets = _ids(edges, source, "edges"), _ids(edges, target, "edges")
    listed = sources[:0] if nodes is None else _ids(nodes, key, "nodes")
    if listed.has_duplicates:
        repeated = listed.duplicated()
        raise DataError(
            f"The nodes repeat an id in {counted(repeated.sum(), 'row')}, such as "
            f"{key_at(listed, repeated.argmax())!r}. Keep one row for each node."
        )
    named = [ids.to_numpy() for ids in (sources, targets, listed) if len(ids)]
    keys = _sorted(key_index(pd.unique(np.concatenate(named)) if named else []))
    coordinates = []
    for name in location_names(location):
        values = _values(pd.DataFrame() if nodes is None else nodes, name, "nodes")
        column = np.full(len(keys), None if values.dtype == object else np.nan)
        column[keys.get_indexer(listed)] = values
        coordinates.append(column)
    return RawGraph(
        keys,
        keys.get_indexer(sources),
        keys.get_indexer(targets),
        weights={weight: _values(edges, weight, "edges")} if weight else {},
        locations=_locations(keys, coordinates),
    )


def from_scipy(matrix: Any, directed: bool | None, weight: bool | None) -> RawGraph:
    from scipy import sparse

    entries = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise DataError(f"An adjacency matrix is square, but this one has shape {entries.shape}.")
    entries.sum_duplicates()
    entries.eliminate_zeros()
    symmetric = (entries != entries.T).nnz == 0
    if weight is None and (entries.data != 1).any():
        warn("The matrix's entries are not used as weights. Pass weight=True, or weight=False.")
    directed = not symmetric if directed is None else directed
    # A symmetric matrix lists each undirected edge twice.
    entries = sparse.triu(entries, format="coo") if symmetric and not directed else entries.tocoo()
    return RawGraph(
        key_index(np.arange(entries.shape[0])),
        entries.row,
        entries.col,
        weights={"weight": entries.data},
        orientation="natural" if directed else "undirected",
    )


def _sorted(keys: pd.Index) -> pd.Index:
    return keys[key_order(keys)]


def _column(frame: pd.DataFrame, name: str, table: str) -> pd.Series:
    if name not in frame.columns:
        known = map(str, frame.columns)
        raise DataError(f"The {table} have no column {name!r}. {suggest(name, known)}")
    return frame[name]


def _ids(frame: pd.DataFrame, name: str, table: str) -> pd.Index:
    column = _column(frame, name, table)
    if (empty := column.isna()).any():
        raise DataError(
            f"Column {name!r} of the {table} is empty in {counted(empty.sum(), 'row')}, such as "
            f"row {key_at(frame.index, empty.argmax())!r}. Fill them in or drop them."
        )
    if column.dtype.kind == "f":
        limit = 2 ** (np.finfo(column.to_numpy().dtype).nmant + 1)
        if (rounded := column.abs() >= limit).any():
            raise DataError(
                f"Column {name!r} of the {table} holds floats, which are too large to be exact ids "
                f"in {counted(rounded.sum(), 'row')}, such as {column[rounded].iloc[0]:.0f}. "
                "Read the column again as integers (dtype='Int64') or as text."
            )
    return key_index(column.to_numpy())


def _values(frame: pd.DataFrame, name: str, table: str) -> np.ndarray:
    return missing_as_none(_column(frame, name, table))


def missing_as_none(column: pd.Series) -> np.ndarray:
    """pandas spells them NaN."""
    if column.dtype.kind in "fiu" and not column.hasnans:
        return column.to_numpy(dtype=np.float64)
    return np.where(column.isna(), np.array(None), column.to_numpy(dtype=object))


def _locations(keys: pd.Index, columns: list[np.ndarray]) -> np.ndarray | None:
    """From a latitude and a longitude column, or from one column of such pairs."""
    if len(columns) == 1:
        pairs: list[Any] = [(None, None) if pair is None else pair for pair in columns[0]]
        for key, pair in zip(keys, pairs, strict=True):
            if np.shape(pair) != (2,):
                raise DataError(
                    f"The location of {key!r} is {pair!r}, not a (latitude, longitude) pair. "
                    "For separate values, name both: location=('latitude', 'longitude')."
                )
        columns = [as_column([pair[axis] for pair in pairs]) for axis in (0, 1)]
    return checked_locations(keys, *columns) if columns else None
