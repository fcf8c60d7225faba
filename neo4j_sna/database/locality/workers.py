"""Connect a Dask worker to the client's database, and verify that it is the same one.

The client sends no address or credentials. Each worker takes those from its environment.
"""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from neo4j_sna.database.bolt.connection import Connection, open_connection
from neo4j_sna.database.bolt.credentials import find_credentials
from neo4j_sna.database.bolt.locks import IdleTransaction
from neo4j_sna.errors import OptionError, SnaError, UnavailableError

_OPEN_TRANSACTIONS_QUERY = (
    "SHOW TRANSACTIONS YIELD metaData, username RETURN collect([metaData.client, username])"
)
_HOST_COUNT_QUERY = "SHOW DATABASES YIELD name WHERE name = $name RETURN count(*)"


class CopiedDatabaseError(OptionError):
    """The worker's server has the client's database id, but is not the client's server."""


class WorkerTarget(NamedTuple):
    """What a worker needs to open the client's database and to recognise it."""

    database: str | None
    database_id: str
    bookmarks: tuple[str, ...]
    keep_alive: float
    client_transaction: tuple[str, str] | None  # The tag and user of the client's open transaction.


@contextmanager
def worker_target(connection: Connection) -> Iterator[WorkerTarget]:
    """Yield the description of the connection's database that is sent to workers.

    A copied store keeps its database id. So the client keeps a transaction open during the block,
    which only the real server can show.
    """
    purpose = {"purpose": "show workers which server is meant"}
    idle_transaction = IdleTransaction(connection, purpose) if connection.has_leader else None
    try:
        bookmarks = tuple(connection.bookmarks.get_bookmarks())
        client_transaction = None
        if idle_transaction:
            client_transaction = _find_transaction_of(connection, _list_transactions(connection))
        yield WorkerTarget(
            connection.database or connection.name,
            connection.database_id,
            bookmarks,
            connection.keep_alive,
            client_transaction,
        )
    except CopiedDatabaseError as error:
        if idle_transaction and not idle_transaction.is_open():
            raise UnavailableError("The connection was lost on the way. Run it again.") from error
        raise
    finally:
        if idle_transaction:
            idle_transaction.close()


@contextmanager
def worker_connection(target: WorkerTarget) -> Iterator[Connection]:
    """Yield this worker's connection, and add the worker's address to any error in the block."""
    from distributed import get_worker

    try:
        yield _open_worker_connection(target)
    except SnaError as error:
        raise type(error)(f"On worker {get_worker().address}: {error}") from None


@lru_cache(maxsize=4)
def _open_worker_connection(target: WorkerTarget) -> Connection:
    """Open, verify and cache a connection that starts from the client's bookmarks."""
    if not os.environ.get("NEO4J_URI"):
        raise OptionError(
            "NEO4J_URI is not set. A worker gets no credentials from the client: set them in the "
            "environment in which it starts."
        )
    connection = open_connection(
        find_credentials({"NEO4J_DATABASE": target.database}), target.keep_alive
    )
    weakref.finalize(connection, connection.driver.close)
    if connection.database_id != target.database_id:
        raise OptionError(
            f"{connection.address} is not the client's database. Correct its NEO4J_URI."
        )
    if target.client_transaction and _is_copied_database(connection, target.client_transaction):
        raise CopiedDatabaseError(
            f"{connection.address} holds a copy of the client's database, which may be stale. "
            "Aim its NEO4J_URI at the client's server."
        )
    connection.bookmarks.update_bookmarks((), target.bookmarks)
    return connection


def _is_copied_database(connection: Connection, client_transaction: tuple[str, str]) -> bool:
    """Return whether the server would list the client's transaction if it had it, but does not.

    Where that cannot be decided, as on another member of a cluster, the bookmarks have to suffice.
    """
    transactions = _list_transactions(connection)
    _, client_user = client_transaction
    _, worker_user = _find_transaction_of(connection, transactions)
    # One user may not be allowed to see another's transactions.
    if client_transaction in transactions or worker_user != client_user:
        return False
    return bool(connection.fetch(_HOST_COUNT_QUERY, {"name": connection.name})[0] == 1)


def _list_transactions(connection: Connection) -> list[tuple[str, str]]:
    """Return the client tag and the user of each open transaction that this connection can see."""
    return [
        (tag, user) for tag, user in connection.fetch_from_leader(_OPEN_TRANSACTIONS_QUERY, {})[0]
    ]


def _find_transaction_of(
    connection: Connection, transactions: list[tuple[str, str]]
) -> tuple[str, str]:
    """Return the first of the transactions that carries this connection's client tag."""
    return next(entry for entry in transactions if entry[0] == connection.metadata["client"])
