"""Diagnose a failed connection.

The driver reports a bad certificate, a wrong port and a stopped server alike, as unavailable.
"""

from __future__ import annotations

import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import urlsplit

from neo4j import exceptions as driver

from neo4j_sna.errors import AccessError, OptionError, SetupError, SnaError, UnavailableError

_BOLT_PORT = 7687
_PROBE_SECONDS = 3
# The handshake offers Bolt versions 5.0–5.8 and 4.4.
_BOLT_HANDSHAKE = bytes.fromhex("6060b017 00080805 00000404") + bytes(8)
# These are OpenSSL's codes for a failed verification.
_WRONG_HOST_CODES = (62, 64)
_EXPIRED_CODES = (9, 10)

_HostAndPort = tuple[str | None, int]


def diagnose_connection_error(error: Exception, address: str) -> SnaError:
    """Return the error that best explains a driver's exception, judging by its causes."""
    causes = list(_walk_causes(error))
    messages = " ".join(map(str, causes))
    for cause in causes:
        if certificate_error := _certificate_error(cause, address):
            return certificate_error
    if "failed to obtain a connection from the pool" in messages:
        return UnavailableError(
            "The driver's pool had no free connection in time. Use fewer threads, or give "
            "connect() a driver with a larger max_connection_pool_size."
        )
    if "looks like HTTP" in messages:
        return _http_port_error(address)
    if "does not support communication" in messages:
        return old_server_error("This server")
    if isinstance(error, driver.ConfigurationError):
        return OptionError(f"Cannot connect to {address}: {str(error).rstrip('.')}.")
    advice = _connection_advice(address, messages)
    return UnavailableError(f"Cannot reach Neo4j at {address} ({_root_reason(causes)}). {advice}")


def diagnose_by_probing(
    error: Exception, address: str, tls: ssl.SSLContext | None
) -> SnaError | None:
    """Connect to the address again, without logging in, to find which protocol it uses.

    This is needed because the driver often discards the cause of a failure. `tls` is None for an
    unencrypted address. Returns a more specific error than `error`, or None if there is none.
    """
    if any(isinstance(cause, TimeoutError | socket.gaierror) for cause in _walk_causes(error)):
        return None
    parts = urlsplit(address)
    endpoint = (parts.hostname, parts.port or _BOLT_PORT)
    protocol = parts.scheme.partition("+")[0]
    if tls:
        tls_error = _try_tls_handshake(endpoint, tls)
        if tls_error is None or isinstance(tls_error, TimeoutError):
            return None
        if certificate_error := _certificate_error(tls_error, address):
            return certificate_error
    reply = _try_plain_handshake(endpoint)
    if reply == b"HTTP":
        return _http_port_error(address)
    is_plain_bolt = reply[:2] == bytes(2)
    if tls and is_plain_bolt:
        return OptionError(
            f"{address} offers no encryption. Turn on TLS there, or begin it with {protocol}://"
        )
    if not tls and not is_plain_bolt and _accepts_tls(endpoint):
        return OptionError(
            f"{address} takes only encrypted connections. Begin it with {protocol}+s://"
        )
    return None


def old_server_error(server: str) -> SetupError:
    """Return the error for a server that is too old, which the message calls `server`."""
    return SetupError(f"{server} lacks Cypher that neo4j-sna uses. Upgrade to Neo4j 5.26 or later.")


def _walk_causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an exception and, depth first, its causes and the members of exception groups."""
    if error is not None:
        yield error
        for inner in getattr(error, "exceptions", [error.__cause__ or error.__context__]):
            yield from _walk_causes(inner)


def _root_reason(causes: list[BaseException]) -> str:
    """Return the operating system's innermost message, or else the driver's."""
    for cause in reversed(causes):
        if isinstance(cause, OSError) and (reason := cause.strerror or str(cause)):
            return reason
    return str(causes[-1]).partition("\n")[0].rstrip(".")


def _connection_advice(address: str, messages: str) -> str:
    """Return what to check, given the address and the joined messages of the error's causes."""
    if re.search(r"\.neo4j\.io\b", address):
        return "A paused Aura instance looks like this: resume it in the Aura console."
    if "connection towards" in messages:
        return (
            "It answered, but named other addresses for the work, and those did not. "
            "Behind a tunnel or a mapped port, begin the address with bolt in place of neo4j."
        )
    general_advice = "Check that it is running and that the address and its scheme are right"
    if "defunct" in messages:
        return f"{general_advice}, and lower --keep-alive if a load balancer cuts idle connections."
    if "+s" in address and re.search("incomplete handshake|EOF|reset by peer", messages):
        return (
            f"{general_advice}. It may also want a valid client certificate, in NEO4J_CLIENT_CERT."
        )
    return f"{general_advice}."


def _http_port_error(address: str) -> OptionError:
    return OptionError(f"{address} answers in HTTP. Give the Bolt port, which is often 7687.")


def _certificate_error(error: BaseException, address: str) -> AccessError | None:
    """Return an AccessError if either side rejected the other's certificate, or else None."""
    if re.search("CERTIFICATE_REQUIRED|ALERT_(UNKNOWN_CA|BAD_CERT|CERT)", str(error)):
        return AccessError(
            f"{address} wants a client certificate that it trusts. Name one that has not expired "
            "in NEO4J_CLIENT_CERT, and its key in NEO4J_CLIENT_KEY."
        )
    if not isinstance(error, ssl.SSLCertVerificationError):
        return None
    advice = "If a private authority signed it, name that authority's file in NEO4J_CA_FILE."
    if error.verify_code in _WRONG_HOST_CODES:
        advice = "Use the host name that the certificate was made for."
    elif error.verify_code in _EXPIRED_CODES:
        advice = "Have it renewed, or correct this machine's clock."
    reason = error.verify_message.rstrip(".")
    return AccessError(f"The certificate of {address} is not trusted ({reason}). {advice}")


def _try_tls_handshake(endpoint: _HostAndPort, tls: ssl.SSLContext) -> OSError | None:
    """Open a TLS connection and wait for data. Return the error that this meets, if any."""
    try:
        with (
            socket.create_connection(endpoint, _PROBE_SECONDS) as plain_socket,
            tls.wrap_socket(plain_socket, server_hostname=endpoint[0]) as tls_socket,
        ):
            tls_socket.recv(1)  # TLS 1.3 refuses a client only after the handshake.
    except OSError as error:
        return error
    return None


def _accepts_tls(endpoint: _HostAndPort) -> bool:
    """Return whether a TLS handshake succeeds. No login is sent, so any certificate is accepted."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    with suppress(OSError), socket.create_connection(endpoint, _PROBE_SECONDS) as plain_socket:
        context.wrap_socket(plain_socket, server_hostname=endpoint[0]).close()
        return True
    return False


def _try_plain_handshake(endpoint: _HostAndPort) -> bytes:
    """Send an unencrypted Bolt handshake, and return the reply's first four bytes, if any."""
    with suppress(OSError), socket.create_connection(endpoint, _PROBE_SECONDS) as plain_socket:
        plain_socket.sendall(_BOLT_HANDSHAKE)
        return plain_socket.recv(4)
    return b""
