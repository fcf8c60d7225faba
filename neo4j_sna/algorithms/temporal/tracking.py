"""Follow the communities of one measure from period to period."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from neo4j_sna.algorithms.catalogue import ALGORITHMS
from neo4j_sna.algorithms.community.partition import build_communities_result
from neo4j_sna.algorithms.temporal.fragments import join_fragments
from neo4j_sna.algorithms.temporal.smoothing import smooth_communities
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import undirected
from neo4j_sna.results import Communities, Labels, with_community_numbers
from neo4j_sna.results.community_events import Partition, Transition
from neo4j_sna.runtime.notices import running_silently


class CommunityTracker:
    """Gives each period's communities the numbers that they had before, and lists the events.

    Attributes:
        events: The rows of `Timeline.community_events` so far.
    """

    def __init__(self) -> None:
        self.events: list[tuple[Any, ...]] = []
        self._previous: tuple[Graph, Communities] | None = None
        self._next_number = 0

    def add(self, period: str, graph: Graph, fresh: Communities) -> Communities:
        """Take the communities that were found in the next period, and return them as tracked."""
        if graph.directed:
            graph = undirected(graph)
        previous_graph, previous = self._previous or (graph, _without_nodes(fresh))
        result = fresh
        if _needs_smoothing(fresh, graph):
            result = _smooth(previous_graph, previous, graph, fresh)
        transition = Transition.between(previous, result)
        if not isinstance(result, Labels):  # The user's labels already mean something.
            numbers = self._continue_numbers(transition)
            paths = np.append(numbers, -1)[transition.later.codes, None]
            result = with_community_numbers(result, paths)
            transition = transition._replace(later=transition.later._replace(labels=numbers))
        if self._previous:
            self.events += [(period, *row) for row in transition.list_events()]
        self._previous = graph, result
        return result

    def _continue_numbers(self, transition: Transition) -> np.ndarray:
        """Return a number for each later community: that of a linked one, or one never used."""
        matches = transition.links.match()
        numbers = np.full(len(transition.later.labels), -1)
        numbers[matches.later] = transition.earlier.labels[matches.earlier]
        new_count = int((numbers < 0).sum())
        numbers[numbers < 0] = self._next_number + np.arange(new_count)
        self._next_number += new_count
        return numbers


def _without_nodes(result: Communities) -> Communities:
    return Communities(result.keys[:0], result.values[:0])


def _needs_smoothing(result: Communities, graph: Graph) -> bool:
    algorithm = ALGORITHMS.get(result.summary.get("algorithm", ""))
    if not (algorithm and algorithm.varies_by_chance) or isinstance(result, Labels):
        return False
    return len(result.keys) == graph.node_count  # A function may have used a subgraph.


def _smooth(
    previous_graph: Graph, previous: Communities, graph: Graph, fresh: Communities
) -> Communities:
    """Return the fresh communities without the merges and splits that chance explains."""
    options = fresh.summary["options"]
    resolution = options.get("resolution", 1.0)
    codes = Partition.of(fresh).codes
    is_alone = codes < 0
    codes[is_alone] = codes.max() + 1 + np.arange(is_alone.sum())
    adjacency = structure(graph).adjacency
    # A high resolution asks for small pieces.
    labels = join_fragments(adjacency, codes) if resolution <= 1 else codes
    if _needs_smoothing(previous, previous_graph):
        labels = smooth_communities(
            structure(previous_graph).adjacency,
            Partition.of(previous).codes,
            adjacency,
            labels,
            previous_graph.keys.get_indexer(graph.keys),
            resolution,
        )
    if labels is codes:
        return fresh
    with running_silently():  # The search has already given any warning.
        smoothed = build_communities_result(
            graph, labels, resolution=resolution, min_size=options.get("min_size", 1)
        )
    return replace(fresh, values=smoothed.values, summary=fresh.summary | smoothed.summary)
