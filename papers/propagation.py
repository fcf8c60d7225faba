"""Oh, Kim, Kim and Kim: does an adaptive α give better communities than a fixed one?"""

from __future__ import annotations

from functools import partial

import pandas as pd

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.tables import markdown
from papers.pages import panels, publish

_SEEDS = 10
_METHODS = {
    "plain": sna.label_propagation,
    **{f"α = {a}": partial(sna.adaptive_label_propagation, alpha=a) for a in (1, 0.5, 0)},
    "adaptive": sna.adaptive_label_propagation,
    "adaptive, 100 km": partial(sna.adaptive_label_propagation, distance_scale_km=100),
}


def run() -> None:
    graph, runs = public_graph("brightkite"), []
    for name, method in _METHODS.items():
        for seed in range(_SEEDS):
            found = method(graph, random_seed=seed)
            measures = sna.community_quality(graph, found).to_frame().iloc[0]
            facts = {fact: found.summary[fact] for fact in ("largest_share", "iterations")}
            runs.append({"method": name, **measures, **facts})
    by_method = pd.DataFrame(runs).groupby("method", sort=False)
    medians = by_method.median()
    figure, axes = panels(3, 2)
    for measure, axis in zip(medians, axes, strict=False):
        medians[measure][::-1].plot.barh(ax=axis, xerr=by_method.std(), title=measure, ylabel="")
    rows = medians.round(3).reset_index().to_dict("records")
    title = f"Brightkite: medians over {_SEEDS} random seeds"
    publish("propagation", "Adaptive label propagation", figure, markdown(title, rows))
