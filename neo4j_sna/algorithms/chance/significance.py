"""The p-value that the tests against chance share."""

from __future__ import annotations

import numpy as np

SIGNIFICANCE_LEVEL = 0.05
MIN_DRAWS = 39  # With fewer, no p-value can reach the level.
_TOLERANCE = 1e-9  # A draw this close to the observed value differs only by rounding.


def count_tails(draws: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Return two rows: how many draws are at most, and at least, each observed value.

    `draws` has a row for each draw. One that is undefined (NaN) counts in both tails.
    """
    is_above, is_below = draws > observed + _TOLERANCE, draws < observed - _TOLERANCE
    return np.stack([(~is_above).sum(axis=0), (~is_below).sum(axis=0)])


def p_values(tails: np.ndarray, draw_count: int) -> np.ndarray:
    """Return the two-sided p-values. The observation counts as a draw, so none is 0.

    >>> p_values(np.array([[0, 600], [999, 700]]), 999).tolist()
    [0.002, 1.0]
    """
    return np.asarray(np.minimum(1, 2 * (1 + tails.min(axis=0)) / (1 + draw_count)))


def format_against(observed: float, expected: float) -> str:
    """Return two numbers with enough decimals to tell them apart.

    >>> format_against(-0.0146, 0.2465), format_against(0.0012, 0.0031)
    ('−0.01 against 0.25', '0.001 against 0.003')
    """
    decimals = next((d for d in range(2, 7) if round(observed, d) != round(expected, d)), 2)
    return f"{observed:z.{decimals}f} against {expected:z.{decimals}f}".replace("-", "−")
