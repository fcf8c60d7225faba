"""GraphML and GEXF, through NetworkX."""

import io
import re
from collections import Counter
from xml.parsers import expat

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graph_files import lists_of, parsing
from neo4j_sna.files.table import Lists

DEPTH_LIMIT = 100


def read_xml(text: str, path: str) -> Lists:
    import networkx as nx

    # The text is decoded already, so what the declaration says of its encoding no longer holds.
    data = re.sub(r"^(\s*)<\?xml.*?\?>", r"\1", text, count=1, flags=re.S).encode()
    with parsing(text, path, "XML"):
        root, counts = _survey(data, path)
    if root not in ("graphml", "gexf"):
        raise DataError(f"{path} is XML or HTML, but neither GraphML nor GEXF. Export it as CSV.")
    with parsing(text, path, "GraphML" if root == "graphml" else "GEXF"):
        if root == "graphml":
            graph = nx.read_graphml(io.BytesIO(data), force_multigraph=True)
        else:
            graph = nx.read_gexf(io.BytesIO(data))
    if len(graph) < counts["node"] or graph.number_of_edges() < counts["edge"]:
        raise DataError(
            f"{path} has {counts['node']:,} nodes and {counts['edge']:,} edges, but only "
            f"{len(graph):,} and {graph.number_of_edges():,} can be read. "
            "Remove repeated ids, and nested or further graphs."
        )
    return lists_of(graph, path)


def _survey(data: bytes, path: str) -> tuple[str, Counter[str]]:
    """The root's name and the elements' counts. Entities and deep nesting never reach NetworkX."""
    parser, counts, depth = expat.ParserCreate(), Counter[str](), 0

    def refuse(fault: str) -> None:
        raise DataError(
            f"Line {parser.CurrentLineNumber:,} of {path} {fault}. Correct or remove it."
        )

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth, name = depth + 1, name.rpartition(":")[2]
        counts[name] += 1
        if depth > DEPTH_LIMIT:
            refuse(f"nests over {DEPTH_LIMIT} levels deep")
        for needed in {"node": ["id"], "edge": ["source", "target"]}.get(name, []):
            if not attributes.get(needed):
                refuse(f"has a <{name}> with no {needed}")

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = lambda *_: refuse("declares an XML entity, which is not allowed")
    parser.Parse(data, True)
    return next(iter(counts)), counts
