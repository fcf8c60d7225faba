"""Read a plan's graph into memory, once, as a Graph for each step's view."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from neo4j_sna.database import Store
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.files import read_raw_graph
from neo4j_sna.graph import Graph
from neo4j_sna.graph.graph import build_graph, build_graphs
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.jobs.computing import resolve_node_options
from neo4j_sna.jobs.memory import check_memory
from neo4j_sna.jobs.node_columns import NodeColumnFinder
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.run_mode import RunMode
from neo4j_sna.jobs.step import FileSource, Step
from neo4j_sna.runtime.notices import running_silently, warn


def read_database(plan: Plan, store: Store, selection: Selection, names: NameSource) -> list[Graph]:
    """Read what lies near the named nodes if that is the plan's mode, and else everything."""
    views = plan.views
    selection = replace(selection, shape=replace(selection.shape, max_memory=plan.max_memory))
    if plan.mode is RunMode.NEIGHBOURHOOD:
        centres = [node for step in plan.steps for node in step.options["nodes"]]
        hops = max(step.algorithm.required_hops or 1 for step in plan.steps)
        return store.neighbourhood(selection, views, centres, hops, hops == 1, names)
    if plan.mode is RunMode.BETWEEN:
        (step,) = plan.steps
        ends = step.options["source"], step.options["target"]
        return [
            store.between(selection, step.view, ends, names, partial(_has_all_paths, step, names))
        ]
    check_size = partial(check_memory, store, selection, plan.steps, plan.max_memory)
    return store.project(selection, views, check_size)


def _has_all_paths(step: Step, names: NameSource, raw: RawGraph, hops: int) -> bool:
    """Return whether a graph that has every path of up to `hops` hops has all that a step wants."""
    with running_silently():  # The step warns when it runs on the final graph.
        graph = build_graph(raw, step.view)
        options = resolve_node_options(step, graph, names) | {"relationship_types": False}
        lengths = step.algorithm.run(graph, options).summary["lengths"]
    return lengths[:1] == [0] or (len(lengths) == step.options["k"] and lengths[-1] <= hops)


def read_file(plan: Plan, source: FileSource) -> tuple[list[Graph], NameSource, NodeColumnFinder]:
    """Read the file, and return its graphs, the names of its nodes, and its node columns."""

    def warn_of_unused_weight(column: str) -> None:
        message = f"The column {column!r} was not used."
        if any(step.algorithm.uses("weights", step.options) for step in plan.steps):
            message += f" To weigh edges by it, add --weight {column}."
        warn(message)

    views = plan.views
    shape = replace(source.shape, max_memory=plan.max_memory)
    weight = next((view.weight for view in views if view.weight), None)
    location = source.location or None
    if not location and any(step.algorithm.needs_location(step.options) for step in plan.steps):
        location = "location"
    raw = read_raw_graph(
        source.path,
        source.node_file,
        source.options,
        weight,
        location,
        warn_of_unused_weight,
        shape,
        plan.named_by,
        directed=any(view.is_directed for view in views),
        with_node_columns=any(step.node_column_options for step in plan.steps),
    )
    assert raw.names is not None
    node_columns = NodeColumnFinder(plan, node_list=raw.node_columns)
    return build_graphs(raw, views, shape), raw.names, node_columns
