"""Score every node a batch at a time, so that memory follows the batch and not the graph."""

from __future__ import annotations

import ctypes
import math
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.locality import workers
from neo4j_sna.database.locality.scoring import Measure, Scored, as_scores, score_together
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.identity import ReadContext, identify_all
from neo4j_sna.database.read.relationships import TooLargeError
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results import Scores
from neo4j_sna.runtime.cluster import Cluster
from neo4j_sna.runtime.parallel import map_chunks

BATCH_DEGREE = 40_000  # the sum of a batch's degrees
BATCH_ROWS = 1_000_000  # a batch whose surroundings hold more is split
_NODES_PER_SURVEY = 50_000
_SESSIONS = 2


def stream(
    reading: ReadContext, measures: list[Measure], client: Any
) -> tuple[NodeSet, list[Scores]]:
    reading = reading._replace(selection=replace(reading.selection, location=()))
    connection, selection, _ = reading
    started, cluster = time.perf_counter(), None if client is None else Cluster(client)
    ids, keys, _ = identify_all(connection, selection)
    batches, volume = _batches(connection, selection, ids)
    _return_freed_memory()
    alone = [(name, {**options, "threads": 1}) for name, options in measures]
    values, rows_read, count = np.zeros((len(measures), len(ids))), 0, 0
    with workers.pointed_at(connection) if cluster else nullcontext(connection) as place:
        task: Callable[..., Scored] = _on_worker if cluster else _in_halves
        outcomes = map_chunks(
            task,
            (place, selection, alone),
            _IdsOf(batches, ids),
            threads=cluster or _SESSIONS,
            description="Scoring in batches",
        )
        for number, scored in enumerate(outcomes):
            values[:, batches[number]] = scored.values
            rows_read, count = rows_read + scored.rows_read, count + scored.batches

    nodes = NodeSet(keys, reading.origin(ids))
    facts = {"batches": count, "times_read": 2 * rows_read / max(volume, 1)}
    return nodes, as_scores(nodes, measures, values, started, facts)


class _IdsOf(Sequence[np.ndarray]):
    """Each batch's ids, looked up only when its turn comes."""

    def __init__(self, batches: list[np.ndarray], ids: np.ndarray) -> None:
        self._batches, self._ids = batches, ids

    def __len__(self) -> int:
        return len(self._batches)

    def __getitem__(self, number: Any) -> Any:
        return self._ids[self._batches[number]]


def _return_freed_memory() -> None:
    """glibc keeps what the planning freed, though the batches' threads allocate elsewhere."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _batches(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> tuple[list[np.ndarray], int]:
    """Positions in `ids`, and the sum of all degrees.

    Nodes go in the order of their median neighbour's id. That puts a hub's leaves together and,
    since a few far neighbours do not move a median, also keeps whatever locality the store has.
    """
    query = (
        "UNWIND range(0, size($ids) - 1) AS row CALL (row) { "
        f"MATCH (n)-[{label_expression(selection.types)}]-(other) "
        f"WHERE {connection.has_id('n', '$ids[row]')} "
        "RETURN count(*) AS degree, "
        f"percentileDisc({connection.id_of('other')}, 0.5) AS anchor }} "
        "RETURN collect(degree), collect(coalesce(anchor, 0))"
    )

    def survey(chunk: np.ndarray) -> np.ndarray:
        return np.array([*connection.fetch(query, {"ids": chunk.tolist()})], dtype=np.float32)

    chunks = split_into_chunks(ids, _NODES_PER_SURVEY)
    found = map_chunks(
        read_with_halving, survey, chunks, threads=_SESSIONS, description="Planning batches"
    )
    degrees, anchors = np.hstack(
        [np.empty((2, 0), np.float32), *(p for parts in found for p in parts)]
    )
    order = np.argsort(anchors, kind="stable").astype(np.int32)
    filled = np.cumsum(degrees[order] + 1, dtype=np.float64)
    cuts = np.searchsorted(filled, np.arange(BATCH_DEGREE, filled.max(initial=0), BATCH_DEGREE))
    return [rows for rows in np.split(order, cuts) if len(rows)], int(degrees.sum(dtype=np.float64))


def _in_halves(work: tuple[Connection, Selection, list[Measure]], centres: np.ndarray) -> Scored:
    try:
        return score_together(*work, centres, BATCH_ROWS if len(centres) > 1 else math.inf)
    except TooLargeError:
        pass
    values, rows, batches = zip(
        *(_in_halves(work, half) for half in np.array_split(centres, 2)), strict=True
    )
    return Scored(np.hstack(values), sum(rows) + BATCH_ROWS, sum(batches))


def _on_worker(work: tuple[workers.Place, Selection, list[Measure]], centres: np.ndarray) -> Scored:
    place, selection, measures = work
    with workers.reaching(place) as connection:
        return _in_halves((connection, selection, measures), centres)
