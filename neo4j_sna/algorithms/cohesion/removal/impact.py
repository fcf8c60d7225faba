"""The figures that describe a graph after a removal, and the nodes that take over its paths."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.cohesion.removal.fragmentation import RemovalProbe
from neo4j_sna.algorithms.matrices import as_matrix, component_labels
from neo4j_sna.runtime.parallel import map_chunks

RANDOM_SETS = 20
_MIN_RELATIVE_GAIN = 1e-9


def compare_removals(
    probe: RemovalProbe,
    removed: Sequence[int],
    sources: np.ndarray,
    random: np.random.Generator,
    threads: int | None,
) -> dict[str, dict[str, Any]]:
    """Return the figures `before` and `after` a removal, and their means for `random` ones."""
    components = component_labels(as_matrix(probe.adjacency))

    def measure(shared: RemovalProbe, nodes: Sequence[int]) -> dict[str, Any]:
        return _measure(shared, components, nodes, sources)

    sets = [[], removed]
    sets += [
        random.choice(probe.node_count, len(removed), replace=False).tolist()
        for _ in range(RANDOM_SETS)
    ]
    before, after, *others = map_chunks(
        measure, probe, sets, threads=threads, description="Removing nodes"
    )
    means = pd.DataFrame(others, dtype=float).mean()
    random_figures = {
        name: None if np.isnan(mean) else mean for name, mean in means.to_dict().items()
    }
    return {"before": before, "after": after, "random": random_figures}


def find_gainers(
    probe: RemovalProbe,
    keys: pd.Index,
    removed: Sequence[int],
    sources: np.ndarray,
    threads: int | None,
) -> pd.DataFrame:
    """Return the nodes whose betweenness rises with a removal, the largest gain first."""
    before, after = (probe.betweenness(nodes, sources, threads) for nodes in ([], removed))
    rows = np.flatnonzero(after - before > _MIN_RELATIVE_GAIN * after)
    rows = rows[np.argsort((before - after)[rows].round(6), kind="stable")]
    nodes = pd.Series(keys[rows], dtype=keys.dtype)
    columns = {"before": before[rows], "after": after[rows], "gain": (after - before)[rows]}
    return pd.DataFrame({"node": nodes, **columns})


def _measure(
    probe: RemovalProbe, components: np.ndarray, removed: Sequence[int], sources: np.ndarray
) -> dict[str, Any]:
    """Return the figures of the graph without some nodes. `components` are the whole graph's."""
    adjacency = probe.without(removed)
    pieces = component_labels(as_matrix(adjacency))
    is_left = np.ones(probe.node_count, bool)
    is_left[list(removed)] = False
    piece_sizes = np.bincount(pieces, is_left)[pieces]
    largest_pieces = np.zeros(components.max() + 1)
    np.maximum.at(largest_pieces, components, piece_sizes)
    sums, fragmentation = probe.distance_sums(removed, sources)
    pair_count, total_distance = sums[pieces == pieces[piece_sizes.argmax()], :2].sum(axis=0)
    return {
        "edges": len(adjacency.indices) // 2,
        "largest_component": int(piece_sizes.max()),
        "nodes_cut_off": int(is_left.sum() - largest_pieces.sum()),
        "mean_distance": float(total_distance / pair_count) if pair_count else None,
        "fragmentation": fragmentation,
    }
