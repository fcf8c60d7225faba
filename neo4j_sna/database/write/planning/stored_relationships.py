"""Read the exact properties of derived relationships, so that undo can restore them."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from neo4j_sna.database.bolt.quoting import quote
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
    query = (
        "UNWIND range(0, size($rows) - 1) AS row "
        f"MATCH (a) WHERE {connection.has_id('a', '$sources[row]')} "
        f"MATCH (b) WHERE {connection.has_id('b', '$targets[row]')} "
        f"MATCH (a)-[r:{quote(relationship_type)} {{{MARKER}: $marker}}]->(b) "
        f"UNWIND [name IN keys(r) WHERE name <> '{MARKER}'] AS name "
        "RETURN collect([$rows[row], name, r[name]])"
    )

    def read(rows: np.ndarray) -> list[list]:
        ends = {"sources": sources[rows].tolist(), "targets": targets[rows].tolist()}
        return list(context.fetch(query, {**ends, "rows": rows.tolist(), "marker": marker})[0])

    columns: dict[str, np.ndarray] = defaultdict(lambda: np.full(len(sources), None))
    for chunk in split_into_chunks(np.arange(len(sources)), _ROWS_PER_QUERY):
        for cells in read_with_halving(read, chunk):
            for row, name, value in cells:
                columns[name][row] = value
    return dict(sorted(columns.items()))
