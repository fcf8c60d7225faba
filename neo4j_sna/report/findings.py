"""What a report is about: a graph, its nodes' names, and results."""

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
from neo4j_sna.graph.graph import contact_counts, node_set, undirected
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
    """`people` has a row a node, in key order: name, contacts, the ROLES that are known, others."""

    graph: Graph  # undirected
    people: pd.DataFrame
    seeds: Seeds | None = None
    suggestions: Sequence[Edges] = ()
    other_scores: Mapping[str, bool] = field(default_factory=dict)  # columns: is the lowest best?
    weak_points: Sequence[Marks | Bridges] = ()
    chosen: Sequence[int] = ()  # the rows whose surroundings were asked for
    caution: str | None = None
    is_a_neighbourhood: bool = False  # and the page is about that alone

    def has(self, column: str) -> bool:
        return column in self.people and bool(self.people[column].notna().any())

    def names_of(self, keys: Iterable[object]) -> list[object]:
        rows = self.graph.keys.get_indexer(pd.Index([*keys], object, tupleize_cols=False))
        return list(self.people["name"].iloc[rows])


def findings_of(
    graph: Graph, names: NameSource | None, columns: Mapping[str, pd.Series]
) -> Findings:
    """Each of the `columns` has a value for every node, in key order."""
    graph = undirected(graph) if graph.directed else graph
    keys = pd.Series(graph.keys.to_numpy(object), dtype=object)
    own = names.of(node_set(graph), graph.keys).set_axis(keys.index) if names else keys
    people = pd.DataFrame({"name": own.where(own.notna(), keys), "contacts": contact_counts(graph)})
    for name, values in columns.items():
        people[name] = values.astype(object).set_axis(keys.index)
    if "brokerage" in people:
        if not people["brokerage"].dropna().map(is_number).all():
            raise DataError(
                f"{columns['brokerage'].name or 'brokerage'!r} is not always a number. "
                "Give another for the brokerage (--brokerage)."
            )
        scores = pd.to_numeric(people["brokerage"]).astype(float)
        people["brokerage"] = scores.replace([np.inf, -np.inf], np.nan)
    if "community" in people:
        people["community"] = people["community"].map(top_level, na_action="ignore")
    if "is_seed" in people:
        people["is_seed"] = people["is_seed"].map(lambda value: value == 1, "ignore").eq(True)
    carried = graph.nodes.set_axis(keys.index)
    carried = carried.loc[:, [not c.astype(object).equals(own) for _, c in carried.items()]]
    return Findings(
        graph, people.join(rename_clashing_columns(carried, {*people, *ROLES, "seed", "hops"}))
    )


def top_level(community: object) -> str:
    """A picture shows a hierarchy by its coarsest communities."""
    return str(community[0] if isinstance(community, list) and community else community)


def by_role(candidates: Iterable[tuple[type[Result], str, T]]) -> dict[str, T]:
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
    """The `results` take the ROLES that suit them, unless those are among the `named` ones."""
    suited = by_role(
        (type(r), r.summary.get("algorithm", ""), r) for r in results if isinstance(r, NodeResult)
    )
    suited = {role: result for role, result in suited.items() if role not in (named or {})}
    reserved = {"name", "contacts", "seed"}
    shown = suited | {
        unique_name(str(name), reserved): result
        for name, result in (named or {}).items()
        if name in ROLES or result not in suited.values()
    }
    findings = findings_of(graph, names, {n: align_result(graph.keys, r) for n, r in shown.items()})
    return replace(
        findings,
        seeds=seeds if isinstance(seeds := shown.get("is_seed"), Seeds) else None,
        suggestions=[result for result in results if isinstance(result, Edges)],
        weak_points=[result for result in results if isinstance(result, Marks | Bridges)],
        other_scores={
            name: lower_is_better(result)
            for name, result in shown.items()
            if name not in ROLES and (isinstance(result, Scores) or value_type(result) is float)
        },
    )
