"""Conversion of typed columns, from Parquet or a graph format, to the raw table that CSV gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from neo4j_sna.files.formulas import escape_formulas
from neo4j_sna.files.table import RawTable


def to_raw_table(
    frame: pd.DataFrame, path: str, line_numbers: Sequence[int] | None = None
) -> RawTable:
    """Convert a DataFrame to a RawTable. Without `line_numbers`, messages count rows from 1."""
    index = pd.RangeIndex(1, len(frame) + 1) if line_numbers is None else pd.RangeIndex(len(frame))
    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    cells = pd.DataFrame({i: _to_raw_cells(column).to_numpy() for i, column in enumerate(columns)})
    non_integer_columns = [i for i in cells if cells[i].dtype.kind != "i"]
    cells = cells.astype(dict.fromkeys(non_integer_columns, str)).set_axis(index)
    # A column that the format declares to be text stays text, whatever it looks like.
    text_columns = frozenset(
        i for i, column in enumerate(columns) if pd.api.types.infer_dtype(column) == "string"
    )
    table = RawTable(path, [str(name) for name in frame], cells, text_columns=text_columns)
    if line_numbers is None:
        return replace(table, location_unit="row")
    return replace(table, line_numbers=np.asarray(line_numbers))


def _to_raw_cells(column: pd.Series) -> pd.Series:
    """Return a complete integer column as int64, and any other as text with '' for missing."""
    if column.dtype.kind == "i" and not column.hasnans:
        return column.astype(np.int64)
    values = column.astype(object).where(column.notna(), "")
    # pandas turns integers with missing values into floats, but 7.0 is a different id from 7.
    if (
        column.dtype.kind == "f"
        and (column.dropna().abs() < 2**53).all()
        and not (column % 1).any()
    ):
        values = column.astype("Int64").astype(object).where(column.notna(), "")
    # Cleaning removes the apostrophe that escapes a formula, so a genuine one needs a second.
    text = values.map(_to_text).astype(str)
    return text.mask(text.str.startswith("'"), escape_formulas(text))


def _to_text(value: object) -> str:
    """Return a value as text. NumPy would abbreviate the array that holds a list from Parquet."""
    return str(value.tolist() if isinstance(value, np.ndarray) else value)
