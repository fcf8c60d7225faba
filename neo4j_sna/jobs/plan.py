"""A validated plan: where the graph comes from, the steps, and how their results are written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.algorithms.temporal.options import PeriodOptions
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.options import UndoOptions, WriteOptions
from neo4j_sna.database.write.request import validate_property_names
from neo4j_sna.errors import OptionError
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.run_mode import RunMode, decide_run_mode
from neo4j_sna.jobs.step import FileSource, Step


@dataclass(frozen=True)
class Plan:
    """Everything that one run will do. Creating a plan validates it, before any work is done."""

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
    named_by: str | None = None  # the property that holds the nodes' names, if not a usual one
    folder: Path = field(default_factory=Path)  # where the files that options name are looked for
    periods: PeriodOptions | None = None  # makes the plan a timeline
    view: View = field(default_factory=View)  # the one that a timeline's figures describe
    output: Path | None = None  # one file for the results of all the steps
    compared_period: str | None = None  # the period whose movers are shown, if not the last

    def __post_init__(self) -> None:
        self._check_write_targets()
        check_combination(self.mode, self.steps, self.write_options, self.scheduler, self.min_edges)
        if self.periods:
            check_has_times(self.source)
        for step in self.steps:
            if self.periods:
                step.check_for_timeline()
            step.check_source(self.source)
            step.check_output()
            if step.output and isinstance(self.source, FileSource):
                self.source.protect_from(step.output)

    @cached_property
    def mode(self) -> RunMode:
        """Return how the graph is read."""
        return decide_run_mode(self.source, self.steps, is_timeline=bool(self.periods))

    @property
    def views(self) -> list[View]:
        """Return the view of each step, followed by the plan's own if it is a timeline."""
        views = [step.view for step in self.steps]
        return [*views, self.view] if self.periods else views

    @property
    def stores(self) -> bool:
        """Return whether any step writes its result to the database."""
        return any(step.stores for step in self.steps)

    @property
    def refresh_steps(self) -> list[Step]:
        """Return the steps that rescore only the nodes affected by some edits."""
        return [step for step in self.steps if step.changed]

    @property
    def can_be_reported(self) -> bool:
        """Return whether the run yields the edges and the complete results that a report needs."""
        return self.mode not in (RunMode.STREAM, RunMode.BETWEEN) and not self.refresh_steps

    def step_for(self, role: Role) -> Step:
        """Return the first step whose algorithm has this role."""
        return next(step for step in self.steps if step.algorithm.role is role)

    def _check_write_targets(self) -> None:
        """Raise OptionError if a step's result cannot be stored where the step says."""
        if isinstance(self.source, Selection):
            names = [step.write for step in self.steps if step.write is not None]
            validate_property_names(self.source, names)
            for step in self.steps:
                step.check_derived_names(self.source)
        elif any(step.stores or step.community_label for step in self.steps):
            writes_pairs = any(step.write_type is not None for step in self.steps)
            flag = "--write-type" if writes_pairs else "--write"
            raise OptionError(
                f"{flag} stores results in Neo4j, but the graph comes from --file. "
                "Use --output, or bring the file in first with `neo4j-sna load`."
            )


def check_has_times(source: Selection | FileSource) -> None:
    """Raise OptionError unless the source says when its events happened."""
    if not source.shape.timing:
        raise OptionError(
            "A timeline needs to know when each event happened. Name that property or column "
            "with time (--time)."
        )


def check_combination(
    mode: RunMode,
    steps: Sequence[Step],
    write_options: WriteOptions,
    scheduler: str | None,
    min_edges: int | None,
) -> None:
    """Raise OptionError if steps and settings that are each valid cannot be used together."""
    if len({step.stream for step in steps}) > 1:
        raise OptionError(
            "Some steps stream and others read the whole graph, which gains nothing. "
            "Stream all or none, or make two jobs."
        )
    if write_options.clear_outside and any(step.changed for step in steps):
        raise OptionError(
            "A refresh sees too little to clear what is outside. Use a full run for that."
        )
    if min_edges is not None and not mode.reads_whole_graph:
        raise OptionError(
            "min_edges counts the whole graph's edges, which a stream, a refresh or chosen nodes "
            "never read. Leave it out."
        )
    if scheduler and not any(step.stream or "client" in step.algorithm.options for step in steps):
        names = ", ".join(a.name for a in ALGORITHMS.values() if "client" in a.options)
        raise OptionError(
            f"Nothing here can use a cluster. Only streamed ego measures and {names} can."
        )
