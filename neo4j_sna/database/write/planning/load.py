"""Plan the loading of a file: match its nodes and edges with what is stored already."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.identity import identify_all
from neo4j_sna.database.read.nodes import seek_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.changes.base import Change, ChangeSet, placeholder_ids
from neo4j_sna.database.write.changes.loaded import CreateLoadedNodes
from neo4j_sna.database.write.changes.properties import SetProperties
from neo4j_sna.database.write.planning.cells import Columns, as_columns, compare_cells, take_rows
from neo4j_sna.database.write.planning.loaded_edges import plan_edges
from neo4j_sna.database.write.request import LoadRequest, NodeGroup
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.keys import alternate_key, find_positions, key_index


def plan_load(connection: Connection, request: LoadRequest) -> ChangeSet:
    """Return the changes that create what is not stored yet, and update the rest."""
    changes: list[Change] = []
    ids = np.zeros(sum(len(group.rows) for group in request.groups), np.int64)
    for group in request.groups:
        group_ids, node_changes = _plan_nodes(connection, group, request.key, int((ids < 0).sum()))
        ids[group.rows.index] = group_ids
        changes += node_changes
    changes += plan_edges(connection, request, ids, int((ids < 0).sum()))
    return ChangeSet(tuple(changes))


def _plan_nodes(
    connection: Connection, group: NodeGroup, key: str, first_placeholder: int
) -> tuple[np.ndarray, list[Change]]:
    """Return each node's id, which is a placeholder for a new node, and the changes to nodes."""
    selection = Selection(labels=(group.label,), key=key, where=f"n.{quote(key)} IS NOT NULL")
    stored_ids, stored_keys, _ = identify_all(connection, selection)
    keys = _convert_keys(group.rows["id"].tolist(), stored_keys, group.label, key)
    found = find_positions(stored_keys, keys)
    is_new = found < 0
    ids = np.empty(len(keys), np.int64)
    ids[~is_new] = stored_ids[found[~is_new]]
    ids[is_new] = placeholder_ids(first_placeholder, int(is_new.sum()))

    cells = initial = as_columns(group.rows.drop(columns="id"))
    if group.names is not None and key != "name":
        initial = cells | as_columns(group.names.to_frame("name"))
    new_keys = key_index(keys).to_numpy()[is_new]
    creation = CreateLoadedNodes(
        group.label, key, new_keys, ids[is_new], take_rows(initial, is_new)
    )
    update = _plan_node_updates(
        connection,
        Selection((group.label,), key=key),
        ids[~is_new],
        stored_keys.to_numpy()[found[~is_new]],
        take_rows(cells, ~is_new),
    )
    return ids, [creation, update]


def _plan_node_updates(
    connection: Connection, selection: Selection, ids: np.ndarray, keys: np.ndarray, cells: Columns
) -> SetProperties:
    """Return the change that gives the stored nodes `ids` those of their cells that differ."""
    stored = {name: np.full(len(ids), None) for name in cells}
    if cells and len(ids):
        expressions = [f"n.{quote(name)}" for name in cells]
        found = seek_nodes(connection, np.sort(ids), Selection(), expressions)
        positions = pd.Index(ids).get_indexer(found.ids)
        for name, column in zip(cells, found.columns, strict=True):
            stored[name][positions] = column
    rows, old, new, differs = compare_cells(stored, cells)
    return SetProperties(ids[rows], old, new, differs, selection=selection, keys=keys[rows])


def _convert_keys(keys: list[Any], stored_keys: pd.Index, label: str, key: str) -> list[Any]:
    """Return the file's ids as integers or as text, whichever the stored keys all are."""
    stored_types = set(map(type, stored_keys.tolist()))
    if stored_types not in ({int}, {str}) or not keys or type(keys[0]) in stored_types:
        return keys
    converted = [alternate_key(value) for value in keys]
    unconverted = [value for value in converted if type(value) not in stored_types]
    if unconverted:
        raise DataError(
            f"The {label} nodes in the database have integers for {key!r}, but the "
            f"file has text in {counted(len(unconverted), 'id')}, such as {unconverted[0]!r}. "
            "Correct the ids, or load under another --label or --key."
        )
    return converted
