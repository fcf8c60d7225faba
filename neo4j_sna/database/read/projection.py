"""Read a whole graph: the selected nodes, and edges that are stored or that the options define."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.checks.absent_properties import explain_absent_property
from neo4j_sna.database.read.checks.comparisons import find_type_mismatches
from neo4j_sna.database.read.checks.mismatches import explain_name_mismatch
from neo4j_sna.database.read.checks.size import GraphSize
from neo4j_sna.database.read.checks.spelling import (
    Vocabulary,
    explain_query,
    unknown_names_in_filters,
)
from neo4j_sna.database.read.chunks import IdPartition, read_by_partitions
from neo4j_sna.database.read.frames import read_properties
from neo4j_sna.database.read.identity import ReadContext, identify_all
from neo4j_sna.database.read.memberships import project_memberships, read_all_memberships
from neo4j_sna.database.read.relationships import (
    Relationships,
    WeightProperties,
    build_raw_graph,
    concatenate_relationships,
    fetch_relationships,
    read_relationships,
)
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.view import View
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
    if selection.cypher:
        columns, unknown_in_cypher = explain_query(
            connection, selection.cypher, selection.parameters, vocabulary
        )
        _check_cypher_columns(columns, weights)
        unknown_names += unknown_in_cypher
        raw_fields["aggregation"] = "max"  # A symmetric pattern returns each pair twice.
        if "weight" in columns:
            weights = {"weight": False, **weights}
            raw_fields["weight"] = "weight"

    check_size(size)
    ids, keys, locations = identify_all(connection, selection, size.nodes)
    origin = context.origin(ids)
    if selection.shape.via:
        raw = project_memberships(
            read_all_memberships(connection, selection, ids), selection, ids, keys, weights
        )
    elif selection.cypher:
        raw = build_raw_graph(
            origin, keys, _read_cypher_edges(connection, selection, weights), weights, **raw_fields
        )
    else:
        raw = build_raw_graph(
            origin, keys, read_relationships(connection, ids, selection, weights), weights
        )
    properties = read_properties(connection, selection.shape.properties, ids)
    raw = replace(raw, origin=origin, locations=locations, properties=properties)
    _report_unknown_names(raw, unknown_names)
    _warn_of_mismatches(connection, selection, raw)
    return raw


def _check_cypher_columns(columns: list[str], weights: WeightProperties) -> None:
    """Raise OptionError unless the `cypher` option returns `source`, `target` and each weight."""
    if not {"source", "target"} <= set(columns):
        raise OptionError(
            f"cypher must return two nodes as `source` and `target`, but returns {columns}. "
            "End it like this: RETURN a AS source, b AS target"
        )
    if missing := set(weights) - set(columns):
        name = next(iter(missing))
        raise OptionError(f"cypher returns no column {name!r}. {suggest(name, columns)}")


def _read_cypher_edges(
    connection: Connection, selection: Selection, weights: WeightProperties
) -> Relationships:
    """Read the rows of the `cypher` option as relationships."""

    def read(partition: IdPartition) -> Relationships:
        # labels() fails on anything but a node, whereas id() would accept a relationship too.
        match = (
            f"CALL () {{\n{selection.cypher}\n}} WITH * "
            "WHERE labels(source) IS NOT NULL AND labels(target) IS NOT NULL "
            f"AND {partition.predicate(connection.id_of('source'))}"
        )
        parameters = {**selection.parameters, **partition.parameters}
        target_id = connection.id_of("target")
        weight_columns = [quote(name) for name in weights]
        return fetch_relationships(connection, match, parameters, target_id, weight_columns)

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
        suspects = "edge_where" if selection.edge_where else "the labels and types"
        advice = explain_name_mismatch(connection, selection) or f"Check {suspects}."
        if selection.shape.via:
            advice += " via takes one step to the thing; for more, use cypher."
        warn(f"No {raw.noun} joins two of the selected nodes. {advice}")


def warn_of_dropped_weights(raw: RawGraph, view: View) -> None:
    """Warn if `cypher` returned several weights for a pair, and no aggregation was chosen.

    By default such a pair keeps its largest weight, whereas stored weights would be added up.
    """
    name = raw.weight if view.weight is None else view.weight
    if view.aggregation or not name:
        return
    rows = pd.DataFrame({"a": raw.sources, "b": raw.targets, "weight": raw.weights[name]})
    rows = rows[raw.sources != raw.targets]
    is_dropped = rows.duplicated(["a", "b"])
    if view.orientation in (None, "undirected"):
        # A pair that is returned in both directions with the same weight loses nothing.
        rows[["a", "b"]] = np.sort(rows[["a", "b"]], axis=1)
        is_dropped |= rows.duplicated(["a", "b"]) & ~rows.duplicated()
    pairs = rows.loc[is_dropped, ["a", "b"]].drop_duplicates()
    if len(pairs):
        source, target = (key_at(raw.keys, end) for end in pairs.iloc[0])
        warn(
            f"cypher gives several weights for {counted(len(pairs), 'pair')}, such as {source!r} "
            f"and {target!r}. Only the largest counts, where types would add them up. Choose an "
            "aggregation (--aggregation), or filter stored relationships with edge_where instead."
        )
