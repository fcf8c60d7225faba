"""Build a report's findings from the results that are stored in a database."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from neo4j_sna.database import Store
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import locate
from neo4j_sna.graph.names import NameSource, resolve_keys
from neo4j_sna.graph.view import View
from neo4j_sna.graph.weights import is_number
from neo4j_sna.report.findings import ROLES, Findings, build_findings
from neo4j_sna.runtime.notices import log


def stored_findings(
    store: Store,
    selection: Selection,
    properties: Mapping[str, str],
    named_by: str | None = None,
    nodes: Sequence[str] = (),
) -> Findings:
    """Read the selected graph and its stored results.

    `properties` names the property for each role. A role that it omits is looked for under the
    role's own name. The report opens with the neighbourhoods of `nodes`, which are keys or names.
    """
    names = store.names(selection, named_by)
    if not selection.location and store.has_point_locations(selection):
        selection = replace(selection, location=("location",))
    graph = store.project(selection, [View("undirected", "")])[0]
    chosen = locate(graph.keys, resolve_keys(nodes, graph.keys, names, "the graph"))
    columns = _read_role_columns(store, graph, properties)
    if not columns:
        raise DataError(
            "These nodes hold no brokerage, community or is_seed. Store them with `neo4j-sna "
            "enrich` or --write, or name your own with --brokerage, --community and --is-seed."
        )
    for role in ROLES:
        if role not in columns:
            log.info("No %s is stored, so the report leaves it out.", role)
    findings = build_findings(graph, names, columns)
    if named_by and findings.people["name"].tolist() == graph.keys.tolist():
        read = store.read_defined_column if named_by in selection.define else store.read_property
        _require_values(named_by, read(graph, named_by))
    people = findings.people.reindex(columns=["contacts", "brokerage", "community"])
    caution = store.warn_of_mismatched_results(selection, people, _edge_communities(graph, people))
    return replace(findings, chosen=list(dict.fromkeys(chosen.tolist())), caution=caution)


def neighbourhood_findings(
    store: Store, graph: Graph, names: NameSource, properties: Mapping[str, str]
) -> Findings:
    """Read whichever results are stored on the nodes of a neighbourhood."""
    columns = _read_role_columns(store, graph, properties)
    if "brokerage" in columns and not columns["brokerage"].dropna().map(is_number).all():
        del columns["brokerage"]
    return replace(build_findings(graph, names, columns), is_a_neighbourhood=True)


def _read_role_columns(
    store: Store, graph: Graph, properties: Mapping[str, str]
) -> dict[str, pd.Series]:
    """Return the stored values for each role that has any. A property that was named must."""
    known = store.vocabulary()["property"]
    names = {role: role for role in ROLES if role in known} | dict(properties)
    columns = {role: store.read_property(graph, name) for role, name in names.items()}
    for role, name in properties.items():
        _require_values(name, columns[role])
    return {role: values for role, values in columns.items() if values.notna().any()}


def _require_values(name: str, values: pd.Series) -> None:
    if values.isna().all():
        raise DataError(
            f"No selected node holds {name!r}. Store it first, or check that name and --label."
        )


def _edge_communities(graph: Graph, people: pd.DataFrame) -> np.ndarray:
    """Return two rows of community codes, with a column for each edge whose ends both have one."""
    codes, adjacency = pd.factorize(people["community"])[0], structure(graph).adjacency
    ends = np.stack([codes[adjacency.sources()], codes[adjacency.indices]])
    return ends[:, (ends >= 0).all(axis=0)]
