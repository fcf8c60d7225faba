"""An undo record: each changed value before and after a write, and how to identify its node."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.write.values import has_value, identical_values


class Identity(NamedTuple):
    """How to recognise a node. Neo4j reuses ids, so the label and the key must match as well."""

    label: str | None
    key: str | None
    fingerprinted: tuple[str, ...] = ()  # without a key, a hash of these properties stands in


class RecordPart(NamedTuple):
    """The changes to one property, on nodes with one kind of identity. None stands for no value."""

    name: str
    identity: Identity
    ids: np.ndarray
    identifiers: np.ndarray  # the keys, or else the fingerprints
    old: np.ndarray
    new: np.ndarray

    @property
    def replaced(self) -> int:
        """Return the number of nodes that had a value before the write."""
        return int(np.count_nonzero(has_value(self.old)))

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        """Return the arrays that have an entry for each node."""
        return self.ids, self.identifiers, self.old, self.new

    def take(self, rows: np.ndarray) -> RecordPart:
        """Return the part for some of the nodes."""
        return RecordPart(self.name, self.identity, *(column[rows] for column in self.columns))


@dataclass
class Record:
    """What one run changed. Its parts are in the order of writing, and are undone last to first."""

    database_id: str
    parts: list[RecordPart] = field(default_factory=list)
    id: str = ""
    made_by: str = ""
    at: str = ""
    # By property, the id of the latest record whose parts were folded into this one.
    folded: dict[str, str] = field(default_factory=dict)


def equal_identifiers(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Compare keys or fingerprints as a write does, so a key that went from 1 to 1.0 matches."""
    if first.dtype != second.dtype:  # NumPy would round large integers to compare them with floats
        first, second = first.astype(object), second.astype(object)
    return np.asarray(first == second)


def fold(earlier: Iterable[RecordPart], later: Iterable[RecordPart]) -> list[RecordPart]:
    """Merge two writes' parts, so that undoing the result equals undoing both writes.

    The later write must be known to have been committed.
    """
    parts = list(earlier)
    for part in later:
        position = _find_mergeable(parts, part)
        if position is None:
            parts.append(part)
        else:
            parts[position] = _merge(parts[position], part)
    return parts


def _find_mergeable(parts: list[RecordPart], later: RecordPart) -> int | None:
    """Return the position of the last part that `later` can merge with, if the order allows it."""
    for position, part in reversed(list(enumerate(parts))):
        if part.name != later.name:
            continue
        if part.identity == later.identity:
            return position
        if np.isin(part.ids, later.ids).any():  # merging further back would reorder their writes
            return None
    return None


def _merge(earlier: RecordPart, later: RecordPart) -> RecordPart:
    """Merge two parts for the same property and identity into one row for each node.

    A node keeps the earlier old value, unless someone changed it between the two writes. In that
    case their value, which is the later old value, is the one to restore.
    """
    earlier_rows = pd.Index(earlier.ids).get_indexer(later.ids)
    in_both = np.flatnonzero(earlier_rows >= 0)
    first, second = earlier.take(earlier_rows[in_both]), later.take(in_both)
    is_same_node = equal_identifiers(first.identifiers, second.identifiers)
    unedited = in_both[is_same_node & identical_values(first.new, second.old)]
    old = later.old.astype(later.old.dtype if earlier.old.dtype == later.old.dtype else object)
    old[unedited] = earlier.old[earlier_rows[unedited]].astype(old.dtype)
    is_only_earlier = np.ones(len(earlier.ids), bool)
    is_only_earlier[earlier_rows[in_both]] = False
    columns = map(
        _concatenate, earlier.take(is_only_earlier).columns, later._replace(old=old).columns
    )
    return RecordPart(later.name, later.identity, *columns)


def _concatenate(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Concatenate two columns without letting NumPy turn integers into floats."""
    if first.dtype != second.dtype:
        first, second = first.astype(object), second.astype(object)
    return np.concatenate([first, second])
