"""Guess whether stored values are an earlier result of the kind that is about to replace them.

Nothing in the database marks a property as a result. In doubt the guess is yes, so that nightly
runs do not warn.
"""

import numpy as np
import pandas as pd

from neo4j_sna.database.write.values import compact, has_value, top_level
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.values import result_rows
from neo4j_sna.results import Grouping, Hierarchy, Labels, NodeResult, PackedVector, Values, Vectors

_EDGE_SAMPLE_SIZE = 200_000
_RANK_SAMPLE_SIZE = 20_000
_VECTOR_SAMPLE_SIZE = 1000


def resembles_earlier_result(
    graph: Graph | NodeSet, result: NodeResult, stored: np.ndarray, new: np.ndarray
) -> bool:
    """Return whether `stored` looks like an earlier `new`. Both have an entry for each node."""
    if isinstance(result, Vectors):
        return _resembles_vectors(stored, np.where(new == 0, np.array(None), new))
    if isinstance(result, Values | Labels):
        return _resembles_user_values(stored[result_rows(graph.keys, result)], result.values)
    if isinstance(result, Hierarchy):
        stored, new = top_level(stored), top_level(new)
    has_old, has_new = has_value(stored), has_value(new)
    dtype = np.int64 if isinstance(result, Grouping) else result.values.dtype
    new = np.where(has_new, new, 0).astype(dtype)
    old_values = compact(stored[has_old])
    if old_values.dtype.kind != new.dtype.kind:
        return False
    old = np.zeros_like(new)
    old[has_old] = old_values
    if not (np.isfinite(old) & (old >= 0)).all():
        return False
    if graph.hops is not None or len(result.keys) < graph.node_count:  # too few values to compare
        return True
    in_both = has_old & has_new
    if isinstance(result, Grouping):
        return not isinstance(graph, Graph) or _resembles_communities(graph, old, new, in_both)
    if new.dtype == bool:
        return _resembles_seeds(old, new)
    return _resembles_scores(old[in_both], new[in_both])


def _resembles_vectors(stored: np.ndarray, new: np.ndarray) -> bool:
    """Test whether most nodes' old and new vectors have one length and point roughly one way."""
    rows = np.flatnonzero(has_value(stored) & has_value(new))
    is_alike = [
        type(stored[row]) is PackedVector and _are_aligned(stored[row].numbers, new[row].numbers)
        for row in rows[:: len(rows) // _VECTOR_SAMPLE_SIZE + 1]
    ]
    return 2 * sum(is_alike) >= len(is_alike)


def _are_aligned(old: np.ndarray, new: np.ndarray) -> bool:
    if old.shape != new.shape:
        return False
    with np.errstate(all="ignore"):
        return bool(old @ new >= 0.5 * np.linalg.norm(old) * np.linalg.norm(new))


def resembles_gds_pagerank(result: NodeResult, stored: np.ndarray) -> bool:
    """Return whether scores that sum to 1 are about to replace ones on the scale of GDS.

    `stored` has a float or None for each of the result's nodes. In GDS, every score is at least
    1 − damping, and their mean is at most 1.
    """
    options = result.summary.get("options", {})
    if options.get("scale") != "probability":
        return False
    old = stored[has_value(stored)].astype(float)
    if old.sum() < 1.5:
        return False
    has_sources = options["sources"] is not None or options["sources_from"] is not None
    lowest = 0 if has_sources else 0.01
    return bool(np.min(old) >= lowest and np.mean(old) <= 1.5)


def _resembles_user_values(stored: np.ndarray, values: np.ndarray) -> bool:
    """Compare values that the user computed, which may be flags, labels or scores."""
    in_both = has_value(stored) & has_value(values)
    old, new = stored[in_both], values[in_both]
    if not in_both.any() or set(map(type, old)) != {type(new.item(0))}:
        return False
    if isinstance(old[0], bool):
        return _resembles_seeds(old.astype(bool), new.astype(bool))
    if pd.Series(old).isin(set(new)).mean() >= 0.5:  # labels, most of which are still in use
        return True
    if isinstance(old[0], str):
        return False
    old_sizes, new_sizes = abs(old.astype(float)), abs(new.astype(float))
    return not old_sizes.any() or bool(new_sizes.any() and _resembles_scores(old_sizes, new_sizes))


def _resembles_communities(
    graph: Graph, old: np.ndarray, new: np.ndarray, in_both: np.ndarray
) -> bool:
    """Test whether neighbours share an old number, as they share a community but not an age."""
    adjacency = structure(graph).adjacency
    ends = np.stack([adjacency.sources(), adjacency.indices])
    ends = ends[:, :: ends.shape[1] // _EDGE_SAMPLE_SIZE + 1]
    ends = ends[:, in_both[ends].all(axis=0)]
    if not ends.size:  # no two of these nodes are neighbours, so few should have shared a community
        return bool(pd.Series(old[in_both]).duplicated().mean() < 0.25)
    old_share, old_gain = _internal_edge_share(old[ends])
    new_share, new_gain = _internal_edge_share(new[ends])
    # One giant community gains nothing over chance, whether it is the old or the new one.
    has_giant = not new_gain or (old_share > 0.9 and old[in_both].min() == 0)
    return old_share >= new_share / 4 and (old_gain >= new_gain / 3 or has_giant)


def _internal_edge_share(numbers: np.ndarray) -> tuple[float, float]:
    """Return the share of edges whose two ends have the same number, and its excess over chance."""
    share = float(np.mean(numbers[0] == numbers[1]))
    sizes = np.bincount(pd.factorize(numbers.ravel())[0])
    return share, share - float(np.square(sizes / numbers.size).sum())


def _resembles_seeds(old: np.ndarray, new: np.ndarray) -> bool:
    """Test whether as many flags were set as now, or up to 5 times as many with some in common."""
    return bool(old.sum() == new.sum() or ((old & new).any() and old.sum() <= 5 * new.sum()))


def _resembles_scores(old: np.ndarray, new: np.ndarray) -> bool:
    """Test whether two columns of scores have similar sizes, the same norm or a similar order."""
    is_scored = (old > 0) | (new > 0)
    is_near = (old <= 2 * new) & (new <= 2 * old)
    if not old.any() or is_near[is_scored].mean() >= 0.5:
        return True
    if any(np.allclose([np.sum(old**p), np.sum(new**p)], 1, rtol=0.05) for p in (1, 2)):
        return True
    stride = len(old) // _RANK_SAMPLE_SIZE + 1
    old_ranks, new_ranks = pd.Series(old[::stride]).rank(), pd.Series(new[::stride]).rank()
    if old_ranks.nunique() < 2 or new_ranks.nunique() < 2:
        return False
    return bool(old_ranks.corr(new_ranks) >= 0.5)
