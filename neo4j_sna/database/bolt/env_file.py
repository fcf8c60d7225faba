"""Read a credentials file of NAME=value lines, and catch the typing mistakes in it."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Mapping
from difflib import SequenceMatcher, get_close_matches
from pathlib import Path
from typing import Any

from dotenv import dotenv_values

from neo4j_sna.errors import OptionError
from neo4j_sna.files import read_text
from neo4j_sna.files.text import as_path
from neo4j_sna.runtime.notices import warn

# Connection settings, by the name of their environment variable.
Settings = Mapping[str, Any]

TOKEN_VARIABLE = "NEO4J_BEARER_TOKEN"
FILE_VARIABLES = ("NEO4J_CA_FILE", "NEO4J_CLIENT_CERT", "NEO4J_CLIENT_KEY")
_OPTIONAL_VARIABLES = (TOKEN_VARIABLE, *FILE_VARIABLES, "NEO4J_CLIENT_KEY_PASSWORD")
# Each main variable, with a pattern for the names that people write in its place.
_MAIN_VARIABLES = {
    "NEO4J_URI": r"NEO4J_?(BOLT_|CONNECTION_)?(UR[IL]|HOST|ADDRESS|SERVER)",
    "NEO4J_USERNAME": r"NEO4J_?(USER_?NAME|USER|LOGIN)",
    "NEO4J_PASSWORD": r"NEO4J_?(PASSWORD|PASSWD|PASS|PWD)",
    "NEO4J_DATABASE": r"NEO4J_?(DATABASE|DB)(_?NAME)?",
}
# This matches a name and a value in the syntax of any common shell, even where dotenv does not.
_LOOSE_ASSIGNMENT = re.compile(
    r"""\s*(?:export |set |\$env:)?\s*(?P<name>[\w.-]+)[\s=:"']*(?P<value>.*?)[\s"']*$"""
)
# In double quotes, dotenv reads the \n of a Windows path such as "certs\new" as a newline.
_RESTORE_BACKSLASHES = str.maketrans(
    {"\a": r"\a", "\b": r"\b", "\f": r"\f", "\n": r"\n", "\r": r"\r", "\t": r"\t", "\v": r"\v"}
)


def read_env_file(path: Path, arguments: Settings) -> Settings:
    """Return a file's settings, with the paths in it resolved against the file's folder.

    A mistyped main variable is reported, unless `arguments` already sets that variable.
    """
    text = read_text(path)
    values = _parse(text)
    has_secret = bool(values.get("NEO4J_PASSWORD") or values.get(TOKEN_VARIABLE))
    for name in _MAIN_VARIABLES:
        has_alias = name == "NEO4J_USERNAME" and "NEO4J_USER" in values
        if not (arguments.get(name) or values.get(name) or has_alias):
            _report_mistyped_variable(path, text, name, has_secret)
    for name in set(values) - set(_OPTIONAL_VARIABLES):
        if matches := get_close_matches(name.upper(), _OPTIONAL_VARIABLES, n=1, cutoff=0.9):
            warn(f"{path} sets {name}, which is not used. Did you mean {matches[0]}?")
    if not any(name.startswith("NEO4J_") and value for name, value in values.items()):
        # To continue would silently connect to whichever database the environment names.
        raise OptionError(
            f"{path} sets none of NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE. "
            "Write one NAME=value on each line."
        )
    for name in FILE_VARIABLES:
        if values.get(name):
            values[name] = path.parent / as_path(values[name].translate(_RESTORE_BACKSLASHES))
    return values


def read_token(path: Path) -> str | None:
    """Return the bearer token that a credentials file contains now."""
    return _parse(read_text(path)).get(TOKEN_VARIABLE)


def _parse(text: str) -> dict[str, Any]:
    # Without interpolation, a '$' in a password stays as it is.
    return dotenv_values(stream=io.StringIO(text), interpolate=False)


def _report_mistyped_variable(path: Path, text: str, name: str, has_secret: bool) -> None:
    """Report each line that was meant to set the variable `name`, but does not.

    Otherwise the setting would silently come from the environment or the default. `has_secret`
    says whether the file has a password or a token, in which case its URI may not be blank.
    """
    may_be_blank = name != "NEO4J_URI" or not has_secret
    for line_number, line in enumerate(text.split("\n"), 1):
        assignment = _LOOSE_ASSIGNMENT.match(line)
        if not assignment or not _resembles_variable(assignment["name"], name):
            continue
        value = assignment["value"]
        if value == os.environ.get(name, "neo4j") or (may_be_blank and not value):
            continue  # The mistake makes no difference.
        if assignment["name"] == name:
            problem = "gives no value that can be read"
        else:
            problem = f"sets {assignment['name']}, not {name}"
        message = (
            f"Line {line_number} of {path} {problem}. "
            f"Write it as {name}=value, and close any quote."
        )
        if name in ("NEO4J_URI", "NEO4J_DATABASE"):  # The login or a write would go elsewhere.
            raise OptionError(message)
        warn(message)


def _resembles_variable(typed: str, name: str) -> bool:
    """Return whether `typed` is the main variable `name`, a common variant of it, or a typo."""
    typed = re.sub(r"\W", "_", typed).upper()
    is_typo = typed not in _MAIN_VARIABLES and SequenceMatcher(None, typed, name).ratio() > 0.85
    return is_typo or bool(re.fullmatch(_MAIN_VARIABLES[name], typed))
