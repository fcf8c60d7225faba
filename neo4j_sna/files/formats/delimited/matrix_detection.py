"""Heuristics that decide whether delimited text is a matrix, and which of its sides have names."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import dropwhile

from neo4j_sna.errors import DataError
from neo4j_sna.files.columns import EDGE_LIST, has_any_role_header
from neo4j_sna.files.formats.delimited.near_matrix import reject_near_matrix
from neo4j_sna.files.formats.delimited.sample import (
    MAX_HEADERLESS_COLUMNS,
    DelimitedText,
    SampleRow,
    is_number,
)
from neo4j_sna.files.formats.numbered import is_matrix_entry, means_no_edge
from neo4j_sna.files.options import FileOptions
from neo4j_sna.runtime.notices import warn

_ONE = re.compile(r"1([.,]0*([eE]\+0+)?)?|TRUE|True")


@dataclass(frozen=True)
class MatrixSample:
    """The first rows of a table, interpreted as a matrix.

    Attributes:
        start: The position of the matrix's first line.
        corner: The cell above the row names, or None if there is no such cell.
        column_names: The names of the columns, or [] if they have none.
        row_names: The names of the sampled rows, or [] if they have none.
        entries: The cells of the sampled rows, without the names.
    """

    start: int
    corner: str | None
    column_names: list[str]
    row_names: list[str]
    entries: list[list[str]]

    @property
    def width(self) -> int:
        """Return the number of columns of entries."""
        return len(self.column_names or max(self.entries, key=len))

    @property
    def entries_start(self) -> int:
        """Return the position of the first line of entries."""
        return self.start + 1 if self.column_names else self.start

    @property
    def row_names_match_columns(self) -> bool:
        """Return whether the rows have distinct names, each of which also names a column."""
        if not 0 < len(set(self.row_names)) == len(self.row_names):
            return False
        column_names = {normalise_name(name) for name in self.column_names}
        return all(normalise_name(name) in column_names for name in self.row_names)

    @property
    def is_binary(self) -> bool:
        """Return whether every non-zero entry is 1 or true."""
        return all(_ONE.fullmatch(cell) for cell in set(self._nonzero_entries().values()))

    @property
    def is_symmetric(self) -> bool:
        """Return whether each non-zero entry is spelt the same as its mirror image."""
        entries = self._nonzero_entries()
        return all(entries.get((column, row)) == cell for (row, column), cell in entries.items())

    @property
    def has_empty_diagonal(self) -> bool:
        """Return whether no entry would be a self-loop."""
        return all(row != column for row, column in self._nonzero_entries())

    def _nonzero_entries(self) -> dict[tuple[int, int], str]:
        return {
            (row, column): cell
            for row, cells in enumerate(self.entries)
            for column, cell in enumerate(cells)
            if cell != "0" and not means_no_edge(cell)
        }


def normalise_name(name: str) -> str:
    """Return a form of a name in which a row and its column agree, even after R rewrote it.

    Above columns, R writes 'Ann Lee' as Ann.Lee, and '7' as X7 or V7.
    """
    return re.sub(r"^[XV](?=\d)|[\W_]", "", name).casefold()


def detect_matrix(
    text: DelimitedText, options: FileOptions, *, has_id_header: bool
) -> MatrixSample | None:
    """Return the matrix's first rows, or None if the text is not a matrix.

    `has_id_header` says whether some row could be the header of an edge list.
    """
    options_imply_list = (
        options.source_column
        or options.weight_column
        or options.has_several_targets
        or options.split
        or options.column("time")
        or options.header is False
    )
    if options.matrix is False or (options_imply_list and not options.matrix):
        return None
    matrix = _sample_matrix(text, options)
    if options.matrix:
        if not matrix:
            raise DataError(
                f"{text.path} is not a matrix of numbers. Leave --matrix out, or correct it."
            )
        return matrix
    if matrix and _is_likely_matrix(matrix, text, has_id_header):
        return matrix
    if not has_id_header:
        reject_near_matrix(text, list(dropwhile(_is_title, text.data_sample)))
    return None


def _is_title(row: SampleRow) -> bool:
    return row.filled_count == 1 and bool(row.cells[0]) and not is_number(row.cells[0])


def _sample_matrix(text: DelimitedText, options: FileOptions) -> MatrixSample | None:
    """Divide the sampled rows into names and entries, or return None if they are not numeric."""
    rows = list(dropwhile(_is_title, text.data_sample))
    if len(rows) < 2:
        return None
    start = rows[0].position
    width = max(number for row in rows for number, cell in enumerate(row.cells, 1) if cell)
    first, *body = [row.cells[:width] for row in rows]
    row_names = [cells[0] for cells in body]
    both_named = MatrixSample(start, first[0], first[1:], row_names, [cells[1:] for cells in body])

    validity = (is_matrix_entry(cell) for cells in both_named.entries for cell in cells)
    # If a matrix is clearly intended, a bad cell is tolerated here and reported when it is read.
    is_intended = options.matrix or set(row_names) == set(both_named.column_names)
    if not (any(validity) if is_intended else all(validity)):
        return None
    if len(first) == width - 1 and all(len(cells) == width for cells in body):
        return replace(both_named, corner=None, column_names=first)  # R omits the corner cell.

    has_text_rows = not all(map(is_matrix_entry, row_names))
    has_text_columns = options.header or not all(map(is_matrix_entry, both_named.column_names))
    if not first[0] or (has_text_columns and has_text_rows):
        return both_named
    names_match = not is_number(first[0]) and both_named.row_names_match_columns
    if names_match and (not has_text_columns or text.has_row_count(start + 1, width - 1)):
        return both_named
    if has_text_rows:
        entries = [first[1:], *both_named.entries]
        return MatrixSample(start, None, [], row_names=[first[0], *row_names], entries=entries)

    columns_named = MatrixSample(start, None, column_names=first, row_names=[], entries=body)
    is_square_below_first = text.has_row_count(start + 1, width)
    if has_text_columns:
        has_numbered_rows = not is_square_below_first and len(set(row_names)) == len(row_names) > 2
        return both_named if options.matrix and has_numbered_rows else columns_named
    if (
        _is_sequential(first, width)
        and is_square_below_first
        and (options.matrix or width >= MAX_HEADERLESS_COLUMNS)
    ):
        return columns_named
    if is_matrix_entry(first[0]):
        return MatrixSample(start, None, column_names=[], row_names=[], entries=[first, *body])
    return None


def _is_sequential(cells: list[str], width: int) -> bool:
    """Return whether the cells are `width` consecutive integers from 0 or from 1."""
    numbers = [str(n) for n in range(width + 1)]
    return cells in (numbers[:-1], numbers[1:])


def _is_likely_matrix(matrix: MatrixSample, text: DelimitedText, has_id_header: bool) -> bool:
    """Return whether the sample is more likely a matrix than an edge list, and warn if unsure."""
    row_names, column_names, width = matrix.row_names, matrix.column_names, matrix.width
    if width < 2 or len(set(row_names)) < len(row_names):
        return False
    is_square = text.has_row_count(matrix.entries_start, width)
    has_text_rows = not all(map(is_number, row_names))
    if is_square and matrix.row_names_match_columns:
        # Three edges with row numbers can pass that test too, so more evidence is needed.
        return has_text_rows or width > 3 or matrix.has_empty_diagonal

    # Headers such as id1, id2, id3 are a numbered series, though two of them could be endpoints.
    is_series = width > 2 and len({name.rstrip("0123456789") for name in column_names}) == 1
    if has_id_header and not is_series:
        return False
    if has_any_role_header(column_names, EDGE_LIST, FileOptions()):
        return False
    has_blank_corner = matrix.corner == "" or (matrix.corner is None and width > 2)
    if column_names and has_text_rows and has_blank_corner:
        return True
    if width == 2:
        return False

    has_names = bool(row_names or column_names)
    looks_like_adjacency = matrix.is_binary or (
        is_square
        and (width > MAX_HEADERLESS_COLUMNS or matrix.is_symmetric or matrix.has_empty_diagonal)
    )
    if looks_like_adjacency and (has_names or width > 3):
        return True
    could_be_matrix = looks_like_adjacency or (is_square and width > 3)
    if could_be_matrix and len(matrix.entries) > 2 and not has_names:
        warn(
            f"{text.path} was read as an edge list, but its {width} columns could be a matrix. "
            "If so, pass --matrix; if not, --no-matrix."
        )
    return False
