"""The lock that makes runs take turns if they write the same property or relationship type.

A *claim* is an open transaction whose metadata lists a run's targets. A run may write once it has
opened a claim and then seen no other run's. Of two claims that open at once, at least one sees the
other, so this is safe whatever their ages. A run that sees a rival gives its claim up and opens a
*ticket*, an idle transaction that keeps its place in the queue. Tickets are served oldest first.
"""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Collection
from typing import Any, NamedTuple

import neo4j

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.locks import IdleTransaction, LostTransactionError, sequence_number
from neo4j_sna.errors import UnavailableError
from neo4j_sna.runtime.notices import log

_WAIT_SECONDS = 900
_POLL_SECONDS = 0.02  # The pause grows with the queue and with the time already spent in it.
_MAX_LOSSES = 10
_CONTENDERS_QUERY = """
    SHOW TRANSACTIONS YIELD database, transactionId, metaData, status, startTime
    WHERE metaData.app = 'neo4j-sna' AND any(name IN metaData.targets WHERE name IN $targets)
        AND NOT status STARTS WITH 'Terminated'
    RETURN database, transactionId, metaData.run, metaData.lock = 'ticket', metaData.targets,
        startTime"""


class LockNotHeldError(Exception):
    """The transaction must be rolled back, and tried again once the run has the write lock."""


class _Contender(NamedTuple):
    """A claim or a ticket that shares a target with this run."""

    database: str
    transaction_id: str
    run_id: str
    is_ticket: bool
    targets: list[str]
    start_time: Any

    @property
    def number(self) -> int:
        """Return the transaction's number, which is lower for an older one."""
        return sequence_number(self.transaction_id)


class WriteLock:
    """One run's lock on its targets. With no targets, it is always held and sends nothing.

    Every transaction that writes is tagged with `claim_metadata`. A write in one transaction needs
    no other claim, and calls `enter`. A write in several calls `acquire`, whose idle claim covers
    the time between them, and then `confirm` before each commit.
    """

    def __init__(self, connection: Connection, targets: Collection[str]) -> None:
        self._connection, self._targets = connection, sorted(set(targets))
        self._run_id = secrets.token_hex(8)
        self._claim: IdleTransaction | None = None
        self._ticket: IdleTransaction | None = None
        self._ticket_number = math.inf
        self._waiting_since: float | None = None
        self._losses = 0

    @property
    def claim_metadata(self) -> dict[str, Any]:
        """Return the tags that make a transaction a claim."""
        if not self._targets:
            return {}
        return {"lock": "claim", "targets": self._targets, "run": self._run_id}

    @property
    def is_lost(self) -> bool:
        """Return whether the claim that `acquire` opened is known to have ended."""
        return self._claim is not None and not self._claim.close.alive

    def enter(self, transaction: neo4j.Transaction) -> None:
        """Take the lock with a new transaction's own claim, or raise LockNotHeldError."""
        if not self._targets or self._claim:
            return
        try:
            rows = transaction.run(_CONTENDERS_QUERY, {"targets": self._targets}).values()
        except neo4j.exceptions.Forbidden as error:
            self._go_without_lock()
            raise LockNotHeldError from error  # The refusal has ended the transaction.
        if not self._is_unopposed(self._parse(rows)):
            raise LockNotHeldError
        self._leave_queue()

    def acquire(self) -> None:
        """Wait for the lock, and hold it until `close`. Do nothing if it is held already."""
        if self.is_lost:
            self._count_loss()
        elif self._claim:
            return
        while self._targets:
            claim = IdleTransaction(self._connection, self.claim_metadata)
            try:
                if self._is_unopposed(self._read_contenders(claim)):
                    self._claim = claim
                    self._leave_queue()
                    if self._connection.is_routed:  # A follower may lack the last holder's writes.
                        self._connection.sync_with_leader()
                    return
            finally:
                if claim is not self._claim:
                    claim.close()
            self.wait()

    def confirm(self) -> None:
        """Raise LockNotHeldError if the claim that `acquire` opened has been lost."""
        if self._claim and not self._claim.is_open():
            raise LockNotHeldError

    def wait(self) -> None:
        """Queue until no claim and no older ticket is in the way. This does not take the lock."""
        while self._targets:
            if self._ticket is None:
                metadata = self.claim_metadata | {"lock": "ticket"}
                self._ticket = IdleTransaction(self._connection, metadata)
                self._ticket_number = math.inf
            contenders = self._read_contenders(self._ticket)
            ours = [one for one in contenders if one.run_id == self._run_id]
            tickets = [one for one in ours if one.is_ticket]
            if not tickets:
                self._ticket.close()
                self._ticket = None
                continue
            self._ticket_number = tickets[-1].number
            # A server that did not notice a broken connection still has its transaction.
            if stale_ids := [one.transaction_id for one in ours if one is not tickets[-1]]:
                self._ticket.try_query("TERMINATE TRANSACTIONS $ids", ids=stale_ids)
            ahead = [one for one in contenders if self._is_ahead(one)]
            if not ahead:
                return
            self._pause(ahead)

    def close(self) -> None:
        """Release the lock, or stop waiting for it."""
        self._leave_queue()
        if self._claim:
            self._claim.close()

    def _is_ahead(self, contender: _Contender) -> bool:
        return not contender.is_ticket or contender.number < self._ticket_number

    def _is_unopposed(self, contenders: list[_Contender]) -> bool:
        """Return whether the claim that read these contenders is the only one that may go on."""
        ahead = [one for one in contenders if self._is_ahead(one)]
        return [(one.run_id, one.is_ticket) for one in ahead] == [(self._run_id, False)]

    def _read_contenders(self, transaction: IdleTransaction) -> list[_Contender]:
        """Return the contenders as a claim or a ticket sees them, or none if it has been lost."""
        rows = transaction.try_query(_CONTENDERS_QUERY, targets=self._targets)
        contenders = self._parse(rows or [])
        if not contenders:
            # An open transaction that cannot see itself cannot see a rival either.
            if transaction.was_forbidden or transaction.is_open():
                self._go_without_lock()
            else:
                self._count_loss()
        return contenders

    def _parse(self, rows: list[list[Any]]) -> list[_Contender]:
        """Return the contenders in this run's database, oldest first."""
        contenders = [_Contender(*row) for row in rows]
        # The rows cover all the server's databases. This run's transaction shows which is meant.
        databases = {one.database for one in contenders if one.run_id == self._run_id}
        contenders = [one for one in contenders if one.database in databases]
        return sorted(contenders, key=lambda one: one.number)

    def _pause(self, ahead: list[_Contender]) -> None:
        """Sleep until the next look at the queue, or raise if the wait has lasted too long."""
        first = min(ahead, key=lambda one: one.is_ticket)
        names = ", ".join(repr(name) for name in self._targets if name in first.targets)
        if self._waiting_since is None:
            self._waiting_since = time.monotonic()
            log.info(
                "Waiting for another run that writes %s, for up to %g s.", names, _WAIT_SECONDS
            )
        waited = time.monotonic() - self._waiting_since
        if waited > _WAIT_SECONDS:
            raise UnavailableError(
                f"Another run has been writing {names} since {first.start_time}. "
                "Try again when it has ended. If its machine is gone, free its lock in Cypher: "
                f"TERMINATE TRANSACTION '{first.transaction_id}'."
            )
        time.sleep(min(_POLL_SECONDS * len(ahead) + waited / 20, 1))

    def _leave_queue(self) -> None:
        if self._ticket:
            self._ticket.close()
        self._ticket, self._ticket_number, self._waiting_since = None, math.inf, None

    def _count_loss(self) -> None:
        self._losses += 1
        if self._losses > _MAX_LOSSES:
            raise LostTransactionError(
                "The write keeps losing its lock, with its connection. If a load balancer cuts "
                "idle connections, lower --keep-alive (keep_alive=). Then run it again."
            )

    def _go_without_lock(self) -> None:
        log.info("SHOW TRANSACTIONS is closed to this user, so the write waits for no other run.")
        self.close()
        self._targets, self._claim = [], None
