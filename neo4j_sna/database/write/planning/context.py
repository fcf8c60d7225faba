"""How a plan reads the database."""

from __future__ import annotations

from dataclasses import dataclass

from neo4j_sna.database.bolt.connection import Connection, Fetch


class NumberingLockNeededError(Exception):
    """Planning needs the numbering lock. The executor catches this, locks, and plans again."""


@dataclass(frozen=True)
class PlanContext:
    """The connection and, if planning runs inside the write's transaction, that transaction."""

    connection: Connection
    transaction_fetch: Fetch | None
    may_issue_numbers: bool = False  # the numbering lock is held, or this is a dry run

    @property
    def fetch(self) -> Fetch:
        """Return the function that runs a query, inside the transaction if there is one."""
        return self.transaction_fetch or self.connection.fetch

    def require_numbering_lock(self) -> None:
        """Stop planning unless it is safe to issue community numbers and create their nodes."""
        if not self.may_issue_numbers:
            raise NumberingLockNeededError
