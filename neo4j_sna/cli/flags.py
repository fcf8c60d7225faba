"""Groups of flags that several commands share."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from neo4j_sna.errors import OptionError
from neo4j_sna.files import FileOptions
from neo4j_sna.graph.raw import Aggregation, Orientation, View

if TYPE_CHECKING:
    from neo4j_sna.database import Database
    from neo4j_sna.database.read.selection import Selection


def flag(panel: str | None, help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, metavar=metavar)


def _text(panel: str, help: str, metavar: str = "NAME") -> Any:
    return flag(panel, help, metavar=metavar)


@dataclass
class JsonFlags:
    json: Annotated[bool, flag("Output", "Print one line of JSON, and no table.", "--json")] = False


@dataclass
class ScheduleFlags(JsonFlags):
    summary_file: Annotated[
        Path | None, flag("Scheduling", "Save that JSON here, on success and on failure.")
    ] = None
    quiet: Annotated[bool, flag("Scheduling", "Say nothing unless it fails.", "--quiet", "-q")] = (
        False
    )
    log_format: Annotated[Literal["text", "json"], flag("Scheduling", "For stderr.")] = "text"
    timeout: Annotated[
        str | None, _text("Scheduling", "Give up after this long, such as 90, 30m or 2h.", "TIME")
    ] = None

    def seconds(self) -> float | None:
        if self.timeout is None:
            return None
        match = re.fullmatch(r"(\d*\.?\d+) *([smh]?)", self.timeout)
        if not match or not float(match[1]):
            raise OptionError(
                f"--timeout must be a time such as 90, 30m or 2h, not {self.timeout!r}."
            )
        return float(match[1]) * {"m": 60, "h": 3600}.get(match[2], 1)


@dataclass
class LimitFlags:
    max_memory: Annotated[
        str | None,
        _text("Scheduling", "Refuse a database's graph that needs more, such as 4GB.", "SIZE"),
    ] = None

    def bytes(self) -> int | None:
        from neo4j_sna.jobs.memory import parse_size

        return None if self.max_memory is None else parse_size(self.max_memory)


@dataclass
class ExportFlags:
    output: Annotated[
        Path | None,
        flag(
            "Output",
            "Save it all: .csv, .json or .parquet; a graph also as .graphml or .gexf.",
            "--output",
            "-o",
        ),
    ] = None
    raw_csv: Annotated[
        bool,
        flag("Output", "Put no apostrophe before text that begins like a formula.", "--raw-csv"),
    ] = False


@dataclass
class OutputFlags(ExportFlags):
    rows: Annotated[
        int, typer.Option(min=0, help="How many rows to show.", rich_help_panel="Output")
    ] = 10


@dataclass
class ConnectionFlags:
    uri: Annotated[str | None, _text("Connection", "By default, NEO4J_URI.", "URI")] = None
    user: Annotated[
        str | None,
        _text("Connection", "By default, NEO4J_USERNAME. The password is always NEO4J_PASSWORD."),
    ] = None
    database: Annotated[str | None, _text("Connection", "By default, NEO4J_DATABASE.")] = None
    env_file: Annotated[
        Path | None, flag("Connection", "A file that sets those variables, such as Aura's.")
    ] = None

    def connect(self) -> "Database":
        from neo4j_sna.database import connect

        return connect(self.uri, user=self.user, database=self.database, env_file=self.env_file)


@dataclass
class SelectionFlags:
    label: Annotated[list[str] | None, _text("Graph", "Nodes with this label. Repeatable.")] = None
    type: Annotated[list[str] | None, _text("Graph", "Relationships of this type. Repeatable.")] = (
        None
    )
    key: Annotated[
        str | None, _text("Graph", "The property that names a node. By default, its element id.")
    ] = None
    where: Annotated[
        str | None, _text("Graph", "A Cypher predicate on n that nodes must meet.", "CYPHER")
    ] = None
    param: Annotated[
        list[str] | None,
        _text(
            "Graph", "A Cypher parameter, read as JSON or else as text. Repeatable.", "NAME=VALUE"
        ),
    ] = None

    def selection(
        self, location: list[str] | None = None, cypher: str | None = None
    ) -> "Selection":
        from neo4j_sna.database.read.selection import select

        parameters = dict(map(parameter_of, self.param or []))
        return select(self.label, self.type, self.where, parameters, self.key, location, cypher)


def parameter_of(typed: str) -> tuple[str, Any]:
    name, equals, value = typed.partition("=")
    if not name or not equals:
        raise OptionError(f"--param takes NAME=VALUE, such as since=2020, not {typed!r}.")
    try:
        return name.removeprefix("$"), json.loads(value, parse_constant=str)
    except ValueError:
        return name.removeprefix("$"), value


@dataclass
class ViewFlags:
    orientation: Annotated[
        Orientation | None, flag("Graph", "Which way ties run. By default, undirected.")
    ] = None
    weight: Annotated[
        str | None, _text("Graph", "The property or column that holds a tie's strength.")
    ] = None
    default_weight: Annotated[float | None, flag("Graph", "For ties that lack the weight.")] = None
    aggregation: Annotated[
        Aggregation | None,
        flag("Graph", "How parallel edges merge. With a weight, sum by default."),
    ] = None

    def view(self) -> View:
        return View(**vars(self))


@dataclass
class WriteFlags:
    write: Annotated[str | None, _text("Write", "Store the result in this node property.")] = None
    atomic: Annotated[
        bool, flag("Write", "One transaction, or batches for a server short of memory.")
    ] = True
    overwrite: Annotated[
        bool, flag("Write", "Replace stored values of another type.", "--overwrite")
    ] = False
    clear_outside: Annotated[
        bool, flag("Write", "Remove the property from nodes outside --where.", "--clear-outside")
    ] = False


@dataclass
class ScaleFlags:
    changed: Annotated[
        list[str] | None,
        _text("Scale", "Refresh only the scores that this node affects. Repeatable.", "KEY"),
    ] = None
    changed_file: Annotated[Path | None, flag("Scale", "Likewise, for a key on each line.")] = None
    changed_where: Annotated[
        str | None, _text("Scale", "Likewise, for the nodes n that meet a predicate.", "CYPHER")
    ] = None
    stream: Annotated[bool, flag("Scale", "Score in batches, in little memory.", "--stream")] = (
        False
    )


@dataclass
class ClusterFlags:
    scheduler: Annotated[
        str | None, _text("Scale", "Run on the Dask cluster with this scheduler.", "ADDRESS")
    ] = None


@dataclass
class StoredFlags:
    """The properties that hold results. Each is by default called as its flag is."""

    brokerage: Annotated[str | None, _text("Your names", "The property in place of brokerage.")] = (
        None
    )
    community: Annotated[str | None, _text("Your names", "In place of community.")] = None
    is_seed: Annotated[str | None, _text("Your names", "In place of is_seed.")] = None
    location: Annotated[str | None, _text("Your names", "In place of the point location.")] = None


@dataclass
class FileFlags:
    node_file: Annotated[
        Path | None, flag("File", "A node list: isolated nodes, coordinates and other columns.")
    ] = None
    source_column: Annotated[str | None, _text("File", "A name, or a number from 1.")] = None
    target_column: Annotated[str | None, _text("File", "Likewise.")] = None
    weight_column: Annotated[str | None, _text("File", "Likewise; '' for none.")] = None
    id_column: Annotated[str | None, _text("File", "Likewise, in the node list.")] = None
    latitude_column: Annotated[str | None, _text("File", "Likewise.")] = None
    longitude_column: Annotated[str | None, _text("File", "Likewise.")] = None
    delimiter: Annotated[str | None, _text("File", "A character, tab or space.", "TEXT")] = None
    encoding: Annotated[str | None, _text("File", "Such as utf-8, cp1252 or cp949.")] = None
    decimal: Annotated[str | None, _text("File", "The decimal mark: . or ,", "MARK")] = None
    sheet: Annotated[str | None, _text("File", "The sheet of a workbook that holds the edges.")] = (
        None
    )
    header: Annotated[
        bool | None, flag("File", "Whether the columns have names.", "--header/--no-header")
    ] = None

    def options(self) -> FileOptions:
        return FileOptions(**{k: value for k, value in vars(self).items() if k != "node_file"})


def given_flags(*groups: Any) -> list[str]:
    """The flags of these groups, whose defaults are all None, that were typed."""
    names = [name for group in groups for name, value in vars(group).items() if value is not None]
    return ["--" + name.replace("_", "-") for name in names]
