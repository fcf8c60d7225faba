"""What a person waits for: help, and a whole command on a small graph."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import networkx as nx

from benchmarks.measuring import timed
from benchmarks.tables import markdown
from neo4j_sna.server import temporary_server


def run() -> None:
    with tempfile.TemporaryDirectory() as folder, temporary_server() as server:
        edges, login = (
            Path(folder, "edges.csv"),
            ["--env-file", server.env_file, "--database", "neo4j"],
        )
        nx.to_pandas_edgelist(nx.les_miserables_graph()).to_csv(edges, index=False)
        _command("load", edges, *login)
        cases = {
            "`--help`": (["--help"], 0.3),
            "`louvain --file`, 77 nodes": (["louvain", "--file", edges], 2),
            "`louvain --write`, 77 nodes": (["louvain", "--key", "id", "--write", "c", *login], 2),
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
