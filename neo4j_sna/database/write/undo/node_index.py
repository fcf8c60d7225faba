"""Work out how a later undo will recognise each node that a change set refers to."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.chunks import id_array
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.nodes import seek_nodes
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.database.write.changes.base import Change
from neo4j_sna.database.write.changes.community_nodes import CommunityNodeChange
from neo4j_sna.database.write.changes.loaded import CreateLoadedNodes, LoadedRelationshipChange
from neo4j_sna.database.write.changes.properties import RemoveProperty, SetProperties
from neo4j_sna.database.write.changes.relationships import RelationshipChange
from neo4j_sna.database.write.undo.identities import group_by_identity
from neo4j_sna.database.write.undo.parts import Identity, RecordedNodes
from neo4j_sna.database.write.values import compact, concatenate_columns


class NodeIndex:
    """Maps the ids and placeholders in a change set to nodes as a record stores them."""

    def __init__(self) -> None:
        self._groups: dict[Identity, tuple[pd.Index, np.ndarray]] = {}

    def add(self, identity: Identity, ids: np.ndarray, identifiers: np.ndarray) -> None:
        """Add nodes with distinct ids that the index does not have yet."""
        if identity in self._groups:
            known_ids, known_identifiers = self._groups[identity]
            ids = np.concatenate([known_ids, ids])
            identifiers = concatenate_columns([known_identifiers, identifiers])
        self._groups[identity] = pd.Index(ids), compact(identifiers)

    def lacks(self, ids: np.ndarray) -> np.ndarray:
        """Return a mask of the ids that have not been added."""
        is_missing = np.ones(len(ids), bool)
        for known_ids, _ in self._groups.values():
            is_missing &= known_ids.get_indexer(ids) < 0
        return is_missing

    def split(self, ids: np.ndarray) -> Iterator[tuple[np.ndarray, RecordedNodes]]:
        """Group nodes by how they are identified. Yield their positions in `ids`, and the nodes."""
        for identity, (known_ids, identifiers) in self._groups.items():
            positions = known_ids.get_indexer(ids)
            rows = np.flatnonzero(positions >= 0)
            if len(rows):
                recorded_ids = np.full(len(rows), -1) if identity.marker else ids[rows]
                yield rows, RecordedNodes(identity, recorded_ids, identifiers[positions[rows]])


def identify_graph_nodes(
    connection: Connection,
    selection: Selection,
    changes: Sequence[Change],
    result_names: Collection[str],
) -> NodeIndex:
    """Return the index of the user's nodes. It reads only the keys that the changes lack."""
    index = NodeIndex()

    def add(ids: np.ndarray, keys: np.ndarray | None) -> None:
        if len(ids):
            for group in group_by_identity(connection, selection, ids, keys, result_names):
                index.add(group.identity, ids[group.rows], group.identifiers)

    for change in changes:
        if isinstance(change, CreateLoadedNodes):
            index.add(Identity(change.label, change.key), change.ids, change.keys)
    used_ids = _distinct([ids for change in changes for ids in _graph_node_ids(change)])
    used_ids = used_ids[index.lacks(used_ids)]
    # With a key for each label, the graph's keys have a prefix that the stored ones lack.
    if isinstance(selection.key, str):
        for ids, keys in _known_keys(connection, changes):
            if len(used_ids):
                positions = pd.Index(ids).get_indexer(used_ids)
                add(used_ids[positions >= 0], keys[positions[positions >= 0]])
                used_ids = used_ids[positions < 0]
    add(used_ids, None)
    return index


def identify_community_nodes(connection: Connection, changes: Sequence[Change]) -> NodeIndex:
    """Return the index of the community nodes that the changes alter or link to."""
    index, labels = NodeIndex(), []
    for change in changes:
        if isinstance(change, CommunityNodeChange):
            is_new = index.lacks(change.ids)
            identity = Identity(change.label, "id", marker=change.marker)
            index.add(identity, change.ids[is_new], change.numbers[is_new])
            labels.append(change.label)
    linked_ids = _distinct([ids for change in changes for ids in _community_node_ids(change)])
    linked_ids = linked_ids[index.lacks(linked_ids)]
    if not len(linked_ids):
        return index
    # The user may have given a community node another label, and may take that away again.
    label = "([l IN labels(n) WHERE l IN $labels] + labels(n))[0]"
    selection = Selection(parameters={"labels": labels})
    stored = seek_nodes(connection, linked_ids, selection, [label, f"n.{MARKER}", "n.id"])
    kinds = pd.DataFrame({"label": stored.columns[0], "marker": stored.columns[1]})
    for (label, marker), rows in kinds.groupby(["label", "marker"]).indices.items():
        identity = Identity(label, "id", marker=marker)
        index.add(identity, stored.ids[rows], stored.columns[2][rows])
    return index


def _graph_node_ids(change: Change) -> list[np.ndarray]:
    """Return the columns of a change that hold the ids of the user's nodes."""
    match change:
        case SetProperties() | RemoveProperty():
            return [change.ids]
        case RelationshipChange() if change.link == "parent":
            return []
        case RelationshipChange() if change.link == "member":
            return [change.sources]
        case RelationshipChange() | LoadedRelationshipChange():
            return [change.sources, change.targets]
    return []


def _community_node_ids(change: Change) -> list[np.ndarray]:
    """Return the columns of a change that hold the ids of linked community nodes."""
    match change:
        case RelationshipChange() if change.link == "parent":
            return [change.sources, change.targets]
        case RelationshipChange() if change.link == "member":
            return [change.targets]
    return []


def _known_keys(
    connection: Connection, changes: Sequence[Change]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the ids and keys that planning has read already."""
    for change in changes:
        if isinstance(change, SetProperties) and change.keys is not None:
            yield change.ids, change.keys
        elif isinstance(change, RelationshipChange):
            yield database_origin(connection, change.nodes).ids, change.nodes.keys.to_numpy()


def _distinct(columns: list[np.ndarray]) -> np.ndarray:
    """Return the distinct ids in some columns."""
    return np.asarray(pd.unique(np.concatenate([id_array([]), *columns])))
