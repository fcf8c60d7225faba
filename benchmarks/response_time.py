"""The response time of `--help`, of a whole command on a small graph, and of one node's score."""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.measuring import time_task
from benchmarks.stores import connect, server_with_graphs
from benchmarks.tables import print_table


def run() -> None:
    """Time the score of one node in this process, and then whole commands in new processes."""
    graph = read_public_graph("brightkite")
    with (
        tempfile.TemporaryDirectory() as folder,
        server_with_graphs({"brightkite": graph}) as server,
    ):
        with connect(server) as db:
            print(_time_one_node_scores(db, graph), flush=True)
        edge_file = str(Path(folder, "edges.csv"))
        connection_flags = ["--env-file", str(server.env_file), "--database", "neo4j"]
        nx.to_pandas_edgelist(nx.les_miserables_graph()).to_csv(edge_file, index=False)
        _run_command(["load", edge_file, *connection_flags])
        write = ["louvain", "--label", "Person", "--key", "id", "--write", "c", *connection_flags]
        rows = [
            _time_command("`--help`", ["--help"], target=0.3),
            _time_command("`louvain --file`, 77 nodes", ["louvain", "--file", edge_file], target=2),
            _time_command("`louvain --write`, 77 nodes", write, target=2),
        ]
    print_table("A whole command, from start to exit", rows)


def _time_command(name: str, arguments: list[str], target: float) -> dict[str, object]:
    seconds = time_task(partial(_run_command, arguments)).seconds
    return {"command": name, "time (s)": round(seconds, 2), "target (s)": target}


def _run_command(arguments: list[str]) -> None:
    subprocess.run([sys.executable, "-m", "neo4j_sna", *arguments], check=True, capture_output=True)


def _time_one_node_scores(db: sna.Database, graph: sna.Graph) -> str:
    """Read and score 1,000 random nodes one at a time, and return a summary of the times."""
    seconds = []
    for key in np.random.default_rng(0).choice(graph.keys, 1000).tolist():
        started = time.perf_counter()
        network = db.neighbourhood(
            key, outer_edges=False, labels="brightkite", types="brightkite", key="id"
        )
        sna.expanded_ego_betweenness(network)
        seconds.append(time.perf_counter() - started)
    deciles = statistics.quantiles(seconds[-300:], n=10)
    median, ninetieth = deciles[4], deciles[8]
    return (
        f"One random Brightkite user's expanded-ego score, straight from Neo4j: median "
        f"{1000 * median:.0f} ms (target: 20), 90th percentile {1000 * ninetieth:.0f} ms, "
        "over the last 300 of 1,000.\n"
    )
