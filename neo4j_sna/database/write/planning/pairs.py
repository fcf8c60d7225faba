"""Plan the relationships that store pairs, such as similar nodes or suggested edges.

Only relationships that the same algorithm made, and that start at a source of the result, change.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read import relationships
from neo4j_sna.database.read.chunks import id_array, read_with_halving, split_into_chunks
from neo4j_sna.database.read.expansions import Expansion
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.nodes import scan_nodes
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.read.stored_values import read_stored_values
from neo4j_sna.database.write.changes.base import Change
from neo4j_sna.database.write.changes.relationships import (
    RELATIONSHIP_HAS_USER_DATA,
    CreateRelationships,
    DeletePairs,
    RelationshipChange,
    UpdateRelationships,
)
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.stored_relationships import read_relationship_properties
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.database.write.values import RELATIVE_TOLERANCE, compact
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.values import key_rows
from neo4j_sna.results import to_relationship_rows

Columns = dict[str, np.ndarray]  # by property name

_STORED_COLUMNS = {
    "old_score": "toFloatOrNull(r.score)",
    "old_rank": "toIntegerOrNull(r.rank)",
    "has_user_data": f"toInteger({RELATIONSHIP_HAS_USER_DATA})",
    # Whether the columns above, which become floats, give the score and the rank back exactly.
    "is_plain": (
        "CASE WHEN r.score IS :: FLOAT NOT NULL AND r.rank IS :: INTEGER NOT NULL "
        f"THEN toInteger(-{2**53} < r.rank < {2**53}) ELSE 0 END"
    ),
}


def plan_pairs(context: PlanContext, request: WriteRequest) -> list[Change]:
    """Return the changes that make the stored relationships equal each of the request's pairs."""
    if not request.pairs:
        return []
    connection, nodes = context.connection, request.nodes
    origin, all_rows = database_origin(connection, nodes), np.arange(nodes.node_count)
    present = read_stored_values(connection, context.transaction_fetch, nodes, all_rows, []).present
    cleared_ids = id_array([])
    if request.options.clear_outside and origin.excludes_nodes:
        candidates = scan_nodes(connection, origin.selection.unfiltered, [], context.fetch)
        cleared_ids = np.setdiff1d(candidates.ids, origin.ids)

    changes = []
    for relationship_type, result in request.pairs:
        marker = result.summary["algorithm"]
        frame, covered_keys = to_relationship_rows(result)
        sources = key_rows(nodes.keys, frame["source"])
        targets = key_rows(nodes.keys, frame["target"])
        wanted = frame.assign(source=origin.ids[sources], target=origin.ids[targets])
        wanted = wanted[present[sources] & present[targets]]
        covered = key_rows(nodes.keys, covered_keys)
        source_ids = np.append(origin.ids[covered[present[covered]]], cleared_ids)
        stored = _read_stored_pairs(context, relationship_type, marker, source_ids)
        changes += _plan_differences(context, nodes, relationship_type, marker, wanted, stored)
    return changes


def _plan_differences(
    context: PlanContext,
    nodes: NodeSet,
    relationship_type: str,
    marker: str,
    wanted: pd.DataFrame,
    stored: pd.DataFrame,
) -> list[Change]:
    """Return the changes that turn the stored pairs into the wanted ones."""
    pairs = wanted.merge(stored, "outer", ["source", "target"], sort=True)
    is_wanted, is_stored = pairs["rank"].notna(), pairs["has_user_data"].notna()
    is_same = np.isclose(pairs["old_score"], pairs["score"], RELATIVE_TOLERANCE, 0)
    is_same &= (pairs["old_rank"] == pairs["rank"]).to_numpy()
    is_dropped, has_user_data = is_stored & ~is_wanted, pairs["has_user_data"] == 1

    def change(
        kind: type[RelationshipChange], rows: pd.DataFrame, old: Columns, new: Columns
    ) -> Change:
        ends = rows["source"].to_numpy(), rows["target"].to_numpy()
        return kind(nodes, relationship_type, marker, *ends, old, new)

    def old_values(rows: pd.DataFrame) -> Columns:
        return _exact_old_values(context, relationship_type, marker, rows)

    def new_values(rows: pd.DataFrame) -> Columns:
        return {"score": rows["score"].to_numpy(), "rank": rows["rank"].to_numpy(np.int64)}

    created, updated = pairs[~is_stored], pairs[is_wanted & is_stored & ~is_same]
    # A dropped pair that holds the user's data stays, and only loses its rank.
    unranked = pairs[is_dropped & has_user_data & pairs["old_rank"].notna()]
    ranked, deleted = old_values(unranked), pairs[is_dropped & ~has_user_data]
    no_ranks = np.full(len(unranked), None)
    return [
        change(CreateRelationships, created, {}, new_values(created)),
        change(UpdateRelationships, updated, old_values(updated), new_values(updated)),
        change(UpdateRelationships, unranked, ranked, {**ranked, "rank": no_ranks}),
        change(DeletePairs, deleted, old_values(deleted), {}),
    ]


def _exact_old_values(
    context: PlanContext, relationship_type: str, marker: str, pairs: pd.DataFrame
) -> Columns:
    """Return stored pairs' scores and ranks. Any that are missing or unusual are read again."""
    is_plain = (pairs["is_plain"] == 1).to_numpy()
    ranks = pairs["old_rank"].where(is_plain, 0).to_numpy(np.int64)
    old = {"score": pairs["old_score"].to_numpy(), "rank": ranks}
    if is_plain.all():
        return old
    ends = pairs["source"].to_numpy()[~is_plain], pairs["target"].to_numpy()[~is_plain]
    exact = read_relationship_properties(context, relationship_type, marker, *ends)
    for name, values in old.items():
        column = values.astype(object)
        column[~is_plain] = exact.get(name)
        old[name] = compact(column)
    return old


def _read_stored_pairs(
    context: PlanContext, relationship_type: str, marker: str, source_ids: np.ndarray
) -> pd.DataFrame:
    """Read the marked relationships that start at these nodes, with NaN for a missing value."""
    connection = context.connection
    match = (
        f"UNWIND $ids AS id MATCH (source) WHERE {connection.has_id('source', 'id')} "
        f"MATCH (source)-[r:{quote(relationship_type)} {{{MARKER}: $marker}}]->(b)"
    )
    columns = dict.fromkeys(_STORED_COLUMNS, True)
    expansion = Expansion(match, connection.id_of("b"), columns, list(_STORED_COLUMNS.values()))
    query = f"{match} RETURN {relationships.relationship_columns_expression(connection, expansion)}"

    def read(ids: np.ndarray) -> relationships.Relationships:
        record = context.fetch(query, {"ids": ids.tolist(), "marker": marker})
        return relationships.parse_relationship_columns(record[0], expansion)

    chunks = split_into_chunks(np.sort(source_ids), relationships.NODES_PER_FRONTIER_QUERY)
    parts = [part for chunk in chunks for part in read_with_halving(read, chunk)]
    rows = relationships.concatenate_relationships(parts, columns)
    stored = pd.DataFrame({"source": rows.sources, "target": rows.targets})
    for name, column in zip(_STORED_COLUMNS, rows.weights, strict=True):
        stored[name] = column.astype(float)
    return stored
