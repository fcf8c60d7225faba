"""Read the exact properties of derived relationships, so that undo can restore them."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.bolt.values import has_ambiguous_zone, restore_zones, zone_expression
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.planning.context import PlanContext

_ROWS_PER_QUERY = 20_000


def read_relationship_properties(
    context: PlanContext,
    relationship_type: str,
    marker: str,
    sources: np.ndarray,
    targets: np.ndarray,
) -> dict[str, np.ndarray]:
    """Return a column for each property, except the marker, that any of these relationships has."""
    connection = context.connection

    def read(all_rows: np.ndarray, value: str, condition: str) -> list[list]:
        query = (
            "UNWIND range(0, size($rows) - 1) AS row "
            f"MATCH (a) WHERE {connection.has_id('a', '$sources[row]')} "
            f"MATCH (b) WHERE {connection.has_id('b', '$targets[row]')} "
            f"MATCH (a)-[r:{quote(relationship_type)} {{{MARKER}: $marker}}]->(b) "
            f"UNWIND [name IN keys(r) WHERE {condition}] AS name "
            f"RETURN collect([$rows[row], name, {value}])"
        )

        def fetch(rows: np.ndarray) -> list[list]:
            ends = {"sources": sources[rows].tolist(), "targets": targets[rows].tolist()}
            return list(context.fetch(query, {**ends, "rows": rows.tolist(), "marker": marker})[0])

        chunks = split_into_chunks(all_rows, _ROWS_PER_QUERY)
        return [cell for rows in chunks for part in read_with_halving(fetch, rows) for cell in part]

    columns: dict[str, np.ndarray] = defaultdict(lambda: np.full(len(sources), None))
    ambiguous_rows = set()
    for row, name, value in read(np.arange(len(sources)), "r[name]", f"name <> '{MARKER}'"):
        columns[name][row] = value
        if has_ambiguous_zone(value):
            ambiguous_rows.add(row)
    is_zoned = "([] + r[name])[0] IS :: ZONED DATETIME NOT NULL"
    zones_by_cell = read(np.array(sorted(ambiguous_rows)), zone_expression("r[name]"), is_zoned)
    for row, name, zones in zones_by_cell:
        columns[name][row] = restore_zones(columns[name][row], zones)
    return dict(sorted(columns.items()))
