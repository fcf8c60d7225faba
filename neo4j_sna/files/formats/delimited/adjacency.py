"""Adjacency lists, in which each row is a node followed by its neighbours."""

from __future__ import annotations

import re
import reprlib

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.columns import EDGE_LIST, NODE_LIST, has_id_headers
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.sample import DelimitedText, is_number, sample_text
from neo4j_sna.files.limits import check_memory
from neo4j_sna.files.options import WHITESPACE, FileOptions
from neo4j_sna.files.table import ParsedFile, RawTable
from neo4j_sna.files.values import MISSING_MARKERS
from neo4j_sna.runtime.notices import warn

ADJACENCY_ADVICE = "If each row is a node followed by its neighbours, pass --adjacency-list"
_BYTES_PER_CELL = 150
_SAMPLE_SIZE = 200
# Integer ids are compared with the whole first column, which is done only in a table this small.
_MAX_COMPARED_ROWS = 100_000
_MIN_INTEGER_ROWS = 5

NumberedRow = tuple[int, list[str]]


def detect_delimiter(content: str, path: str, options: FileOptions) -> str:
    """Return the delimiter of an adjacency list, whose rows need not be equally wide."""
    lines = re.sub(r'"[^"]*+"', "id", sample_text(content + "\n")).split("\n")
    lines = [line.strip(" ") for line in lines if not line.lstrip().startswith(("#", "%"))]
    line_counts = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    # A mark that is much rarer than another is part of some id.
    found = [mark for mark, count in line_counts.items() if 2 * count > max(line_counts.values())]
    found = [mark for mark in found if mark != options.split] or found
    if not found:
        return WHITESPACE
    if "\t" in found:
        found = ["\t"]
    if _could_be_spaced(lines, found[0]):
        if found[0] == options.split:
            return WHITESPACE
        found.append(WHITESPACE)
    if len(found) > 1:
        raise DataError(
            f"Both {found[0]!r} and {found[1]!r} could separate the ids in {path}. Choose with "
            "--delimiter. If the other one separates ids too, give it to --split."
        )
    return found[0]


def read_adjacency_list(text: DelimitedText, options: FileOptions) -> ParsedFile:
    """Return a row for each node and neighbour. A node with no neighbours has an empty target."""
    cell_count = text.unquoted.count(text.delimiter) + text.line_count
    check_memory(text.path, f"{cell_count:,} cells", _BYTES_PER_CELL * cell_count)
    rows = _read_rows(text)
    if not rows:
        raise DataError(f"{text.path} holds no rows. Check that it is the right file.")
    if options.header or (options.header is None and _starts_with_header(rows, text.path)):
        rows = rows[1:]
    sources, targets, line_numbers = [], [], []
    for line_number, (node, *cells) in rows:
        neighbours = cells or [""]
        sources += [node] * len(neighbours)
        targets += neighbours
        line_numbers += [line_number] * len(neighbours)
    frame = pd.DataFrame({0: sources, 1: targets}, dtype=str)
    lines = np.array(line_numbers, np.int64)
    return ParsedFile(RawTable(text.path, ["source", "target"], frame, line_numbers=lines))


def has_uneven_rows(text: DelimitedText) -> bool:
    """Return whether the sampled rows differ in width, and some are wider than an edge."""
    widths = {row.filled_count for row in text.data_sample}
    return len(widths) > 1 and max(widths) > 2


def warn_if_possibly_adjacency_list(table: RawTable) -> None:
    """Warn if the third column of a table without a header holds the ids of its nodes."""
    if table.header or table.cells.shape[1] < 3:
        return
    sample = table.cells.head(_SAMPLE_SIZE).astype(str)
    third = sample[2][~sample[2].isin(MISSING_MARKERS)].drop_duplicates()
    if third.map(is_number).all():
        holds_ids = _has_a_row_for_each_neighbour(table, sample)
    else:
        holds_ids = 2 * third.isin({*sample[0], *sample[1]}).sum() >= len(third)
    if holds_ids:
        warn(
            f"Only the first two columns of {table.path} were read as nodes, but the third holds "
            f"their ids too. {ADJACENCY_ADVICE}; if not, --no-adjacency-list."
        )


def _could_be_spaced(lines: list[str], mark: str) -> bool:
    """Return whether spaces could separate the ids, although some lines have this mark."""
    lines = [line for line in lines if not re.search(r":(\s|$)", line)]
    rows = [[cell.strip() for cell in line.split(mark)] for line in lines if mark in line]
    if sum(" " in line and mark not in line for line in lines) > len(rows):
        return True
    # In `1 2,3,4`, the node is followed by a space, and only its neighbours by commas.
    return bool(rows) and all(" " in row[0] and " " not in "".join(row[1:]) for row in rows)


def _has_a_row_for_each_neighbour(table: RawTable, sample: pd.DataFrame) -> bool:
    """Return whether the numbers in a table are all nodes, each of which begins exactly one row.

    Weights can equal ids by chance, but they repeat more often than neighbours do.
    """
    if not _MIN_INTEGER_ROWS <= len(table.cells) <= _MAX_COMPARED_ROWS:
        return False
    if not sample[0].is_unique or 2 * sample[2].nunique() < sample[1].nunique():
        return False
    rows = [[cell for cell in row if cell] for row in sample.to_numpy().tolist()]
    if any(len(set(row)) < len(row) for row in rows) or all(len(row) < 3 for row in rows):
        return False
    nodes = table.cells[0].astype(str)
    return bool(nodes.is_unique) and set(nodes).issuperset(cell for row in rows for cell in row)


def _read_rows(text: DelimitedText) -> list[NumberedRow]:
    """Return each row's line number, and its first cell followed by its other filled cells."""
    has_colons = bool(text.data_sample) and all(
        re.search(r":(\s|$)", row.cells[0]) for row in text.data_sample
    )
    # A row starts further down by the number of line breaks inside the quoted cells above it.
    line_breaks = [line.count(quotes.QUOTED_NEWLINE) for line in text.unquoted.split("\n")]
    breaks_above = np.cumsum([0, *line_breaks]).tolist()
    rows = []
    for position, line in text.data_lines(0):
        line_number = position + breaks_above[position - 1]
        if quotes.BROKEN_QUOTE in line:
            raise DataError(
                f"Line {line_number:,} of {text.path} opens a quote that does not close at the end "
                'of its cell. Put the whole cell in quotes, and double those inside it ("").'
            )
        if text.delimiter == WHITESPACE:
            line = line.partition(" # ")[0]  # NetworkX allows a comment at the end of a line.
        if has_colons:  # The row is written `Ann: Bo, Cy`.
            line = re.sub(rf":(?=[ {re.escape(text.delimiter)}]|$)", text.delimiter, line, count=1)
        node, *cells = quotes.split_line(line, text.delimiter)
        neighbours = [cell for cell in cells if cell]
        if node or neighbours:
            rows.append((line_number, [node, *neighbours]))
    return rows


def _starts_with_header(rows: list[NumberedRow], path: str) -> bool:
    """Return whether the first row names the columns, and warn if it only might."""
    line_number, first = rows[0]
    later_ids = {cell for _, cells in rows[1:] for cell in cells}
    if not later_ids or not later_ids.isdisjoint(first) or is_number(first[0]):
        return False
    has_known_names = has_id_headers(first[:1], NODE_LIST, FileOptions()) or has_id_headers(
        first, EDGE_LIST, FileOptions()
    )
    if len(first) > 1 and (has_known_names or all(map(is_number, later_ids))):
        return True
    if len(first) > 1 or " " in first[0]:
        warn(
            f"Line {line_number:,} of {path}, {reprlib.repr(first)}, was read as data, but its "
            "ids occur nowhere else. If it is a header or a title, pass --header; if not, "
            "--no-header."
        )
    return False
