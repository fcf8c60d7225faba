"""Read stored lists of floats a few at a time, and pack them.

As Python lists, the embeddings of a large graph would take eight times their stored size. So a
first read gets a stand-in for each list, and `read_deferred_vectors` then replaces the stand-ins.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.nodes import seek_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.results import PackedVector

NUMBERS_PER_QUERY = 250_000
_FIRST_CHUNK_SIZE = 200


def property_expression(name: str, *, defers_vectors: bool) -> str:
    """Return Cypher for a property of `n`. A deferred vector is an empty map, as no property is."""
    value = f"n.{quote(name)}"
    if not defers_vectors:
        return value
    is_vector = f"{value} IS :: LIST<FLOAT NOT NULL> NOT NULL AND {value} <> []"
    return f"CASE WHEN {is_vector} THEN {{}} ELSE {value} END"


def read_deferred_vectors(
    connection: Connection, fetch: Fetch | None, name: str, ids: np.ndarray, column: np.ndarray
) -> np.ndarray:
    """Return the column of the property `name` for the nodes `ids`, without its stand-ins."""
    pending = np.flatnonzero([type(value) is dict for value in column.tolist()])
    column, chunk_size = column.astype(object), _FIRST_CHUNK_SIZE
    column[pending] = None  # The node may have been deleted since the first read.
    while len(pending):
        rows, pending = pending[:chunk_size], pending[chunk_size:]
        found = seek_nodes(connection, ids[rows], Selection(), [f"n.{quote(name)}"], fetch)
        longest = 1
        positions = pd.Index(ids[rows]).get_indexer(found.ids)
        for row, value in zip(rows[positions].tolist(), found.columns[0].tolist(), strict=True):
            if type(value) is list and value and type(value[0]) is float:
                longest = max(longest, len(value))
                value = PackedVector.of(value)
            column[row] = value
        chunk_size = min(NUMBERS_PER_QUERY // longest + 1, 20 * chunk_size)
    return column


def read_vector_indexes(fetch: Fetch, name: str) -> list[tuple[str, list[str], int | None]]:
    """Return the name, the labels and any fixed dimensions of each vector index on a property."""
    query = (
        "SHOW VECTOR INDEXES YIELD name, entityType, labelsOrTypes, properties, options "
        "WHERE entityType = 'NODE' AND properties[0] = $name "
        "RETURN collect([name, labelsOrTypes, options.indexConfig.`vector.dimensions`])"
    )
    return [tuple(index) for index in fetch(query, {"name": name})[0]]
