"""Han and Jo: is Louvain quicker when it visits nodes by falling degree?"""

from __future__ import annotations

import statistics
import time
from typing import Any

import networkit
import pandas as pd

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.tables import markdown
from neo4j_sna.algorithms.community.modularity.search import Search
from neo4j_sna.algorithms.community.partition import modularity
from neo4j_sna.graph import structure
from papers.pages import panels, publish

_ORDERS = ("degree", "index", "random")
_REPEATS = 5


def run() -> None:
    generated = [_row(f"LFR {nodes:,}", _lfr(nodes)) for nodes in (1000, 5000, 20_000, 100_000)]
    names = ("facebook", "brightkite", "netphy", "epinions", "dblp")
    real = [_row(name, public_graph(name)) for name in names]
    figure, axes = panels(2)
    for axis, rows in zip(axes, (generated, real), strict=True):
        seconds = pd.DataFrame(rows).set_index("graph")[[f"{order} s" for order in _ORDERS]]
        shares = seconds.div(seconds["index s"], axis=0).set_axis(_ORDERS, axis=1)
        shares.plot.bar(ax=axis, rot=20, xlabel="", ylabel="time, as a share of index order's")
    title = (
        f"Full sweeps, no refinement: CPU seconds (median of {_REPEATS}), edges read, modularity"
    )
    publish("louvain", "Degree-ordered Louvain", figure, markdown(title, generated + real))


def _lfr(nodes: int) -> sna.Graph:
    """The paper's degrees. It gives neither the mixing nor the community sizes."""
    networkit.setNumberOfThreads(1)
    networkit.setSeed(1, False)
    generator = networkit.generators.LFRGenerator(nodes)
    generator.generatePowerlawDegreeSequence(200, 500, -2)
    generator.setCommunitySizeSequence([400, 250, 200, 150] * (nodes // 1000))
    generator.setMu(0.3)
    return sna.Graph.from_scipy(networkit.algebraic.adjacencyMatrix(generator.generate()))


def _row(name: str, graph: sna.Graph) -> dict[str, Any]:
    row: dict[str, Any] = {"graph": name}
    for order in _ORDERS:
        seconds = []
        for _ in range(_REPEATS):
            search, started = Search(order, refine=False, full_sweeps=True), time.thread_time()
            labels = search.run(structure(graph).adjacency)
            seconds.append(time.thread_time() - started)
        row[f"{order} s"] = round(statistics.median(seconds), 4)
        row[f"{order}, million edges"] = round(search.edge_visits / 1e6, 1)
        row[f"{order} Q"] = round(modularity(structure(graph).adjacency, labels), 4)
    return row
