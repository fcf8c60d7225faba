"""Parser for the rows of a delimited list. Every row is validated, and keeps its line number."""

from __future__ import annotations

import csv
import io
import re
import reprlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, counted
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.sample import DelimitedText, TableLayout, is_comment
from neo4j_sna.files.limits import check_column_count, check_memory
from neo4j_sna.files.options import WHITESPACE
from neo4j_sna.files.table import RawTable
from neo4j_sna.runtime.notices import warn

_BYTES_PER_CELL = 30


def read_rows(text: DelimitedText, layout: TableLayout) -> RawTable:
    """Parse the data rows that the layout describes, after checking that they fit in memory."""
    unquoted = text.unquoted
    check_column_count(text.path, layout.width)
    cell_count = layout.width * unquoted.count("\n")
    needed_bytes = 2 * len(unquoted) + _BYTES_PER_CELL * cell_count
    check_memory(text.path, f"{cell_count:,} cells", needed_bytes)
    offset = 0
    for _ in range(layout.data_start):
        offset = unquoted.index("\n", offset) + 1
    lines_above = layout.data_start + unquoted.count(quotes.QUOTED_NEWLINE, 0, offset)
    parser = _RowParser(text.path, text.delimiter, layout, lines_above)
    # The body is not bound to a name here, so that the parser can free it early.
    cells = parser.parse(unquoted[offset - 1 :] if offset else "\n" + unquoted)
    return RawTable(text.path, layout.header, cells, decimal_comma_likely=text.delimiter == ";")


@dataclass(frozen=True)
class _RowParser:
    """A parser for a table's body: the unquoted lines that follow `lines_above` lines of the file.

    The body begins with a newline, because a regular expression that starts with one is quick.
    """

    path: str
    delimiter: str
    layout: TableLayout
    lines_above: int

    def parse(self, body: str) -> pd.DataFrame:
        """Return the body's cells as int64 or trimmed text, indexed by line number."""
        body = self._blank_comments(body)
        integer_columns = self._count_integer_columns(body)
        has_placeholders = quotes.has_placeholders(body)
        # If every column holds integers, then the count above has validated every row.
        needs_validation = integer_columns < self.layout.width
        if needs_validation:
            # Rows of nothing but spaces and delimiters become empty lines.
            body = re.sub(rf"\n(?:[^\S\n]|{re.escape(self.delimiter)})++(?=\n)", "\n", body)
        header = self.delimiter.join(map(str, range(self.layout.width)))
        data = header.encode() + body.encode()
        line_numbers = self._line_numbers(np.frombuffer(data, np.uint8)[len(header) :])
        if needs_validation and not self._is_rectangular(data, len(line_numbers) + 1):
            self._reject_malformed_rows(body)
        del body  # Free the text before pandas allocates the table.

        cells = self._read_csv(data, integer_columns).set_axis(line_numbers)
        for column in range(integer_columns, self.layout.width):
            if has_placeholders:
                codes, distinct = cells[column].factorize()
                restored = distinct.str.translate(quotes.restore_table(self.delimiter))
                cells[column] = restored.str.strip().take(codes)
            else:
                cells[column] = cells[column].str.strip()
        return self._drop_repeated_headers(cells)

    def _is_rectangular(self, data: bytes, row_count: int) -> bool:
        """Return whether every row has exactly the right number of cells, and no broken quote."""
        if quotes.BROKEN_QUOTE.encode() in data:
            return False
        separator = self.delimiter.encode()
        separators_only = data.translate(None, bytes(set(range(256)) - {*separator, *b"\n"}))
        expected_row = separator * (self.layout.width - 1) + b"\n"
        if separators_only.count(expected_row) != row_count:
            return False
        return separator not in separators_only.replace(expected_row, b"")

    def _count_integer_columns(self, body: str) -> int:
        """Return how many leading columns hold only integers, trying all and then the first two.

        Parsing those columns straight to integers keeps a large file small in memory.
        """
        separator = re.escape(self.delimiter)

        def all_rows_match(integer_count: int, remainder: str) -> bool:
            row = separator.join(["(?:[1-9][0-9]{0,17}+|0)"] * integer_count) + remainder
            return bool(re.fullmatch(rf"(?:{row}\n|\n)*+", body))

        if all_rows_match(self.layout.width, remainder=""):
            return self.layout.width
        id_count = min(2, self.layout.width - 1)
        return id_count if all_rows_match(id_count, remainder=f"{separator}.*+") else 0

    def _read_csv(self, data: bytes, integer_columns: int) -> pd.DataFrame:
        """Parse validated rows with pandas, which must not interpret quotes or missing values."""
        columns = range(self.layout.width)
        return pd.read_csv(
            io.BytesIO(data),
            sep=self.delimiter,
            usecols=columns,
            index_col=False,
            dtype={str(i): np.int64 if i < integer_columns else str for i in columns},
            na_filter=False,
            quoting=csv.QUOTE_NONE,
        ).set_axis(list(columns), axis="columns")

    def _blank_comments(self, body: str) -> str:
        """Replace comments with empty lines. Warn of the first that could be comment or data."""
        if "#" not in body and "%" not in body:
            return body
        first_ambiguous: tuple[int, str] | None = None

        def blank_if_comment(match: re.Match[str]) -> str:
            nonlocal first_ambiguous
            line = match[1]
            comment = is_comment(line, self.delimiter, self.layout.width)
            has_row_width = line.count(self.delimiter) + 1 == self.layout.width
            is_prose = self.delimiter == WHITESPACE and re.match(quotes.SPACED_COMMENT, line)
            could_be_row = has_row_width and not is_prose
            if could_be_row and not first_ambiguous and (comment or line[1].isdigit()):
                first_ambiguous = match.start(1), "a comment" if comment else "data"
            return "\n" if comment else match[0]

        blanked = re.sub(r"\n *+([#%].*)", blank_if_comment, body)
        if first_ambiguous:
            offset, interpretation = first_ambiguous
            warn(
                f"{self._describe_line(body, offset)} was read as {interpretation}, as were any "
                "like it. Put an id that begins with # or % in double quotes, and delete rows that "
                "do not count."
            )
        return blanked

    def _reject_malformed_rows(self, body: str) -> None:
        """Raise DataError for a broken quote or a row of the wrong width.

        Empty cells beyond the last column are allowed.
        """
        if (offset := body.find(quotes.BROKEN_QUOTE)) >= 0:
            raise DataError(
                f"{self._describe_line(body, offset)} opens a quote that does not close at the end "
                'of its cell. Put the whole cell in quotes, and double those inside it ("").'
            )
        separator, width = re.escape(self.delimiter), self.layout.width
        cell, trailing = rf"[^{separator}\n]*+", rf"(?:{separator} *+)*+"
        valid_rows = re.match(
            rf"(?:\n|(?:{cell}{separator}){{{width - 1}}}{cell}{trailing}\n)*+", body
        )
        if valid_rows and valid_rows.end() < len(body):
            offset = valid_rows.end()
            cell_count = body.count(self.delimiter, offset, body.index("\n", offset)) + 1
            raise DataError(
                f"{self._describe_line(body, offset)} has {counted(cell_count, 'cell')}, but the "
                f"{'header' if self.layout.header else 'first row'} has {width}. Correct the row, "
                f"quote cells that hold {self.delimiter!r}, or set --delimiter."
            )

    def _describe_line(self, body: str, offset: int) -> str:
        """Return the start of a message that numbers and quotes the line at this offset."""
        newlines = body.count("\n", 0, offset) + body.count(quotes.QUOTED_NEWLINE, 0, offset)
        row = body[body.rfind("\n", 0, offset) + 1 : body.index("\n", offset)]
        row = row.translate(quotes.restore_table(self.delimiter)).replace(quotes.BROKEN_QUOTE, '"')
        return f"Line {self.lines_above + newlines:,} of {self.path}, {reprlib.repr(row)},"

    def _line_numbers(self, data: np.ndarray) -> pd.Index:
        """Return the line on which each row starts, counting empty lines and quoted newlines."""
        newlines = np.flatnonzero(data == ord("\n"))
        quoted_newlines = np.flatnonzero(data == ord(quotes.QUOTED_NEWLINE))
        line_numbers = pd.RangeIndex(self.lines_above + 1, self.lines_above + len(newlines))
        if len(quoted_newlines):
            line_numbers += np.searchsorted(quoted_newlines, newlines[:-1])
        is_filled = np.diff(newlines) > 1
        return line_numbers if is_filled.all() else line_numbers[is_filled]

    def _drop_repeated_headers(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Drop, with a warning, the copies of the header that concatenated files contain."""
        header = self.layout.header
        if header is None or not (cells[0] == header[0]).any():
            return cells
        is_header = cells.eq(header).all(axis=1)
        if not is_header.any():
            return cells
        warn(
            f"Line {is_header.idxmax():,} of {self.path} repeats the header, and was skipped. "
            "If both are data, pass --no-header."
        )
        return cells[~is_header]
