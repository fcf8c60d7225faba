"""`neo4j-sna server start`, `stop` and `status`: manage a local Neo4j."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from neo4j_sna.cli.command import command
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.options import Option
from neo4j_sna.runtime.shell import export_command, shell_quote

if TYPE_CHECKING:
    from neo4j_sna.server import Server

DirectoryFlag = Annotated[
    Path | None,
    Option("Use the server in this folder (by default, one in your data folder).", flag="dir"),
]
VersionFlag = Annotated[
    str | None, Option("Use this Neo4j release, or 'latest' (5.26 by default).", metavar="VERSION")
]


@command("server start", cleans_up=True)
def start(
    state: RunState,
    *,
    directory: DirectoryFlag = None,
    version: VersionFlag = None,
    heap: Annotated[str, Option("Limit the server's heap to this size.", metavar="SIZE")] = "1g",
) -> CommandOutput:
    """Start the server, or show the one that is running. Its data is kept between starts.

    Example: neo4j-sna server start --dir ./graph
    """
    from neo4j_sna import server

    running = server.start(directory, version=version, heap=heap)
    summary = {**server_summary(running), "password": running.password}
    return CommandOutput(summary, usage_instructions(running))


@command("server stop", cleans_up=True)
def stop(state: RunState, *, directory: DirectoryFlag = None) -> CommandOutput:
    """Stop the server, and keep its data.

    Example: neo4j-sna server stop --dir ./graph
    """
    from neo4j_sna import server

    stopped = server.stop(directory)
    lines = ["Stopped."] if stopped else _describe_no_server(directory)
    return CommandOutput({"stopped": stopped}, lines)


@command("server status", cleans_up=True)
def status(state: RunState, *, directory: DirectoryFlag = None) -> CommandOutput:
    """Show whether the server is running, and where.

    Example: neo4j-sna server status --dir ./graph
    """
    from neo4j_sna import server

    if running := server.status(directory):
        return CommandOutput(server_summary(running), usage_instructions(running))
    return CommandOutput({"running": False}, _describe_no_server(directory))


def demo_directory() -> Path:
    """Return the demo server's folder. It is separate, so the user's local data is not touched."""
    from neo4j_sna import server

    return server.default_directory().with_name("demo")


def server_summary(server: "Server") -> dict[str, Any]:
    """Return the JSON fields of a running server, without its password."""
    names = ("uri", "user", "version", "pid", "directory", "env_file")
    return {"running": True, **{name: getattr(server, name) for name in names}}


def usage_instructions(server: "Server", commands: tuple[str, ...] = ("inspect",)) -> list[str]:
    """Return the lines that say how to connect to a server, what to try, and how to stop it."""
    return [
        f"Neo4j {server.version} is running at {server.uri}. To use it from this shell:",
        f"  {export_command(server.env_file)}",
        "Or give each command that file with --env-file. Then try:",
        *(f"  neo4j-sna {arguments}" for arguments in commands),
        "To stop the server:",
        f"  neo4j-sna server stop --dir {shell_quote(str(server.directory))}",
    ]


def _describe_no_server(directory: Path | None) -> list[str]:
    """Return the lines that say no server is running, and point to the demo's if that one is."""
    from neo4j_sna import server

    lines = [f"No server is running in {directory or server.default_directory()}."]
    if directory is None and server.status(demo_directory()):
        folder = shell_quote(str(demo_directory()))
        lines.append(f"The demo's server is running. For that one, add --dir {folder}")
    return lines
