"""Report what `max`, the default aggregation of a weighted `cypher` query, has left out."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.errors import counted
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.view import View
from neo4j_sna.graph.weights import checked_weights
from neo4j_sna.runtime.notices import log, warn


def report_default_aggregation(raw: RawGraph, view: View) -> int | None:
    """Say for how many pairs `cypher` returned several rows, and return that number.

    The result is None if the default did not apply. It is a warning unless every pair came exactly
    once in each direction with the same weight, as it does from a symmetric query.
    """
    name = raw.weight if view.weight is None else view.weight
    if view.aggregation or not name:
        return None
    weights = checked_weights(raw, name, view.default_weight)
    rows = pd.DataFrame({"a": raw.sources, "b": raw.targets, "weight": weights})
    rows = rows[raw.sources != raw.targets]
    has_repeats = rows.duplicated(["a", "b"]).any()
    if not view.is_directed:
        rows = rows.assign(a=np.minimum(rows["a"], rows["b"]), b=np.maximum(rows["a"], rows["b"]))
    pairs = rows.groupby(["a", "b"])["weight"].agg(["size", "min", "max", "sum"])
    merged = pairs[pairs["size"] > 1]
    if not len(merged):
        return 0
    applied = (
        f"cypher gives several weights for {len(merged):,} of {counted(len(pairs), 'pair')}. "
        "Only the largest counts, because the default aggregation for cypher is max."
    )
    differs = merged["min"] != merged["max"]
    if not (has_repeats or differs.any() or len(merged) < len(pairs)):
        log.info(
            "%s That suits a query that returns each tie from both ends. If each direction has "
            "events of its own, give aggregation sum (--aggregation sum).",
            applied,
        )
        return len(merged)
    source, target = (key_at(raw.keys, end) for end in differs.idxmax())
    warn(
        f"{applied} That keeps {pairs['max'].sum():,g} of a total weight of "
        f"{pairs['sum'].sum():,g}, and loses some between {source!r} and {target!r}. To add them "
        "up, give aggregation sum (--aggregation sum), or describe the events with pattern "
        "(--pattern). To keep the largest without this warning, give aggregation max."
    )
    return len(merged)
