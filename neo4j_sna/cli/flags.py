"""The flags and groups of flags that several commands share.

A command takes a flag or a group by annotating one of its parameters with it.
"""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from neo4j_sna.cli.flag_values import format_flags, given_flags
from neo4j_sna.cli.parameters import FlagGroup
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.database.write.options import UndoOptions, WriteOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.files.options import FileKeywords
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.report.options import ExplorerOptions

# The sections of --help-all.
GRAPH = "Graph"
FILE = "File"
WRITE = "Write"
SCALE = "Scale"
OUTPUT = "Output"
STORED_NAMES = "Names of stored results"
CONNECTION = "Connection"
SCHEDULING = "Scheduling"
SECTION_ORDER = (GRAPH, FILE, WRITE, STORED_NAMES, SCALE, OUTPUT, CONNECTION, SCHEDULING)

_SECONDS_PER_UNIT = {"": 1, "s": 1, "m": 60, "h": 3600}

# Choosing the graph

GRAPH_GROUP = FlagGroup(
    GRAPH, common=("labels", "types", "key", "weight", "orientation", "where"), omits_defaults=True
)
GraphFlags = Annotated[GraphOptions, GRAPH_GROUP]
JobFlag = Annotated[
    Path | None,
    Option(
        "Take the graph from this job file. Other flags override it, and '' clears one of its "
        "options. `query` and `report` also take the names of the stored results from it.",
        section=GRAPH,
        common=True,
    ),
]
SaveJobFlag = Annotated[
    Path | None,
    Option("Also save a job file that does the same, for `run` and --job.", section=OUTPUT),
]
FileFlag = Annotated[
    Path | None,
    Option(
        "Read the graph from this file, not from a database. It may be an edge list, a matrix, a "
        "workbook or a graph file.",
        section=FILE,
        common=True,
    ),
]
NODE_FILE_HELP = "Read isolated nodes, coordinates and other node columns from this file."
NodeFileFlag = Annotated[Path | None, Option(NODE_FILE_HELP, section=FILE)]
FileFormatFlags = Annotated[FileKeywords, FlagGroup(FILE)]

# Writing

WRITE_GROUP = FlagGroup(WRITE, switches=("overwrite", "clear_outside"))
WriteFlags = Annotated[WriteOptions, WRITE_GROUP]
WRITE_OPTIONS = WRITE_GROUP.apply_to(WriteOptions)  # for commands that take only some of them
DryRunFlag = Annotated[
    bool,
    Option(
        "Count what would change, and write nothing.", section=WRITE, common=True, negatable=False
    ),
]
UndoDirFlag = Annotated[
    Path | None,
    Option("Keep undo records in this folder. The default is in your state folder.", section=WRITE),
]


@dataclass(frozen=True)
class UndoFlags:
    """The flags that say whether and where a write saves its undo record."""

    undo_dir: UndoDirFlag = None
    undo: Annotated[
        bool,
        Option("Save a record of what the write changes, for `neo4j-sna undo`.", section=WRITE),
    ] = True

    def to_options(self, made_by: str, connection: "ConnectionFlags") -> UndoOptions:
        """Return the undo options for the command or job that `made_by` names."""
        return UndoOptions(made_by, self.undo, self.undo_dir, connection.to_arguments())


@dataclass(frozen=True)
class PropertyFlags:
    """The flags that rename the properties that hold the main results. Each field is a `Role`."""

    brokerage: Annotated[
        str | None, Option("Use this property in place of 'brokerage'.", section=STORED_NAMES)
    ] = None
    community: Annotated[
        str | None, Option("Use this property in place of 'community'.", section=STORED_NAMES)
    ] = None
    is_seed: Annotated[
        str | None, Option("Use this property in place of 'is_seed'.", section=STORED_NAMES)
    ] = None

    def renames(self) -> dict[str, str]:
        """Return the names that the user gave, by the default name that each replaces."""
        return {role: name for role, name in vars(self).items() if name is not None}


# Output

NameFlag = Annotated[
    str | None,
    Option(
        "Show nodes by this property or defined column. The default is name, title or a similar "
        "property.",
        flag="name",
        section=OUTPUT,
    ),
]
ReportFlag = Annotated[Path | None, Option("Also draw the results on this HTML page.")]
OutputFlag = Annotated[
    Path | None,
    Option(
        "Save the whole result in this file. It may be .csv, .xlsx, .json or .parquet, or for a "
        "graph .graphml or .gexf.",
        short_flag="o",
        section=OUTPUT,
        common=True,
    ),
]
TableOutputFlag = Annotated[
    Path | None,
    Option(
        "Save the whole result in this file. It may be .csv, .xlsx, .json or .parquet.",
        short_flag="o",
        section=OUTPUT,
        common=True,
    ),
]
RawCsvFlag = Annotated[
    bool,
    Option(
        "Do not put an apostrophe before CSV text that a spreadsheet would run as a formula.",
        section=OUTPUT,
        negatable=False,
    ),
]
RowsFlag = Annotated[int, Option("Show this many rows of each table.", at_least=0, section=OUTPUT)]


@dataclass(frozen=True)
class ExplorerFlags:
    """The flags that set the first view of a report's network."""

    color: Annotated[
        str | None, Option("Colour the report's nodes by this result or property.", section=OUTPUT)
    ] = None
    size: Annotated[
        str | None, Option("Size the report's nodes by this result or property.", section=OUTPUT)
    ] = None
    max_nodes: Annotated[
        int | None,
        Option(
            "Draw only this many of the most important nodes. The default is 100,000.",
            at_least=1,
            section=OUTPUT,
        ),
    ] = None

    def to_options(self, page: Path | None) -> "ExplorerOptions":
        """Return the options for a report. Without one, warn of any flag that was given."""
        from neo4j_sna.report.options import ExplorerOptions

        if page is None:
            for flag in given_flags(vars(self)):
                warn_of_unused(flag, "without --report")
            return ExplorerOptions()
        return ExplorerOptions(**vars(self))


@dataclass(frozen=True)
class JsonFlags:
    """The flag that every command takes."""

    json: Annotated[
        bool,
        Option(
            "Print one line of JSON instead of text and tables.",
            section=OUTPUT,
            common=True,
            negatable=False,
        ),
    ] = False


# Connecting


@dataclass(frozen=True)
class ConnectionFlags:
    """The flags that say which database to use."""

    uri: Annotated[
        str | None,
        Option("Connect to this URI. The default is NEO4J_URI.", metavar="URI", section=CONNECTION),
    ] = None
    user: Annotated[
        str | None,
        Option(
            "Log in as this user. The default is NEO4J_USERNAME. The password always comes from "
            "NEO4J_PASSWORD.",
            section=CONNECTION,
        ),
    ] = None
    database: Annotated[
        str | None, Option("Use this database. The default is NEO4J_DATABASE.", section=CONNECTION)
    ] = None
    env_file: Annotated[
        Path | None,
        Option(
            "Read NEO4J_URI and the credentials from this file. Aura's credentials file works.",
            section=CONNECTION,
            common=True,
        ),
    ] = None
    keep_alive: Annotated[
        float | None,
        Option(
            "Send a heartbeat this often, so that a load balancer keeps the connection open. "
            "The default is 30.",
            metavar="SECONDS",
            section=CONNECTION,
        ),
    ] = None

    def to_arguments(self) -> tuple[str, ...]:
        """Return the arguments that make a suggested command use the same database."""
        return tuple(format_flags(vars(self)))

    @contextmanager
    def connect(self) -> Iterator["Store"]:
        """Connect to the database, and yield its store."""
        from neo4j_sna.database import connect, store_of

        settings = {name: value for name, value in vars(self).items() if value is not None}
        with connect(**settings) as database:
            yield store_of(database)

    def connect_unless_file(self, file: Path | None) -> AbstractContextManager["Store | None"]:
        """Connect as `connect` does, or yield None if the graph comes from a file."""
        if not file:
            return self.connect()
        for flag in given_flags(vars(self)):
            warn_of_unused(flag, "with --file: no database is read")
        return nullcontext()


# Large graphs and scheduled runs

SchedulerFlag = Annotated[
    str | None,
    Option("Run on the Dask cluster of this scheduler.", metavar="ADDRESS", section=SCALE),
]


@dataclass(frozen=True)
class LimitFlags:
    """The flags that refuse a graph that is too large or too small."""

    max_memory: Annotated[
        str | None,
        Option(
            "Refuse a graph that needs more memory than this, such as 4GB.",
            metavar="SIZE",
            section=SCHEDULING,
        ),
    ] = None
    min_edges: Annotated[
        int | None,
        Option("Refuse a graph with fewer edges than this.", at_least=0, section=SCHEDULING),
    ] = None

    def max_memory_bytes(self) -> int | None:
        """Return --max-memory in bytes, or None if it was not given."""
        from neo4j_sna.jobs.memory import parse_size

        return None if self.max_memory is None else parse_size(self.max_memory)


@dataclass(frozen=True)
class ScheduleFlags(JsonFlags):
    """The flags of every command that a scheduler may run."""

    summary_file: Annotated[
        Path | None,
        Option("Save the JSON summary in this file, even if the run fails.", section=SCHEDULING),
    ] = None
    quiet: Annotated[
        bool,
        Option(
            "Print nothing but errors and warnings of a likely loss of data.",
            short_flag="q",
            section=SCHEDULING,
            negatable=False,
        ),
    ] = False
    log_format: Annotated[
        Literal["text", "json"],
        Option("Write the log on stderr as text or as lines of JSON.", section=SCHEDULING),
    ] = "text"
    timeout: Annotated[
        str | None,
        Option(
            "Give up after this time, such as 90 (seconds), 30m or 2h.",
            metavar="TIME",
            section=SCHEDULING,
        ),
    ] = None

    def timeout_seconds(self) -> float | None:
        """Return --timeout in seconds, or None if it was not given."""
        if self.timeout is None:
            return None
        match = re.fullmatch(r"(\d*\.?\d+) *([smh]?)", self.timeout)
        if not match or not float(match[1]):
            raise OptionError(
                f"--timeout must be a time such as 90, 30m or 2h, not {self.timeout!r}."
            )
        return float(match[1]) * _SECONDS_PER_UNIT[match[2]]
