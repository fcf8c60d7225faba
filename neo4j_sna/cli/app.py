"""The list of commands, and the entry point."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import partial
from typing import Annotated

import typer

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Category
from neo4j_sna.algorithms.gds_names import gds_name_hint
from neo4j_sna.cli.command import refuse
from neo4j_sna.cli.commands import (
    analysis,
    demo,
    enrich,
    inspect,
    load,
    neighbourhood,
    query,
    report,
    run,
    server,
    undo,
    warm_up,
)
from neo4j_sna.cli.help import Command, Group
from neo4j_sna.errors import OptionError

_NEEDS_IT_ALL = "Only ego-betweenness and expanded-ego-betweenness can be streamed or refreshed."
_WHERE_IT_WORKS = {
    **dict.fromkeys(["--stream", "--changed", "--changed-file", "--changed-where"], _NEEDS_IT_ALL),
    "--scheduler": "Only betweenness, closeness, harmonic, influence and jobs can use a cluster.",
    "--write": "That stores a value for each node. Use --output, or for pairs --write-type.",
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(version("neo4j-sna"))
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Find the brokers, communities and seeds of a social graph in Neo4j.

    Start with `neo4j-sna demo`, or with `neo4j-sna inspect` on your own database.
    """


def build_app(wanted: str | None = None) -> typer.Typer:
    """An algorithm's fifty flags take time to build, so only the `wanted` command gets them."""
    app = typer.Typer(
        cls=Group,
        rich_markup_mode=None,
        callback=_overview,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    add = partial(app.command, cls=Command)
    add(rich_help_panel="Get started")(demo.demo)
    add(rich_help_panel="Get started")(inspect.inspect)
    add(rich_help_panel="Get started")(enrich.enrich)
    add(rich_help_panel="Get started")(load.load)
    app.add_typer(server.app, name="server", rich_help_panel="Get started")
    for algorithm in sorted(ALGORITHMS.values(), key=lambda a: [*Category].index(a.category)):
        name = algorithm.name.replace("_", "-")
        if name == wanted:
            add(name)(analysis.command_for(algorithm))
        else:
            add(name, help=algorithm.headline, rich_help_panel=algorithm.category)(lambda: None)
    add(rich_help_panel="See the results")(neighbourhood.neighbourhood)
    add("neighborhood", hidden=True)(neighbourhood.neighbourhood)
    add(rich_help_panel="See the results")(query.query)
    add(rich_help_panel="See the results")(report.report)
    add(rich_help_panel="Take it back")(undo.undo)
    add(rich_help_panel="Automate")(run.run)
    add(rich_help_panel="Automate")(warm_up.warm_up)
    return app


def dispatch(arguments: Sequence[str] | None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    wanted = next((word for word in words if not word.startswith("-")), None)
    is_known = wanted in [name.replace("_", "-") for name in ALGORITHMS]
    if wanted == words[0] and not is_known and (answer := gds_name_hint(words[0], as_command=True)):
        return refuse(words, OptionError(f"There is no command {wanted!r}. {answer}"))
    try:
        return int(build_app(wanted)(words, prog_name="neo4j-sna", standalone_mode=False) or 0)
    except typer.TyperException as usage:
        command = getattr(getattr(usage, "ctx", None), "command_path", "neo4j-sna")
        advice = _WHERE_IT_WORKS.get(getattr(usage, "option_name", ""), f"See: {command} --help")
        error = OptionError(f"{usage.format_message().rstrip('.')}. {advice}")
        return refuse(words, error)
