"""A measure that is run on many parts of one graph, such as its periods."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from neo4j_sna.algorithms.catalogue import ALGORITHMS, Algorithm
from neo4j_sna.algorithms.node_columns import read_weights, weigh_nodes
from neo4j_sna.errors import OptionError, counted, suggest
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import as_key_list, find_positions, locate
from neo4j_sna.results import Hierarchy, NodeResult, Scores, Values, Vectors
from neo4j_sna.runtime.notices import warn

_MAX_WARNINGS = 10


@dataclass(frozen=True)
class RepeatedMeasure:
    """A registered algorithm with its options, or else a function of the user's.

    Attributes:
        name: What the user calls the measure.
        algorithm: The registered algorithm, or None for a function.
        options: The algorithm's validated options.
        function: The function, which takes a graph.
    """

    name: str
    algorithm: Algorithm | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    function: Callable[[Graph], Any] | None = None

    @classmethod
    def parse(cls, name: str, measure: Any, graph: Graph) -> RepeatedMeasure:
        """Return the measure for an algorithm, its name, a partial of it, or another function."""
        function, options = measure, {}
        if isinstance(measure, partial) and not measure.args:
            function, options = measure.func, measure.keywords
        if isinstance(measure, str):
            return cls.of_algorithm(name, find_algorithm(measure), {}, graph)
        for algorithm in ALGORITHMS.values():
            if getattr(function, "__wrapped__", None) is algorithm.function:
                return cls.of_algorithm(name, algorithm, options, graph)
        if not callable(measure):
            raise OptionError(
                f"The measure {name!r} is a {type(measure).__name__}. Give the algorithm itself, "
                "as in sna.pagerank, or functools.partial(sna.pagerank, damping=0.9) for options."
            )
        if getattr(function, "__module__", "").startswith("networkx."):
            raise OptionError(
                f"The measure {name!r} takes a NetworkX graph. Convert each graph for it, as in "
                "lambda graph: nx.load_centrality(graph.to_networkx())."
            )
        return cls(name, function=measure)

    @classmethod
    def of_algorithm(
        cls, name: str, algorithm: Algorithm, options: Mapping[str, Any], graph: Graph
    ) -> RepeatedMeasure:
        """Return the measure for an algorithm, whose options are checked on the whole graph."""
        require_node_results(algorithm)
        measure = cls(name, algorithm, algorithm.validate_options(dict(options)))
        if not options.get("ignore_unknown"):
            for nodes in measure._chosen_nodes().values():
                locate(graph.keys, as_key_list(nodes))
        return measure._with_selections_by_key(graph)

    def with_workers(self, threads: int, client: Any) -> RepeatedMeasure:
        """Return the measure with a Dask client or else some threads, unless it has its own."""
        options = dict(self.options)
        if "client" in options and options["client"] is None:
            options["client"] = client
        if "threads" in options and options["threads"] is None and options.get("client") is None:
            options["threads"] = threads
        return replace(self, options=options)

    def run(self, graph: Graph, **extra_options: Any) -> NodeResult | None:
        """Return the result on one part of the graph, or None if that has no chosen node.

        A hierarchy is reduced to its top level, and plain numbers become scores.
        """
        if self.function:
            return as_flat_result(graph.keys, self.name, self.function(graph))
        assert self.algorithm
        options = {**self.options, **extra_options}
        for option, nodes in self._chosen_nodes().items():
            keys = as_key_list(nodes)
            present = [keys[row] for row in np.flatnonzero(find_positions(graph.keys, keys) >= 0)]
            if isinstance(nodes, dict):
                options[option] = {key: nodes[key] for key in present if nodes[key]}
            else:
                options[option] = present
            if not options[option]:
                return None
        most_nodes = graph.node_count
        for option in self._options_of_kind("selection"):
            selected_count = int(np.count_nonzero(read_weights(graph, option, options[option])))
            if not selected_count:
                return None
            if option == "candidates":
                most_nodes = selected_count
        if options.get("k"):
            options["k"] = min(options["k"], most_nodes)
        return as_flat_result(graph.keys, self.name, self.algorithm.run(graph, options))

    def _chosen_nodes(self) -> dict[str, Any]:
        """Return the options that list nodes."""
        return self._options_of_kind("nodes", "weighted_nodes")

    def _options_of_kind(self, *kinds: str) -> dict[str, Any]:
        declared = self.algorithm.options if self.algorithm else {}
        return {
            name: value
            for name, value in self.options.items()
            if value is not None and declared[name].kind in kinds
        }

    def _with_selections_by_key(self, graph: Graph) -> RepeatedMeasure:
        """Check the columns that select nodes, and give them a form that suits any part."""
        import pandas as pd

        selections = {
            option: pd.Series(weigh_nodes(graph, option, column), graph.keys)
            for option, column in self._options_of_kind("selection").items()
            if not isinstance(column, str) or column in graph.nodes  # It is not a step's name.
        }
        return replace(self, options={**self.options, **selections})


def find_algorithm(name: str) -> Algorithm:
    """Return the algorithm with this name or command, or raise OptionError."""
    function_name = name.replace("-", "_")
    if function_name not in ALGORITHMS:
        known = [one.name for one in ALGORITHMS.values() if gives_single_values(one)]
        advice = "For several, repeat --measure." if "," in name else suggest(function_name, known)
        raise OptionError(f"There is no measure {name!r}. {advice}")
    return ALGORITHMS[function_name]


def require_node_results(algorithm: Algorithm) -> None:
    """Raise OptionError unless the algorithm gives a single value for each node."""
    if not gives_single_values(algorithm):
        raise _no_node_values_error(algorithm.name)


def gives_single_values(algorithm: Algorithm) -> bool:
    """Return whether the algorithm gives each node a score, a flag or a community."""
    return issubclass(algorithm.result, NodeResult) and not issubclass(algorithm.result, Vectors)


def as_flat_result(
    keys: Any, name: str, values: Any, *, numbers_are_scores: bool = True
) -> NodeResult:
    """Return a result, a dict or a Series as a result with one plain value for each node."""
    import pandas as pd

    from neo4j_sna.graph.values import as_result, value_type

    if not isinstance(values, NodeResult | Mapping | pd.Series):
        raise _no_node_values_error(name)
    result = as_result(keys, name, values)
    if isinstance(result, Vectors):
        raise _no_node_values_error(name)
    if isinstance(result, Hierarchy):
        return replace(result.level(0), summary=result.summary)
    if numbers_are_scores and isinstance(result, Values) and value_type(result) in (int, float):
        return Scores(result.keys, result.values.astype(float), _has_gaps=True)
    return result


def _no_node_values_error(name: str) -> OptionError:
    return OptionError(
        f"{name} does not give a value for each node that can be ranked or compared. Choose a "
        "measure that gives scores or communities, such as pagerank or louvain."
    )


def warn_once(warnings_by_run: Mapping[str, list[str]], noun: str) -> None:
    """Give each warning of several runs once, and name the runs unless all of them gave it."""
    runs_by_message = defaultdict(list)
    for run, messages in warnings_by_run.items():
        for message in messages:
            runs_by_message[message].append(run)
    by_frequency = sorted(runs_by_message.items(), key=lambda item: -len(item[1]))
    for message, runs in by_frequency[:_MAX_WARNINGS]:
        if len(runs) == len(warnings_by_run):
            warn(message)
        elif len(runs) == 1:
            warn(f"In the {noun} {runs[0]}: {message}")
        else:
            warn(f"In {counted(len(runs), noun)}, such as {runs[0]}: {message}")
    if len(by_frequency) > _MAX_WARNINGS:
        warn(f"{len(by_frequency) - _MAX_WARNINGS:,} rarer warnings are not shown.")
