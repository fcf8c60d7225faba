"""Groups of flags that several commands share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import options_of

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.database.write.options import UndoOptions

_ANY_FORMAT = "Save it all: .csv, .json or .parquet; a graph also as .graphml or .gexf."


def flag(panel: str | None, help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, **more)


def member(panel: str, help: str, *words: str, default: Any = None, **more: Any) -> Any:
    """A flag of a group. Of the `words`, those with a dash name it, and another its value."""
    names = [word for word in words if word.startswith("-")]
    more["metavar"] = next((word for word in words if word not in names), None)
    return field(default=default, metadata={"flag": flag(panel, help, *names, **more)})


def switch(panel: str, help: str, *names: str) -> Any:
    return member(panel, help, *names, default=False)


@dataclass
class JsonFlags:
    json: bool = switch("Output", "Print one line of JSON, and no table.", "--json")


@dataclass
class ScheduleFlags(JsonFlags):
    summary_file: Path | None = member("Scheduling", "Save that JSON here, on failure too.")
    quiet: bool = switch("Scheduling", "Speak only of a failure or a likely loss.", "--quiet", "-q")
    log_format: Literal["text", "json"] = member("Scheduling", "For stderr.", default="text")
    timeout: str | None = member("Scheduling", "Give up after, say, 90, 30m or 2h.", "TIME")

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
    max_memory: str | None = member("Scheduling", "Refuse to read past, say, 4GB.", "SIZE")
    min_edges: int | None = member("Scheduling", "Refuse a graph with fewer edges.", min=0)

    def bytes(self) -> int | None:
        from neo4j_sna.jobs.memory import parse_size

        return None if self.max_memory is None else parse_size(self.max_memory)


@dataclass
class ExportFlags:
    output: Path | None = member(
        "Output", "Save the rows: .csv, .json or .parquet.", "--output", "-o"
    )
    raw_csv: bool = switch("Output", "Put no apostrophe before text like a formula.", "--raw-csv")


@dataclass
class OutputFlags(ExportFlags):
    output: Path | None = member("Output", _ANY_FORMAT, "--output", "-o")
    rows: int = member("Output", "How many rows to show.", default=10, min=0)


@dataclass
class BriefOutputFlags(OutputFlags):
    rows: int = member("Output", "How many rows of each table to show.", default=5, min=0)


@dataclass
class ConnectionFlags:
    uri: str | None = member("Connection", "By default, NEO4J_URI.", "--uri", "URI")
    user: str | None = member(
        "Connection", "By default, NEO4J_USERNAME. The password is always NEO4J_PASSWORD.", "NAME"
    )
    database: str | None = member("Connection", "By default, NEO4J_DATABASE.", "NAME")
    env_file: Path | None = member(
        "Connection", "A file that sets those variables, such as Aura's."
    )
    keep_alive: float | None = member(
        "Connection", "Between signs of life, for a load balancer; 30 by default.", "SECONDS"
    )

    def words(self) -> tuple[str, ...]:
        return typed_words(vars(self))

    @contextmanager
    def connect(self) -> Iterator["Store"]:
        from neo4j_sna.database import connect, store_of

        with connect(**{name: own for name, own in vars(self).items() if own is not None}) as db:
            yield store_of(db)

    def unless(self, file: Path | None) -> AbstractContextManager["Store | None"]:
        """Connect, unless the graph comes from a file."""
        for unused in given_flags(vars(self)) if file else ():
            warn_of_unused(unused, "with --file: no database is read")
        return nullcontext() if file else self.connect()


@dataclass
class CommitFlags:
    atomic: bool = member("Write", "One transaction, or batches for a small server.", default=True)
    overwrite: bool = switch("Write", "Replace values despite a refusal.", "--overwrite")
    clear_outside: bool = switch("Write", "Remove it from nodes left out.", "--clear-outside")


@dataclass
class _Rehearsal:
    dry_run: bool = switch("Write", "Count what would change, and write nothing.", "--dry-run")


@dataclass
class _Property:
    write: str | None = member("Write", "Store the result in this node property.", "NAME")


@dataclass
class _Label:
    community_label: str | None = member("Write", "Also make a node for each community.", "LABEL")


@dataclass
class _Type:
    write_type: str | None = member("Write", "Store the pairs as such relationships.", "TYPE")


@dataclass
class WriteFlags(CommitFlags, _Rehearsal, _Property): ...


@dataclass
class CommunityWriteFlags(CommitFlags, _Rehearsal, _Label, _Property): ...


@dataclass
class PairWriteFlags(CommitFlags, _Rehearsal, _Type): ...


@dataclass
class RecordFlags:
    undo_dir: Path | None = member(
        "Write", "The undo records' folder. By default, in your state folder."
    )


@dataclass
class UndoFlags(RecordFlags):
    undo: bool = member(
        "Write", "Save what the write replaces, for `neo4j-sna undo`.", default=True
    )

    def undo_options(self, made_by: str, connection: ConnectionFlags) -> "UndoOptions":
        from neo4j_sna.database.write.options import UndoOptions

        return UndoOptions(made_by, self.undo, self.undo_dir, connection.words())


@dataclass
class ScaleFlags:
    changed: list[str] | None = member(
        "Scale", "Refresh what this node affects. Repeatable.", "KEY"
    )
    changed_file: Path | None = member("Scale", "Likewise, for a key on each line.")
    changed_where: str | None = member("Scale", "Likewise, for the nodes n that meet it.", "CYPHER")
    stream: bool = switch("Scale", "Score in batches, in little memory.", "--stream")


@dataclass
class ClusterFlags:
    scheduler: str | None = member("Scale", "Run on the Dask cluster of this scheduler.", "ADDRESS")


@dataclass
class StoredFlags:
    """The properties that hold results. Each is by default called as its flag is."""

    brokerage: str | None = member("Your names", "The property in place of brokerage.", "NAME")
    community: str | None = member("Your names", "In place of community.", "NAME")
    is_seed: str | None = member("Your names", "In place of is_seed.", "NAME")

    @property
    def given(self) -> dict[str, str]:
        return {role: name for role, name in vars(self).items() if name is not None}


@dataclass
class QueryFlags(StoredFlags):
    community_label: str | None = member("Your names", "In place of the label Community.", "LABEL")
    write_type: str | None = member("Your names", "In place of the type SIMILAR_TO.", "TYPE")

    @property
    def given(self) -> dict[str, str]:
        names = {MADE_NAMES.get(role, role): name for role, name in super().given.items()}
        return names | ({"members": self.community} if self.community else {})


MADE_NAMES = {
    "community_label": "Community",
    "write_type": "SIMILAR_TO",
}  # as the queries have them
NameFlag = Annotated[
    str | None,
    flag(
        "Output",
        "The property that holds names. By default name, title or the like.",
        "--name",
        metavar="NAME",
    ),
]
NodeFile = Annotated[
    Path | None, flag("File", "A node list: isolated nodes, coordinates and other columns.")
]


def given_flags(values: Mapping[str, Any]) -> list[str]:
    """Those that were typed, among flags whose defaults are all None."""
    own_flags = {name: option.flag for name, option in options_of(GraphOptions).items()}
    names = [own_flags.get(name) or name for name, value in values.items() if value is not None]
    return ["--" + name.replace("_", "-") for name in names]


def typed_words(values: Mapping[str, Any]) -> tuple[str, ...]:
    """Those flags with their values, for a command that is offered to the user."""
    typed = [str(value) for value in values.values() if value is not None]
    return tuple(chain(*zip(given_flags(values), typed, strict=True)))
