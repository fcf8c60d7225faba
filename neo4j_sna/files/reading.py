"""The entry points that read a graph file, and optionally a node list, as tables or a graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.files.columns import NODE_LIST
from neo4j_sna.files.options import FileKeywords, FileOptions
from neo4j_sna.files.table import ParsedFile, RawTable, Tables
from neo4j_sna.files.text import FilePath
from neo4j_sna.graph import Graph
from neo4j_sna.graph.events import form_edges
from neo4j_sna.graph.graph import build_graphs
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.locations import Location, location_names
from neo4j_sna.graph.names import InMemoryNames, looks_like_names, name_properties
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.shaping.options import Shape, ShapeOptions
from neo4j_sna.graph.shaping.pruning import restrict
from neo4j_sna.graph.times.instants import guess_number_reading
from neo4j_sna.graph.view import View, ViewOptions
from neo4j_sna.runtime.notices import warn, warn_of_unused
from neo4j_sna.runtime.options import expand_keywords, select_options
from neo4j_sna.runtime.shell import shell_quote

_DEFAULT_OPTIONS = FileOptions()
_DEFAULT_SHAPE = Shape()


class _ReadGraphKeywords(ViewOptions, ShapeOptions, FileKeywords):
    """All the keyword options of `read_graph`."""


@expand_keywords
def read_graph(
    path: FilePath,
    *,
    node_file: FilePath | None = None,
    location: Location | None = None,
    **options: Unpack[_ReadGraphKeywords],
) -> Graph:
    """Read a graph from an edge list, a matrix or a graph file such as GraphML.

    The format is detected from the content: delimited text, xlsx, Parquet, GraphML, GEXF, GML,
    Pajek, UCINET's DL, Matrix Market, node-link JSON, JSON records, SIF or NetworkX's edge list.
    Any of them may be gzipped.

    The graph is unweighted unless `weight` names a column. Each row is an event, and the events
    between two nodes become one edge, by `aggregation`. `time`, `since` and `until` keep those
    of one period. Options such as `source_column` and `delimiter` settle what the reader would
    otherwise infer, or refuse to guess.

    Args:
        path: The file that holds the edges.
        node_file: A table with a row for each node, which adds isolated nodes, coordinates and
            the columns that `properties` can name.
        location: The names of the latitude and longitude columns, as a pair. Columns with
            conventional names, such as `lat` and `lon`, are read without it when they are valid.

    Example:
        from pathlib import Path

        Path("calls.csv").write_text("from,to,minutes\\nAnn,Bob,3\\nBob,Cy,5\\nAnn,Bob,4\\n")
        graph = sna.read_graph("calls.csv", weight="minutes")
        assert graph.to_frame()["weight"].tolist() == [7, 5]
    """
    view = View.from_options(options)
    file_options = FileOptions(**select_options(FileKeywords, options))
    if file_options.weight_column and not view.weight:
        warn_of_unused("weight_column", "without weight='weight'")
    shape = Shape.from_options(options)
    shape.check(view)
    raw = read_raw_graph(
        path, node_file, file_options, view.weight, location, shape=shape, directed=view.is_directed
    )
    return build_graphs(raw, [view], shape)[0]


def read_tables(
    path: FilePath, node_file: FilePath | None = None, options: FileOptions = _DEFAULT_OPTIONS
) -> Tables:
    """Read the edges and the nodes as two tables, with every column validated and converted.

    Rows with the same source and target become one row, with their weights summed.

    Args:
        path: The file that holds the edges.
        node_file: A table with a row for each node.
        options: What the reader should not infer, such as the delimiter or the columns' roles.

    Example:
        from pathlib import Path
        from neo4j_sna.files import read_tables

        Path("friends.csv").write_text("from,to,since\\nAnn,Bob,2019\\n")
        assert read_tables("friends.csv").edges["since"].tolist() == [2019]
    """
    from neo4j_sna.files.cleaning import RequiredColumns, clean_tables
    from neo4j_sna.files.formats.detection import parse_graph_files
    from neo4j_sna.files.formats.edges import warn_of_mixed_directions

    parsed = parse_graph_files(path, node_file, options)
    warn_of_mixed_directions(parsed)
    required = RequiredColumns(name_columns=find_name_columns(parsed, None), pair_flags=True)
    return clean_tables(parsed, options, required)


def read_raw_graph(
    path: FilePath,
    node_file: FilePath | None = None,
    options: FileOptions = _DEFAULT_OPTIONS,
    weight: str | None = None,
    location: Location | None = None,
    on_unused_weight: Callable[[str], object] | None = None,
    shape: Shape = _DEFAULT_SHAPE,
    name: str | None = None,
    *,
    directed: bool = False,
    with_node_columns: bool = False,
) -> RawGraph:
    """Read a file as a `RawGraph`, from which graphs of any orientation can be built.

    Args:
        path: The file that holds the edges.
        node_file: A table with a row for each node.
        options: What the reader should not infer, such as the delimiter or the columns' roles.
        weight: The weight column's name, or 'weight' for the one that the reader detects.
        location: The names of the latitude and longitude columns.
        on_unused_weight: Called with the name of the file's weight column if `weight` is None.
        shape: The node properties and the times to read, and any `via` column.
        name: The column that holds the nodes' names, if it has no conventional header.
        directed: Whether the graph will be directed, so that an edge which runs both ways must
            appear once in each direction.
        with_node_columns: Whether to keep all the node list's columns, as `node_columns`.

    Example:
        from pathlib import Path
        from neo4j_sna.files import read_raw_graph

        Path("friends.csv").write_text("from,to\\nAnn,Bob\\n")
        assert list(read_raw_graph("friends.csv").keys) == ["Ann", "Bob"]
    """
    from neo4j_sna.files.cleaning import RequiredColumns, clean_tables, find_edge_columns
    from neo4j_sna.files.formats.detection import parse_graph_files
    from neo4j_sna.files.formats.edges import expand_mutual_edges
    from neo4j_sna.files.ids.two_mode import resolve_via_columns
    from neo4j_sna.files.values import parse_times

    projection_weights = [weight] if weight else []
    if shape.via:
        if options.target_column or options.weight_column:
            raise OptionError(
                "via names the column of shared items, and the weight comes from those. "
                "Leave --target-column and --weight-column out."
            )
        weight = None
        options = replace(options, target_column=shape.via, weight_column="")
    options = _apply_column_names(options, weight, location)
    if timing := shape.timing:
        options = options.with_time_column(timing.time, is_iso=not timing.time_format)
    parsed = parse_graph_files(path, node_file, options)
    if shape.via:
        parsed, options = resolve_via_columns(parsed, options)
    elif directed and not (parsed.is_undirected or options.two_mode):
        parsed = expand_mutual_edges(parsed)
    roles = find_edge_columns(parsed.edges, options)
    _check_weight_column(parsed.edges, roles, weight, on_unused_weight)

    required = RequiredColumns(
        attributes=bool(shape.properties) or with_node_columns,
        edge_attributes=False,
        weight=bool(weight),
        locations=bool(location or options.latitude_column or options.longitude_column),
        name_columns=find_name_columns(parsed, name),
        every_row=True,
        signed_weights=shape.min_weight is not None,
    )
    times = None
    if timing:
        times = parse_times(parsed.edges, roles["time"], timing).in_zone(timing.zone)
    tables = clean_tables(parsed, options, required)
    is_undirected = parsed.is_undirected
    del parsed  # The raw tables take up most of the memory.
    _check_node_columns(tables, node_file or path, required.locations, shape.properties)
    events = _to_raw_graph(tables, weight, shape.properties)
    events = replace(events, is_undirected=is_undirected and not shape.via, times=times)
    if with_node_columns:
        events = replace(events, node_columns=tables.nodes.drop(columns="id").set_axis(events.keys))
    if shape.via:
        events = _as_memberships(events)
    return form_edges(events, shape, projection_weights)


def _apply_column_names(
    options: FileOptions, weight: str | None, location: Location | None
) -> FileOptions:
    """Return the options with the columns that `weight` and `location` name.

    'weight' and 'location' mean the detected columns, since `load` stores them under those names.
    Any other name is a header in the file.
    """
    if weight and weight != "weight":
        options = replace(options, weight_column=weight)
    names = location_names(location)
    if len(names) == 2 and names != NODE_LIST.optional_roles:
        return replace(options, latitude_column=names[0], longitude_column=names[1])
    if len(names) == 1 and names != ("location",):
        raise OptionError(
            f"In a file a location is two columns, not {names[0]!r} alone. "
            "Name the latitude and the longitude."
        )
    return options


def _check_weight_column(
    edges: RawTable,
    roles: dict[str, int],
    weight: str | None,
    on_unused: Callable[[str], object] | None,
) -> None:
    """Raise DataError if the requested weight is missing, and report a weight that goes unused."""
    import pandas as pd

    column = roles.get("weight")
    if weight and column is None:
        names = map(edges.column_name, edges.cells)
        raise DataError(f"{edges.path} has no column {weight!r}. {suggest(weight, names)}")
    if weight or column is None:
        return
    name, cells = edges.column_name(column), edges.cells[column]
    distinct = pd.Series(cells.unique())
    if distinct.dtype.kind == "i" and not edges.header:
        reading = guess_number_reading(distinct.to_numpy())
        if on_unused and "time" not in roles and reading in ("seconds", "milliseconds"):
            warn(
                f"Column {column + 1} of {edges.path} was not used. It looks like Unix time. To "
                f"keep the events of one period, add --time {column + 1} and --since or --until."
            )
            return
    text = distinct.astype(str)
    means_no_tie = text.str.fullmatch(r"0([.,]0*)?|-[0-9.,]+")
    if edges.header and means_no_tie.any():
        rows = counted(int(cells.isin(distinct[means_no_tie]).sum()), "row")
        warn(
            f"In {edges.path}, the value under {name!r} is 0 or below in {rows}. Each still counts "
            f"as a tie. If it means that there is no tie, give --weight {shell_quote(name)} and a "
            "min_weight (--min-weight) above 0."
        )
    # Weights that are all 1, as from a binary matrix, are not worth reporting.
    if on_unused and not text.isin(["1", "1.0"]).all():
        on_unused(name if edges.header else "weight")


def _check_node_columns(
    tables: Tables, path: FilePath, needs_locations: bool, properties: tuple[str, ...]
) -> None:
    """Raise DataError if the node table lacks required coordinates or one of the properties."""
    if needs_locations and "latitude" not in tables.nodes:
        raise DataError(
            f"{path} has no coordinates. Give a --node-file, and name its columns "
            "with --latitude-column and --longitude-column."
        )
    if missing := set(properties) - set(tables.nodes):
        name = next(iter(missing))
        raise DataError(f"{path} has no node column {name!r}. {suggest(name, tables.nodes)}")


def find_name_columns(parsed: ParsedFile, requested: str | None) -> list[str]:
    """Return the node columns that may hold names: the requested one, or the conventional ones.

    A column called `label` counts too, unless its values repeat, as class labels do.
    """
    from neo4j_sna.files.cleaning import property_names

    nodes = parsed.nodes
    if not nodes:
        return name_properties(requested, [], "With no --node-file, the graph")
    names = property_names(nodes)
    label_columns = []
    for column, name in enumerate(names):
        if requested is None and nodes.column_name(column).lower() == "label":
            labels = nodes.cells[column]
            if looks_like_names(labels[labels != ""]):
                label_columns.append(name)
    return name_properties(requested, names, nodes.path) + label_columns


def _to_raw_graph(tables: Tables, weight: str | None, properties: tuple[str, ...]) -> RawGraph:
    """Convert the tables to a RawGraph, with the weight column under the name `weight`."""
    from neo4j_sna.graph.converters import missing_as_none

    pairs = tables.pairs
    keys = key_index(tables.nodes["id"].to_numpy())
    nodes = tables.nodes.set_axis(keys)
    locations = None
    if "latitude" in nodes:
        locations = nodes[["latitude", "longitude"]].to_numpy(np.float64, copy=True)
    return RawGraph(
        keys,
        pairs["source"].to_numpy(),
        pairs["target"].to_numpy(),
        {weight: missing_as_none(pairs["weight"])} if weight else {},
        locations,
        noun="row",
        sums_repeats=True,
        properties=nodes[list(properties)] if properties else None,
        names=InMemoryNames.from_columns(nodes, tables.naming),
    )


def _as_memberships(rows: RawGraph) -> RawGraph:
    """Return the rows as memberships, in which each source is a member of its target.

    A target is then not a node, and is distinct from any source that has the same id.
    """
    is_node = np.ones(len(rows.keys), bool)
    is_node[rows.targets] = False
    is_node[rows.sources] = True
    nodes = restrict(rows, is_node, np.zeros(len(rows.sources), bool))
    members = np.cumsum(is_node)[rows.sources] - 1
    return replace(nodes, sources=members, targets=rows.targets, times=rows.times)
