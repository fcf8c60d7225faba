"""The graph with a result as attributes, in GraphML or GEXF, for Gephi."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import networkx as nx

from neo4j_sna.errors import DataError
from neo4j_sna.files.output.tables import replacing
from neo4j_sna.files.text import FilePath
from neo4j_sna.graph import Graph
from neo4j_sna.results import Bridges, EdgeResult, Hierarchy, NodeResult, Result, unique_name

_NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
_GEXF_OWN = {"id", "label", "pid", "parents", "start", "end", "viz", "spells", "slices", "type"}


def write_graph(
    graph: Graph,
    path: FilePath,
    results: Mapping[str, Result],
    labels: Mapping[Any, str] | None = None,
) -> None:
    """A node result becomes an attribute of its name; the pairs of another are marked edges."""
    drawn = graph.to_networkx()
    for carried in graph.nodes:
        taken = {*graph.nodes} - {carried} | _GEXF_OWN | {*results}
        # An attribute has one type, so a column of several becomes text.
        is_plain = graph.nodes[carried].dtype.kind in "ifb"
        for _, held in drawn.nodes(data=True):
            if (value := held.pop(carried, None)) is not None:
                held[_for_xml(unique_name(carried, taken))] = value if is_plain else _for_xml(value)
    for name, result in results.items():
        if isinstance(result, NodeResult):
            attribute = f"{name}_result" if name in _GEXF_OWN else _for_xml(name)
            held = result.to_series().dropna()
            if isinstance(result, Hierarchy):  # an attribute is no list, so each level gets one
                held = held.map(json.dumps)
                for level in range(result.summary["levels"]):
                    own = result.level(level).to_series().dropna()
                    nx.set_node_attributes(
                        drawn, own.astype(object).to_dict(), f"{attribute}_{level}"
                    )
            nx.set_node_attributes(
                drawn, dict(zip(held.index, held.tolist(), strict=True)), attribute
            )
        elif isinstance(result, EdgeResult):
            _mark(drawn, result)
    names = {node: _for_xml(node) for node in drawn}
    if len(set(names.values())) < len(names):
        raise DataError(
            f"{path} cannot tell keys apart that are alike as text, as 1 and '1' are. Use JSON."
        )
    drawn = nx.relabel_nodes(drawn, names)
    shown = {own: _for_xml((labels or {}).get(key, key)) for key, own in names.items()}
    nx.set_node_attributes(drawn, shown, "label")
    write = nx.write_gexf if str(path).lower().endswith(".gexf") else nx.write_graphml
    with replacing(path) as draft, draft.open("wb") as file:
        write(drawn, file)


def _mark(drawn: nx.Graph, pairs: EdgeResult) -> None:
    is_bridge = isinstance(pairs, Bridges)
    mark = "is_bridge" if is_bridge else "suggested"
    nx.set_edge_attributes(drawn, False, mark)
    for row in pairs.to_frame().to_dict("records"):
        ends = row.pop("source"), row.pop("target")
        figures = {name: value for name, value in row.items() if not math.isnan(value)}
        ways = [way for way in (ends, ends[::-1]) if drawn.has_edge(*way)] if is_bridge else [ends]
        # A similar pair may be tied already, or have come the other way.
        is_new = is_bridge or not drawn.has_edge(*ends) or drawn.edges[ends][mark]
        drawn.add_edges_from(ways, **{mark: is_new}, **figures)


def _for_xml(name: Any) -> str:
    return re.sub(_NOT_IN_XML, lambda match: repr(match[0])[1:-1], str(name))
