"""Carry out a plan: one read, every step, one write, and then the files."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from neo4j_sna.database import Database, WriteResult
from neo4j_sna.database.client import weights_for
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.properties import Write
from neo4j_sna.errors import DataError, counted, suggest
from neo4j_sna.files import names_a_graph, read_raw_graph, read_tables, write_table
from neo4j_sna.graph import Graph, build_graph
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.jobs import locality
from neo4j_sna.jobs.memory import check_fit
from neo4j_sna.jobs.plan import FileSource, Plan
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.results import NodeResult, Result
from neo4j_sna.runtime.cluster import dask_client
from neo4j_sna.runtime.notices import log, warn


@dataclass(frozen=True)
class Outcome:
    graphs: list[Graph]  # one for each step, as are the results
    results: list[Result]
    write: WriteResult | None


def carry_out(
    plan: Plan,
    db: Database | None,
    state: RunState,
    before_commit: Callable[[], None] = lambda: None,
) -> Outcome:
    """`db` is None for a plan that reads a file."""
    with state.ledger.marking_errors():
        with dask_client(plan.scheduler) if plan.scheduler else nullcontext() as client:
            graphs, results = _results(plan, db, client, state)
        written = None
        if db and (named := _by_property(plan, results)):
            write = Write(
                db._connection, graphs[0], named, plan.write_options, state.ledger, before_commit
            )
            with state.phase("write"):
                written = write.rehearse() if plan.dry_run else write.commit()
            # Communities are shown under the numbers that were stored.
            pairs = zip(plan.steps, results, strict=True)
            results = [written.results[step.write] if step.write else r for step, r in pairs]
        for step, graph, result in zip(plan.steps, graphs, results, strict=True):
            if step.output and not plan.dry_run:
                with state.phase("output"):
                    export(step.output, graph, result, name=step.write, raw_csv=plan.raw_csv)
    return Outcome(graphs, results, written)


def _results(
    plan: Plan, db: Database | None, client: Any, state: RunState
) -> tuple[list[Graph], list[Result]]:
    affected = None
    if db and isinstance(plan.source, Selection):
        if plan.steps[0].stream:
            with state.phase("compute"):
                graph, results = locality.streamed(plan, db, plan.source, client)
            _refuse_emptiness(plan, graph)
            return [graph] * len(results), results
        if any(step.edits for step in plan.steps):
            with state.phase("read"):
                affected = locality.find_affected(plan, db, plan.source)
            with state.phase("compute"):
                if fresh := locality.refreshed(plan, db, affected):
                    return [affected] * len(fresh), fresh
    with state.phase("read"):
        graphs = _read_graphs(plan, db)
    with state.phase("compute"):
        return graphs, _compute(plan, db, graphs, client, affected)


def _refuse_emptiness(plan: Plan, graph: Graph) -> None:
    if not graph.node_count and any(step.write or step.output for step in plan.steps):
        raise DataError(
            "No node was selected, and an empty result would replace the earlier ones. "
            "Check the labels, where and its parameters."
        )


def _read_graphs(plan: Plan, db: Database | None) -> list[Graph]:
    ties = _read_raw_graph(plan, db)
    by_view = {view: build_graph(ties, view) for view in dict.fromkeys(s.view for s in plan.steps)}
    graphs = [by_view[step.view] for step in plan.steps]
    _refuse_emptiness(plan, graphs[0])
    log.info("Read %s.", describe(graphs[0]))
    return graphs


def _read_raw_graph(plan: Plan, db: Database | None) -> RawGraph:
    source = plan.source
    if isinstance(source, FileSource):
        step = plan.steps[0]
        return read_raw_graph(
            source.path,
            source.node_file,
            source.options,
            step.view.weight,
            source.location
            or ("location" if step.algorithm.needs_location(step.options) else None),
            on_unused_weight=lambda name: warn(
                f"The column {name!r} was not used."
                + f" To weigh edges by it, add --weight {name}." * step.algorithm.weights
            ),
        )
    assert db is not None
    weights = weights_for(step.view for step in plan.steps)
    is_local = all(s.algorithm.hops and s.options.get("nodes") is not None for s in plan.steps)
    if source.cypher or not is_local:
        return db._read_all(
            source, weights, lambda: check_fit(db._connection, source, plan.steps, plan.max_memory)
        )
    centres = [node for step in plan.steps for node in step.options["nodes"]]
    hops = max(step.algorithm.hops or 1 for step in plan.steps)
    return db._read_around(source, weights, centres, hops, outer_edges=hops == 1)


def _compute(
    plan: Plan, db: Database | None, graphs: list[Graph], client: Any, affected: Graph | None
) -> list[Result]:
    results: list[Result] = []
    for step, graph in zip(plan.steps, graphs, strict=True):
        if affected and step.edits:
            results.append(locality.refresh_within(step, graph, affected.keys))
            continue
        options = step.options | ({"client": client} if "client" in step.algorithm.options else {})
        if name := options.get("communities"):
            earlier = _by_property(plan, results)
            options["communities"] = earlier.get(name) or _stored_values(plan, db, graph, name)
        results.append(step.algorithm.run(graph, options))
    return results


def _stored_values(plan: Plan, db: Database | None, graph: Graph, name: str) -> pd.Series:
    if isinstance(source := plan.source, FileSource):
        node_file, column = (
            (Path(name), "community") if Path(name).is_file() else (source.node_file, name)
        )
        options = source.options
        if node_file != source.node_file:
            options = replace(options, id_column=None, latitude_column=None, longitude_column=None)
        nodes = read_tables(source.path, node_file, options).nodes.set_index("id")
        if column not in nodes:
            raise DataError(
                f"{node_file or 'With no --node-file, the graph'} has no column {column!r}. "
                + suggest(column, nodes.columns)
            )
        return nodes[column]
    assert db is not None
    return db.read_property(graph, name)


def _by_property(plan: Plan, results: list[Result]) -> dict[str, NodeResult]:
    return {
        step.write: result
        for step, result in zip(plan.steps, results, strict=False)
        if step.write and isinstance(result, NodeResult)
    }


def export(
    path: Path,
    graph: Graph,
    result: Result | None = None,
    *,
    name: str | None = None,
    raw_csv: bool,
) -> None:
    """Save the result, or with none the graph's edges."""
    if names_a_graph(path):
        from neo4j_sna.files.output.graphs import write_graph

        write_graph(graph, path, result, name)
    else:
        write_table((result or graph).to_frame(), path, raw_csv=raw_csv)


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
