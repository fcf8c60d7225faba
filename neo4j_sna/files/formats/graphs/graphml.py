"""Reader for GraphML. NetworkX's reader fails on any attribute that it cannot convert."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from neo4j_sna.errors import DataError
from neo4j_sna.files.columns import find_column
from neo4j_sna.files.formats.graphs.builder import AttributedGraphBuilder, Attributes, ParsedEdge
from neo4j_sna.files.formats.graphs.parsing import convert_value, line_error, require_single_graph
from neo4j_sna.files.formats.graphs.xml import element_ids, element_line, parse_xml
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile


def read_graphml(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read GraphML. Hyperedges are rejected, as are nested graphs other than yEd's groups."""
    root = parse_xml(text, path)
    graph = require_single_graph(root.findall("graph"), path)
    keys = {key.get("id"): key for key in root.iter("key")}
    if graph.find("hyperedge") is not None:
        raise DataError(
            f"{path} has hyperedges. Export each as a node, with an edge to each member."
        )
    defaults = {tag: _default_attributes(list(keys.values()), tag) for tag in ("node", "edge")}
    builder = AttributedGraphBuilder(path, is_undirected=graph.get("edgedefault") != "directed")
    has_relationship_types = False
    for element in _iter_nodes_and_edges(graph, path):
        ids, line = element_ids(element, path), element_line(element)
        attributes = defaults[element.tag] | _read_attributes(element, keys)
        if element.tag == "node":
            builder.add_node(ids[0], attributes, line)
        else:
            attributes.pop("id", None)
            # APOC writes a relationship's type on the element itself.
            if relationship_type := element.get("label"):
                attributes.setdefault("label", relationship_type)
                has_relationship_types = True
            directed = element.get("directed")
            is_mutual = directed == "false" or (directed != "true" and builder.is_undirected)
            builder.edges.append(ParsedEdge(ids[0], ids[1], attributes, is_mutual, line))
    parsed = builder.build()
    if has_relationship_types:
        return parsed._replace(relation_column=find_column(parsed.edges, "label"))
    return parsed


def _iter_nodes_and_edges(graph: Element, path: str) -> Iterator[Element]:
    """Yield the graph's nodes and edges, including those inside yEd's groups."""
    for element in graph:
        if element.tag in ("node", "edge"):
            yield element
            for nested in element.findall("graph"):
                # A yEd group only arranges nodes on the page, so it can be flattened.
                if "yfiles.foldertype" not in element.attrib:
                    raise line_error(path, element_line(element), "holds a nested graph")
                yield from _iter_nodes_and_edges(nested, path)


def _attribute_name(key: Element) -> str:
    return key.get("attr.name") or key.get("yfiles.type") or key.get("id", "")


def _default_attributes(keys: list[Element], tag: str) -> Attributes:
    """Return the default values that the <key> elements declare for a 'node' or an 'edge'."""
    return {
        _attribute_name(key): convert_value(default, key.get("attr.type"))
        for key in keys
        if key.get("for", "all") in (tag, "all") and (default := key.findtext("default"))
    }


def _read_attributes(element: Element, keys: dict[str | None, Element]) -> Attributes:
    """Return the values in an element's <data> children. An undeclared key gives text."""
    attributes: Attributes = {}
    for data in element.findall("data"):
        key = keys.get(data.get("key"), Element("key", id=data.get("key", "data")))
        if len(data):
            attributes |= _read_yed_graphics(data)
        elif data.text is not None:
            attributes[_attribute_name(key)] = convert_value(data.text, key.get("attr.type"))
    return attributes


def _read_yed_graphics(data: Element) -> Attributes:
    """Return the label, position and shape that yEd stores as elements inside <data>."""
    values: Attributes = {"label": data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel")}
    for geometry in data.iterfind("*/Geometry"):
        values |= {"x": geometry.get("x"), "y": geometry.get("y")}
    for shape in data.iterfind("*/Shape"):
        values["shape_type"] = shape.get("type")
    return {name: value for name, value in values.items() if value}
