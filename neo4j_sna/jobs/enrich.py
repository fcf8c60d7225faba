"""The job that `enrich` runs to find brokers, communities and seeds, as steps and as a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.graph import Graph
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.saving import render_job_file
from neo4j_sna.jobs.step import Step

DEFAULT_SEED_COUNT = 10


def enrich_steps(
    view: View, k: int | None, properties: Mapping[str, str], *, exact: bool = False
) -> tuple[Step, ...]:
    """Return a step for each role, which uses as much of `view` as its algorithm can.

    `k` is the number of seeds. `properties` has the property to write for each role, if any. With
    `exact`, brokerage is betweenness in the whole graph.
    """

    def seed_count_for(graph: Graph) -> dict[str, int]:
        return {} if k else {"k": min(DEFAULT_SEED_COUNT, graph.node_count)}

    seeds = ALGORITHMS["influence_seeds"]
    return (
        Step(
            ALGORITHMS["betweenness" if exact else "expanded_ego_betweenness"],
            {},
            View("undirected", weight=""),
            properties.get(Role.BROKERAGE),
        ),
        Step(
            ALGORITHMS["louvain"],
            {},
            replace(view, orientation="undirected"),
            properties.get(Role.COMMUNITY),
        ),
        Step(
            seeds,
            {"k": seeds.options["k"].validate(DEFAULT_SEED_COUNT if k is None else k)},
            replace(view, orientation=view.orientation or "undirected"),
            properties.get(Role.SEEDS),
            options_for_graph=seed_count_for,
        ),
    )


def describe_role_steps(steps: Sequence[Step], graph: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return a job's [[steps]] for some `enrich_steps`, whose views differ from that of [graph]."""
    tables = []
    for step in steps:
        table: dict[str, Any] = {"algorithm": step.algorithm.name}
        if step.view.orientation != (graph.get("orientation") or step.view.orientation):
            table["orientation"] = step.view.orientation
        has_weights = graph.keys() & {"weight", "aggregation", "cypher"}
        if has_weights and step.view.weight == "" and step.algorithm.role is Role.BROKERAGE:
            table["weight"] = ""
        tables.append({**table, **step.options, "write": step.write})
    return tables


def render_enrich_job(plan: Plan, graph_options: Mapping[str, Any], k: int) -> str:
    """Return a job file that does what a plan of `enrich_steps` does, with `k` seeds."""
    # Only the seeds follow the user's orientation, so the other steps override it.
    graph = {**graph_options, "orientation": plan.step_for(Role.SEEDS).view.orientation}
    steps = describe_role_steps(plan.steps, graph)
    steps[-1]["k"] = k
    return render_job_file(plan, graph, steps)
