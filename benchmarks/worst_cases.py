"""Graph shapes and sizes on which a naive implementation would take quadratic time or worse."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import pandas as pd

import neo4j_sna as sna
from benchmarks.generated import dense_graph, shared_tag_graph, two_hub_graph
from benchmarks.measuring import time_task
from benchmarks.stores import connect, raw_connection, server_with_graphs
from benchmarks.tables import print_table
from neo4j_sna.database.read import nodes
from neo4j_sna.database.read.selection import Selection

# The node counts and the number of nodes in each request are both divided by this factor.
_SCALE = 20


def run() -> None:
    """Time the ego measures on their worst graphs, and the node scan on many nodes."""
    print_table("The ego measures on dense graphs and hubs", list(_time_ego_measures()))
    print_table(f"The node scan, at a scale of 1 to {_SCALE}", list(_time_node_scan()))


def _time_ego_measures() -> Iterator[dict[str, Any]]:
    """Yield a row for each graph. Exact betweenness is not timed on the graphs with hubs."""
    graphs = {
        "900 nodes, 97% with one tag": shared_tag_graph(),
        "900 nodes at density 0.97": dense_graph(900, 0.97),
        "600 nodes at density 0.3": dense_graph(600, 0.3),
        "3,000 nodes at density 0.05": dense_graph(3000, 0.05),
    }
    for shared in (20_000, 200_000, 400_000):
        graphs[f"two hubs share {shared:,} neighbours"] = two_hub_graph(shared)
    for shared in (20_000, 40_000):
        name = f"two hubs share {shared:,} neighbours, with extra edges"
        graphs[name] = two_hub_graph(shared, extra_edges=shared // 2)
    for name, graph in graphs.items():
        row = {"graph": name}
        for measure in (sna.ego_betweenness, sna.expanded_ego_betweenness, sna.betweenness):
            is_skipped = measure is sna.betweenness and "hubs" in name
            seconds = "" if is_skipped else f"{time_task(partial(measure, graph)).seconds:.3g}"
            row[f"`{measure.__name__}` (s)"] = seconds
        yield row


def _time_node_scan() -> Iterator[dict[str, Any]]:
    """Yield the time to find a projection's nodes, for each of three sizes."""
    one_edge = pd.DataFrame({"source": [0], "target": [1]})
    graphs = {}
    for millions in (3, 30, 90):
        node_table = pd.DataFrame({"id": range(millions * 10**6 // _SCALE)})
        graphs[f"of{millions}"] = sna.Graph.from_pandas(one_edge, node_table)
    with (
        server_with_graphs(graphs, heap="2g") as server,
        connect(server) as db,
        patch.object(nodes, "_NODES_PER_SCAN", nodes._NODES_PER_SCAN // _SCALE),
    ):
        for label, graph in graphs.items():
            scan = partial(nodes.scan_nodes, raw_connection(db), Selection((label,)), ["n.id"])
            seconds = time_task(scan).seconds
            yield {
                "nodes that normally need as many requests": graph.node_count * _SCALE,
                "time (s)": round(seconds, 2),
                "time per node (µs)": round(seconds / graph.node_count * 1e6, 2),
            }
