"""Nguyen and Yoo: do General Degree Discount's seeds spread further than its baselines'?"""

from __future__ import annotations

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.tables import markdown
from papers.pages import panels, publish

_SIMULATIONS = 4000


def run() -> None:
    graphs = {
        "netphy, weighted": public_graph("netphy", weight="weight"),
        "epinions": public_graph("epinions", "natural"),
    }
    figure, axes = panels(2)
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
    publish("influence", "General Degree Discount", figure, markdown(title, rows))
