"""Match a file's edges with the stored relationships, and plan the changes to those."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.write.changes.base import Change, placeholder_ids
from neo4j_sna.database.write.changes.loaded import (
    CreateLoadedRelationships,
    UpdateLoadedRelationships,
)
from neo4j_sna.database.write.evidence.load import FilePairs, LoadEvidence
from neo4j_sna.database.write.planning.cells import as_columns, compare_cells, take_cells
from neo4j_sna.database.write.planning.stored_edges import (
    StoredRelationships,
    read_stored_relationships,
)
from neo4j_sna.database.write.request import LoadRequest
from neo4j_sna.database.write.values import RELATIVE_TOLERANCE, has_value


class _Matches(NamedTuple):
    """For each stored relationship, the file's row that has its ends, or -1 if there is none."""

    forward: np.ndarray
    backward: np.ndarray  # the row with the ends swapped, unless the file also has a forward one


def plan_edges(
    connection: Connection, request: LoadRequest, node_ids: np.ndarray, node_keys: np.ndarray
) -> tuple[list[Change], LoadEvidence]:
    """Return the changes that update the stored pairs, and create a relationship for the others.

    `node_ids` and `node_keys` have an entry for each of the file's nodes.
    """
    edges, name = request.edges, request.relationship_type
    ends = edges[["source", "target"]].to_numpy()
    sources, targets = node_ids[ends[:, 0]], node_ids[ends[:, 1]]
    cells = as_columns(edges.drop(columns=["source", "target"]))
    old_rows = np.flatnonzero((sources >= 0) & (targets >= 0))  # a new node has no relationships
    stored_ends = pd.unique(np.concatenate([sources[old_rows], targets[old_rows]]))
    stored = read_stored_relationships(connection, name, np.sort(stored_ends), list(cells))
    matches = _match(stored, pd.Index(stored_ends), sources, targets, old_rows)
    has_backward = _count_by_row(matches.backward, len(edges)) > 0

    def keys_of(row: int) -> tuple[Any, ...]:
        return tuple(node_keys[ends[row]])

    def file_pairs(mask: np.ndarray) -> FilePairs | None:
        return FilePairs(name, int(mask.sum()), keys_of(int(mask.argmax()))) if mask.any() else None

    row_of, is_mutual, exported_pairs = matches.forward, request.is_mutual, None
    if has_backward.any():
        if is_mutual is None and _is_undirected_export(request, stored, stored_ends, matches):
            is_mutual, exported_pairs = np.ones(len(edges), bool), file_pairs(has_backward)
        if is_mutual is not None:
            is_either_way = (matches.backward >= 0) & is_mutual[matches.backward]
            row_of = np.where(is_either_way, matches.backward, row_of)
    stored_counts = _count_by_row(row_of, len(edges))

    # One row may be the sum of a pair's relationships, so it updates a pair that has only one.
    matched = np.flatnonzero(row_of >= 0)
    has_several = stored_counts[row_of[matched]] > 1
    only, several = matched[~has_several], matched[has_several]
    compared, skipped = (
        compare_cells(take_cells(stored.values, group), take_cells(cells, row_of[group]))
        for group in (only, several)
    )
    rows, old, new, differs = compared
    changed = only[rows]
    update = UpdateLoadedRelationships(
        name,
        stored.sources[changed],
        stored.targets[changed],
        stored.ids[changed],
        old,
        new,
        differs,
    )
    is_new = stored_counts == 0
    ids = placeholder_ids(int((node_ids < 0).sum()), int(is_new.sum()))
    creation = CreateLoadedRelationships(
        name, sources[is_new], targets[is_new], ids, take_cells(cells, is_new)
    )
    replaced = compared.find_replaced(
        f"{name} relationship",
        lambda row: keys_of(row_of[only[row]]),
        None if request.is_merged is None else request.is_merged[row_of[only]],
    )
    evidence = LoadEvidence(
        replaced_values=tuple(replaced),
        skipped_pairs=file_pairs(_count_by_row(row_of[several[skipped.rows]], len(edges)) > 0),
        reversed_pairs=file_pairs(is_new & has_backward),
        exported_pairs=exported_pairs,
    )
    return [update, creation], evidence


def _match(
    stored: StoredRelationships,
    nodes: pd.Index,
    sources: np.ndarray,
    targets: np.ndarray,
    rows: np.ndarray,
) -> _Matches:
    """Find each stored relationship among the file's `rows`, whose ends are all in `nodes`."""

    def pack(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        # An id that is not in `nodes` has the position -1, which makes the whole number negative.
        return nodes.get_indexer(first).astype(np.int64) << 32 | nodes.get_indexer(second)

    pairs, row_at = pd.Index(pack(sources[rows], targets[rows])), np.append(rows, -1)
    forward = row_at[pairs.get_indexer(pack(stored.sources, stored.targets))]
    backward, others = np.full(len(forward), -1), forward < 0
    backward[others] = row_at[
        pairs.get_indexer(pack(stored.targets[others], stored.sources[others]))
    ]
    return _Matches(forward, backward)


def _count_by_row(rows: np.ndarray, row_count: int) -> np.ndarray:
    """Count how often each of the file's rows occurs in `rows`, where -1 stands for none."""
    return np.bincount(rows[rows >= 0], minlength=row_count)


def _is_undirected_export(
    request: LoadRequest, stored: StoredRelationships, node_ids: np.ndarray, matches: _Matches
) -> bool:
    """Return whether the edges are exactly those that an export of the stored ones would list.

    A table cannot declare that it is undirected. An export has one row for each tied pair, with
    the earlier key first and with the total weight.
    """
    edges = request.edges
    if set(stored.values) - {"weight"} or not (edges["source"] < edges["target"]).all():
        return False
    if not (matches.forward >= 0).any():  # a file of nothing but replies looks the same
        return False
    is_inside = np.isin(stored.targets, node_ids) & (stored.sources != stored.targets)
    rows = np.maximum(matches.forward, matches.backward)[is_inside]
    if (rows < 0).any() or not _count_by_row(rows, len(edges)).all():
        return False
    if not has_value(stored.values.get("weight", np.zeros(0))).any():
        return True  # any weight in the file came from another property
    weights = stored.values["weight"][is_inside]
    if not set(map(type, weights.tolist())) <= {int, float}:
        return False
    totals = np.bincount(rows, weights.astype(float))
    return bool(np.allclose(totals, edges["weight"], RELATIVE_TOLERANCE, 0))
