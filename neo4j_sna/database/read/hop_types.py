"""Read the types of the relationships that some edges were merged from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.expansions import time_value
from neo4j_sna.database.read.relationships import parse_time_column
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.time_queries import with_stored_times
from neo4j_sna.graph.times.parsing import TimeParser
from neo4j_sna.graph.times.window import Window
from neo4j_sna.graph.view import View

_ARROWS = {"natural": ("-", "->"), "reverse": ("<-", "-")}


def read_hop_types(
    connection: Connection,
    selection: Selection,
    id_pairs: list[list[int]],
    view: View,
    window: Window,
) -> list[list[str]]:
    """Return, for each pair of node ids, the sorted types of the selected relationships."""
    left, right = _ARROWS.get(str(view.orientation), ("-", "-"))
    stored, time = with_stored_times(connection, selection).stored_times, time_value(selection)
    time_column = stored.column_expression(time) if stored and time else "0"
    rows, types, times = connection.fetch(
        f"""
        UNWIND range(0, size($sna_pairs) - 1) AS sna_row
        MATCH (sna_a) WHERE {connection.has_id("sna_a", "$sna_pairs[sna_row][0]")}
        MATCH (sna_b) WHERE {connection.has_id("sna_b", "$sna_pairs[sna_row][1]")}
        MATCH (sna_a){left}[r{label_expression(selection.types)}]{right}(sna_b)
        WHERE {selection.edge_predicate}
        WITH DISTINCT sna_row, type(r) AS sna_type, {time_column} AS sna_time
        WHERE sna_time IS NOT NULL
        RETURN collect(sna_row), collect(sna_type), collect(sna_time)""",
        {**selection.parameters, "sna_pairs": id_pairs},
    )
    is_kept = np.ones(len(rows), bool)
    if stored and rows:
        if stored.kind == "numbers":  # A few numbers alone might suggest another reading.
            time_format = stored.timing.time_format or stored.reading
            stored = replace(stored, timing=replace(stored.timing, time_format=time_format))
        parser = TimeParser(stored.timing, selection.edge_noun, lambda row: "on the path")
        is_kept = window.contains(stored.decode(parse_time_column(times), parser).values)
    found: list[set[str]] = [set() for _ in id_pairs]
    for position in np.flatnonzero(is_kept).tolist():
        found[rows[position]].add(types[position])
    return [sorted(names) for names in found]
