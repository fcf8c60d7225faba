"""The registry of algorithms.

Each algorithm is described once, by the `@algorithm(...)` decorator. Its command, its job step and
its entry in the reference are derived from that description.
"""

from __future__ import annotations

import functools
import inspect
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Literal, TypeVar, cast, get_type_hints

from neo4j_sna.algorithms.chosen_nodes import parse_node_keys, parse_weighted_nodes
from neo4j_sna.errors import OptionError, suggest
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import checked_graph, out_degrees, undirected, unweighted
from neo4j_sna.graph.weights import looks_like_length
from neo4j_sna.results import Result, with_node_columns
from neo4j_sna.runtime.notices import collecting_warnings, warn
from neo4j_sna.runtime.options import REQUIRED, Option, document_options, options_of

Function = TypeVar("Function", bound=Callable[..., Result])


class Category(StrEnum):
    """The headings under which `--help` lists the algorithms, in this order."""

    CENTRALITY = "Centrality"
    BROKERAGE = "Brokerage"
    COMMUNITIES = "Communities"
    COHESION = "Cohesion and connectivity"
    PATHS = "Paths and distances"
    SIMILARITY = "Similarity, link prediction and embeddings"
    INFLUENCE = "Influence and interventions"
    CHANCE = "Chance and certainty"
    DRAWING = "Drawing"


class Role(StrEnum):
    """The part that a result plays in `enrich`, the report and the ready-made queries.

    Each value is also the default name of the node property that holds such a result.
    """

    BROKERAGE = "brokerage"
    COMMUNITY = "community"
    SEEDS = "is_seed"


@dataclass(frozen=True, kw_only=True)
class Traits:
    """The properties that an algorithm declares, and the decorator that registers it.

    It is used under the name `algorithm`, as in `@algorithm(category=..., example=...)`.

    Attributes:
        category: The heading under which `--help` lists the algorithm.
        example: The flags of a typical command.
        role: The part that the result can play in `enrich`, the report and the queries.
        role_rank: When several results have the same role, the one with the lowest rank fills it.
        weights: True if the algorithm always uses edge weights and False if it never does.
            Otherwise, the name of the option that makes it use them.
        direction: True if the algorithm always uses edge direction and False if it never does.
            Otherwise, the name of the option that makes it use direction.
        direction_matters: Whether to warn when the user left the orientation to the default.
        varies_by_chance: Whether it picks one of many almost equally good partitions, so that a
            timeline must tell real changes from chance.
        ranks_lowest_first: Whether a lower score ranks higher.
        hops: If set, a node's value depends only on the nodes within this many hops of it.
        needs_two_hops: Whether the result for a chosen node needs only its two-hop neighbourhood.
            Unlike `hops`, this does not allow the graph to be streamed.
        needs_outer_totals: Whether it also needs the degrees, in the full graph, of the nodes at
            the second hop.
        joins_two_nodes: Whether, by hops, it needs only what lies between `source` and `target`.
        where_advice: A warning for a command that filters the nodes with --where.
        bytes_per_edge: An approximate upper bound on the working memory for each edge.
        bytes_per_node: A function from the options to any further memory for each node.
        check: A function that raises OptionError if the options are invalid in combination.
        needs_location: A function that says whether a run with given options needs locations.
        warm_up_options: The options without which `warm-up`'s tiny graph would miss a kernel.
        warm_up_directed: Whether `warm-up` must supply a directed graph.
    """

    category: Category
    example: str
    role: Role | None = None
    role_rank: int = 0
    weights: bool | str = False
    direction: bool | str = False
    direction_matters: bool = False
    varies_by_chance: bool = False
    ranks_lowest_first: bool = False
    hops: int | None = None
    needs_two_hops: bool = False
    needs_outer_totals: bool = False
    joins_two_nodes: bool = False
    where_advice: str | None = None
    bytes_per_edge: int = 50
    bytes_per_node: Callable[[dict[str, Any]], int] = lambda options: 0
    check: Callable[[dict[str, Any]], None] = lambda options: None
    needs_location: Callable[[dict[str, Any]], bool] = lambda options: False
    warm_up_options: dict[str, Any] = field(default_factory=dict, hash=False)
    warm_up_directed: bool = False

    def __call__(self, function: Function) -> Function:
        """Register `function`, and return a wrapper that calls it through `Algorithm.run`."""
        result_type = get_type_hints(function)["return"]
        entry = Algorithm(function, options_of(function), result_type, **vars(self))
        ALGORITHMS[entry.name] = entry
        signature = inspect.signature(function)

        @functools.wraps(function)
        def wrapper(graph: Graph, *arguments: Any, **keywords: Any) -> Result:
            positional = dict(signature.bind_partial(graph, *arguments).arguments)
            del positional["graph"]
            return entry.run(graph, dict(**positional, **keywords))

        return document_options(cast(Function, wrapper), signature, entry.options)


algorithm = Traits


@dataclass(frozen=True)
class Algorithm(Traits):
    """A registered algorithm: its traits, undecorated function, options and result class."""

    function: Callable[..., Result]
    options: dict[str, Option]
    result: type[Result]

    @property
    def name(self) -> str:
        """Return the function's name, which also names the command and the job step."""
        return self.function.__name__

    @property
    def headline(self) -> str:
        """Return the first line of the function's docstring."""
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def required_hops(self) -> int | None:
        """Return how many hops around chosen nodes are needed, or None for the whole graph."""
        return 2 if self.needs_two_hops else self.hops

    def uses(self, feature: Literal["weights", "direction"], options: dict[str, Any]) -> bool:
        """Return whether a run with these options uses the graph's weights or direction."""
        trait = getattr(self, feature)
        if isinstance(trait, str):
            return bool(options.get(trait))
        return bool(trait)

    def without_client(self, by_option: dict[str, Any]) -> dict[str, Any]:
        """Return the dict without the Dask client, which no flag, job file or summary can hold."""
        return {
            name: value for name, value in by_option.items() if self.options[name].kind != "client"
        }

    def validate_options(self, options: dict[str, Any]) -> dict[str, Any]:
        """Validate the options, and return every option's value with the defaults filled in."""
        unknown = [name for name in options if name not in self.options]
        if unknown:
            name = unknown[0]
            raise OptionError(f"{self.name} has no option {name!r}. {suggest(name, self.options)}")
        values = {}
        for name, option in self.options.items():
            value = options.get(name, option.default)
            if value is REQUIRED:
                raise OptionError(f"{self.name} needs {name}. {option.help}")
            if option.kind == "nodes" and value is not None:
                value = parse_node_keys(name, value)
            if option.kind == "weighted_nodes" and value is not None:
                value = parse_weighted_nodes(name, value)
            values[name] = option.validate(value)
        self.check(values)
        return values

    def run(self, graph: Graph, options: dict[str, Any]) -> Result:
        """Validate the arguments, run the algorithm, and add the common keys to its summary."""
        checked_graph(self.name, graph)
        values = self.validate_options(options)
        started = time.perf_counter()
        with collecting_warnings() as warnings:
            graph = self._adapt_graph(graph, values)
            result = self.function(graph, **values)
        json_options = {
            name: _to_json_value(value, self.options[name])
            for name, value in self.without_client(values).items()
        }
        summary = {
            "algorithm": self.name,
            "options": json_options,
            "node_count": graph.node_count,
            "edge_count": graph.edge_count,
            "partial": graph.hops is not None and self.required_hops is None,
            **result.summary,
            "seconds": time.perf_counter() - started,
            "warnings": warnings,
        }
        properties = None if structure(graph).properties is None else graph.nodes
        return replace(with_node_columns(result, properties, out_degrees(graph)), summary=summary)

    def _adapt_graph(self, graph: Graph, options: dict[str, Any]) -> Graph:
        """Return the graph without any weights or direction that the run ignores, and warn."""
        orientation_chosen = structure(graph).orientation_chosen
        if graph.weighted and not self.uses("weights", options):
            hint = self._enabling_hint(self.weights)
            warn(f"{self.name} ignores weights: every edge counts the same.{hint}")
            graph = unweighted(graph)
        if graph.weighted and options.get("distance") != "weight":
            self._warn_of_length_as_strength(structure(graph).weight_name)
        if graph.directed and not self.uses("direction", options):
            hint = self._enabling_hint(self.direction)
            warn(f"{self.name} ignores direction: it ran on the undirected graph.{hint}")
            graph = undirected(graph)
        if self.direction_matters and not orientation_chosen:
            warn(
                f"{self.name} treated the graph as undirected, since no orientation was given. "
                "Set orientation (--orientation) to 'undirected' to confirm that, to 'natural' to "
                "follow the stored direction, or to 'reverse' to go against it, as influence does "
                "along FOLLOWS."
            )
        return graph

    def _warn_of_length_as_strength(self, weight: str | None) -> None:
        """Warn if a weight that is used as the strength of a tie has a name such as `km`."""
        if not looks_like_length(weight):
            return
        advice = "If it is a length or a cost, leave it out, or use a weight that falls with it."
        if "distance" in self.options:
            advice = "If it is a length or a cost, give distance='weight' (--distance weight)."
        warn(
            f"{self.name} takes the weight {weight!r} as a strength, so a larger value is a closer "
            f"tie. {advice}"
        )

    def _enabling_hint(self, trait: bool | str) -> str:
        """Return a sentence that names the option that enables a trait, or "" if none does."""
        if not isinstance(trait, str):
            return ""
        hint = f" To change that, give {trait} (--{trait})"
        if choices := self.options[trait].choices:
            hint += ": " + " or ".join(map(repr, choices))
        return f"{hint}."


ALGORITHMS: dict[str, Algorithm] = {}


def _to_json_value(value: Any, option: Option) -> Any:
    """Return an option's value in a form that JSON can hold. Other objects become a type name."""
    if option.kind == "node_column" and isinstance(name := getattr(value, "name", None), str):
        return name
    if option.kind in ("selection", "vectors") and not isinstance(value, str | None):
        return f"<{type(value).__name__}>"
    if isinstance(value, dict) and option.kind == "measure":
        return {str(name): _to_json_value(item, option) for name, item in value.items()}
    if option.kind == "numbers":
        return list(value)
    if isinstance(value, list):
        return [_to_json_value(item, option) for item in value]
    if isinstance(value, dict) and option.kind == "weighted_nodes":
        return {str(key): weight for key, weight in value.items()}
    if isinstance(value, str | int | float | None):
        return value
    return repr(value) if isinstance(value, tuple) else f"<{type(value).__name__}>"
