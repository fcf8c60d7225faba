"""Oh, Kim, Kim and Kim: does an adaptive α give better communities than a fixed one?"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import pandas as pd

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.tables import format_table
from papers.pages import create_figure, save_page

_RANDOM_SEEDS = 10
_METHODS: dict[str, Callable[..., sna.Communities]] = {
    "plain": sna.label_propagation,
    "α = 1": partial(sna.adaptive_label_propagation, alpha=1),
    "α = 0.5": partial(sna.adaptive_label_propagation, alpha=0.5),
    "α = 0": partial(sna.adaptive_label_propagation, alpha=0),
    "adaptive": sna.adaptive_label_propagation,
    "adaptive, 100 km": partial(sna.adaptive_label_propagation, distance_scale_km=100),
}


def run() -> None:
    """Run each method on Brightkite with several random seeds, and report the median quality."""
    graph = read_public_graph("brightkite")
    runs = []
    for name, method in _METHODS.items():
        for seed in range(_RANDOM_SEEDS):
            communities = method(graph, random_seed=seed)
            quality = sna.community_quality(graph, communities).to_frame().iloc[0]
            summary = {key: communities.summary[key] for key in ("largest_share", "iterations")}
            runs.append({"method": name, **quality, **summary})
    by_method = pd.DataFrame(runs).groupby("method", sort=False)
    medians = by_method.median()
    figure, axes = create_figure(3, 2)
    # The six axes take the six quality measures, which are the first columns.
    for measure, axis in zip(medians, axes, strict=False):
        medians[measure][::-1].plot.barh(ax=axis, xerr=by_method.std(), title=measure, ylabel="")
    rows = medians.round(3).reset_index().to_dict("records")
    title = f"Brightkite: medians over {_RANDOM_SEEDS} random seeds"
    save_page("propagation", "Adaptive label propagation", figure, format_table(title, rows))
