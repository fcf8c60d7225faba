"""Compare results with the stored node properties, and plan the changes to those."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.identity import DatabaseOrigin, database_origin
from neo4j_sna.database.read.nodes import fetch_nodes, seek_nodes
from neo4j_sna.database.read.stored_values import StoredValues, read_stored_values
from neo4j_sna.database.read.vectors import property_expression, read_deferred_vectors
from neo4j_sna.database.write.changes.base import Change
from neo4j_sna.database.write.changes.properties import (
    RemoveProperty,
    SetProperties,
    SetVectors,
    key_as_text,
)
from neo4j_sna.database.write.evidence.results import LikelyKey, TypeConflict
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.numbering import (
    ReservedNumbers,
    first_free_number,
    is_renumbered,
    renumber,
)
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.database.write.values import RELATIVE_TOLERANCE, has_value
from neo4j_sna.errors import AccessError
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.values import result_rows, value_type
from neo4j_sna.results import NodeResult, Scores, Vectors, values_with_none


class NodeValues(NamedTuple):
    """One property's values on some nodes, in id order."""

    ids: np.ndarray
    element_ids: pd.Index  # these name a node in a message, since it has no key in the graph
    values: np.ndarray
    keys: np.ndarray | None = None  # as text, if the selection has a key


_NO_NODES = NodeValues(np.zeros(0, np.int64), pd.Index([]), np.zeros(0, object))


class PropertyComparison(NamedTuple):
    """One result beside the stored values. `old`, `new` and `differs` cover every node."""

    result: NodeResult  # with the community numbers that will be stored
    old: np.ndarray  # None where a node has no value
    new: np.ndarray  # None removes a node's value
    differs: np.ndarray
    replaced_rows: np.ndarray  # only the rows whose stored value is overwritten or removed
    unchanged: int
    outside: NodeValues  # on nodes with the graph's labels that the selection left out
    cleared: NodeValues  # the same nodes under `clear_outside`, and otherwise none
    conflicts: tuple[TypeConflict | LikelyKey, ...]
    comparable: np.ndarray  # the stored value of each of the result's nodes, if it has that type


class StoredComparison(NamedTuple):
    """All the results of a request beside the stored values."""

    properties: dict[str, PropertyComparison]
    present: np.ndarray  # whether each node still is the node that was read
    missing: int  # the nodes that have a result but are not present

    def counts(self) -> dict[str, int]:
        """Return the counts of `WriteResult` that are known before anything is written."""
        compared = self.properties.values()
        return {
            "unchanged": sum(one.unchanged for one in compared),
            "missing": self.missing,
            "outside": sum(len(one.outside.ids) for one in compared),
            "replaced": sum(len(one.replaced_rows) + len(one.cleared.ids) for one in compared),
        }


def compare_results(
    context: PlanContext, request: WriteRequest, reserved: Mapping[str, ReservedNumbers]
) -> StoredComparison:
    """Read the stored values of the request's properties, and compare each result with them."""
    nodes = request.nodes
    rows = {name: result_rows(nodes.keys, result) for name, result in request.results.items()}
    has_result = np.zeros(nodes.node_count, dtype=bool)
    if not rows:
        return StoredComparison({}, has_result, 0)
    for positions in rows.values():
        has_result[positions] = True
    stored = read_stored_values(
        context.connection,
        context.transaction_fetch,
        nodes,
        np.flatnonzero(has_result),
        list(rows),
        request.vector_names,
    )
    properties = {
        name: _compare_property(
            context, request, name, rows[name], stored, reserved.get(name, ReservedNumbers())
        )
        for name in rows
    }
    missing = int(np.count_nonzero(has_result & ~stored.present))
    return StoredComparison(properties, stored.present, missing)


def plan_property_changes(
    request: WriteRequest, origin: DatabaseOrigin, comparison: StoredComparison
) -> list[Change]:
    """Return the changes that set the values that differ, and clear those outside the graph."""
    properties = comparison.properties

    def update(kind: type[SetProperties], names: list[str]) -> Change:
        rows = np.flatnonzero(np.any([properties[name].differs for name in names], axis=0))
        return kind(
            origin.ids[rows],
            old={name: properties[name].old[rows] for name in names},
            new={name: properties[name].new[rows] for name in names},
            differs={name: properties[name].differs[rows] for name in names},
            selection=origin.selection,
            keys=request.nodes.keys.to_numpy()[rows] if origin.selection.key else None,
            keeps_batch_order=any(is_renumbered(request.results[name]) for name in names),
        )

    updates = [update(SetProperties, [n for n in properties if n not in request.vector_names])]
    updates += [update(SetVectors, [name]) for name in request.vector_names]
    removals = [
        RemoveProperty(
            name, one.cleared.ids, one.cleared.values, origin.selection, one.cleared.keys
        )
        for name, one in properties.items()
    ]
    return [*updates, *removals]


def _compare_property(
    context: PlanContext,
    request: WriteRequest,
    name: str,
    rows: np.ndarray,
    stored: StoredValues,
    reserved: ReservedNumbers,
) -> PropertyComparison:
    """Compare one result, whose nodes are at `rows` of the graph, with the stored values."""
    nodes, result, old = request.nodes, request.results[name], stored.values[name]
    origin, result_type = database_origin(context.connection, nodes), value_type(result)
    conflicts: list[TypeConflict | LikelyKey] = []

    comparable, conflict = _values_of_type(name, result_type, old[rows], result.keys)
    if conflict:
        conflicts.append(conflict)
    if result_type is int and _replaces_a_key(context.connection, origin, name, result, comparable):
        conflicts.append(LikelyKey(name))
    if is_renumbered(result):
        first_free = partial(first_free_number, context, nodes, name, stored.scanned.get(name))
        result = renumber(result, comparable, first_free, reserved)

    values = values_with_none(result)
    is_same = _equals_stored(result, values, comparable)
    if values.dtype == object:  # where the result has a gap, a value of another type is removed too
        is_same &= has_value(values) | ~has_value(old[rows])
    new, differs = np.zeros(nodes.node_count, values.dtype), np.zeros(nodes.node_count, bool)
    new[rows], differs[rows] = values, ~is_same & stored.present[rows]
    changed_rows = np.flatnonzero(differs)
    replaced_rows = changed_rows[has_value(old[changed_rows])]
    unchanged = int(np.count_nonzero(is_same & stored.present[rows]))

    outside = cleared = _NO_NODES
    if origin.excludes_nodes and nodes.hops is None:
        outside = _read_unselected_values(context, origin, name, request)
    if request.options.clear_outside:
        cleared = outside
        _, conflict = _values_of_type(name, result_type, cleared.values, cleared.element_ids)
        if conflict:
            conflicts.append(conflict)
    return PropertyComparison(
        result,
        old,
        new,
        differs,
        replaced_rows,
        unchanged,
        outside,
        cleared,
        tuple(conflicts),
        comparable,
    )


def _values_of_type(
    name: str, result_type: type | None, stored: np.ndarray, keys: pd.Index
) -> tuple[np.ndarray, TypeConflict | None]:
    """Return the stored values with None for each of another type, and a conflict if any is."""
    if result_type is None:
        return stored, None
    if result_type is not list and set(map(type, stored)) <= {result_type, type(None)}:
        return stored, None
    is_other = np.fromiter((not _has_type(v, result_type) for v in stored), bool, len(stored))
    if not is_other.any():
        return stored, None
    first = is_other.argmax()
    conflict = TypeConflict(
        name, result_type, int(is_other.sum()), stored[first], key_at(keys, first)
    )
    return np.where(is_other, np.array(None), stored), conflict


def _has_type(value: Any, result_type: type) -> bool:
    """Return whether a stored value is missing or could be a result of this type."""
    if isinstance(value, list):
        return result_type is list and set(map(type, value)) <= {int}
    return value is None or type(value) is result_type


def _replaces_a_key(
    connection: Connection,
    origin: DatabaseOrigin,
    name: str,
    result: NodeResult,
    stored: np.ndarray,
) -> bool:
    """Return whether an integer result would change a property that is unique and indexed.

    Integer ids have the same type as community numbers, and the user may not have named `key`.
    """
    if len(stored) < 2 or pd.isna(stored).any() or len(set(stored)) < len(stored):
        return False
    if not is_renumbered(result) and _equals_stored(result, values_with_none(result), stored).all():
        return False
    query = (
        "SHOW INDEXES YIELD entityType, labelsOrTypes, properties "
        "WHERE entityType = 'NODE' AND properties = [$name] RETURN collect(labelsOrTypes[0])"
    )
    with suppress(AccessError):
        indexed_labels = connection.fetch(query, {"name": name})[0]
        return bool(set(indexed_labels) & set(origin.selection.labels or indexed_labels))
    return False


def _equals_stored(result: NodeResult, values: np.ndarray, stored: np.ndarray) -> np.ndarray:
    """Return a mask of the result's values that equal the stored ones.

    Only floating-point scores get a tolerance. A float from the user could be a timestamp.
    """
    is_same = ~has_value(values) & ~has_value(stored)
    in_both = has_value(values) & has_value(stored)
    old, new = stored[in_both], values[in_both]
    if isinstance(result, Scores) and result.values.dtype.kind == "f":
        is_same[in_both] = np.isclose(old.astype(float), new.astype(float), RELATIVE_TOLERANCE, 0)
    elif isinstance(result, Vectors):  # A float32 result matches its rounding of stored float64.
        with np.errstate(over="ignore"):
            is_same[in_both] = [
                np.array_equal(first.numbers.astype(result.values.dtype), second.numbers)
                for first, second in zip(old, new, strict=True)
            ]
    else:
        is_same[in_both] = old.astype(new.dtype) == new
    return is_same


def _read_unselected_values(
    context: PlanContext, origin: DatabaseOrigin, name: str, request: WriteRequest
) -> NodeValues:
    """Read the property on the nodes that have it and the graph's labels, but were not selected.

    The write warns that these values may be stale or, under `clear_outside`, removes them.
    """
    connection, candidates = context.connection, origin.selection.unfiltered
    value = f"n.{quote(name)}"
    match = (
        f"MATCH (n{label_expression(candidates.labels)}) "
        f"WHERE {value} IS NOT NULL AND {candidates.predicate}"
    )
    ids = np.setdiff1d(fetch_nodes(connection, context.fetch, match, {}, []).ids, origin.ids)
    has_vectors = name in request.vector_names
    expressions = ["elementId(n)", property_expression(name, defers_vectors=has_vectors)]
    if candidates.key:
        expressions.append(key_as_text(candidates))
    # A node may have changed since the scan, or its id may have passed to another.
    found = seek_nodes(connection, ids, candidates, expressions, context.fetch)
    ids, (element_ids, values, *keys) = found.take(has_value(found.columns[1]))
    if has_vectors and request.options.clear_outside:  # Otherwise they are only counted.
        values = read_deferred_vectors(connection, context.fetch, name, ids, values)
    return NodeValues(ids, pd.Index(element_ids), values.astype(object), *keys)
