"""Steps that score without holding the graph: a refresh of what changed, or a stream of it all."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database import Database
from neo4j_sna.database.locality.refresh import affected_nodes, changed_by_key, changed_by_predicate
from neo4j_sna.database.locality.scoring import TooLargeError, nodes_only
from neo4j_sna.database.locality.streaming import Measure, as_scores, score_together, stream
from neo4j_sna.database.read.identity import Origin, identify
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.size import size_at_most
from neo4j_sna.errors import counted
from neo4j_sna.files import read_keys
from neo4j_sna.graph import Graph
from neo4j_sna.jobs.plan import Plan, Step
from neo4j_sna.results import Result
from neo4j_sna.runtime.notices import log, warn

# Reading by frontier costs more a row than reading everything, but is never slow below this.
_ALWAYS_LOCAL_ROWS = 1000


def streamed(
    plan: Plan, db: Database, selection: Selection, client: Any
) -> tuple[Graph, list[Result]]:
    guard = db._prepare(selection, {})
    graph, results = stream(db._connection, selection, _measures(plan), guard, client)
    log.info("Scored %s in batches.", counted(graph.node_count, "node"))
    return graph, list(results)


def find_affected(plan: Plan, db: Database, selection: Selection) -> Graph:
    """The nodes that any of the plan's changes can have affected."""
    connection, steps = db._connection, [step for step in plan.steps if step.edits]
    keys = [key for step in steps for key in step.edits.keys or ()]
    keys += [key for step in steps if step.edits.file for key in read_keys(step.edits.file)]
    guard = db._prepare(selection, {})
    changed = changed_by_key(connection, selection, keys)
    for predicate in {step.edits.where for step in steps if step.edits.where}:
        changed = np.union1d(changed, changed_by_predicate(connection, selection, predicate))
    nodes = affected_nodes(connection, selection, changed, [s.write for s in steps if s.write])
    ids, found, _ = identify(connection, selection, nodes)
    log.info("%s can affect %s.", counted(len(changed), "changed node"), counted(len(ids), "score"))
    return nodes_only(found, Origin(connection.database_id, selection, ids, guard), whole=False)


def refreshed(plan: Plan, db: Database, affected: Graph) -> list[Result] | None:
    """None where reading the whole graph is the better way."""
    if not all(step.edits for step in plan.steps):
        return None
    started, origin = time.perf_counter(), affected._origin
    size, measures = size_at_most(db._connection, origin.selection), _measures(plan)
    if affected.node_count <= size.nodes / 2:
        with suppress(TooLargeError):
            limit = max(size.edges, _ALWAYS_LOCAL_ROWS)
            scored = score_together(db._connection, origin.selection, measures, origin.ids, limit)
            facts = {"affected": affected.node_count, "read": "neighbourhoods"}
            return list(as_scores(affected, measures, scored.values, started, facts))
    log.info("The affected part is most of the graph, so all of it is read instead.")
    return None


def refresh_within(step: Step, graph: Graph, affected: pd.Index) -> Result:
    """Score the affected nodes of a graph that was read whole."""
    result = step.algorithm.run(graph, {**step.options, "nodes": affected.intersection(graph.keys)})
    facts = {"options": step.options, "affected": len(affected), "read": "the whole graph"}
    return replace(result, summary=result.summary | facts)


def _measures(plan: Plan) -> list[Measure]:
    for step in plan.steps:
        if step.view.weight or step.view.orientation in ("natural", "reverse"):
            warn(f"{step.algorithm.name} ignores weights and direction, so they were not read.")
    return [(step.algorithm.name, step.options) for step in plan.steps]
