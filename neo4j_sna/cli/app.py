"""The list of commands, and the entry point."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.cli import analysis, demo, inspection, loading, neighbourhood, running, server
from neo4j_sna.cli.harness import refuse
from neo4j_sna.errors import OptionError


class _StrictCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Typer would keep the last of two values for one flag, and say nothing."""
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for parameter in given:
            is_repeatable = parameter.multiple or getattr(parameter, "is_flag", False)
            if given.count(parameter) > 1 and not is_repeatable:
                ctx.fail(f"{parameter.opts[0]} takes one value, but was given more than once.")
        return super().parse_args(ctx, args)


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


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_overview,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    add = partial(app.command, cls=_StrictCommand)
    add(rich_help_panel="Get started")(demo.demo)
    add(rich_help_panel="Get started")(inspection.inspect)
    add(rich_help_panel="Get started")(loading.load)
    app.add_typer(server.app, name="server", rich_help_panel="Get started")
    for algorithm in ALGORITHMS.values():
        name = algorithm.name.replace("_", "-")
        add(name, rich_help_panel="Analyse")(analysis.command_for(algorithm))
    add(rich_help_panel="Analyse")(neighbourhood.neighbourhood)
    add("neighborhood", hidden=True)(neighbourhood.neighbourhood)
    add(rich_help_panel="Automate")(running.run)
    add(rich_help_panel="Automate")(running.warm_up)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        return int(build_app()(words, prog_name="neo4j-sna", standalone_mode=False) or 0)
    except typer.TyperException as usage:
        command = getattr(getattr(usage, "ctx", None), "command_path", "neo4j-sna")
        error = OptionError(f"{usage.format_message().rstrip('.')}. See: {command} --help")
        return refuse(words, error)
