"""What one write changed: each node's value before and after, and how to know the node again."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_PLAIN = {float: np.float64, int: np.int64, bool: np.bool_}


class Identity(NamedTuple):
    """Ids are reused, so a node must also have this label, and the same key or fingerprint."""

    label: str | None
    key: str | None
    fingerprinted: tuple[str, ...] = ()  # without a key, the properties that stand in for it


class Part(NamedTuple):
    """The changes to one property, on nodes of one identity. None stands for no value."""

    name: str
    identity: Identity
    ids: np.ndarray
    marks: np.ndarray  # the keys, or the fingerprints
    old: np.ndarray
    new: np.ndarray

    @property
    def replaced(self) -> int:
        return int(np.count_nonzero(is_held(self.old)))

    def take(self, rows: np.ndarray) -> Part:
        return Part(self.name, self.identity, *(column[rows] for column in self[2:]))


@dataclass
class Record:
    """Parts are in the order of their writes, and are undone from the last."""

    database_id: str
    parts: list[Part] = field(default_factory=list)
    id: str = ""
    made_by: str = ""
    at: str = ""
    folded: dict[str, str] = field(default_factory=dict)  # by property, the last record taken in


def compact(values: np.ndarray) -> np.ndarray:
    """A typed array where all the values are of one plain type, which is quicker to store."""
    kinds = set(map(type, values)) if values.dtype == object else set()
    if len(kinds) == 1 and kinds <= _PLAIN.keys():
        return values.astype(_PLAIN[kinds.pop()])
    return values


def are_simple(values: np.ndarray) -> bool:
    """Whether each is a number, a boolean, text or None, and so none is of the driver's types."""
    return values.dtype != object or set(map(type, values)) <= {*_PLAIN, str, type(None)}


def is_held(values: np.ndarray) -> np.ndarray:
    if values.dtype != object:
        return np.ones(len(values), bool)
    return np.not_equal(values, np.array(None))


def are_same(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """In type too: 1, 1.0 and true are three values."""
    if these.dtype == those.dtype != object:
        return np.asarray(these == those)
    pairs = zip(these.tolist(), those.tolist(), strict=True)
    return np.fromiter((type(a) is type(b) and a == b for a, b in pairs), bool, len(these))


def are_same_marks(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """As a write compares keys: one that went from 1 to 1.0 still names its node."""
    if these.dtype != those.dtype:  # NumPy would round large integers to compare them with floats
        these, those = these.astype(object), those.astype(object)
    return np.asarray(these == those)


def fold(earlier: Iterable[Part], later: Iterable[Part]) -> list[Part]:
    """Parts that undo as both would, in as little room as one. `later` is known to be committed."""
    parts = list(earlier)
    for part in later:
        for place in reversed(range(len(parts))):
            if (other := parts[place]).name != part.name:
                continue
            if other.identity == part.identity:
                parts[place] = _merged(other, part)
                break
            if np.isin(other.ids, part.ids).any():  # it must not jump this one
                parts.append(part)
                break
        else:
            parts.append(part)
    return parts


def _merged(earlier: Part, later: Part) -> Part:
    """Where somebody changed a value between the two writes, theirs is the one to bring back."""
    found = pd.Index(earlier.ids).get_indexer(later.ids)
    again = np.flatnonzero(found >= 0)
    first, second = earlier.take(found[again]), later.take(again)
    follows = again[are_same_marks(first.marks, second.marks) & are_same(first.new, second.old)]
    old = later.old.astype(later.old.dtype if earlier.old.dtype == later.old.dtype else object)
    old[follows] = earlier.old[found[follows]].astype(old.dtype)
    is_untouched = np.ones(len(earlier.ids), bool)
    is_untouched[found[again]] = False
    columns = map(_joined, earlier.take(is_untouched)[2:], later._replace(old=old)[2:])
    return Part(later.name, later.identity, *columns)


def _joined(first: Any, second: Any) -> np.ndarray:
    """NumPy would turn integers into floats."""
    if first.dtype != second.dtype:
        first, second = first.astype(object), second.astype(object)
    return np.concatenate([first, second])
