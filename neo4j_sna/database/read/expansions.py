"""Cypher that leads from a node to the events at it: its relationships, or a pattern's matches."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read import patterns
from neo4j_sna.database.read.selection import Selection

# The weight properties to read, each with whether it has a default and so may be missing.
WeightProperties = Mapping[str, bool]


class Expansion(NamedTuple):
    """Cypher that finds the events at each node `sna_a`, and what to read from them."""

    match: str  # The clauses. They bind the starting node as `source`.
    target_id: str  # The expression for the id of the other node.
    weights: WeightProperties
    weight_expressions: list[str]
    time: str | None = None  # The expression for each event's time, in the form that it travels.
    fingerprint: str | None = None  # The expression that identifies a match's relationships.


def expand_outgoing(
    connection: Connection, selection: Selection, weights: WeightProperties
) -> Expansion:
    """Return the expansion along outgoing events to any node, selected or not."""
    if selection.pattern:
        return _expand_pattern(connection, selection, weights, "source")
    time = time_value(selection)
    match = (
        f"WITH sna_a AS source MATCH (source)-[r{label_expression(selection.types)}]->(target) "
        f"WHERE {_within_window(selection.edge_predicate, selection, time)}"
    )
    return _with_columns(match, connection.id_of("target"), selection, weights, time)


def expand_both_ways(
    connection: Connection, selection: Selection, weights: WeightProperties | None
) -> Expansion:
    """Return the expansion along events in either direction to selected nodes.

    An incoming event is marked by the bitwise complement of the other node's id. With None for
    `weights`, the direction of a relationship is not read, which is quicker.
    """
    if selection.pattern:
        return _expand_pattern_both_ways(connection, selection, weights or {})
    # `source` and `r` are bound after the node predicate, which may use those names itself.
    match = (
        f"MATCH (sna_a)-[sna_r{label_expression(selection.types)}]-(n) "
        f"WITH * WHERE {selection.full_predicate} WITH sna_a AS source, sna_r AS r, n"
    )
    time = time_value(selection, group="n" if selection.selects_groups else "source")
    predicate = _within_window(selection.edge_predicate, selection, time)
    if predicate != "true":
        match += f" WHERE {predicate}"
    target_id = connection.id_of("n")
    if weights is not None:
        target_id = f"CASE WHEN startNode(r) = source THEN {target_id} ELSE -1 - {target_id} END"
    return _with_columns(match, target_id, selection, weights or {}, time)


def expand_query(
    connection: Connection, selection: Selection, weights: WeightProperties, predicate: str
) -> Expansion:
    """Return the rows of the `cypher` option that meet a predicate. It needs no starting node."""
    time = time_value(selection)
    # labels() fails on anything but a node, whereas id() would accept a relationship too.
    match = (
        f"CALL () {{\n{selection.cypher}\n}} WITH * "
        "WHERE labels(source) IS NOT NULL AND labels(target) IS NOT NULL "
        f"AND {_within_window(predicate, selection, time)}"
    )
    return _with_columns(match, connection.id_of("target"), selection, weights, time)


def time_value(selection: Selection, group: str = "n") -> str | None:
    """Return the Cypher for an event's stored time. With `via`, `group` is the shared node."""
    if not selection.shape.timing:
        return None
    name = selection.shape.timing.time
    if selection.shape.via:
        return f"coalesce(r.{quote(name)}, {group}.{quote(name)})"
    return _event_value(selection, name)


def _event_value(selection: Selection, name: str) -> str:
    """Return the Cypher for a weight or a time: a column, a variable's property, or one of `r`."""
    if selection.cypher:
        return quote(name)
    return patterns.property_expression(name) if selection.pattern else f"r.{quote(name)}"


def _with_columns(
    match: str, target_id: str, selection: Selection, weights: WeightProperties, time: str | None
) -> Expansion:
    expressions = [_event_value(selection, name) for name in weights]
    if time and selection.stored_times:
        time = selection.stored_times.column_expression(time)
    return Expansion(match, target_id, weights, expressions, time)


def _within_window(predicate: str, selection: Selection, time: str | None) -> str:
    """Extend a predicate so that it drops the events that are certainly outside the window."""
    stored = selection.stored_times
    test = stored.window_test(time) if stored and time else None
    if not (stored and test):
        return predicate
    test = f"coalesce({test}, true)"
    if selection.pattern and patterns.may_repeat_events(selection):
        # The matches of one event may have different times, and must all travel or all stay.
        _, name = patterns.split_reference("time", stored.timing.time)
        is_inside = stored.window_test(f"sna_x.{quote(name)}")
        elements = f"nodes({patterns.PATH}) + relationships({patterns.PATH})"
        test = f"({test} OR any(sna_x IN {elements} WHERE {is_inside}))"
    return f"{predicate} AND {test}"


def _expand_pattern(
    connection: Connection, selection: Selection, weights: WeightProperties, start: str
) -> Expansion:
    """Return the expansion along the matches whose end `start` is the starting node."""
    time = time_value(selection)
    predicate = _within_window(patterns.match_predicate(selection), selection, time)
    match = f"WITH sna_a AS {start} MATCH {patterns.path_pattern(selection)} WHERE {predicate}"
    expansion = _with_columns(match, connection.id_of("target"), selection, weights, time)
    if patterns.may_repeat_events(selection):
        return expansion._replace(fingerprint=patterns.fingerprint_expression(connection))
    return expansion


def _expand_pattern_both_ways(
    connection: Connection, selection: Selection, weights: WeightProperties
) -> Expansion:
    """Return the union of the matches from the starting node, and of those that lead to it."""
    outgoing = _expand_pattern(connection, selection, weights, "source")
    incoming = _expand_pattern(connection, selection, weights, "target")
    weight_columns = {
        f"sna_weight{i}": value for i, value in enumerate(outgoing.weight_expressions)
    }
    columns = {**weight_columns, "sna_time": outgoing.time, "sna_print": outgoing.fingerprint}
    returned = "".join(f", {value} AS {name}" for name, value in columns.items() if value)
    match = (
        "CALL (sna_a) { "
        f"{outgoing.match} RETURN target AS n, true AS sna_is_outgoing{returned} UNION ALL "
        f"{incoming.match} RETURN source AS n, false AS sna_is_outgoing{returned} }} "
        f"WITH * WHERE {selection.full_predicate} WITH *, sna_a AS source"
    )
    other_id = connection.id_of("n")
    return Expansion(
        match,
        f"CASE WHEN sna_is_outgoing THEN {other_id} ELSE -1 - {other_id} END",
        weights,
        list(weight_columns),
        outgoing.time and "sna_time",
        outgoing.fingerprint and "sna_print",
    )
