"""A checked plan: where the graph comes from, the steps, and where their results go."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.database.locality.scoring import check_local_measure
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.totals import can_read_totals
from neo4j_sna.database.write.options import UndoOptions, WriteOptions
from neo4j_sna.database.write.request import validate_derived_names, validate_property_names
from neo4j_sna.errors import OptionError
from neo4j_sna.files import FileOptions, check_output
from neo4j_sna.graph import Graph
from neo4j_sna.graph.locations import Location
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.view import View
from neo4j_sna.results import EdgeResult, NodeResult
from neo4j_sna.runtime.options import checked_name


@dataclass(frozen=True)
class FileSource:
    path: Path
    node_file: Path | None
    options: FileOptions
    location: Location | None
    shape: Shape

    def protect_from(self, output: Path) -> None:
        if output.resolve() in [own.resolve() for own in (self.path, self.node_file) if own]:
            raise OptionError(f"{output} is the input, and would be lost. Choose another --output.")


@dataclass(frozen=True)
class Edits:
    """What a refresh is told has changed. False where it is told nothing."""

    keys: tuple[Any, ...] | None = None
    file: Path | None = None
    where: str | None = None

    def __bool__(self) -> bool:
        return (self.keys, self.file, self.where) != (None,) * 3


@dataclass(frozen=True)
class Step:
    algorithm: Algorithm
    options: dict[str, Any]
    view: View
    write: str | None = None
    output: Path | None = None
    edits: Edits = field(default_factory=Edits)
    stream: bool = False
    for_graph: Callable[[Graph], dict[str, Any]] = lambda graph: {}  # options that depend on it
    write_type: str | None = None
    community_label: str | None = None

    @property
    def stores(self) -> bool:
        return self.write is not None or self.write_type is not None

    def check_made(self, source: Selection) -> None:
        if self.community_label is not None and self.write is None:
            raise OptionError(
                "Community nodes need a property on their members. Name it with write (--write)."
            )
        kinds, labels = (
            [] if own is None else [own] for own in (self.write_type, self.community_label)
        )
        validate_derived_names(source, kinds, labels)

    @property
    def is_about_nodes(self) -> bool:
        """It scores chosen nodes, from their neighbourhood."""
        return bool(self.algorithm.reach) and self.options.get("nodes") is not None

    def check_mode(self, source: Selection | FileSource) -> None:
        source.shape.check(self.view)
        if not (self.edits or self.stream):
            return
        mode = "streamed" if self.stream else "refreshed"
        check_local_measure(self.algorithm.name, mode)
        if isinstance(source, FileSource) or source.cypher:
            raise OptionError(
                f"Only stored relationships can be {mode}, not a file or derived ties."
            )
        for name in source.shape.given:
            raise OptionError(f"A graph with {name} cannot be {mode}. Leave one of the two out.")
        if (self.edits and self.stream) or self.options.get("nodes") is not None:
            raise OptionError(
                "node, changed and stream each choose the nodes. Give only one of them."
            )
        if self.edits.where is not None:
            checked_name("changed_where", self.edits.where)

    def check_output(self) -> None:
        if self.output:
            is_drawn = issubclass(self.algorithm.result, NodeResult | EdgeResult)
            check_output(self.output, graph_allowed=is_drawn and not (self.stream or self.edits))


@dataclass(frozen=True)
class Plan:
    source: Selection | FileSource
    steps: tuple[Step, ...]
    write_options: WriteOptions = field(default_factory=WriteOptions)
    raw_csv: bool = False
    name: str = ""
    dry_run: bool = False
    max_memory: int | None = None
    scheduler: str | None = None
    min_edges: int | None = None
    undo_options: UndoOptions = field(default_factory=UndoOptions)
    named_by: str | None = None  # the property that holds nodes' names, if not a usual one

    def __post_init__(self) -> None:
        """Refuse now what would otherwise be refused after the work."""
        written = [step.write for step in self.steps if step.write is not None]
        if isinstance(self.source, Selection):
            validate_property_names(self.source, written)
            for step in self.steps:
                step.check_made(self.source)
        elif any(step.stores or step.community_label for step in self.steps):
            raise OptionError(
                f"--write{'-type' * any(s.write_type is not None for s in self.steps)} stores "
                "results in Neo4j, but the graph comes from --file. "
                "Use --output, or bring the file in first with `neo4j-sna load`."
            )
        settings = self.write_options.clear_outside, self.scheduler, self.min_edges
        check_together(self.source, self.steps, *settings)
        for step in self.steps:
            step.check_mode(self.source)
            step.check_output()
            if step.output and isinstance(self.source, FileSource):
                self.source.protect_from(step.output)


def is_read_whole(source: Selection | FileSource, steps: Sequence[Step]) -> bool:
    if isinstance(source, FileSource) or source.cypher or source.shape.largest_component:
        return True
    if any(step.algorithm.needs_outer_totals for step in steps) and not can_read_totals(source):
        return True
    return not (steps and all(s.stream or s.edits or s.is_about_nodes for s in steps))


def check_together(
    source: Selection | FileSource,
    steps: Sequence[Step],
    clear_outside: bool,
    scheduler: str | None,
    min_edges: int | None,
) -> None:
    if len({step.stream for step in steps}) > 1:
        raise OptionError(
            "Some steps stream and others read the whole graph, which gains nothing. "
            "Stream all or none, or make two jobs."
        )
    if clear_outside and any(step.edits for step in steps):
        raise OptionError(
            "A refresh sees too little to clear what is outside. Use a full run for that."
        )
    if min_edges is not None and not is_read_whole(source, steps):
        raise OptionError(
            "min_edges counts the whole graph's edges, which a stream, a refresh or chosen nodes "
            "never read. Leave it out."
        )
    if scheduler and not any(step.stream or "client" in step.algorithm.options for step in steps):
        able = ", ".join(a.name for a in ALGORITHMS.values() if "client" in a.options)
        raise OptionError(
            f"Nothing here can use a cluster. Only streamed ego measures and {able} can."
        )
