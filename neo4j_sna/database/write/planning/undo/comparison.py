"""Compare stored nodes or relationships with their recorded states, and decide what undo does."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from neo4j_sna.database.bolt.quoting import literal, quote
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.undo.digests import digest_rows
from neo4j_sna.database.write.undo.parts import Transitions


class CurrentStates(NamedTuple):
    """What the database holds now for each row of a part."""

    is_present: np.ndarray
    is_absent: np.ndarray  # a row that cannot be identified is neither present nor absent
    values: dict[str, np.ndarray]  # of the properties that the record names
    has_user_data: np.ndarray  # any other property, or for a node any label or relationship

    def digests(self, names: Iterable[str]) -> np.ndarray:
        """Return a hash of each row's values of these properties."""
        return digest_rows({name: self.values[name] for name in names}, len(self.is_present))


class UndoDecisions(NamedTuple):
    """Masks that say what undo does with each row. It does nothing if a row is as it was before."""

    remove: np.ndarray
    recreate: np.ndarray
    reset: np.ndarray  # give the old values to something that the write updated
    left: np.ndarray  # it has been changed since, or cannot be identified

    def counts(self, kind: str, recorded: Transitions, current: CurrentStates) -> dict[str, int]:
        """Return the counts for a kind of thing, such as "relationships"."""
        is_unrestored = self.left & recorded.existed
        return {
            f"{kind}_removed": int(self.remove.sum()),
            f"{kind}_restored": int((self.recreate | self.reset).sum()),
            f"{kind}_left": int(self.left.sum()),
            "unrestored": int(is_unrestored.sum()),
            "unidentified": int((is_unrestored & ~current.is_present).sum()),
        }


def decide(recorded: Transitions, current: CurrentStates, overwrite: bool) -> UndoDecisions:
    """Decide for each row how to return to the state before the write, if that is safe."""
    is_created, is_deleted = ~recorded.existed, ~recorded.exists
    is_updated = recorded.existed & recorded.exists
    digests, had_user_data = current.digests(recorded.names), recorded.had_user_data
    holds_new = current.is_present & (overwrite | (digests == recorded.digests))
    if had_user_data.any():
        digests = np.where(had_user_data, current.digests(current.values), digests)
    holds_old = current.is_present & (digests == recorded.old_digests)
    is_as_before = np.where(is_created, current.is_absent, holds_old)

    remove = is_created & holds_new & ~current.has_user_data
    recreate = is_deleted & current.is_absent
    if overwrite:
        reset = ~is_created & current.is_present
    else:
        # A deleted link may have been created again since, without what the user had added to it.
        reset = np.where(had_user_data, ~current.has_user_data, is_updated) & holds_new
    reset &= ~holds_old
    return UndoDecisions(remove, recreate, reset, ~(remove | recreate | reset | is_as_before))


def value_expressions(variable: str, names: Sequence[str]) -> list[str]:
    """Return Cypher for each named property of a node or relationship."""
    return [f"{variable}.{quote(name)}" for name in names]


def count_other_properties(variable: str, names: Sequence[str]) -> str:
    """Return Cypher for how many properties there are besides `names` and the bookkeeping ones."""
    listed = ", ".join(map(literal, names))
    is_other = f"NOT name IN [{listed}] AND NOT name STARTS WITH '{MARKER}'"
    return f"size([name IN keys({variable}) WHERE {is_other}])"
