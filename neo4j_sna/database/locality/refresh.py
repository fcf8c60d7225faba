"""Whose ego scores an edit can have changed: the nodes that it touched, and their neighbours.

A node that enters or leaves the selection brings or takes all its edges, and so touches each of its
neighbours too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.locality.scoring import expand
from neo4j_sna.database.read.identity import node_values
from neo4j_sna.database.read.neighbourhood import match_keys
from neo4j_sna.database.read.nodes import Nodes, joined, scan_nodes, seek_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.spelling import read_vocabulary, unknown_in_where
from neo4j_sna.errors import DataError
from neo4j_sna.graph.keys import key_index, positions


def changed_by_key(connection: Connection, selection: Selection, wanted: list[Any]) -> np.ndarray:
    """Their ids. The labels only let an index help: a node that has lost its label is found too."""
    nodes = match_keys(connection, Selection(selection.labels, key=selection.key), wanted)
    found = positions(key_index(nodes.columns[0]).unique(), wanted)
    if elsewhere := [key for key, place in zip(wanted, found, strict=True) if place < 0]:
        others = match_keys(connection, Selection(key=selection.key), elsewhere)
        for key, place in zip(
            elsewhere, positions(key_index(others.columns[0]).unique(), elsewhere), strict=True
        ):
            if place < 0:
                raise DataError(
                    f"No node has the key {key!r}. Check it and --key. For a deleted node, name "
                    "the nodes that it was tied to."
                )
        nodes = joined([nodes, others])
    return nodes.ids


def changed_by_predicate(
    connection: Connection, selection: Selection, predicate: str
) -> np.ndarray:
    changed = Selection(where=predicate, parameters=selection.parameters)
    unknown_names = unknown_in_where(connection, changed, read_vocabulary(connection))
    ids = scan_nodes(connection, changed, []).ids
    if unknown_names and not len(ids):  # or a misspelling would refresh nothing, night after night
        raise DataError(f"No node meets changed_where. {' '.join(unknown_names)}")
    return ids


def affected_nodes(
    connection: Connection, selection: Selection, changed: np.ndarray, scores: Sequence[str] = ()
) -> Nodes:
    """The selected ones among them. A node that lacks one of the properties `scores` is new."""
    settled = changed[:0]
    if not selection.where:  # with it, any changed node may have just come to meet it
        scored = " AND ".join(f"n.{quote(name)} IS NOT NULL" for name in scores)
        settled = seek_nodes(connection, changed, replace(selection, where=scored), []).ids
    moved = np.setdiff1d(changed, settled)
    touched = np.union1d(changed, expand(connection, selection, moved)[1])
    ids = np.union1d(touched, expand(connection, selection, touched)[1])
    return seek_nodes(connection, ids, selection, node_values(selection))
