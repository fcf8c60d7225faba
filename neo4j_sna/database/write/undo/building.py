"""Turn a change set into the parts of an undo record."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.selection import Selection, community_marker
from neo4j_sna.database.write.changes.base import Change, ChangeSet
from neo4j_sna.database.write.changes.community_nodes import (
    SUMMARY_PROPERTIES,
    CommunityNodeChange,
    CreateCommunityNodes,
    DeleteCommunityNodes,
    SetHighestIssued,
)
from neo4j_sna.database.write.changes.loaded import (
    CreateLoadedNodes,
    CreateLoadedRelationships,
    UpdateLoadedRelationships,
)
from neo4j_sna.database.write.changes.properties import RemoveProperty, SetProperties
from neo4j_sna.database.write.changes.relationships import (
    CreateRelationships,
    DeleteRelationships,
    RelationshipChange,
)
from neo4j_sna.database.write.targets import LOAD_TARGET, type_target
from neo4j_sna.database.write.undo.digests import digest_rows, digest_vectors
from neo4j_sna.database.write.undo.node_index import (
    NodeIndex,
    identify_community_nodes,
    identify_graph_nodes,
)
from neo4j_sna.database.write.undo.parts import (
    NodePart,
    Part,
    PropertyPart,
    RecordedNodes,
    RelationshipPart,
    Transitions,
    VectorPart,
    take_rows,
)
from neo4j_sna.database.write.undo.time_zones import with_exact_zones
from neo4j_sna.database.write.values import compact, holds_vectors

_PAIR_PROPERTIES = ("score", "rank")


def build_parts(
    connection: Connection,
    selection: Selection,
    change_set: ChangeSet,
    result_names: Collection[str],
) -> list[Part]:
    """Return the parts that record a change set which has not been applied yet.

    `selection` has the labels and the key of the graph's nodes. The properties in `result_names`
    change from run to run, so they never identify a node.
    """
    builder = _PartBuilder(
        identify_graph_nodes(connection, selection, change_set.changes, result_names),
        identify_community_nodes(connection, change_set.changes),
    )
    parts = [part for change in change_set.changes for part in builder.build(change)]
    return [with_exact_zones(connection, part) for part in parts if len(part)]


class _PartBuilder:
    """Builds the parts for each kind of change, one for each way of identifying its nodes."""

    def __init__(self, graph_nodes: NodeIndex, community_nodes: NodeIndex) -> None:
        self._graph_nodes, self._community_nodes = graph_nodes, community_nodes

    def build(self, change: Change) -> Iterator[Part]:
        """Yield the parts that record one change."""
        match change:
            case SetProperties():
                yield from self._set_properties(change)
            case RemoveProperty():
                for rows, nodes in self._graph_nodes.split(change.ids):
                    yield _property_part(
                        change.name, nodes, change.old[rows], np.full(len(rows), None)
                    )
            case SetHighestIssued():
                pass  # undo never lowers this number
            case CommunityNodeChange():
                yield from self._community_node_changes(change)
            case RelationshipChange():
                yield from self._derived_relationships(change)
            case CreateLoadedNodes():
                created = _transitions(len(change), change.new, new=change.new)
                for rows, nodes in self._graph_nodes.split(change.ids):
                    yield NodePart(LOAD_TARGET, take_rows(created, rows), nodes)
            case CreateLoadedRelationships():
                created = _transitions(len(change), change.new, new=change.new)
                yield from self._loaded_relationships(change, np.arange(len(change)), created)
            case UpdateLoadedRelationships():
                yield from self._updated_loaded_relationships(change)
            case _:
                raise TypeError(f"An undo record cannot hold a {type(change).__name__}.")

    def _set_properties(self, change: SetProperties) -> Iterator[Part]:
        for rows, nodes in self._graph_nodes.split(change.ids):
            for name, differs in change.differs.items():
                is_changed = differs[rows]
                old, new = change.old[name][rows[is_changed]], change.new[name][rows[is_changed]]
                yield _property_part(name, take_rows(nodes, is_changed), old, new)

    def _community_node_changes(self, change: CommunityNodeChange) -> Iterator[Part]:
        def without_number(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
            return {name: column for name, column in columns.items() if name != "id"}

        transitions = _transitions(
            len(change),
            SUMMARY_PROPERTIES,
            None if isinstance(change, CreateCommunityNodes) else without_number(change.old),
            None if isinstance(change, DeleteCommunityNodes) else without_number(change.new),
        )
        for rows, nodes in self._community_nodes.split(change.ids):
            yield NodePart(_community_property(change.marker), take_rows(transitions, rows), nodes)

    def _derived_relationships(self, change: RelationshipChange) -> Iterator[Part]:
        name = change.relationship_type
        is_link = change.link is not None
        target = _community_property(change.marker) if is_link else type_target(name)
        transitions = _transitions(
            len(change),
            () if is_link else _PAIR_PROPERTIES,
            None if isinstance(change, CreateRelationships) else change.old,
            None if isinstance(change, DeleteRelationships) else change.new,
        )
        source_nodes = self._community_nodes if change.link == "parent" else self._graph_nodes
        target_nodes = self._community_nodes if is_link else self._graph_nodes
        for rows, *ends in _split_pairs(source_nodes, change.sources, target_nodes, change.targets):
            no_ids = np.full(len(rows), -1)
            yield RelationshipPart(
                target, take_rows(transitions, rows), name, change.marker, ends[0], ends[1], no_ids
            )

    def _updated_loaded_relationships(self, change: UpdateLoadedRelationships) -> Iterator[Part]:
        """Yield parts for each property, so that an edit to one does not hold back the others."""
        for name, differs in change.differs.items():
            rows = np.flatnonzero(differs)
            old, new = {name: change.old[name][rows]}, {name: change.new[name][rows]}
            updated = _transitions(len(rows), [name], old, new)
            yield from self._loaded_relationships(change, rows, updated)

    def _loaded_relationships(
        self,
        change: CreateLoadedRelationships | UpdateLoadedRelationships,
        change_rows: np.ndarray,
        transitions: Transitions,
    ) -> Iterator[Part]:
        """Yield the parts for some rows of a change, which `transitions` describes."""
        name, nodes, ids = change.relationship_type, self._graph_nodes, change.ids[change_rows]
        source_ids, target_ids = change.sources[change_rows], change.targets[change_rows]
        for rows, sources, targets in _split_pairs(nodes, source_ids, nodes, target_ids):
            changed = take_rows(transitions, rows)
            yield RelationshipPart(
                type_target(name), changed, name, None, sources, targets, ids[rows]
            )


def _property_part(name: str, nodes: RecordedNodes, old: np.ndarray, new: np.ndarray) -> Part:
    if holds_vectors(new) or holds_vectors(old):
        return VectorPart(name, nodes, old, digest_vectors(new))
    return PropertyPart(name, nodes, compact(old), compact(new))


def _split_pairs(
    source_nodes: NodeIndex,
    source_ids: np.ndarray,
    target_nodes: NodeIndex,
    target_ids: np.ndarray,
) -> Iterator[tuple[np.ndarray, RecordedNodes, RecordedNodes]]:
    """Group pairs of nodes by how their ends are identified. Yield the rows and the two ends."""
    for source_rows, sources in source_nodes.split(source_ids):
        for rows, targets in target_nodes.split(target_ids[source_rows]):
            yield source_rows[rows], take_rows(sources, rows), targets


def _transitions(
    count: int,
    names: Collection[str],
    old: Mapping[str, np.ndarray] | None = None,
    new: Mapping[str, np.ndarray] | None = None,
) -> Transitions:
    """Describe rows that are created (without `old`), deleted (without `new`) or updated."""
    existed, exists = np.full(count, old is not None), np.full(count, new is not None)
    old_columns = {name: compact(column) for name, column in (old or {}).items()}
    return Transitions(tuple(names), existed, exists, old_columns, digest_rows(new or {}, count))


def _community_property(marker: str) -> str:
    """Return the name of the property whose community nodes and links carry this marker."""
    return marker.removeprefix(community_marker(""))
