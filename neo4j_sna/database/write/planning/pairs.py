"""Pairs as relationships: change what differs, among one algorithm's at the result's sources."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read import relationships
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.changes.base import Edit, ends
from neo4j_sna.database.write.planning.properties import RELATIVE_TOLERANCE
from neo4j_sna.graph import Graph
from neo4j_sna.graph.values import key_rows
from neo4j_sna.results import Suggestions, to_relationship_rows

HOLDS_THE_USERS = f"any(name IN keys(r) WHERE NOT name IN ['{MARKER}', 'score', 'rank'])"
_VALUES = {
    "old_score": "toFloatOrNull(r.score)",
    "old_rank": "toIntegerOrNull(r.rank)",
    "is_users": f"toInteger({HOLDS_THE_USERS})",
}


def pair_edits(
    connection: Connection,
    fetch: Fetch,
    graph: Graph,
    kind: str,
    result: Suggestions,
    present: np.ndarray,
    to_clear: np.ndarray,
) -> list[Edit]:
    """`present` says which of the graph's nodes still stand. `to_clear` has more sources' ids."""
    ids, mark = database_origin(connection, graph).ids, result.summary["algorithm"]
    frame, asked = to_relationship_rows(result)
    sources, targets, asked = (
        key_rows(graph.keys, keys) for keys in (frame["source"], frame["target"], asked)
    )
    wanted = frame.assign(source=ids[sources], target=ids[targets])[
        present[sources] & present[targets]
    ]
    stored = _stored(connection, fetch, kind, mark, np.append(ids[asked[present[asked]]], to_clear))
    both = wanted.merge(stored, "outer", ["source", "target"], sort=True)
    is_wanted, is_stored = both["rank"].notna(), both["is_users"].notna()
    is_same = np.isclose(both["old_score"], both["score"], RELATIVE_TOLERANCE, 0) & (
        both["old_rank"] == both["rank"]
    )
    pattern = f"(a)-[r:{quote(kind)} {{{MARKER}: $mark}}]->(b)"
    setting = "SET r.score = $scores[row], r.rank = $ranks[row]"

    def edit(change: str, cypher: str, chosen: pd.Series) -> Edit:
        rows = both[chosen]
        columns = {"sources": rows["source"].to_numpy(), "targets": rows["target"].to_numpy()}
        if setting in cypher:
            columns |= {
                "scores": rows["score"].to_numpy(),
                "ranks": rows["rank"].to_numpy(np.int64),
            }
        return Edit(f"relationships_{change}", f"{ends(connection)} {cypher}", mark, columns)

    is_kept, is_dropped = both["is_users"] == 1, is_stored & ~is_wanted
    return [
        edit("created", f"MERGE {pattern} {setting}", ~is_stored),
        edit("updated", f"MATCH {pattern} {setting}", is_wanted & is_stored & ~is_same),
        edit(
            "updated",
            f"MATCH {pattern} REMOVE r.rank",
            is_dropped & is_kept & both["old_rank"].notna(),
        ),
        edit(
            "deleted",
            f"MATCH {pattern} WHERE NOT {HOLDS_THE_USERS} DELETE r",
            is_dropped & ~is_kept,
        ),
    ]


def _stored(
    connection: Connection, fetch: Fetch, kind: str, mark: str, ids: np.ndarray
) -> pd.DataFrame:
    columns = relationships.relationship_columns(
        connection, connection.id_of("b"), [*_VALUES.values()]
    )
    query = (
        f"UNWIND $ids AS id MATCH (source) WHERE {connection.has_id('source', 'id')} "
        f"MATCH (source)-[r:{quote(kind)} {{{MARKER}: $mark}}]->(b) RETURN {columns}"
    )

    def read(chunk: np.ndarray) -> relationships.Relationships:
        return relationships.as_relationships(
            fetch(query, {"ids": chunk.tolist(), "mark": mark})[0]
        )

    chunks = split_into_chunks(np.sort(ids), relationships.NODES_PER_FRONTIER_QUERY)
    parts = [part for chunk in chunks for part in read_with_halving(read, chunk)]
    sources, targets, values = relationships.joined(parts, dict.fromkeys(_VALUES, True))
    figures = {name: own.astype(float) for name, own in zip(_VALUES, values, strict=True)}
    return pd.DataFrame({"source": sources, "target": targets, **figures})
