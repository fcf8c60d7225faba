"""Write docs/reference.md and docs/job.schema.json from the code. Run it with `make docs`."""

from __future__ import annotations

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.database.read.library.queries import library
from neo4j_sna.jobs.schema import json_schema
from neo4j_sna.runtime.options import OPTIONS_HEADING, REQUIRED, Option

SCHEMA = Path(__file__).with_name("job.schema.json")
PAGE = Path(__file__).with_suffix(".md")
_OPENING = """\
<!-- Generated from the code by `make docs`. -->
# Reference

The algorithms come first, then [the rest of the interface](#python) and the [queries](#queries).
`neo4j-sna COMMAND --help` lists a command's flags.

Each algorithm is a function that takes the graph first, and a command of the same name with
dashes. A weight or a direction that an algorithm cannot use is set aside with a warning.
"""


def page() -> str:
    overview = [
        "| algorithm | result | weights | direction |",
        "|---|---|---|---|",
        *(
            f"| [`{a.name}`](#{a.name}) | {a.result.__name__} | {_yes(a.weights)} "
            f"| {_yes(a.direction)} |"
            for a in ALGORITHMS.values()
        ),
    ]
    queries = [
        f"| [`{q.name}`](../cypher/{q.name}.cypher) | {q.question} |" for q in library().values()
    ]
    python = [_entry(name, getattr(sna, name)) for name in sna.__all__ if name not in ALGORITHMS]
    algorithms = map(_section, ALGORITHMS.values())
    ending = ["", "## Queries", "", "| query | question |", "|---|---|", *queries]
    return "\n".join([_OPENING, *overview, *algorithms, "", "## Python", *python, *ending]) + "\n"


def _entry(name: str, thing: Any) -> str:
    """A function, or a class with its public members."""
    parts = [f"\n### `{name}{_arguments(thing)}`\n\n{_prose(thing)}"]
    if inspect.isclass(thing) and not issubclass(thing, Exception):
        own = [field.name for field in fields(thing)] if is_dataclass(thing) else []
        members = {
            name: getattr(thing, name, None) for name in (*own, *dir(thing)) if name[0] != "_"
        }
        listed = [
            f"- `{n}{_arguments(m)}` {' '.join(_prose(m).split())}" for n, m in members.items()
        ]
        parts.append("\n".join(line.rstrip() for line in listed))
    return "\n\n".join(parts)


def _arguments(thing: Any) -> str:
    if not inspect.isroutine(thing):
        return ""
    parameters = inspect.signature(thing).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def _prose(thing: Any) -> str:
    text = (thing and inspect.getdoc(thing)) or ""
    return text.partition(">>>")[0].partition(OPTIONS_HEADING)[0].strip()


def _yes(honoured: bool | str) -> str:
    if isinstance(honoured, str):
        return f"with `{honoured}`"
    return "used" if honoured else "not used"


def _default(option: Option) -> str:
    return "required" if option.default is REQUIRED else f"`{option.default!r}`"


def _section(algorithm: Algorithm) -> str:
    description = _prose(algorithm.function)
    command = f"    neo4j-sna {algorithm.name.replace('_', '-')} {algorithm.example}"
    rows = [
        f"| `{option.name}` | {_default(option)} | {option.expectation or option.kind} "
        f"| {option.help} |"
        for option in algorithm.options.values()
    ]
    options = ["", "| option | default | takes | meaning |", "|---|---|---|---|", *rows]
    return "\n".join(
        ["", f"## {algorithm.name}", "", description, "", command, *(rows and options)]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    SCHEMA.write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")
