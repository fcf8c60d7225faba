"""Write results, and what is made of them: all in one transaction, or on request in batches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from neo4j_sna.database.bolt.connection import Connection, Fetch, Transaction, transaction_fetch
from neo4j_sna.database.bolt.errors import ServerLimitError
from neo4j_sna.database.bolt.locks import LostTransactionError, NumberingLock
from neo4j_sna.database.bolt.parameters import wrap_parameters
from neo4j_sna.database.read.identity import DatabaseOrigin, database_origin
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.database.write import checks
from neo4j_sna.database.write.batches import (
    Statement,
    clearing,
    in_batches,
    on_several_sessions,
    setting,
)
from neo4j_sna.database.write.changes.base import TALLIES, Edit
from neo4j_sna.database.write.planning.numbering import is_renumbered
from neo4j_sna.database.write.planning.properties import (
    Changes,
    WriteOptions,
    find_changes,
    read_stored,
)
from neo4j_sna.database.write.planning.results import Maker
from neo4j_sna.database.write.request import Request, check_names
from neo4j_sna.database.write.undo.record import Record, is_held
from neo4j_sna.database.write.undo.recorder import UndoOptions, UndoRecorder
from neo4j_sna.errors import DataError, OptionError, Written, counted
from neo4j_sna.graph import Graph
from neo4j_sna.results import NodeResult, Result, Scores, Values, values_with_none
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import log, progress, warn, warn_of_unused
from neo4j_sna.runtime.options import checked_name

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class WriteResult:
    """`missing` counts nodes; the counts up to `replaced` are of values.

    `Database.undo` takes the values back, but not relationships or community nodes.
    """

    written: Written
    properties_set: int
    unchanged: int
    missing: int
    outside: int  # held by nodes of the same labels that `where` left out
    cleared: int
    results: Mapping[str, NodeResult] = field(repr=False)  # with community numbers as stored
    replaced: int = 0  # stored before, and now overwritten or cleared
    relationships_created: int = 0
    relationships_updated: int = 0
    relationships_deleted: int = 0
    community_nodes_created: int = 0
    community_nodes_updated: int = 0
    community_nodes_deleted: int = 0
    _record: Record | None = field(default=None, repr=False, kw_only=True)

    @property
    def summary(self) -> dict[str, Any]:
        return {k: value for k, value in vars(self).items() if k not in ("results", "_record")}


def record_of(outcome: object) -> Record | None:
    """That of a write's result, or of the exception that ended one."""
    return getattr(outcome, "_record", None)


def check_properties(selection: Selection, names: Iterable[str]) -> None:
    for name in names:
        checked_name("A property's name", name)
        if name.startswith(MARKER):
            raise OptionError(f"{name!r} marks what neo4j-sna has made. Choose another name.")
        if name in selection.key_names or name in selection.location:
            role = "key" if name in selection.key_names else "location"
            raise OptionError(
                f"{name!r} is the graph's {role}, never written. Choose another name."
            )


@dataclass
class Write:
    """One request to write. Commands and jobs give `saving`. `before_commit` may call it off."""

    connection: Connection
    graph: Graph
    results: Mapping[str, NodeResult]
    options: WriteOptions
    commit_state: CommitState
    undo_options: UndoOptions | None = None
    before_commit: Callable[[], None] = lambda: None
    request: Request = field(default_factory=Request)

    def __post_init__(self) -> None:
        self._keeper = UndoRecorder(self.connection, self.commit_state, self.undo_options)
        self._turn: NumberingLock | None = None
        self._losses: list[str] = []
        self._remarks: list[str] = []
        self._replaced = 0
        self._checking = Lock()  # the checks before a commit use sessions of their own

    def commit(self) -> WriteResult:
        try:
            with self.commit_state.annotating_errors():
                self._check()
                self._check_it_was_read_fresh()
                self._check_ids_are_guarded()
                changes, counts = self._at_once() if self.options.atomic else self._in_batches()
                self._keeper.confirm()
                if self._replaced and not (self.undo_options or self._losses):
                    values = counted(self._replaced, "value")
                    log.info("Replaced %s. %s", values, self._keeper.undo_hint)
                return self._result(changes, counts, "all")
        except BaseException as error:
            if self.commit_state.written == "none":
                self._keeper.discard()
            vars(error)["_record"] = self._keeper.record
            raise
        finally:
            if self._turn:
                self._turn.close()

    def rehearse(self) -> WriteResult:
        """The counts that `commit` would give, with nothing written."""
        self._check()
        changes = self._find_changes(None, is_rehearsal=True)
        counts = Counter(set=sum(int(differs.sum()) for differs in changes.differs.values()))
        counts["set"] -= (removed := changes.removals(changes.rows))
        counts["cleared"] = removed + sum(len(held.ids) for held in changes.to_clear.values())
        for edit in self._maker.edits(changes):
            counts[edit.tally] += len(edit.rows)
        return self._result(changes, counts, "none")

    @property
    def _origin(self) -> DatabaseOrigin:
        return database_origin(self.connection, self.graph)

    def _check(self) -> None:
        selection = self._origin.selection
        check_properties(selection, self.results)
        check_names(
            selection, (kind for kind, _ in self.request.pairs), self.request.labels.values()
        )
        if self.options.clear_outside and self.graph.hops is not None:
            raise OptionError(
                "clear_outside would clear every node beyond this neighbourhood. "
                "Use it with a whole projection."
            )
        if self.options.clear_outside and not self._origin.excludes_nodes:
            warn_of_unused("clear_outside", "without `where` or a cut, since no node is outside")
        for name, result in (*self.results.items(), *self.request.pairs):
            self._check_result(name, result)

    def _check_result(self, name: str, result: Result) -> None:
        is_foreign = isinstance(result, Values)
        is_partial = self.graph.hops is not None if is_foreign else result.summary.get("partial")
        if is_partial and not self.options.partial:
            raise OptionError(
                f"{name!r} was computed on a neighbourhood, so its values are not the whole "
                "graph's. Compute it on project(), or write it anyway with partial=True."
            )
        if (
            isinstance(result, Scores)
            and not np.isfinite(result.values[is_held(values_with_none(result))]).all()
        ):
            raise DataError(f"{name!r} holds NaN or infinity. Scale the weights down.")

    def _check_it_was_read_fresh(self) -> None:
        if not self._origin.is_fresh:
            self.connection.await_leader()
            raise LostTransactionError(
                "The graph was read while the cluster had no leader, so it may have been stale. "
                "Read it again."
            )

    def _check_ids_are_guarded(self) -> None:
        guard = self._origin.id_guard
        if self._origin.selection.key or (guard and guard.is_open()):
            return
        cause = "The connection was closed or lost" if guard else "This copy has left its process"
        idle = " If a load balancer cuts idle connections, lower --keep-alive (keep_alive=)."
        raise LostTransactionError(
            f"{cause} since the graph was read, so its internal ids may now belong to other nodes. "
            f"With a key (--key, key=), a write survives this.{idle if guard else ''}"
        )

    def _find_changes(self, fetch: Fetch | None, *, is_rehearsal: bool = False) -> Changes:
        """It also judges them, and keeps what they replace."""
        connection, graph, selection = self.connection, self.graph, self._origin.selection
        await_turn = (lambda: None) if is_rehearsal else partial(self._await_turn, fetch)
        if self.request.labels:
            await_turn()
        results, options = self.results, self.options
        self._maker = maker = Maker(
            connection, fetch, graph, results, self.request, options.clear_outside
        )
        changes = find_changes(
            connection, fetch, graph, results, options, await_turn, maker.reserved
        )
        left_alone = {} if self.options.clear_outside else changes.outside
        self._remarks = [
            *checks.all_gone(changes),
            *checks.outsiders(connection, selection, left_alone),
            *maker.remarks(changes),
        ]
        # A second attempt finds nothing if the first was committed after all.
        if len(changes.rows) or changes.lost or maker.dropped_pairs:
            refuse = self.undo_options is not None and not self.options.overwrite
            self._losses = checks.losses(
                connection, graph, changes, maker.dropped_pairs, self._keeper, refuse
            )
            self._replaced = changes.lost
            self._remarks += checks.bystanders(connection, graph)
            if not is_rehearsal:
                self._keeper.keep(graph, changes)
        return changes

    def _await_turn(self, within: Fetch | None) -> None:
        """Writers of different nodes could give out one number twice, and any two one node."""
        is_part = self._origin.excludes_nodes or self.graph.hops is not None or self.request.labels
        if is_part and not (self._turn and self._turn.is_open()):
            self._turn = NumberingLock(self.connection)
            self._turn.wait(lambda: within and within("RETURN 1", {}))  # keeps the write alive

    def _transact(self, work: Callable[[Transaction], T], outcome: Written) -> T:
        def checked_work(transaction: Transaction) -> T:
            value = work(transaction)
            with self._checking:
                self._check_ids_are_guarded()
                self.before_commit()
            return value

        return self.connection.transact(checked_work, self.commit_state, outcome=outcome)

    def _at_once(self) -> tuple[Changes, Counter[str]]:
        def work(transaction: Transaction) -> tuple[Changes, Counter[str]]:
            changes = self._find_changes(transaction_fetch(transaction))
            counts = self._set(changes, changes.rows, transaction)
            for name, (ids, _) in changes.to_clear.items():
                counts += self._clear(name, ids, transaction)
            for edit in self._maker.edits(changes):
                counts += _make(edit, edit.rows, transaction)
            return changes, counts

        try:
            return self._transact(work, "all")
        except ServerLimitError as error:
            raise DataError(
                f"{error.shortfall} to write {counted(self.graph.node_count, 'node')} in "
                "one transaction. Give it more, or write in batches with atomic=False "
                "(--no-atomic)."
            ) from error

    def _in_batches(self) -> tuple[Changes, Counter[str]]:
        # Batches follow key order, as new community numbers do. So a run that completes an
        # interrupted one hands out the same numbers. Other results may go in any order.
        changes = self._find_changes(None)
        self._warn_of_losses(will_stand=True)  # now, since it may never reach its end
        in_order = any(map(is_renumbered, self.results.values()))
        counts = self._batched(partial(self._set, changes), changes.rows, in_order)
        for name, (ids, _) in changes.to_clear.items():
            counts += self._batched(partial(self._clear, name), ids)
        for edit in self._maker.edits(changes):
            counts += self._batched(partial(self._verify_and_make, edit), edit.rows)
        self.commit_state.written = "all"
        return changes, counts

    def _batched(
        self, work: Callable[..., Counter[str]], items: np.ndarray, in_order: bool = True
    ) -> Counter[str]:
        def commit(batch: np.ndarray) -> Counter[str]:
            return self._transact(partial(work, batch), "partial")

        with progress("Writing in batches", len(items)) as advance:
            way = in_batches if in_order else on_several_sessions
            return sum(way(commit, items, advance), Counter())

    def _verify_and_make(
        self, edit: Edit, rows: np.ndarray, transaction: Transaction
    ) -> Counter[str]:
        """Since the comparison, a newcomer may have taken a deleted node's id."""
        if "sources" in edit.columns:
            ends = np.stack([edit.columns[end][rows] for end in ("sources", "targets")])
            at = np.flatnonzero(np.isin(self._origin.ids, ends))
            present = read_stored(
                self.connection, transaction_fetch(transaction), self.graph, at, []
            ).present
            rows = rows[~np.isin(ends, self._origin.ids[at[~present[at]]]).any(axis=0)]
        return _make(edit, rows, transaction)

    def _set(self, changes: Changes, rows: np.ndarray, transaction: Transaction) -> Counter[str]:
        connection, graph = self.connection, self.graph
        statements = setting(connection, changes, graph, rows, verify=not self.options.atomic)
        matched, values = _run(transaction, statements, len(rows))
        if (removed := changes.removals(rows)) and matched < len(rows):
            present = read_stored(
                connection, transaction_fetch(transaction), graph, rows, []
            ).present
            removed = changes.removals(rows[present[rows]])
        return Counter(set=values - removed, cleared=removed, missing=len(rows) - matched)

    def _clear(self, name: str, ids: np.ndarray, transaction: Transaction) -> Counter[str]:
        return Counter(cleared=_run(transaction, clearing(self.connection, name, ids), len(ids))[1])

    def _warn_of_losses(self, *, will_stand: bool) -> None:
        undo_hint = f"\n{self._keeper.undo_hint}" * (will_stand and self._replaced > 0)
        for loss in self._losses:
            warn(loss + undo_hint, urgent=True)

    def _result(self, changes: Changes, counts: Counter[str], written: Written) -> WriteResult:
        for remark in self._remarks:
            warn(remark)
        if self.options.atomic or written == "none":
            self._warn_of_losses(will_stand=written == "all")
        return WriteResult(
            written=written,
            properties_set=counts["set"],
            unchanged=changes.unchanged,
            missing=changes.missing + counts["missing"],
            outside=sum(len(held.ids) for held in changes.outside.values()),
            cleared=counts["cleared"],
            results=changes.results,
            replaced=self._replaced,
            **{name: counts[name] for name in TALLIES},
            _record=self._keeper.record,
        )


def _run(transaction: Transaction, statements: Iterable[Statement], total: int) -> tuple[int, int]:
    """How many nodes the statements found, and how many values they changed."""
    matched = values = 0
    with progress("Writing", total) as advance:
        for query, parameters in statements:
            result = transaction.run(query, wrap_parameters(parameters))
            matched += result.single(strict=True)[0]
            values += result.consume().counters.properties_set
            advance(len(parameters["ids"]))
    return matched, values


def _make(edit: Edit, rows: np.ndarray, transaction: Transaction) -> Counter[str]:
    with progress("Writing", len(rows)) as advance:
        for query, parameters in edit.statements(rows):
            transaction.run(query, wrap_parameters(parameters)).consume()
            advance(parameters["count"])
    return Counter({edit.tally: len(rows)})
