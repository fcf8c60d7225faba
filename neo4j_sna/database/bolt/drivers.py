"""Create a Neo4j driver from credentials, with settings that suit a load balancer."""

from __future__ import annotations

import re
import ssl
from typing import Any

import neo4j
from neo4j.auth_management import AuthManagers, ExpiringAuth

from neo4j_sna.database.bolt.credentials import Credentials
from neo4j_sna.errors import OptionError

_CONNECT_TIMEOUT_SECONDS = 10


def create_driver(credentials: Credentials, keep_alive: float) -> neo4j.Driver:
    """Return a driver that tests a pooled connection after `keep_alive` idle seconds."""
    uri = credentials.uri
    settings: dict[str, Any] = {}
    if any(credentials.certificates):
        # The driver accepts a TLS context only with a scheme that does not ask for TLS itself.
        uri = re.sub(r"\+s(sc)?://", "://", uri)
        settings["ssl_context"] = create_tls_context(credentials)
    try:
        return neo4j.GraphDatabase.driver(
            uri,
            auth=_create_auth(credentials),
            connection_timeout=_CONNECT_TIMEOUT_SECONDS,
            connection_acquisition_timeout=2 * _CONNECT_TIMEOUT_SECONDS,
            # An idle connection in the pool is tested before use. An older one is replaced with
            # no test, which would hang if a load balancer had silently dropped the connection.
            liveness_check_timeout=keep_alive,
            max_connection_lifetime=4 * keep_alive,
            telemetry_disabled=True,
            **settings,
        )
    except (ValueError, neo4j.exceptions.ConfigurationError) as error:
        raise OptionError(f"{credentials.uri!r} is not a usable address: {error}.") from error


def validate_driver(driver: object) -> neo4j.Driver:
    """Return the user's driver, or raise OptionError if it is not a synchronous Neo4j driver."""
    if isinstance(driver, neo4j.AsyncDriver):
        raise OptionError(
            "An async driver cannot be used. Give connect() the address and the login, and call "
            "it from async code with asyncio.to_thread."
        )
    if not hasattr(driver, "execute_query_bookmark_manager"):
        type_name = type(driver).__name__
        raise OptionError(
            f"driver takes what neo4j.GraphDatabase.driver returns, not a {type_name}."
        )
    return driver  # type: ignore[return-value]


def _create_auth(credentials: Credentials) -> Any:
    """Return the driver's `auth` argument: a token manager, a (user, password) pair, or None."""
    if token := credentials.token:
        # The token counts as expired at once, so that it is never cached. Otherwise the driver
        # would keep a token that the server refused while a new connection was opening.
        return AuthManagers.bearer(lambda: ExpiringAuth(neo4j.bearer_auth(token()), expires_at=0))
    return None if credentials.password is None else (credentials.user, credentials.password)


def create_tls_context(credentials: Credentials) -> ssl.SSLContext | None:
    """Return the TLS settings for the credentials, or None if the address is not encrypted."""
    tls_mode = credentials.uri.partition("://")[0].partition("+")[
        2
    ]  # "s", "ssc" (self-signed) or ""
    if not tls_mode:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    files = credentials.certificates
    if tls_mode == "s":
        context.load_default_certs()
    else:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    try:
        if files.ca_file:
            # `cadata` is read as PEM if it is text, and as DER if it is bytes.
            content = files.ca_file.read_bytes()
            pem = content.decode("ascii", "ignore") if b"-----BEGIN" in content else None
            context.load_verify_locations(cadata=pem or content)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"{files.ca_file} holds no certificate. Correct NEO4J_CA_FILE."
        ) from error
    try:
        if files.client_cert:  # With None for the password, OpenSSL would prompt for one.
            context.load_cert_chain(files.client_cert, files.client_key, files.key_password or "")
    except OSError as error:
        raise OptionError(
            f"The client certificate {files.client_cert} cannot be used. It must be in PEM, with "
            "its own key in the same file or in NEO4J_CLIENT_KEY. An encrypted key needs the right "
            "NEO4J_CLIENT_KEY_PASSWORD."
        ) from error
    return context
