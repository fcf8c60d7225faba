"""Undo recorded writes: restore the old values wherever a node still holds the written ones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from itertools import islice

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import ServerLimitError
from neo4j_sna.database.read.selection import MARKER, community_marker
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.executor import Execution, Executor, Operation
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.stored_communities import community_labels_in_use
from neo4j_sna.database.write.planning.undo import plan_undo
from neo4j_sna.database.write.undo.record import Record, RecordPart
from neo4j_sna.errors import DataError, Written
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn


@dataclass(frozen=True)
class UndoResult:
    """What `Database.undo` changed. A value that several undone writes changed counts for each.

    Attributes:
        written: How much of the undo reached the database.
        restored: The number of values that were put back as they had been.
        removed: The number of values that the write had added, and that were removed.
        unchanged: The number of values that were already as they had been.
        edited: The number of values that were left alone, because they changed after the write.
        missing: The number of values whose nodes are gone or can no longer be identified.
    """

    written: Written
    restored: int
    removed: int
    unchanged: int
    edited: int
    missing: int

    @classmethod
    def of(cls, written: Written, counts: Sequence[Counter[str]]) -> UndoResult:
        """Add up the counts of several undone records.

        Args:
            written: How much of the undo reached the database.
            counts: A Counter for each record, whose keys are the names of this class's counts.

        >>> from collections import Counter
        >>> from neo4j_sna import UndoResult
        >>> UndoResult.of("all", [Counter(restored=2), Counter(restored=1, edited=4)])
        UndoResult(written='all', restored=3, removed=0, unchanged=0, edited=4, missing=0)
        """
        total = sum(counts, Counter())
        return cls(written, **{f.name: total[f.name] for f in fields(cls) if f.name != "written"})


@dataclass(frozen=True)
class UndoOperation(Operation):
    """The steps that undo one part of a record. An undo is not itself recorded."""

    part: RecordPart

    def plan(self, context: PlanContext) -> ChangeSet:
        return plan_undo(context, self.part)


def undo_records(
    connection: Connection,
    records: Sequence[Record],
    commit_state: CommitState,
    *,
    atomic: bool = True,
    dry_run: bool = False,
) -> list[Counter[str]]:
    """Undo the records, which are given newest first, and return the counts for each."""
    parts = [part for record in records for part in reversed(record.parts)]
    with Executor(connection, commit_state) as executor:
        if dry_run:
            return _total_by_record(records, _count_without_writing(executor, parts))
        names = sorted({part.name for part in parts})
        community_labels = community_labels_in_use(connection.fetch, names)
        counts = _undo_atomically(executor, parts) if atomic else _undo_in_batches(executor, parts)
    for name, labels in community_labels.items():
        warn(
            f"Undo restores properties, so the {labels[0]} nodes of {name!r} are now out of date. "
            "Rerun the command that created them, or delete the nodes whose property "
            f"{MARKER} is {community_marker(name)!r}."
        )
    return _total_by_record(records, counts)


def _count_without_writing(executor: Executor, parts: list[RecordPart]) -> list[Counter[str]]:
    """Return the counts that undoing each part would give."""
    operations = [UndoOperation(part) for part in parts]
    if len({part.name for part in parts}) < len(parts):
        # A part can only be planned once the later writes to its property have been undone.
        return [execution.counts for execution in executor.simulate(operations)]
    return [executor.dry_run(operation).counts for operation in operations]


def _undo_atomically(executor: Executor, parts: list[RecordPart]) -> list[Counter[str]]:
    """Undo all the parts in one transaction, and return the counts for each."""
    try:
        executions = executor.run_atomically([UndoOperation(part) for part in parts])
    except ServerLimitError as error:
        raise DataError(
            f"{error.message_start} to undo this in one transaction. Give it more, or "
            "undo in batches with atomic=False (--no-atomic)."
        ) from error
    return [_counts(execution) for execution in executions]


def _undo_in_batches(executor: Executor, parts: list[RecordPart]) -> list[Counter[str]]:
    """Undo the parts in batches of nodes, and return the counts for each part."""

    def undo_rows(part: RecordPart, rows: np.ndarray) -> Operation:
        return UndoOperation(part.take(rows))

    work = [(partial(undo_rows, part), np.argsort(part.ids)) for part in parts]
    executions = executor.run_in_batches(work, "Undoing in batches")
    return [sum(map(_counts, batches), Counter()) for batches in executions]


def _counts(execution: Execution) -> Counter[str]:
    """Return the counts, with `unrestored` as last seen, since that decides if a record is kept."""
    counts = execution.counts.copy()
    counts["unrestored"] = execution.change_set.counts["unrestored"]
    return counts


def _total_by_record(records: Sequence[Record], counts: list[Counter[str]]) -> list[Counter[str]]:
    """Add up the counts of each record's parts."""
    remaining = iter(counts)
    return [sum(islice(remaining, len(record.parts)), Counter()) for record in records]
