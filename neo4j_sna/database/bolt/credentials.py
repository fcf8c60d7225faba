"""Find the address and the login: in arguments, then a credentials file, then the environment."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from neo4j_sna.database.bolt.env_file import (
    FILE_VARIABLES,
    TOKEN_VARIABLE,
    Settings,
    read_env_file,
    read_token,
)
from neo4j_sna.errors import OptionError
from neo4j_sna.files.text import FilePath, as_path

_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")


class Certificates(NamedTuple):
    """The TLS files: a private certificate authority, and the client's certificate and key."""

    ca_file: Path | None
    client_cert: Path | None
    client_key: Path | None
    key_password: str | None


@dataclass(frozen=True)
class Credentials:
    """The validated settings for one connection."""

    uri: str
    user: str
    password: str | None = field(repr=False)
    database: str | None
    token: Callable[[], str] | None  # It is called before each request.
    certificates: Certificates = field(repr=False)


def find_credentials(arguments: Settings, env_file: FilePath | None = None) -> Credentials:
    """Take each setting from the first of `arguments`, `env_file` and the environment to set it."""
    path = None if env_file is None else as_path(env_file)
    file_settings = read_env_file(path, arguments) if path else {}
    sources = [arguments, file_settings, os.environ]

    uri = _validate_uri(_first_setting(sources, "NEO4J_URI"))
    is_encrypted = "+" in uri.partition("://")[0]
    if file_settings.get("NEO4J_URI") and not is_encrypted:
        # The environment's certificates are not meant for an unencrypted server that a file names.
        certificates = _find_certificates(uri, [arguments, file_settings])
    else:
        certificates = _find_certificates(uri, sources)
    password = arguments.get("NEO4J_PASSWORD")
    if password is None:
        password = _first_setting(sources, "NEO4J_PASSWORD")
    return Credentials(
        uri=uri,
        user=_first_setting(sources, "NEO4J_USERNAME", "NEO4J_USER") or "neo4j",
        password=password,
        database=_first_setting(sources, "NEO4J_DATABASE"),
        token=_find_token_provider(sources, file_settings, path),
        certificates=certificates,
    )


def _first_setting(sources: list[Settings], *names: str) -> Any:
    """Return the first non-empty value that a source has under any of the names, or None."""
    for source in sources:
        for name in names:
            if source.get(name):
                return source[name]
    return None


def _find_token_provider(
    sources: list[Settings], file_settings: Settings, path: Path | None
) -> Callable[[], str] | None:
    """Return a function that gives the bearer token, or None if the login does not use one.

    The first source that has a token or a password decides which is used.
    """
    logins = (s for s in sources if s.get(TOKEN_VARIABLE) or s.get("NEO4J_PASSWORD"))
    source = next(logins, {})
    token = source.get(TOKEN_VARIABLE)
    if not token:
        return None
    if source.get("NEO4J_PASSWORD"):
        raise OptionError(
            f"Both NEO4J_PASSWORD and {TOKEN_VARIABLE} are given. Leave one of them out."
        )
    if path and source is file_settings:  # Another program may renew the token in the file.
        return lambda: read_token(path) or token
    if callable(token):
        return token
    return lambda: token


def _find_certificates(uri: str, sources: list[Settings]) -> Certificates:
    """Return the TLS files that the sources name, after checking that they can be used."""
    files = {
        name: as_path(value) for name in FILE_VARIABLES if (value := _first_setting(sources, name))
    }
    protocol, _, tls_mode = uri.partition("://")[0].partition("+")
    for name, file in files.items():
        if not tls_mode or (tls_mode == "ssc" and name == "NEO4J_CA_FILE"):
            problem = "trusts any certificate" if tls_mode else "is not encrypted"
            raise OptionError(
                f"{name} is set, but {uri} {problem}. Begin it with {protocol}+s://, or unset that."
            )
        if not os.access(file, os.R_OK) or file.is_dir():
            raise OptionError(f"{name} names {file}, which cannot be read. Correct the path.")
    ca_file, client_cert, client_key = map(files.get, FILE_VARIABLES)
    if client_key and not client_cert:
        raise OptionError("NEO4J_CLIENT_KEY needs its certificate, in NEO4J_CLIENT_CERT.")
    key_password = _first_setting(sources, "NEO4J_CLIENT_KEY_PASSWORD") if client_cert else None
    return Certificates(ca_file, client_cert, client_key, key_password)


def _validate_uri(uri: str | None) -> str:
    """Return the URI without surrounding spaces, or raise OptionError if it is not usable."""
    if not uri:
        raise OptionError(
            "No database was named. Give --uri or --env-file (uri= or env_file= in Python), or set "
            "NEO4J_URI. To try things on a local one, run `neo4j-sna server start`."
        )
    if "@" in uri or "password=" in uri.lower():
        raise OptionError(
            "The URI holds a user name or a password, which would end up in logs. "
            "Move them to NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if uri.strip().partition("://")[0] not in _SCHEMES:
        raise OptionError(
            f"{uri!r} is not a Bolt address, such as neo4j://localhost:7687. "
            f"It must begin with one of {', '.join(scheme + '://' for scheme in _SCHEMES)}"
        )
    return uri.strip()
