"""Reader for xlsx workbooks. A sheet is converted to CSV, so that the same checks apply to it."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from neo4j_sna.errors import DataError, SnaError, missing_extra, suggest
from neo4j_sna.files.columns import EDGE_LIST, NODE_LIST, ListSchema, has_id_headers
from neo4j_sna.files.formats.delimited.reader import read_delimited
from neo4j_sna.files.limits import MAX_COLUMNS, MIB
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile
from neo4j_sna.runtime.notices import warn

MAX_UNPACKED_BYTES = 512 * MIB
_MAX_ROWS = 1_048_576  # This is Excel's limit.
_SHEET_NAMES = {
    EDGE_LIST: ("edges", "links", "ties", "relationships"),
    NODE_LIST: ("nodes", "vertices"),
}


def read_workbook(
    data: bytearray, path: str, schema: ListSchema, options: FileOptions
) -> ParsedFile:
    """Read an edge list or a node list from a workbook. Edges bring any sheet of nodes along."""
    # openpyxl rejects XML entities only if defusedxml is installed.
    if not (find_spec("openpyxl") and find_spec("defusedxml")):
        raise missing_extra("Reading a workbook", "xlsx")
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise DataError(
                    f"{path} unpacks to over {MAX_UNPACKED_BYTES // MIB} MiB. Save it as CSV."
                )
        with warnings.catch_warnings():
            # openpyxl warns about styles, which are not used here.
            warnings.filterwarnings("ignore", module="openpyxl")
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in workbook.worksheets}
            return _read_sheets(sheets, path, schema, options)
    except (SnaError, Warning):
        raise
    except Exception as error:  # openpyxl raises a dozen different exception types.
        raise DataError(
            f"{path} is a zip archive, but no readable xlsx workbook ({str(error)[:100]}). "
            "Unpack it, or save it as xlsx or CSV."
        ) from None


def _read_sheets(
    sheets: dict[str, Any], path: str, schema: ListSchema, options: FileOptions
) -> ParsedFile:
    """Read the sheet that holds the list and, for an edge list, another sheet named for nodes."""
    chosen = _choose_sheet(sheets, path, schema, options)
    parsed = _read_sheet(sheets[chosen], path, schema, options)
    node_sheets = [name for name in _conventional_sheets(sheets, NODE_LIST) if name != chosen]
    if schema is NODE_LIST or not node_sheets:
        return parsed
    nodes = _read_sheet(sheets[node_sheets[0]], path, NODE_LIST, options).nodes
    return parsed._replace(nodes=nodes)


def _choose_sheet(
    sheets: dict[str, Any], path: str, schema: ListSchema, options: FileOptions
) -> str:
    """Return the name of the sheet to read, or raise DataError if several are equally likely.

    In order of preference, it is the one that the user names, the one with a conventional name,
    the one with id headers, or the one that is not empty.
    """
    if schema is EDGE_LIST and options.sheet:
        if options.sheet not in sheets:
            raise DataError(
                f"{path} has no sheet {options.sheet!r}. {suggest(options.sheet, sheets)}"
            )
        return options.sheet
    node_sheets = _conventional_sheets(sheets, NODE_LIST)
    samples = {name: _sample_rows(sheets[name]) for name in sheets if name not in node_sheets}
    with_headers = [
        name
        for name, rows in samples.items()
        if any(has_id_headers(row, schema, options) for row in rows)
    ]
    non_empty = [name for name, rows in samples.items() if rows]
    candidates = (
        _conventional_sheets(sheets, schema) or with_headers or non_empty or list(sheets)[:1]
    )
    if len(candidates) != 1:
        advice = "Name it with --sheet" if schema is EDGE_LIST else "Call it 'nodes'"
        raise DataError(
            f"Cannot tell which sheet of {path} to read. {advice}. {suggest('', candidates)}"
        )
    return candidates[0]


def _conventional_sheets(sheets: dict[str, Any], schema: ListSchema) -> list[str]:
    """Return the sheet names that are conventional for this kind of list."""
    return [name for name in sheets if name.strip().lower() in _SHEET_NAMES[schema]]


def _sample_rows(sheet: Any) -> list[list[str]]:
    """Return the non-empty rows within the sheet's first 100 rows and columns, as text."""
    rows = sheet.iter_rows(max_row=100, max_col=100, values_only=True)
    return [[str(value or "") for value in row] for row in rows if any(row)]


def _read_sheet(sheet: Any, path: str, schema: ListSchema, options: FileOptions) -> ParsedFile:
    label = f"{path} (sheet {sheet.title!r})"
    csv_options = replace(options, delimiter=",")
    return read_delimited(_sheet_to_csv(sheet, label), label, schema, csv_options)


def _sheet_to_csv(sheet: Any, label: str) -> str:
    """Return the sheet as CSV with one line for each row. `label` names the sheet in messages."""
    sheet.reset_dimensions()  # Some programs record a wrong size, which would lose rows.
    rows = []
    for row in sheet.iter_rows():
        cells = [_cell_to_text(cell, label) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        if len(rows) > _MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise DataError(
                f"{label} is over {_MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns. Trim it."
            )
    width = max(map(len, rows), default=0)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for cells in rows:
        padding = [""] * (width - len(cells)) if cells else []
        writer.writerow(cells + padding)
    return text.getvalue()


def _cell_to_text(cell: Any, label: str) -> str:
    """Return the text that a cell displays. Line breaks become spaces, so a row stays one line."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e" and value != "#N/A":
        raise DataError(f"Cell {cell.coordinate} of {label} holds the error {value}. Correct it.")
    if cell.data_type == "n" and float(value).is_integer():
        if abs(value) >= 1e15:
            warn(f"Excel keeps 15 digits, and {label} has longer numbers. Store ids as text.")
        zero_padding = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(zero_padding[0]) if zero_padding else 0)
    if cell.data_type == "d":
        return str(value).removesuffix(" 00:00:00")
    return re.sub(r"[\x00-\x1f]+", " ", str(value))
