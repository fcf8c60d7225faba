"""A community keeps its number from run to run."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd


def stable_numbers(
    found: np.ndarray, stored: np.ndarray, first_free: Callable[[], int]
) -> np.ndarray:
    """Each node's community, as a stored number where one matches and a new number otherwise.

    `found` counts from 0; `stored` holds an integer or None for each node. Communities and stored
    numbers are matched one to one by falling overlap; in a draw the lower number wins.

    >>> stored = np.array([7, 7, 7, 3], dtype=object)
    >>> stable_numbers(np.array([0, 0, 1, 2]), stored, lambda: 8).tolist()
    [7, 7, 8, 3]
    """
    held = pd.notna(stored)
    pairs = pd.DataFrame({"number": stored[held].astype(np.int64), "community": found[held]})
    overlaps = pairs.groupby(["number", "community"]).size()
    ranked = overlaps.index[np.argsort(-overlaps.to_numpy(), kind="stable")]
    matches: dict[int, int] = {}
    taken = set()
    for number, community in ranked:
        if community not in matches and number not in taken:
            matches[community] = number
            taken.add(number)

    numbers = np.zeros(found.max(initial=-1) + 1, dtype=np.int64)
    is_new = np.ones(len(numbers), dtype=bool)
    is_new[list(matches)] = False
    numbers[list(matches)] = list(matches.values())
    if is_new.any():
        numbers[is_new] = first_free() + np.arange(is_new.sum())
    return numbers[found]
