"""Plan the undo of changes to a node property."""

from __future__ import annotations

import numpy as np

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.changes.properties import SetProperties
from neo4j_sna.database.write.undo.lookup import Lookup
from neo4j_sna.database.write.undo.parts import PropertyPart, take_rows
from neo4j_sna.database.write.values import identical_values


def plan_property_undo(lookup: Lookup, part: PropertyPart, overwrite: bool) -> ChangeSet:
    """Return the change that restores the old values."""
    name = part.target
    ids, (values,) = lookup.find_nodes(part.nodes, [f"n.{quote(name)}"])
    is_found = ids >= 0
    holds_new = is_found & identical_values(values, part.new)
    holds_old = is_found & ~holds_new & identical_values(values, part.old)
    is_undone = is_found & ~holds_old if overwrite else holds_new

    undone = take_rows(part, is_undone)
    inverse = SetProperties(
        ids[is_undone],
        old={name: values[is_undone]},
        new={name: undone.old},
        differs={name: np.ones(len(undone), bool)},
    )
    counts = {
        "restored": undone.replaced,
        "removed": len(undone) - undone.replaced,
        "unchanged": int(holds_old.sum()),
        "edited": int((is_found & ~is_undone & ~holds_old).sum()),
        "missing": int((~is_found).sum()),
        "unrestored": take_rows(part, ~is_undone & ~holds_old).replaced,
        "unidentified": take_rows(part, ~is_found).replaced,
    }
    return ChangeSet((inverse,), counts)
