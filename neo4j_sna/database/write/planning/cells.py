"""Turn a file's cells into columns of property values, and compare them with stored values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Point
from neo4j_sna.database.bolt.values import as_plain
from neo4j_sna.database.write.evidence.load import ReplacedValues
from neo4j_sna.database.write.values import compact, has_value
from neo4j_sna.files.loading import as_boolean

Columns = dict[str, np.ndarray]  # by property name, with None where there is no value

_SCALAR_TYPES = {int, float, str}


class CellComparison(NamedTuple):
    """Stored values beside a file's cells, for the rows in which at least one differs."""

    rows: np.ndarray  # positions among the rows that were compared
    old: Columns
    new: Columns
    differs: Columns

    def find_replaced(
        self,
        noun: str,
        keys_of: Callable[[int], tuple[Any, ...]],
        is_merged: np.ndarray | None = None,
    ) -> Iterator[ReplacedValues]:
        """Yield what each property loses. `keys_of` and `is_merged` take the compared rows."""
        for name, differs in self.differs.items():
            replaced = np.flatnonzero(differs & has_value(self.old[name]))
            is_converted = find_boolean_spellings(
                self.old[name][replaced], self.new[name][replaced]
            )
            replaced = replaced[~is_converted]
            if len(replaced):
                old, new = self.old[name].item(replaced[0]), self.new[name].item(replaced[0])
                rows = self.rows[replaced]
                merged = 0 if is_merged is None else int(is_merged[rows].sum())
                yield ReplacedValues(name, noun, len(rows), old, new, keys_of(rows[0]), merged)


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


def take_cells(columns: Mapping[str, np.ndarray], rows: np.ndarray) -> Columns:
    """Return the rows that a mask or an array of positions selects."""
    return {name: compact(values[rows]) for name, values in columns.items()}


def compare_cells(old: Columns, new: Columns) -> CellComparison:
    """Compare stored values with a file's cells, row by row. An empty cell never differs."""
    differs = {name: has_value(new[name]) & ~_matches(old[name], new[name]) for name in new}
    names = [name for name in new if differs[name].any()]
    rows = np.flatnonzero(np.any([differs[name] for name in names], axis=0))
    old, new, differs = (
        take_cells({name: columns[name] for name in names}, rows) for columns in (old, new, differs)
    )
    return CellComparison(rows, old, new, differs)


def find_boolean_spellings(stored: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return a mask of the stored text and numbers, such as 'yes', that spell a boolean cell."""
    if stored.dtype == bool or bool not in set(map(type, cells.tolist())):
        return np.zeros(len(cells), bool)
    pairs = zip(stored.tolist(), cells.tolist(), strict=True)
    spellings = (
        type(value) in _SCALAR_TYPES and cell is not None and as_boolean(value) is cell
        for value, cell in pairs
    )
    return np.fromiter(spellings, bool, len(cells))


def _matches(stored: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return a mask of the stored values that equal their cells as in Cypher, where 5 = 5.0."""
    if stored.dtype == cells.dtype != object:
        return np.asarray(stored == cells)
    # NumPy would round a large integer to a float, and take True for 1.
    return np.fromiter(map(_is_match, stored.tolist(), cells.tolist()), bool, len(cells))


def _is_match(value: Any, cell: Any) -> bool:
    """Return whether a cell equals a stored value, or is all that a file can say of it."""
    if isinstance(cell, bool):
        return value is cell
    if type(value) in _SCALAR_TYPES:
        return bool(value == cell)
    if value is None:
        return False
    if isinstance(cell, Point):  # a file has no column for a point's height
        return isinstance(value, Point) and tuple(value)[:2] == tuple(cell)
    if not isinstance(cell, str):
        return False
    # A file has only text for a boolean, a date or a list, which must not replace the real thing.
    if isinstance(value, bool):
        return cell.lower() == str(value).lower()
    plain = as_plain(value)
    if isinstance(plain, datetime):
        with suppress(ValueError):  # a table drops the zeros at the end of a time
            return datetime.fromisoformat(cell).isoformat() == plain.isoformat()
    return cell in (str(value), str(plain))
