"""Transactions that are held open and write nothing. They end with the process that holds them."""

from __future__ import annotations

import secrets
import threading
import time
import weakref
from contextlib import suppress
from typing import Any, Self

import neo4j

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import DRIVER_ERRORS
from neo4j_sna.errors import UnavailableError

_TURN_SECONDS = 900


class LostTransactionError(UnavailableError):
    """What an idle transaction guarded may have changed: the work must begin again."""


class IdleTransaction:
    """Open until it is closed or nothing refers to it.

    Neo4j gives a deleted node's id to a new node within a second, but not while an older
    transaction is open. So one of these keeps the ids of a graph with no key meaningful.
    """

    def __init__(self, connection: Connection, metadata: dict[str, Any]) -> None:
        def begin() -> tuple[neo4j.Session, neo4j.Transaction]:
            # Write mode puts it on a cluster's leader, where ids are handed out.
            session = connection.session(neo4j.WRITE_ACCESS)
            try:
                transaction = session.begin_transaction({"app": "neo4j-sna", **metadata}, timeout=0)
                transaction.run("RETURN 1").consume()
            except BaseException:
                _close(session)
                raise
            return session, transaction

        session, self._transaction = connection.retrying(begin)
        self.close = weakref.finalize(self, _close, session)
        self._lock = threading.Lock()

    def is_open(self) -> bool:
        return self._ask("RETURN 1") is not None

    def _ask(self, query: str, **parameters: Any) -> list[list[Any]] | None:
        """None once the transaction is lost."""
        with self._lock:
            if self.close.alive:
                try:
                    return self._transaction.run(query, parameters).values()
                except DRIVER_ERRORS:
                    self.close()
            return None


class _Lock(IdleTransaction):
    """Held by the oldest transaction with its name, so there is no lease to expire."""

    def __init__(self, connection: Connection, kind: str, name: str) -> None:
        self._kind, self._name = kind, name
        self._database, self._run = connection.database, secrets.token_hex(8)
        super().__init__(connection, {kind: name, "run": self._run})

    def _holder(self) -> tuple[str, str] | None:
        """Its run, and since when. None once this transaction is lost."""
        runs = self._ask(
            "SHOW TRANSACTIONS YIELD database, transactionId, metaData, status, startTime "
            "WHERE database = $database AND metaData.app = 'neo4j-sna' AND metaData[$kind] = $name "
            "AND NOT status STARTS WITH 'Terminated' RETURN transactionId, metaData.run, startTime",
            database=self._database,
            kind=self._kind,
            name=self._name,
        )
        if not runs:
            return None
        _, oldest, since = min(runs, key=lambda run: int(run[0].rpartition("-")[2]))
        return oldest, since


class NumberingLock(_Lock):
    """Writers that give new communities their numbers take turns, or two would give the same."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, "lock", "community numbers")

    def wait(self) -> None:
        deadline = time.monotonic() + _TURN_SECONDS
        while (holder := self._holder()) and holder[0] != self._run:
            if time.monotonic() > deadline:
                raise UnavailableError(
                    f"Another run has been numbering communities since {holder[1]}. "
                    "Try again when it has ended."
                )
            time.sleep(0.05)


class JobLock(_Lock):
    def __init__(self, connection: Connection, job: str) -> None:
        super().__init__(connection, "job", job)

    def check(self) -> None:
        if not (holder := self._holder()):
            raise LostTransactionError(
                f"Job {self._name!r} lost its lock, with its connection, so another run may have "
                "overtaken it. Run it again."
            )
        if holder[0] != self._run:
            raise UnavailableError(
                f"Job {self._name!r} is already running, since {holder[1]}. "
                "Try again when it has ended."
            )

    def __enter__(self) -> Self:
        try:
            self.check()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _close(session: neo4j.Session) -> None:
    with suppress(*DRIVER_ERRORS, OSError):
        session.close()
