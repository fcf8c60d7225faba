"""What became of each community between two partitions: births, ends, merges and splits."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.errors import counted, join_with_and
from neo4j_sna.results.base import NodeResult
from neo4j_sna.results.overlaps import Overlaps

EVENTS = ("merged", "split", "born", "ended", "continued")  # They are listed in this order.
EVENT_COLUMNS = ["event", "community", "related", "size"]
MIN_COMMUNITY_SIZE = 3
_MAX_RELATED_LISTED = 4


class Partition(NamedTuple):
    """A community result as codes.

    Attributes:
        codes: Each node's position in `labels`, or −1 if it has no community.
        labels: The distinct communities.
    """

    codes: np.ndarray
    labels: np.ndarray

    @classmethod
    def of(cls, result: NodeResult) -> Partition:
        """Return the partition in a flat result."""
        return cls(*pd.factorize(result.values, sort=True))

    @property
    def sizes(self) -> np.ndarray:
        """Return the number of members of each community."""
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.labels))


class Transition(NamedTuple):
    """Two partitions, and how their communities overlap among the nodes that both have.

    Attributes:
        earlier: The earlier partition.
        later: The later partition.
        overlaps: Every pair of communities that share a node.
        links: The pairs that share more than half of the smaller one.
    """

    earlier: Partition
    later: Partition
    overlaps: Overlaps
    links: Overlaps

    @classmethod
    def between(cls, before: NodeResult, after: NodeResult) -> Transition:
        """Return the transition between two flat results."""
        earlier, later = Partition.of(before), Partition.of(after)
        earlier_rows, later_rows = shared_rows(before.keys, after.keys)
        earlier_codes, later_codes = earlier.codes[earlier_rows], later.codes[later_rows]
        overlaps = Overlaps.between(earlier_codes, later_codes)
        smaller_sizes = np.minimum(
            earlier._replace(codes=earlier_codes).sizes[overlaps.earlier],
            later._replace(codes=later_codes).sizes[overlaps.later],
        )
        return cls(earlier, later, overlaps, overlaps.select(2 * overlaps.shared > smaller_sizes))

    def count_changes(self) -> tuple[int, int]:
        """Match the communities one to one, and count the moved nodes and the changed numbers."""
        matches = self.overlaps.match()
        is_renumbered = self.earlier.labels[matches.earlier] != self.later.labels[matches.later]
        return int(self.overlaps.shared.sum() - matches.shared.sum()), int(is_renumbered.sum())

    def list_events(self) -> list[tuple[str, Any, list[Any], int]]:
        """Return a row of EVENT_COLUMNS for each event, by kind and then largest first."""
        earlier_sizes, later_sizes = self.earlier.sizes, self.later.sizes
        earlier_labels, later_labels = self.earlier.labels.tolist(), self.later.labels.tolist()
        smaller_sizes = np.minimum(earlier_sizes[self.links.earlier], later_sizes[self.links.later])
        links = self.links.select(smaller_sizes >= MIN_COMMUNITY_SIZE)
        successors, predecessors = defaultdict(list), defaultdict(list)
        for earlier, later in zip(links.earlier.tolist(), links.later.tolist(), strict=True):
            successors[earlier].append(later)
            predecessors[later].append(earlier)

        rows = []
        for code in np.flatnonzero(earlier_sizes >= MIN_COMMUNITY_SIZE).tolist():
            related = sorted(later_labels[later] for later in successors[code])
            if len(related) != 1:
                event = "split" if related else "ended"
                rows.append((event, earlier_labels[code], related, int(earlier_sizes[code])))
        for code in np.flatnonzero(later_sizes >= MIN_COMMUNITY_SIZE).tolist():
            linked = predecessors[code]
            if len(linked) != 1:
                event = "merged" if linked else "born"
            elif len(successors[linked[0]]) == 1:
                event = "continued"
            else:
                continue  # It is one part of a split.
            related = sorted(earlier_labels[earlier] for earlier in linked)
            rows.append((event, later_labels[code], related, int(later_sizes[code])))
        return sorted(rows, key=lambda row: (EVENTS.index(row[0]), -row[3]))


def shared_rows(earlier_keys: pd.Index, later_keys: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """Return the two positions of each node that both lists of keys have."""
    if earlier_keys is later_keys:
        return np.arange(len(later_keys)), np.arange(len(later_keys))
    earlier_rows = earlier_keys.get_indexer(later_keys)
    later_rows = np.flatnonzero(earlier_rows >= 0)
    return earlier_rows[later_rows], later_rows


def describe_event(event: str, community: Any, related: list[Any], size: int) -> str:
    """Return one event as a phrase.

    >>> describe_event("merged", 2, [2, 5, 7], 31)
    '2, 5 and 7 merged into 2 (31 members)'
    """
    labels = [str(label) for label in related]
    if len(labels) > _MAX_RELATED_LISTED + 1:
        labels[_MAX_RELATED_LISTED:] = [f"{len(labels) - _MAX_RELATED_LISTED:,} others"]
    others = join_with_and(labels)
    subject = f"{community} ({counted(size, 'member')})"
    phrases = {
        "merged": f"{others} merged into {subject}",
        "split": f"{subject} split into {others}",
        "born": f"{subject} was born",
    }
    return phrases.get(event, f"{subject} {event}")
