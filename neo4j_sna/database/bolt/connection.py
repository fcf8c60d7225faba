"""One database behind the driver: reads, write transactions and a bounded retry."""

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
from neo4j_sna.database.bolt.drivers import new_driver, tls_context
from neo4j_sna.database.bolt.parameters import wrap_parameters
from neo4j_sna.database.bolt.unreachable import probe, too_old
from neo4j_sna.errors import OptionError, SnaError, UnavailableError, Written
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import log

T = TypeVar("T")
Driver = neo4j.Driver
EagerResult = neo4j.EagerResult
Transaction = neo4j.Transaction
Point = WGS84Point  # of (longitude, latitude)
Parameters = Mapping[str, Any]
# Runs a query that returns one record. The driver's cost is per record, so ours hold columns.
Fetch = Callable[[str, Parameters], neo4j.Record]

_UNKNOWN_KIND_BY_STATUS = {"01N50": "label", "01N51": "relationship type", "01N52": "property"}
_IDENTITY = "CALL db.info() YIELD id, name RETURN id, name"
_OLDEST_SERVER = (5, 23)  # the first with CALL () { … }
_ONE_PROCESS = (
    "A connection cannot pass to another process. Call connect() in each process, or read the "
    "graph first and pass that."
)
RETRY_SECONDS = 60.0  # long enough for a server to restart

# The driver would also log, at length, each notice that `explain` asks for.
_is_explaining = ContextVar("is_explaining", default=False)
logging.getLogger("neo4j.notifications").addFilter(lambda record: not _is_explaining.get())


class Connection:
    def __init__(
        self, driver: neo4j.Driver, database: str | None, address: str, keep_alive: float
    ) -> None:
        self.driver, self.address, self.keep_alive = driver, address, keep_alive
        # As the user gave it. An alias may lead to another system, where its name is another.
        self.database = database
        self.metadata = {"app": "neo4j-sna", "client": secrets.token_hex(8)}
        self.closed, self.has_leader, self._process = False, True, os.getpid()
        self.retry_seconds = 0.0  # a server that is not there at all is reported at once
        self.database_id, self.name, self._has_id_function = self._greet()
        self.retry_seconds = RETRY_SECONDS

    def _greet(self) -> tuple[str, str, bool]:
        def take(result: neo4j.Result) -> tuple[str, str]:
            info, agent = result.single(strict=True), result.consume().server.agent
            release = re.match(r"Neo4j/(\d+)\.(\d+)", agent)
            if release and (int(release[1]), int(release[2])) < _OLDEST_SERVER:
                raise too_old(agent.replace("/", " "))
            if info["name"] == "system":
                raise OptionError("The system database holds no graph. Name another, or none.")
            return info["id"], info["name"]

        try:
            return *self._read_from_leader(f"{_IDENTITY}, id(null)", {}, take), True
        except errors.CypherError:  # a server that has dropped id()
            return *self._read_from_leader(_IDENTITY, {}, take), False

    @property
    def is_inherited(self) -> bool:
        """Whether this process is a fork of the one that connected."""
        return os.getpid() != self._process

    def session(self, mode: str, notifications: str = "OFF") -> neo4j.Session:
        """Our own statements would only ever be told that id() is deprecated."""
        if self.closed:
            raise OptionError("This connection is closed. Use it inside its `with` block.")
        if self.is_inherited:
            raise OptionError(_ONE_PROCESS)
        return self.driver.session(
            database=self.database,
            default_access_mode=mode,
            bookmark_manager=self.bookmarks,
            notifications_min_severity=notifications,  # type: ignore[arg-type]
        )

    @property
    def bookmarks(self) -> BookmarkManager:
        """They name the latest writes that were seen. A follower waits until it has those."""
        return self.driver.execute_query_bookmark_manager

    def __reduce__(self) -> NoReturn:
        raise OptionError(_ONE_PROCESS)

    def read(
        self,
        query: str,
        parameters: Parameters,
        take: Callable[[neo4j.Result], T],
        notifications: str = "OFF",
    ) -> T:
        """Run in read mode, in which the server refuses any write that a user's Cypher holds."""
        attempt = partial(self._run, neo4j.READ_ACCESS, query, parameters, take, notifications)
        return self.retrying(attempt, (errors.BusyServerError,))  # a smaller read may pass at once

    def fetch(self, query: str, parameters: Parameters) -> neo4j.Record:
        return self.read(query, parameters, _single)

    def fetch_fresh(self, query: str, parameters: Parameters) -> neo4j.Record:
        """Ask a cluster's leader, whose bookmark then makes all later reads as fresh as this one.

        It runs in write mode, so it must hold none of a user's Cypher.
        """
        return self._read_from_leader(query, parameters, _single)

    def sync_with_leader(self) -> None:
        self.fetch_fresh("RETURN 1", {})

    def await_leader(self) -> None:
        """Before work that will write: if the last read found no leader, wait for one or fail."""
        if not self.has_leader:
            self.retrying(partial(self._run, neo4j.WRITE_ACCESS, "RETURN 1", {}, _single))
            self.has_leader = True

    def _read_from_leader(
        self, query: str, parameters: Parameters, take: Callable[[neo4j.Result], T]
    ) -> T:
        attempt = partial(self._run, neo4j.WRITE_ACCESS, query, parameters, take)
        try:
            value = self.retrying(attempt, (errors.NoLeaderError, errors.BusyServerError))
        except (errors.NoLeaderError, errors.FollowerError, errors.ReadOnlyError):
            self.has_leader = False  # which only a write needs
            return self.read(query, parameters, take)
        self.has_leader = True
        return value

    def _run(
        self,
        mode: str,
        query: str,
        parameters: Parameters,
        take: Callable[[neo4j.Result], T],
        notifications: str = "OFF",
    ) -> T:
        with self.session(mode, notifications) as session:
            return take(session.run(neo4j.Query(query, self.metadata), wrap_parameters(parameters)))

    def explain(self, query: str, given: Parameters) -> tuple[list[str], list[tuple[str, str]]]:
        """A reading query's columns, and the kind and name of each thing that the server lacks."""

        def take(result: neo4j.Result) -> tuple[list[str], list[tuple[str, str]]]:
            columns, summary = list(result.keys()), result.consume()
            if summary.query_type != "r":
                raise errors.write_in_read()
            unknown = [
                (kind, name[1])
                for status in summary.metadata.get("statuses", [])  # driver 5 warns of its own view
                if (kind := _UNKNOWN_KIND_BY_STATUS.get(status["gql_status"]))
                and (name := re.search("`(.+?)`", status["status_description"]))
            ]
            return columns, list(dict.fromkeys(unknown))

        token = _is_explaining.set(True)
        try:
            return self.read(f"EXPLAIN {query}", given, take, notifications="WARNING")
        except (TypeError, ValueError, OverflowError) as error:
            if isinstance(error, SnaError):
                raise
            raise OptionError(f"A parameter cannot be sent to Neo4j: {error}.") from error
        finally:
            _is_explaining.reset(token)

    def transact(
        self,
        work: Callable[[neo4j.Transaction], T],
        commit_state: CommitState,
        *,
        outcome: Written,
        repeatable: bool = True,
    ) -> T:
        """Commit `work`, which may run more than once. On success the ledger says `outcome`.

        Only `repeatable` work is sent again after a commit whose answer was lost.
        """

        def attempt() -> T:
            with self.session(neo4j.WRITE_ACCESS) as session:
                transaction = session.begin_transaction(self.metadata)
                if transaction.run(_IDENTITY).single(strict=True)["id"] != self.database_id:
                    raise UnavailableError(
                        f"The connection now leads to another database than {self.name!r}, which "
                        "was read: an alias has moved, or the database was replaced. Connect again."
                    )
                value = work(transaction)
                before = commit_state.begin_commit()
                try:
                    transaction.commit()
                except errors.DRIVER_ERRORS as error:
                    if errors.was_rolled_back(error):
                        commit_state.written = before
                    elif not repeatable:
                        raise self._judge(error).error from error
                    raise
                commit_state.written = outcome
                return value

        return self.retrying(attempt)

    def run_and_roll_back(self, work: Callable[[neo4j.Transaction], T]) -> T:
        """Do `work`, and roll it back."""

        def attempt() -> T:
            with self.session(neo4j.WRITE_ACCESS) as session:  # whose end rolls it back
                return work(session.begin_transaction(self.metadata))

        return self.retrying(attempt)

    def retrying(self, attempt: Callable[[], T], at_once: tuple[type[SnaError], ...] = ()) -> T:
        """Faults of the kinds `at_once` are not waited out.

        The driver's own retry would resend a write that is too large, and not a lost commit.
        """
        deadline, pause, seen = None, 0.05, Counter[type]()
        while True:
            try:
                with errors.as_in_driver_6():
                    return attempt()
            except errors.DRIVER_ERRORS as error:
                fault, retries = self._judge(error)
                deadline = deadline or time.monotonic() + self.retry_seconds
                seen[type(fault)] += 1
                is_hopeless = seen[type(fault)] > retries or isinstance(fault, at_once)
                if is_hopeless or (retries > 1 and time.monotonic() >= deadline):
                    raise fault from error
                if seen[type(fault)] == 1 < retries:
                    log.info("Trying again for up to %g s. %s", self.retry_seconds, _cause(fault))
            time.sleep(pause)
            pause = min(2 * pause, 2.0)

    def _judge(self, error: errors.DriverFault) -> errors.Verdict:
        def look_up(query: str) -> Any:
            given = {"client": self.metadata["client"], "database": self.database}
            with suppress(*errors.DRIVER_ERRORS):
                return self._run(neo4j.READ_ACCESS, query, given, _single)[0]

        is_routed = not isinstance(self.driver, neo4j.BoltDriver)
        scene = errors.Scene(self.address, is_routed, look_up)
        return errors.judge(error, scene)

    def id_of(self, node: str) -> str:
        """Cypher for a node's internal id as an integer, the cheapest thing to send."""
        if self._has_id_function:
            return f"id({node})"
        return f"toInteger(split(elementId({node}), ':')[-1])"

    def has_id(self, node: str, number: str) -> str:
        """A predicate that the planner answers with a seek."""
        if self._has_id_function:
            return f"id({node}) = {number}"
        return f"elementId({node}) = '{self._element_id_prefix}:' + toString({number})"

    @cached_property
    def _element_id_prefix(self) -> str:
        sample = self.fetch("OPTIONAL MATCH (n) RETURN elementId(n) LIMIT 1", {})[0]
        return (sample or "").rpartition(":")[0]


def open_connection(found: Credentials, keep_alive: float) -> Connection:
    driver = new_driver(found, keep_alive)
    try:
        return Connection(driver, found.database, found.uri, keep_alive)
    except BaseException as error:
        driver.close()
        is_unanswered = isinstance(error.__cause__, neo4j.exceptions.DriverError)
        if isinstance(error, UnavailableError) and is_unanswered:
            raise (probe(error, found.uri, tls_context(found)) or error) from error.__cause__
        raise


def transaction_fetch(transaction: neo4j.Transaction) -> Fetch:
    return lambda query, parameters: _single(transaction.run(query, wrap_parameters(parameters)))


def _single(result: neo4j.Result) -> neo4j.Record:
    return result.single(strict=True)


def _cause(fault: SnaError) -> str:
    """Its message without the last sentence, which is the way out."""
    return str(fault).rpartition(". ")[0] + "."
