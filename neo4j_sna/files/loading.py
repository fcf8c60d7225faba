"""Reading a file for `load`, which stores every column and so must decide on each one's type."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.files import values
from neo4j_sna.files.cleaning import (
    RequiredColumns,
    clean_tables,
    find_edge_columns,
    merge_rows,
    pack_pairs,
)
from neo4j_sna.files.columns import find_column
from neo4j_sna.files.formats.detection import parse_graph_files
from neo4j_sna.files.formats.edges import warn_of_mixed_directions
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.reading import find_name_columns
from neo4j_sna.files.table import ParsedFile, RawTable, Tables
from neo4j_sna.files.text import FilePath
from neo4j_sna.graph.events import describe_reading, no_times_error
from neo4j_sna.graph.times.instants import guess_number_reading
from neo4j_sna.graph.times.options import Timing
from neo4j_sna.graph.times.parsing import TimeColumn
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.shell import shell_quote

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SAMPLE_SIZE = 100


class LoadedTimes(NamedTuple):
    """The column of times, with an entry for each row.

    Attributes:
        name: The property that stores it.
        timing: The user's options.
        parsed: The times.
        cells: The cells as the file has them.
    """

    name: str
    timing: Timing
    parsed: TimeColumn
    cells: pd.Series

    @property
    def are_dates(self) -> bool:
        """Return whether the times are stored as dates. Years and ticks stay numbers."""
        return self.parsed.reading not in ("years", "ticks")

    @property
    def undated_count(self) -> int:
        """Return the number of rows that have no time."""
        return int(np.isnan(self.parsed.values).sum())


class LoadedFile(NamedTuple):
    """What `load` stores. A column of dates is in `tables` as a load without --time stores it."""

    tables: Tables
    pair_count: int
    times: LoadedTimes | None

    @property
    def dates(self) -> LoadedTimes | None:
        """Return the times if they are stored as dates."""
        return self.times if self.times and self.times.are_dates else None

    def describe_times(self) -> list[str]:
        """Return sentences on how the times were read, and where they are stored."""
        if self.times is None:
            return []
        name, timing, parsed, _ = self.times
        flags = f"--time {shell_quote(name)}"
        if timing.number_reading and not self.times.are_dates:
            flags += f" --time-format {timing.number_reading}"
        if timing.time_zone:
            flags += f" --time-zone {shell_quote(timing.time_zone)}"
        reading = describe_reading(timing, parsed.reading)
        usage = f"To analyse one period, use {flags} with --since and --until."
        return [reading, usage] if reading else [usage]


def read_for_load(
    path: FilePath,
    node_file: FilePath | None,
    options: FileOptions,
    keeps_rows: bool,
    timing: Timing | None,
    booleans: Collection[str],
) -> LoadedFile:
    """Read the nodes and the edges, and warn of whatever storing them would lose.

    Unless it `keeps_rows`, rows with the same source and target are merged. `booleans` names the
    columns, of the edges or of the nodes, that hold true and false.
    """
    if timing:
        options = options.with_time_column(timing.time)
    parsed = parse_graph_files(path, node_file, options)
    edges = parsed.edges
    warn_of_mixed_directions(parsed)
    roles = find_edge_columns(edges, options)
    converter = _Converter(
        edges, roles.get("time"), timing, options, _find_booleans(parsed, booleans)
    )
    required = RequiredColumns(
        name_columns=find_name_columns(parsed, None),
        pair_flags=True,
        every_row=True,
        signed_weights=keeps_rows,
        convert=converter.convert,
    )
    tables = rows = clean_tables(parsed, options, required)
    converter.check_all_converted()
    if not keeps_rows:
        tables = merge_rows(rows, edges, roles)
        _warn_of_merged_rows(rows.pairs, tables)
    _warn_of_time_as_weight(edges, roles, options, tables)
    _warn_of_booleans_as_text(rows)
    pair_count = len(pd.unique(pack_pairs(tables.pairs)) if keeps_rows else tables.pairs)
    return LoadedFile(tables, pair_count, converter.times)


def as_boolean(value: object) -> bool | None:
    """Return the boolean that a cell or a stored value spells, or None if it spells neither.

    >>> [as_boolean(value) for value in ("TRUE", "no", 1, 0.0, "maybe")]
    [True, False, True, False, None]
    """
    if isinstance(value, int | float):
        return bool(value) if value in (0, 1) else None
    return _BOOLEANS.get(value.lower()) if isinstance(value, str) else None


@dataclass
class _Converter:
    """Converts the column of times and the boolean columns when cleaning reaches them."""

    edges: RawTable
    time_column: int | None
    timing: Timing | None
    options: FileOptions
    booleans: dict[tuple[RawTable, int], str]  # the name that the user gave for each column
    converted: set[str] = field(default_factory=set)
    times: LoadedTimes | None = None

    def convert(self, table: RawTable, column: int, name: str) -> pd.Series | None:
        """Return the values of a column that the user gave a type, and None for any other."""
        if self.timing and table is self.edges and column == self.time_column:
            return self._convert_times(column, name, self.timing)
        if (table, column) not in self.booleans:
            return None
        self.converted.add(self.booleans[table, column])
        cells = table.cells[column]
        booleans = cells.astype(str).str.lower().map(_BOOLEANS).astype("boolean")
        advice = "Write true or false, yes or no, or 1 or 0, and leave a missing value empty"
        table.reject_rows(
            column,
            booleans.isna() & ~cells.isin(values.MISSING_MARKERS),
            "is not true or false",
            advice,
        )
        return booleans

    def check_all_converted(self) -> None:
        """Raise OptionError if a column that the user gave a type is not stored as a property."""
        if self.timing and not self.times:
            raise OptionError(f"The file says to ignore {self.timing.time!r}. Name another --time.")
        if unused := set(self.booleans.values()) - self.converted:
            raise OptionError(
                f"Column {min(unused)!r} cannot be boolean, because it holds ids, weights, times "
                "or coordinates, or is ignored. Name another column with --boolean."
            )

    def _convert_times(self, column: int, name: str, timing: Timing) -> pd.Series:
        parsed = values.parse_times(self.edges, column, timing)
        self.times = times = LoadedTimes(name, timing, parsed, self.edges.cells[column])
        if times.undated_count:
            if times.undated_count == len(times.cells):
                raise no_times_error(timing, "row")
            warn(
                f"The time {name!r} is missing in {counted(times.undated_count, 'row')}. Each is "
                "loaded without that property, so an analysis with --time leaves it out."
            )
        attribute = values.parse_attribute(self.edges, column, self.options.decimal)
        if times.are_dates or attribute.dtype.kind == "i":
            return attribute
        numbers = parsed.values
        if parsed.reading == "years":
            numbers = pd.DatetimeIndex(numbers).year.to_numpy(np.float64)
        return pd.Series(numbers, attribute.index).convert_dtypes()


def _find_booleans(parsed: ParsedFile, names: Collection[str]) -> dict[tuple[RawTable, int], str]:
    """Return the edge and node columns that have these names, or raise DataError."""
    tables = [table for table in (parsed.edges, parsed.nodes) if table]
    headers = {table: [table.column_name(column) for column in table.cells] for table in tables}
    columns: dict[tuple[RawTable, int], str] = {}
    for name in names:
        found = {
            (table, column): name
            for table, header in headers.items()
            if (column := find_column(RawTable(table.path, header, table.cells), name)) is not None
        }
        if not found:
            paths = " or ".join(dict.fromkeys(table.path for table in tables))
            advice = suggest(name, (one for header in headers.values() for one in header))
            raise DataError(f"There is no column {name!r} for --boolean in {paths}. {advice}")
        columns |= found
    return columns


def _warn_of_merged_rows(rows: pd.DataFrame, merged: Tables) -> None:
    """Warn if merging drops values, or leaves no trace of how many rows a pair had."""
    if not merged.repeated_rows:
        return
    pair_of_row = np.searchsorted(pack_pairs(merged.pairs), pack_pairs(rows))
    lost_counts = {}
    for name in rows.columns.difference(["source", "target", "weight"], sort=False):
        kept = merged.pairs[name].take(pair_of_row).set_axis(rows.index)
        is_lost = rows[name].notna() & (rows[name] != kept).fillna(True)
        if is_lost.any():
            lost_counts[name] = int(is_lost.sum())
    merging = f"Merging {counted(merged.repeated_rows, 'repeated row')}"
    if lost_counts:
        losses = [f"{counted(count, 'value')} of {name!r}" for name, count in lost_counts.items()]
        warn(
            f"{merging} loses {', '.join(losses)}, because a pair keeps the values of only one of "
            "its rows. To store every row, give --keep-rows, or --time COLUMN if one holds dates.",
            urgent=True,
        )
    elif "weight" not in rows:
        warn(
            f"{merging} loses the number of events between each pair. To store every row, give "
            "--keep-rows."
        )


def _warn_of_time_as_weight(
    edges: RawTable, roles: dict[str, int], options: FileOptions, tables: Tables
) -> None:
    """Warn if a column without a header was taken for the weight, but looks like Unix time."""
    if edges.header or options.weight_column or "weight" not in roles or "time" in roles:
        return
    numbers = pd.to_numeric(edges.cells[roles["weight"]], errors="coerce").dropna().to_numpy()
    if guess_number_reading(numbers) in ("seconds", "milliseconds"):
        number, verb = roles["weight"] + 1, "summed" if tables.repeated_rows else "stored"
        warn(
            f"Column {number} of {edges.path} looks like Unix time, but is {verb} as a weight. To "
            f"store each row with its time, give --time {number}. If it is a weight, give "
            f"--weight-column {number}.",
            urgent=bool(tables.repeated_rows),
        )


def _warn_of_booleans_as_text(tables: Tables) -> None:
    """Warn of the columns that hold only the words true and false."""
    names = [
        str(name)
        for frame in (tables.nodes.drop(columns="id"), tables.pairs)
        for name, cells in frame.items()
        if cells.dtype.kind == "O" and _spells_booleans(cells.dropna())
    ]
    for name in dict.fromkeys(names):
        warn(
            f"Column {name!r} holds only True and False, which a load stores as text. Text never "
            f"equals true in a filter. To store booleans, give --boolean {shell_quote(name)}."
        )


def _spells_booleans(text: pd.Series) -> bool:
    """Return whether there is some text, and all of it is true or false in any case."""
    parts = text.head(_SAMPLE_SIZE), text  # The sample quickly rules out most columns.
    return len(text) > 0 and all(part.str.lower().isin(["true", "false"]).all() for part in parts)
