"""Plan the undo of changes to a node property."""

from __future__ import annotations

import numpy as np

from neo4j_sna.database.read.vectors import property_expression, read_deferred_vectors
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.changes.properties import SetProperties, SetVectors
from neo4j_sna.database.write.undo.lookup import Lookup
from neo4j_sna.database.write.undo.parts import PropertyPart, VectorPart, take_rows
from neo4j_sna.database.write.values import identical_values


def plan_property_undo(lookup: Lookup, part: PropertyPart, overwrite: bool) -> ChangeSet:
    """Return the change that restores the old values."""
    name, has_vectors = part.target, isinstance(part, VectorPart)
    expression = property_expression(name, defers_vectors=has_vectors)
    ids, (values,) = lookup.find_nodes(part.nodes, [expression])
    if has_vectors:
        values = read_deferred_vectors(lookup.connection, lookup.fetch, name, ids, values)
    is_found = ids >= 0
    holds_new = is_found & part.holds_new(values)
    holds_old = is_found & ~holds_new & identical_values(values, part.old)
    is_undone = is_found & ~holds_old if overwrite else holds_new

    undone = take_rows(part, is_undone)
    change_type = SetVectors if has_vectors else SetProperties
    inverse = change_type(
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
