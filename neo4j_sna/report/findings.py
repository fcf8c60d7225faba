"""The data that a report presents: a graph, the names of its nodes, and results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.errors import OptionError, suggest
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import in_plain_view, node_set, out_degrees
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.values import align_result, key_rows
from neo4j_sna.report.columns import ReportColumn, require_numbers
from neo4j_sna.report.section import NodeLink, link_to
from neo4j_sna.results import (
    ChosenNodes,
    Communities,
    Grouping,
    NodeResult,
    Result,
    Scores,
    Seeds,
    Vectors,
    lower_is_better,
    unique_name,
)
from neo4j_sna.results.vectors import Positions

ROLES = tuple(role.value for role in Role)
ROLE_TYPES: dict[str, type[Result]] = {
    Role.BROKERAGE: Scores,
    Role.COMMUNITY: Communities,
    Role.SEEDS: Seeds,
}
CONTACTS = "contacts"
T = TypeVar("T")


class SourceFile(NamedTuple):
    """The file that a graph was read from, and what was done to it."""

    name: str
    shape: Shape


@dataclass(frozen=True, eq=False)
class Findings:
    """The contents of a report.

    Attributes:
        graph: The graph, without direction or weights.
        original: The graph as it was given.
        names: The name of each node, or None.
        columns: The results, then `contacts` (the degree), and then the node properties.
        roles: The name of the column that fills each of the ROLES, if one does.
        results: Every result that is at hand, by name. A stored one has only its column.
        positions: The nodes' positions, if a layout was given for all of them.
        file: The source, unless that is a database or the user's own data.
        chosen: The positions of the nodes whose ego networks the user asked to see.
        colour_column: The column that first colours the nodes, once that has been chosen.
        remark: A sentence about the results, to follow the description of the data.
        are_stored: Whether the results were read from a database.
        caution: A warning to display at the top of the page.
        is_a_neighbourhood: Whether the page shows only a neighbourhood, and not a whole graph.
    """

    graph: Graph
    original: Graph
    names: np.ndarray
    columns: Mapping[str, ReportColumn]
    roles: Mapping[str, str]
    results: Mapping[str, Result] = field(default_factory=dict)
    positions: np.ndarray | None = None
    file: SourceFile | None = None
    chosen: Sequence[int] = ()
    colour_column: str | None = None
    remark: str = ""
    are_stored: bool = False
    caution: str | None = None
    is_a_neighbourhood: bool = False

    @cached_property
    def people(self) -> pd.DataFrame:
        """Return a row for each node, with its name or else its key as `name`, and the columns."""
        names = np.where(pd.isna(self.names), self.graph.keys.to_numpy(object), self.names)
        columns = {name: column.values for name, column in self.columns.items()}
        return pd.DataFrame({"name": pd.Series(names, dtype=object), **columns})

    def link(self, row: int) -> NodeLink:
        """Return the link to the node at a position."""
        link = link_to(self.graph.keys[row], self.names[row])
        return replace(link, has_namesake=bool(self._have_namesakes[row]))

    @cached_property
    def _have_namesakes(self) -> np.ndarray:
        return np.asarray(self.people["name"].astype(str).duplicated(keep=False))

    def links_of(self, keys: Iterable[Any]) -> list[NodeLink]:
        """Return the links to the nodes with the given keys."""
        return list(map(self.link, self._rows_of(keys)))

    def _rows_of(self, keys: Iterable[Any]) -> np.ndarray:
        return key_rows(self.graph.keys, pd.Index(list(keys), object, tupleize_cols=False))

    def ranked(self, name: str) -> np.ndarray:
        """Return the positions of the nodes that have a score in a column, the best first."""
        column = self.columns[name]
        rows = np.flatnonzero(column.values.notna())
        scores = column.numbers[rows]
        return rows[np.argsort(scores if column.lowest_first else -scores, kind="stable")]

    def chosen_rows(self, name: str) -> np.ndarray:
        """Return the flagged nodes' positions, by rank if that is known and else by contacts."""
        result = self.results.get(name)
        if isinstance(result, ChosenNodes):
            return self._rows_of(result.nodes)
        rows = self.ranked(CONTACTS)
        return np.asarray(rows[self.columns[name].values.to_numpy()[rows]])

    def find_column(self, option: str, name: str) -> str:
        """Return the column that an option names, perhaps by its role, or raise OptionError."""
        if name in self.columns or name in self.roles:
            return name if name in self.columns else self.roles[name]
        raise OptionError(
            f"{option} cannot use {name!r}. It takes a result or a property that has one value for "
            f"each node, other than the names. {suggest(name, self.columns)} In Python, read a "
            "property with properties=."
        )

    def describe_column(self, name: str) -> str:
        """Return a column's name and, if that does not say which it was, its algorithm."""
        algorithm = self.columns[name].algorithm
        return f"{name} ({algorithm})" if algorithm and algorithm not in name else name

    @property
    def has_local_brokerage(self) -> bool:
        """Return whether brokerage is known to have been measured within two hops."""
        algorithm = ALGORITHMS.get(self.columns[self.roles[Role.BROKERAGE]].algorithm or "")
        return algorithm is not None and algorithm.required_hops is not None

    def describe_groups(self, name: str) -> str:
        """Return what to call the groups of a column: "communities", or "groups by team"."""
        if name == self.roles.get(Role.COMMUNITY):
            algorithm = ALGORITHMS.get(self.columns[name].algorithm or "")
            if algorithm and algorithm.role is Role.COMMUNITY:
                return "communities"
            if self.are_stored and "communit" in name.lower():  # Only the name can tell.
                return "communities"
        return f"groups by {name}"


def build_findings(
    graph: Graph,
    names: NameSource | None,
    results: Mapping[str, ReportColumn],
    roles: Mapping[str, str],
) -> Findings:
    """Build the findings from the columns of some results, and the graph's own properties."""
    plain = in_plain_view(graph, weighted=False)
    node_names = np.full(graph.node_count, None)
    if names:
        given = names.get_names(node_set(graph), graph.keys)
        node_names = given.astype(object).where(given.notna(), None).to_numpy()
    taken = {"name", CONTACTS, "hops"}
    titles = {name: unique_name(name, taken) for name in results}
    columns = {titles[name]: column for name, column in results.items()}
    columns[CONTACTS] = ReportColumn.of(pd.Series(out_degrees(plain)), Scores)
    for name, values in graph.nodes.items():
        column = ReportColumn.of(values)
        # The property that supplied the names, or the groups, would otherwise appear twice.
        is_result = name in results and _have_same_text(values, results[name].values)
        if not is_result and not _have_same_text(column.values, pd.Series(node_names)):
            columns[unique_name(str(name), {*taken, *columns})] = column
    columns = {name: column for name, column in columns.items() if _has_values(name, column)}
    roles = {role: titles[name] for role, name in roles.items() if titles[name] in columns}
    return Findings(plain, graph, node_names, columns, roles)


def _has_values(name: str, column: ReportColumn) -> bool:
    return name == CONTACTS or bool(column.values.notna().any())


def _have_same_text(first: pd.Series, second: pd.Series) -> bool:
    if first.isna().tolist() != second.isna().tolist():
        return False
    return list(map(str, first.dropna())) == list(map(str, second.dropna()))


def default_title(role: str) -> str:
    """Return the name of a role's column, if the user did not give its result another."""
    return "seed" if role == Role.SEEDS else role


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
    named: Mapping[str, Result] | None = None,
) -> Findings:
    """Build the findings from results in memory.

    Args:
        graph: The graph on which the results were computed.
        results: Results that fill the ROLES that suit them, unless `named` fills those already.
        names: The display names of the nodes.
        named: Results by name. A name that is one of the ROLES fills that role.
    """
    by_name, roles = _name_results(results, named or {})
    role_by_name = {name: role for role, name in roles.items()}
    columns, positions = {}, None
    for name, result in by_name.items():
        if isinstance(result, Positions) and result.keys.equals(graph.keys):
            positions = result.values
        elif isinstance(result, NodeResult) and not isinstance(result, Vectors):
            values = align_result(graph.keys, result)
            result_type: type[Result] = type(result)
            if role := role_by_name.get(name):
                result_type = ROLE_TYPES[role]
            if role == Role.BROKERAGE:
                require_numbers(name, values)
            columns[name] = ReportColumn.of(
                values, result_type, lower_is_better(result), result.summary.get("algorithm")
            )
    roles = {role: name for role, name in roles.items() if name in columns}
    findings = build_findings(graph, names, columns, roles)
    return replace(findings, results=by_name, positions=positions)


def _name_results(
    results: Sequence[Result], named: Mapping[str, Result]
) -> tuple[dict[str, Result], dict[str, str]]:
    """Return all the results by name, and the name of the one that fills each role."""
    candidates = [
        (type(result), result.summary.get("algorithm", ""), result)
        for result in results
        if isinstance(result, NodeResult)
    ]
    by_role = assign_roles(candidates) | {role: named[role] for role in ROLES if role in named}
    name_of = {id(result): str(name) for name, result in named.items() if name not in ROLES}
    by_name: dict[str, Result] = {}
    roles = {}
    for role in filter(by_role.__contains__, ROLES):
        own_name = None if role in named else name_of.get(id(by_role[role]))
        roles[role] = own_name or unique_name(default_title(role), set(name_of.values()))
        by_name[roles[role]] = by_role[role]
    by_name |= {str(name): result for name, result in named.items() if name not in ROLES}
    for result in results:
        if not any(result is other for other in by_name.values()):
            by_name[unique_name(result.summary.get("algorithm", "result"), set(by_name))] = result
    return by_name, roles
