"""Detection of the column that names each edge's relation, such as 'likes' or 'blocks'."""

from __future__ import annotations

from contextlib import suppress

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.files.columns import (
    EDGE_LIST,
    admin_header_part,
    find_column,
    find_roles,
    find_target_columns,
)
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import RawTable

# They are in order of preference, and are matched without regard to case or separators.
_RELATION_HEADERS = (
    "relationship_type",
    "relation_type",
    "rel_type",
    "edge_type",
    "type(r)",
    "labelE",
    "relation",
    "relationship",
    "interaction",
    "type",
    "kind",
)
# Gephi's column `Type` holds these, which are directions and not relations.
_DIRECTIONS = ["directed", "undirected", "mutual", "mixed", ""]
_SAMPLE_SIZE = 100


def find_relation_column(edges: RawTable, options: FileOptions) -> int | None:
    """Return the column of relations that an export declares, or that has a conventional header.

    A column called `label` often holds free text, so it counts only if a relation is requested.
    """
    for position, name in enumerate(edges.header or []):
        if name in ("_type", "~label") or admin_header_part(name, "type").upper() == "TYPE":
            return position
    names = _RELATION_HEADERS if options.relation is None else (*_RELATION_HEADERS, "label")
    for name in names:
        column = find_column(edges, name)
        if column is None or _holds_directions(edges, column):
            continue
        if column not in _find_columns_with_roles(edges, options):
            return column
    return None


def _holds_directions(edges: RawTable, column: int) -> bool:
    sample = edges.cells[column].head(_SAMPLE_SIZE).astype(str).str.lower()
    return bool(sample.isin(_DIRECTIONS).all() and (sample != "").any())


def _find_columns_with_roles(edges: RawTable, options: FileOptions) -> set[int]:
    """Return the columns of the ids and the weight, as far as they can be found."""
    columns: set[int] = set()
    with suppress(DataError, OptionError):  # Cleaning reports columns that are not found.
        columns.update(find_target_columns(edges, options))
        columns.update(find_roles(edges, EDGE_LIST, options).values())
    return columns
