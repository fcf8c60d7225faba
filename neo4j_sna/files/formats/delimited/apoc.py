"""APOC's CSV export of a whole graph: one table with rows for nodes and rows for relationships."""

from dataclasses import replace

import pandas as pd

from neo4j_sna.files.table import ParsedFile, RawTable


def is_apoc_export(table: RawTable) -> bool:
    """Return whether the header is that of APOC's export of a whole graph."""
    header = table.header or []
    return header[:1] == ["_id"] and "_start" in header and "_end" in header


def split_apoc_export(table: RawTable) -> ParsedFile:
    """Split the export into edges and nodes. The relationships' columns begin at `_start`."""
    header = table.header or []
    start_column = header.index("_start")
    is_edge = table.cells[start_column] != ""

    def select(row_mask: pd.Series, columns: slice) -> RawTable:
        cells = table.cells[row_mask].iloc[:, columns]
        return replace(
            table,
            header=header[columns],
            cells=cells.set_axis(range(cells.shape[1]), axis="columns"),
        )

    edges = select(is_edge, slice(start_column, None))
    if is_edge.all():
        return ParsedFile(edges)
    return ParsedFile(edges, select(~is_edge, slice(start_column)), has_all_nodes=True)
