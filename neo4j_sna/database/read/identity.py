"""From nodes as read to the graph's keys and locations, refusing those that cannot serve."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.locks import IdGuard
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.nodes import NodeColumns, concatenate_nodes, scan_nodes, seek_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.graph import Graph
from neo4j_sna.graph.graph import origin_of
from neo4j_sna.graph.keys import key_at, key_index, key_order
from neo4j_sna.graph.locations import checked_locations
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.origin import Origin

_GEOGRAPHIC = [4326, 4979]
_KEY_TYPES = {int, float, str}
Identities = tuple[np.ndarray, pd.Index, np.ndarray | None]


@dataclass(frozen=True, eq=False)
class DatabaseOrigin(Origin):
    """Where a graph's nodes are stored. `ids` is in the order of the graph's keys."""

    database_id: str
    selection: Selection
    ids: np.ndarray
    id_guard: IdGuard | None  # held for a graph with no key
    is_fresh: bool  # it was read while a leader could say what was newest
    is_pruned: bool = False  # some of the selected nodes were dropped after the read

    @property
    def excludes_nodes(self) -> bool:
        return self.selection.is_filtered or self.is_pruned

    def restricted(self, nodes: np.ndarray) -> DatabaseOrigin:
        return replace(self, ids=self.ids[nodes], is_pruned=True)


class ReadContext(NamedTuple):
    """What every kind of read begins with, once the selection's names have been checked."""

    connection: Connection
    selection: Selection
    id_guard: IdGuard | None

    def origin(self, ids: np.ndarray) -> DatabaseOrigin:
        connection, selection, guard = self
        return DatabaseOrigin(connection.database_id, selection, ids, guard, connection.has_leader)


def database_origin(connection: Connection, graph: Graph | NodeSet) -> DatabaseOrigin:
    origin = origin_of(graph)
    if not isinstance(origin, DatabaseOrigin) or origin.database_id != connection.database_id:
        raise OptionError(
            "This graph was not read from this database, so its nodes are unknown there. "
            "Read it with project(); bring a file in first with `neo4j-sna load`."
        )
    return origin


def is_geographic(value: str) -> str:
    """Cypher for whether a value is a point on the globe. Only a point can be asked its SRID."""
    return f"CASE WHEN {value} IS :: POINT THEN {value}.srid IN {_GEOGRAPHIC} ELSE false END"


def has_point_locations(connection: Connection, selection: Selection) -> bool:
    """Return whether some nodes have the property `location`, always as a geographic point."""
    locations, points = connection.fetch(
        f"MATCH (n{label_expression(selection.labels)}) "
        f"RETURN count(n.location), count(CASE WHEN {is_geographic('n.location')} THEN 1 END)",
        {},
    )
    return bool(0 < locations == points)


def node_values(selection: Selection) -> list[str]:
    """The Cypher for the columns that `identify` expects: the key, then the location."""
    key = selection.key_value
    location = [f"n.{quote(name)}" for name in selection.location]
    if len(location) != 1:
        return [key, *location]
    point = location[0]
    usable = is_geographic(point)
    # An unusable value travels in the latitude's place, for the message that refuses it.
    return [key, *(f"CASE WHEN {usable} THEN {point}.{a} ELSE [{point}] END" for a in "yx")]


def identify_nodes(connection: Connection, selection: Selection, nodes: NodeColumns) -> Identities:
    """The nodes' ids, keys and locations, in key order."""
    if selection.key:
        nodes = _with_sound_keys(connection, selection, nodes)
    keys = key_index(nodes.columns[0])
    if selection.key:
        order = key_order(keys)
        nodes, keys = nodes.take(order), keys[order]
    return nodes.ids, keys, _locations(selection, keys, nodes.columns[1:])


def identify_all(
    connection: Connection, selection: Selection, expected: int | None = None
) -> Identities:
    nodes = scan_nodes(connection, selection, node_values(selection), expected=expected)
    return identify_nodes(connection, selection, nodes)


def _with_sound_keys(
    connection: Connection, selection: Selection, nodes: NodeColumns
) -> NodeColumns:
    _refuse_odd_keys(selection, nodes)
    suspect = _missing(nodes) | _shared(nodes)
    if not suspect.any():
        return nodes
    # A node that was deleted during the read shows no key, or the key of its successor.
    again = seek_nodes(connection, nodes.ids[suspect], selection, node_values(selection))
    nodes = concatenate_nodes([nodes.take(~suspect), again])
    total = counted(len(nodes.ids), selection.node_noun)
    if (missing := _missing(nodes)).any():
        element_id = seek_nodes(connection, nodes.ids[missing][:1], Selection(), ["elementId(n)"])
        instance = "".join(f", such as the one with element id {e}" for e in element_id.columns[0])
        way_out = "Give each a key, leave those out with where, or choose another key."
        if missing.all() and isinstance(selection.key, str):
            way_out = suggest(str(selection.key), _some_properties(connection, selection))
        raise DataError(
            f"Key {selection.key!r} is missing on {missing.sum():,} of {total}{instance}. {way_out}"
        )
    if (shared := _shared(nodes)).any():
        raise DataError(
            f"Key {selection.key!r} is shared by {shared.sum():,} of {total}, such as those with "
            f"{reprlib.repr(nodes.columns[0].item(shared.argmax()))}. "
            "Choose another key, go without one, or select fewer nodes, such as one tenant's, "
            "with where (--where)."
        )
    return nodes


def _missing(nodes: NodeColumns) -> np.ndarray:
    return pd.isna(nodes.columns[0])


def _shared(nodes: NodeColumns) -> np.ndarray:
    keys = nodes.columns[0]
    if keys.dtype != object and np.diff(np.sort(keys)).all():  # in less memory than a hash table
        return np.zeros(len(keys), dtype=bool)
    return key_index(keys).duplicated(keep=False)


def _refuse_odd_keys(selection: Selection, nodes: NodeColumns) -> None:
    if nodes.columns[0].dtype != object:
        return
    if odd := set(map(type, nodes.columns[0])) - _KEY_TYPES - {type(None)}:
        values = [key for key in nodes.columns[0] if type(key) in odd]
        raise DataError(
            f"Key {selection.key!r} is neither a number nor text on "
            f"{counted(len(values), selection.node_noun)}, such as {reprlib.repr(values[0])}. "
            "Choose another key, or go without one."
        )


def _some_properties(connection: Connection, selection: Selection) -> list[str]:
    query = (
        f"MATCH (n{label_expression(selection.labels)}) WITH n LIMIT 1000 "
        "UNWIND keys(n) AS name RETURN collect(DISTINCT name)"
    )
    return list(connection.fetch(query, {})[0])


def _locations(
    selection: Selection, keys: pd.Index, columns: list[np.ndarray]
) -> np.ndarray | None:
    if len(selection.location) == 1:
        wrapped = np.fromiter(map(type, columns[0]), dtype=object, count=len(keys)) == list  # noqa: E721
        others = np.flatnonzero(wrapped)
        unusable = [row for row in others if columns[0][row][0] is not None]
        if unusable:
            raise DataError(
                f"Location {selection.location[0]!r} is not a geographic point on "
                f"{counted(len(unusable), selection.node_noun)}, such as "
                f"{reprlib.repr(columns[0][unusable[0]][0])} on {key_at(keys, unusable[0])!r}. "
                "Store point({latitude: …, longitude: …}), or name a latitude and a longitude."
            )
        columns = [np.where(wrapped, np.nan, column).astype(np.float64) for column in columns]
    return checked_locations(keys, *columns) if columns else None
