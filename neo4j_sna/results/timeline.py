"""The results of some measures in each of several periods."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.results.base import ROW_COUNT, NodeResult, Result, join_by_key
from neo4j_sna.results.communities import Grouping, Labels
from neo4j_sna.results.comparison import Comparison, ValueKind, build_comparison, value_kind
from neo4j_sna.results.nodes import Scores, Values, lower_is_better
from neo4j_sna.results.ranks import rank_scores
from neo4j_sna.runtime.options import validate_name

MAX_PROPERTIES = 200


@dataclass(frozen=True, eq=False, repr=False)
class Timeline(Result):
    """The results of some measures in each period, with communities followed through time.

    Attributes:
        figures: A DataFrame with a row for each period: `period`, `events`, `nodes`, `edges`,
            `density` and, if a measure finds communities, the `modularity` of the first such.
        community_events: A DataFrame of what became of the communities: `period`, `event`,
            `community`, `related` and `size`. An event is 'born', 'ended', 'merged', 'split' or
            'continued'. If several measures find communities, the column `measure` follows.
        summary: A JSON-serialisable record of the run.
    """

    figures: pd.DataFrame
    community_events: pd.DataFrame
    _keys: pd.Index  # These are the nodes of the whole graph.
    _period_keys: Sequence[pd.Index]
    _results: Mapping[str, Sequence[NodeResult]]  # Each measure has one result for each period.
    _properties: pd.DataFrame | None = None

    @property
    def periods(self) -> list[str]:
        """Return the labels of the periods, in order."""
        return list(self.figures["period"])

    def result(self, name: str, period: str | None = None) -> NodeResult:
        """Return one measure's result in one period, for the nodes that have an edge in it.

        Args:
            name: The measure's name.
            period: The period's label, such as "2001Q4". The default is the last period.

        >>> import pandas as pd
        >>> import neo4j_sna as sna
        >>> log = pd.DataFrame({"source": [1, 2], "target": [2, 3], "at": [2000, 2001]})
        >>> story = sna.timeline(sna.Graph.from_pandas(log, time="at"), "year", {"d": sna.degree})
        >>> story.result("d", "2000").to_dict()
        {1: 1.0, 2: 1.0}
        """
        return self._results_of(name)[find_period(self.periods, period)]

    def leaders(self, name: str, n: int = 3) -> pd.DataFrame:
        """Return the `n` best nodes of each period, with `period`, `rank`, `node` and `score`.

        Args:
            name: The name of a measure that gives scores.
            n: The greatest number of nodes for each period.

        >>> import pandas as pd
        >>> import neo4j_sna as sna
        >>> log = pd.DataFrame({"source": [1, 2], "target": [2, 3], "at": [2001, 2001]})
        >>> story = sna.timeline(sna.Graph.from_pandas(log, time="at"), "year", {"d": sna.degree})
        >>> story.leaders("d", 1).to_dict("records")
        [{'period': '2001', 'rank': 1, 'node': 2, 'score': 2.0}]
        """
        results, count = self._score_results(name), ROW_COUNT.validate(n)
        keys, ranks, scores = [], [], []
        for result in results:
            scored = np.flatnonzero(pd.notna(result.values))
            all_ranks = rank_scores(result.values[scored], lower_is_better(result))
            best = np.argsort(all_ranks, kind="stable")[:count]
            keys.append(result.keys[scored[best]])
            ranks.append(all_ranks[best])
            scores.append(result.values[scored[best]])
        frame = self._stack(keys, {"score": scores})
        frame.insert(1, "rank", np.concatenate(ranks))
        return frame

    def movers(self, name: str, n: int = 10, period: str | None = None) -> pd.DataFrame:
        """Return the `n` nodes whose rank changed most between the last two periods.

        The columns are those of `Comparison.movers`. Only the nodes in both periods are ranked.

        Args:
            name: The name of a measure that gives scores.
            n: The greatest number of nodes to return.
            period: Compare this period with the one before it, instead of the last two.

        Example:
            import pandas as pd

            log = pd.DataFrame({"source": [1, 2], "target": [2, 3], "at": [2000, 2001]})
            story = sna.timeline(sna.Graph.from_pandas(log, time="at"), "year")
            print(story.movers("brokerage", 5))
        """
        return self._compare_with_previous(name, period).movers(n)

    def newcomers(self, name: str, n: int = 10, period: str | None = None) -> pd.DataFrame:
        """Return the `n` best nodes of the last period that had no score in the one before.

        Args:
            name: The name of a measure that gives scores.
            n: The greatest number of nodes to return.
            period: Take this period, instead of the last.

        Example:
            import pandas as pd

            log = pd.DataFrame({"source": [1, 2], "target": [2, 3], "at": [2000, 2001]})
            story = sna.timeline(sna.Graph.from_pandas(log, time="at"), "year")
            print(story.newcomers("brokerage"))
        """
        return self._compare_with_previous(name, period).newcomers(n)

    def leavers(self, name: str, n: int = 10, period: str | None = None) -> pd.DataFrame:
        """Return the `n` best nodes of the last period but one that have no score in the last.

        Args:
            name: The name of a measure that gives scores.
            n: The greatest number of nodes to return.
            period: Take the nodes that this period lacks, instead of the last.

        Example:
            import pandas as pd

            log = pd.DataFrame({"source": [1, 2], "target": [2, 3], "at": [2000, 2001]})
            story = sna.timeline(sna.Graph.from_pandas(log, time="at"), "year")
            print(story.leavers("brokerage"))
        """
        return self._compare_with_previous(name, period).leavers(n)

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each period and each node that has an edge in it.

        The columns are `period`, `node`, one for each measure, and the graph's properties.

        >>> import pandas as pd
        >>> import neo4j_sna as sna
        >>> log = pd.DataFrame({"source": [1], "target": [2], "at": [2001]})
        >>> sna.timeline(sna.Graph.from_pandas(log, time="at"), "year").to_frame()
          period  node  brokerage  community
        0   2001     1        0.0          0
        1   2001     2        0.0          0
        """
        columns = {
            name: list(map(_values_on, self._period_keys, results))
            for name, results in self._results.items()
        }
        return self._stack(self._period_keys, columns)

    def to_results(self) -> dict[str, NodeResult]:
        """Return a result for each measure and period, for `Database.write` to store.

        The names are such as `pagerank_2001Q4` and `pagerank_2001_10`. A node that has no edge in
        a period has no value. More than 200 names are refused.

        >>> import pandas as pd
        >>> import neo4j_sna as sna
        >>> log = pd.DataFrame({"source": [1], "target": [2], "at": ["2001-10-25"]})
        >>> list(sna.timeline(sna.Graph.from_pandas(log, time="at"), "month").to_results())
        ['brokerage_2001_10', 'community_2001_10']
        """
        names = property_names(list(self._results), self.periods)
        results = [result for series in self._results.values() for result in series]
        return {
            name: _on_all_nodes(self._keys, result)
            for name, result in zip(names, results, strict=True)
        }

    def _results_of(self, name: str) -> Sequence[NodeResult]:
        if name not in self._results:
            hint = suggest(str(name), self._results)
            raise OptionError(f"The timeline has no measure {name!r}. {hint}")
        return self._results[name]

    def _score_results(self, name: str) -> Sequence[NodeResult]:
        results = self._results_of(name)
        if measure_kinds(self)[name] != "scores":
            raise OptionError(
                f"{name!r} does not give scores, so it has no ranks. For communities, use "
                "community_events, and otherwise to_frame()."
            )
        return results

    def _compare_with_previous(self, name: str, period: str | None) -> Comparison:
        results, position = self._score_results(name), find_later_period(self.periods, period)
        return build_comparison(results[position - 1], results[position])

    def _stack(
        self, keys: Sequence[pd.Index], columns: Mapping[str, Sequence[np.ndarray]]
    ) -> pd.DataFrame:
        """Return one frame of some nodes of each period, with their values and properties."""
        all_keys = np.concatenate([part.to_numpy(self._keys.dtype) for part in keys])
        periods = self.figures["period"].repeat([len(part) for part in keys])
        frame = pd.DataFrame({"period": periods.reset_index(drop=True)})
        frame["node"] = pd.Series(all_keys, dtype=self._keys.dtype)
        for name, parts in columns.items():
            column = pd.Series(np.concatenate([part for part in parts if len(part)] or parts))
            frame[name] = column.convert_dtypes() if column.dtype == object else column
        return join_by_key(frame, self._properties, frame["node"])

    def _top_rows(self, n: int) -> pd.DataFrame:
        return self.figures.tail(n)

    def _headline_detail(self) -> str:
        periods = self.periods
        span = f"{counted(len(periods), 'period')}, from {periods[0]} to {periods[-1]}"
        return f"{', '.join(self._results)} in {span}"


def measure_kinds(timeline: Timeline) -> dict[str, ValueKind]:
    """Return what each measure of a timeline gives, by its name."""
    return {
        name: value_kind(max(results, key=lambda result: len(result.keys)))
        for name, results in timeline._results.items()
    }


def results_by_period(timeline: Timeline, name: str) -> Sequence[NodeResult]:
    """Return a measure's result in each period."""
    return timeline._results_of(name)


def events_of(timeline: Timeline, name: str) -> pd.DataFrame:
    """Return the community events of one measure."""
    events = timeline.community_events
    if "measure" in events:
        return events[events["measure"] == name].drop(columns="measure").reset_index(drop=True)
    return events if measure_kinds(timeline)[name] == "communities" else events.head(0)


def select_measure(timeline: Timeline, name: str) -> Timeline:
    """Return the timeline of one of its measures."""
    results = timeline._results[name]
    figures = timeline.figures.drop(columns="modularity", errors="ignore")
    if measure_kinds(timeline)[name] == "communities":
        figures["modularity"] = modularities(results)
    events = events_of(timeline, name)
    return replace(timeline, figures=figures, community_events=events, _results={name: results})


def check_measure_name(name: Any) -> str:
    """Return the name, or raise OptionError if a measure's column cannot have it."""
    if validate_name("A measure's name", name) in ("period", "node"):
        raise OptionError(
            f"A timeline has a column {name!r} already. Give the measure another name."
        )
    return str(name)


def modularities(results: Sequence[NodeResult]) -> np.ndarray:
    """Return the modularity in each result's summary, or NaN where it has none."""
    return np.array([result.summary.get("modularity", np.nan) for result in results], float)


def find_period(periods: Sequence[str], period: Any) -> int:
    """Return the position of a period's label, or the last for None. Otherwise raise DataError."""
    if period is None:
        return len(periods) - 1
    label = re.sub(r"(?<=\d)-(?=[QW])", "", str(period).upper())  # as in 2001-Q4
    if label not in periods:
        raise DataError(
            f"There is no period {period!r}. Give one from {periods[0]!r} to {periods[-1]!r}."
        )
    return periods.index(label)


def find_later_period(periods: Sequence[str], period: Any) -> int:
    """Return the position of a period as `find_period` does, and refuse the first one too."""
    position = find_period(periods, period)
    if position == 0:
        raise DataError(
            f"No period comes before {periods[0]}, so there is nothing to compare it with. "
            "Choose a later period, or shorter periods."
        )
    return position


def property_names(measures: Sequence[str], periods: Sequence[str]) -> list[str]:
    """Return the property for each measure and period, or raise DataError if they are too many."""
    if len(measures) * len(periods) > MAX_PROPERTIES:
        raise DataError(
            f"{counted(len(measures), 'measure')} in {counted(len(periods), 'period')} would put "
            f"{len(measures) * len(periods):,} properties on a node, and the limit is "
            f"{MAX_PROPERTIES}. Choose longer periods or a later since (--since), or save the "
            "timeline in a file with output (--output)."
        )
    suffixes = [re.sub(r"\W", "_", period) for period in periods]
    return [f"{measure}_{suffix}" for measure in measures for suffix in suffixes]


def _values_on(keys: pd.Index, result: NodeResult) -> np.ndarray:
    """Return a result's value for each of some keys, which include its own, or else NaN or None."""
    if len(result.keys) == len(keys):
        return result.values
    values = np.full(len(keys), np.nan if result.values.dtype.kind == "f" else None)
    values[keys.get_indexer(result.keys)] = result.values
    return values


def _on_all_nodes(keys: pd.Index, result: NodeResult) -> NodeResult:
    """Return a period's result for the whole graph, so that a write removes any stale values."""
    values = _values_on(keys, result)
    if isinstance(result, Grouping):
        return Labels(keys, values)  # Renumbering would lose the links between the periods.
    if isinstance(result, Scores) and values.dtype.kind == "f":
        return Scores(keys, values, _has_gaps=True, _lowest_first=lower_is_better(result))
    return Values(keys, values)
