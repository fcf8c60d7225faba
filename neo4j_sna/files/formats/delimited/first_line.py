"""Detection of first lines that are neither an ordinary header nor data.

R writes a header that is one cell short, pandas numbers its unnamed columns, and many edge lists
begin with the counts of their nodes and edges.
"""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from neo4j_sna.files.columns import EDGE_LIST, has_id_headers
from neo4j_sna.files.formats.delimited.sample import DelimitedText, TableLayout, is_number
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import RawTable
from neo4j_sna.runtime.notices import log, warn

# This many sources in succession will not be 1, 2, 3… by chance.
_CONCLUSIVE_ROW_COUNT = 10
_WHOLE_NUMBER = re.compile("[0-9]{1,18}")


def detect_r_header(text: DelimitedText, options: FileOptions) -> TableLayout | None:
    """Return the layout of a file from R's write.table, or None for any other file.

    R puts no name above its row numbers, so the header is one cell shorter than the rows.
    """
    if options.header is False or len(text.data_sample) < 2:
        return None
    first, *rows = text.data_sample
    width = len(first.cells) + 1
    if any(map(is_number, first.cells)):
        return None
    if not all(len(row.cells) == width and row.cells[0].isdecimal() for row in rows):
        return None
    row_numbers = [row.cells[0] for row in rows]
    are_quoted_and_unique = text.last_sample_row_is_quoted and len(set(row_numbers)) == len(rows)
    are_sequential = row_numbers == [str(n + 1) for n in range(len(rows))] and text.delimiter != ","
    is_conclusive = len(rows) >= _CONCLUSIVE_ROW_COUNT or not is_number(rows[0].cells[1])
    if are_quoted_and_unique or (
        are_sequential and is_conclusive and has_id_headers(first.cells, EDGE_LIST, options)
    ):
        return TableLayout([":IGNORE", *first.cells], width, first.position + 1)
    return None


def detect_pandas_header(text: DelimitedText, options: FileOptions) -> TableLayout | None:
    """Return the layout below pandas' default header of 0, 1, 2…, or None if there is none.

    Above integer ids that header looks like any other edge, so it is recognised only above text
    ids, or after the empty cell of an index column.
    """
    if options.header is False or len(text.data_sample) < 2:
        return None
    first, *rows = text.data_sample
    width = len(first.cells)
    has_index = first.cells[0] == ""
    labels = first.cells[1:] if has_index else first.cells
    if len(labels) < 2 or labels != [str(n) for n in range(len(labels))]:
        return None
    if has_index:
        names = [":IGNORE", *EDGE_LIST.roles]
        if width > len(names):
            return None
        return TableLayout(names[:width], width, first.position + 1)
    ids = {cell for row in rows for cell in row.cells[:2]}
    is_mostly_text = 2 * sum(map(is_number, ids)) < len(ids)
    if is_mostly_text and ids.isdisjoint({"0", "1"}):
        return TableLayout(None, width, first.position + 1)
    return None


def detect_count_line(text: DelimitedText, options: FileOptions) -> TableLayout | None:
    """Return the layout below a first line of counts, or None if there is none.

    The line must differ in width from the rows, and its last number must be their count.
    """
    if options.header is False or len(text.data_sample) < 2:
        return None
    first, second = text.data_sample[:2]
    width = len(second.cells)
    if len(first.cells) == width or width < 2 or len(first.cells) > 3:
        return None
    if not all(map(_WHOLE_NUMBER.fullmatch, first.cells)):
        return None
    if not text.has_row_count(first.position + 1, int(first.cells[-1])):
        return None
    _log_skipped_counts(text.path, first.position + 1)
    return TableLayout(None, width, first.position + 1)


def drop_count_row(table: RawTable) -> RawTable:
    """Drop a first row of counts that is as wide as an edge: `4 3` above 3 edges among 4 nodes.

    If either number is also a node's id, the row is kept as an edge, with a warning.
    """
    cells = table.cells
    if table.header or cells.shape[1] not in (2, 3) or len(cells) < 3:
        return table
    *node_counts, edge_count = (str(cells[column].iloc[0]) for column in cells)
    if edge_count != str(len(cells) - 1) or len(set(node_counts)) > 1:
        return table
    ids = set(pd.concat([cells[0].iloc[1:], cells[1].iloc[1:]]).drop_duplicates().astype(str))
    # Nodes may be numbered from 0 or from 1. Text ids get a value that matches no real count.
    highest_id = max(map(int, ids)) if all(map(_WHOLE_NUMBER.fullmatch, ids)) else -2
    if node_counts[0] not in map(str, (len(ids), highest_id, highest_id + 1)):
        return table
    if ids & {node_counts[0], edge_count}:
        warn(
            f"Line {cells.index[0]} of {table.path} was read as an edge, but it could count the "
            "nodes and the edges. If so, pass --header; if not, --no-header."
        )
        return table
    _log_skipped_counts(table.path, cells.index[0])
    return replace(table, cells=cells.iloc[1:])


def _log_skipped_counts(path: str, line: int) -> None:
    log.info(
        "Line %d of %s counts the rest, so it is not an edge. --no-header makes it one.", line, path
    )
