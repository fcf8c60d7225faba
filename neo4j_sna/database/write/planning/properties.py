"""Compare results with what the database holds, and find the values that must change."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.identity import DatabaseOrigin, database_origin
from neo4j_sna.database.read.nodes import fetch_nodes, scan_nodes, seek_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.planning.numbering import Reserved, is_renumbered, renumbered
from neo4j_sna.database.write.undo.record import is_held
from neo4j_sna.errors import AccessError, DataError, counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.values import TYPE_NAMES, result_rows, value_type
from neo4j_sna.results import NodeResult, Scores, values_with_none

RELATIVE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class WriteOptions:
    atomic: bool = True
    overwrite: bool = False
    clear_outside: bool = False
    partial: bool = False


class Held(NamedTuple):
    ids: np.ndarray
    values: np.ndarray


class Stored(NamedTuple):
    present: np.ndarray  # for each of the graph's nodes, whether it is still the one that was read
    values: dict[str, np.ndarray]  # objects, with None where a node has no value
    of_all: dict[str, np.ndarray]  # those of every node with the labels, if all were read


@dataclass
class Changes:
    """Arrays run over the graph's nodes, in key order."""

    stored: dict[str, np.ndarray]  # objects, with None where a node has no value
    present: np.ndarray  # it is in a result, and is still the node that was read
    values: dict[str, np.ndarray] = field(default_factory=dict)  # None removes a node's value
    differs: dict[str, np.ndarray] = field(default_factory=dict)
    outside: dict[str, Held] = field(default_factory=dict)  # by nodes that `where` left out
    to_clear: dict[str, Held] = field(default_factory=dict)
    results: dict[str, NodeResult] = field(default_factory=dict)  # with the numbers to be stored
    unchanged: int = 0
    missing: int = 0

    @cached_property
    def replaced(self) -> dict[str, np.ndarray]:
        """By property, the nodes whose stored value is overwritten, if there are any."""
        changed = {name: np.flatnonzero(differs) for name, differs in self.differs.items()}
        held = {name: rows[is_held(self.stored[name][rows])] for name, rows in changed.items()}
        return {name: rows for name, rows in held.items() if len(rows)}

    @property
    def lost(self) -> int:
        """How many stored values are replaced or cleared."""
        cleared = sum(len(held.ids) for held in self.to_clear.values())
        return sum(map(len, self.replaced.values())) + cleared

    def removals(self, rows: np.ndarray) -> int:
        """How many values go from these nodes, for which a result has none."""
        gaps = (self.differs[name][rows] & ~is_held(new[rows]) for name, new in self.values.items())
        return sum(int(gap.sum()) for gap in gaps)

    @property
    def rows(self) -> np.ndarray:
        """The nodes on which anything changes."""
        return np.flatnonzero(np.any(list(self.differs.values()), axis=0))


def find_changes(
    connection: Connection,
    fetch: Fetch | None,
    graph: Graph,
    results: Mapping[str, NodeResult],
    options: WriteOptions,
    await_turn: Callable[[], None],
    reserved: Mapping[str, Reserved],
) -> Changes:
    """`fetch` reads inside the write's transaction; None reads outside any.

    `await_turn` is called before new community numbers are chosen.
    """
    origin = database_origin(connection, graph)
    rows_of = {name: result_rows(graph.keys, result) for name, result in results.items()}
    wanted = np.zeros(graph.node_count, dtype=bool)
    for rows in rows_of.values():
        wanted[rows] = True
    if not results:
        return Changes({}, wanted)
    present, stored, of_all = read_stored(
        connection, fetch, graph, np.flatnonzero(wanted), [*results]
    )

    changes = Changes(stored, present, missing=int(np.count_nonzero(wanted & ~present)))
    for name, result in results.items():
        rows, kind = rows_of[name], value_type(result)
        held = _of_kind(name, kind, stored[name][rows], result.keys, options.overwrite)
        if kind is int and not options.overwrite and not _are_kept(result, held):
            _refuse_a_likely_key(connection, origin.selection, name, held)
        if is_renumbered(result):
            taken, own = reserved.get(name, Reserved()), of_all.get(name)
            first_free = partial(
                _first_free, fetch or connection.fetch, origin.selection, name, await_turn, own
            )
            result = renumbered(result, held, first_free, taken)
        same, new = _same(result, held), values_with_none(result)
        if new.dtype == object:  # a value of another type is still there to be removed
            same &= is_held(new) | ~is_held(stored[name][rows])
        changes.results[name] = result
        changes.unchanged += int((same & present[rows]).sum())
        changes.values[name] = np.zeros(graph.node_count, dtype=new.dtype)
        changes.values[name][rows] = new
        changes.differs[name] = np.zeros(graph.node_count, dtype=bool)
        changes.differs[name][rows] = ~same & present[rows]
        if origin.excludes_nodes and graph.hops is None:
            ids, keys, values = _outside(connection, fetch or connection.fetch, origin, name)
            if options.clear_outside:
                _of_kind(name, kind, values, keys, options.overwrite)
                changes.to_clear[name] = Held(ids, values)
            changes.outside[name] = Held(ids, values)
    return changes


def read_stored(
    connection: Connection, fetch: Fetch | None, graph: Graph, rows: np.ndarray, names: list[str]
) -> Stored:
    """What the graph's nodes at `rows` hold now."""
    origin = database_origin(connection, graph)
    key = [origin.selection.key_value] if origin.selection.key else []
    values = [*(f"n.{quote(name)}" for name in names), *key]
    labelled, of_all = Selection(origin.selection.labels), {}
    if len(rows) == graph.node_count and graph.hops is None and not origin.excludes_nodes:
        nodes = scan_nodes(connection, labelled, values, fetch, len(rows))  # a third of seeks' cost
        of_all = dict(zip(names, nodes.columns, strict=False))
    else:
        nodes = seek_nodes(connection, np.sort(origin.ids[rows]), labelled, values, fetch)
    found = pd.Index(origin.ids).get_indexer(nodes.ids)
    nodes, found = nodes.take(found >= 0), found[found >= 0]
    if key:  # another key under the same id is a newcomer in a deleted node's place
        same_key = nodes.columns[-1] == graph.keys.to_numpy()[found]
        nodes, found = nodes.take(same_key), found[same_key]
    present = np.zeros(graph.node_count, dtype=bool)
    present[found] = True
    stored = {name: np.full(graph.node_count, None) for name in names}
    for name, column in zip(names, nodes.columns, strict=False):
        stored[name][found] = column
    return Stored(present, stored, of_all)


def read_digest(connection: Connection, selection: Selection, names: Sequence[str]) -> list[float]:
    """Sums over the nodes of these labels, which move when a result is written to `names`."""
    weight = f"({connection.id_of('n')} % 1021 + 1)"  # so that two values cannot just swap
    sums = [
        f"sum({weight} * reduce(total = 1, one IN [] + n.{quote(name)} | "
        "total + coalesce(toFloatOrNull(one), toIntegerOrNull(one), size(toStringOrNull(one)))))"
        for name in names
    ]
    query = f"MATCH (n{label_expression(selection.labels)}) RETURN [{', '.join(sums)}]"
    return list(connection.fetch_fresh(query, {})[0]) if names else []


def _of_kind(
    name: str, kind: type | None, held: np.ndarray, keys: pd.Index, overwrite: bool
) -> np.ndarray:
    """The stored values of the result's type. One of another type is somebody's data."""
    if kind is None or (kind is not list and set(map(type, held)) <= {kind, type(None)}):
        return held
    foreign = np.fromiter((not _is_of(kind, value) for value in held), bool, len(held))
    if not foreign.any():
        return held
    if overwrite:
        return np.where(foreign, np.array(None), held)
    first = foreign.argmax()
    raise DataError(
        f"Property {name!r} holds {TYPE_NAMES.get(type(held[first]), 'another type')} on "
        f"{counted(int(foreign.sum()), 'node')}, such as {reprlib.repr(held[first])} on node "
        f"{key_at(keys, first)!r}, and the result is {TYPE_NAMES[kind]}"
        f"{' of integers' * (kind is list)}. "
        "Choose another name, or replace them with overwrite=True (--overwrite)."
    )


def _is_of(kind: type, value: Any) -> bool:
    if isinstance(value, list):
        return kind is list and set(map(type, value)) <= {int}
    return value is None or type(value) is kind


def _are_kept(result: NodeResult, held: np.ndarray) -> bool:
    return not is_renumbered(result) and bool(_same(result, held).all())


def _refuse_a_likely_key(
    connection: Connection, selection: Selection, name: str, held: np.ndarray
) -> None:
    """Integer ids pass for community numbers, and `key` may have been left out."""
    if len(held) < 2 or pd.isna(held).any() or len(set(held)) < len(held):
        return
    query = (
        "SHOW INDEXES YIELD entityType, labelsOrTypes, properties "
        "WHERE entityType = 'NODE' AND properties = [$name] RETURN collect(labelsOrTypes[0])"
    )
    with suppress(AccessError):
        indexed = connection.fetch(query, {"name": name})[0]
        if set(indexed) & set(selection.labels or indexed):
            raise DataError(
                f"Property {name!r} looks like a key: it is indexed, and differs on every node. "
                "Choose another name, or replace it with overwrite=True (--overwrite)."
            )


def _same(result: NodeResult, held: np.ndarray) -> np.ndarray:
    """Counts must be equal, and so must values from elsewhere: a float may be a time."""
    values = values_with_none(result)
    same, both = ~is_held(values) & ~is_held(held), is_held(values) & is_held(held)
    old, new = held[both], values[both]
    if isinstance(result, Scores) and result.values.dtype.kind == "f":
        same[both] = np.isclose(old.astype(float), new.astype(float), RELATIVE_TOLERANCE, atol=0)
    else:
        same[both] = old.astype(new.dtype) == new
    return same


def _first_free(
    fetch: Fetch,
    selection: Selection,
    name: str,
    await_turn: Callable[[], None],
    of_all: np.ndarray | None,
) -> int:
    if of_all is not None:  # only writers of different nodes must take turns
        listed = (value if type(value) is list else (value,) for value in of_all.tolist())
        return max((one for value in listed for one in value if type(one) is int), default=-1) + 1
    await_turn()
    query = (
        f"MATCH (n{label_expression(selection.labels)}) UNWIND n.{quote(name)} AS number "
        "WITH number WHERE number IS :: INTEGER RETURN max(number)"
    )
    largest = fetch(query, {})[0]
    return 0 if largest is None else int(largest) + 1


def _outside(
    connection: Connection, fetch: Fetch, origin: DatabaseOrigin, name: str
) -> tuple[np.ndarray, pd.Index, np.ndarray]:
    """The ids, element ids and values of nodes that hold the property but were not selected."""
    value = f"n.{quote(name)}"
    others = origin.selection.unfiltered
    labels = label_expression(others.labels)
    match = f"MATCH (n{labels}) WHERE {value} IS NOT NULL AND {others.predicate}"
    ids = np.setdiff1d(fetch_nodes(connection, fetch, match, {}, []).ids, origin.ids)
    nodes = seek_nodes(connection, ids, Selection(), ["elementId(n)", value], fetch)
    return nodes.ids, pd.Index(nodes.columns[0]), nodes.columns[1].astype(object)
