"""`neo4j-sna server start | stop | status`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.shell import export_command, shell_quote

if TYPE_CHECKING:
    from neo4j_sna.server import Server

app = typer.Typer(rich_markup_mode=None, help="Run a local Neo4j Community, on loopback only.")

Directory = Annotated[
    Path | None,
    typer.Option("--dir", help="The server's folder. By default, one in your data folder."),
]
Version = Annotated[
    str | None, typer.Option(help="A Neo4j release, or 'latest'. By default, 5.26.", metavar="V")
]


@app.command()
@command("server start", cleans_up=True)
def start(
    state: RunState,
    *,
    directory: Directory = None,
    version: Version = None,
    heap: Annotated[str, typer.Option(help="The most heap it may use.", metavar="SIZE")] = "1g",
) -> Answer:
    """Start the server, or show the one that runs. Its data stays between starts.

    Example: neo4j-sna server start --dir ./graph
    """
    from neo4j_sna import server

    running = server.start(directory, version=version, heap=heap)
    return Answer({**facts_of(running), "password": running.password}, directions(running))


@app.command()
@command("server stop", cleans_up=True)
def stop(state: RunState, *, directory: Directory = None) -> Answer:
    """Stop the server, and keep its data."""
    from neo4j_sna import server

    stopped = server.stop(directory)
    return Answer({"stopped": stopped}, ["Stopped."] if stopped else _none_runs(directory))


@app.command()
@command("server status", cleans_up=True)
def status(state: RunState, *, directory: Directory = None) -> Answer:
    """Say whether the server runs, and where."""
    from neo4j_sna import server

    if running := server.status(directory):
        return Answer(facts_of(running), directions(running))
    return Answer({"running": False}, _none_runs(directory))


def demo_directory() -> Path:
    """Apart from the user's own local server, whose data the demo must not touch."""
    from neo4j_sna import server

    return server.default_directory().with_name("demo")


def facts_of(server: "Server") -> dict[str, Any]:
    names = ("uri", "user", "version", "pid", "directory", "env_file")
    return {"running": True, **{name: getattr(server, name) for name in names}}


def directions(server: "Server", commands: tuple[str, ...] = ("inspect",)) -> list[str]:
    return [
        f"Neo4j {server.version} is running at {server.uri}. To aim this shell at it:",
        f"  {export_command(server.env_file)}",
        "Or give each command that file with --env-file. Then try:",
        *(f"  neo4j-sna {words}" for words in commands),
        "To stop the server:",
        f"  neo4j-sna server stop --dir {shell_quote(str(server.directory))}",
    ]


def _none_runs(directory: Path | None) -> list[str]:
    from neo4j_sna import server

    lines = [f"No server is running in {directory or server.default_directory()}."]
    if directory is None and server.status(demo_directory()):
        lines.append(f"The demo's is: add --dir {shell_quote(str(demo_directory()))}")
    return lines
