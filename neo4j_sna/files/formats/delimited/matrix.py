"""A matrix in a table: each entry ties its row to its column. Either side may have names."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.matrix_detection import Grid, plain
from neo4j_sna.files.formats.delimited.sniffer import Page, is_number
from neo4j_sna.files.formats.numbered import NumberedEdges
from neo4j_sna.files.formulas import unguard
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists
from neo4j_sna.runtime.notices import warn

_SUMS = ("total", "totals", "sum", "all", "grand total")


def read_matrix(page: Page, grid: Grid, options: FileOptions) -> Lists:
    lines, has_names = list(page.lines(grid.body_start)), bool(grid.rows)
    firsts = [line.partition(page.delimiter)[0] for _, line in lines if has_names]
    rows = _names(page.path, "row", [quotes.split(own, page.delimiter)[0] for own in firsts])
    columns = _names(page.path, "column", grid.columns)
    row_ids, column_ids, is_two_mode = _ids(
        page.path, rows, columns, len(lines), grid.width, options
    )
    ids = row_ids + column_ids if is_two_mode else list(dict.fromkeys(row_ids + column_ids))
    number_of = {id: place for place, id in enumerate(ids)}  # the columns' are last
    places, edges = [number_of[id] for id in column_ids], NumberedEdges()
    restoring = quotes.restoring(page.delimiter)
    lengths = {line.count(page.delimiter) - row for row, (_, line) in enumerate(lines)}
    is_triangle = len(lines) == grid.width and len(lengths) == 1  # each row has one entry more
    for row, (number, line) in enumerate(lines):
        cells = line.split(page.delimiter)[has_names:]
        try:
            is_short = len(cells) < grid.width and not is_triangle
            if is_short or "".join(cells[grid.width :]).strip():
                raise ValueError(f"has {len(cells):,} entries, but the matrix has {grid.width:,}")
            for place, cell in zip(places, cells, strict=False):
                if cell != "0":
                    edges.add_entry(row, place, cell.translate(restoring), number)
        except ValueError as fault:
            raise DataError(f"Line {number:,} of {page.path} {fault}. Correct it.") from None
    edges.end_matrix()
    lists = edges.lists(page.path, ids, len(row_ids) * is_two_mode)
    return lists._replace(edges=replace(lists.edges, decimal_comma_likely=page.delimiter == ";"))


def _ids(
    path: str,
    rows: list[str],
    columns: list[str],
    height: int,
    width: int,
    options: FileOptions,
) -> tuple[list[str], list[str], bool]:
    """Those of the rows and of the columns, and whether they are two kinds of node."""
    row_ids, column_ids = (
        names or [str(n + 1) for n in range(count)]
        for names, count in ((rows, height), (columns, width))
    )
    if options.two_mode:
        return row_ids, column_ids, True
    if height == width and not (rows and columns):
        return rows or column_ids, rows or column_ids, False
    by_plain = {plain(name): name for name in row_ids}
    if set(row_ids) != set(column_ids) and len(by_plain) == height:
        matched = [by_plain.get(plain(name), name) for name in column_ids]
        column_ids = matched if height == width and set(matched) == set(row_ids) else column_ids
    if set(row_ids) == set(column_ids):
        return row_ids, column_ids, False
    shared = {name for name in {*row_ids} & {*column_ids} if not is_number(name)}
    if options.two_mode is False:
        return row_ids, row_ids if height == width and not shared else column_ids, False
    if shared:
        warn(
            f"In {path}, {min({*row_ids} ^ {*column_ids})!r} names only a row or only a column. "
            "If it is misspelt, correct it. If those are two kinds of node, pass --two-mode."
        )
    elif height == width:
        warn(
            f"{path} is square, but its rows and columns have different names, so they were read "
            "as two kinds of node. If they are the same nodes in one order, pass --no-two-mode."
        )
    return row_ids, column_ids, not shared


def _names(path: str, side: str, names: list[str]) -> list[str]:
    seen = {""}
    for number, name in enumerate(names, 1):
        if name in seen or quotes.BROKEN_QUOTE in name:
            fault = f"repeats the name {name!r}" if name in seen - {""} else "has no sound name"
            raise DataError(f"In the matrix {path}, {side} {number:,} {fault}. Give each its own.")
        seen.add(name)
    if names and names[-1].casefold() in _SUMS:
        warn(
            f"The last {side} of {path}, {names[-1]!r}, was read as a node. "
            "If it holds sums, delete it."
        )
    return list(unguard(pd.Series(names, dtype=str)))
