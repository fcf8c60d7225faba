"""Where a command's graph comes from: the graph flags, a file, or a job file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neo4j_sna.cli.flag_values import given_flags
from neo4j_sna.cli.flags import LimitFlags
from neo4j_sna.database.read.selection import (
    GraphOptions,
    LocationOptions,
    Selection,
    build_selection,
)
from neo4j_sna.errors import OptionError
from neo4j_sna.files.options import FileKeywords, FileOptions
from neo4j_sna.graph.shaping.options import Shape, ShapeOptions
from neo4j_sna.graph.view import ViewOptions
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import options_of, select_options

if TYPE_CHECKING:
    from neo4j_sna.jobs.plan import FileSource, Step

# The graph options that do not choose nodes or edges, and so may accompany --job.
_ALLOWED_WITH_JOB = ("parameters", "properties", "location")


def build_source(
    graph_options: GraphOptions,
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
            f"{database_flags[0]} applies to a database, and cannot be used with --file."
        )
    file_options = FileOptions(**file_format)
    shape = Shape.from_options(graph_options)
    return FileSource(file, node_file, file_options, graph_options["location"], shape)


def locate_stored_results(
    graph_options: GraphOptions, job: Path | None
) -> "tuple[Selection, Sequence[Step]]":
    """Return the graph that stored results were computed on, and the job's steps, if any."""
    if job is None:
        if graph_options["min_weight"] is None:
            for flag in given_flags(select_options(ViewOptions, graph_options)):
                warn_of_unused(flag, "on stored results, except to choose --min-weight's weight")
        selection = build_selection(graph_options)
        selection.warn_of_unused_parameters()
        return selection, ()

    from neo4j_sna.jobs.job_file import read_job

    given = non_default_options(graph_options)
    conflicts = given_flags({name: given[name] for name in given if name not in _ALLOWED_WITH_JOB})
    if conflicts:
        raise OptionError(
            f"--job chooses the graph, so {conflicts[0]} cannot. Give one or the other."
        )
    plan = read_job(job, graph_options["parameters"])
    from_flags = build_selection(graph_options)
    assert isinstance(plan.source, Selection)
    plan.source.warn_of_unused_parameters(*(step.changed.where for step in plan.steps))
    shape = replace(plan.source.shape, properties=from_flags.shape.properties)
    location = from_flags.location or plan.source.location
    return replace(plan.source, location=location, shape=shape), plan.steps


def written_properties(steps: "Sequence[Step]") -> dict[str, str]:
    """Return the properties in which a job's steps store the main results, by role."""
    if not steps:
        return {}
    from neo4j_sna.report.findings import assign_roles

    return assign_roles(
        (step.algorithm.result, step.algorithm.name, step.write) for step in steps if step.write
    )


def non_default_options(graph_options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the graph options whose values differ from their defaults."""
    declared = options_of(GraphOptions)
    return {name: value for name, value in graph_options.items() if value != declared[name].default}
