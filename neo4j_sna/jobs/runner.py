"""Carry out a plan: one read, every step, one write, and then the files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from neo4j_sna.database import Store, WriteResult
from neo4j_sna.database.locality.scoring import Measure
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.errors import DataError, counted
from neo4j_sna.files import read_keys, read_raw_graph
from neo4j_sna.graph import Graph
from neo4j_sna.graph.graph import build_graphs
from neo4j_sna.graph.keys import as_key_list
from neo4j_sna.graph.names import NameSource, resolve_keys
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.jobs.exports import export
from neo4j_sna.jobs.memory import check_fit
from neo4j_sna.jobs.plan import FileSource, Plan, Step, is_read_whole
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.jobs.stored_groups import stored_groups
from neo4j_sna.jobs.unused_settings import warn_of_unused_settings
from neo4j_sna.results import NodeResult, Result, Suggestions
from neo4j_sna.runtime.cluster import dask_client
from neo4j_sna.runtime.notices import log, warn
from neo4j_sna.runtime.options import NODE_KINDS


@dataclass(frozen=True)
class Outcome:
    graphs: Sequence[Graph | NodeSet]  # one for each step, as are the results
    results: list[Result]
    names: NameSource
    write: WriteResult | None = None

    def graph_with_edges(self, step: int) -> Graph:
        """Return a step's graph, in a plan that is known not to stream or refresh."""
        graph = self.graphs[step]
        assert isinstance(graph, Graph)
        return graph


def run_plan(
    plan: Plan,
    store: Store | None,
    state: RunState,
    before_commit: Callable[[], None] = lambda: None,
) -> Outcome:
    """`store` is None for a plan that reads a file."""
    warn_of_unused_settings(plan)
    with state.commit_state.annotating_errors():
        if store and not plan.dry_run and any(step.stores for step in plan.steps):
            store.await_leader()
        with dask_client(plan.scheduler) if plan.scheduler else nullcontext() as client:
            outcome = _outcome(plan, store, client, state)
        graphs, results, written = outcome.graphs, outcome.results, None
        if store and any(step.stores for step in plan.steps):
            request = _write_request(plan, graphs[0], results)
            with state.phase("write"):
                written = store.write(
                    request,
                    state.commit_state,
                    plan.undo_options,
                    before_commit,
                    dry_run=plan.dry_run,
                )
            # Communities are shown under the numbers that were stored.
            pairs = zip(plan.steps, results, strict=True)
            results = [written.results[step.write] if step.write else r for step, r in pairs]
        for step, graph, result in zip(plan.steps, graphs, results, strict=True):
            if step.output and not plan.dry_run:
                with state.phase("output"):
                    export(step.output, graph, result, step.write, plan.raw_csv)
    return replace(outcome, results=results, write=written)


def _outcome(plan: Plan, store: Store | None, client: Any, state: RunState) -> Outcome:
    affected = None
    source = replace(plan.source, shape=replace(plan.source.shape, max_memory=plan.max_memory))
    if isinstance(source, FileSource):
        with state.phase("read"):
            graphs, names = _read_file(plan, source)
    else:
        assert store is not None
        names = store.names(source, plan.named_by)
        if plan.steps[0].stream:
            with state.phase("compute"):
                graph, scores = store.stream(source, _measures(plan), client)
            log.info("Scored %s in batches.", counted(graph.node_count, "node"))
            _refuse_emptiness(plan, store, graph)
            return Outcome([graph] * len(scores), [*scores], names)
        if any(step.edits for step in plan.steps):
            with state.phase("read"):
                affected = _find_affected(plan, store, source)
            with state.phase("compute"):
                is_all_local = all(step.edits for step in plan.steps)
                if is_all_local and (fresh := store.rescore(affected, _measures(plan))):
                    return Outcome([affected] * len(fresh), [*fresh], names)
        with state.phase("read"):
            graphs = _read_stored(plan, store, source, names)
    _refuse_emptiness(plan, store, graphs[0])
    log.info("Read %s.", describe(graphs[0]))
    if (edges := min(graph.edge_count for graph in graphs)) < (plan.min_edges or 0):
        raise DataError(
            f"The graph has {counted(edges, 'edge')}, fewer than min_edges={plan.min_edges:,}. "
            "Check the data and the options that choose it, or lower min_edges (--min-edges)."
        )
    with state.phase("compute"):
        return Outcome(graphs, _compute(plan, store, graphs, names, client, affected), names)


def _refuse_emptiness(plan: Plan, store: Store | None, graph: Graph | NodeSet) -> None:
    if not graph.node_count and any(step.stores or step.output for step in plan.steps):
        cause = (
            store
            and isinstance(plan.source, Selection)
            and store.explain_missing_edges(plan.source)
        )
        raise DataError(
            "No node was selected, and an empty result would replace the earlier ones. "
            + (cause or "Check the labels, where and its parameters.")
        )


def _read_stored(plan: Plan, store: Store, selection: Selection, names: NameSource) -> list[Graph]:
    steps, views = plan.steps, [step.view for step in plan.steps]
    if is_read_whole(selection, steps) or any(step.edits for step in steps):
        check_size = partial(check_fit, store, selection, steps, plan.max_memory)
        return store.project(selection, views, check_size)
    centres = [node for step in steps for node in step.options["nodes"]]
    hops = max(step.algorithm.reach or 1 for step in steps)
    return store.neighbourhood(selection, views, centres, hops, hops == 1, names)


def _read_file(plan: Plan, source: FileSource) -> tuple[list[Graph], NameSource]:
    def mention(name: str) -> None:
        can_weigh = any(step.algorithm.uses("weights", step.options) for step in plan.steps)
        advice = f" To weigh edges by it, add --weight {name}." * can_weigh
        warn(f"The column {name!r} was not used.{advice}")

    views = [step.view for step in plan.steps]
    is_needed = any(step.algorithm.needs_location(step.options) for step in plan.steps)
    weight = next((view.weight for view in views if view.weight), None)
    wanted = weight, source.location or ("location" if is_needed else None)
    raw = read_raw_graph(
        source.path,
        source.node_file,
        source.options,
        *wanted,
        mention,
        source.shape,
        plan.named_by,
        directed=any(view.is_directed for view in views),
    )
    assert raw.names is not None
    return build_graphs(raw, views, source.shape), raw.names


def _compute(
    plan: Plan,
    store: Store | None,
    graphs: list[Graph],
    names: NameSource,
    client: Any,
    affected: NodeSet | None,
) -> list[Result]:
    results: list[Result] = []
    for step, graph in zip(plan.steps, graphs, strict=True):
        if affected and step.edits:
            results.append(_refresh_within(step, graph, affected.keys))
            continue
        options = _with_keys(step, graph, names) | step.for_graph(graph)
        options |= {"client": client} if "client" in step.algorithm.options else {}
        for option in step.algorithm.options.values():
            if option.kind == "communities" and (name := options.get(option.name)) is not None:
                earlier = _by_property(plan, results).get(name)
                options[option.name] = earlier or stored_groups(
                    plan, step, option.name, store, graph
                )
        results.append(step.algorithm.run(graph, options))
    return results


def _with_keys(step: Step, graph: Graph, names: NameSource) -> dict[str, Any]:
    """The step's options, with keys for the nodes that were given by name."""
    options = dict(step.options)
    for name, value in step.options.items():
        if (kind := step.algorithm.options[name].kind) in NODE_KINDS and value is not None:
            keys = resolve_keys(as_key_list(value), graph.keys, names, "the graph")
            options[name] = keys[0] if kind == "node" else keys
            if isinstance(value, dict):
                options[name] = by_key = dict.fromkeys(keys, 0.0)
                for key, weight in zip(keys, value.values(), strict=True):
                    by_key[key] += weight
    return options


def _find_affected(plan: Plan, store: Store, selection: Selection) -> NodeSet:
    """The nodes that any of the plan's edits can have affected."""
    steps = [step for step in plan.steps if step.edits]
    keys = [key for step in steps for key in step.edits.keys or ()]
    keys += [key for step in steps if step.edits.file for key in read_keys(step.edits.file)]
    predicates = {step.edits.where for step in steps if step.edits.where}
    return store.find_affected(
        selection, keys, predicates, [step.write for step in steps if step.write]
    )


def _refresh_within(step: Step, graph: Graph, affected: pd.Index) -> Result:
    """Score the affected nodes of a graph that was read whole."""
    result = step.algorithm.run(graph, {**step.options, "nodes": affected.intersection(graph.keys)})
    facts = {"options": step.options, "affected": len(affected), "read": "the whole graph"}
    return replace(result, summary=result.summary | facts)


def _measures(plan: Plan) -> list[Measure]:
    for step in plan.steps:
        if step.view.weight or step.view.is_directed:
            warn(f"{step.algorithm.name} ignores weights and direction, so they were not read.")
    return [(step.algorithm.name, step.options) for step in plan.steps]


def _by_property(plan: Plan, results: list[Result]) -> dict[str, NodeResult]:
    return {
        step.write: result
        for step, result in zip(plan.steps, results, strict=False)
        if step.write and isinstance(result, NodeResult)
    }


def _write_request(plan: Plan, graph: Graph | NodeSet, results: list[Result]) -> WriteRequest:
    pairs = [
        (step.write_type, result)
        for step, result in zip(plan.steps, results, strict=True)
        if step.write_type and isinstance(result, Suggestions)
    ]
    labels = {s.write: s.community_label for s in plan.steps if s.write and s.community_label}
    return WriteRequest(graph, _by_property(plan, results), plan.write_options, pairs, labels)


def describe(graph: Graph) -> str:
    facts = graph.summary
    edge = "directed edge" if graph.directed else "edge"
    text = f"{counted(graph.node_count, 'node')} and {counted(graph.edge_count, edge)}"
    if graph.centres is not None:
        text += f" within {counted(facts['hops'], 'hop')} of {counted(len(graph.centres), 'node')}"
    if facts["loops_dropped"]:
        text += f"; dropped {counted(facts['loops_dropped'], 'loop')}"
    if facts["parallel_edges_merged"]:
        text += f"; merged {counted(facts['parallel_edges_merged'], 'parallel edge')}"
    return text
