"""Where a command's graph comes from: its flags, a file, or a job file."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from neo4j_sna.cli.flags import MADE_NAMES, LimitFlags, QueryFlags, StoredFlags, flag, given_flags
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
    from neo4j_sna.jobs.plan import FileSource

File = Annotated[Path | None, flag("File", "Read this edge list or graph file, and no database.")]
Job = Annotated[
    Path | None, flag("Graph", "Take the graph and the results' names from this job file.", "--job")
]


def source_of(
    graph: GraphOptions,
    file: Path | None,
    node_file: Path | None,
    layout: FileKeywords,
    limits: LimitFlags,
) -> "Selection | FileSource":
    from neo4j_sna.jobs.plan import FileSource

    if file is None:
        for name in given_flags({"node_file": node_file, **layout}):
            raise OptionError(f"{name} describes a file. Give --file too, or leave it out.")
        return build_selection(graph)
    in_any_source = options_of(ViewOptions) | options_of(ShapeOptions) | options_of(LocationOptions)
    for name in given_flags(
        {k: v for k, v in graph.items() if k not in in_any_source}
        | {"max_memory": limits.max_memory}
    ):
        raise OptionError(f"{name} applies to a database, and cannot be used with --file.")
    return FileSource(file, node_file, FileOptions(**layout), graph["location"], Shape.among(graph))


def stored_source(
    graph: GraphOptions, job: Path | None, stored: StoredFlags
) -> tuple[Selection, dict[str, str]]:
    """The graph that results were computed on, and the properties that are known to hold them."""
    if job is None:
        for unused in (
            given_flags(select_options(ViewOptions, graph)) if graph["min_weight"] is None else ()
        ):
            warn_of_unused(unused, "on stored results, except to say what --min-weight judges")
        (selection := build_selection(graph)).warn_of_unused_parameters()
        return selection, stored.given

    from neo4j_sna.jobs.job_file import read_job
    from neo4j_sna.report.findings import by_role

    only_shown = ("parameters", "properties", "location")
    for name in given_flags({k: v for k, v in typed_options(graph).items() if k not in only_shown}):
        raise OptionError(f"--job chooses the graph, so {name} cannot. Give one or the other.")
    plan, own = read_job(job, graph["parameters"]), build_selection(graph)
    assert isinstance(plan.source, Selection)
    plan.source.warn_of_unused_parameters(*(step.edits.where for step in plan.steps))
    shape = replace(plan.source.shape, properties=own.shape.properties)
    selection = replace(plan.source, location=own.location or plan.source.location, shape=shape)
    written = by_role(
        (s.algorithm.result, s.algorithm.name, s.write) for s in plan.steps if s.write
    )
    if isinstance(stored, QueryFlags):  # of several, the first
        made = product(plan.steps[::-1], MADE_NAMES.items())
        written |= {usual: own for step, (key, usual) in made if (own := getattr(step, key))}
        if members := next((s.write for s in plan.steps if s.community_label), None):
            written["members"] = members
    return selection, written | stored.given


def typed_options(graph: GraphOptions) -> dict[str, Any]:
    """Those that are not at their defaults."""
    described = options_of(GraphOptions)
    return {name: value for name, value in graph.items() if value != described[name].default}
