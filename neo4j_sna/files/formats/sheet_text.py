"""Conversion of a workbook's sheet to CSV, with one line for each row."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.cell_escapes import TEXT_FORMAT, escape_characters, unescape_characters
from neo4j_sna.files.formulas import escape_formulas
from neo4j_sna.files.limits import MAX_COLUMNS
from neo4j_sna.files.table import RawTable
from neo4j_sna.runtime.notices import warn

_MAX_ROWS = 1_048_576  # This is Excel's limit.
_LINE_BREAK = re.compile(r"\n")
# The reader of delimited text would trim or remove these, or count them as lines.
_LOST_IN_CSV = re.compile(r'[\t\n\ufeff]|\A[\s"]|\s\Z')


@dataclass
class SheetConverter:
    """A converter for one sheet. Characters that CSV would lose pass through it as escapes.

    Attributes:
        label: The sheet's name, for messages.
        is_exact: Whether this package wrote the sheet, so that its values need no tidying.
        keeps_line_breaks: Whether the line breaks in a cell are needed to split it.
    """

    label: str
    is_exact: bool
    keeps_line_breaks: bool
    _text_columns: set[int] = field(default_factory=set)

    def to_csv(self, sheet: Any) -> str:
        """Return the sheet as CSV."""
        sheet.reset_dimensions()  # Some programs record a wrong size, which would lose rows.
        rows = []
        for row in sheet.iter_rows():
            cells = [self._cell_to_text(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            rows.append(cells)
            if len(rows) > _MAX_ROWS or len(cells) > MAX_COLUMNS:
                raise DataError(
                    f"{self.label} is over {_MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns. Trim it."
                )
        width = max(map(len, rows), default=0)
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for cells in rows:
            padding = [""] * (width - len(cells)) if cells else []
            writer.writerow(cells + padding)
        return text.getvalue()

    def restore(self, table: RawTable, *, has_sheet_columns: bool) -> RawTable:
        """Undo the escapes in a table that was read from the CSV.

        `has_sheet_columns` says whether the table's columns are still those of the sheet.
        """
        if not (self.is_exact or self.keeps_line_breaks):
            return table
        cells = table.cells.copy()
        for column in cells.select_dtypes(exclude="number"):
            text = cells[column].map(unescape_characters).astype(str)
            if self.is_exact:  # Cleaning removes the apostrophe before a formula, so add another.
                cells[column] = text.mask(text.str.startswith("'"), escape_formulas(text))
            else:
                cells[column] = text.str.strip()
        header = table.header and [unescape_characters(name) for name in table.header]
        if header and self.is_exact:
            names = pd.Series(header)
            header = names.mask(names.str.startswith("'"), escape_formulas(names)).tolist()
        text_columns = table.text_columns | (self._text_columns if has_sheet_columns else set())
        return replace(table, header=header, cells=cells, text_columns=text_columns)

    def _cell_to_text(self, cell: Any) -> str:
        """Return the text that a cell displays, on one line."""
        value = cell.value
        if value is None:
            return ""
        if cell.data_type == "e" and value != "#N/A":
            raise DataError(
                f"Cell {cell.coordinate} of {self.label} holds the error {value}. Correct it."
            )
        if cell.data_type == "d":
            return str(value).removesuffix(" 00:00:00")
        if self.is_exact:
            if cell.row > 1 and cell.number_format == TEXT_FORMAT:
                self._text_columns.add(cell.column - 1)
            return escape_characters(str(value), _LOST_IN_CSV)
        if cell.data_type == "n" and float(value).is_integer():
            if abs(value) >= 1e15:
                warn(
                    f"Excel keeps 15 digits, and {self.label} has longer numbers. "
                    "Store ids as text."
                )
            zero_padding = re.fullmatch("0+", cell.number_format or "")
            return str(int(value)).zfill(len(zero_padding[0]) if zero_padding else 0)
        text = escape_characters(str(value), _LINE_BREAK) if self.keeps_line_breaks else str(value)
        return re.sub(r"[\x00-\x1f]+", " ", text)
