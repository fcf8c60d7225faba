"""Read a whole graph: the selected nodes, and edges that are stored or that the options define."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.checks.absent_properties import explain_absent_property
from neo4j_sna.database.read.checks.comparisons import find_type_mismatches
from neo4j_sna.database.read.checks.mismatches import explain_name_mismatch
from neo4j_sna.database.read.checks.patterns import check_derivations
from neo4j_sna.database.read.checks.size import GraphSize
from neo4j_sna.database.read.checks.spelling import (
    Vocabulary,
    explain_query,
    unknown_names_in_filters,
)
from neo4j_sna.database.read.chunks import IdPartition, read_by_partitions
from neo4j_sna.database.read.expansions import WeightProperties, expand_query
from neo4j_sna.database.read.frames import read_properties
from neo4j_sna.database.read.identity import ReadContext, identify_all
from neo4j_sna.database.read.matches import read_matches
from neo4j_sna.database.read.memberships import build_raw_memberships, read_all_memberships
from neo4j_sna.database.read.relationships import (
    Relationships,
    build_raw_graph,
    concatenate_relationships,
    fetch_relationships,
    read_relationships,
)
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.time_queries import read_in_window
from neo4j_sna.errors import DataError, OptionError, suggest
from neo4j_sna.graph.events import form_edges
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.runtime.notices import warn


def read_projection(
    context: ReadContext,
    weights: WeightProperties,
    vocabulary: Vocabulary,
    size: GraphSize,
    check_size: Callable[[GraphSize], None],
) -> RawGraph:
    """Read the selected nodes and their edges, and warn of likely mistakes in the selection.

    `check_size` is called with `size` before any node is read, and may refuse the graph.
    """
    connection, selection = context.connection, context.selection
    raw_fields: dict[str, Any] = {}
    unknown_names = unknown_names_in_filters(connection, selection, vocabulary)
    unknown_names += check_derivations(connection, selection, weights, vocabulary)
    if selection.cypher:
        columns, unknown_in_cypher = explain_query(
            connection, selection.cypher, selection.parameters, vocabulary
        )
        timing = selection.shape.timing
        _check_cypher_columns(columns, [*weights, timing.time] if timing else [*weights])
        unknown_names += unknown_in_cypher
        raw_fields["aggregation"] = "max"  # A symmetric pattern returns each pair twice.
        if "weight" in columns:
            weights = {"weight": False, **weights}
            raw_fields["weight"] = "weight"

    check_size(size)
    ids, keys, locations = identify_all(connection, selection, size.nodes)
    origin = context.origin(ids)

    def read_edges(timed: Selection) -> RawGraph:
        if timed.shape.via:
            memberships = read_all_memberships(connection, timed, ids)
            events = build_raw_memberships(memberships, timed, ids, keys)
        else:
            rows = _read_events(connection, ids, timed, weights)
            events = build_raw_graph(
                replace(origin, selection=timed), keys, rows, weights, **raw_fields
            )
        return form_edges(events, timed.shape, weights, may_be_empty=True)

    raw = read_in_window(connection, selection, read_edges)
    properties = read_properties(connection, selection, ids)
    raw = replace(raw, origin=origin, locations=locations, properties=properties)
    _report_unknown_names(raw, unknown_names)
    _warn_of_mismatches(connection, selection, raw)
    return raw


def _read_events(
    connection: Connection, ids: np.ndarray, selection: Selection, weights: WeightProperties
) -> Relationships:
    """Read the rows of `cypher`, the matches of `pattern`, or else the stored relationships."""
    if selection.cypher:
        return _read_cypher_edges(connection, selection, weights)
    if selection.pattern:
        return read_matches(connection, ids, selection, weights)
    return read_relationships(connection, ids, selection, weights)


def _check_cypher_columns(columns: list[str], required: list[str]) -> None:
    """Raise OptionError unless the `cypher` option returns `source`, `target` and the rest."""
    if not {"source", "target"} <= set(columns):
        raise OptionError(
            f"cypher must return two nodes as `source` and `target`, but returns {columns}. "
            "End it like this: RETURN a AS source, b AS target"
        )
    if missing := set(required) - set(columns):
        name = next(iter(missing))
        raise OptionError(f"cypher returns no column {name!r}. {suggest(name, columns)}")


def _read_cypher_edges(
    connection: Connection, selection: Selection, weights: WeightProperties
) -> Relationships:
    """Read the rows of the `cypher` option as relationships."""

    def read(partition: IdPartition) -> Relationships:
        predicate = partition.predicate(connection.id_of("source"))
        expansion = expand_query(connection, selection, weights, predicate)
        parameters = {**selection.parameters, **partition.parameters}
        return fetch_relationships(connection, expansion, parameters)

    try:
        return concatenate_relationships(read_by_partitions(read, IdPartition(1, 0)), weights)
    except (OptionError, DataError) as error:
        if "node" not in str(error).lower():
            raise
        raise OptionError(
            "cypher must return the nodes themselves as `source` and `target`, not their "
            f"properties. {str(error).splitlines()[0]}"
        ) from error


def _report_unknown_names(raw: RawGraph, unknown_names: list[str]) -> None:
    """Warn of each unknown name in the user's Cypher, or raise DataError if there are no edges.

    An unknown name may be intended, as in `n.banned IS NULL`, so it is not always an error.
    """
    if unknown_names and not len(raw.sources):
        raise DataError(f"The graph has no edges. {' '.join(unknown_names)}")
    for message in unknown_names:
        warn(message)


def _warn_of_mismatches(connection: Connection, selection: Selection, raw: RawGraph) -> None:
    """Warn of filters that compare different types, and of a graph with no nodes or no edges."""
    for message in find_type_mismatches(connection, selection):
        warn(message, urgent=True)
    if not len(raw.keys):
        cause = explain_absent_property(connection, selection) or ""
        warn(f"No node was selected: the graph is empty. {cause}".rstrip())
    elif not len(raw.sources):
        suspects = "the labels and the pattern" if selection.pattern else "the labels and types"
        if selection.edge_where:
            suspects = "edge_where"
        advice = explain_name_mismatch(connection, selection) or f"Check {suspects}."
        if selection.shape.via:
            advice += " via takes one step to the thing; for more, use pattern."
        warn(f"No {raw.noun} joins two of the selected nodes. {advice}")
