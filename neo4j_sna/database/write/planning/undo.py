"""Plan an undo: the inverse of a recorded change, wherever a node still holds the written value."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.changes.properties import SetProperties
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.undo.identities import read_current_values
from neo4j_sna.database.write.undo.record import RecordPart, equal_identifiers
from neo4j_sna.database.write.values import identical_values


def plan_undo(context: PlanContext, part: RecordPart) -> ChangeSet:
    """Return the change that restores the old values, with counts of what it must leave alone.

    The counts are the fields of `UndoResult`, and `unrestored`: the old values that stay lost.
    """
    current = read_current_values(context.connection, context.fetch, part)
    identifiers, values = current.columns
    recorded = part.take(pd.Index(part.ids).get_indexer(current.ids))
    is_same_node = equal_identifiers(identifiers, recorded.identifiers)
    holds_new = is_same_node & identical_values(values, recorded.new)
    holds_old = is_same_node & ~holds_new & identical_values(values, recorded.old)

    undone = recorded.take(holds_new)
    inverse = SetProperties(
        undone.ids,
        old={part.name: undone.new},
        new={part.name: undone.old},
        differs={part.name: np.ones(len(undone.ids), bool)},
    )
    counts = {
        "restored": undone.replaced,
        "removed": len(undone.ids) - undone.replaced,
        "unchanged": int(holds_old.sum()),
        "edited": int((is_same_node & ~holds_new & ~holds_old).sum()),
        "missing": len(part.ids) - int(is_same_node.sum()),
        "unrestored": part.replaced - undone.replaced - recorded.take(holds_old).replaced,
    }
    return ChangeSet((inverse,), counts)
