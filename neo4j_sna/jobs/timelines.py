"""Run a plan's steps once for each period."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from neo4j_sna.algorithms.repeated import RepeatedMeasure
from neo4j_sna.algorithms.temporal.running import TimelineRun, TimelineStep
from neo4j_sna.graph import Graph
from neo4j_sna.graph.names import NameSource
from neo4j_sna.jobs.computing import resolve_node_options
from neo4j_sna.jobs.node_columns import NodeColumnFinder
from neo4j_sna.jobs.outcome import Outcome, StepOutcome
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.results import unique_name
from neo4j_sna.results.timeline import select_measure


def compute_timeline(
    plan: Plan,
    run: TimelineRun,
    node_columns: NodeColumnFinder,
    graphs: list[Graph],
    names: NameSource,
    client: Any,
) -> Outcome:
    """Run the steps on each period. `graphs` has the whole graph in each of the plan's views."""
    *step_graphs, whole_graph = graphs
    steps: list[TimelineStep] = []
    stored_names = {step.write for step in plan.steps if step.write}
    for step, graph in zip(plan.steps, step_graphs, strict=True):
        earlier_names = {earlier.measure.name for earlier in steps}
        options, earlier_results = resolve_node_options(step, graph, names), {}
        for option in step.node_column_options:
            if options[option] in earlier_names:
                earlier_results[option] = options[option]
            elif option == "initial" and options[option] == step.write:
                options[option] = None  # A timeline follows its communities by itself.
            else:
                options[option] = node_columns.find(step, option, graph, ())
        name = step.write or unique_name(step.name, earlier_names | stored_names)
        measure = RepeatedMeasure.of_algorithm(name, step.algorithm, options, graph)
        steps.append(TimelineStep(measure, graph, earlier_results))
    timeline = run.compute(steps, None, client)

    outcomes = []
    for step, done in zip(plan.steps, steps, strict=True):
        part = select_measure(timeline, done.measure.name)
        summary = {**part.summary, "algorithm": step.algorithm.name, "options": step.options}
        outcomes.append(StepOutcome(step, done.graph, replace(part, summary=summary)))
    return Outcome(outcomes, names, timeline=timeline, whole_graph=whole_graph)
