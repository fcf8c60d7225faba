"""A connection to one database, with reads, write transactions and a time-limited retry."""

from __future__ import annotations

import logging
import os
import re
import secrets
import time
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from functools import cached_property, partial
from typing import Any, NoReturn, TypeVar

import neo4j
from neo4j.api import BookmarkManager
from neo4j.spatial import WGS84Point

from neo4j_sna.database.bolt import errors
from neo4j_sna.database.bolt.credentials import Credentials
from neo4j_sna.database.bolt.drivers import create_driver, create_tls_context
from neo4j_sna.database.bolt.parameters import wrap_parameters
from neo4j_sna.database.bolt.undecoded import decode_record
from neo4j_sna.database.bolt.unreachable import diagnose_by_probing, old_server_error
from neo4j_sna.errors import OptionError, SnaError, UnavailableError, Written
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import log

T = TypeVar("T")
Driver = neo4j.Driver
EagerResult = neo4j.EagerResult
Transaction = neo4j.Transaction
Point = WGS84Point  # It takes (longitude, latitude).
Parameters = Mapping[str, Any]
# A function that runs a query and returns its only record. The driver has a high cost for each
# record, so bulk reads return one record that holds whole columns.
Fetch = Callable[[str, Parameters], neo4j.Record]
# A name in a query that the database does not have, as (kind, name).
UnknownName = tuple[str, str]

RETRY_SECONDS = 60.0  # This is long enough for a server to restart.

_UNKNOWN_KIND_BY_STATUS = {"01N50": "label", "01N51": "relationship type", "01N52": "property"}
_DATABASE_INFO_QUERY = "CALL db.info() YIELD id, name RETURN id, name"
_MIN_SERVER_VERSION = (5, 23)  # This release added the syntax CALL () { … }.
_OTHER_PROCESS_MESSAGE = (
    "A connection cannot pass to another process. Call connect() in each process, or read the "
    "graph first and pass that."
)

# `explain` asks for the server's notifications. This filter stops the driver from logging them too.
_is_explaining = ContextVar("is_explaining", default=False)
logging.getLogger("neo4j.notifications").addFilter(lambda record: not _is_explaining.get())


class Connection:
    """One database, reached through a driver. Its methods raise this package's errors.

    Attributes:
        driver: The Neo4j driver.
        address: The server's address, for messages.
        keep_alive: The seconds between the heartbeats of an idle transaction.
        database: The database's name as the user gave it, or None for the home database. Every
            session uses this name, because an alias may lead to another system on which the
            database has another name.
        name: The database's name as the server reports it.
        database_id: The database's unique id.
        metadata: The tags that identify this client's transactions in SHOW TRANSACTIONS.
        closed: Whether further use is refused.
        has_leader: Whether a server accepted write mode at the latest attempt.
        retry_seconds: How long transient errors are retried.
    """

    def __init__(
        self, driver: neo4j.Driver, database: str | None, address: str, keep_alive: float
    ) -> None:
        self.driver = driver
        self.address = address
        self.keep_alive = keep_alive
        self.database = database
        self.metadata = {"app": "neo4j-sna", "client": secrets.token_hex(8)}
        self.closed = False
        self.has_leader = True
        self._process_id = os.getpid()
        self.retry_seconds = 0.0  # A server that is down from the start is reported at once.
        self.database_id, self.name, self._has_id_function = self._probe_server()
        self.retry_seconds = RETRY_SECONDS

    def __reduce__(self) -> NoReturn:
        raise OptionError(_OTHER_PROCESS_MESSAGE)

    @property
    def is_inherited(self) -> bool:
        """Return whether this process is a fork of the one that connected."""
        return os.getpid() != self._process_id

    @property
    def is_routed(self) -> bool:
        """Return whether the driver may send a read and a write to different servers."""
        return not isinstance(self.driver, neo4j.BoltDriver)

    @property
    def bookmarks(self) -> BookmarkManager:
        """Return the bookmarks of the latest writes seen, which a follower waits for."""
        return self.driver.execute_query_bookmark_manager

    def session(self, mode: str, notifications: str = "OFF") -> neo4j.Session:
        """Open a session in read or write `mode`.

        `notifications` is the lowest severity to receive. It is off by default, because the only
        notification for this package's statements is that id() is deprecated.
        """
        if self.closed:
            raise OptionError("This connection is closed. Use it inside its `with` block.")
        if self.is_inherited:
            raise OptionError(_OTHER_PROCESS_MESSAGE)
        return self.driver.session(
            database=self.database,
            default_access_mode=mode,
            bookmark_manager=self.bookmarks,
            notifications_min_severity=notifications,  # type: ignore[arg-type]
        )

    # Reading

    def read(
        self,
        query: str,
        parameters: Parameters,
        transform: Callable[[neo4j.Result], T],
        notifications: str = "OFF",
    ) -> T:
        """Run a query in read mode, and return `transform` of its result.

        In read mode, the server refuses any write that a user's Cypher contains.
        """
        attempt = partial(self._run, neo4j.READ_ACCESS, query, parameters, transform, notifications)
        # A busy server is not waited for, because the caller's smaller read may succeed at once.
        return self.run_with_retries(attempt, (errors.BusyServerError,), neo4j.READ_ACCESS)

    def fetch(self, query: str, parameters: Parameters) -> neo4j.Record:
        """Run a query in read mode, and return its only record."""
        return decode_record(self.read(query, parameters, _single_record), self.fetch)

    def fetch_from_leader(self, query: str, parameters: Parameters) -> neo4j.Record:
        """Run a query on a cluster's leader, and return its only record.

        The leader's bookmark then makes later reads see at least the same writes. The query runs
        in write mode, so it must contain none of a user's Cypher.
        """
        return decode_record(self._read_from_leader(query, parameters, _single_record), self.fetch)

    def sync_with_leader(self) -> None:
        """Get the leader's bookmark, so that later reads see every write committed so far."""
        self.fetch_from_leader("RETURN 1", {})

    def explain(self, query: str, parameters: Parameters) -> tuple[list[str], list[UnknownName]]:
        """Plan a query without running it, and return its columns and the unknown names in it.

        Raises OptionError if the query would write, or if a parameter cannot be sent.
        """
        token = _is_explaining.set(True)
        try:
            return self.read(f"EXPLAIN {query}", parameters, _parse_plan, notifications="WARNING")
        except (TypeError, ValueError, OverflowError) as error:
            if isinstance(error, SnaError):
                raise
            raise OptionError(f"A parameter cannot be sent to Neo4j: {error}.") from error
        finally:
            _is_explaining.reset(token)

    # Writing

    def await_leader(self) -> None:
        """Wait for a leader if the latest read found none, and raise if none appears in time."""
        if not self.has_leader:
            attempt = partial(self._run, neo4j.WRITE_ACCESS, "RETURN 1", {}, _single_record)
            self.run_with_retries(attempt)
            self.has_leader = True

    def transact(
        self,
        work: Callable[[neo4j.Transaction], T],
        commit_state: CommitState,
        *,
        outcome: Written,
        repeatable: bool = True,
        metadata: Mapping[str, Any] | None = None,
    ) -> T:
        """Run `work` in a write transaction, commit it, and return what `work` returned.

        `work` runs again after a transient error. On success, `commit_state.written` becomes
        `outcome`. A commit that got no reply may still have succeeded, so only `repeatable` work
        is sent again after one. `metadata` adds to the transaction's tags.
        """

        def attempt() -> T:
            with self.session(neo4j.WRITE_ACCESS) as session:
                transaction = session.begin_transaction({**self.metadata, **(metadata or {})})
                self._require_same_database(transaction)
                value = work(transaction)
                written_before = commit_state.begin_commit()
                try:
                    transaction.commit()
                except errors.DRIVER_ERRORS as error:
                    if errors.was_rolled_back(error):
                        commit_state.written = written_before
                    elif not repeatable:
                        translated = self._classify(error, neo4j.WRITE_ACCESS).error
                        raise errors.unconfirmed_commit_error(translated) from error
                    raise
                commit_state.written = outcome
                return value

        return self.run_with_retries(attempt)

    def run_and_roll_back(self, work: Callable[[neo4j.Transaction], T]) -> T:
        """Run `work` in a write transaction, roll it back, and return what `work` returned."""

        def attempt() -> T:
            with self.session(neo4j.WRITE_ACCESS) as session:  # Closing it rolls the work back.
                return work(session.begin_transaction(self.metadata))

        return self.run_with_retries(attempt)

    # Retrying

    def run_with_retries(
        self,
        attempt: Callable[[], T],
        never_retry: tuple[type[SnaError], ...] = (),
        mode: str = neo4j.WRITE_ACCESS,
    ) -> T:
        """Call `attempt` until it succeeds, with exponential back-off after transient errors.

        Any other driver error is raised as one of this package's errors, and so is a transient
        one that lasts for `retry_seconds` or whose class is in `never_retry`. The driver's retry
        is not used, because it would resend a write that is too large, but not a lost commit.
        `mode` is the attempt's access mode, which tells whether a cluster's leader served it.
        """
        deadline, delay, failures = None, 0.05, Counter[type]()
        while True:
            try:
                with errors.normalise_dns_errors():
                    return attempt()
            except errors.DRIVER_ERRORS as driver_error:
                error, max_retries = self._classify(driver_error, mode)
                if deadline is None:
                    deadline = time.monotonic() + self.retry_seconds
                failures[type(error)] += 1
                if failures[type(error)] > max_retries or isinstance(error, never_retry):
                    raise error from driver_error
                if max_retries > 1:  # A single retry ignores the deadline, and is not logged.
                    if time.monotonic() >= deadline:
                        raise error from driver_error
                    if failures[type(error)] == 1:
                        reason = _message_without_advice(error)
                        log.info("Trying again for up to %g s. %s", self.retry_seconds, reason)
            time.sleep(delay)
            delay = min(2 * delay, 2.0)

    # Cypher for internal ids

    def id_of(self, node: str) -> str:
        """Return Cypher for a node's internal id as an integer, the cheapest form to send."""
        if self._has_id_function:
            return f"id({node})"
        return f"toInteger(split(elementId({node}), ':')[-1])"

    def has_id(self, node: str, node_id: str) -> str:
        """Return a Cypher predicate on a node's internal id, which the planner runs as a seek."""
        if self._has_id_function:
            return f"id({node}) = {node_id}"
        return f"elementId({node}) = '{self._element_id_prefix}:' + toString({node_id})"

    @cached_property
    def _element_id_prefix(self) -> str:
        """Return the part of an element id that all the database's nodes share."""
        element_id = self.fetch("OPTIONAL MATCH (n) RETURN elementId(n) LIMIT 1", {})[0]
        return (element_id or "").rpartition(":")[0]

    def _probe_server(self) -> tuple[str, str, bool]:
        """Return the database's id and name, and whether the server still has the function id()."""
        query_with_id = f"{_DATABASE_INFO_QUERY}, id(null)"
        try:
            database_id, name = self._read_from_leader(query_with_id, {}, _parse_database_info)
        except errors.CypherError:
            database_id, name = self._read_from_leader(
                _DATABASE_INFO_QUERY, {}, _parse_database_info
            )
            return database_id, name, False
        return database_id, name, True

    def _require_same_database(self, transaction: neo4j.Transaction) -> None:
        """Raise UnavailableError if the transaction is not on the database that was read."""
        if transaction.run(_DATABASE_INFO_QUERY).single(strict=True)["id"] != self.database_id:
            raise UnavailableError(
                f"The connection now leads to another database than {self.name!r}, which "
                "was read: an alias has moved, or the database was replaced. Connect again."
            )

    def _read_from_leader(
        self, query: str, parameters: Parameters, transform: Callable[[neo4j.Result], T]
    ) -> T:
        """Run a query on the leader or, if there is none, on any server. Update `has_leader`."""
        attempt = partial(self._run, neo4j.WRITE_ACCESS, query, parameters, transform)
        try:
            value = self.run_with_retries(attempt, (errors.NoLeaderError, errors.BusyServerError))
        except (errors.NoLeaderError, errors.FollowerError, errors.ReadOnlyError):
            self.has_leader = False  # Only a write needs a leader.
            return self.read(query, parameters, transform)
        self.has_leader = True
        return value

    def _run(
        self,
        mode: str,
        query: str,
        parameters: Parameters,
        transform: Callable[[neo4j.Result], T],
        notifications: str = "OFF",
    ) -> T:
        """Run a query once, in an auto-commit transaction, and return `transform` of its result."""
        with self.session(mode, notifications) as session:
            result = session.run(neo4j.Query(query, self.metadata), wrap_parameters(parameters))
            return transform(result)

    def _classify(self, error: errors.AnyDriverError, mode: str) -> errors.Classification:
        """Translate a driver error, with diagnostic queries on this connection where needed."""

        def try_query(query: str, mode: str = neo4j.READ_ACCESS) -> Any:
            parameters = {"client": self.metadata["client"], "database": self.database}
            with suppress(*errors.DRIVER_ERRORS):
                return self._run(mode, query, parameters, _single_record)[0]
            return None

        try_on_leader = partial(try_query, mode=mode) if mode == neo4j.WRITE_ACCESS else None
        context = errors.ErrorContext(self.address, self.is_routed, try_query, try_on_leader)
        return errors.classify(error, context)


def open_connection(credentials: Credentials, keep_alive: float) -> Connection:
    """Create a driver and connect. If no server answers, probe the address to explain why."""
    driver = create_driver(credentials, keep_alive)
    try:
        return Connection(driver, credentials.database, credentials.uri, keep_alive)
    except BaseException as error:
        driver.close()
        got_no_reply = isinstance(error.__cause__, neo4j.exceptions.DriverError)
        if isinstance(error, UnavailableError) and got_no_reply:
            diagnosis = diagnose_by_probing(error, credentials.uri, create_tls_context(credentials))
            raise (diagnosis or error) from error.__cause__
        raise


def transaction_fetch(transaction: neo4j.Transaction) -> Fetch:
    """Return a `Fetch` that runs its queries inside an open transaction."""

    def fetch(query: str, parameters: Parameters) -> neo4j.Record:
        record = _single_record(transaction.run(query, wrap_parameters(parameters)))
        return decode_record(record, fetch)

    return fetch


def _single_record(result: neo4j.Result) -> neo4j.Record:
    return result.single(strict=True)


def _parse_database_info(result: neo4j.Result) -> tuple[str, str]:
    """Return the database's id and name. Refuse an old server and the system database."""
    info = result.single(strict=True)
    agent = result.consume().server.agent
    version = re.match(r"Neo4j/(\d+)\.(\d+)", agent)
    if version and (int(version[1]), int(version[2])) < _MIN_SERVER_VERSION:
        raise old_server_error(agent.replace("/", " "))
    if info["name"] == "system":
        raise OptionError("The system database holds no graph. Name another, or none.")
    return info["id"], info["name"]


def _parse_plan(result: neo4j.Result) -> tuple[list[str], list[UnknownName]]:
    """Return the columns and the distinct unknown names in the result of EXPLAIN."""
    columns = list(result.keys())
    summary = result.consume()
    if summary.query_type != "r":
        raise errors.write_in_read_mode_error()
    unknown_names = []
    # The raw metadata is used because driver 5 warns that its API for statuses is a preview.
    for status in summary.metadata.get("statuses", []):
        kind = _UNKNOWN_KIND_BY_STATUS.get(status["gql_status"])
        if kind and (name := re.search("`(.+?)`", status["status_description"])):
            unknown_names.append((kind, name[1]))
    return columns, list(dict.fromkeys(unknown_names))


def _message_without_advice(error: SnaError) -> str:
    """Return an error's message without its last sentence, which says how to fix it."""
    return str(error).rpartition(". ")[0] + "."
