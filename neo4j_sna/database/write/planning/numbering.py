"""A community keeps its number from run to run."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from hashlib import blake2b
from typing import Any, NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from neo4j_sna.results import Grouping, Hierarchy, Labels, NodeResult, level_matrix, with_levels


class Reserved(NamedTuple):
    """The numbers that community nodes have taken."""

    below: int = 0  # any of these may have been issued
    by_others: frozenset[int] = frozenset()  # only nodes of other labels belong to these
    dissolved: Mapping[tuple[int, str], int] = {}  # by level and the hash of their last members


def members_hash(keys: list[Any]) -> str:
    return blake2b(json.dumps(sorted(map(str, keys))).encode(), digest_size=16).hexdigest()


def is_renumbered(result: NodeResult) -> TypeGuard[Grouping]:
    return isinstance(result, Grouping) and not isinstance(result, Labels)


def renumbered(
    result: Grouping, held: np.ndarray, first_free: Callable[[], int], reserved: Reserved
) -> Grouping:
    """In a hierarchy, each level is matched with the same level of the stored lists."""
    paths, depths = level_matrix(result)
    rows, levels = np.nonzero(np.arange(paths.shape[1]) < depths[:, None])
    stored = held[rows]
    if isinstance(result, Hierarchy):
        places = zip(stored, levels.tolist(), strict=True)
        stored = np.fromiter(
            (own[at] if own and at < len(own) else None for own, at in places), object
        )
    if reserved.by_others:
        stored[pd.Index(stored).isin(reserved.by_others)] = None
    paths, found = paths.copy(), pd.factorize(paths[rows, levels])[0]
    if reserved.dissolved:  # the very same members are the same community, come back
        keys = result.keys.to_numpy()[rows]
        for own in pd.Series(found).groupby(found).indices.values():
            number = reserved.dissolved.get((levels[own[0]], members_hash(keys[own].tolist())))
            if number is not None:
                stored[own] = number
    paths[rows, levels] = stable_numbers(found, stored, lambda: max(first_free(), reserved.below))
    return with_levels(result, paths)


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
