"""The entry point for delimited text, which may hold a list, a matrix, SIF or an APOC export.

Each special form needs positive evidence, and anything else is a plain list. If the evidence fits
two forms, the file is read as a list, and a warning names the flag that selects the other.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from neo4j_sna.errors import DataError
from neo4j_sna.files.columns import NODE_LIST, ListSchema
from neo4j_sna.files.formats.delimited import adjacency, first_line, sif
from neo4j_sna.files.formats.delimited.apoc import is_apoc_export, split_apoc_export
from neo4j_sna.files.formats.delimited.browser import unquote_strings
from neo4j_sna.files.formats.delimited.contacts import detect_contact_list
from neo4j_sna.files.formats.delimited.matrix import read_matrix
from neo4j_sna.files.formats.delimited.matrix_detection import detect_matrix
from neo4j_sna.files.formats.delimited.rows import read_rows
from neo4j_sna.files.formats.delimited.sample import DelimitedText
from neo4j_sna.files.formats.delimited.sniffer import LayoutSniffer
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile, RawTable
from neo4j_sna.runtime.notices import warn

_KONECT_BANNER = re.compile(r"\s*% ?(a?sym|bip)\b")
_LGL_OPENING = re.compile(r"# \S++\n(?:[^\s#]++(?: \S++)?+\n){1,9999}+# \S++\n")


def read_delimited(content: str, path: str, schema: ListSchema, options: FileOptions) -> ParsedFile:
    """Read delimited text. A node list is returned as both `edges` and `nodes`."""
    if options.adjacency_list and schema is not NODE_LIST:
        return _read_adjacency_list(content, path, schema, options)
    sniffer = LayoutSniffer(path, schema, options)
    text = sniffer.prepare_text(content)
    if schema is NODE_LIST:
        layout = first_line.detect_r_header(text, options) or sniffer.detect_layout(text)
        table = unquote_strings(read_rows(text, layout), is_node_list=True)
        return ParsedFile(table, table)

    has_id_header = bool(sniffer.find_id_header(text.sample, text.delimiter))
    if banner := _KONECT_BANNER.match(text.unquoted):
        konect_options = replace(options, header=options.header or has_id_header)
        layout = LayoutSniffer(path, schema, konect_options).detect_layout(text)
        return ParsedFile(
            read_rows(text, layout),
            is_undirected=banner[1] == "sym",
            node_kinds=("source", "target") if banner[1] == "bip" else None,
        )
    if not has_id_header and (contacts := detect_contact_list(text, options)):
        title = [row for row in text.data_sample if row.position < contacts.data_start]
        sniffer.warn_of_skipped_title(title)
        return ParsedFile(read_rows(text, contacts))
    if matrix := detect_matrix(text, options, has_id_header=has_id_header):
        title = [row for row in text.data_sample if row.position < matrix.start]
        sniffer.warn_of_skipped_title(title)
        return read_matrix(text, matrix, options)
    if not has_id_header and sif.is_sif(text, options):
        return sif.read_sif(text)
    try:
        return _read_edge_list(text, sniffer, options)
    except DataError as error:
        if has_id_header or options.adjacency_list is False or not adjacency.has_uneven_rows(text):
            raise
        raise DataError(f"{error} {adjacency.ADJACENCY_ADVICE}.") from None


def _read_adjacency_list(
    content: str, path: str, schema: ListSchema, options: FileOptions
) -> ParsedFile:
    """Read an adjacency list, whose delimiter cannot be found from the widths of its rows."""
    delimiter = options.delimiter or adjacency.detect_delimiter(content, path, options)
    text = LayoutSniffer(path, schema, replace(options, delimiter=delimiter)).prepare_text(content)
    return adjacency.read_adjacency_list(text, options)


def _read_edge_list(
    text: DelimitedText, sniffer: LayoutSniffer, options: FileOptions
) -> ParsedFile:
    """Read a table that has one row for each edge, or APOC's export of a whole graph."""
    special_layout = (
        first_line.detect_r_header(text, options)
        or first_line.detect_pandas_header(text, options)
        or first_line.detect_count_line(text, options)
    )
    table = read_rows(
        text, special_layout or sniffer.detect_layout(text), options.column("iso_time")
    )
    if is_apoc_export(table):
        return split_apoc_export(table)
    if not table.header and _LGL_OPENING.match(text.unquoted):
        warn(
            f"{text.path} was read as an edge list, but it could be LGL, in which a line with # "
            "names the source. If so, export it as an edge list."
        )
    if not special_layout and options.header is None:
        table = first_line.drop_count_row(table)
    has_chosen_roles = options.source_column or options.target_column or options.column("time")
    if not (table.header or has_chosen_roles):
        if options.header is None:
            sif.warn_if_possibly_sif(text)
        if options.adjacency_list is None:
            adjacency.warn_if_possibly_adjacency_list(table)
    table = unquote_strings(table, is_node_list=False)
    return ParsedFile(table, is_mutual=_find_gephi_undirected_rows(table))


def _find_gephi_undirected_rows(table: RawTable) -> np.ndarray | None:
    """Flag the undirected rows of Gephi's edge table, whose header begins Source, Target, Type."""
    if [name.lower() for name in (table.header or [])[:3]] != ["source", "target", "type"]:
        return None
    return table.cells[2].isin(["Undirected", "undirected", "UNDIRECTED"]).to_numpy()
