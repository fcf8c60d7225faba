"""The list of commands, and the dispatch of a command line to one of them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import partial
from inspect import Parameter

import typer

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Category
from neo4j_sna.algorithms.gds_names import gds_name_hint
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
    timeline,
    undo,
    warm_up,
)
from neo4j_sna.cli.help import (
    HELP_ALL_PARAMETER,
    CommandGroup,
    HelpCommand,
    StrictCommand,
    help_command_for,
)
from neo4j_sna.cli.invocation import report_usage_error
from neo4j_sna.cli.parameters import build_parameter, set_parameters
from neo4j_sna.errors import OptionError
from neo4j_sna.runtime.options import Option

_DESCRIPTION = """Find the brokers, communities and seeds of a social graph in Neo4j.

Start with `neo4j-sna demo`, or with `neo4j-sna inspect` on your own database."""
_SERVER_DESCRIPTION = "Run a local Neo4j Community, on loopback only."
_VERSION = Option("Show the version.", kind="flag", negatable=False, name="version", default=False)

# What to say when a flag that only some commands have is given to another.
_LOCAL_MEASURES_ONLY = (
    "Only ego-betweenness and expanded-ego-betweenness can be streamed or refreshed."
)
_ADVICE_BY_FLAG = {
    "--stream": _LOCAL_MEASURES_ONLY,
    "--changed": _LOCAL_MEASURES_ONLY,
    "--changed-file": _LOCAL_MEASURES_ONLY,
    "--changed-where": _LOCAL_MEASURES_ONLY,
    "--rows": "For `query`, give --limit.",
    "--scheduler": "Only betweenness, closeness, harmonic, influence and jobs can use a cluster.",
    "--write": "It takes the property for a result with one value for each node. To keep any other "
    "result, use --output, or for pairs --write-type.",
}


def dispatch(arguments: Sequence[str] | None) -> int:
    """Run the command that the arguments name, and return its exit code.

    If `arguments` is None, those of the process are used.
    """
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    name = next((argument for argument in arguments if not argument.startswith("-")), None)
    is_algorithm = name in [analysis.command_name(entry) for entry in ALGORITHMS.values()]
    if name == arguments[0] and not is_algorithm:
        hint = gds_name_hint(arguments[0], as_command=True)
        if hint:
            return report_usage_error(
                arguments, OptionError(f"There is no command {name!r}. {hint}")
            )
    try:
        return int(build_app(name)(arguments, prog_name="neo4j-sna", standalone_mode=False) or 0)
    except typer.TyperException as error:
        flag = getattr(error, "option_name", "")
        advice = _ADVICE_BY_FLAG.get(flag, f"See: {help_command_for(error)}")
        message = f"{error.format_message().rstrip('.')}. {advice}"
        return report_usage_error(arguments, OptionError(message))


def build_app(requested_command: str | None = None) -> typer.Typer:
    """Return the Typer application.

    An algorithm's fifty flags take time to build, so only the `requested_command` gets them.
    """
    app = typer.Typer(
        cls=CommandGroup,
        help=_DESCRIPTION,
        rich_markup_mode=None,
        callback=_group_callback(build_parameter(_VERSION, callback=_show_version)),
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    add = partial(app.command, cls=StrictCommand)
    add(rich_help_panel="Get started")(demo.demo)
    add(rich_help_panel="Get started")(inspect.inspect)
    add(rich_help_panel="Get started")(enrich.enrich)
    add(rich_help_panel="Get started")(load.load)
    app.add_typer(_build_server_app(), name="server", rich_help_panel="Get started")
    categories = list(Category)
    for algorithm in sorted(ALGORITHMS.values(), key=lambda a: categories.index(a.category)):
        name = analysis.command_name(algorithm)
        if name == requested_command:
            add(name)(analysis.build_command(algorithm))
        else:
            add(name, help=algorithm.headline, rich_help_panel=algorithm.category)(lambda: None)
    add(rich_help_panel="Change over time")(timeline.timeline)
    add(rich_help_panel="Explore the results")(neighbourhood.neighbourhood)
    add("neighborhood", hidden=True)(neighbourhood.neighbourhood)
    add(rich_help_panel="Explore the results")(query.query)
    add(rich_help_panel="Explore the results")(report.report)
    add(rich_help_panel="Undo a write")(undo.undo)
    add(rich_help_panel="Automate")(run.run)
    add(rich_help_panel="Automate")(warm_up.warm_up)
    return app


def _build_server_app() -> typer.Typer:
    app = typer.Typer(help=_SERVER_DESCRIPTION, rich_markup_mode=None, callback=_group_callback())
    for subcommand in (server.start, server.stop, server.status):
        app.command(cls=HelpCommand)(subcommand)
    return app


def _group_callback(*parameters: Parameter) -> Callable[..., None]:
    """Return the callback that gives a group of commands these flags and --help-all."""

    def callback(**flags: bool) -> None:
        pass  # Each of these flags acts through its own callback.

    set_parameters(callback, [*parameters, HELP_ALL_PARAMETER])
    return callback


def _show_version(is_requested: bool) -> None:
    if is_requested:
        from importlib.metadata import version

        typer.echo(version("neo4j-sna"))
        raise typer.Exit
