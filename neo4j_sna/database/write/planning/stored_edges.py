"""Read the stored relationships that a file's edges may match, with their exact values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import (
    id_array,
    object_array,
    read_with_halving,
    split_into_chunks,
)
from neo4j_sna.database.read.relationships import CONCURRENT_SESSIONS
from neo4j_sna.database.write.planning.cells import Columns
from neo4j_sna.database.write.values import compact, concatenate_columns
from neo4j_sna.runtime.parallel import map_chunks

_NODES_PER_QUERY = 10_000


class StoredRelationships(NamedTuple):
    """Stored relationships, with the properties that the file has columns for."""

    ids: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    values: Columns


def read_stored_relationships(
    connection: Connection,
    relationship_type: str,
    node_ids: np.ndarray,
    names: Sequence[str],
    encodings: Mapping[str, str] | None = None,
) -> StoredRelationships:
    """Read the relationships of one type that start at these nodes, with the properties `names`.

    `encodings` has Cypher on the relationship `r`, to be read in place of some properties.
    """
    expressions = {name: f"r.{quote(name)}" for name in names} | dict(encodings or {})
    lists = [f"collect({connection.id_of(variable)})" for variable in "rab"]
    # collect() drops nulls, so a missing value is sent as an empty map, which no property can be.
    lists += [f"collect(coalesce({expressions[name]}, {{}}))" for name in names]
    query = (
        f"UNWIND $ids AS id MATCH (a) WHERE {connection.has_id('a', 'id')} "
        f"MATCH (a)-[r:{quote(relationship_type)}]->(b) RETURN [{', '.join(lists)}]"
    )
    read = partial(_read_chunk, connection, query)
    chunks = split_into_chunks(node_ids, _NODES_PER_QUERY)
    parts = [[id_array([])] * len(lists)]
    for chunk_parts in map_chunks(
        read_with_halving, read, chunks, threads=CONCURRENT_SESSIONS, description="Reading"
    ):
        parts += chunk_parts
    ids, sources, targets, *values = map(concatenate_columns, zip(*parts, strict=True))
    return StoredRelationships(ids, sources, targets, dict(zip(names, values, strict=True)))


def _read_chunk(connection: Connection, query: str, node_ids: np.ndarray) -> list[np.ndarray]:
    """Run the query for some start nodes, and return its lists as arrays."""
    lists = connection.fetch(query, {"ids": node_ids.tolist()})[0]
    values = ([None if type(one) is dict else one for one in column] for column in lists[3:])
    return [*map(id_array, lists[:3]), *(compact(object_array(column)) for column in values)]
