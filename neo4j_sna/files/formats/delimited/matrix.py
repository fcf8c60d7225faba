"""Reader for a matrix in delimited text. Each non-zero entry is an edge from its row to its column.

The rows, the columns, both or neither may have names.
"""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.matrix_detection import MatrixSample, normalise_name
from neo4j_sna.files.formats.delimited.sample import DelimitedText, is_number
from neo4j_sna.files.formats.numbered import NumberedEdgeBuilder
from neo4j_sna.files.formulas import unescape_formulas
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile
from neo4j_sna.runtime.notices import warn

_TOTAL_NAMES = ("total", "totals", "sum", "all", "grand total")


def read_matrix(text: DelimitedText, matrix: MatrixSample, options: FileOptions) -> ParsedFile:
    """Read the whole of the matrix whose first rows are `matrix`."""
    lines = list(text.data_lines(matrix.entries_start))
    row_names = []
    if matrix.row_names:
        first_cells = [line.partition(text.delimiter)[0] for _, line in lines]
        row_names = [quotes.split_line(cell, text.delimiter)[0] for cell in first_cells]
    row_names = _validate_names(text.path, "row", row_names)
    column_names = _validate_names(text.path, "column", matrix.column_names)
    row_ids, column_ids, is_two_mode = _assign_ids(
        text.path, row_names, column_names, len(lines), matrix.width, options
    )

    ids = row_ids + column_ids
    if not is_two_mode:
        ids = list(dict.fromkeys(ids))
    # If a two-mode matrix has an id on both sides, the column's number wins, as it comes last.
    node_numbers = {node_id: number for number, node_id in enumerate(ids)}
    builder = _read_entries(text, matrix, lines, [node_numbers[name] for name in column_ids])
    parsed = builder.build(text.path, ids, len(row_ids) if is_two_mode else None)
    return parsed._replace(edges=replace(parsed.edges, decimal_comma_likely=text.delimiter == ";"))


def _read_entries(
    text: DelimitedText, matrix: MatrixSample, lines: list[tuple[int, str]], column_nodes: list[int]
) -> NumberedEdgeBuilder:
    """Collect the edges in the numbered lines. `column_nodes` has each column's node number."""
    builder = NumberedEdgeBuilder()
    width = matrix.width
    first_entry = 1 if matrix.row_names else 0
    restore_table = quotes.restore_table(text.delimiter)
    # In a lower triangle, each row has one more entry than the row above.
    length_offsets = {line.count(text.delimiter) - row for row, (_, line) in enumerate(lines)}
    is_triangular = len(lines) == width and len(length_offsets) == 1
    for row, (line_number, line) in enumerate(lines):
        cells = line.split(text.delimiter)[first_entry:]
        try:
            is_too_short = len(cells) < width and not is_triangular
            if is_too_short or "".join(cells[width:]).strip():
                raise ValueError(f"has {len(cells):,} entries, but the matrix has {width:,}")
            for column, cell in zip(column_nodes, cells, strict=False):
                if cell != "0":
                    builder.add_matrix_entry(
                        row, column, cell.translate(restore_table), line_number
                    )
        except ValueError as error:
            raise DataError(f"Line {line_number:,} of {text.path} {error}. Correct it.") from None
    builder.end_matrix()
    return builder


def _assign_ids(
    path: str,
    row_names: list[str],
    column_names: list[str],
    height: int,
    width: int,
    options: FileOptions,
) -> tuple[list[str], list[str], bool]:
    """Return the ids of the rows, the ids of the columns, and whether the matrix is two-mode.

    A side without names is numbered from 1, or takes the other side's names if it is as long.
    """
    row_ids = row_names or [str(n + 1) for n in range(height)]
    column_ids = column_names or [str(n + 1) for n in range(width)]
    is_square = height == width
    if options.two_mode:
        return row_ids, column_ids, True
    if is_square and not (row_names and column_names):
        ids = row_names or column_ids
        return ids, ids, False
    if is_square and set(row_ids) != set(column_ids):
        column_ids = _respell_like_rows(column_ids, row_ids)
    if set(row_ids) == set(column_ids):
        return row_ids, column_ids, False

    has_shared_names = any(not is_number(name) for name in set(row_ids) & set(column_ids))
    if options.two_mode is False:
        if is_square and not has_shared_names:
            return row_ids, row_ids, False
        return row_ids, column_ids, False
    if has_shared_names:
        unmatched = min(set(row_ids) ^ set(column_ids))
        warn(
            f"In {path}, {unmatched!r} names only a row or only a column. "
            "If it is misspelt, correct it. If those are two kinds of node, pass --two-mode."
        )
    elif is_square:
        warn(
            f"{path} is square, but its rows and columns have different names, so they were read "
            "as two kinds of node. If they are the same nodes in one order, pass --no-two-mode."
        )
    return row_ids, column_ids, not has_shared_names


def _respell_like_rows(column_ids: list[str], row_ids: list[str]) -> list[str]:
    """Return the column ids in the rows' spelling if the two sides match one to one."""
    row_spellings = {normalise_name(name): name for name in row_ids}
    respelt = [row_spellings.get(normalise_name(name), name) for name in column_ids]
    if len(row_spellings) == len(row_ids) and set(respelt) == set(row_ids):
        return respelt
    return column_ids


def _validate_names(path: str, side: str, names: list[str]) -> list[str]:
    """Return one side's names unescaped. Raise if any is bad, and warn if the last is a total."""
    seen = set()
    for number, name in enumerate(names, 1):
        if name in seen or not name or quotes.BROKEN_QUOTE in name:
            problem = f"repeats the name {name!r}" if name in seen else "has no valid name"
            raise DataError(
                f"In the matrix {path}, {side} {number:,} {problem}. Give each its own."
            )
        seen.add(name)
    if names and names[-1].casefold() in _TOTAL_NAMES:
        warn(
            f"The last {side} of {path}, {names[-1]!r}, was read as a node. "
            "If it holds sums, delete it."
        )
    return list(unescape_formulas(pd.Series(names, dtype=str)))
