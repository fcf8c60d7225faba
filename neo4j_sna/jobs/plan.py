"""A checked plan: where the graph comes from, the steps, and where their results go."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from neo4j_sna._ties.ties import View
from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.database.selection import Selection
from neo4j_sna.database.writing import WriteOptions, check_properties
from neo4j_sna.errors import OptionError
from neo4j_sna.files import FileOptions, check_output
from neo4j_sna.results import Edges, NodeResult


@dataclass(frozen=True)
class FileSource:
    path: Path
    node_file: Path | None
    options: FileOptions
    location: tuple[str, ...] | None

    def includes(self, path: Path) -> bool:
        return path.resolve() in [own.resolve() for own in (self.path, self.node_file) if own]


@dataclass(frozen=True)
class Step:
    algorithm: Algorithm
    options: dict[str, Any]
    view: View
    write: str | None = None
    output: Path | None = None

    def check_output(self) -> None:
        if self.output:
            check_output(
                self.output, graph_allowed=issubclass(self.algorithm.result, NodeResult | Edges)
            )


@dataclass(frozen=True)
class Plan:
    source: Selection | FileSource
    steps: tuple[Step, ...]
    write_options: WriteOptions = field(default_factory=WriteOptions)
    raw_csv: bool = False
    name: str = ""
    dry_run: bool = False
    max_memory: int | None = None

    def __post_init__(self) -> None:
        """Refuse now what would otherwise be refused after the work."""
        written = [step.write for step in self.steps if step.write is not None]
        if isinstance(self.source, Selection):
            check_properties(self.source, written)
        elif written:
            raise OptionError(
                "--write stores results in Neo4j, but the graph comes from --file. "
                "Use --output, or bring the file in first with `neo4j-sna load`."
            )
        for step in self.steps:
            step.check_output()
            if (
                step.output
                and isinstance(self.source, FileSource)
                and self.source.includes(step.output)
            ):
                raise OptionError(
                    f"{step.output} is the input, and would be lost. Choose another --output."
                )
