"""Gephi's GEXF. NetworkX's reader knows few of its namespaces and types, so this is our own."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from neo4j_sna.files.formats.graphs.builder import Attributes, Edge, Gathered, only_graph, typed
from neo4j_sna.files.formats.graphs.xml import ids_of, line_of, parse_xml
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists

_OWN = {
    "label": None,
    "pid": None,
    "weight": "double",
    "kind": None,
    "start": "double",
    "end": "double",
}


def read_gexf(text: str, path: str, options: FileOptions) -> Lists:
    graph = only_graph(parse_xml(text, path).findall("graph"), path)
    usual = graph.get("defaultedgetype", "undirected")
    gathered, of_nodes, of_edges = (
        Gathered(path, usual != "directed"),
        _Columns(graph, "node"),
        _Columns(graph, "edge"),
    )
    for node in graph.iter("node"):
        gathered.add_node(ids_of(node, path)[0], of_nodes.values(node), line_of(node))
    for edge in graph.iter("edge"):
        (source, target), is_mutual = ids_of(edge, path), edge.get("type", usual) != "directed"
        gathered.edges.append(Edge(source, target, of_edges.values(edge), is_mutual, line_of(edge)))
    if any("weight" in edge.attributes for edge in gathered.edges):
        for own in gathered.edges:
            own.attributes.setdefault("weight", 1.0)  # Gephi leaves the default out
    return gathered.lists()


class _Columns:
    """The attributes that a file declares for its nodes, or for its edges."""

    def __init__(self, graph: Element, kind: str) -> None:
        declared = graph.findall(f"attributes[@class='{kind}']/attribute")
        self._known = {
            own.get("id"): (own.get("title") or own.get("id", ""), own.get("type"))
            for own in declared
        }
        self._defaults = dict(
            self._value(own.get("id"), default)
            for own in declared
            if (default := own.findtext("default"))
        )

    def values(self, element: Element) -> Attributes:
        values, seen = dict(self._defaults), set()
        for held in element.iterfind("attvalues/attvalue"):
            name, value = self._value(held.get("for", held.get("id")), held.get("value", ""))
            values[name] = None if name in seen else value  # one that changes in time has no value
            seen.add(name)
        values |= {name: typed(own, _OWN[name]) for name, own in element.items() if name in _OWN}
        return {name: value for name, value in values.items() if name != "networkx_key"}

    def _value(self, id: str | None, text: str) -> tuple[str, object]:
        name, kind = self._known.get(id, (id or "value", "double" if id == "weight" else None))
        return name, typed(text, kind)
