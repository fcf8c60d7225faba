"""Read a whole graph: the selected nodes, and their stored or derived edges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.checks.mismatches import other_labels, type_clashes
from neo4j_sna.database.read.checks.size import GraphSize
from neo4j_sna.database.read.checks.spelling import Vocabulary, explain, unknown_names_in_filters
from neo4j_sna.database.read.chunks import Share, by_shares
from neo4j_sna.database.read.frames import read_properties
from neo4j_sna.database.read.identity import ReadContext, identify_all
from neo4j_sna.database.read.memberships import memberships_of_all, tied_by
from neo4j_sna.database.read.relationships import (
    Relationships,
    WeightProperties,
    fetch_relationships,
    joined,
    raw_graph,
    read_relationships,
)
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.view import View
from neo4j_sna.runtime.notices import warn


def read_projection(
    reading: ReadContext,
    weights: WeightProperties,
    known: Vocabulary,
    size: GraphSize,
    check_size: Callable[[GraphSize], None],
) -> RawGraph:
    connection, selection, _ = reading
    facts: dict[str, Any] = {}
    unknown_names = unknown_names_in_filters(connection, selection, known)
    if selection.cypher:
        columns, more_unknown = explain(connection, selection.cypher, selection.parameters, known)
        _check_columns(columns, weights)
        unknown_names += more_unknown
        facts["aggregation"] = "max"  # a symmetric pattern gives each pair twice
        if "weight" in columns:
            weights, facts["weight"] = {"weight": False, **weights}, "weight"

    check_size(size)
    ids, keys, locations = identify_all(connection, selection, size.nodes)
    origin = reading.origin(ids)
    if selection.shape.via:
        raw = tied_by(memberships_of_all(connection, selection, ids), selection, ids, keys, weights)
    elif selection.cypher:
        raw = raw_graph(origin, keys, _derived(connection, selection, weights), weights, **facts)
    else:
        raw = raw_graph(
            origin, keys, read_relationships(connection, ids, selection, weights), weights
        )
    properties = read_properties(connection, selection.shape.properties, ids)
    raw = replace(raw, origin=origin, locations=locations, properties=properties)
    _report_unknown(raw, unknown_names)
    _report_mismatches(connection, selection, raw)
    return raw


def _check_columns(columns: list[str], weights: WeightProperties) -> None:
    if not {"source", "target"} <= set(columns):
        raise OptionError(
            f"cypher must return two nodes as `source` and `target`, but returns {columns}. "
            "End it like this: RETURN a AS source, b AS target"
        )
    for name in set(weights) - set(columns):
        raise OptionError(f"cypher returns no column {name!r}. {suggest(name, columns)}")


def _derived(
    connection: Connection, selection: Selection, weights: WeightProperties
) -> Relationships:
    def read(share: Share) -> Relationships:
        # labels() fails on anything but a node, where id() would take a relationship too.
        match = (
            f"CALL () {{\n{selection.cypher}\n}} WITH * "
            "WHERE labels(source) IS NOT NULL AND labels(target) IS NOT NULL "
            f"AND {share.predicate(connection.id_of('source'))}"
        )
        parameters = {**selection.parameters, **share.parameters}
        far = connection.id_of("target")
        return fetch_relationships(connection, match, parameters, far, [*map(quote, weights)])

    try:
        return joined(by_shares(read, Share(1, 0)), weights)
    except (OptionError, DataError) as error:
        if "node" not in str(error).lower():
            raise
        raise OptionError(
            "cypher must return the nodes themselves as `source` and `target`, not their "
            f"properties. {str(error).splitlines()[0]}"
        ) from error


def _report_unknown(raw: RawGraph, unknown_names: list[str]) -> None:
    """An unknown name may be meant (`n.banned IS NULL`), unless it leaves nothing to work on."""
    if unknown_names and not len(raw.sources):
        raise DataError(f"The graph has no ties. {' '.join(unknown_names)}")
    for unknown in unknown_names:
        warn(unknown)


def _report_mismatches(connection: Connection, selection: Selection, raw: RawGraph) -> None:
    for clash in type_clashes(connection, selection):
        warn(clash, urgent=True)
    if not len(raw.keys):
        warn("No node was selected: the graph is empty.")
    elif not len(raw.sources):
        filters = "edge_where" if selection.edge_where else "the labels and types"
        advice = other_labels(connection, selection) or f"Check {filters}."
        advice += " via takes one step to the thing; for more, use cypher." * bool(
            selection.shape.via
        )
        warn(f"No {raw.noun} joins two of the selected nodes. {advice}")


def warn_of_dropped_weights(raw: RawGraph, view: View) -> None:
    """By default a derived pair keeps its largest weight, where stored ones would add up."""
    name = raw.weight if view.weight is None else view.weight
    if view.aggregation or not name:
        return
    rows = pd.DataFrame({"a": raw.sources, "b": raw.targets, "weight": raw.weights[name]})
    rows = rows[raw.sources != raw.targets]
    is_dropped = rows.duplicated(["a", "b"])
    if view.orientation in (None, "undirected"):  # a pair may come both ways, with one weight
        rows[["a", "b"]] = np.sort(rows[["a", "b"]], axis=1)
        is_dropped |= rows.duplicated(["a", "b"]) & ~rows.duplicated()
    if len(pairs := rows.loc[is_dropped, ["a", "b"]].drop_duplicates()):
        source, target = (key_at(raw.keys, end) for end in pairs.iloc[0])
        warn(
            f"cypher gives several weights for {counted(len(pairs), 'pair')}, such as {source!r} "
            f"and {target!r}. Only the largest counts, where types would add them up. Choose an "
            "aggregation (--aggregation), or filter stored relationships with edge_where instead."
        )
