"""Han and Jo: is Louvain faster when it visits the nodes in order of decreasing degree?"""

from __future__ import annotations

import statistics
import time
from typing import Any

import networkit
import pandas as pd

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.tables import format_table
from neo4j_sna.algorithms.community.modularity.search import LouvainSearch
from neo4j_sna.algorithms.community.partition import modularity
from neo4j_sna.graph import structure
from papers.pages import create_figure, save_page

_ORDERS = ("degree", "index", "random")
_REPEATS = 5


def run() -> None:
    """Compare the three visiting orders on generated graphs and on the public ones."""
    sizes = (1000, 5000, 20_000, 100_000)
    generated = [_compare_orders(f"LFR {size:,}", _generate_lfr_graph(size)) for size in sizes]
    names = ("facebook", "brightkite", "netphy", "epinions", "dblp")
    real = [_compare_orders(name, read_public_graph(name)) for name in names]
    figure, axes = create_figure(2)
    for axis, rows in zip(axes, (generated, real), strict=True):
        seconds = pd.DataFrame(rows).set_index("graph")[[f"{order}: time" for order in _ORDERS]]
        shares = seconds.div(seconds["index: time"], axis=0).set_axis(_ORDERS, axis=1)
        shares.plot.bar(ax=axis, rot=20, xlabel="", ylabel="time, as a share of index order's")
    title = (
        "Each visiting order, with full sweeps and no refinement: "
        f"CPU seconds (median of {_REPEATS}), millions of edges read, and modularity"
    )
    save_page("louvain", "Degree-ordered Louvain", figure, format_table(title, generated + real))


def _generate_lfr_graph(node_count: int) -> sna.Graph:
    """Generate an LFR benchmark graph, which has planted communities.

    The degrees are the paper's. It states neither the mixing parameter nor the community sizes.
    """
    networkit.setNumberOfThreads(1)
    networkit.setSeed(1, False)
    generator = networkit.generators.LFRGenerator(node_count)
    generator.generatePowerlawDegreeSequence(200, 500, -2)
    generator.setCommunitySizeSequence([400, 250, 200, 150] * (node_count // 1000))
    generator.setMu(0.3)
    return sna.Graph.from_scipy(networkit.algebraic.adjacencyMatrix(generator.generate()))


def _compare_orders(name: str, graph: sna.Graph) -> dict[str, Any]:
    """Return a table row with the time, edges read and modularity of each visiting order."""
    adjacency = structure(graph).adjacency
    row: dict[str, Any] = {"graph": name}
    for order in _ORDERS:
        seconds = []
        for _ in range(_REPEATS):
            search = LouvainSearch(order, refine=False, full_sweeps=True)
            started = time.thread_time()
            labels = search.run(adjacency)
            seconds.append(time.thread_time() - started)
        row[f"{order}: time"] = round(statistics.median(seconds), 4)
        row[f"{order}: edges"] = round(search.edge_visits / 1e6, 1)
        row[f"{order}: modularity"] = round(modularity(adjacency, labels), 4)
    return row
