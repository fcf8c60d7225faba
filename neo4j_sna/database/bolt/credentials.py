"""Where to connect and as whom: arguments first, then a credentials file, then the environment."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from pathlib import Path

from dotenv import dotenv_values

from neo4j_sna.errors import OptionError
from neo4j_sna.files import read_text
from neo4j_sna.runtime.notices import warn

_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")
# What people write for each setting.
_SLIPS = {
    "NEO4J_URI": r"NEO4J_?(BOLT_|CONNECTION_)?(UR[IL]|HOST|ADDRESS|SERVER)",
    "NEO4J_USERNAME": r"NEO4J_?(USER_?NAME|USER|LOGIN)",
    "NEO4J_PASSWORD": r"NEO4J_?(PASSWORD|PASSWD|PASS|PWD)",
    "NEO4J_DATABASE": r"NEO4J_?(DATABASE|DB)(_?NAME)?",
}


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
    given = {
        "NEO4J_URI": uri,
        "NEO4J_USERNAME": user,
        "NEO4J_PASSWORD": password,
        "NEO4J_DATABASE": database,
    }
    wanted = [name for name, value in given.items() if not value]
    sources = [{} if env_file is None else _read_env_file(Path(env_file), wanted), os.environ]

    def setting(*names: str) -> str | None:
        return next(filter(None, (held.get(name) for held in sources for name in names)), None)

    return Credentials(
        _checked_uri(uri or setting("NEO4J_URI")),
        user or setting("NEO4J_USERNAME", "NEO4J_USER") or "neo4j",
        setting("NEO4J_PASSWORD") if password is None else password,
        database or setting("NEO4J_DATABASE"),
    )


def _read_env_file(path: Path, wanted: list[str]) -> Mapping[str, str | None]:
    # Without interpolation, a '$' in a password stays as it is.
    text = read_text(path)
    values = dotenv_values(stream=io.StringIO(text), interpolate=False)
    for name in wanted:
        if not values.get(name) and not (name == "NEO4J_USERNAME" and "NEO4J_USER" in values):
            _check_for_a_slip(path, text, name, bool(values.get("NEO4J_PASSWORD")))
    if not any(name.startswith("NEO4J_") and value for name, value in values.items()):
        # Going on would quietly aim at whichever database the environment names.
        raise OptionError(
            f"{path} sets none of NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE. "
            "Write one NAME=value on each line."
        )
    return values


def _check_for_a_slip(path: Path, text: str, name: str, has_password: bool) -> None:
    """A line that was meant to set `name` must not leave it to the environment, or the default."""
    for number, line in enumerate(text.split("\n"), 1):
        found = re.match(r"""\s*(?:export |set |\$env:)?\s*([\w.-]+)[\s=:"']*(.*?)[\s"']*$""", line)
        typed = re.sub(r"\W", "_", found[1]).upper() if found else ""
        is_near = typed not in _SLIPS and SequenceMatcher(None, typed, name).ratio() > 0.85
        if not found or not (is_near or re.fullmatch(_SLIPS[name], typed)):
            continue
        may_be_blank = name != "NEO4J_URI" or not has_password
        if found[2] == os.environ.get(name, "neo4j") or (may_be_blank and not found[2]):
            continue  # it comes to the same
        fault = (
            "gives no value that can be read"
            if found[1] == name
            else f"sets {found[1]}, not {name}"
        )
        message = f"Line {number} of {path} {fault}. Write it as {name}=value, and close any quote."
        if name in ("NEO4J_URI", "NEO4J_DATABASE"):  # the login or the write would go elsewhere
            raise OptionError(message)
        warn(message)


def _checked_uri(uri: str | None) -> str:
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
