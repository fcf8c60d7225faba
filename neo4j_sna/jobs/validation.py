"""Collect the errors in a job file, so that they can all be reported at once with line numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from neo4j_sna.errors import OptionError, SnaError, counted, suggest
from neo4j_sna.jobs.schema import GraphTable, JobTable

# The path to an entry: () for the top of the file, ("graph",) or ("steps", 0), and then a key.
EntryPath = tuple[str | int, ...]

SECRET_NAME = re.compile("passw(or)?d|^(pwd|pass|secret|auth)$", re.IGNORECASE)
_CONNECTION_KEYS = {"uri", "url", "user", "username", "database", "connection", "neo4j", "env_file"}
_USE_ENVIRONMENT = "Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, or use --env-file."


class JobErrors:
    """The errors found so far in one job file. Only the first for each entry is kept."""

    def __init__(self, path: Path, text: str) -> None:
        self._path, self._lines = path, text.split("\n")
        self._messages: dict[EntryPath, str] = {}

    def add(self, entry: EntryPath, message: str) -> None:
        """Record an error about an entry."""
        self._messages.setdefault(entry, message)

    @contextmanager
    def catching(self, *entry: str | int) -> Iterator[None]:
        """Record any SnaError from the block as an error about the entry, and continue after it."""
        try:
            yield
        except SnaError as error:
            self.add(entry, str(error))

    def check_for_secrets(self, entry: EntryPath, value: Any) -> None:
        """Record an error for each key, at any depth of `value`, that suggests a password."""
        if not isinstance(value, dict | list):
            return
        items = value.items() if isinstance(value, dict) else enumerate(value)
        for key, item in items:
            if SECRET_NAME.search(str(key)):
                self.add((*entry, key), f"A job file may hold no password. {_USE_ENVIRONMENT}")
            else:
                self.check_for_secrets((*entry, key), item)

    def valid_entries(
        self, entry: EntryPath, model: type[BaseModel], table: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Record the table's errors against `model`, and return its other entries to check on."""
        errors_by_key: dict[Any, list[Any]] = {}
        try:
            model.model_validate(table)
        except ValidationError as invalid:
            for error in invalid.errors():
                errors_by_key.setdefault(error["loc"][0], []).append(error)
        for key, errors in errors_by_key.items():
            self.add((*entry, key), _explain_errors(key, errors, model))
        return {key: value for key, value in table.items() if key not in errors_by_key}

    def raise_if_any(self) -> None:
        """Raise one OptionError that lists all the errors in line order, if there are any."""
        if not self._messages:
            return
        errors = sorted(
            (self._line_number(entry), _describe_entry(entry), message)
            for entry, message in self._messages.items()
        )
        lines = "".join(f"\n  line {line}, {name}: {message}" for line, name, message in errors)
        raise OptionError(f"{self._path} has {counted(len(errors), 'fault')}:{lines}")

    def _line_number(self, entry: EntryPath) -> int:
        """Find the line of an entry, or else of its table. tomllib keeps no positions."""
        line, previous = 0, ""
        for part in entry:
            # A number is the position of a table among those with the previous name.
            name, occurrence = (previous, part) if isinstance(part, int) else (part, 0)
            pattern = re.compile(rf"""\s*\[*\s*(\w+\.)?["']?{re.escape(name)}["']?\s*[]=.]""")
            matches = [n for n in range(line, len(self._lines)) if pattern.match(self._lines[n])]
            if len(matches) <= occurrence:
                break
            if previous and not occurrence and self._has_step_between(line, matches[0]):
                break
            line, previous = matches[occurrence], str(part)
        return line + 1

    def _has_step_between(self, start: int, stop: int) -> bool:
        """Return whether another step begins after the line `start`, up to the line `stop`."""
        return any(line.lstrip().startswith("[[") for line in self._lines[start + 1 : stop + 1])


def _describe_entry(entry: EntryPath) -> str:
    """Return an entry's path as the user would say it, such as 'step 2, write'."""
    if entry[0] == "steps" and len(entry) > 1:
        step = f"step {entry[1] + 1}" if isinstance(entry[1], int) else "steps"
        entry = (step, *entry[2:])
    return ", ".join(map(str, entry))


def _explain_errors(key: str, errors: list[Any], model: type[BaseModel]) -> str:
    """Turn pydantic's errors about one key into a message with the cause and the fix."""
    kind, value = errors[0]["type"], errors[0]["input"]
    if kind == "missing":
        description = model.model_fields[key].description or "Add a [[steps]] table."
        return f"This is required. {description}"
    if kind == "extra_forbidden":
        return f"Unknown name. {_advice_for_unknown_key(key, model)}"
    if key == "steps":
        return "Give at least one step, each under [[steps]], with double brackets."
    if kind == "string_pattern_mismatch":
        return "It must not be empty."
    rules = dict.fromkeys(error["msg"].removeprefix("Input should be ") for error in errors)
    message = f"Expected {' or '.join(rules)}, not {value!r}."
    if not isinstance(value, str):
        return message
    if value.replace(".", "").isdecimal():
        return f"{message} A number takes no quotes."
    hint = suggest(value, re.findall("'(.+?)'", " ".join(rules)))
    return f"{message} {hint}" if hint.startswith("Did") else message


def _advice_for_unknown_key(key: str, model: type[BaseModel]) -> str:
    """Return where a key belongs instead, or else the most similar key of this table."""
    if key.lower() in _CONNECTION_KEYS:
        return f"A job file names no connection. {_USE_ENVIRONMENT}"
    if key in ("timeout", "max_memory", "quiet", "dry_run", "summary_file"):
        return f"Give it to the command, as --{key.replace('_', '-')}."
    if key == "name" and model is GraphTable:
        return "The property that holds the nodes' names is name_property."
    if key in JobTable.model_fields:
        return "It belongs at the top of the file, before any [table]."
    if key in GraphTable.model_fields:
        return "It belongs under [graph]."
    if key in ("community_label", "member_type", "parent_type"):
        return "It belongs in a step that finds communities."
    if key in ("stream", "changed", "changed_file", "changed_where"):
        return "Only ego_betweenness and expanded_ego_betweenness can be streamed or refreshed."
    if key == "write" and "algorithm" in model.model_fields:
        other = "write_type, for relationships" if "write_type" in model.model_fields else "output"
        return f"This result is not one value a node, so it cannot be a property. Use {other}."
    return suggest(key, model.model_fields)
