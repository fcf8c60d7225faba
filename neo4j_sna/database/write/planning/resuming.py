"""Decide whether a write in batches may go on with its plan, after it was without its lock.

It is planned a second time. If the new plan holds nothing but rows that are still to be committed,
then no other run has got in the way, and finishing the first plan gives the whole result.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import compress, repeat
from typing import Any

import numpy as np

from neo4j_sna.database.write.changes.base import Change, ChangeSet
from neo4j_sna.database.write.changes.community_nodes import CommunityNodeChange
from neo4j_sna.database.write.changes.properties import RemoveProperty, SetProperties
from neo4j_sna.database.write.changes.relationships import RelationshipChange


def is_only_remainder(
    new_plan: ChangeSet, is_pending: Mapping[Change, np.ndarray], created_ids: np.ndarray
) -> bool:
    """Return whether every row of the new plan is among the pending rows of the first plan."""
    pending: set[tuple[Any, ...]] = set()
    for change, mask in is_pending.items():
        # A commit with no reply may or may not have created its nodes, so both forms count.
        for known_ids in (created_ids, None):
            pending.update(_describe_rows(change, np.flatnonzero(mask), known_ids))
    return all(
        pending.issuperset(_describe_rows(change, np.arange(len(change)), None))
        for change in new_plan.changes
    )


def _describe_rows(
    change: Change, rows: np.ndarray, created_ids: np.ndarray | None
) -> Iterator[tuple[Any, ...]]:
    """Yield a tuple for each thing that the rows change, which is equal in two plans that agree."""

    def ids(column: np.ndarray) -> list[int]:
        """Return the rows' ids, with -1 for each node that is not known to exist."""
        chosen = column[rows]
        is_placeholder = chosen < 0
        if created_ids is None:
            chosen[is_placeholder] = -1
        else:
            chosen[is_placeholder] = created_ids[-1 - chosen[is_placeholder]]
        return list(chosen.tolist())

    def texts(column: np.ndarray) -> Iterator[str]:
        return map(repr, column[rows].tolist())

    if isinstance(change, SetProperties):
        for name, differs in change.differs.items():
            cells = zip(
                repeat(name), ids(change.ids), texts(change.old[name]), texts(change.new[name])
            )
            yield from compress(cells, differs[rows])
    elif isinstance(change, RemoveProperty):
        yield from zip(repeat(change.name), ids(change.ids), texts(change.old))
    elif isinstance(change, RelationshipChange):
        kind = (type(change), change.relationship_type, change.marker)
        yield from zip(repeat(kind), ids(change.sources), ids(change.targets))
    elif isinstance(change, CommunityNodeChange):
        yield from zip(repeat((type(change), change.marker)), ids(change.ids))
    else:
        yield (change,)  # A change equals only itself, so one of another kind is never resumed.
