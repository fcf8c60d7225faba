"""Undo recorded writes, wherever the database still holds what they wrote."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import ServerLimitError
from neo4j_sna.database.read.chunks import id_array
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.changes.reversals import RemoveRelationships
from neo4j_sna.database.write.executor import Executor, Operation
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.stored_communities import find_contradicted_links
from neo4j_sna.database.write.planning.undo.nodes import (
    plan_community_node_undo,
    plan_loaded_node_undo,
)
from neo4j_sna.database.write.planning.undo.properties import plan_property_undo
from neo4j_sna.database.write.planning.undo.relationships import plan_relationship_undo
from neo4j_sna.database.write.targets import LOAD_TARGET
from neo4j_sna.database.write.undo.lookup import Lookup
from neo4j_sna.database.write.undo.parts import (
    NodePart,
    Part,
    PropertyPart,
    RelationshipPart,
    take_rows,
)
from neo4j_sna.database.write.undo.record import Record
from neo4j_sna.errors import DataError, Written, counted
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn


def _entity_count() -> Any:
    """Declare a count that `==` ignores, so a result still equals one built from six fields."""
    return field(default=0, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class UndoResult:
    """What `Database.undo` changed. Anything that several undone writes changed counts for each.

    The first five counts are of node properties, and only they are compared and printed.

    Attributes:
        written: How much of the undo reached the database.
        restored: The number of values that were put back as they had been.
        removed: The number of values that the write had added, and that were removed.
        unchanged: The number of values that were already as they had been.
        edited: The number of values that were left alone, because they changed after the write.
        missing: The number of values whose nodes are gone or can no longer be identified.
        relationships_restored: The number of relationships that were recreated or given back
            their values.
        relationships_removed: The number of created relationships that were removed.
        relationships_left: The number of relationships that were left as they are now.
        community_nodes_restored: The number of community nodes that were recreated or given back
            their values.
        community_nodes_removed: The number of created community nodes that were removed.
        community_nodes_left: The number of community nodes that were left, such as those that
            hold your data.
        nodes_removed: The number of loaded nodes that were removed.
        nodes_left: The number of loaded nodes that were left, because they were changed or used.
    """

    written: Written
    restored: int
    removed: int
    unchanged: int
    edited: int
    missing: int
    relationships_restored: int = _entity_count()
    relationships_removed: int = _entity_count()
    relationships_left: int = _entity_count()
    community_nodes_restored: int = _entity_count()
    community_nodes_removed: int = _entity_count()
    community_nodes_left: int = _entity_count()
    nodes_removed: int = _entity_count()
    nodes_left: int = _entity_count()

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

    keeps_first_counts = True  # an earlier record may restore what a later one is about to remove

    part: Part
    record_position: int  # among the records that are undone together
    overwrite: bool
    trusts_ids: bool
    detached_ids: np.ndarray = field(default_factory=lambda: id_array([]))  # only in a dry run

    def plan(self, context: PlanContext) -> ChangeSet:
        takes_locks = context.transaction_fetch is not None
        lookup = Lookup(context.connection, context.fetch, takes_locks, self.trusts_ids)
        part = self.part
        if isinstance(part, PropertyPart):
            return plan_property_undo(lookup, part, self.overwrite)
        if isinstance(part, RelationshipPart):
            return plan_relationship_undo(lookup, part, self.overwrite)
        assert isinstance(part, NodePart)
        if part.nodes.identity.marker:
            return plan_community_node_undo(lookup, part, self.overwrite)
        return plan_loaded_node_undo(lookup, part, self.detached_ids)

    def for_rows(self, rows: np.ndarray) -> UndoOperation:
        """Return the operation that undoes some of the part's rows."""
        return replace(self, part=take_rows(self.part, rows))


def undo_records(
    connection: Connection,
    records: Sequence[Record],
    commit_state: CommitState,
    *,
    atomic: bool = True,
    dry_run: bool = False,
    overwrite: bool = False,
) -> list[Counter[str]]:
    """Undo the records, which are given newest first, and return the counts for each."""
    operations = []
    for position, record in enumerate(records):
        trusts_ids = bool(record.id_guard and record.id_guard.is_open())
        for part in _parts_in_undo_order(record):
            operations.append(UndoOperation(part, position, overwrite, trusts_ids))
    targets = {target for record in records for target in record.targets}
    has_load = any(record.is_load for record in records)

    with Executor(connection, commit_state) as executor:
        if dry_run:
            counts = _count_without_writing(executor, operations, has_load and len(records) == 1)
        else:
            executor.lock(targets | {LOAD_TARGET} if has_load else targets)
            # A load may be too large for one transaction, so it is undone as it was written.
            run = _undo_atomically if atomic and not has_load else _undo_in_batches
            counts = run(executor, operations)
            _warn_of_stale_community_nodes(connection, operations)
    totals: list[Counter[str]] = [Counter() for _ in records]
    for operation, operation_counts in zip(operations, counts, strict=True):
        totals[operation.record_position] += operation_counts
    if not dry_run:
        for record, total in zip(records, totals, strict=True):
            _warn_of_later_changes(record, total)
    return totals


def _parts_in_undo_order(record: Record) -> Iterator[Part]:
    """Yield the parts last to first, but so that a node exists whenever a relationship needs it."""
    parts = record.parts[::-1]
    node_parts = [part for part in parts if isinstance(part, NodePart)]
    yield from filter(len, (take_rows(part, part.transitions.existed) for part in node_parts))
    yield from (part for part in parts if not isinstance(part, NodePart))
    yield from filter(len, (take_rows(part, ~part.transitions.existed) for part in node_parts))


def _count_without_writing(
    executor: Executor, operations: list[UndoOperation], is_one_load: bool
) -> list[Counter[str]]:
    """Return the counts that each operation would give."""
    if not is_one_load and _are_dependent([operation.part for operation in operations]):
        try:
            return [execution.counts for execution in executor.simulate(operations)]
        except ServerLimitError as error:
            raise DataError(
                f"{error.message_start} to try this undo in one transaction and roll it back, "
                "as its dry run must. Give it more, or see the records with undo --list."
            ) from error
    counts, detached_ids = [], id_array([])
    for operation in operations:
        execution = executor.dry_run(replace(operation, detached_ids=detached_ids))
        counts.append(execution.counts)
        for change in execution.change_set.changes:
            if isinstance(change, RemoveRelationships):
                detached_ids = np.concatenate([detached_ids, change.sources, change.targets])
    return counts


def _are_dependent(parts: list[Part]) -> bool:
    """Return whether some part can only be planned once another has been undone."""
    parts_by_subject: dict[Hashable, list[Part]] = {}
    for part in parts:
        if isinstance(part, NodePart):  # its relationships must go first, or must wait for it
            return True
        parts_by_subject.setdefault(part.subject, []).append(part)
    for first, *others in parts_by_subject.values():
        if others and not first.row_index().append([p.row_index() for p in others]).is_unique:
            return True
    return False


def _undo_atomically(executor: Executor, operations: list[UndoOperation]) -> list[Counter[str]]:
    """Run all the operations in one transaction, and return the counts for each."""
    try:
        executions = executor.run_atomically(operations)
    except ServerLimitError as error:
        raise DataError(
            f"{error.message_start} to undo this in one transaction. Give it more, or "
            "undo in batches with atomic=False (--no-atomic)."
        ) from error
    return [execution.counts for execution in executions]


def _undo_in_batches(executor: Executor, operations: list[UndoOperation]) -> list[Counter[str]]:
    """Run each operation in batches of rows, and return the counts for each."""
    work = [
        (operation.for_rows, np.argsort(operation.part.node_columns[0].ids, kind="stable"))
        for operation in operations
    ]
    executions = executor.run_in_batches(work, "Undoing in batches")
    return [sum((batch.counts for batch in batches), Counter()) for batches in executions]


def _warn_of_stale_community_nodes(connection: Connection, operations: list[UndoOperation]) -> None:
    """Warn if community nodes no longer agree with an undone property."""
    names = {one.part.target for one in operations if isinstance(one.part, PropertyPart)}
    for name in find_contradicted_links(connection.fetch, sorted(names)):
        warn(
            f"Some nodes are now linked to a community node that their {name!r} does not name. "
            "The undo left those links, because you have changed them or no record covers them. "
            "To bring them in line, write the communities again with their community label."
        )


def _warn_of_later_changes(record: Record, counts: Counter[str]) -> None:
    """Warn if the undo has put an earlier state beside changes that belong to a later one."""
    undone = counts["restored"] + counts["removed"]
    # In a folded record, a change between two of its runs also counts as an edit.
    if 0 < undone < counts["edited"] and not record.folded:
        warn(
            "Most of the write's values have been changed since, perhaps by a run that saved no "
            f"record. The undo took back the other {counted(undone, 'value')}, which that run may "
            "have given too. If so, repeat that run."
        )
    if counts["reassigned"]:
        warn(
            f"Your data on {counted(counts['reassigned'], 'community node')} was changed after the "
            "write, so it may describe members that the undo has taken away. If that group forms "
            "again, it gets its node back."
        )
