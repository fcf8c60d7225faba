"""Reader for xlsx workbooks. A sheet is converted to CSV, so that the same checks apply to it."""

from __future__ import annotations

import io
import warnings
import zipfile
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from neo4j_sna.errors import DataError, SnaError, missing_extra, suggest
from neo4j_sna.files.cell_escapes import WORKBOOK_AUTHOR
from neo4j_sna.files.columns import EDGE_LIST, NODE_LIST, ListSchema, has_id_headers
from neo4j_sna.files.formats.delimited.reader import read_delimited
from neo4j_sna.files.formats.sheet_text import SheetConverter
from neo4j_sna.files.limits import MIB
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile

MAX_UNPACKED_BYTES = 512 * MIB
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
    """Read one sheet as delimited text."""
    label = f"{path} (sheet {sheet.title!r})"
    converter = SheetConverter(
        label,
        is_exact=sheet.parent.properties.lastModifiedBy == WORKBOOK_AUTHOR,
        keeps_line_breaks=options.split == "\n" and schema is EDGE_LIST,
    )
    csv_options = replace(options, delimiter=",")
    parsed = read_delimited(converter.to_csv(sheet), label, schema, csv_options)
    # A table with its own line numbers was rearranged, as that of a matrix is.
    has_sheet_columns = parsed.edges.line_numbers is None and not parsed.has_all_nodes
    edges = converter.restore(parsed.edges, has_sheet_columns=has_sheet_columns)
    if schema is NODE_LIST:
        return ParsedFile(edges, edges)
    nodes, declared_nodes = (
        table and converter.restore(table, has_sheet_columns=False)
        for table in (parsed.nodes, parsed.declared_nodes)
    )
    return parsed._replace(edges=edges, nodes=nodes, declared_nodes=declared_nodes)
