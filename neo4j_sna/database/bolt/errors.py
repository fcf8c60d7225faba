"""Translate the driver's exceptions into errors that give the cause, the fix and a retry limit."""

from __future__ import annotations

import math
import re
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from neo4j import exceptions as driver

from neo4j_sna.database.bolt.privileges import explain_refusal
from neo4j_sna.database.bolt.unreachable import diagnose_connection_error
from neo4j_sna.errors import AccessError, DataError, OptionError, SnaError, UnavailableError

DRIVER_ERRORS = (driver.Neo4jError, driver.DriverError)
AnyDriverError = driver.Neo4jError | driver.DriverError

# These errors are transient too, although the driver does not mark them as retryable.
_TRANSIENT_CODES = (
    "Statement.EntityNotFound",  # Another client deleted a node during the query.
    "Transaction.TransactionStartFailed",  # The server is shutting down.
)
_TERMINATION_CODES = ("Terminated", "LockClientStopped", "TransactionNotFound")
# The server gives these answers to a commit before it logs or replicates anything. Any other, such
# as ReplicationFailure or TransactionCommitFailed, may come after the transaction became durable.
_ROLLBACK_CODES = (
    "Cluster.NotALeader",
    "General.ForbiddenOnReadOnlyDatabase",
    "General.MemoryPoolOutOfMemoryError",
    "General.TransactionMemoryLimit",
    "General.TransactionOutOfMemoryError",
    "General.WriteOnReadOnlyAccessDatabase",
    "Schema.ConstraintValidationFailed",
    "Schema.ConstraintViolation",
    "Security.AuthorizationExpired",
    "Security.Forbidden",
    "Security.TokenExpired",
    "Transaction.ConstraintsChanged",
    "Transaction.DeadlockDetected",
    "Transaction.LockAcquisitionTimeout",
    "Transaction.LockClientStopped",
    "Transaction.Outdated",
    "Transaction.Terminated",
    "Transaction.TransactionHookFailed",
    "Transaction.TransactionMarkedAsFailed",
    "Transaction.TransactionTimedOut",
    "Transaction.TransactionTimedOutClientConfiguration",
    "Transaction.TransactionValidationFailed",
)
_EXPRESSION_ADVICE = "Correct the value, or the filter or query that uses it."
# The same request always meets these errors, whatever the class in which the server puts them.
_ADVICE_BY_CODE = {
    "General.IndexCorruptionDetected": "Drop the index that SHOW INDEXES lists as FAILED.",
    "General.StackOverFlowError": "Simplify the filter or query, or raise the server's -Xss.",
    "Schema.ConstraintValidationFailed": "Change the values, or drop the constraint.",
    "Schema.IndexCreationFailed": "Compare it with the indexes that SHOW INDEXES lists.",
    "Schema.TokenLimitReached": "Use a name that the database already has.",
    "Statement.ArgumentError": _EXPRESSION_ADVICE,
    "Statement.ArithmeticError": _EXPRESSION_ADVICE,
    "Statement.ExecutionFailed": _EXPRESSION_ADVICE,
    "Statement.SemanticError": _EXPRESSION_ADVICE,
    "Statement.TypeError": _EXPRESSION_ADVICE,
}
# ExecutionFailed also wraps a fault of the disk, and a read of what another client is deleting.
_STORAGE_FAULT_PATTERN = re.compile(
    "IOException|No space left|Input/output error|Too many open files|NOT PART OF CHAIN|not in use"
)
# The server reports text that is no date, time or duration as a syntax error, even if it is stored.
_BAD_TIME_PATTERN = re.compile("Text cannot be parsed to|Invalid value for TimeZone")
_MEMORY_LIMIT_TEXT = "would use more than the limit"
_POOL_LIMIT_PATTERN = re.compile(r"limit ([\d.]+) ?([KMGT]?)i?B.*total\.max")
_MEMORY_IN_USE_QUERY = """
    SHOW TRANSACTIONS YIELD metaData, estimatedUsedHeapMemory AS bytes
    RETURN [sum(bytes), sum(CASE WHEN metaData.client = $client THEN bytes END)]"""
# The pool is charged for each copy of the block, although the heap holds only one.
_BLOCK_BYTES = 2**14
_RESERVE_MEMORY_QUERY = """
    CYPHER runtime=slotted WITH reduce(text = 'x', step IN range(1, 14) | text + text) AS block
    UNWIND range(1, {blocks}) AS copy RETURN size(collect(block))"""
# This has a row for each server that hosts the database.
SHOW_THIS_DATABASE = """
    SHOW DATABASES YIELD name, aliases, home, access
    WHERE coalesce(toLower($database) IN aliases + name, home)"""
_IS_READ_ONLY_QUERY = f"{SHOW_THIS_DATABASE} AND access = 'read-only' RETURN count(*) > 0"
_HOST_COUNT_QUERY = f"{SHOW_THIS_DATABASE} RETURN count(*)"


class CypherError(OptionError):
    """The server cannot parse a query."""


class ServerLimitError(DataError):
    """One transaction needed more than the server allows. A smaller one may succeed."""

    message_start: (
        str  # The start of a sentence that the caller ends, as in "... to write 5 nodes".
    )


class ServerMemoryError(ServerLimitError):
    """A transaction ran out of memory on the server."""

    message_start = "The server lacks the memory"


class ServerTimeoutError(ServerLimitError):
    """A transaction exceeded the server's time limit."""

    message_start = "The server's db.transaction.timeout does not give it the time"


class BusyServerError(UnavailableError):
    """Other clients are using the memory pool that all transactions share."""


class NoLeaderError(UnavailableError):
    """No member of the cluster accepts writes at the moment."""


class FollowerError(OptionError):
    """A direct connection leads to a member of a cluster that does not accept writes."""


class ReadOnlyError(AccessError):
    """The database does not accept writes until an administrator changes that."""


class PrivilegeError(AccessError):
    """The user is logged in, but lacks a privilege."""


class ErrorContext(NamedTuple):
    """What `classify` needs to know about the connection on which an error occurred."""

    address: str
    is_routed: bool  # This is true for neo4j://, and false for a direct bolt:// connection.
    try_query: Callable[[str], Any]  # It returns a query's only value, or None if that fails too.
    try_on_leader: Callable[[str], Any] | None  # The same, if the failed request was in write mode.


class Classification(NamedTuple):
    """A translated error, and how many times the same request is worth sending again."""

    error: SnaError
    max_retries: float = 0  # Infinity means until the connection's deadline.


def classify(error: AnyDriverError, context: ErrorContext) -> Classification:
    """Translate a driver error, and decide how many retries it deserves."""
    if answer := _server_answer(error):
        return _classify_server_error(answer, context)
    if isinstance(error.__cause__, driver.WriteServiceUnavailable):
        return _classify_missing_writer(context)
    diagnosis = diagnose_connection_error(error, context.address)
    return Classification(diagnosis, math.inf if isinstance(diagnosis, UnavailableError) else 0)


@contextmanager
def normalise_dns_errors() -> Iterator[None]:
    """Turn driver 5's ValueError for an unresolved host name into driver 6's ServiceUnavailable."""
    try:
        yield
    except ValueError as error:
        if isinstance(error.__cause__, socket.gaierror):
            raise driver.ServiceUnavailable(str(error)) from error
        raise


def was_rolled_back(commit_error: AnyDriverError) -> bool:
    """Return whether the answer to a commit makes it certain that nothing was written."""
    answer = _server_answer(commit_error)
    if answer is None:
        return False
    has_rollback_code = (answer.code or "").endswith(_ROLLBACK_CODES)
    return has_rollback_code or _MEMORY_LIMIT_TEXT in (answer.message or "")


def unconfirmed_commit_error(error: SnaError) -> SnaError:
    """Return the error that ends work which may be committed, and must not be sent again."""
    if isinstance(error, ServerLimitError):  # A caller would resend the work in halves.
        return DataError(str(error))
    return error


def write_in_read_mode_error() -> OptionError:
    """Return the error for a user's Cypher that tries to write."""
    return OptionError(
        "The Cypher tries to write, but it may only read. Take the update out of it."
    )


def _server_answer(error: AnyDriverError) -> driver.Neo4jError | None:
    """Return the error that the server sent, or None if the driver itself failed."""
    original: BaseException | None = error
    if isinstance(error, driver.WriteServiceUnavailable):
        # Over bolt://, the driver raises this in place of the server's refusal to write.
        original = error.__context__
    # In driver 5, a Neo4jError that the driver raised itself has no code.
    if isinstance(original, driver.Neo4jError) and original.code:
        return original
    return None


def _classify_server_error(error: driver.Neo4jError, context: ErrorContext) -> Classification:
    """Classify an error that the server reported, by its status code."""
    code = error.code or ""
    reason = (error.message or code).partition("\n")[0].rstrip(". ")
    if _is_out_of_memory(error):
        return _classify_memory_error(reason, context)
    if "TransactionTimedOut" in code:
        message = (
            "Neo4j ended a query at its time limit. Raise db.transaction.timeout, or select less."
        )
        return Classification(ServerTimeoutError(message), 1)  # A retry finds the caches warm.
    if "ReadOnly" in code:
        return Classification(_read_only_error())
    if code.endswith("NotALeader"):
        return _classify_missing_writer(context)
    if code.endswith(("AuthorizationExpired", "AuthProviderTimeout", "AuthProviderFailed")):
        return Classification(
            UnavailableError(f"Neo4j could not check the login: {reason}. Try again later."),
            math.inf,
        )
    if ".Security." in code:
        # Only an expired token is worth a retry, because the token is fetched again.
        max_retries = 1 if code.endswith("TokenExpired") else 0
        return Classification(_access_error(code, reason, context.address), max_retries)
    is_transient = error.is_retryable() or code.endswith(_TRANSIENT_CODES)
    if is_transient and not _advice_for(code):
        return Classification(_transient_error(code, reason, context.address), math.inf)
    return Classification(_permanent_error(error, code, reason))


def _advice_for(code: str) -> str | None:
    """Return how to fix an error that the same request always meets, or None for any other."""
    return _ADVICE_BY_CODE.get(code.split(".", 2)[-1])


def _is_out_of_memory(error: driver.Neo4jError) -> bool:
    """Return whether the server reported that a transaction reached a memory limit."""
    has_memory_code = re.search("OutOfMemory|MemoryLimit", error.code or "")
    return bool(has_memory_code) or _MEMORY_LIMIT_TEXT in (error.message or "")


def _classify_memory_error(reason: str, context: ErrorContext) -> Classification:
    """Decide whether other clients or this transaction used up the server's memory.

    The server reports a full shared pool as a transient error in both cases, but waiting helps
    only in the first.
    """
    pool_limit = _POOL_LIMIT_PATTERN.search(reason)
    if pool_limit:
        number, prefix = pool_limit.groups()
        pool_bytes = float(number) * 1024 ** " KMGT".index(prefix or " ")
        is_routed_read = context.is_routed and not context.try_on_leader
        if is_routed_read and context.try_query(_HOST_COUNT_QUERY) != 1:
            # The driver may send a question to another member than the one whose pool is full.
            message = (
                f"A member of the cluster ran out of transaction memory ({reason}). Other "
                "clients may hold it. Try again later, and if it fails again, ask for less."
            )
            return Classification(BusyServerError(message), math.inf)
        if _do_others_hold_pool(pool_bytes, context.try_on_leader or context.try_query):
            message = f"Other clients hold Neo4j's transaction memory ({reason}). Try again later."
            return Classification(BusyServerError(message), math.inf)
    message = (
        f"The server ran out of transaction memory ({reason}). Raise its heap, or that setting."
    )
    # If the shared pool was full, other clients may only just have released it, so retry once.
    return Classification(ServerMemoryError(message), 1 if pool_limit else 0)


def _do_others_hold_pool(pool_bytes: float, try_query: Callable[[str], Any]) -> bool:
    """Return whether other clients use much of the pool, now that the failed transaction ended."""
    in_use = try_query(_MEMORY_IN_USE_QUERY)
    if in_use is None:
        return True
    visible_bytes, this_client_bytes = in_use
    if visible_bytes - this_client_bytes > pool_bytes / 4:
        return True
    # Other users' transactions may be hidden, so only a reservation shows that the pool is free.
    blocks = int((pool_bytes / 2 - this_client_bytes) / _BLOCK_BYTES)
    return try_query(_RESERVE_MEMORY_QUERY.format(blocks=blocks)) is None


def _classify_missing_writer(context: ErrorContext) -> Classification:
    """Decide why no server accepts writes: a follower, a read-only database, or no leader."""
    if not context.is_routed:
        return Classification(
            FollowerError(
                f"{context.address} is a member of a cluster, but not the leader that takes "
                "writes. Begin the address with neo4j in place of bolt, and the leader is found."
            )
        )
    if context.try_query(_IS_READ_ONLY_QUERY):
        return Classification(_read_only_error())
    message = f"The cluster at {context.address} has no leader to take writes. Try again later."
    return Classification(NoLeaderError(message), math.inf)


def _read_only_error() -> ReadOnlyError:
    return ReadOnlyError(
        "The database is read-only. Have its administrator allow writes, or save the results "
        "with --output. A full Aura instance turns read-only by itself."
    )


def _transient_error(code: str, reason: str, address: str) -> UnavailableError:
    """Return the error for a failure that a later attempt may not meet."""
    if code.endswith("BookmarkTimeout"):
        return UnavailableError(
            f"Neo4j at {address} lacks the latest writes: it lags behind its cluster, or is an "
            "older copy of the database. Check the address, or try again later."
        )
    return UnavailableError(f"Neo4j could not finish: {reason}. Try again later.")


def _permanent_error(error: driver.Neo4jError, code: str, reason: str) -> SnaError:
    """Return the error for a failure that is not retried."""
    if code.endswith("DatabaseNotFound"):
        return OptionError(
            f"{reason}. Check --database or NEO4J_DATABASE, or leave it out for the default."
        )
    if code.endswith("AccessMode"):
        return write_in_read_mode_error()
    if re.search("(supported|allowed) on (a )?composite", reason):
        return OptionError(
            "This is a composite database, which holds no graph of its own. Give --database the "
            "name of one of the databases that it joins: SHOW DATABASES lists them."
        )
    if any(name in code for name in _TERMINATION_CODES):
        return UnavailableError(f"Neo4j could not finish: {reason}. Try again later.")
    if data_error := _data_error(code, reason, error.message or ""):
        return data_error
    if isinstance(error, driver.DatabaseError):
        return UnavailableError(f"Neo4j failed: {reason}. See its log, and try again.")
    if code.endswith("ParameterMissing"):
        return OptionError(f"{reason}. Give each with --param NAME=VALUE (parameters=).")
    if isinstance(error, driver.CypherSyntaxError):
        return CypherError(f"Neo4j rejects the Cypher: {error.message}")
    return DataError(f"Neo4j refused: {reason}.")


def _data_error(code: str, reason: str, message: str) -> DataError | None:
    """Return the error for a failure that lasts until the data or the request changes, if so."""
    if "too large to index" in reason:
        index = re.search(r"name='(.*?)', .*schema=(.*), indexProvider", reason)
        described = f"the index {index[1]!r} on {index[2]}" if index else f"an index ({reason})"
        return DataError(
            f"A value is too large for {described}. A range index takes about 8 kB, and a text "
            "index 32 kB. Shorten the value, store it under another name, or drop the index."
        )
    if code.endswith("SyntaxError") and _BAD_TIME_PATTERN.match(reason):
        reason_and_text = ": ".join(message.splitlines()[:2])
        return DataError(f"Neo4j refused: {reason_and_text}. {_EXPRESSION_ADVICE}")
    is_storage_fault = code.endswith("ExecutionFailed") and _STORAGE_FAULT_PATTERN.search(reason)
    if (advice := _advice_for(code)) and not is_storage_fault:
        return DataError(f"Neo4j refused: {reason}. {advice}")
    return None


def _access_error(code: str, reason: str, address: str) -> AccessError:
    """Return the error for a failed login or a denied permission."""
    if code.endswith("CredentialsExpired"):
        return AccessError(
            "The password has expired. Set a new one in Neo4j Browser or cypher-shell, with "
            "ALTER CURRENT USER SET PASSWORD, and then update NEO4J_PASSWORD."
        )
    if code.endswith("TokenExpired"):
        return AccessError("The token has expired. Put a new one in NEO4J_BEARER_TOKEN.")
    if code.endswith("AuthenticationRateLimit"):
        return AccessError(
            f"Neo4j at {address} has locked this user after failed logins. "
            "Check NEO4J_PASSWORD, and wait a few seconds."
        )
    if "scheme 'bearer'" in reason:
        return AccessError(
            f"Neo4j at {address} takes no token, since it has no single sign-on. "
            "Set NEO4J_USERNAME and NEO4J_PASSWORD in place of NEO4J_BEARER_TOKEN."
        )
    if code.endswith("Unauthorized"):
        return AccessError(
            f"Neo4j at {address} refused the user name and the password, or the token. "
            "Set NEO4J_USERNAME and NEO4J_PASSWORD, in the environment or in --env-file."
        )
    return PrivilegeError(f"Neo4j denied permission: {explain_refusal(reason)}")
