"""Validation and conversion of a file's raw tables into one edge table and one node table."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files import values
from neo4j_sna.files.columns import (
    EDGE_LIST,
    NODE_LIST,
    ListSchema,
    admin_header_part,
    candidate_id_columns,
    find_roles,
    property_name,
)
from neo4j_sna.files.formats.delimited.sample import is_number
from neo4j_sna.files.formulas import unescape_formulas
from neo4j_sna.files.ids import two_mode, warnings
from neo4j_sna.files.ids.numbering import IdColumn, IndexedIds, fraction_of_ids_found, index_ids
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile, RawTable, Tables
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.locations import checked_locations
from neo4j_sna.results import unique_name
from neo4j_sna.runtime.notices import log

_NO_INDICES = np.zeros(0, np.int32)

# It takes a table, a column's index and its property name. None asks for the usual conversion.
ColumnConverter = Callable[[RawTable, int, str], pd.Series | None]


@dataclass(frozen=True)
class RequiredColumns:
    """The columns that the caller will use. A bad value in any other never rejects the file.

    Attributes:
        attributes: Whether the node columns without a role are required.
        edge_attributes: Whether the edge columns without a role are required.
        weight: Whether the weight column is required.
        locations: Whether coordinates are required. If not, they are still read when valid.
        name_columns: The node columns with names, which are read even without `attributes`.
        pair_flags: Whether to find out which pairs are mutual.
        every_row: Whether `Tables.pairs` keeps the edge rows as they are, in the file's order.
        signed_weights: Whether a weight may be negative.
        convert: A function that may give its own values for any column without a role.
    """

    attributes: bool = True
    edge_attributes: bool = True
    weight: bool = True
    locations: bool = True
    name_columns: Collection[str] = ()
    pair_flags: bool = False
    every_row: bool = False
    signed_weights: bool = False
    convert: ColumnConverter | None = None


def clean_tables(parsed: ParsedFile, options: FileOptions, required: RequiredColumns) -> Tables:
    """Turn ids into keys, convert the required columns and, by default, merge repeated rows."""
    edges, nodes = parsed.edges, parsed.nodes
    edge_roles = find_edge_columns(edges, options)
    endpoints = [IdColumn.from_table(edges, edge_roles[role]) for role in EDGE_LIST.id_roles]
    node_roles = _find_node_roles(nodes, endpoints, options) if nodes else {}
    listed = IdColumn.from_table(nodes, node_roles["id"]) if nodes else None
    ids = _index_all_ids(endpoints, listed, parsed.declared_nodes)
    del endpoints  # Free their memory before the edge table is built.

    partition = None
    node_id_header = nodes.column_name(node_roles["id"]) if nodes else ""
    if kinds := two_mode.find_node_kinds(parsed, edge_roles, options):
        ids, partition = two_mode.separate_kinds(
            parsed, kinds, ids, node_id_header, is_reversed=edge_roles["source"] == 1
        )
    elif options.two_mode is None:
        two_mode.warn_if_possibly_two_mode(edges, edge_roles, ids)

    rows = _build_edge_frame(edges, edge_roles, ids, options, required)
    node_frame = pd.DataFrame({"id": ids.keys})
    if nodes:
        warnings.warn_of_unmatched_node_list(edges, nodes, ids)
        node_frame = node_frame.join(_build_node_frame(nodes, node_roles, ids, options, required))
    is_mutual = None
    if required.pair_flags:
        is_mutual = np.ones(len(rows), bool) if parsed.is_undirected else parsed.is_mutual
    tables = Tables(
        rows,
        node_frame,
        repeated_rows=0,
        second_kind=partition,
        naming=tuple(column for column in required.name_columns if column in node_frame),
        is_mutual=is_mutual,
        id_header=node_id_header,
    )
    return tables if required.every_row else merge_rows(tables, edges, edge_roles)


def merge_rows(tables: Tables, table: RawTable, roles: dict[str, int]) -> Tables:
    """Return tables that hold every row of `table` with one row for each pair, in pair order."""
    rows = tables.pairs
    columns = rows.drop(columns=["source", "target"]).set_axis(table.cells.index)
    packed = pack_pairs(rows)
    order = np.argsort(packed)
    packed = packed[order]
    is_first = np.ones(len(packed), bool)
    is_first[1:] = packed[1:] != packed[:-1]
    starts, packed = np.flatnonzero(is_first), packed[is_first]
    is_mutual = is_merged = None
    if tables.is_mutual is not None:
        is_mutual = np.logical_or.reduceat(tables.is_mutual[order], starts)
    if len(starts) < len(rows):
        is_merged = np.diff(starts, append=len(rows)) > 1
    ends = {"source": (packed >> 32).astype(np.int32), "target": packed.astype(np.int32)}
    pairs = pd.DataFrame(ends, copy=False)
    if len(columns.columns):
        merged = _merge_repeated_rows(table, roles, columns, order, is_first)
        pairs = pd.concat([pairs, merged], axis="columns")
    repeated_rows = len(rows) - len(pairs)
    return replace(
        tables, pairs=pairs, repeated_rows=repeated_rows, is_mutual=is_mutual, is_merged=is_merged
    )


def pack_pairs(edges: pd.DataFrame) -> np.ndarray:
    """Return each edge's source and target as one 64-bit integer, which sorts as the pair does."""
    return np.asarray(edges["source"].to_numpy(np.int64) << 32 | edges["target"].to_numpy())


def find_edge_columns(table: RawTable, options: FileOptions) -> dict[str, int]:
    """Return the column index of the source, the target, any weight and any time.

    Without a header, a third column of numbers is the weight, as in KONECT's files.
    """
    roles = find_roles(table, EDGE_LIST, options)
    has_spare_third_column = 2 in table.cells and 2 not in roles.values()
    if table.header is None and has_spare_third_column and options.weight_column is None:
        sample = table.cells[2].head(100).astype(str)
        if sample.map(is_number).any():
            return roles | {"weight": 2}
    return roles


def property_names(table: RawTable) -> list[str]:
    """Return the property name of each column."""
    names = [property_name(table.column_name(column)) for column in table.cells]
    return list(unescape_formulas(pd.Series(names)))


def _index_all_ids(
    endpoints: list[IdColumn], listed: IdColumn | None, declared_nodes: RawTable | None
) -> IndexedIds:
    """Index the ids of the edges, the node list and the declared nodes, and warn of odd ones."""
    declared = IdColumn.from_table(declared_nodes, 0) if declared_nodes else None
    keys, indices = index_ids([column for column in (*endpoints, listed, declared) if column])
    if keys.dtype == object:
        warnings.warn_of_similar_ids(keys)
        warnings.warn_of_rounded_ids(keys)
        warnings.warn_of_missing_targets(sources=endpoints[0], targets=endpoints[1])
        for column in (*endpoints, listed):
            if column:
                warnings.warn_of_text_among_integers(column)
    return IndexedIds(
        keys,
        sources=indices[0],
        targets=indices[1],
        listed=indices[2] if listed else _NO_INDICES,
        declared=indices[-1] if declared else _NO_INDICES,
    )


def _find_node_roles(
    table: RawTable, endpoints: list[IdColumn], options: FileOptions
) -> dict[str, int]:
    """Return the column index of the id and any coordinates.

    If several columns could hold the ids, the one that contains most of the edges' ids is chosen.
    A column under any other header, such as `title` or the row numbers, is chosen only if it
    covers all the edges' ids, and no column with a conventional header has any.
    """
    roles = find_roles(table, NODE_LIST, options)
    if options.id_column or table.cells.shape[1] == 1:
        return roles
    unassigned = [column for column in table.cells if column not in roles.values()]
    others = [column for column in candidate_id_columns(table) if column in unassigned]
    candidates = [roles["id"], *(column for column in others if table.cells[column].is_unique)]
    coverage = {
        column: fraction_of_ids_found(endpoints, table.cells[column]) for column in candidates
    }
    if not any(coverage.values()):
        for column in unassigned:
            cells = table.cells[column]
            if cells.is_unique and fraction_of_ids_found(endpoints, cells) == 1:
                log.info(
                    "The ids in %s were taken from the column %r, which matches the edges.",
                    table.path,
                    table.column_name(column),
                )
                return roles | {"id": column}
    return roles | {"id": max(coverage, key=coverage.__getitem__)}


def _build_edge_frame(
    table: RawTable,
    roles: dict[str, int],
    ids: IndexedIds,
    options: FileOptions,
    required: RequiredColumns,
) -> pd.DataFrame:
    """Return every row, in the file's order, with its two ends and the required columns."""
    columns = {}
    if required.weight and "weight" in roles:
        columns["weight"] = values.parse_weights(
            table, roles["weight"], options.decimal, is_signed=required.signed_weights
        )
    if required.edge_attributes:
        # A time is kept like any column that has no role.
        kept_roles = {role: column for role, column in roles.items() if role != "time"}
        columns |= _parse_attributes(table, EDGE_LIST, kept_roles, options, required.convert)
    cells = {name: column.array for name, column in columns.items()}
    return pd.DataFrame({"source": ids.sources, "target": ids.targets, **cells}, copy=False)


def _merge_repeated_rows(
    table: RawTable,
    roles: dict[str, int],
    frame: pd.DataFrame,
    order: np.ndarray,
    is_first: np.ndarray,
) -> pd.DataFrame:
    """Return the columns with one row for each pair, and the pair's weights summed.

    The other values come from the pair's row that sorts first. `order` sorts the rows by pair, and
    is refined in place. `is_first` marks where each pair begins in that order.
    """
    # Only repeated pairs need the slow sort by value, which also fixes the order of summation.
    is_repeated = ~is_first | ~np.append(is_first[1:], True)
    repeated = frame.iloc[order[is_repeated]].reset_index(drop=True)
    # No attribute is called "source", so that name is free for the number of the pair.
    repeated.insert(0, "source", np.cumsum(is_first)[is_repeated])
    order[is_repeated] = order[is_repeated][repeated.sort_values(list(repeated)).index]
    frame = frame.iloc[order]
    merged = frame[is_first].reset_index(drop=True)
    if "weight" in frame and not is_first.all():
        merged["weight"] = _sum_weights(table, roles["weight"], frame["weight"], is_first)
    return merged


def _sum_weights(
    table: RawTable, column: int, weights: pd.Series, is_first: np.ndarray
) -> np.ndarray:
    """Return each pair's total weight, or raise DataError if it is partly missing or overflows."""
    pair_starts, pair_of_row = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    # NaN sorts last, so a pair has some weight exactly when its first row does.
    is_gap = weights.isna() & weights.notna().to_numpy()[pair_starts][pair_of_row]
    table.reject_rows(
        column, is_gap, "is empty for a pair that has a weight elsewhere", "Fill it in"
    )
    with np.errstate(over="ignore"):
        sums = np.add.reduceat(weights.to_numpy(), pair_starts)
    overflows = pd.Series(np.isinf(sums)[pair_of_row], weights.index)
    table.reject_rows(column, overflows, "adds up to infinity", "Scale the weights down")
    return sums


def _build_node_frame(
    table: RawTable,
    roles: dict[str, int],
    ids: IndexedIds,
    options: FileOptions,
    required: RequiredColumns,
) -> pd.DataFrame:
    """Return the node list's columns other than the id, indexed by position in key order."""
    is_duplicate_row = table.cells.duplicated()
    is_conflict = pd.Series(ids.listed, table.cells.index).duplicated() & ~is_duplicate_row
    table.reject_rows(roles["id"], is_conflict, "repeats an id", "Keep one row for each node")
    try:
        columns = _parse_locations(table, roles, ids.keys[ids.listed], options)
    except DataError as error:
        if required.locations:
            raise
        log.info("Coordinates were left unused. %s", error)
        columns = {}
    used_roles = roles if columns else {"id": roles["id"]}
    selection = None if required.attributes else required.name_columns
    columns |= _parse_attributes(table, NODE_LIST, used_roles, options, required.convert, selection)
    is_kept = ~is_duplicate_row.to_numpy()
    frame = pd.DataFrame(columns, table.cells.index).set_axis(ids.listed)[is_kept]
    if len(frame) < len(ids.keys):  # Unlisted nodes must not turn integer columns into floats.
        frame = frame.astype(dict.fromkeys(frame.select_dtypes(np.int64), "Int64"))
    return frame


def _parse_locations(
    table: RawTable, roles: dict[str, int], row_keys: np.ndarray, options: FileOptions
) -> dict[str, np.ndarray]:
    """Return the validated latitude and longitude columns, or {} unless the table has both."""
    if missing := [role for role in NODE_LIST.optional_roles if role not in roles]:
        if options.latitude_column or options.longitude_column:
            raise DataError(
                f"{table.path} has no {missing[0]}. Name it with --{missing[0]}-column."
            )
        return {}
    latitudes = values.parse_coordinates(table, roles["latitude"], options.decimal)
    longitudes = values.parse_coordinates(table, roles["longitude"], options.decimal)
    try:
        rows = checked_locations(key_index(row_keys), latitudes.to_numpy(), longitudes.to_numpy())
    except DataError as error:
        raise DataError(
            f"In {table.path}: {error} --latitude-column and --longitude-column choose the columns."
        ) from None
    return {"latitude": rows[:, 0], "longitude": rows[:, 1]}


def _parse_attributes(
    table: RawTable,
    schema: ListSchema,
    roles: dict[str, int],
    options: FileOptions,
    convert: ColumnConverter | None,
    selection: Collection[str] | None = None,
) -> dict[str, pd.Series]:
    """Return the columns without a role by name, limited to `selection` if that is given.

    A name that is already taken gets a number, as in `source_2`. An unnamed, empty column is
    dropped.
    """
    columns: dict[str, pd.Series] = {}
    for column, name in enumerate(property_names(table)):
        is_ignored = admin_header_part(table.column_name(column), "type").upper() == "IGNORE"
        is_selected = selection is None or name in selection
        if column in roles.values() or is_ignored or not is_selected:
            continue
        name = unique_name(name, {*schema.roles, *columns})
        cells = convert(table, column, name) if convert else None
        if cells is None:
            cells = values.parse_attribute(table, column, options.decimal)
        if (table.header and table.header[column]) or cells.notna().any():
            columns[name] = cells
    return columns
