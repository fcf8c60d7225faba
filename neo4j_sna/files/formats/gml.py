"""GML, through NetworkX."""

import re

from neo4j_sna.files.formats.graph_files import lists_of, parsing
from neo4j_sna.files.table import Lists


def read_gml(text: str, path: str) -> Lists:
    import networkx as nx

    # NetworkX takes only ASCII, and repeated edges only in a declared multigraph.
    prepared = re.sub(r"(?m)^\s*?graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    with parsing(text, path, "GML"):
        graph = nx.parse_gml(prepared.encode("ascii", "xmlcharrefreplace").decode(), label="id")
        labels = nx.get_node_attributes(graph, "label")
        if len(set(map(str, labels.values()))) == len(graph):
            graph = nx.relabel_nodes(graph, {node: str(label) for node, label in labels.items()})
    return lists_of(graph, path)
