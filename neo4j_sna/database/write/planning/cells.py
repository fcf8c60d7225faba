"""Turn a file's cells into columns of property values, and compare them with stored values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Point
from neo4j_sna.database.write.values import compact, has_value

Columns = dict[str, np.ndarray]  # by property name, with None where there is no value

_CELL_TYPES = {int, float, str, Point}


class CellComparison(NamedTuple):
    """Stored values beside a file's cells, for the rows in which at least one differs."""

    rows: np.ndarray  # positions among the rows that were compared
    old: Columns
    new: Columns
    differs: Columns


def as_columns(frame: pd.DataFrame) -> Columns:
    """Return the frame's columns as they are sent to the server."""
    columns = {}
    for name, cells in frame.items():
        if isinstance(cells.dtype, np.dtype) and cells.dtype != object and not cells.hasnans:
            columns[str(name)] = cells.to_numpy()
        else:
            values = np.where(cells.isna(), np.array(None), cells.astype(object).to_numpy())
            columns[str(name)] = compact(values)
    return columns


def take_rows(columns: Mapping[str, np.ndarray], rows: np.ndarray) -> Columns:
    """Return the rows that a mask or an array of positions selects."""
    return {name: compact(values[rows]) for name, values in columns.items()}


def compare_cells(old: Columns, new: Columns) -> CellComparison:
    """Compare stored values with a file's cells, row by row. An empty cell never differs."""
    differs = {name: has_value(new[name]) & ~_matches(old[name], new[name]) for name in new}
    names = [name for name in new if differs[name].any()]
    rows = np.flatnonzero(np.any([differs[name] for name in names], axis=0))
    old, new, differs = (
        take_rows({name: columns[name] for name in names}, rows) for columns in (old, new, differs)
    )
    return CellComparison(rows, old, new, differs)


def _matches(stored: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return a mask of the stored values that equal their cells as in Cypher, where 5 = 5.0."""
    if stored.dtype == cells.dtype != object:
        return np.asarray(stored == cells)
    # NumPy would round a large integer to a float, and Python takes True for 1.
    pairs = zip(stored.tolist(), cells.tolist(), strict=True)
    matches = (type(value) in _CELL_TYPES and value == cell for value, cell in pairs)
    return np.fromiter(matches, bool, len(cells))
