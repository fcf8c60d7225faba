"""The public graphs, which are too large for the repository. SNA_DATA names their folder."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Literal

import neo4j_sna as sna

FOLDER = Path(os.environ.get("SNA_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")


def find_edge_file(name: str) -> Path:
    """Return the path of a public graph's edge list, or exit if the file is missing."""
    path = FOLDER / name / "edges.csv.gz"
    if not path.exists():
        sys.exit(f"{path} is missing. benchmarks/README.md says which graphs to put in SNA_DATA.")
    return path


def read_public_graph(
    name: str,
    orientation: Literal["undirected", "natural"] = "undirected",
    weight: str | None = None,
) -> sna.Graph:
    """Read a public graph, together with its node file if it has one."""
    edges = find_edge_file(name)
    nodes = edges.with_name("nodes.csv.gz")
    node_file = nodes if nodes.exists() else None
    return sna.read_graph(edges, node_file=node_file, orientation=orientation, weight=weight)
