"""What a report is about: results that the database holds, or that a job has just computed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neo4j_sna.database import Store
from neo4j_sna.database.bolt.quoting import any_of
from neo4j_sna.database.read.checks.spelling import read_vocabulary
from neo4j_sna.database.read.identity import is_geographic
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.graph import undirected
from neo4j_sna.graph.view import View
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import Communities, Edges, NodeResult, Result, Scores, Seeds
from neo4j_sna.runtime.notices import log

_RESULTS = ("brokerage", "community", "is_seed")


@dataclass(frozen=True, eq=False)
class Findings:
    """`people` has a row a node, in key order: name, contacts, and whichever results there are."""

    graph: Graph  # undirected
    people: pd.DataFrame
    seeds: Seeds | None = None
    suggestions: Sequence[Edges] = ()

    def has(self, column: str) -> bool:
        return column in self.people and bool(self.people[column].notna().any())


def _findings(graph: Graph, columns: Mapping[str, pd.Series]) -> Findings:
    graph = undirected(graph) if graph.directed else graph
    people = pd.DataFrame(
        {
            "name": graph.keys.to_numpy(object),
            "contacts": np.diff(structure(graph).adjacency.indptr),
        }
    )
    for name, values in columns.items():
        held = pd.Series(values.astype(object).reindex(graph.keys).to_numpy(), dtype=object)
        people[name] = held.where(held.notna(), people[name]) if name == "name" else held
    if "brokerage" in people:
        people["brokerage"] = people["brokerage"].astype(float).replace([np.inf, -np.inf], np.nan)
    if "community" in people:
        people["community"] = people["community"].map(str, na_action="ignore")
    if "is_seed" in people:
        people["is_seed"] = people["is_seed"].eq(True)
    return Findings(graph, people)


def computed_findings(graph: Graph, results: Sequence[Result]) -> Findings:
    """The first result of each kind. Brokerage is a betweenness measure's; components come last."""
    brokers = [
        r for r in results if isinstance(r, Scores) and "betweenness" in r.summary["algorithm"]
    ]
    groups = [r for r in results if isinstance(r, Communities)]
    groups.sort(key=lambda result: result.summary["algorithm"] == "components")
    seeds = [r for r in results if isinstance(r, Seeds)]
    kinds: list[Sequence[NodeResult]] = [brokers, groups, seeds]
    findings = _findings(
        graph,
        {name: found[0].to_series() for name, found in zip(_RESULTS, kinds, strict=True) if found},
    )
    suggestions = [r for r in results if isinstance(r, Edges)]
    return replace(findings, seeds=seeds[0] if seeds else None, suggestions=suggestions)


def stored_findings(
    store: Store, selection: Selection, names: Mapping[str, str | None]
) -> Findings:
    """A property that `names` leaves open is looked for under its usual name."""
    selection.warn_of_unused_parameters()
    known = read_vocabulary(store.connection)["property"]
    if location := names["location"] or _usual_location(store, selection):
        selection = replace(selection, location=(location,))
    graph = store.project(selection, [View("undirected", "")])[0]
    wanted = {
        role: names[role] or role for role in ("name", *_RESULTS) if names[role] or role in known
    }
    columns = {role: store.read_property(graph, name) for role, name in wanted.items()}
    columns = {role: values for role, values in columns.items() if values.notna().any()}
    for role in wanted.keys() - columns.keys():
        if names[role]:
            raise DataError(f"No selected node holds {names[role]!r}. Check it, and --label.")
    if "brokerage" in columns and not columns["brokerage"].dropna().map(is_number).all():
        raise DataError(
            f"{wanted['brokerage']!r} is not always a number. Name another with --brokerage."
        )
    if not columns.keys() & set(_RESULTS):
        raise DataError(
            "These nodes hold no brokerage, community or is_seed. Store some with --write, "
            "or give your own names with --brokerage, --community and --is-seed."
        )
    for role in _RESULTS:
        if role not in columns:
            log.info("No %s is stored, so the report leaves it out.", role)
    return _findings(graph, columns)


def _usual_location(store: Store, selection: Selection) -> str | None:
    """`location`, if it is a geographic point wherever it is set."""
    held, points = store.connection.fetch(
        f"MATCH (n{any_of(selection.labels)}) "
        f"RETURN count(n.location), count(CASE WHEN {is_geographic('n.location')} THEN 1 END)",
        {},
    )
    return "location" if 0 < held == points else None
