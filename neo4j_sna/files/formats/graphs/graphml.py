"""GraphML. NetworkX's reader stops at any attribute that it cannot convert, so this is our own."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.builder import (
    Attributes,
    Edge,
    Gathered,
    fault_at,
    only_graph,
    typed,
)
from neo4j_sna.files.formats.graphs.xml import ids_of, line_of, parse_xml
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists


def read_graphml(text: str, path: str, options: FileOptions) -> Lists:
    root = parse_xml(text, path)
    graph, keys = (
        only_graph(root.findall("graph"), path),
        {key.get("id"): key for key in root.iter("key")},
    )
    if graph.find("hyperedge") is not None:
        raise DataError(
            f"{path} has hyperedges. Export each as a node, with an edge to each member."
        )
    defaults = {kind: _defaults(list(keys.values()), kind) for kind in ("node", "edge")}
    gathered = Gathered(path, graph.get("edgedefault") != "directed")
    for element in _members(graph, path):
        ids, attributes = ids_of(element, path), defaults[element.tag] | _data(element, keys)
        if element.tag == "node":
            gathered.add_node(ids[0], attributes, line_of(element))
        else:
            attributes.pop("id", None)
            is_mutual = {"true": False, "false": True}.get(
                element.get("directed", ""), gathered.is_undirected
            )
            gathered.edges.append(Edge(ids[0], ids[1], attributes, is_mutual, line_of(element)))
    return gathered.lists()


def _members(graph: Element, path: str) -> Iterator[Element]:
    for element in graph:
        if element.tag in ("node", "edge"):
            yield element
            for inner in element.findall("graph"):
                if "yfiles.foldertype" not in element.attrib:  # yEd's groups only arrange nodes
                    raise fault_at(path, line_of(element), "holds a nested graph")
                yield from _members(inner, path)


def _name(key: Element) -> str:
    return key.get("attr.name") or key.get("yfiles.type") or key.get("id", "")


def _defaults(keys: list[Element], kind: str) -> Attributes:
    return {
        _name(key): typed(default, key.get("attr.type"))
        for key in keys
        if key.get("for", "all") in (kind, "all") and (default := key.findtext("default"))
    }


def _data(element: Element, keys: dict[str | None, Element]) -> Attributes:
    attributes: Attributes = {}
    for data in element.findall("data"):
        key = keys.get(data.get("key"), Element("key", id=data.get("key", "data")))
        if len(data):
            attributes |= _drawn_in_yed(data)
        elif data.text is not None:
            attributes[_name(key)] = typed(data.text, key.get("attr.type"))
    return attributes


def _drawn_in_yed(data: Element) -> Attributes:
    found: Attributes = {"label": data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel")}
    for place in data.iterfind("*/Geometry"):
        found |= {axis: place.get(axis) for axis in "xy"}
    for shape in data.iterfind("*/Shape"):
        found["shape_type"] = shape.get("type")
    return {name: value for name, value in found.items() if value}
