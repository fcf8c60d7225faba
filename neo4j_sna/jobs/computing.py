"""Run a plan's steps on graphs that are in memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import as_key_list
from neo4j_sna.graph.names import NameSource, resolve_keys
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.jobs.node_columns import NodeColumnFinder
from neo4j_sna.jobs.outcome import StepOutcome
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.step import Step
from neo4j_sna.results import NodeResult, Result
from neo4j_sna.results.timeline import Timeline
from neo4j_sna.runtime.options import NODE_KINDS


def compute_steps(
    plan: Plan,
    node_columns: NodeColumnFinder,
    graphs: list[Graph],
    names: NameSource,
    client: Any,
    affected: NodeSet | None,
) -> list[StepOutcome]:
    """Run the steps in order. `affected` has the nodes that the refresh steps must rescore."""
    outcomes: list[StepOutcome] = []
    for step, graph in zip(plan.steps, graphs, strict=True):
        if affected and step.changed:
            outcomes.append(StepOutcome(step, graph, _refresh_in_memory(step, graph, affected)))
            continue
        options = resolve_node_options(step, graph, names) | step.options_for_graph(graph)
        if "client" in step.algorithm.options:
            options["client"] = client
        for option in step.node_column_options:
            options[option] = node_columns.find(step, option, graph, outcomes)
        outcomes.append(StepOutcome(step, graph, step.algorithm.run(graph, options)))
    return outcomes


def results_by_property(outcomes: Sequence[StepOutcome]) -> dict[str, NodeResult]:
    """Return the results that are to be stored as node properties, by property name."""
    results: dict[str, NodeResult] = {}
    for outcome in outcomes:
        if outcome.step.write and isinstance(outcome.result, Timeline):
            results |= outcome.result.to_results()
        elif outcome.step.write and isinstance(outcome.result, NodeResult):
            results[outcome.step.write] = outcome.result
    return results


def resolve_node_options(step: Step, graph: Graph, names: NameSource) -> dict[str, Any]:
    """Return the step's options, with a key in place of each node that was given by name."""
    options = dict(step.options)
    keep_unknown = bool(options.get("ignore_unknown"))
    for name, value in step.options.items():
        kind = step.algorithm.options[name].kind
        if kind not in NODE_KINDS or value is None:
            continue
        keys = resolve_keys(
            [value] if kind == "node" else as_key_list(value),
            graph.keys,
            names,
            "the graph",
            keep_unknown=keep_unknown,
        )
        if isinstance(value, dict):  # a name and a key may be the same node, so weights add up
            weights = dict.fromkeys(keys, 0.0)
            for key, weight in zip(keys, value.values(), strict=True):
                weights[key] += weight
            options[name] = weights
        else:
            options[name] = keys[0] if kind == "node" else keys
    return options


def _refresh_in_memory(step: Step, graph: Graph, affected: NodeSet) -> Result:
    """Score only the affected nodes of a graph that was read whole."""
    nodes = affected.keys.intersection(graph.keys)
    result = step.algorithm.run(graph, {**step.options, "nodes": nodes})
    summary = {"options": step.options, "affected": affected.node_count, "read": "the whole graph"}
    return replace(result, summary=result.summary | summary)
