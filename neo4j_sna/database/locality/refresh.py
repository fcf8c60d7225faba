"""Refresh the ego scores that an edit can have changed: its nodes' and their neighbours'.

A node that enters or leaves the selection brings or removes all its edges. That is an edit at each
of its neighbours too.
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
from neo4j_sna.database.locality.scoring import Measure, build_scores, score_batch
from neo4j_sna.database.read.checks.comparisons import find_type_mismatches
from neo4j_sna.database.read.checks.size import survey_database
from neo4j_sna.database.read.checks.spelling import read_vocabulary, unknown_names_in_filters
from neo4j_sna.database.read.identity import (
    ReadContext,
    database_origin,
    identify_nodes,
    identity_expressions,
)
from neo4j_sna.database.read.key_lookup import read_nodes_by_key
from neo4j_sna.database.read.nodes import NodeColumns, concatenate_nodes, scan_nodes, seek_nodes
from neo4j_sna.database.read.relationships import FrontierTooLargeError, read_frontier
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.keys import find_positions, key_index
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results import Scores
from neo4j_sna.runtime.notices import log, warn

# A frontier costs more for each row than a full read, but is never slow with this few rows.
_ALWAYS_LOCAL_ROWS = 1000


def find_affected(
    context: ReadContext, keys: list[Any], predicates: Iterable[str], score_names: Sequence[str]
) -> NodeSet:
    """Return the selected nodes whose ego scores can differ after edits at some nodes.

    The edited nodes are those with one of the `keys`, and those that meet one of the Cypher
    `predicates`. A node that lacks one of the properties `score_names` is taken to be new.
    """
    connection, selection = context.connection, context.selection
    changed = _ids_by_key(connection, selection, keys)
    for predicate in predicates:
        changed = np.union1d(changed, _ids_by_predicate(connection, selection, predicate))
    nodes = _read_affected(connection, selection, changed, score_names)
    ids, affected_keys, _ = identify_nodes(connection, selection, nodes)
    log.info("%s can affect %s.", counted(len(changed), "changed node"), counted(len(ids), "score"))
    return NodeSet(affected_keys, context.origin(ids), hops=2)


def rescore(connection: Connection, nodes: NodeSet, measures: list[Measure]) -> list[Scores] | None:
    """Score the nodes from their neighbourhoods, or return None if a full read is quicker."""
    started, origin = time.perf_counter(), database_origin(connection, nodes)
    _, size = survey_database(connection, origin.selection)
    if nodes.node_count <= size.nodes / 2:
        with suppress(FrontierTooLargeError):
            limit = max(size.edges, _ALWAYS_LOCAL_ROWS)
            scored = score_batch(connection, origin.selection, measures, origin.ids, limit)
            details = {"affected": nodes.node_count, "read": "neighbourhoods"}
            return build_scores(nodes, measures, scored.values, started, details)
    log.info("The affected part is most of the graph, so all of it is read instead.")
    return None


def _ids_by_key(connection: Connection, selection: Selection, keys: list[Any]) -> np.ndarray:
    """Return the ids of the nodes with these keys, and raise DataError for an unknown key.

    The labels are tried first so that an index can help, but a node that lost its label is found.
    """
    nodes = read_nodes_by_key(connection, selection.unfiltered, keys)
    if not_found := _missing_keys(nodes, keys):
        others = read_nodes_by_key(connection, replace(selection.unfiltered, labels=()), not_found)
        if unknown := _missing_keys(others, not_found):
            raise DataError(
                f"No node has the key {unknown[0]!r}. Check it and --key. For a deleted node, "
                "name the nodes that it was tied to."
            )
        nodes = concatenate_nodes([nodes, others])
    return nodes.ids


def _missing_keys(nodes: NodeColumns, keys: list[Any]) -> list[Any]:
    """Return those of the keys that none of the nodes has."""
    is_missing = find_positions(key_index(nodes.columns[0]).unique(), keys) < 0
    return list(compress(keys, is_missing))


def _ids_by_predicate(connection: Connection, selection: Selection, predicate: str) -> np.ndarray:
    """Return the ids of the nodes that meet a predicate. If none does, report a likely mistake."""
    changed = Selection(where=predicate, parameters=selection.parameters, skips_derived=True)
    unknown_names = unknown_names_in_filters(connection, changed, read_vocabulary(connection))
    ids = scan_nodes(connection, changed, []).ids
    if len(ids):
        return ids
    if unknown_names:  # Otherwise a misspelling would silently refresh nothing, run after run.
        raise DataError(f"No node meets changed_where. {' '.join(unknown_names)}")
    for message in find_type_mismatches(connection, changed):
        warn(f"No node meets changed_where, so nothing is refreshed. {message}", urgent=True)
    return ids


def _read_affected(
    connection: Connection, selection: Selection, changed: np.ndarray, score_names: Sequence[str]
) -> NodeColumns:
    """Read the selected nodes whose scores depend on the nodes with the ids `changed`."""

    def neighbours(ids: np.ndarray) -> np.ndarray:
        return read_frontier(connection, selection, ids).targets

    # A node that is still selected, and already has its scores, has neither entered nor left the
    # selection. With a filter, any changed node may only just have come to pass it.
    stayed = changed[:0]
    if not selection.is_filtered:
        has_scores = " AND ".join(f"n.{quote(name)} IS NOT NULL" for name in score_names)
        stayed = seek_nodes(connection, changed, replace(selection, where=has_scores), []).ids
    entered_or_left = np.setdiff1d(changed, stayed)
    edited = np.union1d(changed, neighbours(entered_or_left))
    ids = np.union1d(edited, neighbours(edited))
    return seek_nodes(connection, ids, selection, identity_expressions(selection))
