"""How a plan reads the database."""

from __future__ import annotations

from dataclasses import dataclass

from neo4j_sna.database.bolt.connection import Connection, Fetch


@dataclass(frozen=True)
class PlanContext:
    """The connection and, if planning runs inside the write's transaction, that transaction."""

    connection: Connection
    transaction_fetch: Fetch | None

    @property
    def fetch(self) -> Fetch:
        """Return the function that runs a query, inside the transaction if there is one."""
        return self.transaction_fetch or self.connection.fetch
