"""From the paths of an edge list and a node list to tables or a graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

import numpy as np

from neo4j_sna.errors import DataError, OptionError, suggest
from neo4j_sna.files.columns import NODES
from neo4j_sna.files.options import FileKeywords, FileOptions
from neo4j_sna.files.table import Lists, Table, Tables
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

_AUTOMATIC, _AS_READ = FileOptions(), Shape()


class _Keywords(ViewOptions, ShapeOptions, FileKeywords): ...


@expand_keywords
def read_graph(
    path: FilePath,
    *,
    node_file: FilePath | None = None,
    location: Location | None = None,
    **options: Unpack[_Keywords],
) -> Graph:
    """The graph in an edge list, a matrix, or a file of Gephi, Pajek, UCINET and the like.

    `node_file` adds isolated nodes and locations. A weight counts only when `weight` names its
    column, and a repeated row stands once, with its weights summed. The options from
    `source_column` on settle what the reader would otherwise work out, or refuse to guess.
    """
    view, layout = View.among(options), FileOptions(**select_options(FileKeywords, options))
    if layout.weight_column and not view.weight:
        warn_of_unused("weight_column", "without weight='weight'")
    (shape := Shape.among(options)).check(view)
    raw = read_raw_graph(
        path, node_file, layout, view.weight, location, shape=shape, directed=view.is_directed
    )
    return build_graphs(raw, [view], shape)[0]


def read_tables(
    path: FilePath, node_file: FilePath | None = None, options: FileOptions = _AUTOMATIC
) -> Tables:
    """The edges and the nodes with all their columns, checked and typed."""
    from neo4j_sna.files.cleaning import Needs, clean_tables
    from neo4j_sna.files.formats.detection import read_lists

    lists = read_lists(path, node_file, options)
    if lists.mutual is not None and 0 < lists.mutual.sum() < len(lists.mutual):
        warn(f"Some edges in {path} have no direction. Each stands once, and so runs one way.")
    return clean_tables(lists, options, Needs(naming=_naming(lists, None)))


def read_raw_graph(
    path: FilePath,
    node_file: FilePath | None = None,
    options: FileOptions = _AUTOMATIC,
    weight: str | None = None,
    location: Location | None = None,
    on_unused_weight: Callable[[str], object] | None = None,
    shape: Shape = _AS_READ,
    name: str | None = None,
    *,
    directed: bool = False,
) -> RawGraph:
    """`on_unused_weight` is told the name of a weight column, if `weight` names none.

    `name` is the column that holds the nodes' names, if not a usual one. For a `directed` graph,
    an edge that runs both ways stands twice.
    """
    from neo4j_sna.files.cleaning import Needs, clean_tables
    from neo4j_sna.files.formats.detection import read_lists
    from neo4j_sna.files.formats.edges import both_ways
    from neo4j_sna.files.ids.two_mode import aimed_at_things

    shared_weights = [weight] if weight else []
    if shape.via:
        if options.target_column or options.weight_column:
            raise OptionError(
                "via names the column of the things, and the weight comes from them. "
                "Leave --target-column and --weight-column out."
            )
        weight, options = None, replace(options, target_column=shape.via, weight_column="")
    options = _with_columns(options, weight, location)
    lists = read_lists(path, node_file, options)
    if shape.via:
        lists, options = aimed_at_things(lists, options)
    elif directed and not (lists.is_undirected or options.two_mode):
        lists = both_ways(lists)
    _check_weight(lists.edges, options, weight, on_unused_weight)

    located = bool(location or options.latitude_column or options.longitude_column)
    needs = Needs(bool(shape.properties), bool(weight), located, _naming(lists, name))
    tables, is_undirected = clean_tables(lists, options, needs), lists.is_undirected
    del lists  # it is most of the memory
    if located and "latitude" not in tables.nodes:
        raise DataError(
            f"{node_file or path} has no coordinates. Give a --node-file, and name its columns "
            "with --latitude-column and --longitude-column."
        )
    for absent in set(shape.properties) - set(tables.nodes):
        raise DataError(
            f"{node_file or path} has no node column {absent!r}. {suggest(absent, tables.nodes)}"
        )
    raw = replace(_as_raw(tables, weight, shape.properties), is_undirected=is_undirected)
    return _by_shared_targets(raw, shape, shared_weights) if shape.via else raw


def _check_weight(
    edges: Table,
    options: FileOptions,
    weight: str | None,
    on_unused: Callable[[str], object] | None,
) -> None:
    import pandas as pd

    from neo4j_sna.files.cleaning import find_edge_roles

    column = find_edge_roles(edges, options).get("weight")
    if weight and column is None:
        known = map(edges.name, edges.cells)
        raise DataError(f"{edges.path} has no column {weight!r}. {suggest(weight, known)}")
    if weight or column is None:
        return
    name, distinct = edges.name(column), pd.Series(edges.cells[column].unique()).astype(str)
    if edges.header and distinct.str.fullmatch(r"0([.,]0*)?|-[0-9.,]+").any():
        warn(
            f"In {edges.path}, some of the values under {name!r} are 0 or below. Each still counts "
            "as a tie. If they stand for none, delete them."
        )
    if on_unused and not distinct.isin(["1", "1.0"]).all():  # as in a matrix of 0 and 1
        on_unused(name if edges.header else "weight")


def _naming(lists: Lists, chosen: str | None) -> list[str]:
    """A column `label` holds names too, unless its values repeat, as those of classes do."""
    from neo4j_sna.files.cleaning import column_names

    if not (nodes := lists.nodes):
        return name_properties(chosen, [], "With no --node-file, the graph")
    names = column_names(nodes)
    labels = [
        name
        for column, name in enumerate(names)
        if nodes.name(column).lower() == "label" and chosen is None
        if looks_like_names(nodes.cells[column][nodes.cells[column] != ""])
    ]
    return name_properties(chosen, names, nodes.path) + labels


def _as_raw(tables: Tables, weight: str | None, properties: tuple[str, ...]) -> RawGraph:
    from neo4j_sna.graph.converters import missing_as_none

    pairs, keys = tables.pairs, key_index(tables.nodes["id"].to_numpy())
    nodes = tables.nodes.set_axis(keys)
    places = nodes[list(NODES.optional)] if "latitude" in nodes else None
    return RawGraph(
        keys,
        pairs["source"].to_numpy(),
        pairs["target"].to_numpy(),
        {weight: missing_as_none(pairs["weight"])} if weight else {},
        None if places is None else places.to_numpy(np.float64, copy=True),
        summed=bool(weight and tables.repeated_rows),
        properties=nodes[list(properties)] if properties else None,
        names=InMemoryNames.among(nodes, tables.naming),
    )


def _by_shared_targets(raw: RawGraph, shape: Shape, weights: list[str]) -> RawGraph:
    """A thing is no node, even where it is spelt like one."""
    from neo4j_sna.graph.shaping.one_mode import memberships, project_one_mode

    is_node = np.ones(len(raw.keys), bool)
    is_node[raw.targets], is_node[raw.sources] = False, True
    nodes = restrict(raw, is_node, np.zeros(len(raw.sources), bool))
    rows = memberships(np.cumsum(is_node)[raw.sources] - 1, raw.targets, shape)
    shared = project_one_mode(nodes.keys, rows, shape, weights)
    return replace(shared, locations=nodes.locations, properties=nodes.properties, names=raw.names)


def _with_columns(
    options: FileOptions, weight: str | None, location: Location | None
) -> FileOptions:
    """'weight' and 'location' mean what they do after `load`. Other names are the file's own."""
    if weight and weight != "weight":
        options = replace(options, weight_column=weight)
    names = location_names(location)
    if len(names) == 2 and names != NODES.optional:
        return replace(options, latitude_column=names[0], longitude_column=names[1])
    if len(names) == 1 and names != ("location",):
        raise OptionError(
            f"In a file a location is two columns, not {names[0]!r} alone. "
            "Name the latitude and the longitude."
        )
    return options
