"""Nguyen and Yoo: do General Degree Discount's seeds spread further than its baselines' seeds?"""

from __future__ import annotations

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.tables import format_table
from papers.pages import create_figure, save_page

_SIMULATIONS = 4000


def run() -> None:
    """Choose 50 seeds by each method on the paper's two graphs, and simulate their spread."""
    graphs = {
        "netphy, weighted": read_public_graph("netphy", weight="weight"),
        "epinions": read_public_graph("epinions", "natural"),
    }
    figure, axes = create_figure(2)
    rows = []
    for (name, graph), axis in zip(graphs.items(), axes, strict=True):
        for method in ("degree", "degree_discount", "gdd", "opim"):
            seeds = sna.influence_seeds(graph, 50, method=method, simulations=_SIMULATIONS)
            curve = seeds.cumulative_spread
            axis.plot(range(1, 51), curve, label=method)
            spreads = {f"k = {k}": round(curve[k - 1]) for k in (1, 10, 25, 50)}
            error = round(seeds.summary["standard_error"], 1)
            rows.append({"graph": name, "method": method, **spreads, "standard error": error})
        axis.set(title=name, xlabel="seeds", ylabel="spread")
        axis.legend()
    title = f"Spread of the first k of 50 seeds: weighted cascade, {_SIMULATIONS:,} simulations"
    save_page("influence", "General Degree Discount", figure, format_table(title, rows))
