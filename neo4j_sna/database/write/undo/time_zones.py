"""Record old datetimes exactly. The driver reads the offset Z and the time zone UTC alike."""

from dataclasses import replace

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.bolt.values import has_ambiguous_zone, restore_zones, zone_expression
from neo4j_sna.database.read.nodes import read_values
from neo4j_sna.database.write.undo.lookup import Lookup
from neo4j_sna.database.write.undo.parts import Part, PropertyPart, RelationshipPart, take_rows
from neo4j_sna.database.write.values import are_json_scalars


def with_exact_zones(connection: Connection, part: Part) -> Part:
    """Return the part after asking the server for the zone of each ambiguous old datetime."""
    if isinstance(part, PropertyPart):
        rows = _ambiguous_rows(part.old)
        if not len(rows):
            return part
        expression = zone_expression(f"n.{quote(part.target)}")
        zones = read_values(connection, part.nodes.ids[rows], expression, {})
        return replace(part, old=_restore_zones_in_column(part.old, rows, zones))
    if isinstance(part, RelationshipPart):
        lookup = Lookup(connection, connection.fetch, trusts_ids=True)
        old = {name: _relationship_column(lookup, part, name) for name in part.transitions.old}
        return replace(part, transitions=replace(part.transitions, old=old))
    return part  # a community node that holds a datetime is never deleted


def _relationship_column(lookup: Lookup, part: RelationshipPart, name: str) -> np.ndarray:
    """Return the old values of one relationship property, with exact zones."""
    column = part.transitions.old[name]
    rows = _ambiguous_rows(column)
    if not len(rows):
        return column
    ambiguous = take_rows(part, rows)
    sources, targets = (lookup.find_nodes(nodes).ids for nodes in ambiguous.node_columns)
    expression = zone_expression(f"r.{quote(name)}")
    found = lookup.find_relationships(ambiguous, sources, targets, [expression])
    return _restore_zones_in_column(column, rows[found.rows], found.columns[0])


def _ambiguous_rows(column: np.ndarray) -> np.ndarray:
    if are_json_scalars(column):
        return np.zeros(0, np.int64)
    return np.flatnonzero([has_ambiguous_zone(value) for value in column])


def _restore_zones_in_column(column: np.ndarray, rows: np.ndarray, zones: np.ndarray) -> np.ndarray:
    restored = column.copy()
    for row, zones_in_value in zip(rows, zones, strict=True):
        restored[row] = restore_zones(column[row], zones_in_value or [])
    return restored
