"""The parts of an undo record. A part has a row for each value, node or relationship it covers.

In a column of property values, None stands for no value.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from neo4j_sna.database.write.undo.digests import digest_rows, digest_vectors
from neo4j_sna.database.write.values import concatenate_columns, has_value, identical_values

T = TypeVar("T")


class Identity(NamedTuple):
    """How to recognise a node. Neo4j reuses ids, so the label and the key must match as well."""

    label: str | None
    key: str | None
    fingerprinted: tuple[str, ...] = ()  # without a key, a hash of these properties stands in
    # A community node has a marker, and its number as its key. Its id is not recorded, because
    # undo gives a new id to a node that it recreates.
    marker: str | None = None


@dataclass(frozen=True, eq=False)
class RecordedNodes:
    """A node for each row of a part. All of them are identified in the same way."""

    identity: Identity
    ids: np.ndarray  # -1 for a community node, and a placeholder for one that a load will create
    identifiers: np.ndarray  # the keys, or else the fingerprints

    @property
    def stable_ids(self) -> np.ndarray:
        """Return what names each node in every record: its community number, or else its id."""
        return self.identifiers if self.identity.marker else self.ids


@dataclass(frozen=True, eq=False)
class Transitions:
    """The states of some nodes or relationships before and after a write."""

    names: tuple[str, ...]  # the properties that the write sets
    existed: np.ndarray  # False where the write created the node or relationship
    exists: np.ndarray  # False where the write deleted it
    old: dict[str, np.ndarray]  # the earlier properties: all of them, for what was deleted
    digests: np.ndarray  # a hash of the new values of `names`, which undo only compares

    @property
    def old_digests(self) -> np.ndarray:
        """Return a hash of each row's earlier properties."""
        return digest_rows(self.old, len(self.existed))

    @property
    def had_user_data(self) -> np.ndarray:
        """Return a mask of the rows that had properties of the user's, besides `names`."""
        additions = {name: column for name, column in self.old.items() if name not in self.names}
        return np.asarray(digest_rows(additions, len(self.existed)) != 0)

    def old_column(self, name: str) -> np.ndarray:
        """Return the earlier values of one property."""
        return self.old.get(name, np.full(len(self.existed), None))


@dataclass(frozen=True, eq=False)
class Part(ABC):
    """Changes of one kind. The methods that take `later` compare two parts row by row."""

    target: str  # the property or relationship type that was written; see targets.py

    @property
    @abstractmethod
    def node_columns(self) -> tuple[RecordedNodes, ...]:
        """Return each row's node, or the two ends of its relationship."""

    @property
    def subject(self) -> Hashable:
        """Return a value that is equal for any two parts that may change the same thing."""
        return type(self), self.target

    @property
    def layout(self) -> Hashable:
        """Return a value that is equal for two parts of one subject if they can be concatenated."""
        return tuple(nodes.identity for nodes in self.node_columns)

    @abstractmethod
    def leads_to(self, later: Self) -> np.ndarray:
        """Return a mask of the rows where `later` found exactly what this part had left."""

    @abstractmethod
    def starts_like(self, later: Self) -> np.ndarray:
        """Return a mask of the rows where `later` found exactly what this part had found."""

    @abstractmethod
    def merged_with(self, later: Self) -> Self:
        """Return the part that leads from this part's old state to the new state of `later`."""

    def __len__(self) -> int:
        return len(self.node_columns[0].ids)

    def row_index(self) -> pd.Index:
        """Return an index that names each row's node or relationship."""
        columns = [nodes.stable_ids for nodes in self.node_columns]
        return pd.Index(columns[0]) if len(columns) == 1 else pd.MultiIndex.from_arrays(columns)


@dataclass(frozen=True, eq=False)
class PropertyPart(Part):
    """The changes to one node property, whose name is the part's target."""

    nodes: RecordedNodes
    old: np.ndarray
    new: np.ndarray

    @property
    def replaced(self) -> int:
        """Return the number of nodes that had a value before the write."""
        return int(np.count_nonzero(has_value(self.old)))

    @property
    def node_columns(self) -> tuple[RecordedNodes, ...]:
        return (self.nodes,)

    def holds_new(self, values: np.ndarray) -> np.ndarray:
        """Return a mask of the rows whose entry in `values` is what the write stored."""
        return identical_values(values, self.new)

    def leads_to(self, later: Self) -> np.ndarray:
        return self.holds_new(later.old)

    def starts_like(self, later: Self) -> np.ndarray:
        return identical_values(self.old, later.old)

    def merged_with(self, later: Self) -> Self:
        return replace(later, old=self.old)


class VectorPart(PropertyPart):
    """The changes of a write of vectors. `new` has their hashes, since undo only compares them."""

    @property
    def subject(self) -> Hashable:
        return PropertyPart, self.target

    @property
    def layout(self) -> Hashable:
        return super().layout, VectorPart

    def holds_new(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(digest_vectors(values) == self.new)


@dataclass(frozen=True, eq=False)
class EntityPart(Part):
    """Whole nodes or relationships that were created, updated or deleted."""

    transitions: Transitions

    @property
    def layout(self) -> Hashable:
        return super().layout, self.transitions.names

    def leads_to(self, later: Self) -> np.ndarray:
        first, second = self.transitions, later.transitions
        return np.asarray((first.exists == second.existed) & (first.digests == second.old_digests))

    def starts_like(self, later: Self) -> np.ndarray:
        first, second = self.transitions, later.transitions
        has_same_values = first.old_digests == second.old_digests
        return np.asarray((first.existed == second.existed) & has_same_values)

    def merged_with(self, later: Self) -> Self:
        first = self.transitions
        merged = replace(later.transitions, existed=first.existed, old=first.old)
        # What was created and then deleted leaves nothing to undo.
        return take_rows(replace(later, transitions=merged), merged.existed | merged.exists)


@dataclass(frozen=True, eq=False)
class NodePart(EntityPart):
    """The changes to the community nodes of one property, or the nodes that a load created."""

    nodes: RecordedNodes

    @property
    def node_columns(self) -> tuple[RecordedNodes, ...]:
        return (self.nodes,)


@dataclass(frozen=True, eq=False)
class RelationshipPart(EntityPart):
    """The changes to the relationships of one type and marker."""

    relationship_type: str
    marker: str | None  # None for a load
    sources: RecordedNodes
    targets: RecordedNodes
    ids: np.ndarray  # negative where only the two ends identify the relationship

    @property
    def node_columns(self) -> tuple[RecordedNodes, ...]:
        return self.sources, self.targets

    @property
    def subject(self) -> Hashable:
        return super().subject, self.relationship_type, self.marker


def take_rows(table: T, rows: np.ndarray) -> T:
    """Return some rows of a part, or of any other dataclass or dictionary of columns."""
    return _map_columns(lambda columns: columns[0][rows], [table])


def concatenate_parts(parts: Sequence[Part]) -> Part:
    """Return one part with the rows of several that have the same subject and layout."""
    return _map_columns(concatenate_columns, parts)


def equal_identifiers(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Compare keys or fingerprints as a write does, so a key that went from 1 to 1.0 matches."""
    if first.dtype != second.dtype:  # NumPy would round large integers to compare them with floats
        first, second = first.astype(object), second.astype(object)
    return np.asarray(first == second)


def _map_columns(combine: Callable[[Sequence[np.ndarray]], np.ndarray], tables: Sequence) -> Any:
    """Return a copy of the first table, in which each column is `combine` of that column in all."""
    first: Any = tables[0]
    if isinstance(first, np.ndarray):
        return combine(tables)
    if isinstance(first, Transitions):  # the tables may have old values of different properties
        names = dict.fromkeys(name for table in tables for name in table.old)
        tables = [replace(table, old={n: table.old_column(n) for n in names}) for table in tables]
    if isinstance(first, dict):
        return {name: combine([table[name] for table in tables]) for name in first}
    if not is_dataclass(first):
        return first
    members = {
        member.name: _map_columns(combine, [getattr(table, member.name) for table in tables])
        for member in fields(first)
    }
    return replace(tables[0], **members)
