"""Give the nodes that were read their keys and locations, and record where they are stored."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass, replace
from typing import NamedTuple
from uuid import UUID

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.locks import IdGuard
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.bolt.undecoded import UPGRADE_ADVICE, is_of_unknown_type
from neo4j_sna.database.bolt.values import as_plain
from neo4j_sna.database.read.nodes import NodeColumns, concatenate_nodes, scan_nodes, seek_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import origin_of
from neo4j_sna.graph.keys import key_at, key_index, key_order
from neo4j_sna.graph.locations import checked_locations
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.origin import Origin

_GEOGRAPHIC_SRIDS = [4326, 4979]
_KEY_TYPES = {int, float, str, UUID}
# The nodes' internal ids, their keys, and their locations if any were asked for.
Identities = tuple[np.ndarray, pd.Index, np.ndarray | None]


@dataclass(frozen=True, eq=False)
class DatabaseOrigin(Origin):
    """Where a graph's nodes are stored. `ids` has their internal ids, in the order of the keys."""

    database_id: str
    selection: Selection
    ids: np.ndarray
    id_guard: IdGuard | None  # A graph with no key needs one, to keep its ids from being reused.
    is_fresh: bool  # Whether a leader was available, so that the read saw the latest writes.
    is_pruned: bool = False  # Whether some of the selected nodes were dropped after the read.

    @property
    def excludes_nodes(self) -> bool:
        """Return whether a filter or pruning may have left out nodes with the graph's labels."""
        return self.selection.is_filtered or self.is_pruned

    def restricted(self, nodes: np.ndarray) -> DatabaseOrigin:
        return replace(self, ids=self.ids[nodes], is_pruned=True)


class ReadContext(NamedTuple):
    """What every kind of read needs, once the selection's names have been checked."""

    connection: Connection
    selection: Selection
    id_guard: IdGuard | None

    def origin(self, ids: np.ndarray) -> DatabaseOrigin:
        """Return the origin of a graph whose nodes have these internal ids."""
        connection, selection, guard = self
        return DatabaseOrigin(connection.database_id, selection, ids, guard, connection.has_leader)


def database_origin(connection: Connection, graph: Graph | NodeSet) -> DatabaseOrigin:
    """Return a graph's origin, or raise OptionError if it was not read from this database."""
    origin = origin_of(graph)
    if not isinstance(origin, DatabaseOrigin) or origin.database_id != connection.database_id:
        raise OptionError(
            "This graph was not read from this database, so its nodes are unknown there. "
            "Read it with project(); bring a file in first with `neo4j-sna load`."
        )
    return origin


def geographic_point_predicate(value: str) -> str:
    """Return Cypher for whether a value is a geographic point. Only a point has an SRID to test."""
    return f"CASE WHEN {value} IS :: POINT THEN {value}.srid IN {_GEOGRAPHIC_SRIDS} ELSE false END"


def uuid_predicate(value: str) -> str:
    """Return Cypher for whether a value is a UUID, which also parses where that type is unknown."""
    return f"valueType({value}) = 'UUID NOT NULL'"


def has_point_locations(connection: Connection, selection: Selection) -> bool:
    """Return whether some nodes have the property `location`, always as a geographic point."""
    is_geographic = geographic_point_predicate("n.location")
    locations, points = connection.fetch(
        f"MATCH (n{label_expression(selection.labels)}) "
        f"RETURN count(n.location), count(CASE WHEN {is_geographic} THEN 1 END)",
        {},
    )
    return bool(0 < locations == points)


def identity_expressions(selection: Selection) -> list[str]:
    """Return Cypher for the columns that `identify_nodes` takes: the key, then any coordinates."""
    key = selection.key_expression
    location = [f"n.{quote(name)}" for name in selection.location]
    if len(location) != 1:
        return [key, *location]
    point = location[0]
    is_usable = geographic_point_predicate(point)
    # An unusable value comes back wrapped in a list, so that the error message can show it.
    latitude = f"CASE WHEN {is_usable} THEN {point}.y ELSE [{point}] END"
    longitude = f"CASE WHEN {is_usable} THEN {point}.x ELSE [{point}] END"
    return [key, latitude, longitude]


def identify_nodes(connection: Connection, selection: Selection, nodes: NodeColumns) -> Identities:
    """Validate nodes that were read with `identity_expressions`. Return ids, keys and locations.

    The nodes are sorted by key if the selection has one, and otherwise keep their order.
    """
    if selection.key:
        nodes = _validate_keys(connection, selection, nodes)
    keys = key_index(nodes.columns[0])
    if selection.key:
        order = key_order(keys)
        nodes, keys = nodes.take(order), keys[order]
    return nodes.ids, keys, _parse_locations(selection, keys, nodes.columns[1:])


def identify_all(
    connection: Connection, selection: Selection, expected_count: int | None = None
) -> Identities:
    """Read all the selected nodes, and return their ids, keys and locations.

    `expected_count` is as for `scan_nodes`.
    """
    nodes = scan_nodes(
        connection, selection, identity_expressions(selection), expected_count=expected_count
    )
    return identify_nodes(connection, selection, nodes)


def _validate_keys(connection: Connection, selection: Selection, nodes: NodeColumns) -> NodeColumns:
    """Return the nodes that still exist, or raise DataError unless each has a unique key."""
    refuse_unsupported_keys(selection, nodes.columns[0])
    is_suspect = _has_no_key(nodes) | _has_duplicate_key(nodes)
    if not is_suspect.any():
        return nodes
    # A node that was deleted during the read shows no key, or the key of a node that has
    # replaced it. So read the suspects again before refusing them.
    reread = seek_nodes(
        connection, nodes.ids[is_suspect], selection, identity_expressions(selection)
    )
    nodes = concatenate_nodes([nodes.take(~is_suspect), reread])
    total = counted(len(nodes.ids), selection.node_noun)
    missing = _has_no_key(nodes)
    if missing.any():
        first = seek_nodes(connection, nodes.ids[missing][:1], Selection(), ["elementId(n)"])
        example = ""
        if len(first.ids):
            example = f", such as the one with element id {first.columns[0][0]}"
        advice = "Give each a key, leave those out with where, or choose another key."
        if missing.all() and isinstance(selection.key, str):
            advice = suggest(str(selection.key), _sample_property_names(connection, selection))
        raise DataError(
            f"Key {selection.key!r} is missing on {missing.sum():,} of {total}{example}. {advice}"
        )
    shared = _has_duplicate_key(nodes)
    if shared.any():
        by_label = ""
        if isinstance(selection.key, str) and len(selection.labels) > 1:
            flags = " ".join(f"--key {label}={selection.key}" for label in selection.labels)
            by_label = f" If each label numbers its own nodes, give {flags}."
        raise DataError(
            f"Key {selection.key!r} is shared by {shared.sum():,} of {total}, such as those with "
            f"{reprlib.repr(nodes.columns[0].item(shared.argmax()))}. "
            "Choose another key. An analysis can also go without one, or select fewer nodes, such "
            f"as one tenant's, with where (--where).{by_label}"
        )
    return nodes


def _has_no_key(nodes: NodeColumns) -> np.ndarray:
    """Return a mask of the nodes whose key is missing."""
    return pd.isna(nodes.columns[0])


def _has_duplicate_key(nodes: NodeColumns) -> np.ndarray:
    """Return a mask of the nodes that share their key with another."""
    keys = nodes.columns[0]
    # Sorting shows that integers are unique with less memory than a hash table needs.
    if keys.dtype != object and np.diff(np.sort(keys)).all():
        return np.zeros(len(keys), dtype=bool)
    return key_index(keys).duplicated(keep=False)


def refuse_unsupported_keys(selection: Selection, keys: np.ndarray) -> None:
    """Raise DataError if a key is not a number, text or a UUID."""
    if keys.dtype != object:
        return
    if unsupported_types := set(map(type, keys)) - _KEY_TYPES - {type(None)}:
        values = [key for key in keys if type(key) in unsupported_types]
        if is_of_unknown_type(values[0]):
            raise DataError(
                f"Key {selection.key!r} is of a type that the driver does not know, with values "
                f"such as {as_plain(values[0])}. {UPGRADE_ADVICE}\n"
                "Or choose another key, or go without one."
            )
        raise DataError(
            f"Key {selection.key!r} is neither a number nor text on "
            f"{counted(len(values), selection.node_noun)}, such as {reprlib.repr(values[0])}. "
            "Choose another key, or go without one."
        )


def _sample_property_names(connection: Connection, selection: Selection) -> list[str]:
    """Return the names of the properties on a sample of the nodes with the selection's labels."""
    query = (
        f"MATCH (n{label_expression(selection.labels)}) WITH n LIMIT 1000 "
        "UNWIND keys(n) AS name RETURN collect(DISTINCT name)"
    )
    return list(connection.fetch(query, {})[0])


def _parse_locations(
    selection: Selection, keys: pd.Index, columns: list[np.ndarray]
) -> np.ndarray | None:
    """Return the validated locations from a latitude and a longitude column, or None if absent."""
    if len(selection.location) == 1:
        # `identity_expressions` wraps whatever is not a geographic point in a list, even null.
        is_wrapped = np.fromiter(map(type, columns[0]), object, len(keys)) == list  # noqa: E721
        unusable = [row for row in np.flatnonzero(is_wrapped) if columns[0][row][0] is not None]
        if unusable:
            raise DataError(
                f"Location {selection.location[0]!r} is not a geographic point on "
                f"{counted(len(unusable), selection.node_noun)}, such as "
                f"{reprlib.repr(columns[0][unusable[0]][0])} on {key_at(keys, unusable[0])!r}. "
                "Store point({latitude: …, longitude: …}), or name a latitude and a longitude."
            )
        columns = [np.where(is_wrapped, np.nan, column).astype(np.float64) for column in columns]
    return checked_locations(keys, *columns) if columns else None
