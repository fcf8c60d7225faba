"""The data behind the explorer, in the form that assets/network.js reads."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.algorithms.drawing.placement.measures import layout
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.report.columns import ReportColumn
from neo4j_sna.report.findings import CONTACTS, Findings
from neo4j_sna.report.options import MAX_NODES, ExplorerOptions
from neo4j_sna.report.section import Section
from neo4j_sna.report.style import PALETTE, group_colours
from neo4j_sna.results import ChosenNodes
from neo4j_sna.results.ranks import rank_scores
from neo4j_sna.runtime.notices import warn

MAX_EDGES = 500_000
_OUTGOING, _INCOMING = 1, 2
_SPACING_SAMPLE_SIZE = 2000


class PeriodView(NamedTuple):
    """The graph of one period, and the columns that change from period to period."""

    label: str
    graph: Graph
    columns: Mapping[str, ReportColumn]


class Encodings(NamedTuple):
    """The names of the columns that set the nodes' colours and sizes."""

    colour: str | None
    size: str


def choose_encodings(findings: Findings, options: ExplorerOptions) -> Encodings:
    """Return the columns that the user named, or else the communities and the brokerage."""
    columns, roles = findings.columns, findings.roles
    results = [name for name, column in columns.items() if column.result_type]
    groups = [name for name in results if columns[name].kind == "group"]
    scores = [n for n in results if columns[n].kind == "score" and not columns[n].lowest_first]
    colour = roles.get(Role.COMMUNITY, next(iter(groups), None))
    size = roles.get(Role.BROKERAGE, next(iter(scores), CONTACTS))
    if options.color is not None:
        colour = findings.find_column("color (--color)", options.color)
    if options.size is not None:
        size = findings.find_column("size (--size)", options.size)
    if not columns[size].is_numeric:
        examples = columns[size].values.dropna().unique()[:3].tolist()
        raise OptionError(
            f"size (--size) takes numbers, but {size!r} holds values such as {examples}. "
            "To tell those apart, give it as color (--color)."
        )
    return Encodings(colour, size)


def colours_of(column: ReportColumn) -> dict[str, str]:
    """Return the colours of a column's groups by label. Amounts have none: they get a scale."""
    if column.kind == "flag":
        return {"yes": PALETTE[3]}
    labels = labels_of(column)
    return {} if labels is None else group_colours(labels)


def labels_of(column: ReportColumn) -> pd.Series | None:
    """Return each node's group, or None if the column holds amounts."""
    if column.kind == "group":
        return column.values
    if column.kind == "flag":
        return column.values.map({True: "yes", False: "no"})
    is_code = column.kind == "number" and column.values.dtype.kind == "i"
    if is_code and column.values.nunique() <= len(PALETTE):
        return column.values.astype(object).map(str, "ignore")
    return None


def build_explorer(
    findings: Findings,
    options: ExplorerOptions,
    periods: Sequence[PeriodView] = (),
    first_period: str = "",
    centres: Sequence[int] = (),
) -> Section:
    """Return the explorer's section.

    With `periods`, the findings' columns of the same names hold the values of all the periods, end
    to end, which fixes one scale and one set of colours.
    """
    graph, encodings = findings.graph, choose_encodings(findings, options)
    rows = _choose_nodes(findings, options.max_nodes or MAX_NODES, centres, bool(periods))
    index_of = np.full(graph.node_count, -1)
    index_of[rows] = np.arange(len(rows))
    positions = _place_nodes(findings, rows)
    descriptions = [
        _describe_column(name, column, name == encodings.colour)
        for name, column in findings.columns.items()
    ]
    periods = periods or [PeriodView("", findings.original, {})]
    fixed = {name: one for name, one in findings.columns.items() if name not in periods[0].columns}
    keys, names = list(map(str, graph.keys[rows])), findings.names[rows].tolist()
    data = {
        "keys": keys,
        "names": names
        if any(name not in (None, key) for key, name in zip(keys, names, strict=True))
        else None,
        "positions": _pack(positions, "float32"),
        "spacing": _usual_spacing(positions),
        "isDirected": findings.original.directed,
        "isComplete": len(rows) == graph.node_count,
        "columns": descriptions,
        "fixedColumns": _pack_columns(descriptions, fixed, rows),
        "periods": [_pack_period(period, graph, index_of, descriptions) for period in periods],
        "centres": [int(index) for index in index_of[list(centres)] if index >= 0],
        "defaults": {
            "color": encodings.colour or "",
            "size": encodings.size,
            "period": first_period,
            "node": str(graph.keys[findings.chosen[0]]) if findings.chosen else "",
        },
    }
    note = "Each dot is a node, and each line a tie. Drag to move, and scroll or pinch to zoom."
    if findings.original.directed:
        note += " Up close, arrows show the direction."
    if len(rows) < graph.node_count:
        measure = CONTACTS if periods[0].label else findings.roles.get(Role.BROKERAGE, CONTACTS)
        shown = f"only the top {len(rows):,} of the {graph.node_count:,} nodes, by {measure}"
        note += f" The picture, its legend and the search have {shown}. All else covers everyone."
        if options.max_nodes is None or len(rows) < options.max_nodes:
            warn(f"The report draws {shown}. Choose a smaller graph to see everyone.")
    return Section("network", "The network", note, is_wide=True, explorer=data)


def _choose_nodes(
    findings: Findings, limit: int, centres: Sequence[int], is_timeline: bool
) -> np.ndarray:
    """Return the positions of the nodes to draw, the most important first."""
    adjacency = structure(findings.graph).adjacency
    priority = np.zeros(findings.graph.node_count)
    criteria = [np.diff(adjacency.indptr)]
    for name, column in () if is_timeline else findings.columns.items():
        if column.comes_from(ChosenNodes):
            priority[column.values.to_numpy()] = 1
        if name == findings.roles.get(Role.BROKERAGE):
            criteria.append(np.nan_to_num(column.numbers, nan=-np.inf))
    priority[[*findings.chosen, *centres]] = 2
    order = np.lexsort([-criterion for criterion in (*criteria, priority)])
    if findings.graph.edge_count > MAX_EDGES:
        ranks = np.argsort(order)
        # An edge is drawn once its later end is. Each has two entries.
        last_ends = np.maximum(ranks[adjacency.sources()], ranks[adjacency.indices])
        limit = min(limit, int(np.partition(last_ends, 2 * MAX_EDGES)[2 * MAX_EDGES]))
    return np.asarray(order[:limit])


def _place_nodes(findings: Findings, rows: np.ndarray) -> np.ndarray:
    if findings.positions is not None:
        return np.asarray(findings.positions[rows])
    graph = findings.graph
    if len(rows) < graph.node_count:
        graph = graph.subgraph(graph.keys[rows])
    return np.asarray(layout(graph).values[np.argsort(np.argsort(rows))])


def _usual_spacing(positions: np.ndarray) -> float:
    """Return the median distance from a node to the nearest other, which sets the dots' size."""
    sample = positions[:: len(positions) // _SPACING_SAMPLE_SIZE + 1]
    distances = KDTree(positions).query(sample, k=[2])[0]
    distances = distances[np.isfinite(distances) & (distances > 0)]
    return float(np.median(distances)) if len(distances) else 1.0


def _describe_column(name: str, column: ReportColumn, is_chosen: bool) -> dict[str, Any]:
    """Return what the script knows about a column in every period."""
    labels, colours = labels_of(column), colours_of(column)
    distinct = None if labels is None else list(dict.fromkeys([*colours, *labels.dropna()]))
    # Text that differs on most nodes, such as an address, would not group them.
    is_unique = column.result_type is None and len(distinct or ()) > len(column.values) / 2 + 12
    return {
        "name": name,
        "labels": distinct,
        "colours": list(colours.values()),
        "isNumeric": column.is_numeric,
        "isColour": is_chosen or not is_unique,
        "isInteger": column.kind == "number" and column.values.dtype.kind == "i",
        "lowestFirst": column.lowest_first,
        "lowest": float(np.nanmin(column.numbers, initial=0)) if column.is_numeric else 0,
        "highest": float(np.nanmax(column.numbers, initial=0)) if column.is_numeric else 0,
    }


def _pack_columns(
    descriptions: list[dict[str, Any]], columns: Mapping[str, ReportColumn], rows: np.ndarray
) -> list[dict[str, Any] | None]:
    """Return some rows of each described column, or None for one that is not among `columns`."""
    return [
        _pack_column(columns[one["name"]], one, rows) if one["name"] in columns else None
        for one in descriptions
    ]


def _pack_column(
    column: ReportColumn, description: dict[str, Any], rows: np.ndarray
) -> dict[str, Any]:
    if not description["isNumeric"]:
        labels = labels_of(column)
        assert labels is not None
        codes = pd.Index(description["labels"], object).get_indexer(labels.iloc[rows])
        return {"values": _pack(np.where(codes < 0, np.nan, codes), "float32")}
    numbers = column.numbers
    packed = {"values": _pack(numbers[rows], "float64")}
    if column.kind == "score":
        has_score, ranks = ~np.isnan(numbers), np.zeros(len(numbers), np.int32)
        ranks[has_score] = rank_scores(numbers[has_score], column.lowest_first)
        packed["ranks"] = _pack(ranks[rows], "int32")
    return packed


def _pack_period(
    period: PeriodView, whole: Graph, index_of: np.ndarray, descriptions: list[dict[str, Any]]
) -> dict[str, Any]:
    """Return a period's nodes and edges by their indices in the explorer, with each edge once."""
    indices = index_of[whole.keys.get_indexer(period.graph.keys)]
    rows = np.argsort(indices)[np.count_nonzero(indices < 0) :]
    adjacency = structure(period.graph).adjacency
    sources, targets = indices[adjacency.sources()], indices[adjacency.indices]
    is_drawn = (sources >= 0) & (targets >= 0)
    sources, targets = sources[is_drawn], targets[is_drawn]
    pairs, pair_of_edge = np.unique(
        np.minimum(sources, targets) << 32 | np.maximum(sources, targets), return_inverse=True
    )
    directions = np.bincount(pair_of_edge, np.where(sources < targets, _OUTGOING, _INCOMING))
    degrees = np.bincount(pairs >> 32, minlength=len(index_of))[indices[rows]]
    return {
        "label": period.label,
        "nodes": _pack(indices[rows], "int32") if period.label else None,
        "degrees": _pack(degrees, "int32"),
        "targets": _pack((pairs & 0xFFFFFFFF) * 4 + directions, "int32"),
        "columns": _pack_columns(descriptions, period.columns, rows),
        "nodeCount": period.graph.node_count,
    }


def _pack(values: np.ndarray, dtype: str) -> dict[str, str]:
    little_endian = values.astype(np.dtype(dtype).newbyteorder("<"))
    return {"type": dtype, "base64": b64encode(little_endian.tobytes()).decode()}
