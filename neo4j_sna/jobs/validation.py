"""The faults of a job file, gathered so that they can be reported all at once."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from neo4j_sna.errors import OptionError, SnaError, counted, suggest
from neo4j_sna.jobs.schema import GraphTable, JobTable

# () for the top of the file, ("graph",) or ("steps", 0), each perhaps followed by a key.
Place = tuple[str | int, ...]

SECRET = re.compile("passw(or)?d|^(pwd|pass|secret|auth)$", re.IGNORECASE)
_CONNECTION = {"uri", "url", "user", "username", "database", "connection", "neo4j", "env_file"}
_USE_ENVIRONMENT = "Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, or use --env-file."


class Faults:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._lines = path, text.split("\n")
        self._found: dict[Place, str] = {}

    def add(self, place: Place, message: str) -> None:
        self._found.setdefault(place, message)

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        try:
            yield
        except SnaError as error:
            self.add(place, str(error))

    def refuse_secrets(self, place: Place, value: Any) -> None:
        if isinstance(value, dict | list):
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
                if SECRET.search(str(key)):
                    self.add((*place, key), f"A job file may hold no password. {_USE_ENVIRONMENT}")
                else:
                    self.refuse_secrets((*place, key), inner)

    def sound_part(
        self, place: Place, model: type[BaseModel], table: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The table without its faulty entries, so that the other checks can go on."""
        by_key: dict[Any, list[Any]] = {}
        try:
            model.model_validate(table)
        except ValidationError as invalid:
            for error in invalid.errors():
                by_key.setdefault(error["loc"][0], []).append(error)
        for key, errors in by_key.items():
            self.add((*place, key), _explained(key, errors, model))
        return {key: value for key, value in table.items() if key not in by_key}

    def raise_any(self) -> None:
        if self._found:
            found = [(self._line(place), _named(place), why) for place, why in self._found.items()]
            listed = "".join(f"\n  line {n}, {name}: {why}" for n, name, why in sorted(found))
            raise OptionError(f"{self._path} has {counted(len(found), 'fault')}:{listed}")

    def _line(self, place: Place) -> int:
        """Where the place stands, or else its table. tomllib keeps no positions."""
        line, previous = 0, ""
        for part in place:
            name = re.escape(previous if isinstance(part, int) else part)
            opening = re.compile(rf"""\s*\[*\s*(\w+\.)?["']?{name}["']?\s*[]=.]""")
            found = [n for n in range(line, len(self._lines)) if opening.match(self._lines[n])]
            skipped = part if isinstance(part, int) else 0
            if len(found) <= skipped or (previous and not skipped and self._ends(line, found[0])):
                break
            line, previous = found[skipped], str(part)
        return line + 1

    def _ends(self, start: int, stop: int) -> bool:
        """Whether another step begins between the two lines."""
        return any(line.lstrip().startswith("[[") for line in self._lines[start + 1 : stop + 1])


def _named(place: Place) -> str:
    if place[0] == "steps" and len(place) > 1:
        place = (f"step {place[1] + 1}" if isinstance(place[1], int) else "steps", *place[2:])
    return ", ".join(map(str, place))


def _explained(key: str, errors: list[Any], model: type[BaseModel]) -> str:
    first = errors[0]
    if first["type"] == "missing":
        return (
            f"This is required. {model.model_fields[key].description or 'Add a [[steps]] table.'}"
        )
    if first["type"] == "extra_forbidden":
        return f"Unknown name. {_nearest(key, model)}"
    if key == "steps":
        return "Give at least one step, each under [[steps]], with double brackets."
    if first["type"] == "string_pattern_mismatch":
        return "It must not be empty."
    rules = dict.fromkeys(error["msg"].removeprefix("Input should be ") for error in errors)
    message = f"Expected {' or '.join(rules)}, not {first['input']!r}."
    if str(first["input"]).replace(".", "").isdecimal() and isinstance(first["input"], str):
        return f"{message} A number takes no quotes."
    choices = re.findall("'(.+?)'", " ".join(rules))
    hint = suggest(first["input"], choices) if isinstance(first["input"], str) else ""
    return f"{message} {hint}" if hint.startswith("Did") else message


def _nearest(key: str, model: type[BaseModel]) -> str:
    if key.lower() in _CONNECTION:
        return f"A job file names no connection. {_USE_ENVIRONMENT}"
    if key in ("timeout", "max_memory", "quiet", "dry_run", "summary_file"):
        return f"Give it to the command, as --{key.replace('_', '-')}."
    if key in JobTable.model_fields:
        return "It belongs at the top of the file, before any [table]."
    if key in GraphTable.model_fields:
        return "It belongs under [graph]."
    if key in ("stream", "changed", "changed_file", "changed_where"):
        return "Only ego_betweenness and expanded_ego_betweenness can be streamed or refreshed."
    if key == "write" and "algorithm" in model.model_fields:
        way_out = (
            "write_type, for relationships" if "write_type" in model.model_fields else "output"
        )
        return f"This result is not one value a node, so it cannot be a property. Use {way_out}."
    return suggest(key, model.model_fields)
