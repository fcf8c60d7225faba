"""Plan the undo of changes to relationships: pairs, links to community nodes, and loaded ones."""

from __future__ import annotations

import numpy as np

from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.changes.reversals import (
    RecreateRelationships,
    RemoveRelationships,
    ResetRelationships,
)
from neo4j_sna.database.write.changes.time_cells import decode_time_cells, time_cell_expression
from neo4j_sna.database.write.planning.undo.comparison import (
    CurrentStates,
    count_other_properties,
    decide,
    value_expressions,
)
from neo4j_sna.database.write.undo.digests import digest_rows
from neo4j_sna.database.write.undo.lookup import GONE, Lookup
from neo4j_sna.database.write.undo.parts import RelationshipPart, take_rows
from neo4j_sna.database.write.values import has_value


def plan_relationship_undo(lookup: Lookup, part: RelationshipPart, overwrite: bool) -> ChangeSet:
    """Return the changes that remove, recreate and reset the part's relationships."""
    recorded = part.transitions
    sources, targets = lookup.find_nodes(part.sources).ids, lookup.find_nodes(part.targets).ids
    ids, current = _read_current_states(lookup, part, sources, targets)
    if part.marker is None and not recorded.existed.any():
        overwrite = False  # a loaded relationship that has been edited is the user's work
    decisions = decide(recorded, current, overwrite)

    def ends(rows: np.ndarray) -> tuple[str, np.ndarray, np.ndarray]:
        return part.relationship_type, sources[rows], targets[rows]

    remove, recreate, reset, _ = decisions
    old_values = {name: recorded.old_column(name)[reset] for name in recorded.names}
    changes = [
        RemoveRelationships(*ends(remove), ids[remove]),
        RecreateRelationships(*ends(recreate), part.marker, take_rows(recorded.old, recreate)),
    ]
    if old_values:
        changes.append(ResetRelationships(*ends(reset), ids[reset], old_values))
    for name in recorded.old.keys() - old_values.keys():  # what the user had added to a link
        rows = reset & has_value(recorded.old[name])
        changes.append(ResetRelationships(*ends(rows), ids[rows], {name: recorded.old[name][rows]}))
    return ChangeSet(tuple(changes), decisions.counts("relationships", recorded, current))


def _read_current_states(
    lookup: Lookup, part: RelationshipPart, sources: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, CurrentStates]:
    """Return the id and the state of the stored relationship for each row."""
    recorded = part.transitions
    names = list(dict.fromkeys([*recorded.names, *recorded.old]))
    expressions = value_expressions("r", names)
    if part.marker is None:  # a load may have stored millions of dates, which are only hashed
        expressions = list(map(time_cell_expression, expressions))
    expressions.insert(0, count_other_properties("r", recorded.names))
    found = lookup.find_relationships(part, sources, targets, expressions)
    has_user_data = found.columns[0].astype(bool)
    values = dict(zip(names, map(decode_time_cells, found.columns[1:]), strict=True))
    digests = digest_rows({name: values[name] for name in recorded.names}, len(found.ids))

    # If the user has added a parallel relationship, take the one that is as the write left it.
    is_changed = has_user_data | (digests != recorded.digests[found.rows])
    order = np.argsort(is_changed, kind="stable")
    rows, firsts = np.unique(found.rows[order], return_index=True)

    def by_row(values: np.ndarray, default: object) -> np.ndarray:
        column = np.full(len(part), default, values.dtype)
        column[rows] = values[order[firsts]]
        return column

    ids = by_row(found.ids, -1)
    is_absent = (ids < 0) & (sources >= 0) & (targets >= 0)
    # If one of its nodes was deleted, a relationship that the write created is already gone.
    is_absent |= ~recorded.existed & ((sources == GONE) | (targets == GONE))
    values = {name: by_row(column, None) for name, column in values.items()}
    return ids, CurrentStates(ids >= 0, is_absent, values, by_row(has_user_data, False))
