"""Shapes and sizes at which a simple method would be quadratic, or worse."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import pandas as pd

import neo4j_sna as sna
from benchmarks.generated import dense, tagged, two_hubs
from benchmarks.measuring import timed
from benchmarks.stores import connect, serving
from benchmarks.tables import markdown
from neo4j_sna.database import store_of
from neo4j_sna.database.read import nodes
from neo4j_sna.database.read.selection import Selection

_SCALE = 20  # the node counts and the size of a scan's chunks are both divided by it


def run() -> None:
    print(markdown("The ego measures on dense graphs and hubs", [*_ego()]), flush=True)
    print(markdown(f"The scan for nodes, at a scale of 1 to {_SCALE}", [*_scan()]), flush=True)


def _ego() -> Iterator[dict[str, Any]]:
    graphs = {
        "900 nodes, 97% with one tag": tagged(),
        "900 nodes at density 0.97": dense(900, 0.97),
        "600 nodes at density 0.3": dense(600, 0.3),
        "3,000 nodes at density 0.05": dense(3000, 0.05),
        **{f"two hubs share {k:,}": two_hubs(k) for k in (20_000, 200_000, 400_000)},
        **{f"two hubs share {k:,}, with ties": two_hubs(k, k // 2) for k in (20_000, 40_000)},
    }
    for name, graph in graphs.items():
        row = {"graph": name}
        for measure in (sna.ego_betweenness, sna.expanded_ego_betweenness, sna.betweenness):
            is_skipped = measure is sna.betweenness and "hubs" in name
            seconds = "" if is_skipped else f"{timed(partial(measure, graph)).seconds:.3g}"
            row[f"`{measure.__name__}`, s"] = seconds
        yield row


def _scan() -> Iterator[dict[str, Any]]:
    edge = pd.DataFrame({"source": [0], "target": [1]})
    graphs = {
        f"of{millions}": sna.Graph.from_pandas(
            edge, pd.DataFrame({"id": range(millions * 10**6 // _SCALE)})
        )
        for millions in (3, 30, 90)
    }
    with (
        serving(graphs, heap="2g") as server,
        connect(server) as db,
        patch.object(nodes, "_NODES_PER_SCAN", nodes._NODES_PER_SCAN // _SCALE),
    ):
        for label, graph in graphs.items():
            scan = partial(nodes.scan_nodes, store_of(db).connection, Selection((label,)), ["n.id"])
            seconds = timed(scan).seconds
            yield {
                "stands for": f"{graph.node_count * _SCALE:,} nodes",
                "seconds": round(seconds, 2),
                "microseconds a node": round(seconds / graph.node_count * 1e6, 2),
            }
