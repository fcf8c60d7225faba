"""The options of a write. Each is declared here once, for Python, the flags and job files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

from neo4j_sna.runtime.options import Option


@dataclass(frozen=True)
class WriteOptions:
    """How results are written."""

    atomic: Annotated[
        bool, Option("Write in one transaction. Turn it off to write in batches instead.")
    ] = True
    overwrite: Annotated[
        bool, Option("Replace stored values even when the write looks like a mistake.")
    ] = False
    clear_outside: Annotated[
        bool, Option("Remove the written properties from the nodes that a filter left out.")
    ] = False
    # Only Python offers this, because no command computes a whole-graph measure on a neighbourhood.
    partial: bool = False


@dataclass(frozen=True)
class UndoOptions:
    """Whether and where a command or a job saves its undo record."""

    made_by: str = ""  # the command or job, as `undo --list` shows it
    enabled: bool = True
    folder: Path | None = None  # None stands for the user's state folder
    connection_flags: tuple[str, ...] = ()  # repeated in the undo command that is suggested


class LinkTypes(NamedTuple):
    """The relationship types that lead to a community node, from a member and from a child."""

    member: str = "IN_COMMUNITY"
    parent: str = "PARENT_COMMUNITY"

    @classmethod
    def of(cls, member_type: str | None, parent_type: str | None) -> "LinkTypes":
        """Return the types that the user gave, with the default in place of None."""
        default = cls()
        return cls(
            default.member if member_type is None else member_type,
            default.parent if parent_type is None else parent_type,
        )


MEMBER_TYPE = Option(
    "Link members to their community node with this type, in place of IN_COMMUNITY.",
    metavar="TYPE",
)
PARENT_TYPE = Option(
    "Link a community node to its parent with this type, in place of PARENT_COMMUNITY.",
    metavar="TYPE",
)
