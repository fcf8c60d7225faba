"""Plan a relationship for each of a file's rows, besides the rows that are stored already.

A row matches a relationship with the same two ends and the same value in every column. With r
identical rows and s matches, max(0, r - s) are created. No value is replaced, but one that an
earlier load stored as text or a number becomes a date or a boolean if this load asks for that.
"""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.write.changes.base import Change, placeholder_ids
from neo4j_sna.database.write.changes.loaded import (
    CreateLoadedRelationships,
    UpdateLoadedRelationships,
)
from neo4j_sna.database.write.evidence.load import FilePairs, LoadEvidence, UnmatchedRelationships
from neo4j_sna.database.write.planning.cells import (
    Columns,
    as_columns,
    find_boolean_spellings,
    take_cells,
)
from neo4j_sna.database.write.planning.loaded_times import (
    NO_TIME,
    UNKNOWN_TIME,
    ComparableTimes,
    FileTimes,
)
from neo4j_sna.database.write.planning.row_matching import Codes, ComparedColumn, pair_up
from neo4j_sna.database.write.planning.stored_edges import (
    StoredRelationships,
    read_stored_relationships,
)
from neo4j_sna.database.write.request import LoadRequest
from neo4j_sna.database.write.values import has_value
from neo4j_sna.files.cleaning import pack_pairs


class _RowMatches(NamedTuple):
    """The outcome of matching the rows with the stored relationships."""

    row_of: np.ndarray  # for each relationship, the row that it matches, or -1
    is_new: np.ndarray  # for each row, whether no relationship matches it
    is_reversed: np.ndarray  # whether a new row would match one that runs the other way
    # For each relationship that matches no row, some row with its ends, and otherwise -1. A new
    # row is preferred.
    neighbour_of: np.ndarray


def plan_rows(
    connection: Connection, request: LoadRequest, node_ids: np.ndarray, node_keys: np.ndarray
) -> tuple[list[Change], LoadEvidence]:
    """Return the changes that create a relationship for each row that matches none.

    `node_ids` and `node_keys` have an entry for each of the file's nodes.
    """
    edges, name = request.edges, request.relationship_type
    sources, targets = node_ids[edges["source"]], node_ids[edges["target"]]
    names = list(edges.columns.drop(["source", "target"]))
    times = request.times and FileTimes(connection, request.times)
    cells = as_columns(edges[[column for column in names if not times or column != times.name]])
    is_old = (sources >= 0) & (targets >= 0)  # a new node has no relationships
    stored_ends = np.sort(pd.unique(np.concatenate([sources[is_old], targets[is_old]])))
    encodings = {times.name: times.encoding} if times else {}
    stored = read_stored_relationships(connection, name, stored_ends, names, encodings)

    columns, stored_times = {}, None
    if len(stored.ids):
        columns = {column: ComparedColumn(cells[column], stored.values[column]) for column in cells}
        if times:
            stored_times = times.decode(stored.values[times.name], edges[times.name])
            columns[times.name] = ComparedColumn(times.instants, stored_times.instants)
    matches = _match(request, node_ids, stored, list(columns.values()))

    new_rows = np.flatnonzero(matches.is_new)
    new = take_cells(cells, new_rows)
    if times:
        new[times.name] = times.cells(new_rows)
    ids = placeholder_ids(int((node_ids < 0).sum()), len(new_rows))
    creation = CreateLoadedRelationships(name, sources[new_rows], targets[new_rows], ids, new)
    conversion = _plan_conversions(name, stored, matches.row_of, cells, times, stored_times)

    is_other_period = np.zeros(len(stored.ids), bool)
    unzoned_rows = np.zeros(0, np.int64)
    if times and stored_times:
        is_other_period = _is_outside_span(stored_times.instants, times.instants)
        unzoned_rows = matches.row_of[stored_times.is_local & (matches.row_of >= 0)]
        unzoned_rows = unzoned_rows[times.is_zoned[unzoned_rows]]
    evidence = LoadEvidence(
        reversed_pairs=_pairs_of(request, node_keys, np.flatnonzero(matches.is_reversed)),
        unzoned_pairs=_pairs_of(request, node_keys, unzoned_rows),
        unmatched_relationships=_find_unmatched(
            request, node_keys, matches, columns, is_other_period
        ),
    )
    return [conversion, creation], evidence


def _match(
    request: LoadRequest,
    node_ids: np.ndarray,
    stored: StoredRelationships,
    columns: list[ComparedColumn],
) -> _RowMatches:
    """Match each row in its own direction if possible, and with the same types if possible."""
    row_count = len(request.edges)
    row_of, is_new = np.full(len(stored.ids), -1), np.ones(row_count, bool)
    is_reversed = np.zeros(row_count, bool)
    if not len(stored.ids):
        return _RowMatches(row_of, is_new, is_reversed, row_of)
    # A node outside the file has the position -1, which makes the packed pair negative.
    first, second = (
        pd.Index(node_ids).get_indexer(ids) for ids in (stored.sources, stored.targets)
    )
    pairs = pack_pairs(request.edges)
    forward = Codes.of(pairs, first.astype(np.int64) << 32 | second)
    backward = Codes.of(pairs, second.astype(np.int64) << 32 | first)
    is_mutual = np.zeros(row_count, bool) if request.is_mutual is None else request.is_mutual

    def pair_remaining(
        ends: Codes, is_eligible: np.ndarray | bool, *, is_lenient: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        rows, others = np.flatnonzero(is_new & is_eligible), np.flatnonzero(row_of < 0)
        others = others[np.isin(ends.stored[others], ends.rows[rows])]
        if not len(others):
            return others, others
        values = (column.lenient if is_lenient else column.exact for column in columns)
        return pair_up(reduce(Codes.combined_with, values, ends), rows, others)

    has_other_types = any(column.has_other_types for column in columns)
    for ends, is_eligible in ((forward, np.ones(row_count, bool)), (backward, is_mutual)):
        for is_lenient in (False, True) if has_other_types else (False,):
            rows, others = pair_remaining(ends, is_eligible, is_lenient=is_lenient)
            is_new[rows], row_of[others] = False, rows
    is_reversed[pair_remaining(backward, ~is_mutual, is_lenient=True)[0]] = True

    neighbour_of = np.full(len(row_of), -1)
    for is_wanted in (~is_new, is_new):
        for ends, rows in ((backward, is_wanted & is_mutual), (forward, is_wanted)):
            row_by_pair = np.full(row_count + len(row_of) + 1, -1)
            row_by_pair[ends.rows[rows]] = np.flatnonzero(rows)
            found = row_by_pair[ends.stored]
            neighbour_of = np.where((found >= 0) & (row_of < 0), found, neighbour_of)
    return _RowMatches(row_of, is_new, is_reversed, neighbour_of)


def _plan_conversions(
    relationship_type: str,
    stored: StoredRelationships,
    row_of: np.ndarray,
    cells: Columns,
    times: FileTimes | None,
    stored_times: ComparableTimes | None,
) -> UpdateLoadedRelationships:
    """Return the change that gives the matched relationships real dates and booleans."""
    matched = np.flatnonzero(row_of >= 0)
    old = {name: stored.values[name][matched] for name in cells}
    differs = {
        name: find_boolean_spellings(old[name], cells[name][row_of[matched]]) for name in cells
    }
    if times and stored_times:
        old[times.name] = stored_times.unconverted[matched]
        differs[times.name] = has_value(old[times.name])
    differs = {name: mask for name, mask in differs.items() if mask.any()}
    positions = np.flatnonzero(np.any(list(differs.values()), axis=0))
    changed = matched[positions]
    new = {name: cells[name][row_of[changed]] for name in differs if name in cells}
    if times and times.name in differs:
        new[times.name] = times.cells(row_of[changed])
    return UpdateLoadedRelationships(
        relationship_type,
        stored.sources[changed],
        stored.targets[changed],
        stored.ids[changed],
        take_cells({name: old[name] for name in differs}, positions),
        new,
        take_cells(differs, positions),
    )


def _is_outside_span(stored: np.ndarray, instants: np.ndarray) -> np.ndarray:
    """Return a mask of the stored times that lie before or after all of the file's."""
    instants = instants[instants != NO_TIME]
    is_outside = (stored < instants.min()) | (stored > instants.max())
    return np.asarray(is_outside & (stored > UNKNOWN_TIME))


def _find_unmatched(
    request: LoadRequest,
    node_keys: np.ndarray,
    matches: _RowMatches,
    columns: dict[str, ComparedColumn],
    is_other_period: np.ndarray,
) -> UnmatchedRelationships | None:
    """Return the finding about the relationships that join a row's ends, but match no row."""
    unmatched = np.flatnonzero(matches.neighbour_of >= 0)
    is_suspect = matches.is_new[matches.neighbour_of[unmatched]] & ~is_other_period[unmatched]
    unmatched = unmatched[np.argsort(~is_suspect, kind="stable")]  # the first is the example
    rows = matches.neighbour_of[unmatched]
    file_pairs = _pairs_of(request, node_keys, rows)
    if file_pairs is None:
        return None
    differing: tuple[str, ...] = ()
    if is_suspect.any() and columns:
        pairs = pack_pairs(request.edges)
        candidates = np.flatnonzero((pairs == pairs[rows[0]]) & matches.is_new)
        codes = [column.lenient for column in columns.values()]
        differs = np.array([one.rows[candidates] != one.stored[unmatched[0]] for one in codes])
        closest = differs[:, differs.sum(axis=0).argmin()]
        differing = tuple(name for name, is_other in zip(columns, closest, strict=True) if is_other)
    return UnmatchedRelationships(file_pairs, len(unmatched), differing, bool(is_suspect.any()))


def _pairs_of(request: LoadRequest, node_keys: np.ndarray, rows: np.ndarray) -> FilePairs | None:
    """Return the finding about the pairs of some rows, with the first as its example."""
    if not len(rows):
        return None
    ends = request.edges[["source", "target"]].iloc[rows]
    example = tuple(node_keys[ends.iloc[0].to_numpy()])
    return FilePairs(request.relationship_type, len(pd.unique(pack_pairs(ends))), example)
