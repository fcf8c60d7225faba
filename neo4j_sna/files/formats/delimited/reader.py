"""Which form a table of rows has. Each form needs its own evidence, and a list is what remains.

Where the evidence fits two forms, it is read as a list, and a warning names the flag for the other.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from neo4j_sna.files.columns import EDGES, NODES, Kind, names_ids
from neo4j_sna.files.formats.delimited import sif
from neo4j_sna.files.formats.delimited.apoc import is_whole_export, split_export
from neo4j_sna.files.formats.delimited.matrix import read_matrix
from neo4j_sna.files.formats.delimited.matrix_detection import find_grid
from neo4j_sna.files.formats.delimited.rows import read_rows
from neo4j_sna.files.formats.delimited.sniffer import Layout, Page, Row, Sniffer, is_number
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists, Table
from neo4j_sna.runtime.notices import log, warn

_KONECT = re.compile(r"\s*% ?(a?sym|bip)\b")
_LGL = re.compile(r"# \S++\n(?:[^\s#]++(?: \S++)?+\n){1,9999}+# \S++\n")
_SURE_ROWS = 10  # so many sources in a row are not 1, 2, 3… by chance


def read_table(text: str, path: str, kind: Kind, options: FileOptions) -> Lists:
    """A node list comes back in both places."""
    sniffer = Sniffer(path, kind, options)
    page = sniffer.page(text)
    if kind is NODES:
        table = read_rows(page, _with_row_numbers(page, options) or sniffer.layout(page))
        return Lists(table, table)
    is_named = bool(sniffer.named_header(page.rows, page.delimiter))
    if konect := _KONECT.match(page.flat):
        sniffer = replace(sniffer, options=replace(options, header=options.header or is_named))
        kinds = ("source", "target") if konect[1] == "bip" else None
        table = read_rows(page, sniffer.layout(page))
        return Lists(table, is_undirected=konect[1] == "sym", kinds=kinds)
    if grid := find_grid(page, options, is_named=is_named):
        sniffer.mention_skipped([row for row in page.data if row.position < grid.start])
        return read_matrix(page, grid, options)
    if not is_named and sif.is_sif(page, options):
        return sif.read_sif(page)
    layout = (
        _with_row_numbers(page, options)
        or _under_column_numbers(page, options)
        or _under_counts(page, options)
    )
    table = read_rows(page, layout or sniffer.layout(page))
    if is_whole_export(table):
        return split_export(table)
    if not table.header and _LGL.match(page.flat):
        warn(
            f"{path} was read as an edge list, but it could be LGL, in which a line with # names "
            "the source. If so, export it as an edge list."
        )
    if not layout and options.header is None:
        table = _without_counts(table)
    return Lists(table, mutual=_undirected_rows(table))


def _undirected_rows(table: Table) -> np.ndarray | None:
    """Gephi's table of edges begins Source, Target, Type."""
    if [name.lower() for name in (table.header or [])[:3]] != ["source", "target", "type"]:
        return None
    return table.cells[2].isin(["Undirected", "undirected", "UNDIRECTED"]).to_numpy()


def _with_row_numbers(page: Page, options: FileOptions) -> Layout | None:
    """R's write.table has no name above its row numbers, so its header is one cell short."""
    first, *rows = page.data or [Row(0, [], False)]
    numbers = [row.cells[0] for row in rows]
    if options.header is False or not rows or any(map(is_number, first.cells)):
        return None
    if not all(len(row.cells) == len(first.cells) + 1 and row.cells[0].isdecimal() for row in rows):
        return None
    counts_up = numbers == [str(n + 1) for n in range(len(rows))] and page.delimiter != ","
    is_sure = len(rows) >= _SURE_ROWS or not is_number(rows[0].cells[1])
    if (page.begins_quoted and len(set(numbers)) == len(rows)) or (
        counts_up and is_sure and names_ids(first.cells, EDGES, options)
    ):
        return Layout([":IGNORE", *first.cells], len(first.cells) + 1, first.position + 1)
    return None


def _under_column_numbers(page: Page, options: FileOptions) -> Layout | None:
    """pandas heads unnamed columns 0, 1, 2. Above numbered nodes, that looks like any edge."""
    if options.header is False or not page.data[1:]:
        return None
    first, *rows = page.data
    has_index = first.cells[0] == ""
    if first.cells[has_index:] != [str(n) for n in range(max(len(first.cells) - has_index, 2))]:
        return None
    if has_index:
        names = [":IGNORE", *EDGES.ids, *EDGES.optional]
        header = names[: len(first.cells)]
        return (
            None if first.cells[len(names) :] else Layout(header, len(header), first.position + 1)
        )
    ids = {cell for row in rows for cell in row.cells[:2]}
    is_text = 2 * sum(map(is_number, ids)) < len(ids) and not ids & {"0", "1"}
    return Layout(None, len(first.cells), first.position + 1) if is_text else None


def _under_counts(page: Page, options: FileOptions) -> Layout | None:
    """A first line of another width than the rest, whose last number counts them."""
    if options.header is False or not page.data[1:]:
        return None
    first, *rows = page.data
    width = len(rows[0].cells)
    if len(first.cells) == width or width < 2 or first.cells[3:]:
        return None
    if not all(re.fullmatch("[0-9]{1,18}", cell) for cell in first.cells):
        return None
    if not page.has_row_count(first.position + 1, int(first.cells[-1])):
        return None
    _mention_counts(page.path, first.position + 1)
    return Layout(None, width, first.position + 1)


def _without_counts(table: Table) -> Table:
    """A first row such as `4 3`, above 3 edges among 4 nodes."""
    cells = table.cells
    if table.header or cells.shape[1] not in (2, 3) or len(cells) < 3:
        return table
    *node_counts, edge_count = (str(cells[column].iloc[0]) for column in cells)
    if edge_count != str(len(cells) - 1) or len(set(node_counts)) > 1:
        return table
    ids = set(pd.concat([cells[0].iloc[1:], cells[1].iloc[1:]]).drop_duplicates().astype(str))
    highest = max(map(int, ids)) if all(re.fullmatch("[0-9]{1,18}", id) for id in ids) else -2
    if node_counts[0] not in map(str, (len(ids), highest, highest + 1)):
        return table
    if ids & {node_counts[0], edge_count}:
        warn(
            f"Line {cells.index[0]} of {table.path} was read as an edge, but it could count the "
            "nodes and the edges. If so, pass --header; if not, --no-header."
        )
        return table
    _mention_counts(table.path, cells.index[0])
    return replace(table, cells=cells.iloc[1:])


def _mention_counts(path: str, line: int) -> None:
    log.info(
        "Line %d of %s counts the rest, so it is no edge. --no-header makes it one.", line, path
    )
