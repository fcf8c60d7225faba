"""Writer for a graph with results as attributes, in GraphML or GEXF, which Gephi can open."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import networkx as nx

from neo4j_sna.algorithms.drawing.placement.measures import layout
from neo4j_sna.errors import DataError
from neo4j_sna.files.output.atomic import replacing
from neo4j_sna.files.output.tables import with_plain_items
from neo4j_sna.files.text import FilePath
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import in_plain_view
from neo4j_sna.results import (
    Bridges,
    EdgeResult,
    Hierarchy,
    NodeResult,
    Result,
    Vectors,
    unique_name,
)
from neo4j_sna.results.vectors import Positions

_INVALID_XML_CHARACTER = "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
_GEXF_RESERVED_NAMES = {
    "id", "label", "pid", "parents", "start", "end", "viz", "spells", "slices", "type",
}  # fmt: skip


def write_graph(
    graph: Graph,
    path: FilePath,
    results: Mapping[str, Result],
    labels: Mapping[Any, str] | None = None,
) -> None:
    """Write the graph and its results as GEXF if the path ends in .gexf, or else as GraphML.

    A node result becomes a node attribute named by its key in `results`. The pairs of an edge
    result become flagged edges. `labels` maps node keys to the text that Gephi displays. GEXF
    also gets the nodes' positions.
    """
    nx_graph = graph.to_networkx()
    _make_properties_exportable(nx_graph, graph, set(results))
    for name, result in results.items():
        if isinstance(result, NodeResult):
            _add_node_result(nx_graph, name, result)
        elif isinstance(result, EdgeResult):
            _add_edge_result(nx_graph, result)

    is_gexf = str(path).lower().endswith(".gexf")
    if is_gexf:
        _add_positions(nx_graph, graph, results)

    xml_ids = {key: _to_xml_text(key) for key in nx_graph}
    if len(set(xml_ids.values())) < len(xml_ids):
        raise DataError(
            f"{path} cannot tell keys apart that are alike as text, as 1 and '1' are. Use JSON."
        )
    nx_graph = nx.relabel_nodes(nx_graph, xml_ids)
    labels = labels or {}
    xml_labels = {xml_id: _to_xml_text(labels.get(key, key)) for key, xml_id in xml_ids.items()}
    nx.set_node_attributes(nx_graph, xml_labels, "label")
    write = nx.write_gexf if is_gexf else nx.write_graphml
    with replacing(path) as temporary, temporary.open("wb") as file:
        write(nx_graph, file)


def _add_positions(nx_graph: nx.Graph, graph: Graph, results: Mapping[str, Result]) -> None:
    """Place the nodes for Gephi, by the layout among the results or else by a new one."""
    positions = next((result for result in results.values() if isinstance(result, Positions)), None)
    placed = positions or layout(in_plain_view(graph, weighted=False))
    for key, (x, y) in placed.to_dict().items():
        nx_graph.nodes[key]["viz"] = {"position": {"x": round(x, 2), "y": round(y, 2), "z": 0.0}}


def _make_properties_exportable(nx_graph: nx.Graph, graph: Graph, result_names: set[str]) -> None:
    """Give each node property an unreserved name and a single type, and drop its None values."""
    for name in graph.nodes:
        taken = (set(graph.nodes) - {name}) | _GEXF_RESERVED_NAMES | result_names
        # An attribute has a single type, so a column that may mix types becomes text.
        is_numeric = graph.nodes[name].dtype.kind in "ifb"
        for _, attributes in nx_graph.nodes(data=True):
            if (value := attributes.pop(name, None)) is not None:
                exported_name = _to_xml_text(unique_name(name, taken))
                attributes[exported_name] = value if is_numeric else _to_xml_text(value)


def _add_node_result(nx_graph: nx.Graph, name: str, result: NodeResult) -> None:
    """Store a result as a node attribute. A hierarchy also gets an attribute for each level."""
    attribute = f"{name}_result" if name in _GEXF_RESERVED_NAMES else _to_xml_text(name)
    values = result.to_series().dropna()
    if isinstance(result, Vectors):
        values = values.map(lambda vector: json.dumps(vector.tolist()))
    if isinstance(result, Hierarchy):
        values = values.map(json.dumps)  # An attribute cannot hold a list.
        for level in range(result.summary["levels"]):
            communities = result.level(level).to_series().dropna()
            nx.set_node_attributes(
                nx_graph, communities.astype(object).to_dict(), f"{attribute}_{level}"
            )
    values_by_key = dict(zip(values.index, values.tolist(), strict=True))
    nx.set_node_attributes(nx_graph, values_by_key, attribute)


def _add_edge_result(nx_graph: nx.Graph, result: EdgeResult) -> None:
    """Flag bridges as `is_bridge`, or add other pairs as `suggested` edges, with their scores."""
    is_bridges = isinstance(result, Bridges)
    flag = "is_bridge" if is_bridges else "suggested"
    nx.set_edge_attributes(nx_graph, False, flag)
    for row in result.to_frame().to_dict("records"):
        source, target = row.pop("source"), row.pop("target")
        scores = {name: value for name, value in row.items() if not math.isnan(value)}
        if is_bridges:
            directions = [(source, target), (target, source)]
            edges = [(u, v) for u, v in directions if nx_graph.has_edge(u, v)]
            is_flagged = True
        else:
            edges = [(source, target)]
            # The pair may be an original edge, or may already have been suggested in reverse.
            is_flagged = (
                not nx_graph.has_edge(source, target) or nx_graph.edges[source, target][flag]
            )
        nx_graph.add_edges_from(edges, **{flag: is_flagged}, **scores)


def _to_xml_text(value: Any) -> str:
    """Return the value as text, with backslash escapes for the characters that XML forbids."""
    text = str(with_plain_items(value))
    return re.sub(_INVALID_XML_CHARACTER, lambda match: repr(match[0])[1:-1], text)
