"""Where a command's graph comes from: the graph flags, a file, or a job file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neo4j_sna.cli.flag_values import given_flags
from neo4j_sna.cli.flags import LimitFlags
from neo4j_sna.database.read.selection import (
    EXCLUSIVE_OPTIONS,
    LocationOptions,
    Selection,
    build_selection,
)
from neo4j_sna.errors import OptionError
from neo4j_sna.files.options import FileKeywords, FileOptions
from neo4j_sna.graph.shaping.options import Shape, ShapeOptions
from neo4j_sna.graph.times.options import TimeOptions
from neo4j_sna.graph.view import ViewOptions
from neo4j_sna.runtime.notices import log, warn, warn_of_unused
from neo4j_sna.runtime.options import options_of, select_options

if TYPE_CHECKING:
    from neo4j_sna.algorithms.catalogue import Algorithm
    from neo4j_sna.jobs.plan import FileSource, Step

_OTHER_WEIGHT_OPTIONS = ("aggregation", "default_weight", "min_weight")


@dataclass(frozen=True)
class ChosenGraph:
    """The graph that a command's flags choose, together with any job file.

    Attributes:
        options: The graph options that were given, in either place.
        name_property: The property that holds the nodes' names, if one was given.
        job_steps: The tables of the job file's steps, which do not run.
    """

    options: dict[str, Any]
    name_property: str | None
    job_steps: Sequence[Any] = ()

    def warn_of_job_options(self, algorithm: "Algorithm", options: Mapping[str, Any]) -> None:
        """Warn if the job sets options of this algorithm that the command leaves at the default."""
        ignored = {
            name: value
            for step in self.job_steps
            if isinstance(step, dict) and step.get("algorithm") == algorithm.name
            for name, value in step.items()
            if name in algorithm.options
            and (tuple(value) if isinstance(value, list) else value)
            != algorithm.options[name].default
            and options.get(name) in (None, algorithm.options[name].default)
        }
        if ignored:
            listed = ", ".join(f"{name} = {value!r}" for name, value in ignored.items())
            warn(
                f"--job gives only the graph, so this run does not use the job's {listed}. "
                "Repeat those as flags, or run the whole job with `neo4j-sna run`.",
                urgent=True,
            )


def choose_graph(flags: Mapping[str, Any], job: Path | None, name: str | None) -> ChosenGraph:
    """Combine the graph flags and --name with the job's [graph]. The flags take precedence."""
    given = {option: value for option, value in flags.items() if value is not None}
    if job is None:
        return ChosenGraph(given, name)
    from neo4j_sna.jobs.job_file import read_graph_table

    from_job, job_steps = read_graph_table(job)
    job_name = from_job.pop("name_property", None)
    displaced = set(_displaced_options(given))
    _check_inherited_options(from_job, given, displaced)
    for option in displaced:
        from_job.pop(option, None)
    options = from_job | given
    for option, value in given.items():
        if option in ("parameters", "define"):
            options[option] = from_job.get(option, {}) | value
        elif value in ("", [""]) and option != "weight":  # For weight, '' has a meaning.
            del options[option]
    return ChosenGraph(options, job_name if name is None else name or None, job_steps)


def _displaced_options(given: Mapping[str, Any]) -> Iterator[str]:
    """Yield the options of a job that cannot stand beside the flags that were given."""
    for option, replaced in EXCLUSIVE_OPTIONS.items():
        if given.get(option):
            yield from replaced
        if any(given.get(name) for name in replaced if name != "edge_where"):
            yield option
    if given.get("weight") == "":
        yield from _OTHER_WEIGHT_OPTIONS
    if given.get("time") == "":
        yield from options_of(TimeOptions)


def _check_inherited_options(
    from_job: Mapping[str, Any], given: Mapping[str, Any], displaced: set[str]
) -> None:
    """Point out the job's options that still apply, although a flag has replaced their partner."""
    inherited = {name for name, value in from_job.items() if value} - given.keys() - displaced
    if "pattern" in displaced and "pattern" in from_job:
        for option in sorted(inherited & {"time", "weight"}):
            raise OptionError(
                f"The job's {option}, {from_job[option]!r}, belongs to its pattern, which your "
                f"flags replace. Give another --{option}, or clear it with --{option} ''."
            )
    if given.keys() & {"since", "until"}:
        for option in inherited & {"since", "until"}:
            log.info(
                "The job's %s, %s, still applies. --%s '' clears it.",
                option,
                from_job[option],
                option,
            )


def build_source(
    graph_options: Mapping[str, Any],
    file: Path | None,
    node_file: Path | None,
    file_format: FileKeywords,
    limits: LimitFlags,
) -> "Selection | FileSource":
    """Return the graph's source, or raise OptionError if file and database flags are mixed."""
    from neo4j_sna.jobs.plan import FileSource

    if file is None:
        file_flags = given_flags({"node_file": node_file, **file_format})
        if file_flags:
            raise OptionError(
                f"{file_flags[0]} describes a file. Give --file too, or leave it out."
            )
        return build_selection(graph_options)
    for_any_source = (
        options_of(ViewOptions) | options_of(ShapeOptions) | options_of(LocationOptions)
    )
    for_database = {
        name: value for name, value in graph_options.items() if name not in for_any_source
    }
    database_flags = given_flags({**for_database, "max_memory": limits.max_memory})
    if database_flags:
        raise OptionError(
            f"{database_flags[0]} applies to a database, and cannot be used with --file. Leave "
            "it out, along with any --job that sets it."
        )
    file_options = FileOptions(**file_format)
    shape = Shape.from_options(graph_options)
    return FileSource(file, node_file, file_options, graph_options.get("location"), shape)


def locate_stored_results(
    graph: ChosenGraph, flags: Mapping[str, Any], job: Path | None
) -> "tuple[Selection, Sequence[Step]]":
    """Return the graph that stored results were computed on, and the job's steps, if any."""
    if "min_weight" not in graph.options:
        for flag in given_flags(select_options(ViewOptions, flags)):
            warn_of_unused(flag, "on stored results, except to choose --min-weight's weight")
    # A job's properties are for its own output, so only those of the flags are shown.
    selection = build_selection({**graph.options, "properties": flags["properties"]})
    steps: Sequence[Step] = ()
    if job and graph.job_steps:
        from neo4j_sna.jobs.job_file import read_job

        plan = read_job(job, flags["parameters"])
        if not plan.periods:  # A timeline stores other properties than its steps name.
            steps = plan.steps
    selection.warn_of_unused_parameters(*(step.changed.where for step in steps))
    return selection, steps


def written_properties(steps: "Sequence[Step]") -> dict[str, str]:
    """Return the properties in which a job's steps store the main results, by role."""
    if not steps:
        return {}
    from neo4j_sna.report.findings import assign_roles

    return assign_roles(
        (step.algorithm.result, step.algorithm.name, step.write) for step in steps if step.write
    )
