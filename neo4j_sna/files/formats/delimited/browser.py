"""Query results that Neo4j Browser saves as CSV, in which text keeps its own pair of quotes."""

from __future__ import annotations

import json
import re
from dataclasses import replace

import pandas as pd

from neo4j_sna.files.formats.delimited.sample import SampleRow, is_number
from neo4j_sna.files.table import RawTable

_SAMPLE_SIZE = 200
_QUOTED = re.compile(r'(?s)".*"')
_NULLS = ("null", "")
_OTHER_LITERAL = re.compile(r"(?s)true|false|null|[\[{(].*|")
_PROPERTY = re.compile(r"[A-Za-z]\w*\.\w+")
_ID_PROPERTY = re.compile(r"[A-Za-z]\w*\.(?:name|id|key|title)|(?:id|elementId)\(\w+\)")


def is_result_header(first: SampleRow, later_rows: list[SampleRow]) -> bool:
    """Return whether the first row holds a query's expressions, such as `a.name,b.name`."""
    if not later_rows or any(map(_QUOTED.fullmatch, first.cells)):
        return False
    if all(_QUOTED.fullmatch(row.cells[0]) for row in later_rows):
        return True
    later_cells = (cell for row in later_rows for cell in row.cells[:2])
    names_ids = all(map(_ID_PROPERTY.fullmatch, first.cells[:2]))
    return names_ids and not any(map(_ID_PROPERTY.fullmatch, later_cells))


def unquote_strings(table: RawTable, *, is_node_list: bool) -> RawTable:
    """Remove the quotes around the text of a table in which every cell is a Cypher literal."""
    sample = table.cells.head(_SAMPLE_SIZE).astype(str)
    quoted_columns = [column for column in sample if _holds_strings(sample[column].tolist())]
    if not table.header or not quoted_columns:
        return table
    other_cells = sample.drop(columns=quoted_columns).to_numpy().ravel()
    if not all(is_number(cell) or _OTHER_LITERAL.fullmatch(cell) for cell in other_cells):
        return table
    # A single column of an edge list, other than the first, may well hold real quotations.
    has_expressions = any(map(_PROPERTY.fullmatch, table.header))
    if len(quoted_columns) == 1 and not (is_node_list or has_expressions or 0 in quoted_columns):
        return table
    cells = table.cells.copy()
    for column in quoted_columns:
        codes, distinct = cells[column].factorize()
        cells[column] = pd.Series(map(_unquote, distinct), dtype=str).array.take(codes)
    return replace(table, cells=cells, text_columns=table.text_columns | set(quoted_columns))


def _holds_strings(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in _NULLS]
    return bool(filled) and all(map(_QUOTED.fullmatch, filled))


def _unquote(cell: str) -> str:
    """Return the text of a string literal, or '' for null."""
    if not _QUOTED.fullmatch(cell):
        return "" if cell in _NULLS else cell
    # Only an escaped quote shows that backslashes are escapes, and not part of the text.
    if '\\"' in cell[:-1] or "\\\\" in cell:
        try:
            return str(json.loads(cell, strict=False).encode().decode()).strip()
        except ValueError:
            pass
    return cell[1:-1].strip()
