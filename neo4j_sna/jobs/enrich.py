"""The job that `enrich` runs to find brokers, communities and seeds, as steps and as a file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import tomli_w

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.database.write.options import WriteOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.step import Step

DEFAULT_SEED_COUNT = 10


def enrich_steps(view: View, k: int | None, properties: Mapping[str, str]) -> tuple[Step, ...]:
    """Return a step for each role, which uses as much of `view` as its algorithm can.

    `k` is the number of seeds. `properties` has the property to write for each role, if any.
    """

    def seed_count_for(graph: Graph) -> dict[str, int]:
        return {} if k else {"k": min(DEFAULT_SEED_COUNT, graph.node_count)}

    seeds = ALGORITHMS["influence_seeds"]
    return (
        Step(
            ALGORITHMS["expanded_ego_betweenness"],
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


def render_job_file(plan: Plan, graph_options: Mapping[str, Any], k: int) -> str:
    """Return a job file that does what a plan of `enrich_steps` does, with `k` seeds."""
    from neo4j_sna.jobs.validation import SECRET_NAME  # its module imports pydantic, which is slow

    for name, value in (graph_options.get("parameters") or {}).items():
        if SECRET_NAME.search(name) or _contains_null(value):
            raise OptionError(
                f"A job file cannot hold the parameter {name!r}: it takes no password and no null. "
                "Change it, or leave --save-job out."
            )
    # Only the seeds follow the user's orientation, so the other steps override it.
    graph = {**graph_options, "orientation": plan.step_for(Role.SEEDS).view.orientation}
    undirected = {} if graph["orientation"] == "undirected" else {"orientation": "undirected"}
    unweighted = {"weight": ""} if graph.keys() & {"weight", "aggregation", "cypher"} else {}
    step_options: dict[Role | None, dict[str, Any]] = {
        Role.BROKERAGE: undirected | unweighted,
        Role.COMMUNITY: undirected,
        Role.SEEDS: {"k": k},
    }
    defaults = vars(WriteOptions())
    write_options = {n: v for n, v in vars(plan.write_options).items() if v != defaults[n]}
    sections = [tomli_w.dumps({"min_edges": plan.min_edges, **write_options, "graph": graph})]
    for step in plan.steps:
        options = step_options[step.algorithm.role]
        table = {"algorithm": step.algorithm.name, **options, "write": step.write}
        sections.append(f"[[steps]]\n{tomli_w.dumps(table)}")
    return "\n".join(sections)


def _contains_null(value: Any) -> bool:
    """Return whether a value is None or has None inside it, which TOML cannot express."""
    if isinstance(value, dict):
        return any(map(_contains_null, value.values()))
    if isinstance(value, list):
        return any(map(_contains_null, value))
    return value is None
