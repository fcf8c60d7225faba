"""Whose ego scores an edit can have changed: the nodes that it touched, and their neighbours.

A node that enters or leaves the selection brings or takes all its edges, and so touches each of its
neighbours too.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.locality.scoring import Measure, as_scores, score_together
from neo4j_sna.database.read.checks.mismatches import type_clashes
from neo4j_sna.database.read.checks.size import survey_database
from neo4j_sna.database.read.checks.spelling import read_vocabulary, unknown_names_in_filters
from neo4j_sna.database.read.identity import (
    ReadContext,
    database_origin,
    identify_nodes,
    node_values,
)
from neo4j_sna.database.read.neighbourhood import match_keys
from neo4j_sna.database.read.nodes import NodeColumns, concatenate_nodes, scan_nodes, seek_nodes
from neo4j_sna.database.read.relationships import TooLargeError, read_frontier
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.keys import key_index, positions
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results import Scores
from neo4j_sna.runtime.notices import log, warn

# Reading by frontier costs more a row than reading everything, but is never slow below this.
_ALWAYS_LOCAL_ROWS = 1000


def find_affected(
    reading: ReadContext, keys: list[Any], predicates: Iterable[str], scores: Sequence[str]
) -> NodeSet:
    """The selected ones among them. A node that lacks one of the properties `scores` is new."""
    connection, selection, _ = reading
    changed = _by_key(connection, selection, keys)
    for predicate in predicates:
        changed = np.union1d(changed, _by_predicate(connection, selection, predicate))
    nodes = _affected(connection, selection, changed, scores)
    ids, found, _ = identify_nodes(connection, selection, nodes)
    log.info("%s can affect %s.", counted(len(changed), "changed node"), counted(len(ids), "score"))
    return NodeSet(found, reading.origin(ids), hops=2)


def rescore(connection: Connection, nodes: NodeSet, measures: list[Measure]) -> list[Scores] | None:
    """None where reading the whole graph is the better way."""
    started, origin = time.perf_counter(), database_origin(connection, nodes)
    _, size = survey_database(connection, origin.selection)
    if nodes.node_count <= size.nodes / 2:
        with suppress(TooLargeError):
            limit = max(size.edges, _ALWAYS_LOCAL_ROWS)
            scored = score_together(connection, origin.selection, measures, origin.ids, limit)
            facts = {"affected": nodes.node_count, "read": "neighbourhoods"}
            return as_scores(nodes, measures, scored.values, started, facts)
    log.info("The affected part is most of the graph, so all of it is read instead.")
    return None


def _by_key(connection: Connection, selection: Selection, wanted: list[Any]) -> np.ndarray:
    """Their ids. The labels only let an index help: a node that has lost its label is found too."""
    nodes = match_keys(connection, selection.unfiltered, wanted)
    if elsewhere := _absent(nodes, wanted):
        others = match_keys(connection, replace(selection.unfiltered, labels=()), elsewhere)
        for key in _absent(others, elsewhere):
            raise DataError(
                f"No node has the key {key!r}. Check it and --key. For a deleted node, name "
                "the nodes that it was tied to."
            )
        nodes = concatenate_nodes([nodes, others])
    return nodes.ids


def _absent(nodes: NodeColumns, wanted: list[Any]) -> list[Any]:
    return [*compress(wanted, positions(key_index(nodes.columns[0]).unique(), wanted) < 0)]


def _by_predicate(connection: Connection, selection: Selection, predicate: str) -> np.ndarray:
    changed = Selection(where=predicate, parameters=selection.parameters, skips_derived=True)
    unknown_names = unknown_names_in_filters(connection, changed, read_vocabulary(connection))
    ids = scan_nodes(connection, changed, []).ids
    if unknown_names and not len(ids):  # or a misspelling would refresh nothing, night after night
        raise DataError(f"No node meets changed_where. {' '.join(unknown_names)}")
    for clash in type_clashes(connection, changed) if not len(ids) else ():
        warn(f"No node meets changed_where, so nothing is refreshed. {clash}", urgent=True)
    return ids


def _affected(
    connection: Connection, selection: Selection, changed: np.ndarray, scores: Sequence[str]
) -> NodeColumns:
    def with_neighbours(ids: np.ndarray, of: np.ndarray) -> np.ndarray:
        return np.union1d(ids, read_frontier(connection, selection, of).targets)

    settled = changed[:0]
    if not selection.is_filtered:  # or any changed node may have just come to pass the filter
        scored = " AND ".join(f"n.{quote(name)} IS NOT NULL" for name in scores)
        settled = seek_nodes(connection, changed, replace(selection, where=scored), []).ids
    touched = with_neighbours(changed, np.setdiff1d(changed, settled))
    ids = with_neighbours(touched, touched)
    return seek_nodes(connection, ids, selection, node_values(selection))
