"""The public functions `timeline` and `compare`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.algorithms.centrality.ego.measures import expanded_ego_betweenness
from neo4j_sna.algorithms.community.modularity.measures import louvain
from neo4j_sna.algorithms.repeated import RepeatedMeasure, as_flat_result
from neo4j_sna.algorithms.temporal.options import PeriodOptions
from neo4j_sna.algorithms.temporal.running import TimelineRun, TimelineStep
from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import checked_graph, in_plain_view
from neo4j_sna.graph.keys import key_index, key_order
from neo4j_sna.graph.values import ByKey
from neo4j_sna.results import Grouping, Labels, NodeResult, Vectors
from neo4j_sna.results.comparison import (
    Comparison,
    build_comparison,
    summarise_comparison,
    value_kind,
)
from neo4j_sna.results.timeline import Timeline, check_measure_name
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import THREADS


def timeline(
    graph: Graph,
    every: str | float,
    measures: Mapping[str, Callable[[Graph], ByKey]] | None = None,
    rolling: int = 1,
    cumulative: bool = False,
    *,
    threads: int | None = None,
    client: Any = None,
) -> Timeline:
    """Run measures on each period of a graph's events, to see how the network changed.

    A period's graph holds the nodes that have an edge in it. Options such as `min_weight` apply to
    each period. Communities keep their numbers from one period to the next, and merge or split
    only if the edges show a clear change.

    Args:
        graph: A graph that was read with `time`.
        every: The length of a period: "hour", "day", "week", "month", "quarter" or "year". If the
            times are plain numbers, it is a number too.
        measures: The measures by name. Each is an algorithm that gives a value for each node, a
            `functools.partial` of one, or your own function of a graph. The default is
            `brokerage` and `community`, as `enrich` computes them.
        rolling: Let each graph cover this many periods, ending with its own.
        cumulative: Let each graph cover all the periods so far.
        threads: Use this many threads. The default is one per core. With 1, your own functions
            are never called at the same time.
        client: A Dask client, for the measures that take one.

    >>> import pandas as pd
    >>> log = pd.DataFrame({"source": [1, 2, 1], "target": [2, 3, 3]})
    >>> log["at"] = ["2001-03-05", "2001-10-25", "2001-11-02"]
    >>> story = timeline(Graph.from_pandas(log, time="at"), "quarter")
    >>> story.figures[["period", "nodes", "edges"]]
       period  nodes  edges
    0  2001Q1      2      1
    1  2001Q2      0      0
    2  2001Q3      0      0
    3  2001Q4      3      2
    """
    checked_graph("timeline", graph)
    options = PeriodOptions(every, rolling, cumulative)  # type: ignore[arg-type]
    run = TimelineRun(graph, options)
    steps = _default_steps(graph) if measures is None else _parse_measures(graph, measures)
    if client is not None and not any("client" in step.measure.options for step in steps):
        warn_of_unused("client", "on these measures, none of which can use a cluster")
    return run.compute(steps, THREADS.validate(threads), client)


def compare(before: ByKey, after: ByKey) -> Comparison:
    """Compare two results: find who rose or fell, or which communities merged or split.

    The results may come from different graphs, as long as their nodes have the same keys. Nested
    communities are compared at their top level. Two searches for communities can differ by chance
    alone, which `timeline` allows for and this function cannot.

    Args:
        before: The earlier result. It may be a dict or a Series by key, such as
            `Database.read_property` returns. That is taken for communities if the other result
            is, or if it holds text. Otherwise its numbers are scores.
        after: The later result, in any of the same forms.

    >>> compare({"a": 0.1, "b": 0.9}, {"a": 0.8, "b": 0.2}).movers()["node"].tolist()
    ['a', 'b']
    """
    are_communities = isinstance(before, Grouping) or isinstance(after, Grouping)
    earlier = _as_comparable("before", before, are_communities)
    later = _as_comparable("after", after, are_communities)
    if value_kind(earlier) != value_kind(later):
        raise OptionError(
            f"before holds {value_kind(earlier)}, but after holds {value_kind(later)}. Give two "
            "results of one kind."
        )
    comparison = build_comparison(earlier, later)
    summary = summarise_comparison(comparison)
    if not summary["nodes_compared"]:
        raise DataError(
            "No node has a value in both results. Their keys are like "
            f"{earlier.keys[:3].tolist()} and {later.keys[:3].tolist()}. Read both graphs with "
            "the same key."
        )
    return replace(comparison, summary=summary)


def _default_steps(graph: Graph) -> list[TimelineStep]:
    brokerage = RepeatedMeasure.parse(Role.BROKERAGE.value, expanded_ego_betweenness, graph)
    community = RepeatedMeasure.parse(Role.COMMUNITY.value, louvain, graph)
    return [
        TimelineStep(brokerage, in_plain_view(graph, weighted=False)),
        TimelineStep(community, in_plain_view(graph, weighted=True)),
    ]


def _parse_measures(graph: Graph, measures: Any) -> list[TimelineStep]:
    if not isinstance(measures, Mapping) or not measures:
        raise OptionError("Give the measures by name, such as {'rank': sna.pagerank}.")
    return [
        TimelineStep(RepeatedMeasure.parse(check_measure_name(name), measure, graph), graph)
        for name, measure in measures.items()
    ]


def _as_comparable(argument: str, values: Any, are_communities: bool) -> NodeResult:
    """Return an argument of `compare` as scores, communities or flags."""
    if isinstance(values, NodeResult) and not isinstance(values, Vectors):
        return values
    if not isinstance(values, Mapping | pd.Series):
        raise OptionError(
            f"{argument} does not have a value for each node that can be compared: it is a "
            f"{type(values).__name__}. Give the scores or communities that a measure returned."
        )
    keys = key_index(list(values.keys())).unique()
    keys = keys[key_order(keys)]
    if isinstance(next((v for _, v in values.items() if v is not None), None), list):
        values = {key: path[0] if path else None for key, path in values.items()}
    result = as_flat_result(keys, argument, values, numbers_are_scores=not are_communities)
    if are_communities or value_kind(result) == "values":
        return Labels(result.keys, result.values)
    return result
