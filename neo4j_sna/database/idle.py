"""Transactions that are held open and do nothing."""

from __future__ import annotations

import threading
import weakref
from contextlib import suppress
from typing import Any

import neo4j

from neo4j_sna.database.connection import Connection
from neo4j_sna.database.failures import DRIVER_ERRORS


class IdleTransaction:
    """Open until it is closed or nothing refers to it.

    Neo4j gives a deleted node's id to a new node within a second, but not while an older
    transaction is open. So one of these keeps the ids of a graph with no key meaningful.
    """

    def __init__(self, connection: Connection, metadata: dict[str, Any]) -> None:
        # Write mode puts it on a cluster's leader, where ids are handed out.
        session = connection.session(neo4j.WRITE_ACCESS)
        self.close = weakref.finalize(self, _close, session)
        self._lock = threading.Lock()
        with connection.translating():
            self._transaction = session.begin_transaction({"app": "neo4j-sna", **metadata}, 0)
            self._transaction.run("RETURN 1").consume()

    def is_open(self) -> bool:
        with self._lock:
            if not self.close.alive:
                return False
            try:
                self._transaction.run("RETURN 1").consume()
            except DRIVER_ERRORS:
                self.close()
                return False
            return True


def _close(session: neo4j.Session) -> None:
    with suppress(*DRIVER_ERRORS, OSError):
        session.close()
