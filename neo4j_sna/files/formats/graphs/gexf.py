"""Reader for Gephi's GEXF. NetworkX's reader supports too few of its namespaces and types."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from neo4j_sna.files.formats.graphs.builder import AttributedGraphBuilder, Attributes, ParsedEdge
from neo4j_sna.files.formats.graphs.parsing import convert_value, require_single_graph
from neo4j_sna.files.formats.graphs.xml import element_ids, element_line, parse_xml
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile

# The types of the XML attributes that GEXF itself defines on nodes and edges. None is text.
_BUILT_IN_TYPES = {
    "label": None,
    "pid": None,
    "weight": "double",
    "kind": None,
    "start": "double",
    "end": "double",
}


def read_gexf(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read GEXF of any version. An edge is mutual unless its type is 'directed'."""
    graph = require_single_graph(parse_xml(text, path).findall("graph"), path)
    default_type = graph.get("defaultedgetype", "undirected")
    builder = AttributedGraphBuilder(path, is_undirected=default_type != "directed")
    node_schema = _GexfAttributeSchema(graph, "node")
    edge_schema = _GexfAttributeSchema(graph, "edge")
    for element in graph.iter("node"):
        (node_id,) = element_ids(element, path)
        builder.add_node(node_id, node_schema.read_attributes(element), element_line(element))
    for element in graph.iter("edge"):
        source, target = element_ids(element, path)
        attributes = edge_schema.read_attributes(element)
        is_mutual = element.get("type", default_type) != "directed"
        builder.edges.append(
            ParsedEdge(source, target, attributes, is_mutual, element_line(element))
        )
    if any("weight" in edge.attributes for edge in builder.edges):
        for edge in builder.edges:
            edge.attributes.setdefault("weight", 1.0)  # Gephi omits the default weight.
    return builder.build()


class _GexfAttributeSchema:
    """The attributes that a file declares for its nodes, or for its edges."""

    def __init__(self, graph: Element, element_class: str) -> None:
        declarations = graph.findall(f"attributes[@class='{element_class}']/attribute")
        self._names_and_types: dict[str | None, tuple[str, str | None]] = {}
        for declaration in declarations:
            name = declaration.get("title") or declaration.get("id", "")
            self._names_and_types[declaration.get("id")] = name, declaration.get("type")
        self._defaults: Attributes = {}
        for declaration in declarations:
            if default := declaration.findtext("default"):
                name, value = self._parse_value(declaration.get("id"), default)
                self._defaults[name] = value

    def read_attributes(self, element: Element) -> Attributes:
        """Return a node's or an edge's attributes, including defaults and built-in ones."""
        attributes, seen = dict(self._defaults), set()
        for attvalue in element.iterfind("attvalues/attvalue"):
            attribute_id = attvalue.get("for", attvalue.get("id"))
            name, value = self._parse_value(attribute_id, attvalue.get("value", ""))
            # A repeated attribute changes over time, and so has no single value.
            attributes[name] = None if name in seen else value
            seen.add(name)
        for name, text in element.items():
            if name in _BUILT_IN_TYPES:
                attributes[name] = convert_value(text, _BUILT_IN_TYPES[name])
        attributes.pop("networkx_key", None)
        return attributes

    def _parse_value(self, attribute_id: str | None, text: str) -> tuple[str, object]:
        """Return an attribute's name and converted value. An undeclared one goes by its id."""
        undeclared = attribute_id or "value", "double" if attribute_id == "weight" else None
        name, declared_type = self._names_and_types.get(attribute_id, undeclared)
        return name, convert_value(text, declared_type)
