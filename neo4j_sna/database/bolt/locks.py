"""Locks and guards, made of open transactions that write nothing.

The server ends such a transaction when its process dies, so none of them needs cleaning up.
"""

from __future__ import annotations

import secrets
import threading
import weakref
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple, Self

import neo4j

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import DRIVER_ERRORS
from neo4j_sna.database.bolt.pool import reserve_connections
from neo4j_sna.errors import UnavailableError

_CLAIMS_QUERY = """
    SHOW TRANSACTIONS YIELD database, transactionId, metaData, status, startTime
    WHERE metaData.app = 'neo4j-sna' AND metaData.job = $name
        AND NOT status STARTS WITH 'Terminated'
    RETURN database, transactionId, metaData.run, startTime"""


class LostTransactionError(UnavailableError):
    """An idle transaction was lost. What it guarded may have changed, so the work must restart."""


class IdleTransaction:
    """A transaction that stays open until it is closed or garbage-collected.

    A background thread sends heartbeats, so that a load balancer does not drop the connection.
    `metadata` tags the transaction in SHOW TRANSACTIONS.
    """

    def __init__(self, connection: Connection, metadata: dict[str, Any]) -> None:
        def begin() -> tuple[neo4j.Session, neo4j.Transaction]:
            # Write mode routes the transaction to a cluster's leader, which allocates the ids.
            session = connection.session(neo4j.WRITE_ACCESS)
            try:
                transaction = session.begin_transaction(connection.metadata | metadata, timeout=0)
                transaction.run("RETURN 1").consume()
            except BaseException:
                with suppress(*DRIVER_ERRORS, OSError):
                    session.close()
                raise
            return session, transaction

        session, self._transaction = connection.run_with_retries(begin)
        self._connection = connection
        self.was_forbidden = False  # whether it ended because the user may not run a query
        self._lock = threading.RLock()
        stopped = threading.Event()
        # Neither the finaliser nor the thread may refer to `self`, or it would never be collected.
        self.close = weakref.finalize(
            self, _close_session, connection, session, self._lock, stopped
        )
        threading.Thread(
            target=_send_heartbeats,
            args=(weakref.ref(self), connection.keep_alive, stopped),
            name="keep-alive",
            daemon=True,
        ).start()

    def is_open(self) -> bool:
        """Send a heartbeat, and return whether the server still has the transaction."""
        return self.try_query("RETURN 1") is not None

    def try_query(self, query: str, **parameters: Any) -> list[list[Any]] | None:
        """Run a query in the transaction, and return its rows, or None if it has been lost."""
        if self._connection.is_inherited:
            return None
        with self._lock:
            if self.close.alive:
                try:
                    return self._transaction.run(query, parameters).values()
                except DRIVER_ERRORS as error:
                    self.was_forbidden = isinstance(error, neo4j.exceptions.Forbidden)
                    self.close()
            return None


def _send_heartbeats(
    reference: weakref.ref[IdleTransaction], interval: float, stopped: threading.Event
) -> None:
    """Send a heartbeat at each interval, until the transaction is closed or garbage-collected."""
    while not stopped.wait(interval) and (transaction := reference()):
        transaction.is_open()
        del transaction  # A reference kept during the wait would prevent its collection.


def _close_session(
    connection: Connection, session: neo4j.Session, lock: Any, stopped: threading.Event
) -> None:
    """Stop the heartbeats and close the session, which rolls its transaction back."""
    if not connection.is_inherited:  # A fork shares its parent's socket, and must not close it.
        stopped.set()
        with lock, suppress(*DRIVER_ERRORS, OSError):
            session.close()


class IdGuard(IdleTransaction):
    """An idle transaction that keeps the internal ids of a graph with no key from being reused.

    Neo4j gives a deleted node's id to a new node within a second, but not while an older
    transaction is open.
    """

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, {"purpose": "keep node ids from reuse"})

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Pickle as None. The unpickled graph can be used for anything but a write."""
        return type(None), ()


def sequence_number(transaction_id: str) -> int:
    """Return the number at the end of a transaction's id. An older one has a lower number."""
    return int(transaction_id.rpartition("-")[2])


class _Claim(NamedTuple):
    """One transaction that holds a job's lock or asks for it."""

    transaction_id: str
    run_id: str
    start_time: Any


class JobLock:
    """The lock that keeps two runs of one job from overlapping. Use it in a `with` block.

    Each run opens an idle transaction, its claim, tagged with the job's name. The oldest claim
    holds the lock, so there is no lease that could expire.
    """

    def __init__(self, connection: Connection, job: str) -> None:
        self._connection, self._name = connection, job
        self._run_id = secrets.token_hex(8)

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.enter_context(reserve_connections(self._connection.driver))
            self._idle_transaction = self._open_claim()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._cleanup:
            self._idle_transaction.close()

    def _open_claim(self) -> IdleTransaction:
        return IdleTransaction(self._connection, {"job": self._name, "run": self._run_id})

    def _read_claims(self) -> list[_Claim]:
        """Return the claims on this lock, oldest first, or none if this run's claim is lost."""
        rows = self._idle_transaction.try_query(_CLAIMS_QUERY, name=self._name) or []
        # The rows cover all the server's databases. This run's claim shows which one is meant.
        databases = {database for database, _, run_id, _ in rows if run_id == self._run_id}
        claims = [
            _Claim(transaction_id, run_id, start_time)
            for database, transaction_id, run_id, start_time in rows
            if database in databases
        ]
        return sorted(claims, key=lambda claim: sequence_number(claim.transaction_id))

    def confirm(self) -> bool:
        """Confirm the lock, and claim it again if it was lost. Return True if it was never lost.

        Raises UnavailableError if another run holds the lock.
        """
        claims = self._read_claims()
        was_never_lost = bool(claims)
        if not was_never_lost:
            self._idle_transaction.close()
            self._idle_transaction = self._open_claim()
            claims = self._terminate_stale_claims()
        if not claims:
            raise LostTransactionError(
                f"Job {self._name!r} keeps losing its lock, with its connection. Run it again."
            )
        if claims[0].run_id != self._run_id:
            raise UnavailableError(
                f"Job {self._name!r} is already running, since {claims[0].start_time}. "
                "Try again when it has ended. If its machine is gone, free its lock in Cypher: "
                f"TERMINATE TRANSACTION '{claims[0].transaction_id}'."
            )
        return was_never_lost

    def _terminate_stale_claims(self) -> list[_Claim]:
        """Terminate this run's earlier claims, and return the claims that remain.

        A server that did not notice the broken connection still has the earlier claim.
        """
        ids = [
            claim.transaction_id for claim in self._read_claims() if claim.run_id == self._run_id
        ]
        if stale_ids := ids[:-1]:
            self._idle_transaction.try_query("TERMINATE TRANSACTIONS $ids", ids=stale_ids)
        return self._read_claims()
