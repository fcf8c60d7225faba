"""Findings from the results that a database holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from neo4j_sna.database import Store
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.checks.stored_results import warn_of_mismatched_results
from neo4j_sna.database.read.identity import is_geographic
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import locate
from neo4j_sna.graph.names import NameSource, resolve_keys
from neo4j_sna.graph.view import View
from neo4j_sna.graph.weights import is_number
from neo4j_sna.report.findings import ROLES, Findings, findings_of
from neo4j_sna.runtime.notices import log


def stored_findings(
    store: Store,
    selection: Selection,
    properties: Mapping[str, str],
    named_by: str | None = None,
    nodes: Sequence[str] = (),
) -> Findings:
    """A role that `properties` leaves open is looked for under its own name."""
    names = store.names(selection, named_by)
    if not selection.location and _has_usual_location(store, selection):
        selection = replace(selection, location=("location",))
    graph = store.project(selection, [View("undirected", "")])[0]
    chosen = locate(graph.keys, resolve_keys(nodes, graph.keys, names, "the graph"))
    columns = _stored_columns(store, graph, properties)
    if not columns:
        raise DataError(
            "These nodes hold no brokerage, community or is_seed. Store them with `neo4j-sna "
            "enrich` or --write, or name your own with --brokerage, --community and --is-seed."
        )
    for role in (role for role in ROLES if role not in columns):
        log.info("No %s is stored, so the report leaves it out.", role)
    findings = findings_of(graph, names, columns)
    if named_by and findings.people["name"].tolist() == graph.keys.tolist():
        _check_held(named_by, store.read_property(graph, named_by))
    people = findings.people.reindex(columns=["contacts", "brokerage", "community"])
    codes, adjacency = pd.factorize(people["community"])[0], structure(graph).adjacency
    ends = np.stack([codes[adjacency.sources()], codes[adjacency.indices]])
    caution = warn_of_mismatched_results(
        store.connection, selection, people, ends[:, (ends >= 0).all(axis=0)]
    )
    return replace(findings, chosen=list(dict.fromkeys(chosen.tolist())), caution=caution)


def neighbourhood_findings(
    store: Store, graph: Graph, names: NameSource, properties: Mapping[str, str]
) -> Findings:
    """A neighbourhood, with whichever results it holds."""
    columns = _stored_columns(store, graph, properties)
    if "brokerage" in columns and not columns["brokerage"].dropna().map(is_number).all():
        del columns["brokerage"]
    return replace(findings_of(graph, names, columns), is_a_neighbourhood=True)


def _stored_columns(
    store: Store, graph: Graph, properties: Mapping[str, str]
) -> dict[str, pd.Series]:
    known = store.vocabulary()["property"]
    wanted = {role: role for role in ROLES if role in known} | dict(properties)
    columns = {role: store.read_property(graph, name) for role, name in wanted.items()}
    for role, name in properties.items():
        _check_held(name, columns[role])
    return {role: values for role, values in columns.items() if values.notna().any()}


def _check_held(name: str, values: pd.Series) -> None:
    if values.isna().all():
        raise DataError(f"No selected node holds {name!r}. Check it, and --label.")


def _has_usual_location(store: Store, selection: Selection) -> bool:
    """Whether `location` is a geographic point wherever it is set."""
    held, points = store.connection.fetch(
        f"MATCH (n{label_expression(selection.labels)}) "
        f"RETURN count(n.location), count(CASE WHEN {is_geographic('n.location')} THEN 1 END)",
        {},
    )
    return bool(0 < held == points)
