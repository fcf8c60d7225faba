"""Write docs/reference.md and docs/job.schema.json from the code. Run it with `make docs`."""

from __future__ import annotations

import inspect
import json
from pathlib import Path

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.algorithms.options import REQUIRED, Option
from neo4j_sna.jobs.schema import json_schema

SCHEMA = Path(__file__).with_name("job.schema.json")
PAGE = Path(__file__).with_suffix(".md")
_OPENING = """\
<!-- Generated from the code by `make docs`. -->
# Algorithm reference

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
    return "\n".join([_OPENING, *overview, *map(_section, ALGORITHMS.values())]) + "\n"


def _yes(honoured: bool) -> str:
    return "used" if honoured else "not used"


def _default(option: Option) -> str:
    return "required" if option.default is REQUIRED else f"`{option.default!r}`"


def _section(algorithm: Algorithm) -> str:
    description = (inspect.getdoc(algorithm.function) or "").partition(">>>")[0].strip()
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
