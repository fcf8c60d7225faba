"""Writer for a table as an xlsx workbook of one sheet.

A value that Excel cannot hold exactly is written as text, and text is never interpreted.
"""

from __future__ import annotations

import math
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.cell_escapes import TEXT_FORMAT, WORKBOOK_AUTHOR, escape_characters
from neo4j_sna.files.text import FilePath

# These are Excel's limits. One of its rows is taken by the header.
MAX_ROWS = 1_048_575
_MAX_COLUMNS = 16_384
_MAX_CELL_LENGTH = 32_767
_SMALLEST_ROUNDED_INTEGER = 10**15
# Excel has no dates before 1900, and wrongly takes that year for a leap year.
_FIRST_DATE = date(1900, 3, 1)
_ADVICE = "Save it as .csv, .json or .parquet"


class _NumberText(str):
    """A number that is stored as text, because it is infinite or Excel would round it."""


def write_workbook(frame: pd.DataFrame, file: Path, path: FilePath) -> None:
    """Write the table to `file`, or raise DataError if it does not fit. `path` is for messages."""
    from openpyxl import Workbook

    if len(frame) > MAX_ROWS or frame.shape[1] > _MAX_COLUMNS:
        raise DataError(
            f"The table for {path} has {len(frame):,} rows and {frame.shape[1]:,} columns, but a "
            f"sheet holds only {MAX_ROWS:,} rows below its header and {_MAX_COLUMNS:,} columns. "
            f"{_ADVICE}."
        )
    # Every value is checked first, because openpyxl cannot abandon a sheet that it has begun.
    columns = [_convert_column(str(name), column, path) for name, column in frame.items()]
    workbook = Workbook(write_only=True)
    workbook.properties.creator = workbook.properties.lastModifiedBy = WORKBOOK_AUTHOR
    sheet = workbook.create_sheet("results")
    sheet.freeze_panes = "A2"
    for row in zip(*columns, strict=True):
        sheet.append([_make_cell(sheet, value) for value in row])
    workbook.save(file)


def _convert_column(name: str, column: pd.Series, path: FilePath) -> list[Any]:
    """Return the column's name and then its values, in types that a sheet holds exactly."""
    values = [_convert_value(value) for value in [name, *column.astype(object)]]
    if any(type(value) is int and abs(value) >= _SMALLEST_ROUNDED_INTEGER for value in values):
        # Excel sorts and matches numbers apart from text, so the whole column becomes text.
        values = [_NumberText(value) if type(value) is int else value for value in values]
    for row, value in enumerate(values, 1):
        # Excel counts a character beyond U+FFFF, such as an emoji, as two.
        if isinstance(value, str) and len(value.encode("utf-16-le")) > 2 * _MAX_CELL_LENGTH:
            raise DataError(
                f"Row {row:,} of {path} would have a value under {name[:50]!r} that is longer than "
                f"the {_MAX_CELL_LENGTH:,} characters that a cell holds. {_ADVICE}."
            )
    return values


def _convert_value(value: Any) -> Any:
    """Return a boolean, a number, a date, escaped text, or None for a missing value."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.number | np.bool_ | np.ndarray):
        value = value.tolist()
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return _NumberText(value)
    if isinstance(value, int | float):
        return value
    if isinstance(value, date):
        return value if _is_excel_date(value) else value.isoformat()
    return escape_characters(str(value)) or None


def _is_excel_date(value: date) -> bool:
    """Return whether Excel can hold a date or time, which it does without a zone, to 1 ms."""
    if not isinstance(value, datetime):
        return value >= _FIRST_DATE
    is_too_precise = value.microsecond % 1000 or getattr(value, "nanosecond", 0)
    return value.tzinfo is None and not is_too_precise and value.date() >= _FIRST_DATE


def _make_cell(sheet: Any, value: Any) -> Any:
    """Return a cell for text or a float, whose type openpyxl must not infer, or else the value."""
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, float):
        cell = WriteOnlyCell(sheet, repr(float(value)))  # openpyxl would keep only 16 digits.
        cell.data_type = "n"
        return cell
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, str(value))
    cell.data_type = "s"
    if not isinstance(value, _NumberText):
        cell.number_format = TEXT_FORMAT  # The cell then stays text even after it is edited.
    return cell
