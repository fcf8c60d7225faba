"""Build a report's findings from the results that are stored in a database."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.catalogue import Algorithm, Category, Role
from neo4j_sna.database import Store
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import locate
from neo4j_sna.graph.names import NameSource, resolve_keys
from neo4j_sna.graph.pairs import pairs_from_table
from neo4j_sna.graph.vectors import vectors_from_cells
from neo4j_sna.graph.view import Orientation, View
from neo4j_sna.report.columns import ReportColumn, require_numbers
from neo4j_sna.report.findings import (
    CONTACTS,
    ROLE_TYPES,
    ROLES,
    Findings,
    build_findings,
    default_title,
)
from neo4j_sna.report.section import MAX_TABLE_ROWS
from neo4j_sna.results import Result, Vectors, unique_name
from neo4j_sna.results.vectors import has_vector
from neo4j_sna.runtime.notices import log, warn

_STORED_REMARK = (
    "The results were stored earlier, so they may have been computed from other ties or dates."
)


class StoredStep(NamedTuple):
    """Where a job stores one algorithm's result: in a property, or else as relationships."""

    algorithm: Algorithm
    write: str | None
    write_type: str | None


def stored_findings(
    store: Store,
    selection: Selection,
    properties: Mapping[str, str],
    named_by: str | None = None,
    nodes: Sequence[str] = (),
    *,
    steps: Sequence[StoredStep] = (),
    orientation: Orientation | None = None,
    encoded: Sequence[str] = (),
) -> Findings:
    """Read the selected graph and its stored results.

    Args:
        store: The database.
        selection: The graph.
        properties: The property for each role. Any other role is looked for under its own name.
        named_by: The property that holds the nodes' names.
        nodes: The keys or names of the nodes with whose neighbourhoods the report opens.
        steps: Further results to show.
        orientation: The direction in which to draw the edges.
        encoded: The columns for colour and size, which may be any stored properties.
    """
    names = store.names(selection, named_by)
    if not selection.location and store.has_point_locations(selection):
        selection = replace(selection, location=("location",))
    result_names = {*ROLES, *properties.values(), *(step.write for step in steps)}
    known = {*store.vocabulary()["property"], *selection.define} - result_names
    selection = selection.with_properties(name for name in encoded if name in known)
    view = View("undirected" if selection.shape.via else orientation or "undirected", "")
    (graph,) = store.project(selection, [view])
    chosen = locate(graph.keys, resolve_keys(nodes, graph.keys, names, "the graph"))
    algorithms = {step.write: step.algorithm.name for step in steps if step.write}
    for name in properties.values():
        if name in algorithms and not store.has_property(name):
            raise DataError(
                f"The job's {name!r} is not stored yet. Run it first: neo4j-sna run JOB"
            )
    columns, roles = _read_role_columns(store, graph, properties)
    for role, title in roles.items():
        algorithm = algorithms.get(properties.get(role, role))
        columns[title] = replace(columns[title], algorithm=algorithm)
    unread = [s for s in steps if s.write_type or s.write not in properties.values()]
    others, pairs, positions = _read_steps(store, graph, unread)
    if not (columns or others or pairs or encoded or positions is not None):
        raise DataError(
            "These nodes hold no brokerage, community or is_seed. Store them with `neo4j-sna "
            "enrich` or --write, name your own with --brokerage, --community and --is-seed, or "
            "colour the nodes by any property with --color."
        )
    for role in ROLES:
        if role not in roles and not steps:
            log.info("No %s is stored, so the report leaves it out.", role)
    findings = build_findings(graph, names, columns | others, roles)
    if named_by and findings.people["name"].tolist() == graph.keys.tolist():
        read = store.read_defined_column if named_by in selection.define else store.read_property
        _require_values(named_by, read(graph, named_by))
    return replace(
        findings,
        results=pairs,
        positions=positions,
        remark=_STORED_REMARK,
        are_stored=True,
        chosen=list(dict.fromkeys(chosen.tolist())),
        caution=_check_for_another_graph(store, selection, findings),
    )


def neighbourhood_findings(
    store: Store, graph: Graph, names: NameSource, properties: Mapping[str, str]
) -> Findings:
    """Read whichever results are stored on the nodes of a neighbourhood."""
    columns, roles = _read_role_columns(store, graph, properties, is_strict=False)
    findings = build_findings(graph, names, columns, roles)
    return replace(findings, is_a_neighbourhood=True, remark=_STORED_REMARK if columns else "")


def _read_role_columns(
    store: Store, graph: Graph, properties: Mapping[str, str], *, is_strict: bool = True
) -> tuple[dict[str, ReportColumn], dict[str, str]]:
    """Return the column of each role that has values, and its name. A named one must have some."""
    known = store.vocabulary()["property"]
    columns: dict[str, ReportColumn] = {}
    roles = {}
    for role in ROLES:
        name = properties.get(role, role)
        if name not in known and role not in properties:
            continue
        values = store.read_property(graph, name)
        if role in properties:
            _require_values(name, values)
        if role == Role.BROKERAGE and is_strict:
            require_numbers(name, values)
        column = ReportColumn.of(values, ROLE_TYPES[role])
        if values.notna().any() and (role != Role.BROKERAGE or column.is_numeric):
            roles[role] = unique_name(default_title(role) if name == role else name, set(columns))
            columns[roles[role]] = column
    return columns, roles


def _read_steps(
    store: Store, graph: Graph, steps: Sequence[StoredStep]
) -> tuple[dict[str, ReportColumn], dict[str, Result], np.ndarray | None]:
    """Return the columns that some steps have stored, their best pairs, and any positions."""
    columns, positions = {}, None
    pairs: dict[str, Result] = {}
    for algorithm, name, relationship_type in steps:
        if relationship_type:
            table = store.read_top_pairs(graph, relationship_type, algorithm.name, MAX_TABLE_ROWS)
            if len(table):
                title = unique_name(relationship_type, set(pairs))
                pairs[title] = pairs_from_table(graph, title, table)
        elif name and not store.has_property(name):
            warn(f"The job's {name!r} is not stored, so the report leaves it out. Run the job.")
        elif name and algorithm.category is Category.DRAWING:
            positions = _read_positions(store, graph, name)
        elif name and algorithm.result is not Vectors:
            values = store.read_property(graph, name)
            columns[name] = ReportColumn.of(
                values, algorithm.result, algorithm.ranks_lowest_first, algorithm.name
            )
    return columns, pairs, positions


def _read_positions(store: Store, graph: Graph, name: str) -> np.ndarray | None:
    """Return the stored layout, unless some node has no place in it."""
    cells = store.read_property(graph, name, packs_vectors=True).to_numpy()
    with suppress(DataError):
        vectors = vectors_from_cells(graph.keys, name, cells)
        if has_vector(vectors).all() and vectors.values.shape[1] == 2:
            return vectors.values
    log.info("Some nodes have no position in %r, so the report computes a new layout.", name)
    return None


def _check_for_another_graph(store: Store, selection: Selection, findings: Findings) -> str | None:
    """Warn if the stored results seem to come from another graph, and return that warning."""
    people = pd.DataFrame({"contacts": findings.people[CONTACTS].astype(int)})
    for role in (Role.BROKERAGE, Role.COMMUNITY):
        people[role.value] = findings.people.get(findings.roles.get(role), np.nan)
    people["brokerage"] = people["brokerage"].astype(float)
    edge_communities = _edge_communities(findings.graph, people)
    return store.warn_of_mismatched_results(selection, people, edge_communities)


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
