"""Inference of a delimited file's delimiter, header and first data row from its first lines."""

from __future__ import annotations

import re
import reprlib
from collections import Counter
from dataclasses import dataclass

from neo4j_sna.errors import DataError
from neo4j_sna.files.columns import (
    NODE_LIST,
    ListSchema,
    has_any_role_header,
    has_id_headers,
    requested_columns,
    suggest_target_columns,
)
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.browser import is_result_header
from neo4j_sna.files.formats.delimited.sample import (
    MAX_HEADERLESS_COLUMNS,
    DelimitedText,
    SampleRow,
    TableLayout,
    is_comment,
    is_number,
    sample_text,
    split_rows,
    without_comments,
)
from neo4j_sna.files.options import WHITESPACE, FileOptions
from neo4j_sna.runtime.notices import warn

_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)  # They are in order of preference.
_MAX_TITLE_ROWS = 30


@dataclass(frozen=True)
class LayoutSniffer:
    """A detector for the parts of one file's layout that the options leave open."""

    path: str
    schema: ListSchema
    options: FileOptions

    def prepare_text(self, text: str) -> DelimitedText:
        """Determine the delimiter, resolve the quotes and sample the first rows."""
        if not text.endswith("\n"):
            text += "\n"
        delimiter = self.options.delimiter
        # Excel takes the delimiter from a first line such as `sep=;`.
        if hint := re.match(r'"?sep=([,;|\t])"?[,;]*(?=\n)', text):
            text = text[hint.end() :]
            delimiter = delimiter or hint[1]
        delimiter = delimiter or self._detect_delimiter(text)
        unquoted = quotes.resolve_quotes(text, delimiter)
        last_sampled_line = sample_text(text).rstrip().rpartition("\n")[2]
        return DelimitedText(
            self.path,
            unquoted,
            delimiter,
            sample=split_rows(sample_text(unquoted), delimiter),
            last_sample_row_is_quoted=last_sampled_line.startswith('"'),
        )

    def detect_layout(self, text: DelimitedText) -> TableLayout:
        """Find the header, if there is one, and the first data row, skipping any title."""
        if header := self.find_id_header(text.sample, text.delimiter):
            # A row above the header that is as full as the header could have been data.
            possible_data = [
                row
                for row in text.sample
                if row.position < header.position
                and not row.has_comment_prefix
                and row.filled_count >= header.filled_count
            ]
            self.warn_of_skipped_title(possible_data)
            return _layout_with_header(header)
        rows = self._skip_title(text.sample, text.delimiter)
        if not rows:
            raise DataError(f"{self.path} holds no rows. Check that it is the right file.")
        if self._first_row_is_header(rows, text):
            return _layout_with_header(rows[0])
        return TableLayout(None, len(rows[0].cells), rows[0].position)

    def find_id_header(self, rows: list[SampleRow], delimiter: str) -> SampleRow | None:
        """Return the row that names the id columns, or None.

        The row may be below a title, or inside a leading comment as in SNAP's files.
        """
        data_rows = without_comments(rows)
        if not data_rows:
            return None
        if self.options.header is not False:
            last_position = data_rows[:_MAX_TITLE_ROWS][-1].position
        elif (
            self.schema is NODE_LIST
        ):  # --no-header is about the edges, so this may still have one.
            last_position = data_rows[0].position
        else:
            return None

        width = _most_common_width(data_rows)
        for row in rows:
            if row.position > last_position:
                break
            if row.has_comment_prefix:
                if row.position > data_rows[0].position:
                    continue
                row = _strip_comment_prefix(row)
            # In these cases prose could contain the names by chance, so the width must fit too.
            must_fit = row.has_comment_prefix or delimiter == WHITESPACE or self.schema is NODE_LIST
            if must_fit and len(row.cells) != width:
                continue
            if has_id_headers(row.cells, self.schema, self.options):
                return row
        return None

    def warn_of_skipped_title(self, rows: list[SampleRow]) -> None:
        """Warn that these rows were skipped as a title, if there are any."""
        if rows:
            warn(
                f"The top of {self.path}, down to line {rows[-1].position + 1} "
                f"({reprlib.repr(rows[-1].cells)}), was skipped as a title. "
                "If it is data, correct it or pass --no-header; if not, put '# ' before it."
            )

    def _detect_delimiter(self, text: str) -> str:
        """Return the delimiter that reveals the id headers, or else the most consistent one."""
        sample = sample_text(text)
        if not sample:
            raise DataError(f"Line 1 of {self.path} is over a million characters long. Split it.")
        rows_by_delimiter = {
            delimiter: split_rows(quotes.resolve_quotes(sample, delimiter), delimiter)
            for delimiter in _DELIMITERS
        }
        with_header = [
            delimiter
            for delimiter, rows in rows_by_delimiter.items()
            if self.find_id_header(rows, delimiter)
        ]
        if not with_header:
            return self._most_consistent_delimiter(
                {delimiter: without_comments(rows) for delimiter, rows in rows_by_delimiter.items()}
            )
        for delimiter in with_header:
            if delimiter != WHITESPACE and delimiter in sample:
                return delimiter
        return with_header[0]

    def _most_consistent_delimiter(self, rows_by_delimiter: dict[str, list[SampleRow]]) -> str:
        """Return the delimiter that gives most rows one width, or raise if two do equally well."""
        candidates = [
            delimiter
            for delimiter, rows in rows_by_delimiter.items()
            if _has_consistent_width(rows)
        ]
        spaced_rows = rows_by_delimiter[WHITESPACE]
        if len(spaced_rows) > 1:
            spaced_rows = spaced_rows[1:]  # The first row may be a header.
        if WHITESPACE in candidates:
            if self.schema is NODE_LIST and not all(is_number(r.cells[-1]) for r in spaced_rows):
                candidates.remove(WHITESPACE)  # The spaces are probably inside names.
            elif all(is_number(cell) for row in spaced_rows for cell in row.cells):
                return "\t" if _has_two_leading_ids(rows_by_delimiter["\t"]) else WHITESPACE
        if "," in candidates and any(
            _commas_are_decimal_marks(rows_by_delimiter[delimiter])
            for delimiter in candidates
            if delimiter != ","
        ):
            candidates.remove(",")

        punctuation = [delimiter for delimiter in candidates if delimiter != WHITESPACE]
        if len(punctuation) > 1 and self.options.split in punctuation:
            punctuation.remove(self.options.split)
            candidates.remove(self.options.split)
        if len(punctuation) > 1 and "\t" not in punctuation:
            raise DataError(
                f"Both {punctuation[0]!r} and {punctuation[1]!r} could separate the columns of "
                f"{self.path}. Choose with --delimiter."
            )
        if candidates:
            return candidates[0]
        # No delimiter is consistent, so take one that at least splits the first row.
        for delimiter, rows in rows_by_delimiter.items():
            if delimiter != WHITESPACE and rows and len(rows[0].cells) > 1:
                return delimiter
        return "," if self.schema is NODE_LIST else WHITESPACE

    def _skip_title(self, rows: list[SampleRow], delimiter: str) -> list[SampleRow]:
        """Return the rows without comments and leading title rows, and warn of a skipped title."""
        width = _most_common_width(without_comments(rows) or rows)
        rows = [
            row
            for row in rows
            if not row.has_comment_prefix
            or not is_comment(delimiter.join(row.cells), delimiter, width)
        ]
        for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
            has_odd_width = len(row.cells) != width
            is_lone_phrase = (
                row.filled_count == 1
                and " " in row.cells[0]
                and (has_odd_width or self.schema is not NODE_LIST)
            )
            is_prose_above_numbers = (
                delimiter == WHITESPACE and has_odd_width and is_number(rows[-1].cells[0])
            )
            if is_number(row.cells[0]) or not (is_lone_phrase or is_prose_above_numbers):
                self.warn_of_skipped_title(rows[:index])
                return rows[index:]
        return rows

    def _first_row_is_header(self, rows: list[SampleRow], text: DelimitedText) -> bool:
        """Return whether a first row that does not name the id columns is a header all the same.

        Raises DataError if it could be either a header or data.
        """
        if self.options.header is not None:
            return self.options.header
        first_cells = rows[0].cells
        id_cells = first_cells[: len(self.schema.id_roles)]
        if self.schema is not NODE_LIST and _has_time(first_cells, self.options.column("time")):
            return False
        requested = requested_columns(self.schema.id_roles, self.options)
        is_requested_by_name = any(
            not name.removeprefix("column_").isdecimal() for name in requested
        )
        if is_requested_by_name or has_any_role_header(first_cells, self.schema, self.options):
            return True
        if is_result_header(rows[0], rows[1:]):
            return True
        if any(map(is_number, first_cells)):
            if len(first_cells) <= MAX_HEADERLESS_COLUMNS or requested:
                return False
        elif self.schema is not NODE_LIST and any(
            quotes.recurs_as_endpoint(cell, text.unquoted, text.delimiter) for cell in id_cells
        ):
            return False
        elif _has_numeric_column(rows[1:]):
            return True
        alternative = "" if self.schema is NODE_LIST else ", or --matrix"
        wide_advice = "" if self.schema is NODE_LIST else suggest_target_columns(first_cells)
        raise DataError(
            f"Line {rows[0].position + 1} of {self.path}, {reprlib.repr(first_cells)}, could be a "
            "header or data. Pass --header, or --no-header if each row begins with its "
            f"{' and '.join(self.schema.id_roles)}{alternative}.{wide_advice}"
        )


def _has_time(cells: list[str], time_column: str | None) -> bool:
    """Return whether a time, and so no header, stands in the column that the user numbered."""
    cell_by_number = {str(number): cell for number, cell in enumerate(cells, 1)}
    return cell_by_number.get(time_column or "", "")[:1].isdigit()


def _strip_comment_prefix(row: SampleRow) -> SampleRow:
    first_cell = row.cells[0].lstrip("#% ")
    return row._replace(cells=[first_cell, *row.cells[1:]] if first_cell else row.cells[1:])


def _layout_with_header(header: SampleRow) -> TableLayout:
    """Return the layout of the table below this header, ignoring trailing empty cells."""
    width = max(column for column, cell in enumerate(header.cells) if cell) + 1
    return TableLayout(header.cells[:width], width, header.position + 1)


def _most_common_width(rows: list[SampleRow]) -> int:
    """Return the most common number of cells. Later rows win a tie, because titles come first."""
    if not rows:
        return 0
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]


def _has_consistent_width(rows: list[SampleRow]) -> bool:
    """Return whether at least half of the rows have the same width, of two cells or more."""
    width = _most_common_width(rows)
    return width > 1 and 2 * sum(len(row.cells) == width for row in rows) >= len(rows)


def _has_two_leading_ids(rows: list[SampleRow]) -> bool:
    """Return whether every row begins with two cells that contain no space."""
    return all(len(row.cells) >= 2 and " " not in row.cells[0] + row.cells[1] for row in rows)


def _commas_are_decimal_marks(rows: list[SampleRow]) -> bool:
    """Return whether every cell that contains a comma is a number."""
    return all(is_number(cell) for row in rows for cell in row.cells if "," in cell)


def _has_numeric_column(rows: list[SampleRow]) -> bool:
    """Return whether some column has filled cells, all of which are numbers."""
    for column in zip(*(row.cells for row in rows), strict=False):
        filled = [cell for cell in column if cell]
        if filled and all(map(is_number, filled)):
            return True
    return False
