"""The driver's exceptions as ours: the cause, the way out, and whether a retry can help."""

from __future__ import annotations

import re

from neo4j import exceptions as driver

from neo4j_sna.errors import AccessError, DataError, OptionError, SnaError, UnavailableError

DRIVER_ERRORS = (driver.Neo4jError, driver.DriverError)

# Faults that a new transaction may not meet, beyond those that the driver calls retryable.
_PASSING = (
    "Statement.EntityNotFound",  # another client deleted a node under us
    "Transaction.TransactionStartFailed",  # the server is shutting down
)
_STOPPED = ("Terminated", "LockClientStopped", "TransactionTimedOut", "TransactionNotFound")


class ServerMemoryError(DataError):
    """The server classes this as transient, but resending the same size cannot help."""


def _code(error: Exception) -> str:
    return error.code or "" if isinstance(error, driver.Neo4jError) else ""


def _is_out_of_memory(error: Exception) -> bool:
    if not isinstance(error, driver.Neo4jError):
        return False
    named = "OutOfMemory" in _code(error) or "MemoryLimit" in _code(error)
    return named or "would use more than the limit" in (error.message or "")


def is_passing(error: driver.Neo4jError | driver.DriverError) -> bool:
    if _is_out_of_memory(error):
        return False
    lost_answer = isinstance(error, driver.IncompleteCommit)
    return error.is_retryable() or lost_answer or _code(error).endswith(_PASSING)


def was_rolled_back(commit_error: Exception) -> bool:
    """Whether the server answered a commit with a definite no."""
    refused = isinstance(commit_error, driver.ClientError | driver.TransientError)
    return refused or _is_out_of_memory(commit_error)


def translated(error: driver.Neo4jError | driver.DriverError, address: str) -> SnaError:
    code = _code(error)
    said = (error.message if isinstance(error, driver.Neo4jError) else str(error)) or code
    first_line = said.partition("\n")[0].rstrip(". ")
    if _is_out_of_memory(error):
        return ServerMemoryError(
            f"The server ran out of transaction memory ({first_line}). "
            "Raise its heap or db.memory.transaction.max."
        )
    if ".Security." in code and not error.is_retryable():
        return _access_error(code, first_line, address)
    if code.endswith("AuthenticationRateLimit"):
        return _access_error(code, first_line, address)
    if code.endswith("DatabaseNotFound"):
        return OptionError(
            f"{first_line}. Check --database or NEO4J_DATABASE, or leave it out for the default."
        )
    if code.endswith("AccessMode"):
        return write_in_read()
    if isinstance(error, driver.ConfigurationError):
        return OptionError(f"Cannot connect to {address}: {first_line}.")
    if isinstance(error, driver.DriverError):
        reason = re.search(r"\(reason (?:\[.*?\] )?(.*)\)", said)
        return UnavailableError(
            f"Cannot reach Neo4j at {address} ({reason[1] if reason else said.splitlines()[-1]}). "
            "Check that it is running and that the address and its scheme are right."
        )
    if is_passing(error) or any(name in code for name in _STOPPED):
        return UnavailableError(f"Neo4j could not finish: {first_line}. Try again later.")
    if isinstance(error, driver.DatabaseError):
        return UnavailableError(f"Neo4j failed: {first_line}. See its log, and try again.")
    if code.endswith("ParameterMissing"):
        return OptionError(f"{first_line}. Give each with --param NAME=VALUE (parameters=).")
    if isinstance(error, driver.CypherSyntaxError):
        return OptionError(f"Neo4j rejects the Cypher: {said}")
    return DataError(f"Neo4j refused: {first_line}.")


def write_in_read() -> OptionError:
    return OptionError(
        "The Cypher tries to write, but it may only read. Take the update out of it."
    )


def _access_error(code: str, said: str, address: str) -> AccessError:
    if code.endswith("CredentialsExpired"):
        return AccessError(
            "The password has expired. Set a new one in Neo4j Browser or cypher-shell, with "
            "ALTER CURRENT USER SET PASSWORD, and then update NEO4J_PASSWORD."
        )
    if code.endswith("AuthenticationRateLimit"):
        return AccessError(
            f"Neo4j at {address} has locked this user after failed logins. "
            "Check NEO4J_PASSWORD, and wait a few seconds."
        )
    if code.endswith("Unauthorized"):
        return AccessError(
            f"Neo4j at {address} refused the user name or the password. "
            "Set NEO4J_USERNAME and NEO4J_PASSWORD, in the environment or in --env-file."
        )
    return AccessError(f"Neo4j denied permission: {said}. Use a user that has it.")
