"""Each algorithm is described once, by `@algorithm`; commands and docs are derived from that."""

from __future__ import annotations

import functools
import inspect
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Literal, TypeVar, cast, get_type_hints

from neo4j_sna.algorithms.chosen_nodes import chosen_nodes, weighted_nodes
from neo4j_sna.errors import OptionError, suggest
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.graph import checked_graph, contact_counts, undirected, unweighted
from neo4j_sna.results import Result, with_node_columns
from neo4j_sna.runtime.notices import collecting_warnings, warn
from neo4j_sna.runtime.options import REQUIRED, Option, document_options, options_of

Function = TypeVar("Function", bound=Callable[..., Result])


class Category(StrEnum):
    """The headings under which `--help` lists the algorithms."""

    CENTRAL = "Who is central"
    BROKERS = "Who stands between others"
    GROUPS = "Which groups there are"
    COHESION = "How closely it is knit, and where it would break"
    ALIKE = "Who is alike, and who may know whom"
    ACTION = "Whom to tell first, and whom to introduce"


class Role(StrEnum):
    """The part that a result plays in `enrich`, the report and the ready-made queries.

    Each value is also the default name of the node property that holds such a result.
    """

    BROKERAGE = "brokerage"
    COMMUNITY = "community"
    SEEDS = "is_seed"


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What an algorithm says of itself, in `@algorithm(...)`."""

    category: Category
    example: str  # the flags of a typical command
    role: Role | None = None
    role_rank: int = 0  # when several results have the same role, the lowest rank fills it
    weights: bool | str = False  # it honours them: always, or with the option of this name
    direction: bool | str = False  # likewise
    direction_matters: bool = False  # a direction left to the default deserves a warning
    hops: int | None = None  # a node's value depends only on this much of its neighbourhood
    is_near: bool = False  # a chosen node needs only its two hops, but it cannot be streamed
    needs_outer_totals: bool = False  # and the whole degrees of the nodes at the second hop
    bytes_per_edge: int = 50  # of working memory, at most about
    check: Callable[[dict[str, Any]], None] = lambda options: None  # of the options together
    needs_location: Callable[[dict[str, Any]], bool] = lambda options: False

    def __call__(self, function: Function) -> Function:
        """Register a function. It receives checked options and a graph that suits it."""
        result = get_type_hints(function)["return"]
        entry = Algorithm(function, options_of(function), result, **vars(self))
        ALGORITHMS[entry.name] = entry
        signature = inspect.signature(function)

        @functools.wraps(function)
        def checked_function(graph: Graph, *arguments: Any, **given: Any) -> Result:
            positional = dict(signature.bind_partial(graph, *arguments).arguments)
            del positional["graph"]
            return entry.run(graph, dict(**positional, **given))

        return document_options(cast(Function, checked_function), signature, entry.options)


algorithm = Traits


@dataclass(frozen=True)
class Algorithm(Traits):
    function: Callable[..., Result]
    options: dict[str, Option]
    result: type[Result]

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def headline(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def reach(self) -> int | None:
        """How many hops around chosen nodes it needs, if not the whole graph."""
        return 2 if self.is_near else self.hops

    def uses(self, feature: Literal["weights", "direction"], options: dict[str, Any]) -> bool:
        honoured = getattr(self, feature)
        return bool(options.get(honoured) if isinstance(honoured, str) else honoured)

    def plain(self, by_option: dict[str, Any]) -> dict[str, Any]:
        """Without the client, which no flag, job file or summary can hold."""
        return {k: value for k, value in by_option.items() if self.options[k].kind != "client"}

    def checked(self, given: dict[str, Any]) -> dict[str, Any]:
        """Every option's value, with defaults filled in."""
        for name in given.keys() - self.options.keys():
            raise OptionError(f"{self.name} has no option {name!r}. {suggest(name, self.options)}")
        values = {}
        for name, option in self.options.items():
            value = given.get(name, option.default)
            if value is REQUIRED:
                raise OptionError(f"{self.name} needs {name}. {option.help}")
            if option.kind == "nodes" and value is not None:
                value = chosen_nodes(value)
            if option.kind == "weighted_nodes" and value is not None:
                value = weighted_nodes(name, value)
            values[name] = option.checked(value)
        self.check(values)
        return values

    def run(self, graph: Graph, given: dict[str, Any]) -> Result:
        checked_graph(self.name, graph)
        values = self.checked(given)
        started = time.perf_counter()
        with collecting_warnings() as warnings:
            graph = self._fitted(graph, values)
            result = self.function(graph, **values)
        summary = {
            "algorithm": self.name,
            "options": {n: _for_json(v, self.options[n]) for n, v in self.plain(values).items()},
            "node_count": graph.node_count,
            "edge_count": graph.edge_count,
            "partial": graph.hops is not None and self.reach is None,
            **result.summary,
            "seconds": time.perf_counter() - started,
            "warnings": warnings,
        }
        properties = None if structure(graph).properties is None else graph.nodes
        return replace(
            with_node_columns(result, properties, contact_counts(graph)), summary=summary
        )

    def _fitted(self, graph: Graph, options: dict[str, Any]) -> Graph:
        """The graph as this algorithm can use it. What is left aside is reported."""
        orientation_chosen = structure(graph).orientation_chosen
        if graph.weighted and not self.uses("weights", options):
            way_in = self._way_in(self.weights)
            warn(f"{self.name} ignores weights: every edge counts the same.{way_in}")
            graph = unweighted(graph)
        if graph.directed and not self.uses("direction", options):
            way_in = self._way_in(self.direction)
            warn(f"{self.name} ignores direction: it ran on the undirected graph.{way_in}")
            graph = undirected(graph)
        if self.direction_matters and not orientation_chosen:
            warn(
                f"{self.name} took every tie to run both ways, since no orientation was given. "
                "Say 'undirected' if they do; 'natural' runs along the arrows and 'reverse' "
                "against them, as influence does along FOLLOWS."
            )
        return graph

    def _way_in(self, option: bool | str) -> str:
        if not isinstance(option, str):
            return ""
        choices = " or ".join(map(repr, self.options[option].choices))
        return f" To change that, give {option} (--{option}){f': {choices}' * bool(choices)}."


ALGORITHMS: dict[str, Algorithm] = {}


def _for_json(value: Any, option: Option) -> Any:
    if isinstance(value, list):
        return [_for_json(item, option) for item in value]
    if isinstance(value, dict) and option.kind == "weighted_nodes":
        return {str(key): weight for key, weight in value.items()}
    if isinstance(value, str | int | float | None):
        return value
    return repr(value) if isinstance(value, tuple) else f"<{type(value).__name__}>"
