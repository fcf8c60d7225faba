"""Parser for the rows of a delimited list. Every row is validated, and keeps its line number."""

from __future__ import annotations

import csv
import io
import re
import reprlib
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, counted
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.blocks import ColumnBuilder, TextBlock, split_into_blocks
from neo4j_sna.files.formats.delimited.iso_times import IrregularTimesError, parse_iso_column
from neo4j_sna.files.formats.delimited.sample import DelimitedText, TableLayout, is_comment
from neo4j_sna.files.limits import check_column_count, check_memory
from neo4j_sna.files.options import WHITESPACE
from neo4j_sna.files.table import RawTable
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.parallel import map_chunks

_BYTES_PER_CELL = 30
_BLOCK_SIZE = 1 << 22
_THREADS = 2  # About half of the work holds the GIL, so more would not help.
_TIME_CHARACTERS = "0123456789-:.TZ+ "
_INTEGER = "(?:[1-9][0-9]{0,17}+|0)"


def read_rows(
    text: DelimitedText, layout: TableLayout, iso_time_column: str | None = None
) -> RawTable:
    """Parse the data rows that the layout describes, after checking that they fit in memory.

    In a large file, the column `iso_time_column` (a name or a number) may become datetimes.
    """
    unquoted = text.unquoted
    check_column_count(text.path, layout.width)
    cell_count = layout.width * text.line_count
    needed_bytes = 2 * len(unquoted) + _BYTES_PER_CELL * cell_count
    check_memory(text.path, f"{cell_count:,} cells", needed_bytes)
    cells = None
    column_numbers = {str(column + 1): column for column in range(layout.width)}
    columns = column_numbers | {name: column for column, name in enumerate(layout.header or [])}
    if iso_time_column in columns and layout.width > 2 and len(unquoted) > _BLOCK_SIZE:
        with suppress(IrregularTimesError):
            cells = _parse_blocks(text, layout, columns[iso_time_column])
    if cells is None:
        cells = _drop_repeated_headers(text.path, layout.header, _parse_blocks(text, layout, None))
    return RawTable(text.path, layout.header, cells, decimal_comma_likely=text.delimiter == ";")


def _parse_blocks(
    text: DelimitedText, layout: TableLayout, time_column: int | None
) -> pd.DataFrame:
    """Parse the rows in blocks, on several threads and without copying the whole text."""

    def parse(unquoted: str, block: TextBlock) -> tuple[pd.DataFrame, list[str]]:
        parser = _RowParser(
            text.path, text.delimiter, layout, block.lines_above, time_column, may_use_arrow
        )
        return parser.parse("\n" + unquoted[block.start : block.stop]), parser.ambiguous_comments

    blocks = split_into_blocks(text.unquoted, layout.data_start, _BLOCK_SIZE)
    may_use_arrow = len(blocks) > 1 and text.delimiter.isascii() and bool(find_spec("pyarrow"))
    columns = [ColumnBuilder(sum(block.max_rows for block in blocks)) for _ in range(layout.width)]
    line_numbers: list[pd.Index] = []
    ambiguous_comments: list[str] = []
    parsed = map_chunks(parse, text.unquoted, blocks, threads=_THREADS, description="Reading")
    for cells, comments in parsed:
        for column, builder in enumerate(columns):
            builder.append(cells[column])
        line_numbers.append(cells.index)
        ambiguous_comments += comments
    if ambiguous_comments:
        warn(ambiguous_comments[0])
    cells = pd.DataFrame(dict(enumerate(builder.build() for builder in columns)), copy=False)
    return cells.set_axis(line_numbers[0].append(line_numbers[1:]))


def _drop_repeated_headers(
    path: str, header: list[str] | None, cells: pd.DataFrame
) -> pd.DataFrame:
    """Drop, with a warning, the copies of the header that concatenated files contain."""
    if header is None or not (cells[0] == header[0]).any():
        return cells
    is_header = cells.eq(header).all(axis=1)
    if not is_header.any():
        return cells
    warn(
        f"Line {is_header.idxmax():,} of {path} repeats the header, and was skipped. "
        "If both are data, pass --no-header."
    )
    return cells[~is_header]


@dataclass(frozen=True)
class _RowParser:
    """A parser for a block of rows: the unquoted lines that follow `lines_above` lines of the file.

    The block's body begins with a newline, because a regular expression that starts with one is
    quick. A warning about a line that could be a comment or data goes into `ambiguous_comments`.
    """

    path: str
    delimiter: str
    layout: TableLayout
    lines_above: int
    time_column: int | None
    may_use_arrow: bool
    ambiguous_comments: list[str] = field(default_factory=list)

    def parse(self, body: str) -> pd.DataFrame:
        """Return the body's cells as int64, trimmed text or datetimes, indexed by line number."""
        body = self._blank_comments(body)
        columns = [column for column in range(self.layout.width) if column != self.time_column]
        integer_columns = self._find_integer_columns(body, columns)
        has_placeholders = quotes.has_placeholders(body)
        # If every column holds integers, then the search for those has validated every row.
        needs_validation = integer_columns != columns
        if needs_validation and not integer_columns:
            # Rows of nothing but spaces and delimiters become empty lines.
            body = re.sub(rf"\n(?:[^\S\n]|{re.escape(self.delimiter)})++(?=\n)", "\n", body)
        header = self.delimiter.join(map(str, range(self.layout.width)))
        data = header.encode() + body.encode()
        body_bytes = np.frombuffer(data, np.uint8)[len(header) :]
        line_numbers = self._line_numbers(body_bytes)
        is_rectangular = not needs_validation or self._is_rectangular(data, len(line_numbers) + 1)
        if not is_rectangular:
            self._reject_malformed_rows(body)

        read = self._read_with_arrow if self.may_use_arrow and is_rectangular else self._read_csv
        cells = read(data, columns, integer_columns)
        for column in columns[len(integer_columns) :]:
            if has_placeholders:
                codes, distinct = cells[column].factorize()
                restored = distinct.str.translate(quotes.restore_table(self.delimiter))
                cells[column] = restored.str.strip().take(codes)
            else:
                cells[column] = cells[column].str.strip()
        if self.time_column is not None:
            times = parse_iso_column(body_bytes, self.delimiter, self.time_column)
            cells.insert(self.time_column, self.time_column, times)
        return cells.set_axis(line_numbers)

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

    def _find_integer_columns(self, body: str, columns: list[int]) -> list[int]:
        """Return the columns that hold only integers, trying all of them and then the first two.

        Parsing those columns straight to integers keeps a large file small in memory.
        """
        separator = re.escape(self.delimiter)
        time_cell = f"[{re.escape(_TIME_CHARACTERS.replace(self.delimiter, ''))}]*+"
        for candidates in (columns, columns[: min(2, len(columns) - 1)]):
            last = self.layout.width - 1 if candidates is columns else max(candidates, default=-1)
            cells = [_INTEGER if column in candidates else time_cell for column in range(last + 1)]
            remainder = "" if candidates is columns else f"{separator}.*+"
            if cells and re.fullmatch(rf"(?:{separator.join(cells)}{remainder}\n|\n)*+", body):
                return candidates
        return []

    def _read_csv(
        self, data: bytes, columns: list[int], integer_columns: list[int]
    ) -> pd.DataFrame:
        """Parse validated rows with pandas, which must not interpret quotes or missing values."""
        return pd.read_csv(
            io.BytesIO(data),
            sep=self.delimiter,
            usecols=columns,
            index_col=False,
            dtype={str(i): np.int64 if i in integer_columns else str for i in columns},
            na_filter=False,
            quoting=csv.QUOTE_NONE,
        ).set_axis(columns, axis="columns")

    def _read_with_arrow(
        self, data: bytes, columns: list[int], integer_columns: list[int]
    ) -> pd.DataFrame:
        """Parse as `_read_csv` does, but without making a Python object of each cell of text."""
        from pyarrow import csv as arrow_csv

        types = {str(i): "int64" if i in integer_columns else "string" for i in columns}
        table = arrow_csv.read_csv(
            io.BytesIO(data),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(data)),
            arrow_csv.ParseOptions(delimiter=self.delimiter, quote_char=False),
            arrow_csv.ConvertOptions(column_types=types, include_columns=list(types)),
        )
        return table.to_pandas().set_axis(columns, axis="columns")

    def _blank_comments(self, body: str) -> str:
        """Replace comments with empty lines. Note the first that could be comment or data."""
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
            self.ambiguous_comments.append(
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
