"""A sheet of an xlsx workbook, turned into CSV so that it gets the same care."""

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
from neo4j_sna.files.columns import EDGES, NODES, Kind, names_ids
from neo4j_sna.files.formats.delimited.reader import read_table
from neo4j_sna.files.limits import COLUMN_LIMIT, MIB
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists
from neo4j_sna.runtime.notices import warn

UNPACKED_LIMIT = 512 * MIB
_ROW_LIMIT = 1_048_576  # Excel's own
_SHEET_NAMES = {EDGES: ("edges", "links", "ties", "relationships"), NODES: ("nodes", "vertices")}


def read_workbook(data: bytearray, path: str, kind: Kind, options: FileOptions) -> Lists:
    # openpyxl refuses XML entities only where defusedxml is installed.
    if not (find_spec("openpyxl") and find_spec("defusedxml")):
        raise missing_extra("Reading a workbook", "xlsx")
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > UNPACKED_LIMIT:
                raise DataError(
                    f"{path} unpacks to over {UNPACKED_LIMIT // MIB} MiB. Save it as CSV."
                )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which go unused
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _lists({sheet.title: sheet for sheet in book.worksheets}, path, kind, options)
    except (SnaError, Warning):
        raise
    except Exception as error:  # openpyxl raises a dozen kinds
        raise DataError(
            f"{path} is a zip archive, but no readable xlsx workbook ({str(error)[:100]}). "
            "Unpack it, or save it as xlsx or CSV."
        ) from None


def _lists(sheets: dict[str, Any], path: str, kind: Kind, options: FileOptions) -> Lists:
    def table(name: str, of_kind: Kind) -> Lists:
        where = f"{path} (sheet {name!r})"
        return read_table(
            _csv(sheets[name], where), where, of_kind, replace(options, delimiter=",")
        )

    def usual(of_kind: Kind) -> list[str]:
        return [name for name in sheets if name.strip().lower() in _SHEET_NAMES[of_kind]]

    if kind is EDGES and options.sheet:
        if options.sheet not in sheets:
            raise DataError(
                f"{path} has no sheet {options.sheet!r}. {suggest(options.sheet, sheets)}"
            )
        choices = [options.sheet]
    else:
        tops = {name: _top(sheets[name]) for name in sheets if name not in usual(NODES)}
        headed = [
            name for name, top in tops.items() if any(names_ids(row, kind, options) for row in top)
        ]
        choices = (
            usual(kind) or headed or [name for name, top in tops.items() if top] or [*sheets][:1]
        )
    if len(choices) != 1:
        way_out = "Name it with --sheet" if kind is EDGES else "Call it 'nodes'"
        raise DataError(
            f"Cannot tell which sheet of {path} to read. {way_out}. {suggest('', choices)}"
        )
    chosen = table(choices[0], kind)
    beside = [name for name in usual(NODES) if name not in choices]
    if kind is NODES or not beside:
        return chosen
    return chosen._replace(nodes=table(beside[0], NODES).nodes)


def _top(sheet: Any) -> list[list[str]]:
    rows = sheet.iter_rows(max_row=100, max_col=100, values_only=True)
    return [[str(value or "") for value in row] for row in rows if any(row)]


def _csv(sheet: Any, where: str) -> str:
    sheet.reset_dimensions()  # some programs record a wrong size, and rows would be lost
    rows = []
    for row in sheet.iter_rows():
        cells = [_typed(cell, where) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        if len(rows) > _ROW_LIMIT or len(cells) > COLUMN_LIMIT:
            raise DataError(
                f"{where} is over {_ROW_LIMIT:,} rows or {COLUMN_LIMIT:,} columns. Trim it."
            )
    width, text = max(map(len, rows), default=0), io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows(row and row + [""] * (width - len(row)) for row in rows)
    return text.getvalue()


def _typed(cell: Any, where: str) -> str:
    """What the cell shows. A line break becomes a space, so that lines stay rows."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e" and value != "#N/A":
        raise DataError(f"Cell {cell.coordinate} of {where} holds the error {value}. Correct it.")
    if cell.data_type == "n" and float(value).is_integer():
        if abs(value) >= 1e15:
            warn(f"Excel keeps 15 digits, and {where} has longer numbers. Store ids as text.")
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    if cell.data_type == "d":
        return str(value).removesuffix(" 00:00:00")
    return re.sub(r"[\x00-\x1f]+", " ", str(value))
