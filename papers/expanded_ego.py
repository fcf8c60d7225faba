"""Shin, Kim, Kim and Han: does expanded-ego betweenness rank nodes as exact betweenness does?"""

from __future__ import annotations

from functools import cache, partial
from typing import Any

import networkx as nx
import numpy as np
from scipy.stats import spearmanr

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.measuring import time_task
from benchmarks.tables import format_table
from papers.pages import create_figure, save_page

# The paper's figure is lost. This graph was reconstructed from Table 1, and gives its values.
_TABLE_1_EDGES = "va vb vc vd ab af ag aj bf cd cg ch dh di ei fk fl hi"
_TRIAL_SAMPLES = 256


def run() -> None:
    """Reproduce the paper's Table 1, and correlate the measures on generated and real graphs."""
    figure, (generated_axis, *real_axes) = create_figure(3)
    edges_per_node = [11, 23, 37, 55, 100]
    correlations = [_correlate_on_barabasi_albert(m) for m in edges_per_node]
    for measure in correlations[0]:
        values = [row[measure] for row in correlations]
        generated_axis.plot(edges_per_node, values, "o-", label=measure)
    generated_axis.set(title="Barabási–Albert, 200 nodes", xlabel="m", ylabel="Spearman")
    generated_axis.legend()
    generated_rows = [{"m": m, **row} for m, row in zip(edges_per_node, correlations, strict=True)]

    real_rows = []
    for name, axis in zip(("facebook", "brightkite"), real_axes, strict=True):
        real_rows += _compare_on_real_graph(name, axis)
    save_page(
        "ego",
        "Expanded-ego betweenness",
        figure,
        format_table("Table 1, normalised", _reproduce_table_1()),
        format_table(
            "Spearman correlation with exact betweenness, mean of 10 Barabási–Albert graphs",
            generated_rows,
        ),
        format_table("Agreement with exact betweenness on real graphs", real_rows),
        format_table(
            "Leading nodes in common with exact betweenness, at the same cost",
            [_compare_with_sampling(name) for name in ("facebook", "netphy", "brightkite")],
        ),
    )


def _compute_measures(graph: sna.Graph) -> dict[str, np.ndarray]:
    return {
        "expanded ego, raw": sna.expanded_ego_betweenness(graph).values,
        "expanded ego, normalised": sna.expanded_ego_betweenness(graph, normalized=True).values,
        "ego, normalised": sna.ego_betweenness(graph, normalized=True).values,
        "degree": sna.degree(graph).values,
    }


def _spearman(a: np.ndarray, b: np.ndarray) -> float:
    """Return the rank correlation, treating scores that differ only by rounding error as equal."""
    return round(float(spearmanr(a.round(9), b.round(9)).statistic), 3)


def _reproduce_table_1() -> list[dict[str, Any]]:
    """Return each measure's score for every node of the paper's example."""
    graph = sna.Graph.from_networkx(nx.Graph(_TABLE_1_EDGES.split()))
    exact = sna.betweenness(graph, normalized=True).values
    rows = []
    for measure in (sna.betweenness, sna.ego_betweenness, sna.expanded_ego_betweenness):
        scores = measure(graph, normalized=True)
        rows.append(
            {
                "measure": measure.__name__,
                **scores.to_series().round(3),
                "Spearman": _spearman(exact, scores.values),
            }
        )
    return rows


def _correlate_on_barabasi_albert(m: int) -> dict[str, Any]:
    """Return each measure's mean correlation with betweenness. Each new node brings `m` edges."""
    correlations: dict[str, list[float]] = {}
    for seed in range(10):
        graph = sna.Graph.from_networkx(nx.barabasi_albert_graph(200, m, seed))
        exact = sna.betweenness(graph).values
        for name, values in _compute_measures(graph).items():
            correlations.setdefault(name, []).append(_spearman(exact, values))
    return {name: round(np.mean(by_seed), 2) for name, by_seed in correlations.items()}


@cache
def _exact_betweenness(name: str) -> np.ndarray:
    return sna.betweenness(read_public_graph(name)).values


def _compare_on_real_graph(name: str, axis: Any) -> list[dict[str, Any]]:
    """Plot expanded-ego against exact betweenness, and return a row for each measure."""
    graph = read_public_graph(name)
    exact, measures = _exact_betweenness(name), _compute_measures(graph)
    axis.loglog(1 + exact, 1 + measures["expanded ego, raw"], ".", markersize=2, alpha=0.3)
    axis.set(title=name, xlabel="1 + exact betweenness", ylabel="1 + expanded ego, raw")
    exact_top = _top_100(exact)
    return [
        {
            "graph": name,
            "measure": measure,
            "Spearman": _spearman(exact, values),
            "top 100 nodes in common": int(np.isin(_top_100(values), exact_top).sum()),
        }
        for measure, values in measures.items()
    ]


def _compare_with_sampling(name: str) -> dict[str, Any]:
    """Compare the local score with betweenness from as many sources as fit in the same time."""
    graph = read_public_graph(name)
    exact = _top_100(_exact_betweenness(name))
    local = time_task(partial(sna.expanded_ego_betweenness, graph))
    trial = time_task(partial(sna.betweenness, graph, samples=_TRIAL_SAMPLES))
    samples = max(round(_TRIAL_SAMPLES * local.seconds / trial.seconds), 1)
    estimates = {
        "local": [local.values[0]],
        "sampled": [sna.betweenness(graph, samples=samples, random_seed=seed) for seed in range(5)],
    }
    row: dict[str, Any] = {"graph": name, "seconds": round(local.seconds, 3), "samples": samples}
    for count in (10, 100):
        for method, results in estimates.items():
            shared = [np.isin(_top_100(r.values)[:count], exact[:count]).sum() for r in results]
            row[f"top {count}, {method}"] = round(float(np.mean(shared)), 1)
    return row


def _top_100(scores: np.ndarray) -> np.ndarray:
    return np.argsort(-scores, kind="stable")[:100]
