"""FastRP, the write of its vectors, and the nearest neighbours, against GDS in the same server."""

from __future__ import annotations

import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks import gds
from benchmarks.data import read_public_graph
from benchmarks.measuring import (
    comparison_row,
    current_memory,
    format_outcome,
    peak_memory,
    reset_peak_memory,
    run_in_subprocess,
    time_interleaved,
    time_task,
)
from benchmarks.stores import connect, project_graph, raw_connection, server_with_graphs
from benchmarks.tables import print_table
from neo4j_sna.algorithms.similarity.fastrp_kernel import propagate
from neo4j_sna.database.bolt.parameters import wrap_parameters
from neo4j_sna.graph import structure
from neo4j_sna.graph.access import origin_of
from neo4j_sna.server import Server

_GRAPH = "brightkite"
_DIMENSIONS = 128
_ROWS_PER_STATEMENT = 2000
_FASTRP = gds.build_config(embeddingDimension=_DIMENSIONS, randomSeed=1)
_JOB = """
graph = {{ labels = "dblp", types = "dblp", key = "id" }}
steps = [{{ algorithm = "fastrp", random_seed = {seed}, write = "v" }}]
"""


def run() -> None:
    """Print the times on Brightkite, and the memory on DBLP."""
    graphs = {name: read_public_graph(name) for name in (_GRAPH, "dblp")}
    with (
        server_with_graphs(graphs, heap="4g", **gds.START_OPTIONS) as server,
        connect(server) as db,
    ):
        graph = project_graph(db, _GRAPH)
        rows = [_compare_computing(db, graph), *_compare_writing(db, graph), _compare_search(db)]
        print_table("Time", rows)
        print_table(
            "Memory on dblp",
            [
                run_in_subprocess(_measure_memory, server, task, seed)
                for task, seed in (("compute", 0), ("first write", 0), ("replace every vector", 1))
            ],
        )


def _stream_vectors(session: Any, **options: Any) -> np.ndarray:
    """Return the vectors of GDS, in key order."""
    query = (
        "CALL gds.fastRP.stream('g', $config) YIELD nodeId, embedding "
        "WITH embedding ORDER BY gds.util.asNode(nodeId).id RETURN collect(embedding)"
    )
    return np.array(session.run(query, config=_FASTRP | options).single()[0], np.float32)


def _compare_computing(db: sna.Database, graph: sna.Graph) -> dict[str, str]:
    with gds.projection(db, _GRAPH) as session:
        start = _stream_vectors(session, iterationWeights=[], nodeSelfInfluence=1)
        expected = _stream_vectors(session)
        query = "CALL gds.fastRP.stats('g', $config)"
        tasks = [partial(sna.fastrp, graph), lambda: session.run(query, config=_FASTRP).consume()]
        ours, theirs = time_interleaved(tasks, 15)
    start = np.sign(start) * np.float32(np.sqrt(3 / _DIMENSIONS))
    error = np.abs(
        propagate(structure(graph).adjacency, start, (0, 1, 1), 0, None) - expected
    ).max()
    quality = f"largest difference {error:.1e}, {format_outcome(error <= 1e-5)}"
    return comparison_row("`fastrp`", "GDS `fastRP.stats`", ours, theirs, 4, quality)


def _compare_writing(db: sna.Database, graph: sna.Graph) -> list[dict[str, str]]:
    vectors, connection = sna.fastrp(graph), raw_connection(db)
    is_written = vectors.values.any(axis=1)
    ids, values = vars(origin_of(graph))["ids"][is_written], vectors.values[is_written]

    def remove() -> None:
        with connection.session("WRITE") as session:
            session.run(f"MATCH (n:{_GRAPH}) REMOVE n.v").consume()

    def write_bare() -> None:
        query = (
            "UNWIND range(0, size($ids) - 1) AS row MATCH (n) WHERE id(n) = $ids[row] "
            "CALL db.create.setNodeVectorProperty(n, 'v', $values[row])"
        )
        with connection.session("WRITE") as session, session.begin_transaction() as transaction:
            for first in range(0, len(ids), _ROWS_PER_STATEMENT):
                rows = slice(first, first + _ROWS_PER_STATEMENT)
                columns = {"ids": ids[rows].tolist(), "values": values[rows].tolist()}
                transaction.run(query, wrap_parameters(columns)).consume()

    with gds.projection(db, _GRAPH) as session:
        config = _FASTRP | {"writeProperty": "v"}
        tasks = [
            partial(db.write, graph, {"v": vectors}),
            write_bare,
            lambda: session.run("CALL gds.fastRP.write('g', $config)", config=config).consume(),
        ]
        ours, bare, theirs = time_interleaved(tasks, 6, remove)
    db.write(graph, {"v": vectors})
    unchanged = time_task(tasks[0])
    return [
        comparison_row("write the vectors", "the bare Cypher statements", ours, bare, 1 / 1.3),
        comparison_row("write the vectors", "GDS `fastRP.write`", ours, theirs, None),
        comparison_row("write them again, unchanged", "the first write", unchanged, ours, None),
    ]


def _compare_search(db: sna.Database) -> dict[str, str]:
    def search() -> sna.Pairs:
        graph = project_graph(db, _GRAPH)
        return sna.nearest_nodes(graph, sna.fastrp(graph))

    def search_in_gds() -> list[list[int]]:
        with gds.projection(db, _GRAPH) as session:
            config = _FASTRP | {"mutateProperty": "v"}
            session.run("CALL gds.fastRP.mutate('g', $config)", config=config).consume()
            return session.run(
                "CALL gds.knn.stream('g', $config) YIELD node1, node2 "
                "RETURN collect(node1), collect(node2)",
                config=gds.build_config(nodeProperties={"v": "COSINE"}, topK=10),
            ).single()

    ours, theirs = time_task(search), time_task(search_in_gds)
    graph = project_graph(db, _GRAPH)
    with gds.projection(db, _GRAPH) as session:
        their_vectors = _stream_vectors(session)
    ids, frame = vars(origin_of(graph))["ids"], ours.values[0].to_frame()
    order = np.argsort(ids)
    their_pairs = [order[np.searchsorted(ids[order], end)] for end in theirs.values[0]]
    our_pairs = [graph.keys.get_indexer(frame[end]) for end in ("source", "target")]
    recalls = _recall(sna.fastrp(graph).values, *our_pairs), _recall(their_vectors, *their_pairs)
    quality = "recall {:.3f} / {:.3f}".format(*recalls)
    return comparison_row("read, `fastrp`, `nearest_nodes`", "GDS `knn`", ours, theirs, 2, quality)


def _recall(vectors: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> float:
    """Return the share of pairs as near as the tenth nearest by brute force, for 1,000 nodes."""
    lengths = np.linalg.norm(vectors.astype(float), axis=1, keepdims=True)
    unit = vectors / np.where(lengths == 0, 1, lengths)
    hits = 0
    for node in np.random.default_rng(0).choice(np.flatnonzero(lengths), 1000, replace=False):
        cosines = unit @ unit[node]
        cosines[node] = -np.inf
        tenth = np.partition(cosines, -10)[-10]
        hits += np.count_nonzero(cosines[targets[sources == node]] >= tenth - 1e-12)
    return hits / 10_000


def _measure_memory(server: Server, task: str, seed: int) -> dict[str, str]:
    """Return the peak memory of a task beyond that of a process that has read the graph."""
    warnings.simplefilter("ignore", sna.SnaWarning)
    with connect(server) as db, tempfile.TemporaryDirectory() as folder:
        graph = project_graph(db, "dblp")
        sna.fastrp(graph, 1)
        job, copy = Path(folder) / "job.toml", graph.node_count * _DIMENSIONS * 4
        job.write_text(_JOB.format(seed=seed))
        reset_peak_memory()
        before = current_memory()
        if task == "compute":
            sna.fastrp(graph)
        else:
            sna.run_job(job, db, undo_dir=folder)
        copies = (peak_memory() - before) / copy
    return {
        "task": task,
        "peak (MB)": f"{copies * copy / 1e6:.0f}",
        "copies of the vectors": f"{copies:.2f}",
        "target": f"4, {format_outcome(copies <= 4)}",
    }
