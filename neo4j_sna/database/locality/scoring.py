"""Compute ego scores for some nodes from the smallest read that suffices: two hops, ids only."""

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

# A measure is an algorithm's name and its validated options.
Measure = tuple[str, dict[str, Any]]


class BatchScores(NamedTuple):
    """The scores of a batch of centre nodes, and how much was read to compute them."""

    values: np.ndarray  # It has a row for each measure, and a column for each centre.
    rows_read: int
    batches: int  # This exceeds 1 if the batch had to be split.


def check_local_measure(name: str, mode: str) -> None:
    """Raise OptionError unless the algorithm can score a node from its neighbourhood.

    `mode` is a participle for the message, such as 'streamed'.
    """
    if name not in ALGORITHMS or not ALGORITHMS[name].hops:
        local_names = " and ".join(
            algorithm.name for algorithm in ALGORITHMS.values() if algorithm.hops
        )
        raise OptionError(
            f"{name} needs the whole graph at once, so it cannot be {mode}. Only {local_names} can."
        )


def score_batch(
    connection: Connection,
    selection: Selection,
    measures: list[Measure],
    centres: np.ndarray,
    max_rows: float,
) -> BatchScores:
    """Read the surroundings of the nodes with the ids `centres`, and score them by each measure.

    Raises FrontierTooLargeError if that takes more than `max_rows` relationships.
    """
    graph, rows_read = _read_expanded_ego_networks(connection, selection, centres, max_rows)
    results: list[Any] = [ALGORITHMS[name].run(graph, options) for name, options in measures]
    values_in_id_order = np.array([result.values for result in results])
    id_ranks = np.argsort(np.argsort(centres))  # These restore the order of `centres`.
    return BatchScores(values_in_id_order[:, id_ranks], rows_read, batches=1)


def _read_expanded_ego_networks(
    connection: Connection, selection: Selection, centres: np.ndarray, max_rows: float
) -> tuple[Graph, int]:
    """Return the union of the centres' expanded ego networks, and the number of rows read.

    The graph's keys are the nodes' internal ids.
    """
    first_hop = read_frontier(connection, selection, centres, max_rows)
    neighbours = np.setdiff1d(first_hop.targets, centres)
    second_hop = read_frontier(connection, selection, neighbours, max_rows - len(first_hop.targets))
    ends = np.concatenate(
        [centres, first_hop.sources, second_hop.sources, first_hop.targets, second_hop.targets]
    )
    del first_hop, second_hop  # Free their memory before the graph is built.
    positions, ids = pd.factorize(ends, sort=True)
    sources, targets = np.split(positions[len(centres) :].astype(np.int32), 2)
    extent = Extent(np.sort(positions[: len(centres)]), hops=2, outer_edges=False)
    raw = RawGraph(key_index(ids), sources, targets, extent=extent)
    return build_graph(raw, View()), len(sources)


def build_scores(
    nodes: NodeSet,
    measures: list[Measure],
    values: np.ndarray,
    started: float,
    details: dict[str, Any],
) -> list[Scores]:
    """Return a result for each measure, from its row of `values`.

    `started` is the `time.perf_counter()` at the start of the work. `details` are added to each
    result's summary.
    """
    counts = {"node_count": nodes.node_count, "edge_count": None, "partial": False}
    common = {**counts, **details, "seconds": time.perf_counter() - started, "warnings": []}
    return [
        Scores(nodes.keys, row, summary={"algorithm": name, "options": options, **common})
        for (name, options), row in zip(measures, values, strict=True)
    ]
