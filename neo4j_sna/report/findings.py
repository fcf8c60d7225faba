"""The data that a report presents: a graph, the names of its nodes, and results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.errors import DataError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import node_set, out_degrees, undirected
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.values import align_result, value_type
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import (
    Bridges,
    Edges,
    Grouping,
    Marks,
    NodeResult,
    Result,
    Scores,
    Seeds,
    lower_is_better,
    rename_clashing_columns,
    unique_name,
)

ROLES = tuple(role.value for role in Role)
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Findings:
    """The contents of a report.

    Attributes:
        graph: The graph, made undirected.
        people: A row for each node, in key order. The columns are `name`, `contacts` (the degree),
            the ROLES that have a result, any other results, and the node properties.
        seeds: The result that fills the role `is_seed`, if it includes the seeds' spread.
        suggestions: The results that suggest new edges.
        other_scores: For each score column that has no role, whether lower values are better.
        weak_points: The results that list articulation points or bridges.
        chosen: The positions of the nodes whose ego networks the user asked to see.
        caution: A warning to display at the top of the page.
        is_a_neighbourhood: Whether the page shows only a neighbourhood, and not a whole graph.
    """

    graph: Graph
    people: pd.DataFrame
    seeds: Seeds | None = None
    suggestions: Sequence[Edges] = ()
    other_scores: Mapping[str, bool] = field(default_factory=dict)
    weak_points: Sequence[Marks | Bridges] = ()
    chosen: Sequence[int] = ()
    caution: str | None = None
    is_a_neighbourhood: bool = False

    def has(self, column: str) -> bool:
        """Return whether the node table has this column, with a value for at least one node."""
        return column in self.people and bool(self.people[column].notna().any())

    def names_of(self, keys: Iterable[object]) -> list[object]:
        """Return the display names of the nodes with the given keys."""
        rows = self.graph.keys.get_indexer(pd.Index(list(keys), object, tupleize_cols=False))
        return list(self.people["name"].iloc[rows])


def build_findings(
    graph: Graph, names: NameSource | None, columns: Mapping[str, pd.Series]
) -> Findings:
    """Build the findings from `columns`, each of which has a row for every node, in key order.

    A node that has no name in `names` is shown by its key.
    """
    if graph.directed:
        graph = undirected(graph)
    keys = pd.Series(graph.keys.to_numpy(object), dtype=object)
    node_names = (
        names.get_names(node_set(graph), graph.keys).set_axis(keys.index) if names else keys
    )
    nodes = pd.DataFrame(
        {"name": node_names.where(node_names.notna(), keys), "contacts": out_degrees(graph)}
    )
    for name, values in columns.items():
        nodes[name] = values.astype(object).set_axis(keys.index)
    if "brokerage" in nodes:
        source_name = columns["brokerage"].name or "brokerage"
        nodes["brokerage"] = _brokerage_as_floats(nodes["brokerage"], source_name)
    if "community" in nodes:
        nodes["community"] = nodes["community"].map(top_level_label, na_action="ignore")
    if "is_seed" in nodes:
        is_seed = nodes["is_seed"].map(lambda value: value == 1, na_action="ignore")
        nodes["is_seed"] = is_seed.eq(True)  # A missing value becomes False.
    properties = graph.nodes.set_axis(keys.index)
    # The property that supplied the names would otherwise appear twice.
    is_kept = [not column.astype(object).equals(node_names) for _, column in properties.items()]
    reserved = {*nodes, *ROLES, "seed", "hops"}
    return Findings(
        graph, nodes.join(rename_clashing_columns(properties.loc[:, is_kept], reserved))
    )


def _brokerage_as_floats(values: pd.Series, source_name: object) -> pd.Series:
    """Convert brokerage to floats, with NaN for infinity. Raise DataError for a non-number."""
    if not values.dropna().map(is_number).all():
        raise DataError(
            f"{source_name!r} is not always a number. Give another for the brokerage (--brokerage)."
        )
    return pd.to_numeric(values).astype(float).replace([np.inf, -np.inf], np.nan)


def top_level_label(community: object) -> str:
    """Return a community as a string. For a path in a hierarchy, use its coarsest community."""
    return str(community[0] if isinstance(community, list) and community else community)


def assign_roles(candidates: Iterable[tuple[type[Result], str, T]]) -> dict[str, T]:
    """Choose one candidate for each role, from (result type, algorithm name, value) triples.

    The algorithm's declared role decides. A result that the user built has no algorithm, so its
    type decides. Among candidates of equal rank, the first wins.
    """
    ranked: list[tuple[int, Role, T]] = []
    for result_type, name, value in candidates:
        if name in ALGORITHMS:
            algorithm = ALGORITHMS[name]
            if algorithm.role:
                ranked.append((algorithm.role_rank, algorithm.role, value))
        elif issubclass(result_type, Grouping):
            ranked.append((0, Role.COMMUNITY, value))
        elif issubclass(result_type, Seeds):
            ranked.append((0, Role.SEEDS, value))
    chosen: dict[str, T] = {}
    for _, role, value in sorted(ranked, key=lambda row: row[0]):
        chosen.setdefault(role.value, value)
    return chosen


def computed_findings(
    graph: Graph,
    results: Sequence[Result],
    names: NameSource | None = None,
    named: Mapping[str, NodeResult] | None = None,
) -> Findings:
    """Build the findings from results in memory.

    Args:
        graph: The graph on which the results were computed.
        results: Results that fill the ROLES that suit them, unless `named` fills those already.
            Suggested edges, bridges and articulation points among them get sections too.
        names: The display names of the nodes.
        named: Results by column name. A name that is one of the ROLES fills that role.
    """
    columns = _assign_columns(results, named or {})
    aligned = {name: align_result(graph.keys, result) for name, result in columns.items()}
    seeds = columns.get("is_seed")
    return replace(
        build_findings(graph, names, aligned),
        seeds=seeds if isinstance(seeds, Seeds) else None,
        suggestions=[result for result in results if isinstance(result, Edges)],
        weak_points=[result for result in results if isinstance(result, Marks | Bridges)],
        other_scores={
            name: lower_is_better(result)
            for name, result in columns.items()
            if name not in ROLES and (isinstance(result, Scores) or value_type(result) is float)
        },
    )


def _assign_columns(
    results: Sequence[Result], named: Mapping[str, NodeResult]
) -> dict[str, NodeResult]:
    """Return the results to show, by column name: first the inferred roles, then the named ones."""
    candidates = [
        (type(result), result.summary.get("algorithm", ""), result)
        for result in results
        if isinstance(result, NodeResult)
    ]
    inferred = {
        role: result for role, result in assign_roles(candidates).items() if role not in named
    }
    columns = dict(inferred)
    for name, result in named.items():
        # A result that was given a role is not shown again under its name.
        if name in ROLES or result not in inferred.values():
            columns[unique_name(str(name), {"name", "contacts", "seed"})] = result
    return columns
