"""Shin, Kim, Kim and Han: does expanded-ego betweenness rank nodes as exact betweenness does?"""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
from scipy.stats import spearmanr

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.tables import markdown
from papers.pages import panels, publish

# The figure is lost. This graph, recovered from Table 1, gives that table's values.
_TABLE_1_EDGES = "va vb vc vd ab af ag aj bf cd cg ch dh di ei fk fl hi"


def run() -> None:
    figure, (generated_axis, *real_axes) = panels(3)
    generated = [_barabasi_albert(m) for m in (11, 23, 37, 55, 100)]
    for measure in list(generated[0])[1:]:
        values = [row[measure] for row in generated]
        generated_axis.plot([row["m"] for row in generated], values, "o-", label=measure)
    generated_axis.set(title="Barabási–Albert, 200 nodes", xlabel="m", ylabel="Spearman")
    generated_axis.legend()
    real = [
        row
        for pair in zip(("facebook", "brightkite"), real_axes, strict=True)
        for row in _real(*pair)
    ]
    publish(
        "ego",
        "Expanded-ego betweenness",
        figure,
        markdown("Table 1, normalised", _table_1()),
        markdown("Spearman with exact betweenness, mean of 10 Barabási–Albert graphs", generated),
        markdown("Agreement with exact betweenness on real graphs", real),
    )


def _measures(graph: sna.Graph) -> dict[str, np.ndarray]:
    return {
        "expanded ego, raw": sna.expanded_ego_betweenness(graph).values,
        "expanded ego, normalised": sna.expanded_ego_betweenness(graph, normalized=True).values,
        "ego, normalised": sna.ego_betweenness(graph, normalized=True).values,
        "degree": sna.degree(graph).values,
    }


def _spearman(a: np.ndarray, b: np.ndarray) -> float:
    return round(float(spearmanr(a.round(9), b.round(9)).statistic), 3)


def _table_1() -> list[dict[str, Any]]:
    graph = sna.Graph.from_networkx(nx.Graph(_TABLE_1_EDGES.split()))
    functions = sna.betweenness, sna.ego_betweenness, sna.expanded_ego_betweenness
    scores = {function.__name__: function(graph, normalized=True) for function in functions}
    exact = scores["betweenness"].values
    return [
        {"measure": name, **found.to_series().round(3), "Spearman": _spearman(exact, found.values)}
        for name, found in scores.items()
    ]


def _barabasi_albert(m: int) -> dict[str, Any]:
    correlations: dict[str, list[float]] = {}
    for seed in range(10):
        graph = sna.Graph.from_networkx(nx.barabasi_albert_graph(200, m, seed))
        exact = sna.betweenness(graph).values
        for name, values in _measures(graph).items():
            correlations.setdefault(name, []).append(_spearman(exact, values))
    return {"m": m, **{name: round(np.mean(found), 2) for name, found in correlations.items()}}


def _real(name: str, axis: Any) -> list[dict[str, Any]]:
    graph = public_graph(name)
    exact, measures = sna.betweenness(graph).values, _measures(graph)
    axis.loglog(1 + exact, 1 + measures["expanded ego, raw"], ".", markersize=2, alpha=0.3)
    axis.set(title=name, xlabel="1 + exact betweenness", ylabel="1 + expanded ego, raw")
    leaders = np.argsort(-exact, kind="stable")[:100]
    return [
        {
            "graph": name,
            "measure": measure,
            "Spearman": _spearman(exact, values),
            "of the top 100": int(np.isin(np.argsort(-values, kind="stable")[:100], leaders).sum()),
        }
        for measure, values in measures.items()
    ]
