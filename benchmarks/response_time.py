"""What a person waits for: help, a whole command on a small graph, and one node's score."""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.measuring import timed
from benchmarks.stores import connect, serving
from benchmarks.tables import markdown


def run() -> None:
    graph = public_graph("brightkite")
    with tempfile.TemporaryDirectory() as folder, serving({"brightkite": graph}) as server:
        with connect(server) as db:
            print(_one_node(db, graph), flush=True)
        edges, login = (
            Path(folder, "edges.csv"),
            ["--env-file", server.env_file, "--database", "neo4j"],
        )
        nx.to_pandas_edgelist(nx.les_miserables_graph()).to_csv(edges, index=False)
        _command("load", edges, *login)
        cases = {
            "`--help`": (["--help"], 0.3),
            "`louvain --file`, 77 nodes": (["louvain", "--file", edges], 2),
            "`louvain --write`, 77 nodes": (
                ["louvain", "--label", "Person", "--key", "id", "--write", "c", *login],
                2,
            ),
        }
        rows = [
            {
                "command": name,
                "seconds": round(timed(lambda w=words: _command(*w)).seconds, 2),
                "aim": aim,
            }
            for name, (words, aim) in cases.items()
        ]
    print(markdown("A whole command, from start to exit", rows), flush=True)


def _command(*words: object) -> None:
    subprocess.run(
        [sys.executable, "-m", "neo4j_sna", *map(str, words)], check=True, capture_output=True
    )


def _one_node(db: sna.Database, graph: sna.Graph) -> str:
    seconds = []
    for key in np.random.default_rng(0).choice(graph.keys, 1000).tolist():
        started = time.perf_counter()
        options = {"labels": "brightkite", "types": "brightkite", "key": "id"}
        sna.expanded_ego_betweenness(db.neighbourhood(key, outer_edges=False, **options))
        seconds.append(time.perf_counter() - started)
    median, *_, slow = statistics.quantiles(seconds[-300:], n=10)[4:]
    return (
        f"One random Brightkite user's expanded-ego score, straight from Neo4j: median "
        f"{1000 * median:.0f} ms (aim: 20), 90th percentile {1000 * slow:.0f} ms, "
        "over the last 300 of 1,000.\n"
    )
