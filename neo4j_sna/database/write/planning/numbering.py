"""Give each community the number that it had in the previous run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results import (
    Grouping,
    Hierarchy,
    Labels,
    NodeResult,
    level_matrix,
    with_community_numbers,
)
from neo4j_sna.results.overlaps import Overlaps


class Group(NamedTuple):
    """One community of a result."""

    level: int
    rows: np.ndarray  # the positions of its members among the result's keys


class ReservedNumbers(NamedTuple):
    """The community numbers that existing community nodes have taken."""

    next_unissued: int = 0  # any lower number may have been issued before
    # A community can win one of these numbers by overlap only if it has one of the listed keys.
    required_keys: Mapping[Any, Sequence[Any]] = {}
    # Given a result's keys and groups, it returns the number of each group that a node remembers.
    recognise: Callable[[pd.Index, Sequence[Group]], dict[int, int]] | None = None


def is_renumbered(result: NodeResult) -> TypeGuard[Grouping]:
    """Return whether a write renumbers this result. The user's labels are stored as they are."""
    return isinstance(result, Grouping) and not isinstance(result, Labels)


def renumber(
    result: Grouping, stored: np.ndarray, first_free: Callable[[], int], reserved: ReservedNumbers
) -> Grouping:
    """Return the same communities under the numbers to store.

    `stored` has the stored value of each of the result's nodes. A group that a community node
    remembers gets that node's number, at any level. The others are matched by overlap with the same
    level of the stored lists. `first_free` is called only if some community needs a new number.
    """
    numbers, depths = level_matrix(result)
    # From here on, there is an entry for each node at each of its levels.
    rows, levels = np.nonzero(np.arange(numbers.shape[1]) < depths[:, None])
    previous = stored[rows]
    if isinstance(result, Hierarchy):
        previous = np.fromiter(map(_number_at_level, previous, levels.tolist()), object)
    communities = pd.factorize(numbers[rows, levels])[0]
    if reserved.required_keys:
        member_keys = result.keys.to_numpy()[rows]
        previous = _drop_unearned(previous, communities, member_keys, reserved.required_keys)
    if reserved.recognise:
        entries = list(pd.Series(communities).groupby(communities).indices.values())
        groups = [Group(int(levels[one[0]]), rows[one]) for one in entries]
        recognised = reserved.recognise(result.keys, groups)
        previous = np.where(pd.Index(previous).isin(recognised.values()), np.array(None), previous)
        for position, number in recognised.items():
            previous[entries[position]] = number
    numbers = numbers.copy()
    numbers[rows, levels] = stable_numbers(
        communities, previous, lambda: max(first_free(), reserved.next_unissued)
    )
    return with_community_numbers(result, numbers)


def stable_numbers(
    communities: np.ndarray, stored: np.ndarray, first_free: Callable[[], int]
) -> np.ndarray:
    """Return each node's community as a stored number if one matches, and else as a new number.

    `communities` counts from 0, and `stored` has an integer or None for each node. Communities and
    stored numbers are matched one to one, the largest overlap first. If two overlaps are equal,
    the lower number wins.

    >>> stored = np.array([7, 7, 7, 3], dtype=object)
    >>> stable_numbers(np.array([0, 0, 1, 2]), stored, lambda: 8).tolist()
    [7, 7, 8, 3]
    """
    codes, stored_numbers = pd.factorize(stored, sort=True)
    matches = Overlaps.between(codes, communities).match()
    numbers = np.zeros(communities.max(initial=-1) + 1, dtype=np.int64)
    is_new = np.ones(len(numbers), dtype=bool)
    is_new[matches.later] = False
    numbers[matches.later] = stored_numbers[matches.earlier]
    if is_new.any():
        numbers[is_new] = first_free() + np.arange(is_new.sum())
    return numbers[communities]


def first_free_number(
    context: PlanContext, nodes: NodeSet, name: str, scanned: np.ndarray | None
) -> int:
    """Return 1 more than the highest number in the property on any node with the graph's labels.

    `scanned` has the values of all those nodes, if they have been read already.
    """
    if scanned is not None:
        lists = (value if type(value) is list else (value,) for value in scanned.tolist())
        return max((n for numbers in lists for n in numbers if type(n) is int), default=-1) + 1
    origin = database_origin(context.connection, nodes)
    query = (
        f"MATCH (n{label_expression(origin.selection.labels)}) UNWIND n.{quote(name)} AS number "
        "WITH number WHERE number IS :: INTEGER RETURN max(number)"
    )
    highest = context.fetch(query, {})[0]
    return 0 if highest is None else int(highest) + 1


def _drop_unearned(
    previous: np.ndarray,
    communities: np.ndarray,
    keys: np.ndarray,
    required_keys: Mapping[Any, Sequence[Any]],
) -> np.ndarray:
    """Return the stored numbers, with None where a community has none of a number's keys."""
    communities_by_key = defaultdict(list)
    for key, community in zip(keys.tolist(), communities.tolist(), strict=True):
        communities_by_key[key].append(community)
    eligible = {
        number: {community for key in wanted for community in communities_by_key[key]}
        for number, wanted in required_keys.items()
    }
    is_unearned = [
        number in eligible and community not in eligible[number]
        for number, community in zip(previous.tolist(), communities.tolist(), strict=True)
    ]
    return np.where(is_unearned, np.array(None), previous)


def _number_at_level(path: list[int] | None, level: int) -> int | None:
    """Return a stored list's community at one level, or None if the list does not reach it."""
    if path and level < len(path):
        return path[level]
    return None
