"""Conversion of raw cells to integers, floats or text, without ever losing information."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.files.columns import admin_header_part
from neo4j_sna.files.formulas import unescape_formulas
from neo4j_sna.files.table import RawTable
from neo4j_sna.graph.keys import MISSING_MARKERS as MISSING_MARKERS
from neo4j_sna.graph.times.options import Timing
from neo4j_sna.graph.times.parsing import TimeColumn, TimeParser
from neo4j_sna.graph.weights import NEGATIVE_WEIGHT_ADVICE

_NAN_MARKERS = ["NaN", "nan"]
# What people write in place of an id, to mean nobody.
MISSING_IDS = [*MISSING_MARKERS, *_NAN_MARKERS, "none", "NONE", "-", "?"]
_CANONICAL_INTEGER = r"0|-?[1-9][0-9]{0,18}"
# In 1,234 and 1.234 the mark could separate either thousands or decimals.
_AMBIGUOUS_NUMBER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
# Postcodes, phone numbers and long serial numbers only look like numbers.
_NUMERIC_CODE = r"-?0[0-9]|-?[0-9]{16,}$|[0-9]+[eE][0-9]+$|.* "
_MAX_FLOAT_DIGITS = 17
# The thousands separators that can accompany each decimal mark.
_THOUSANDS_SEPARATORS = {".": ",' \u00a0\u202f’", ",": ".' \u00a0\u202f’"}


def parse_weights(
    table: RawTable, column: int, decimal: str | None, *, is_signed: bool = False
) -> pd.Series:
    """Return the column as finite floats, from 0 up unless `is_signed`, with NaN if missing.

    `decimal` is the decimal mark, or None to infer it. Any other value raises DataError.
    """
    cells = table.cells[column]
    if has_integer_dtype(cells):
        numbers = cells.astype(np.float64)
    else:
        # Weights repeat, so each distinct cell is examined once.
        codes, distinct = cells.factorize()
        is_missing = distinct.isin(MISSING_MARKERS)
        texts = pd.Series(distinct)[~is_missing]

        def by_row(values: pd.Series, fill: Any) -> pd.Series:
            filled = values.reindex(range(len(distinct)), fill_value=fill).to_numpy()
            rows = pd.Series(filled[codes], cells.index, copy=False)
            return rows[~is_missing[codes]] if is_missing.any() else rows

        if not decimal and (is_ambiguous := _find_ambiguous_numbers(texts, table)).any():
            table.reject_rows(
                column,
                by_row(is_ambiguous, False),
                "could hold thousands or decimals",
                "Name the decimal mark with --decimal '.' or --decimal ','",
            )
        numbers = by_row(_parse_floats(texts, decimal or _infer_decimal_mark(texts, table)), np.nan)
    advice = (
        "A weight is a number from 0 up: correct it, or name another column with --weight or "
        "--weight-column ('' for none)"
    )
    table.reject_rows(column, ~np.isfinite(numbers), "is not a finite number", advice)
    if not is_signed:
        table.reject_rows(column, numbers < 0, "is negative", f"{advice}. {NEGATIVE_WEIGHT_ADVICE}")
    return numbers.reindex(table.cells.index)


def parse_times(table: RawTable, column: int, timing: Timing) -> TimeColumn:
    """Return the column as times, or raise DataError with the line of one that is invalid."""

    def locate(position: int) -> str:
        return f"on {table.describe_location(table.cells.index[position])} of {table.path}"

    return TimeParser(timing, "row", locate).parse(table.cells[column])


def parse_coordinates(table: RawTable, column: int, decimal: str | None) -> pd.Series:
    """Return a latitude or longitude column in degrees, with NaN for missing values."""
    cells = table.cells[column].astype(str)
    cells = cells[~cells.isin(MISSING_MARKERS + _NAN_MARKERS)]
    if decimal:
        numbers = _parse_floats(cells, decimal)
    else:  # Coordinates never reach a thousand, so a comma can only be a decimal mark.
        numbers = _parse_floats(cells.str.replace(",", "."), ".")
    table.reject_rows(
        column, numbers.isna(), "is not a number", "Give decimal degrees, such as -33.87"
    )
    return numbers.reindex(table.cells.index)


def parse_attribute(table: RawTable, column: int, decimal: str | None) -> pd.Series:
    """Return the column as numbers if every cell is one, or else as text. Missing values are NA."""
    cells = table.cells[column]
    declared_type = admin_header_part(table.column_name(column), "type").lower()
    if declared_type != "string" and column not in table.text_columns:
        if has_integer_dtype(cells):
            return cells
        numbers = _parse_numbers_losslessly(cells, table, decimal)
        if numbers is not None:
            return numbers
    text = unescape_formulas(cells.astype(str))
    return text.mask(text == "")


def has_integer_dtype(cells: pd.Series) -> bool:
    """Return whether the cells are stored as integers, and not as text."""
    return cells.dtype.kind == "i"


def parse_integers(cells: pd.Series) -> np.ndarray | None:
    """Return the cells as int64, or None unless all are plain integers (007 and +7 are not)."""
    if has_integer_dtype(cells):
        return cells.to_numpy()
    if not cells.str.fullmatch(_CANONICAL_INTEGER).all():
        return None
    try:
        return cells.to_numpy(dtype=object).astype(np.int64)
    except OverflowError:
        return None


def _parse_numbers_losslessly(
    column: pd.Series, table: RawTable, decimal: str | None
) -> pd.Series | None:
    """Return a text column as integers or floats, or None if that would lose or guess anything."""
    cells = column[~column.isin(MISSING_MARKERS + _NAN_MARKERS)]
    if cells.empty or not cells.str.match(r"[-−.,0-9]").all():
        return None
    if (integers := parse_integers(cells)) is not None:
        dtype = np.int64 if len(cells) == len(column) else "Int64"
        return pd.Series(integers, cells.index, dtype).reindex(column.index)
    digit_counts = cells.str.replace(r"[eE].*|[^0-9]", "", regex=True).str.strip("0").str.len()
    if cells.str.match(_NUMERIC_CODE).any() or digit_counts.max() > _MAX_FLOAT_DIGITS:
        return None
    if not decimal and _find_ambiguous_numbers(cells, table).any():
        return None
    numbers = _parse_floats(cells, decimal or _infer_decimal_mark(cells, table))
    has_underflowed = (numbers == 0) & (digit_counts > 0)
    if (~np.isfinite(numbers) | has_underflowed).any():
        return None
    return numbers.reindex(column.index)


def _number_pattern(decimal: str) -> str:
    """Return the regular expression for a number that uses this decimal mark."""
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{_THOUSANDS_SEPARATORS[decimal]}][0-9]{{3}})+)"
    return rf"[+−-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"


def _parse_floats(cells: pd.Series, decimal: str) -> pd.Series:
    """Return the cells as floats, with NaN for any that is not a number.

    The result is correctly rounded, which that of pandas' conversion is not.
    """
    codes, distinct = cells.factorize()
    literals = distinct.where(distinct.str.fullmatch(_number_pattern(decimal)), "nan")
    literals = literals.str.replace(f"[{_THOUSANDS_SEPARATORS[decimal]}]", "", regex=True)
    literals = literals.str.replace(",", ".").str.replace("−", "-")
    return pd.Series(literals.to_numpy(dtype=object).astype(np.float64)[codes], cells.index)


def _infer_decimal_mark(cells: pd.Series, table: RawTable) -> str:
    """Return the mark that makes more cells numbers. A tie goes to the one the file suggests."""
    if not table.decimal_comma_likely and not cells.str.contains(",", regex=False).any():
        return "."
    marks = ",." if table.decimal_comma_likely else ".,"
    return max(marks, key=lambda mark: cells.str.fullmatch(_number_pattern(mark)).sum())


def _find_ambiguous_numbers(cells: pd.Series, table: RawTable) -> pd.Series:
    """Flag cells like 1,234 that use the less likely mark, if no other cell shows its meaning."""
    unlikely_mark = "." if table.decimal_comma_likely else ","
    has_unlikely_mark = cells.str.contains(unlikely_mark, regex=False)
    if not has_unlikely_mark.any():
        return has_unlikely_mark
    valid_with_point = cells.str.fullmatch(_number_pattern("."))
    valid_with_comma = cells.str.fullmatch(_number_pattern(","))
    is_undecided = valid_with_point.equals(valid_with_comma)
    return has_unlikely_mark & cells.str.fullmatch(_AMBIGUOUS_NUMBER) & is_undecided
