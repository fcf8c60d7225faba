"""Ego scores for some nodes, from the leanest read that gives them: two frontiers, and ids only."""

from __future__ import annotations

import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.relationships import read_frontier
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph, build_graph
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.raw import Extent, RawGraph
from neo4j_sna.graph.view import View
from neo4j_sna.results import Scores

# An algorithm's name, and its checked options.
Measure = tuple[str, dict[str, Any]]


class Scored(NamedTuple):
    values: np.ndarray  # a row for each measure, a column for each centre
    rows_read: int
    batches: int


def check_local_measure(name: str, mode: str) -> None:
    if name not in ALGORITHMS or not ALGORITHMS[name].hops:
        local = " and ".join(a.name for a in ALGORITHMS.values() if a.hops)
        raise OptionError(
            f"{name} needs the whole graph at once, so it cannot be {mode}. Only {local} can."
        )


def score_together(
    connection: Connection,
    selection: Selection,
    measures: list[Measure],
    centres: np.ndarray,
    limit: float,
) -> Scored:
    graph, rows = _expanded_networks(connection, selection, centres, limit)
    results: list[Any] = [ALGORITHMS[name].run(graph, options) for name, options in measures]
    by_id = np.array([result.values for result in results])
    return Scored(by_id[:, np.argsort(np.argsort(centres))], rows, 1)


def _expanded_networks(
    connection: Connection, selection: Selection, centres: np.ndarray, limit: float
) -> tuple[Graph, int]:
    """Keyed by internal id, with the number of rows that were read."""
    near = read_frontier(connection, selection, centres, limit)
    neighbours = np.setdiff1d(near.targets, centres)
    far = read_frontier(connection, selection, neighbours, limit - len(near.targets))
    ends = np.concatenate([centres, near.sources, far.sources, near.targets, far.targets])
    del near, far
    positions, ids = pd.factorize(ends, sort=True)
    sources, targets = np.split(positions[len(centres) :].astype(np.int32), 2)
    extent = Extent(np.sort(positions[: len(centres)]), 2, False)
    raw = RawGraph(key_index(ids), sources, targets, extent=extent)
    return build_graph(raw, View()), len(sources)


def as_scores(
    nodes: NodeSet,
    measures: list[Measure],
    values: np.ndarray,
    started: float,
    facts: dict[str, Any],
) -> list[Scores]:
    counts = {"node_count": nodes.node_count, "edge_count": None, "partial": False}
    shared = {**counts, **facts, "seconds": time.perf_counter() - started, "warnings": []}
    return [
        Scores(nodes.keys, row, summary={"algorithm": name, "options": options, **shared})
        for (name, options), row in zip(measures, values, strict=True)
    ]
