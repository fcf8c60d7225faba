"""Conversion of a table to one row for each source and target.

A row of the file may have several target columns, several ids in a cell, or a missing id. Each
resulting row keeps the other cells and the line number of the row that it came from. No column
changes its position, so the options that name columns still apply to the result.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.files.columns import EDGE_LIST, find_roles, find_target_columns
from neo4j_sna.files.formats.id_lists import split_cells, warn_of_id_lists
from neo4j_sna.files.limits import check_memory
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile, RawTable
from neo4j_sna.files.values import MISSING_IDS, has_integer_dtype
from neo4j_sna.runtime.notices import warn, warn_of_unused

_BYTES_PER_CELL = 30


class _Pairs(NamedTuple):
    """Pairs of ids. `rows` has the position in the table of the row that each pair came from."""

    rows: np.ndarray
    sources: pd.Series
    targets: pd.Series

    def take(self, positions: np.ndarray) -> _Pairs:
        """Return the pairs at these positions, which may repeat."""
        return _Pairs(
            self.rows[positions], self.sources.take(positions), self.targets.take(positions)
        )

    def swap(self) -> _Pairs:
        """Return the pairs with their sources and targets exchanged."""
        return _Pairs(self.rows, self.targets, self.sources)


def reshape_edges(parsed: ParsedFile, options: FileOptions) -> ParsedFile:
    """Apply `split`, `skip_missing` and several target columns to the edge list."""
    table = parsed.edges
    if parsed.has_all_nodes or parsed.declared_nodes:
        _reject_reshaping(table.path, options)
        return parsed
    has_optional_targets = options.has_several_targets or bool(options.adjacency_list)
    if not (has_optional_targets or options.split or options.skip_missing):
        if options.split is None:
            with suppress(DataError, OptionError):  # Cleaning reports columns that are not found.
                source, targets = _find_id_columns(table, options)
                warn_of_id_lists(table, [source, *targets])
        return parsed

    source, targets = _find_id_columns(table, options)
    pairs = _stack_targets(table, source, targets)
    unsplit_count = len(pairs.rows)
    if options.split:
        pairs = _split_targets(pairs.swap(), options.split, table).swap()
        pairs = _split_targets(pairs, options.split, table)
    was_split = len(pairs.rows) > unsplit_count
    if options.split != "" and not was_split:
        warn_of_id_lists(table, [source, *targets])
    pairs = _restore_integer_targets(_restore_integer_targets(pairs.swap()).swap())

    pairs, lone_sources = _drop_missing_ids(pairs, table, options, has_optional_targets)
    if len(lone_sources.rows):
        declared = table.take_rows(lone_sources.rows)
        cells = pd.DataFrame({0: lone_sources.sources.array})
        declared = replace(declared, header=[table.column_name(source)], cells=cells)
        parsed = parsed._replace(declared_nodes=declared, declares_sources=True)
    is_mutual = None if parsed.is_mutual is None else parsed.is_mutual[pairs.rows]
    edges = _build_table(table, pairs, source, targets)
    if was_split:
        warn_of_id_lists(edges, [source, targets[0]], options.split)
    return parsed._replace(edges=edges, is_mutual=is_mutual)


def _reject_reshaping(path: str, options: FileOptions) -> None:
    """Refuse the options that need a list of rows, for a file that defines its own nodes."""
    if options.split:
        raise OptionError(f"{path} defines its nodes, so no id can be split. Leave --split out.")
    if options.has_several_targets:
        raise OptionError(f"{path} has one target for each edge. Give --target-column only once.")
    if options.skip_missing:
        warn_of_unused("--skip-missing", f"on {path}, which defines its nodes")


def _find_id_columns(table: RawTable, options: FileOptions) -> tuple[int, list[int]]:
    """Return the source's column and the targets' columns."""
    if options.adjacency_list:
        return 0, [1]
    if options.has_several_targets:
        targets = find_target_columns(table, options)
        roles = find_roles(replace(table, merged_columns=tuple(targets[1:])), EDGE_LIST, options)
        return roles["source"], targets
    try:
        roles = find_roles(table, EDGE_LIST, options)
    except DataError as error:
        # `via` arrives as the target column, and may name either of the usual two by its kind.
        try:
            roles = find_roles(table, EDGE_LIST, replace(options, target_column=None))
        except DataError:
            raise error from None
    return roles["source"], [roles["target"]]


def _stack_targets(table: RawTable, source: int, targets: list[int]) -> _Pairs:
    """Return a pair for each cell of the target columns, in the order of the rows."""
    row_count = len(table.cells)
    _check_size(table, row_count * len(targets))
    columns = [table.cells[column] for column in targets]
    if not all(map(has_integer_dtype, columns)):
        columns = [column.astype(str) for column in columns]
    rows = np.repeat(np.arange(row_count), len(targets))
    positions = rows + row_count * np.tile(np.arange(len(targets)), row_count)
    return _Pairs(rows, table.cells[source].take(rows), pd.concat(columns).take(positions))


def _split_targets(pairs: _Pairs, separator: str, table: RawTable) -> _Pairs:
    """Return a pair for each id in each target. Each distinct cell is split only once."""
    if has_integer_dtype(pairs.targets):
        return pairs
    codes, distinct = pairs.targets.factorize()
    id_lists = split_cells(distinct.tolist(), separator)
    ids = pd.Series([node_id for id_list in id_lists for node_id in id_list], dtype=str)
    lengths = np.array([len(id_list) for id_list in id_lists], np.int64)
    counts = lengths[codes]
    _check_size(table, int(counts.sum()))
    positions = np.repeat(np.arange(len(codes)), counts)
    place_in_cell = np.arange(len(positions)) - (np.cumsum(counts) - counts)[positions]
    first_id = (np.cumsum(lengths) - lengths)[codes[positions]]
    return _Pairs(
        pairs.rows[positions], pairs.sources.take(positions), ids.take(first_id + place_in_cell)
    )


def _check_size(table: RawTable, row_count: int) -> None:
    needed_bytes = _BYTES_PER_CELL * row_count * table.cells.shape[1]
    check_memory(table.path, f"{row_count:,} pairs of ids", needed_bytes)


def _restore_integer_targets(pairs: _Pairs) -> _Pairs:
    """Turn targets such as 7.0 into 7, if some are missing and the sources are plain integers.

    pandas writes a column of integers as floats as soon as one of its values is missing.
    """

    def all_match(ids: pd.Series, pattern: str) -> bool:
        distinct = ids.drop_duplicates().astype(str)
        return bool(distinct[~distinct.isin(MISSING_IDS)].str.fullmatch(pattern).all())

    targets = pairs.targets
    if has_integer_dtype(targets) or not targets.str.endswith(".0").any():
        return pairs
    if (
        targets.isin(MISSING_IDS).any()
        and all_match(targets, r"[0-9]{1,15}(?:\.0)?")
        and all_match(pairs.sources, "[0-9]+")
    ):
        return pairs._replace(targets=targets.str.removesuffix(".0"))
    return pairs


def _drop_missing_ids(
    pairs: _Pairs, table: RawTable, options: FileOptions, has_optional_targets: bool
) -> tuple[_Pairs, _Pairs]:
    """Return the pairs that are edges, and those whose source is a node that names nobody."""
    is_skipped = lacks_source = lacks_target = np.zeros(len(pairs.rows), bool)
    if options.skip_missing:
        lacks_source = _flag_ids(pairs.sources, MISSING_IDS)
        lacks_target = _flag_ids(pairs.targets, MISSING_IDS)
        is_skipped = lacks_source | lacks_target
    is_lone = np.zeros(len(pairs.rows), bool)
    if has_optional_targets:
        is_blank = _flag_ids(pairs.targets, [""])
        is_lone = (lacks_target | is_blank) & ~lacks_source
        is_skipped = lacks_source | (lacks_target & ~is_blank)
    is_edge = ~is_skipped & ~is_lone
    if is_skipped.any():
        _warn_of_skipped(pairs, table, is_skipped, is_used=is_edge | is_lone)
    has_edge = np.isin(pairs.rows, pairs.rows[is_edge])
    return pairs.take(np.flatnonzero(is_edge)), pairs.take(np.flatnonzero(is_lone & ~has_edge))


def _flag_ids(ids: pd.Series, values: list[str]) -> np.ndarray:
    if has_integer_dtype(ids):
        return np.zeros(len(ids), bool)
    return np.asarray(ids.isin(values))


def _warn_of_skipped(
    pairs: _Pairs, table: RawTable, is_skipped: np.ndarray, is_used: np.ndarray
) -> None:
    """Say how many rows were skipped, and how many pairs in rows that were otherwise used."""
    skipped_rows = pairs.rows[is_skipped]
    is_in_used_row = np.isin(skipped_rows, pairs.rows[is_used])
    amounts = []
    if row_count := len(np.unique(skipped_rows[~is_in_used_row])):
        amounts.append(f"{counted(row_count, 'row')} with a missing source or target")
    if pair_count := int(is_in_used_row.sum()):
        amounts.append(f"{counted(pair_count, 'pair')} with a missing id")
    location = table.describe_location(table.cells.index[skipped_rows[0]])
    warn(f"Skipped {' and '.join(amounts)} in {table.path}, starting on {location}.")


def _build_table(table: RawTable, pairs: _Pairs, source: int, targets: list[int]) -> RawTable:
    """Return the table with a row for each pair, and every target in the first target column."""
    target, *merged = targets
    result = table.take_rows(pairs.rows)
    result.cells[source] = pairs.sources.array
    result.cells[target] = pairs.targets.array
    for column in merged:
        result.cells[column] = ""
    header = table.header
    if header:
        header = ["" if column in merged else name for column, name in enumerate(header)]
    return replace(result, header=header, merged_columns=tuple(merged))
