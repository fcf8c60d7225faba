"""Where to connect and as whom: arguments first, then a credentials file, then the environment."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from dotenv import dotenv_values

from neo4j_sna.errors import OptionError
from neo4j_sna.files import read_text

_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")


@dataclass(frozen=True)
class Credentials:
    uri: str
    user: str
    password: str | None = field(repr=False)
    database: str | None


def find_credentials(
    uri: str | None,
    user: str | None,
    password: str | None,
    database: str | None,
    env_file: str | os.PathLike[str] | None,
) -> Credentials:
    sources = [{} if env_file is None else _read_env_file(Path(env_file)), os.environ]

    def setting(*names: str) -> str | None:
        return next(filter(None, (held.get(name) for held in sources for name in names)), None)

    return Credentials(
        _checked_uri(uri or setting("NEO4J_URI")),
        user or setting("NEO4J_USERNAME", "NEO4J_USER") or "neo4j",
        setting("NEO4J_PASSWORD") if password is None else password,
        database or setting("NEO4J_DATABASE"),
    )


def _read_env_file(path: Path) -> Mapping[str, str | None]:
    # Without interpolation, a '$' in a password stays as it is.
    values = dotenv_values(stream=io.StringIO(read_text(path)), interpolate=False)
    if not any(name.startswith("NEO4J_") and value for name, value in values.items()):
        # Going on would quietly aim at whichever database the environment names.
        raise OptionError(
            f"{path} sets none of NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE. "
            "Write one NAME=value on each line."
        )
    return values


def _checked_uri(uri: str | None) -> str:
    if not uri:
        raise OptionError(
            "No database was named. Give --uri or --env-file (uri= or env_file= in Python), or set "
            "NEO4J_URI. To try things on a local one, run: neo4j-sna server start"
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
