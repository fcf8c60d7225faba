"""The entry points that read a graph file, and optionally a node list, as tables or a graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

import numpy as np

from neo4j_sna.errors import DataError, OptionError, suggest
from neo4j_sna.files.columns import NODE_LIST
from neo4j_sna.files.options import FileKeywords, FileOptions
from neo4j_sna.files.table import ParsedFile, RawTable, Tables
from neo4j_sna.files.text import FilePath
from neo4j_sna.graph import Graph
from neo4j_sna.graph.graph import build_graphs
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.locations import Location, location_names
from neo4j_sna.graph.names import InMemoryNames, looks_like_names, name_properties
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.shaping.options import Shape, ShapeOptions
from neo4j_sna.graph.shaping.pruning import restrict
from neo4j_sna.graph.view import View, ViewOptions
from neo4j_sna.runtime.notices import warn, warn_of_unused
from neo4j_sna.runtime.options import expand_keywords, select_options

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
    Pajek, UCINET's DL, Matrix Market, node-link JSON, SIF or NetworkX's edge list. Any of them
    may be gzipped.

    The graph is unweighted unless `weight` names a column. Rows with the same source and target
    become one edge, with their weights summed. Options such as `source_column` and `delimiter`
    settle what the reader would otherwise infer, or refuse to guess.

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

    parsed = parse_graph_files(path, node_file, options)
    if parsed.is_mutual is not None and 0 < parsed.is_mutual.sum() < len(parsed.is_mutual):
        warn(f"Some edges in {path} have no direction. Each is listed once, so it runs one way.")
    required = RequiredColumns(name_columns=_find_name_columns(parsed, None), pair_flags=True)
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
) -> RawGraph:
    """Read a file as a `RawGraph`, from which graphs of any orientation can be built.

    Args:
        path: The file that holds the edges.
        node_file: A table with a row for each node.
        options: What the reader should not infer, such as the delimiter or the columns' roles.
        weight: The weight column's name, or 'weight' for the one that the reader detects.
        location: The names of the latitude and longitude columns.
        on_unused_weight: Called with the name of the file's weight column if `weight` is None.
        shape: The node properties to read, and the `via` column of a one-mode projection.
        name: The column that holds the nodes' names, if it has no conventional header.
        directed: Whether the graph will be directed, so that an edge which runs both ways must
            appear once in each direction.

    Example:
        from pathlib import Path
        from neo4j_sna.files import read_raw_graph

        Path("friends.csv").write_text("from,to\\nAnn,Bob\\n")
        assert list(read_raw_graph("friends.csv").keys) == ["Ann", "Bob"]
    """
    from neo4j_sna.files.cleaning import RequiredColumns, clean_tables
    from neo4j_sna.files.formats.detection import parse_graph_files
    from neo4j_sna.files.formats.edges import expand_mutual_edges
    from neo4j_sna.files.ids.two_mode import resolve_via_columns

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
    parsed = parse_graph_files(path, node_file, options)
    if shape.via:
        parsed, options = resolve_via_columns(parsed, options)
    elif directed and not (parsed.is_undirected or options.two_mode):
        parsed = expand_mutual_edges(parsed)
    _check_weight_column(parsed.edges, options, weight, on_unused_weight)

    required = RequiredColumns(
        attributes=bool(shape.properties),
        weight=bool(weight),
        locations=bool(location or options.latitude_column or options.longitude_column),
        name_columns=_find_name_columns(parsed, name),
    )
    tables = clean_tables(parsed, options, required)
    is_undirected = parsed.is_undirected
    del parsed  # The raw tables take up most of the memory.
    _check_node_columns(tables, node_file or path, required.locations, shape.properties)
    raw = replace(_to_raw_graph(tables, weight, shape.properties), is_undirected=is_undirected)
    if shape.via:
        return _project_onto_sources(raw, shape, projection_weights)
    return raw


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
    options: FileOptions,
    weight: str | None,
    on_unused: Callable[[str], object] | None,
) -> None:
    """Raise DataError if the requested weight is missing, and report a weight that goes unused."""
    import pandas as pd

    from neo4j_sna.files.cleaning import find_edge_columns

    column = find_edge_columns(edges, options).get("weight")
    if weight and column is None:
        names = map(edges.column_name, edges.cells)
        raise DataError(f"{edges.path} has no column {weight!r}. {suggest(weight, names)}")
    if weight or column is None:
        return
    name = edges.column_name(column)
    distinct = pd.Series(edges.cells[column].unique()).astype(str)
    if edges.header and distinct.str.fullmatch(r"0([.,]0*)?|-[0-9.,]+").any():
        warn(
            f"In {edges.path}, some of the values under {name!r} are 0 or below. Each still counts "
            "as a tie. If they mean that there is no tie, delete those rows."
        )
    # Weights that are all 1, as from a binary matrix, are not worth reporting.
    if on_unused and not distinct.isin(["1", "1.0"]).all():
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


def _find_name_columns(parsed: ParsedFile, requested: str | None) -> list[str]:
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
        summed=bool(weight and tables.repeated_rows),
        properties=nodes[list(properties)] if properties else None,
        names=InMemoryNames.from_columns(nodes, tables.naming),
    )


def _project_onto_sources(raw: RawGraph, shape: Shape, weights: list[str]) -> RawGraph:
    """Return the one-mode projection, in which sources that share a target are connected.

    A target is not a node of the result, and is distinct from any source that has the same id.
    """
    from neo4j_sna.graph.shaping.one_mode import build_memberships, project_one_mode

    is_node = np.ones(len(raw.keys), bool)
    is_node[raw.targets] = False
    is_node[raw.sources] = True
    nodes = restrict(raw, is_node, np.zeros(len(raw.sources), bool))
    rows = build_memberships(np.cumsum(is_node)[raw.sources] - 1, raw.targets, shape)
    projected = project_one_mode(nodes.keys, rows, shape, weights)
    return replace(
        projected, locations=nodes.locations, properties=nodes.properties, names=raw.names
    )
