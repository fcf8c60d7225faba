"""The ranking of scores, in which 1 is the best."""

from __future__ import annotations

import numpy as np

_RELATIVE_TOLERANCE = 1e-9  # Scores that differ by less have only been rounded differently.


def rank_scores(scores: np.ndarray, lowest_first: bool = False) -> np.ndarray:
    """Return each score's rank. Equal scores share the best rank among them.

    >>> rank_scores(np.array([0.5, 2.0, 0.5, 0.1])).tolist()
    [2, 1, 2, 4]
    """
    signed = scores.astype(float) * (1 if lowest_first else -1)
    order = np.argsort(signed)
    ordered = signed[order]
    starts_rank = np.ones(len(scores), bool)
    starts_rank[1:] = np.diff(ordered) > _RELATIVE_TOLERANCE * np.abs(ordered[1:])
    ranks = np.empty(len(scores), np.int64)
    ranks[order] = np.maximum.accumulate(np.where(starts_rank, np.arange(1, len(scores) + 1), 0))
    return ranks


def worst_ranks(ranks: np.ndarray) -> np.ndarray:
    """Return the rank that each node would have if it came last among its equals.

    >>> worst_ranks(np.array([2, 1, 2, 4])).tolist()
    [3, 1, 3, 4]
    """
    return np.asarray(ranks + np.bincount(ranks)[ranks] - 1)
