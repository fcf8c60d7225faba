"""The evidence that a table is a matrix, and on which sides it has names."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import dropwhile

from neo4j_sna.errors import DataError
from neo4j_sna.files.columns import EDGES, names_any_role
from neo4j_sna.files.formats.delimited.sniffer import UNNAMED_COLUMNS, Page, Row, is_number
from neo4j_sna.files.formats.numbered import is_blank, is_entry
from neo4j_sna.files.options import FileOptions
from neo4j_sna.runtime.notices import warn

_ONE = re.compile(r"1([.,]0*([eE]\+0+)?)?|TRUE|True")


@dataclass(frozen=True)
class Grid:
    """The top of a table that could be a matrix. A side with no names has an empty list."""

    start: int  # the position of its first line
    corner: str | None  # above the rows' names; None if there is no cell for it
    columns: list[str]
    rows: list[str]
    entries: list[list[str]]

    @property
    def width(self) -> int:
        return len(self.columns or max(self.entries, key=len))

    @property
    def body_start(self) -> int:
        return self.start + bool(self.columns)

    @property
    def has_rows_among_columns(self) -> bool:
        is_distinct = 0 < len(set(self.rows)) == len(self.rows)
        return is_distinct and {*map(plain, self.rows)} <= {*map(plain, self.columns)}

    @property
    def is_binary(self) -> bool:
        return all(_ONE.fullmatch(cell) for cell in set(self._ties().values()))

    @property
    def looks_adjacent(self) -> bool:
        ties = self._ties()
        is_symmetric = all(ties.get((b, a)) == own for (a, b), own in ties.items())
        return is_symmetric or self.has_empty_diagonal

    @property
    def has_empty_diagonal(self) -> bool:
        return all(row != column for row, column in self._ties())

    def _ties(self) -> dict[tuple[int, int], str]:
        return {
            (row, column): cell
            for row, cells in enumerate(self.entries)
            for column, cell in enumerate(cells)
            if cell != "0" and not is_blank(cell)
        }


def plain(name: str) -> str:
    """R writes the names 'Ann Lee' and '7' above columns as Ann.Lee, and X7 or V7."""
    return re.sub(r"^[XV](?=\d)|[\W_]", "", name).casefold()


def find_grid(page: Page, options: FileOptions, *, is_named: bool) -> Grid | None:
    """None unless it is a matrix. If `is_named`, some row could be the header of an edge list."""
    is_a_list = options.source_column or options.weight_column or options.header is False
    if options.matrix is False or (is_a_list and not options.matrix):
        return None
    grid = _grid(page, options)
    if options.matrix and not grid:
        raise DataError(f"{page.path} is no matrix of numbers. Leave --matrix out, or correct it.")
    return grid if grid and (options.matrix or _is_matrix(grid, page, is_named)) else None


def _is_title(row: Row) -> bool:
    return row.filled == 1 and bool(row.cells[0]) and not is_number(row.cells[0])


def _grid(page: Page, options: FileOptions) -> Grid | None:
    if len(top := list(dropwhile(_is_title, page.data))) < 2:
        return None
    width = max(number for row in top for number, cell in enumerate(row.cells, 1) if cell)
    first, *body = [row.cells[:width] for row in top]
    start, names = top[0].position, [row[0] for row in body]
    named = Grid(start, first[0], first[1:], names, [row[1:] for row in body])
    is_meant = options.matrix or set(names) == set(named.columns)  # despite a bad cell
    if not (any if is_meant else all)(is_entry(cell) for row in named.entries for cell in row):
        return None
    if len(first) == width - 1 and all(len(row) == width for row in body):
        return replace(named, corner=None, columns=first)

    has_text_rows = not all(map(is_entry, names))
    has_text_columns = options.header or not all(map(is_entry, named.columns))
    if not first[0] or (has_text_columns and has_text_rows):
        return named
    is_named_alike = not is_number(first[0]) and named.has_rows_among_columns
    if is_named_alike and (not has_text_columns or page.has_row_count(start + 1, width - 1)):
        return named
    if has_text_rows:
        return Grid(start, None, [], [first[0], *names], [first[1:], *named.entries])

    is_square_below = page.has_row_count(start + 1, width)
    if has_text_columns:
        has_numbered_rows = not is_square_below and len(set(names)) == len(names) > 2
        return named if options.matrix and has_numbered_rows else Grid(start, None, first, [], body)
    counts_up = first in ([str(n + base) for n in range(width)] for base in (0, 1))
    if counts_up and is_square_below and (options.matrix or width >= UNNAMED_COLUMNS):
        return Grid(start, None, first, [], body)
    return Grid(start, None, [], [], [first, *body]) if is_entry(first[0]) else None


def _is_matrix(grid: Grid, page: Page, is_named: bool) -> bool:
    rows, columns, width = grid.rows, grid.columns, grid.width
    if width < 2 or len(set(rows)) < len(rows):
        return False
    is_square = page.has_row_count(grid.body_start, width)
    has_text_rows = not all(map(is_number, rows))
    if is_square and grid.has_rows_among_columns:  # row numbers above three edges can fit too
        return has_text_rows or width > 3 or grid.has_empty_diagonal
    is_series = width > 2 and len({name.rstrip("0123456789") for name in columns}) == 1
    if (is_named and not is_series) or names_any_role(columns, EDGES, FileOptions()):
        return False
    if columns and has_text_rows and (grid.corner == "" or (grid.corner is None and width > 2)):
        return True
    if width == 2:
        return False
    is_likely = grid.is_binary or (is_square and (width > UNNAMED_COLUMNS or grid.looks_adjacent))
    if is_likely and (rows or columns or width > 3):
        return True
    if len(grid.entries) > 2 and not (rows or columns) and (is_likely or (is_square and width > 3)):
        warn(
            f"{page.path} was read as an edge list, but its {width} columns could be a matrix. "
            "If so, pass --matrix; if not, --no-matrix."
        )
    return False
