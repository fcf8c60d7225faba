"""Put back what writes replaced, wherever a node still holds what they left."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Transaction, transaction_fetch
from neo4j_sna.database.bolt.errors import ServerLimitError
from neo4j_sna.database.bolt.parameters import wrap_parameters
from neo4j_sna.database.write.batches import assigning, in_batches
from neo4j_sna.database.write.planning.community_nodes import labels_in_use
from neo4j_sna.database.write.undo.identities import read_again
from neo4j_sna.database.write.undo.record import Part, Record, are_same, are_same_marks, is_held
from neo4j_sna.errors import DataError, Written
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import progress, warn


@dataclass(frozen=True)
class UndoResult:
    """Counts of values. One that several of the undone writes changed counts for each."""

    written: Written
    restored: int  # put back as they were
    removed: int  # the write had added them
    unchanged: int  # already as they were
    edited: int  # left alone, since somebody has changed them
    missing: int  # their nodes are gone, or cannot be known again

    @classmethod
    def of(cls, written: Written, counts: Sequence[Counter[str]]) -> UndoResult:
        total = sum(counts, Counter())
        return cls(written, *(total[name] for name in list(cls.__annotations__)[1:]))


@dataclass(frozen=True)
class Undo:
    """One request to undo. Each method gives the counts of each record, the newest first."""

    connection: Connection
    records: Sequence[Record]  # the newest first
    commit_state: CommitState

    def commit(self, atomic: bool) -> list[Counter[str]]:
        with self.commit_state.annotating_errors():
            names = sorted({part.name for record in self.records for part in record.parts})
            with_nodes = labels_in_use(self.connection.fetch, names)
            counts = self._at_once() if atomic else self._in_batches()
        self.commit_state.written = "all"
        for name, labels in with_nodes.items():
            warn(
                f"Undo restores properties, so the {labels[0]} nodes of {name!r} are now out of "
                "date. Run again to remake them, or remove them as docs/graph-results.md shows."
            )
        return counts

    def rehearse(self) -> list[Counter[str]]:
        names = [part.name for record in self.records for part in record.parts]
        # A part can only be judged once the later ones of its property have been undone.
        return self.connection.rehearse(partial(self._all, sets=len(set(names)) < len(names)))

    def _at_once(self) -> list[Counter[str]]:
        try:
            return self.connection.transact(self._all, self.commit_state, outcome="all")
        except ServerLimitError as error:
            raise DataError(
                f"{error.shortfall} to undo this in one transaction. Give it more, or "
                "undo in batches with atomic=False (--no-atomic)."
            ) from error

    def _all(self, transaction: Transaction, sets: bool = True) -> list[Counter[str]]:
        return [
            sum((self._restore(part, transaction, sets) for part in record.parts[::-1]), Counter())
            for record in self.records
        ]

    def _in_batches(self) -> list[Counter[str]]:
        return [sum(map(self._batched, record.parts[::-1]), Counter()) for record in self.records]

    def _batched(self, part: Part) -> Counter[str]:
        def commit(rows: np.ndarray) -> Counter[str]:
            work = partial(self._restore, part.take(rows))
            return self.connection.transact(work, self.commit_state, outcome="partial")

        with progress("Undoing in batches", len(part.ids)) as advance:
            return sum(in_batches(commit, np.argsort(part.ids), advance), Counter())

    def _restore(self, part: Part, transaction: Transaction, sets: bool = True) -> Counter[str]:
        nodes = read_again(
            self.connection, transaction_fetch(transaction), part.identity, part.ids, part.name
        )
        found, (marks, held) = part.take(pd.Index(part.ids).get_indexer(nodes.ids)), nodes.columns
        is_known = are_same_marks(marks, found.marks)
        is_ours = is_known & are_same(held, found.new)
        is_back = is_known & ~is_ours & are_same(held, found.old)
        ours, left = found.take(is_ours), found.take(is_known & ~is_ours & ~is_back)
        if sets:
            for query, parameters in assigning(self.connection, part.name, ours.ids, ours.old):
                transaction.run(query, wrap_parameters(parameters)).consume()
        return Counter(
            restored=ours.replaced,
            removed=len(ours.ids) - ours.replaced,
            unchanged=int(is_back.sum()),
            edited=len(left.ids),
            missing=len(part.ids) - int(is_known.sum()),
            unrestored=part.replaced - ours.replaced - int(is_held(found.old[is_back]).sum()),
        )
