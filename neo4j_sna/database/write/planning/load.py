"""Plan the loading of a file: match its nodes and edges with what is stored already."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.identity import identify_all
from neo4j_sna.database.read.relationships import read_relationships
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.changes.base import Change, ChangeSet, placeholder_ids
from neo4j_sna.database.write.changes.loaded import (
    CreateLoadedNodes,
    CreateLoadedRelationships,
    UpdateLoadedNodes,
    UpdateLoadedRelationships,
)
from neo4j_sna.database.write.request import LoadRequest, NodeGroup
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.keys import alternate_key, find_positions, key_index


def plan_load(connection: Connection, request: LoadRequest) -> ChangeSet:
    """Return the changes that create what is not stored yet, and update the rest."""
    changes: list[Change] = []
    ids = np.zeros(sum(len(group.rows) for group in request.groups), np.int64)
    for group in request.groups:
        created_so_far = sum(change.placeholder_count for change in changes)
        group_ids, node_changes = _plan_nodes(connection, group, request.key, created_so_far)
        ids[group.rows.index] = group_ids
        changes += node_changes
    changes += _plan_relationships(connection, request, ids)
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

    properties = initial = group.rows.drop(columns="id")
    if group.names is not None and key != "name":
        initial = properties.assign(name=group.names)
    new_keys = key_index(keys).to_numpy()[is_new]
    changes: list[Change] = [
        CreateLoadedNodes(initial[is_new], group.label, key, new_keys, ids[is_new])
    ]
    if properties.columns.size:
        changes.append(UpdateLoadedNodes(properties[~is_new], ids[~is_new]))
    return ids, changes


def _plan_relationships(
    connection: Connection, request: LoadRequest, ids: np.ndarray
) -> list[Change]:
    """Return the changes that update the stored pairs, and create a relationship for the others."""
    edges, name = request.edges, request.relationship_type
    sources, targets = ids[edges["source"]], ids[edges["target"]]
    stored_sources = np.unique(sources[sources >= 0])  # a new node has no relationships yet
    stored = read_relationships(connection, stored_sources, Selection(types=(name,)), {})
    pairs = pd.MultiIndex.from_arrays([sources, targets])
    is_stored = pairs.isin(pd.MultiIndex.from_arrays([stored.sources, stored.targets]))

    properties, is_new = edges.drop(columns=["source", "target"]), ~is_stored
    creation = CreateLoadedRelationships(properties[is_new], name, sources[is_new], targets[is_new])
    if not properties.columns.size:
        return [creation]
    update = UpdateLoadedRelationships(
        properties[is_stored], name, sources[is_stored], targets[is_stored]
    )
    return [update, creation]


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
