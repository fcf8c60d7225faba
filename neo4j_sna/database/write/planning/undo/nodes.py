"""Plan the undo of changes to community nodes, and the removal of loaded nodes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import id_array
from neo4j_sna.database.read.nodes import fetch_nodes
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.changes.base import Change, ChangeSet
from neo4j_sna.database.write.changes.community_nodes import HIGHEST_ISSUED, MEMBERSHIPS
from neo4j_sna.database.write.changes.memberships import USER_DATA_DIGEST, memberships_after_undo
from neo4j_sna.database.write.changes.properties import SetProperties
from neo4j_sna.database.write.changes.reversals import RecreateNodes, RemoveNodes
from neo4j_sna.database.write.planning.undo.comparison import (
    CurrentStates,
    count_other_properties,
    decide,
    value_expressions,
)
from neo4j_sna.database.write.undo.lookup import GONE, FoundNodes, Lookup
from neo4j_sna.database.write.undo.parts import Identity, NodePart, take_rows


def plan_loaded_node_undo(lookup: Lookup, part: NodePart, detached_ids: np.ndarray) -> ChangeSet:
    """Return the change that removes the loaded nodes which nobody has changed or used.

    A dry run removes no relationships, so it lists both ends of each in `detached_ids`.
    """
    found, current = _read_current_states(lookup, part, [], detached_ids)
    decisions = decide(part.transitions, current, overwrite=False)
    removal = RemoveNodes(found.ids[decisions.remove])
    return ChangeSet((removal,), decisions.counts("nodes", part.transitions, current))


def plan_community_node_undo(lookup: Lookup, part: NodePart, overwrite: bool) -> ChangeSet:
    """Return the changes that remove, recreate and reset the part's community nodes."""
    recorded, identity = part.transitions, part.nodes.identity
    expressions = [f"n.{HIGHEST_ISSUED}", f"n.{MEMBERSHIPS}", USER_DATA_DIGEST]
    found, current = _read_current_states(lookup, part, expressions, id_array([]))
    highest_issued, memberships, user_data = found.columns
    decisions = decide(recorded, current, overwrite)
    remove, recreate, reset, left = decisions

    # A node that the write created, and that now holds the user's data, stays without members.
    has_written_values = current.digests(recorded.names) == recorded.digests
    is_as_written = current.is_present & (overwrite | has_written_values)
    is_emptied = left & ~recorded.existed & is_as_written
    restores_memberships = is_as_written & ~remove
    old_memberships = recorded.old_column(MEMBERSHIPS)
    new_memberships = np.full(len(part), None)
    for row in np.flatnonzero(restores_memberships):
        new_memberships[row] = memberships_after_undo(
            old_memberships[row], memberships[row], user_data[row]
        )
    new_nodes = {"id": part.nodes.identifiers, **recorded.old}
    changes = [
        RecreateNodes(str(identity.label), identity.marker, take_rows(new_nodes, recreate)),
        _set(found.ids[reset], {name: recorded.old_column(name)[reset] for name in recorded.names}),
        _set(found.ids[is_emptied], {"size": np.zeros(is_emptied.sum(), np.int64)}),
        _set(found.ids[restores_memberships], {MEMBERSHIPS: new_memberships[restores_memberships]}),
        *_keep_highest_issued(lookup, identity, found.ids[remove], highest_issued[remove]),
        RemoveNodes(found.ids[remove]),
    ]
    counts = decisions.counts("community_nodes", recorded, current)
    # These nodes get their earlier members back, although the user's data is about later ones.
    counts["reassigned"] = int((reset & (new_memberships != old_memberships)).sum())
    return ChangeSet(tuple(changes), counts)


def _read_current_states(
    lookup: Lookup, part: NodePart, expressions: Sequence[str], detached_ids: np.ndarray
) -> tuple[FoundNodes, CurrentStates]:
    """Return the stored node for each row with the values of `expressions`, and its state."""
    names = part.transitions.names
    other_properties = count_other_properties("n", [*names, str(part.nodes.identity.key)])
    # A relationship counts once for each of its ends, as it does in `detached_ids`.
    degree = "COUNT { (n)-->() } + COUNT { (n)<--() }"
    additions = f"size(labels(n)) - 1 + {other_properties} + {degree}"
    ids, (addition_counts, *columns) = lookup.find_nodes(
        part.nodes, [additions, *value_expressions("n", names), *expressions]
    )
    is_present = ids >= 0
    detached_counts = pd.Series(detached_ids).value_counts().reindex(ids, fill_value=0).to_numpy()
    has_user_data = np.where(is_present, addition_counts, 0).astype(np.int64) > detached_counts
    values = dict(zip(names, columns, strict=False))
    current = CurrentStates(is_present, ids == GONE, values, has_user_data)
    return FoundNodes(ids, columns[len(names) :]), current


def _keep_highest_issued(
    lookup: Lookup, identity: Identity, removed_ids: np.ndarray, highest_issued: np.ndarray
) -> list[Change]:
    """Return the change that moves the highest number issued from a removed node to another."""
    highest = max((number for number in highest_issued if type(number) is int), default=None)
    if highest is None:
        return []
    match = f"MATCH (n:{quote(str(identity.label))} {{{MARKER}: $marker}})"
    stored = fetch_nodes(
        lookup.connection, lookup.fetch, match, {"marker": identity.marker}, [f"n.{HIGHEST_ISSUED}"]
    )
    ids, (numbers,) = stored.take(~np.isin(stored.ids, removed_ids))
    if not len(ids) or any(type(n) is int and n >= highest for n in numbers.tolist()):
        return []
    return [_set(ids[:1], {HIGHEST_ISSUED: id_array([highest])})]


def _set(ids: np.ndarray, values: dict[str, np.ndarray]) -> SetProperties:
    """Return the change that gives nodes these values. An undo is not recorded, so has no `old`."""
    return SetProperties(ids, {}, values, {name: np.ones(len(ids), bool) for name in values})
