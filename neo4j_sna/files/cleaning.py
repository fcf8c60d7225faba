"""Lists as they were typed become one clean table of edges and one of nodes."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files import values
from neo4j_sna.files.columns import (
    EDGES,
    NODES,
    Kind,
    admin_part,
    find_roles,
    has_row_numbers,
    possible_id_columns,
    property_name,
)
from neo4j_sna.files.formats.delimited.sniffer import is_number
from neo4j_sna.files.formulas import unguard
from neo4j_sna.files.ids import two_mode, warnings
from neo4j_sna.files.ids.numbering import IdColumn, number, share_found
from neo4j_sna.files.ids.two_mode import Places
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists, Table, Tables
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.locations import checked_locations
from neo4j_sna.results import unique_name
from neo4j_sna.runtime.notices import log

_NONE = np.zeros(0, np.int32)


@dataclass(frozen=True)
class Needs:
    """What the caller will use. What it will not use cannot be a reason to refuse a file."""

    attributes: bool = True
    weight: bool = True
    locations: bool = True  # if not, coordinates are still taken where they are sound
    naming: Collection[str] = ()  # the node columns with names, even without `attributes`


def clean_tables(lists: Lists, options: FileOptions, needs: Needs) -> Tables:
    edges, nodes = lists.edges, lists.nodes
    edge_roles = find_edge_roles(edges, options)
    ends = [IdColumn.of(edges, edge_roles[role]) for role in EDGES.ids]
    node_roles = _node_roles(nodes, ends, options) if nodes else {}
    listed = IdColumn.of(nodes, node_roles["id"]) if nodes else None
    places = _places(ends, listed, IdColumn.of(lists.roster, 0) if lists.roster else None)
    del ends

    second_kind = None
    if kinds := two_mode.kinds_of(lists, edge_roles, options):
        listed_as = nodes.name(node_roles["id"]) if nodes else ""
        places, second_kind = two_mode.keep_apart(
            lists, kinds, places, listed_as, is_turned=edge_roles["source"] == 1
        )
    elif options.two_mode is None:
        two_mode.mention_possible_kinds(edges, edge_roles, places)

    pairs = _edge_frame(edges, edge_roles, places.sources, places.targets, options, needs)
    node_frame = pd.DataFrame({"id": places.keys})
    if nodes:
        warnings.mention_strangers(edges, nodes, places.listed, places.among(*places[1:3]))
        node_frame = node_frame.join(
            _node_frame(nodes, node_roles, places.listed, places.keys, options, needs)
        )
    naming = tuple(column for column in needs.naming if column in node_frame)
    return Tables(pairs, node_frame, len(places.sources) - len(pairs), second_kind, naming)


def _places(ends: list[IdColumn], listed: IdColumn | None, roster: IdColumn | None) -> Places:
    given = [column for column in (*ends, listed, roster) if column]
    keys, found = number(given)
    if keys.dtype == object:
        warnings.mention_twins(keys)
        warnings.mention_rounding(keys)
        warnings.mention_nobody(*ends)
        for column in filter(None, (*ends, listed)):
            warnings.mention_stray_text(column)
    return Places(keys, *(found.pop(0) if own else _NONE for own in (*ends, listed, roster)))


def _node_roles(table: Table, ends: list[IdColumn], options: FileOptions) -> dict[str, int]:
    """Of several columns that could hold the ids, the one that the edges refer to."""
    roles = find_roles(table, NODES, options)
    rivals = [column for column in possible_id_columns(table) if column not in roles.values()]
    if options.id_column or not (rivals or has_row_numbers(table)):
        return roles
    candidates = [roles["id"], *(own for own in rivals if table.cells[own].is_unique)]
    shares = {column: share_found(ends, table.cells[column]) for column in candidates}
    if (
        has_row_numbers(table)
        and not any(shares.values())
        and share_found(ends, table.cells[0]) == 1
    ):
        return roles | {"id": 0}
    return roles | {"id": max(shares, key=shares.__getitem__)}


def find_edge_roles(table: Table, options: FileOptions) -> dict[str, int]:
    """Without a header, a third column of numbers is the weight, as KONECT has it."""
    roles = find_roles(table, EDGES, options)
    unclaimed = 2 in table.cells and 2 not in roles.values() and options.weight_column is None
    if table.header is None and unclaimed:
        sample = table.cells[2].head(100).astype(str)
        return roles | {"weight": 2} if sample.map(is_number).any() else roles
    return roles


def _edge_frame(
    table: Table,
    roles: dict[str, int],
    sources: np.ndarray,
    targets: np.ndarray,
    options: FileOptions,
    needs: Needs,
) -> pd.DataFrame:
    """Each pair once. Of its rows, the one that sorts first gives the other columns."""
    columns = {}
    if needs.weight and "weight" in roles:
        columns["weight"] = values.weights(table, roles["weight"], options.decimal)
    if needs.attributes:
        columns |= _attributes(table, EDGES, roles, options)
    pairs = sources.astype(np.int64)
    pairs <<= 32
    pairs |= targets
    order = np.argsort(pairs) if columns else None
    pairs.sort()
    is_first = np.ones(len(pairs), bool)
    is_first[1:] = pairs[1:] != pairs[:-1]
    pairs = pairs[is_first]
    ends = {"source": (pairs >> 32).astype(np.int32), "target": pairs.astype(np.int32)}
    if order is None:
        return pd.DataFrame(ends, copy=False)
    frame = pd.DataFrame(columns, table.cells.index)
    # Only the rows of repeated pairs need the slow sort, also so that floats add up in one order.
    is_repeated = ~is_first | ~np.append(is_first[1:], True)
    repeated = frame.iloc[order[is_repeated]].reset_index(drop=True)
    repeated.insert(0, "source", np.cumsum(is_first)[is_repeated])
    order[is_repeated] = order[is_repeated][repeated.sort_values(list(repeated)).index]
    frame = frame.iloc[order]
    merged = frame[is_first].reset_index(drop=True)
    if "weight" in columns and not is_first.all():
        merged["weight"] = _sums(table, roles["weight"], frame["weight"], is_first)
    return pd.concat([pd.DataFrame(ends), merged], axis="columns")


def _sums(table: Table, column: int, weights: pd.Series, is_first: np.ndarray) -> np.ndarray:
    starts, pair = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    hidden = weights.isna() & weights.notna().to_numpy()[starts][pair]  # NaN sorts last
    table.refuse(column, hidden, "is empty for a pair that has a weight elsewhere", "Fill it in")
    with np.errstate(over="ignore"):
        sums = np.add.reduceat(weights.to_numpy(), starts)
    overflow = pd.Series(np.isinf(sums)[pair], weights.index)
    table.refuse(column, overflow, "adds up to infinity", "Scale the weights down")
    return sums


def _node_frame(
    table: Table,
    roles: dict[str, int],
    listed: np.ndarray,
    keys: np.ndarray,
    options: FileOptions,
    needs: Needs,
) -> pd.DataFrame:
    """The columns beside the id, indexed by position in key order."""
    copies = table.cells.duplicated()
    repeated = pd.Series(listed, table.cells.index).duplicated() & ~copies
    table.refuse(roles["id"], repeated, "repeats an id", "Keep one row for each node")
    try:
        columns = _coordinates(table, roles, keys[listed], options)
    except DataError as error:
        if needs.locations:
            raise
        log.info("Coordinates were left unused. %s", error)
        columns = {}
    used = roles if columns else {"id": roles["id"]}
    columns |= _attributes(table, NODES, used, options, None if needs.attributes else needs.naming)
    frame = pd.DataFrame(columns, table.cells.index).set_axis(listed)[~copies.to_numpy()]
    if len(frame) < len(keys):  # gaps must not turn integers into floats
        frame = frame.astype(dict.fromkeys(frame.select_dtypes(np.int64), "Int64"))
    return frame


def _coordinates(
    table: Table, roles: dict[str, int], ids: np.ndarray, options: FileOptions
) -> dict[str, np.ndarray]:
    if absent := [role for role in NODES.optional if role not in roles]:
        if options.latitude_column or options.longitude_column:
            raise DataError(f"{table.path} has no {absent[0]}. Name it with --{absent[0]}-column.")
        return {}
    axes = [values.degrees(table, roles[role], options.decimal) for role in NODES.optional]
    try:
        rows = checked_locations(key_index(ids), *(axis.to_numpy() for axis in axes))
    except DataError as error:
        raise DataError(
            f"In {table.path}: {error} --latitude-column and --longitude-column choose the columns."
        ) from None
    return dict(zip(NODES.optional, rows.T, strict=True))


def column_names(table: Table) -> list[str]:
    return list(unguard(pd.Series([property_name(table.name(column)) for column in table.cells])))


def _attributes(
    table: Table,
    kind: Kind,
    roles: dict[str, int],
    options: FileOptions,
    only: Collection[str] | None = None,
) -> dict[str, pd.Series]:
    """The columns without a role. A name that is taken gets a number: `source_2`."""
    columns: dict[str, pd.Series] = {}
    for column, name in enumerate(column_names(table)):
        is_ignored = admin_part(table.name(column), "type").upper() == "IGNORE"
        if column in roles.values() or is_ignored or (only is not None and name not in only):
            continue
        cells = values.attribute(table, column, options.decimal)
        if (table.header and table.header[column]) or cells.notna().any():
            columns[unique_name(name, {*kind.ids, *kind.optional, *columns})] = cells
    return columns
