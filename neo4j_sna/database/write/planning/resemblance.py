"""Whether stored values look like an earlier result of the kind that is to replace them.

Nothing marks a result as ours, so this is a guess. It errs towards yes, to keep nightly runs quiet.
"""

import numpy as np
import pandas as pd

from neo4j_sna.database.write.undo.record import compact, is_held
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.values import result_rows
from neo4j_sna.results import Grouping, Hierarchy, Labels, NodeResult, Values


def looks_earlier(graph: Graph, result: NodeResult, stored: np.ndarray, new: np.ndarray) -> bool:
    """`stored` and `new` run over the graph's nodes."""
    if isinstance(result, Values | Labels):
        return _like_values_from_elsewhere(graph, result, stored)
    if isinstance(result, Hierarchy):
        stored, new = map(_top_level, (stored, new))
    held, has_value = is_held(stored), is_held(new)
    kind = np.int64 if isinstance(result, Grouping) else result.values.dtype
    new = np.where(has_value, new, 0).astype(kind)
    if (values := compact(stored[held])).dtype.kind != new.dtype.kind:
        return False
    old = np.zeros_like(new)
    old[held] = values
    if not (np.isfinite(old) & (old >= 0)).all():
        return False
    if graph.hops is not None or len(result.keys) < graph.node_count:  # too few to judge by
        return True
    if isinstance(result, Grouping):
        return _like_communities(graph, old, new, held & has_value)
    if new.dtype == bool:
        return _like_seeds(old, new)
    return _like_scores(old[held & has_value], new[held & has_value])


def _top_level(values: np.ndarray) -> np.ndarray:
    return np.fromiter((own[0] if own and type(own) is list else own for own in values), object)


def _like_values_from_elsewhere(graph: Graph, result: NodeResult, stored: np.ndarray) -> bool:
    """They may be scores or labels. Labels are alike if most of the old ones are still in use."""
    stored = stored[result_rows(graph.keys, result)]
    both = is_held(stored) & is_held(result.values)
    old, new = stored[both], result.values[both]
    if not both.any() or set(map(type, old)) != {type(new.item(0))}:
        return False
    if isinstance(old[0], bool):
        return _like_seeds(old.astype(bool), new.astype(bool))
    if pd.Series(old).isin(set(new)).mean() >= 0.5:
        return True
    if isinstance(old[0], str):
        return False
    sizes = [abs(values.astype(float)) for values in (old, new)]
    return not sizes[0].any() or (sizes[1].any() and _like_scores(*sizes))


def _like_communities(graph: Graph, old: np.ndarray, new: np.ndarray, held: np.ndarray) -> bool:
    """Neighbours share a community far more often than they share an age or a year of birth."""
    adjacency = structure(graph).adjacency
    ends = np.stack([adjacency.sources(), adjacency.indices])
    ends = ends[:, :: ends.shape[1] // 200_000 + 1]
    ends = ends[:, held[ends].all(axis=0)]
    if not ends.size:  # no two of the holders are tied, so no two were in one community
        return bool(pd.Series(old[held]).duplicated().mean() < 0.25)
    (old_share, old_gain), (new_share, new_gain) = (
        _inside(numbers[ends]) for numbers in (old, new)
    )
    # One giant community gains nothing over chance, before or after.
    has_a_giant = not new_gain or (old_share > 0.9 and old[held].min() == 0)
    return old_share >= new_share / 4 and (old_gain >= new_gain / 3 or has_a_giant)


def _inside(numbers: np.ndarray) -> tuple[float, float]:
    """The share of edges whose two ends have one number, and by how much that exceeds chance."""
    share = float(np.mean(numbers[0] == numbers[1]))
    sizes = np.bincount(pd.factorize(numbers.ravel())[0])
    return share, share - float(np.square(sizes / numbers.size).sum())


def _like_seeds(old: np.ndarray, new: np.ndarray) -> bool:
    """As many as now, or not many more, with some in common."""
    return bool(old.sum() == new.sum() or ((old & new).any() and old.sum() <= 5 * new.sum()))


def _like_scores(old: np.ndarray, new: np.ndarray) -> bool:
    """Most of much the same size, or in much the same order, or scaled to 1 in the same way."""
    scored = (old > 0) | (new > 0)
    is_near = (old <= 2 * new) & (new <= 2 * old)
    if not old.any() or is_near[scored].mean() >= 0.5:
        return True
    if any(np.allclose([np.sum(old**p), np.sum(new**p)], 1, rtol=0.05) for p in (1, 2)):
        return True
    ranks = [pd.Series(scores[:: len(old) // 20_000 + 1]).rank() for scores in (old, new)]
    return all(rank.nunique() > 1 for rank in ranks) and ranks[0].corr(ranks[1]) >= 0.5
