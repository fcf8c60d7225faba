"""Run a plan: read the graph once, compute every step, write once, and then save the files."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import replace
from typing import Any

from neo4j_sna.algorithms.temporal.running import TimelineRun
from neo4j_sna.database import Store
from neo4j_sna.database.locality.scoring import Measure
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.checks.privileges import PropertyOutline, WriteOutline
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.errors import DataError, counted
from neo4j_sna.files import read_keys
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import node_set
from neo4j_sna.graph.names import NameSource, look_up_names
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.jobs.computing import compute_steps, results_by_property
from neo4j_sna.jobs.exports import export
from neo4j_sna.jobs.node_columns import NodeColumnFinder
from neo4j_sna.jobs.outcome import Outcome, StepOutcome
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.reading import read_database, read_file
from neo4j_sna.jobs.run_mode import RunMode
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.jobs.step import FileSource
from neo4j_sna.jobs.timelines import compute_timeline
from neo4j_sna.jobs.unused_settings import warn_of_unused_settings
from neo4j_sna.results import Hierarchy, Result, Suggestions
from neo4j_sna.results.timeline import find_later_period, property_names
from neo4j_sna.runtime.cluster import dask_client
from neo4j_sna.runtime.notices import log, warn


def run_plan(
    plan: Plan,
    store: Store | None,
    state: RunState,
    before_commit: Callable[[], None] = lambda: None,
) -> Outcome:
    """Run a plan from start to finish. `store` is None for a plan that reads a file.

    `before_commit` is called before each commit, and may raise an error to prevent it.
    """
    warn_of_unused_settings(plan)
    with state.commit_state.annotating_errors():
        if store and plan.stores and not plan.dry_run:
            store.await_leader()
        with dask_client(plan.scheduler) if plan.scheduler else nullcontext() as client:
            outcome = _read_and_compute(plan, store, client, state)
        if store and plan.stores:
            with state.phase("write"):
                outcome = _write(plan, store, state, outcome, before_commit)
        for done in outcome.steps:
            if done.step.output and not plan.dry_run:
                with state.phase("output"):
                    export(
                        done.step.output,
                        done.graph,
                        done.result,
                        done.step.write,
                        outcome.names,
                        plan.raw_csv,
                    )
    return outcome


def describe_size(graph: Graph) -> str:
    """Return a phrase such as '34 nodes and 78 edges; dropped 1 loop'."""
    summary = graph.summary
    edge_noun = "directed edge" if graph.directed else "edge"
    text = f"{counted(graph.node_count, 'node')} and {counted(graph.edge_count, edge_noun)}"
    if graph.centres is not None:
        centres = counted(len(graph.centres), "node")
        text += f" within {counted(summary['hops'], 'hop')} of {centres}"
    if summary.get("event_count"):
        first, last = summary["first_time"], summary["last_time"]
        if summary["time_reading"] != "ticks" and first[:10] != last[:10]:
            first, last = first[:10], last[:10]  # The days are enough.
        text += f", from {counted(summary['event_count'], 'event')} between {first} and {last}"
    if summary["loops_dropped"]:
        text += f"; dropped {counted(summary['loops_dropped'], 'loop')}"
    if summary["parallel_edges_merged"] and "event_count" not in summary:
        text += f"; merged {counted(summary['parallel_edges_merged'], 'parallel edge')}"
    return text


def _read_and_compute(plan: Plan, store: Store | None, client: Any, state: RunState) -> Outcome:
    """Compute every step's result, in the plan's run mode."""
    source = plan.source
    if isinstance(source, FileSource):
        with state.phase("read"):
            graphs, file_names, node_columns = read_file(plan, source)
        return _compute(plan, node_columns, state, graphs, file_names, client, None)

    assert store is not None
    names = store.names(source, plan.named_by)
    if plan.mode is RunMode.STREAM:
        _check_privileges(plan, store, has_results=True)
        with state.phase("compute"):
            nodes, streamed = store.stream(source, _measures(plan), client)
        log.info("Scored %s in batches.", counted(nodes.node_count, "node"))
        _refuse_graph_without_nodes(plan, store, nodes)
        return _outcome_without_edges(plan, nodes, streamed, names)

    affected = None
    if plan.refresh_steps:
        with state.phase("read"):
            affected = _find_affected(plan, store, source)
        _check_privileges(plan, store, has_results=affected.node_count > 0)
        if plan.mode is RunMode.REFRESH:
            with state.phase("compute"):
                refreshed = store.rescore(affected, _measures(plan))
            if refreshed:  # otherwise so much is affected that reading everything is quicker
                return _outcome_without_edges(plan, affected, refreshed, names)
    with state.phase("read"):
        graphs = read_database(plan, store, source, names)
    return _compute(plan, NodeColumnFinder(plan, store), state, graphs, names, client, affected)


def _compute(
    plan: Plan,
    node_columns: NodeColumnFinder,
    state: RunState,
    graphs: list[Graph],
    names: NameSource,
    client: Any,
    affected: NodeSet | None,
) -> Outcome:
    """Check the graphs that were read, which all have the same nodes, and run the steps on them."""
    store = node_columns.store
    _refuse_graph_without_nodes(plan, store, graphs[0])
    extent = "only what lies near the two nodes: " if plan.mode is RunMode.BETWEEN else ""
    log.info("Read %s%s.", extent, describe_size(graphs[-1] if plan.periods else graphs[0]))
    edge_count = min(graph.edge_count for graph in graphs)
    if edge_count < (plan.min_edges or 0):
        raise DataError(
            f"The graph has {counted(edge_count, 'edge')}, fewer than "
            f"min_edges={plan.min_edges:,}. "
            "Check the data and the options that choose it, or lower min_edges (--min-edges)."
        )
    if plan.periods:
        with state.phase("compute"):
            run = TimelineRun(graphs[-1], plan.periods)
            if plan.compared_period is not None:
                find_later_period(run.periods, plan.compared_period)
            if store:
                _check_privileges(plan, store, has_results=edge_count > 0, periods=run.periods)
            return compute_timeline(plan, run, node_columns, graphs, names, client)
    if store and affected is None:  # A refresh was checked once its nodes were known.
        _check_privileges(plan, store, has_results=edge_count > 0)
    with state.phase("compute"):
        return Outcome(compute_steps(plan, node_columns, graphs, names, client, affected), names)


def _check_privileges(
    plan: Plan,
    store: Store,
    *,
    has_results: bool,
    counts: Mapping[str, Any] | None = None,
    periods: Sequence[str] = (),
) -> None:
    """Refuse a plan whose write the user may not make. `has_results` is false if that is unsure."""
    if not plan.stores or not isinstance(plan.source, Selection):
        return
    properties = [
        PropertyOutline(
            step.write,
            step.community_label,
            issubclass(step.algorithm.result, Hierarchy),
            step.links,
        )
        for step in plan.steps
        if step.write
    ]
    if periods:
        names = property_names([outline.name for outline in properties], periods)
        properties = [PropertyOutline(name) for name in names]
    pair_types = [step.write_type for step in plan.steps if step.write_type]
    outline = WriteOutline(plan.source.labels, properties, pair_types, has_results)
    store.check_privileges(outline, counts)


def _outcome_without_edges(
    plan: Plan, nodes: NodeSet, results: Sequence[Result], names: NameSource
) -> Outcome:
    """Return the outcome of a stream or a refresh, which has one result for each step."""
    pairs = zip(plan.steps, results, strict=True)
    return Outcome([StepOutcome(step, nodes, result) for step, result in pairs], names)


def _refuse_graph_without_nodes(plan: Plan, store: Store | None, graph: Graph | NodeSet) -> None:
    """Raise DataError if no node was selected and the empty result would be stored or saved."""
    if graph.node_count or not any(step.stores or step.output for step in plan.steps):
        return
    cause = None
    if store and isinstance(plan.source, Selection):
        cause = store.explain_missing_edges(plan.source)
    raise DataError(
        "No node was selected, and an empty result would replace the earlier ones. "
        + (cause or "Check the labels, where and its parameters.")
    )


def _find_affected(plan: Plan, store: Store, selection: Selection) -> NodeSet:
    """Return the nodes whose scores the edits named in any refresh step can have changed."""
    steps = plan.refresh_steps
    keys = [key for step in steps for key in step.changed.keys or ()]
    for step in steps:
        if step.changed.file:
            keys += read_keys(step.changed.file)
    predicates = {step.changed.where for step in steps if step.changed.where}
    score_names = [step.write for step in steps if step.write]
    return store.find_affected(selection, keys, predicates, score_names)


def _measures(plan: Plan) -> list[Measure]:
    """Return the steps in the form that a stream or a refresh takes, and warn of ignored views."""
    for step in plan.steps:
        if step.view.weight or step.view.is_directed:
            warn(f"{step.algorithm.name} ignores weights and direction, so they were not read.")
    return [(step.algorithm.name, step.options) for step in plan.steps]


def _write(
    plan: Plan, store: Store, state: RunState, outcome: Outcome, before_commit: Callable[[], None]
) -> Outcome:
    """Store all the results in one write, and return them with communities numbered as stored."""
    pairs, community_labels, link_types = [], {}, {}
    for done in outcome.steps:
        if done.step.write_type and isinstance(done.result, Suggestions):
            pairs.append((done.step.write_type, done.result))
        if done.step.write and done.step.community_label:
            community_labels[done.step.write] = done.step.community_label
            link_types[done.step.write] = done.step.links
    graph = outcome.steps[0].graph  # every step's graph has the same nodes
    results = results_by_property(outcome.steps)
    request = WriteRequest(graph, results, plan.write_options, pairs, community_labels, link_types)
    written = store.write(
        request, state.commit_state, plan.undo_options, before_commit, dry_run=plan.dry_run
    )
    written = replace(written, changes=_with_names(written.changes, graph, outcome.names))
    if plan.dry_run:
        periods = outcome.timeline.periods if outcome.timeline else ()
        _check_privileges(plan, store, has_results=False, counts=written.summary, periods=periods)
    steps = [
        replace(done, result=written.results.get(done.step.write or "", done.result))
        for done in outcome.steps
    ]
    return replace(outcome, steps=steps, write=written)


def _with_names(
    changes: Mapping[str, dict[str, Any]], graph: Graph | NodeSet, names: NameSource
) -> Mapping[str, dict[str, Any]]:
    """Return the changes of a write, with a `name` beside each node that they list."""
    changes = deepcopy(changes)
    lists = ("movers", "gained", "lost")
    rows = [row for change in changes.values() for key in lists for row in change.get(key, ())]
    if rows:
        name_by_key = look_up_names(names, node_set(graph), [row["node"] for row in rows])
        for row in rows:
            row["name"] = name_by_key.get(row["node"])
    return changes
