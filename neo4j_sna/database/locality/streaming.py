"""Score every node in batches, so that memory use depends on the batch and not on the graph."""

from __future__ import annotations

import ctypes
import math
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.pool import reserve_connections
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.locality import workers
from neo4j_sna.database.locality.scoring import BatchScores, Measure, build_scores, score_batch
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.identity import ReadContext, identify_all
from neo4j_sna.database.read.relationships import FrontierTooLargeError
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results import Scores
from neo4j_sna.runtime.cluster import Cluster
from neo4j_sna.runtime.parallel import map_chunks

BATCH_DEGREE = 40_000  # The degrees in a batch add up to about this.
BATCH_ROWS = 1_000_000  # A batch is split if its two hops have more relationships than this.
_NODES_PER_PLANNING_QUERY = 50_000
_CONCURRENT_SESSIONS = 2


def stream(
    context: ReadContext, measures: list[Measure], client: Any
) -> tuple[NodeSet, list[Scores]]:
    """Score all the selected nodes by each measure. Return the nodes, and a result per measure.

    With a Dask `client`, its workers read and score the batches. Otherwise local threads do.
    """
    context = context._replace(selection=replace(context.selection, location=()))
    connection, selection = context.connection, context.selection
    started = time.perf_counter()
    cluster = None if client is None else Cluster(client)
    ids, keys, _ = identify_all(connection, selection)
    batches, total_degree = _plan_batches(connection, selection, ids)
    _release_freed_memory()
    single_threaded = [(name, {**options, "threads": 1}) for name, options in measures]
    values = np.zeros((len(measures), len(ids)))
    rows_read = batch_count = 0
    # A connection cannot be sent to a worker, so workers get a description of the database.
    with (
        reserve_connections(connection.driver) if cluster else nullcontext(),
        workers.worker_target(connection) if cluster else nullcontext(connection) as target,
    ):
        task: Callable[..., BatchScores] = _score_on_worker if cluster else _score_with_halving
        outcomes = map_chunks(
            task,
            (target, selection, single_threaded),
            _BatchIds(batches, ids),
            threads=cluster or _CONCURRENT_SESSIONS,
            description="Scoring in batches",
        )
        for index, scored in enumerate(outcomes):
            values[:, batches[index]] = scored.values
            rows_read += scored.rows_read
            batch_count += scored.batches

    nodes = NodeSet(keys, context.origin(ids))
    details = {"batches": batch_count, "times_read": 2 * rows_read / max(total_degree, 1)}
    return nodes, build_scores(nodes, measures, values, started, details)


class _BatchIds(Sequence[np.ndarray]):
    """A lazy sequence of each batch's ids, so that they are not all copied at once."""

    def __init__(self, batches: list[np.ndarray], ids: np.ndarray) -> None:
        self._batches, self._ids = batches, ids

    def __len__(self) -> int:
        return len(self._batches)

    def __getitem__(self, index: Any) -> Any:
        return self._ids[self._batches[index]]


def _release_freed_memory() -> None:
    """Give the memory that planning freed back to the operating system.

    glibc would keep it, although the batches' threads allocate from other arenas.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _plan_batches(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> tuple[list[np.ndarray], int]:
    """Group the nodes into batches. Return each as positions in `ids`, and the sum of all degrees.

    Nodes are ordered by the id of their median neighbour. That puts a hub's leaves together and,
    since a few distant neighbours do not move a median, also keeps any locality in the store.
    """
    query = (
        "UNWIND range(0, size($ids) - 1) AS row CALL (row) { "
        f"MATCH (n)-[{label_expression(selection.types)}]-(other) "
        f"WHERE {connection.has_id('n', '$ids[row]')} "
        "RETURN count(*) AS degree, "
        f"percentileDisc({connection.id_of('other')}, 0.5) AS anchor }} "
        "RETURN collect(degree), collect(coalesce(anchor, 0))"
    )

    def read_degrees_and_medians(chunk: np.ndarray) -> np.ndarray:
        return np.array(list(connection.fetch(query, {"ids": chunk.tolist()})), dtype=np.float32)

    chunks = split_into_chunks(ids, _NODES_PER_PLANNING_QUERY)
    parts_by_chunk = map_chunks(
        read_with_halving,
        read_degrees_and_medians,
        chunks,
        threads=_CONCURRENT_SESSIONS,
        description="Planning batches",
    )
    empty = np.empty((2, 0), np.float32)  # This keeps the shape if there are no nodes.
    degrees, median_ids = np.hstack([empty, *chain.from_iterable(parts_by_chunk)])
    order = np.argsort(median_ids, kind="stable").astype(np.int32)
    cumulative_degrees = np.cumsum(degrees[order] + 1, dtype=np.float64)
    thresholds = np.arange(BATCH_DEGREE, cumulative_degrees.max(initial=0), BATCH_DEGREE)
    boundaries = np.searchsorted(cumulative_degrees, thresholds)
    batches = [rows for rows in np.split(order, boundaries) if len(rows)]
    return batches, int(degrees.sum(dtype=np.float64))


def _score_with_halving(
    work: tuple[Connection, Selection, list[Measure]], centres: np.ndarray
) -> BatchScores:
    """Score a batch, and split it in halves whenever it needs more than `BATCH_ROWS` rows."""
    connection, selection, measures = work
    max_rows = BATCH_ROWS if len(centres) > 1 else math.inf
    with suppress(FrontierTooLargeError):
        return score_batch(connection, selection, measures, centres, max_rows)
    halves = [_score_with_halving(work, half) for half in np.array_split(centres, 2)]
    return BatchScores(
        values=np.hstack([half.values for half in halves]),
        rows_read=sum(half.rows_read for half in halves) + BATCH_ROWS,  # Count the failed read too.
        batches=sum(half.batches for half in halves),
    )


def _score_on_worker(
    work: tuple[workers.WorkerTarget, Selection, list[Measure]], centres: np.ndarray
) -> BatchScores:
    """Score a batch on a Dask worker, through that worker's connection."""
    target, selection, measures = work
    with workers.worker_connection(target) as connection:
        return _score_with_halving((connection, selection, measures), centres)
