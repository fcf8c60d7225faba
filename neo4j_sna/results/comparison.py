"""The differences between two results of one kind."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from neo4j_sna.errors import OptionError, counted
from neo4j_sna.results.base import ROW_COUNT, NodeResult, Result
from neo4j_sna.results.communities import Grouping, Hierarchy
from neo4j_sna.results.community_events import EVENT_COLUMNS, EVENTS, Transition, shared_rows
from neo4j_sna.results.nodes import Scores, lower_is_better
from neo4j_sna.results.ranks import rank_scores, worst_ranks

ValueKind = Literal["scores", "communities", "flags", "values"]

_ROWS_IN_SUMMARY = 10


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """What changed between two results: the movers among scores, or the events of communities.

    Attributes:
        summary: The `kind` of the results, how many nodes were compared and how many changed, and
            the largest changes. It is JSON-serialisable.
    """

    _before: NodeResult
    _after: NodeResult

    def movers(self, n: int = 10) -> pd.DataFrame:
        """Return the `n` nodes whose rank changed most, largest change first.

        Only the nodes that have both scores are ranked, so a newcomer pushes nobody down. Rank 1 is
        the best score. The columns are `node`, `rank_before`, `rank_after`, `change`, which is
        positive for a rise, `score_before` and `score_after`. Equal scores share a range of ranks,
        and a node whose two ranges overlap has not moved.

        Args:
            n: The greatest number of nodes to return.

        >>> import neo4j_sna as sna
        >>> change = sna.compare({"a": 3.0, "b": 2.0, "c": 1.0}, {"a": 3.0, "b": 2.0, "c": 9.0})
        >>> change.movers(1)[["node", "rank_before", "rank_after", "change"]]
          node  rank_before  rank_after  change
        0    c            3           1       2
        """
        ranks = self._ranks
        sizes = np.abs(ranks["change"].to_numpy())
        count = min(ROW_COUNT.validate(n), np.count_nonzero(sizes))
        smallest = np.partition(sizes, -count)[-count] if count else np.inf
        candidates = ranks[sizes >= smallest]
        best_ranks = np.minimum(candidates["rank_before"], candidates["rank_after"])
        order = np.lexsort((candidates["rank_after"], best_ranks, -candidates["change"].abs()))
        rows = candidates.iloc[order[:count]].reset_index(drop=True)
        return self._after._with_properties(rows, rows["node"])

    def newcomers(self, n: int = 10) -> pd.DataFrame:
        """Return the `n` best nodes that have only the later score, with their `rank` and `score`.

        Args:
            n: The greatest number of nodes to return.

        >>> import neo4j_sna as sna
        >>> sna.compare({"a": 1.0}, {"a": 1.0, "b": 2.0}).newcomers().to_dict("records")
        [{'node': 'b', 'rank': 1, 'score': 2.0}]
        """
        self._require("scores")
        return _best_nodes_missing_from(self._before, self._after, ROW_COUNT.validate(n))

    def leavers(self, n: int = 10) -> pd.DataFrame:
        """Return the `n` best nodes that have only the earlier score, with `rank` and `score`.

        Args:
            n: The greatest number of nodes to return.

        >>> import neo4j_sna as sna
        >>> sna.compare({"a": 1.0, "b": 2.0}, {"b": 2.0}).leavers().to_dict("records")
        [{'node': 'a', 'rank': 2, 'score': 1.0}]
        """
        self._require("scores")
        return _best_nodes_missing_from(self._after, self._before, ROW_COUNT.validate(n))

    @property
    def community_events(self) -> pd.DataFrame:
        """Return a DataFrame of the communities that merged, split, were born, ended or continued.

        The columns are `event`, `community`, `related` and `size`, as in a `Timeline`. Each
        community goes by the number that its own result gives it.
        """
        return pd.DataFrame(self._transition.list_events(), columns=EVENT_COLUMNS)

    def to_frame(self) -> pd.DataFrame:
        """Return the community events, or for scores the columns of `movers` for all nodes in both.

        For results that are true or false, it has the nodes whose value changed, with `before` and
        `after`.

        >>> import neo4j_sna as sna
        >>> sna.compare({"a": 1.0, "b": 2.0}, {"a": 2.0, "b": 1.0}).to_frame()["change"].tolist()
        [1, -1]
        """
        if self._kind == "communities":
            return self.community_events
        if self._kind == "scores":
            return self._after._with_properties(self._ranks.copy(), self._ranks["node"])
        earlier_rows, later_rows = shared_rows(self._before.keys, self._after.keys)
        before, after = self._before.values[earlier_rows], self._after.values[later_rows]
        changed = np.flatnonzero(before != after)
        nodes = _key_column(self._after.keys[later_rows[changed]])
        return pd.DataFrame({"node": nodes, "before": before[changed], "after": after[changed]})

    @property
    def _kind(self) -> ValueKind:
        return value_kind(self._after)

    def _require(self, kind: ValueKind) -> None:
        if self._kind != kind:
            advice = "community_events" if self._kind == "communities" else "to_frame()"
            if self._kind == "scores":
                advice = "movers()"
            raise OptionError(f"That needs {kind}, but these are {self._kind}. Use {advice}.")

    @cached_property
    def _transition(self) -> Transition:
        self._require("communities")
        return Transition.between(self._before, self._after)

    @cached_property
    def _ranks(self) -> pd.DataFrame:
        self._require("scores")
        earlier_rows, later_rows = shared_rows(self._before.keys, self._after.keys)
        before, after = self._before.values[earlier_rows], self._after.values[later_rows]
        lowest_first = lower_is_better(self._before) or lower_is_better(self._after)
        rank_before, rank_after = (rank_scores(one, lowest_first) for one in (before, after))
        has_moved = (worst_ranks(rank_before) < rank_after) | (
            worst_ranks(rank_after) < rank_before
        )
        columns = {
            "node": _key_column(self._after.keys[later_rows]),
            "rank_before": rank_before,
            "rank_after": rank_after,
            "change": np.where(has_moved, rank_before - rank_after, 0),
            "score_before": before,
            "score_after": after,
        }
        return pd.DataFrame(columns, copy=False)

    def _top_rows(self, n: int) -> pd.DataFrame:
        return self.movers(n) if self._kind == "scores" else super()._top_rows(n)

    def _headline_detail(self) -> str:
        compared = counted(self.summary["nodes_compared"], "node")
        return f"{self.summary['nodes_changed']:,} of {compared} changed"


def value_kind(result: NodeResult) -> ValueKind:
    """Return what a result holds. "values" are the user's, such as text, and have no ranks."""
    if isinstance(result, Grouping):
        return "communities"
    if isinstance(result, Scores):
        return "scores"
    present = (value for value in result.values if value is not None)
    return "flags" if isinstance(next(present, None), bool | np.bool_) else "values"


def build_comparison(before: NodeResult, after: NodeResult) -> Comparison:
    """Return the comparison of two results of the same `value_kind`, without its summary."""
    if isinstance(before, Hierarchy):
        before = before.level(0)
    if isinstance(after, Hierarchy):
        after = after.level(0)
    if isinstance(after, Grouping):
        return Comparison(before, after)
    return Comparison(_without_gaps(before), _without_gaps(after))


def summarise_comparison(comparison: Comparison) -> dict[str, Any]:
    """Return the counts and the largest changes, in a form that JSON can hold."""
    kind = comparison._kind
    before, after = comparison._before, comparison._after
    compared = len(shared_rows(before.keys, after.keys)[0])
    details: dict[str, Any]
    if kind == "communities":
        transition = comparison._transition
        events = transition.list_events()
        counts = Counter(event for event, *_ in events)
        notable = [row for row in events if row[0] != "continued"]
        notable.sort(key=lambda row: -row[3])
        compared = int(transition.overlaps.shared.sum())
        moved, renumbered = transition.count_changes()
        details = {
            "nodes_changed": moved,
            "communities_renumbered": renumbered,
            "event_counts": {event: counts[event] for event in EVENTS},
            "community_events": [
                dict(zip(EVENT_COLUMNS, row, strict=True)) for row in notable[:_ROWS_IN_SUMMARY]
            ],
        }
    elif kind == "scores":
        movers = comparison.movers(_ROWS_IN_SUMMARY)[comparison._ranks.columns]
        details = {
            "nodes_changed": int(np.count_nonzero(comparison._ranks["change"])),
            "newcomers": len(after.keys) - compared,
            "leavers": len(before.keys) - compared,
            "movers": movers.to_dict("records"),
        }
    else:
        changed = comparison.to_frame()
        details = {"nodes_changed": len(changed)}
        if kind == "flags":
            is_gained = changed["after"].astype(bool)
            for name, rows in (("gained", changed[is_gained]), ("lost", changed[~is_gained])):
                details[f"{name}_count"] = len(rows)
                details[name] = rows[["node"]].head(_ROWS_IN_SUMMARY).to_dict("records")
    return {"kind": kind, "nodes_compared": compared, **details}


def _without_gaps(result: NodeResult) -> NodeResult:
    """Return the result for only those nodes that have a value."""
    has_value = pd.notna(result.values)
    if has_value.all():
        return result
    return replace(result, keys=result.keys[has_value], values=result.values[has_value])


def _best_nodes_missing_from(other: NodeResult, result: NodeResult, n: int) -> pd.DataFrame:
    """Return the best nodes of a result that another lacks, with their ranks in that result."""
    ranks = rank_scores(result.values, lower_is_better(result))
    rows = np.flatnonzero(other.keys.get_indexer(result.keys) < 0)
    rows = rows[np.argsort(ranks[rows], kind="stable")[:n]]
    keys = result.keys[rows]
    frame = pd.DataFrame(
        {"node": _key_column(keys), "rank": ranks[rows], "score": result.values[rows]}
    )
    return result._with_properties(frame, keys)


def _key_column(keys: pd.Index) -> pd.Series:
    return pd.Series(keys, dtype=keys.dtype)  # Otherwise pandas may convert mixed keys.
