"""GraphML, GEXF and GML through NetworkX, and Matrix Market through SciPy."""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers import expat

import networkx as nx
import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files.formats.frames import as_table
from neo4j_sna.files.table import Lists
from neo4j_sna.files.text import MIB

MARKUP_LIMIT = 256 * MIB  # NetworkX needs many times that in memory
DEPTH_LIMIT = 100
NODE_LIMIT = 50_000_000


@contextmanager
def _parsing(text: str, path: str, name: str) -> Iterator[None]:
    if name != "Matrix Market" and len(text) > MARKUP_LIMIT:
        raise DataError(f"{path} is over {MARKUP_LIMIT // MIB} MiB, the limit for {name}. Use CSV.")
    try:
        yield
    except SnaError:
        raise
    except RecursionError:
        raise DataError(f"{path} nests too deeply to be a graph. Export it as CSV.") from None
    except Exception as error:  # the parsers raise whatever their input trips
        reason = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error))[:200].rstrip(".")
        raise DataError(f"{path} is not sound {name}: {reason}. Correct it, or use CSV.") from None


def read_xml(text: str, path: str) -> Lists:
    # The text is decoded already, so what the declaration says of its encoding no longer holds.
    data = re.sub(r"^(\s*)<\?xml.*?\?>", r"\1", text, count=1, flags=re.S).encode()
    with _parsing(text, path, "XML"):
        root, counts = _survey(data, path)
    if root not in ("graphml", "gexf"):
        raise DataError(f"{path} is XML or HTML, but neither GraphML nor GEXF. Export it as CSV.")
    with _parsing(text, path, "GraphML" if root == "graphml" else "GEXF"):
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
    return _lists(graph, path)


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


def read_gml(text: str, path: str) -> Lists:
    # NetworkX takes only ASCII, and repeated edges only in a declared multigraph.
    prepared = re.sub(r"(?m)^\s*?graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    with _parsing(text, path, "GML"):
        graph = nx.parse_gml(prepared.encode("ascii", "xmlcharrefreplace").decode(), label="id")
        labels = nx.get_node_attributes(graph, "label")
        if len(set(map(str, labels.values()))) == len(graph):
            graph = nx.relabel_nodes(graph, {node: str(label) for node, label in labels.items()})
    return _lists(graph, path)


def _lists(graph: nx.Graph, path: str) -> Lists:
    def row(ids: dict[str, Any], kind: str, held: dict[str, Any]) -> dict[str, Any]:
        values = {**graph.graph.get(f"{kind}_default", {}), **held}
        plain = {k: v for k, v in values.items() if isinstance(v, str | int | float)}
        if kind == "edge":  # these are the format's own
            plain = {k: v for k, v in plain.items() if k not in ("id", "networkx_key")}
        return ids | {f"{k}_2" if k.lower() in ids else k: v for k, v in plain.items()}

    edges = [row({"source": a, "target": b}, "edge", held) for a, b, held in graph.edges(data=True)]
    nodes = [row({"id": node}, "node", held) for node, held in graph.nodes(data=True)]
    return Lists(
        as_table(pd.DataFrame(edges or {"source": [], "target": []}, dtype=object), path),
        as_table(pd.DataFrame(nodes or {"id": []}, dtype=object), path),
        is_undirected=not graph.is_directed(),
        holds_every_node=True,
    )


def read_matrix_market(text: str, path: str) -> Lists:
    """Nodes are the rows' numbers, from 1 as in the file."""
    from scipy import io as scipy_io
    from scipy import sparse

    data = text.strip().encode() + b"\n"
    with _parsing(text, path, "Matrix Market"):
        rows, columns, entries, _, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        if rows != columns or field == "complex" or symmetry not in ("general", "symmetric"):
            raise DataError(
                f"{path} is a {field}, {symmetry} matrix of {rows:,} by {columns:,}. A graph's is "
                "square and real. Export an edge list."
            )
        if rows > NODE_LIMIT or entries > len(data):
            raise DataError(
                f"{path} declares {rows:,} rows and {entries:,} entries, which is more than it "
                f"holds or than the limit of {NODE_LIMIT:,} rows. Correct that line."
            )
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)))
    if symmetry == "symmetric":  # SciPy has mirrored the triangle that the file holds
        matrix = sparse.tril(matrix)
    edges = pd.DataFrame({"source": matrix.row + 1, "target": matrix.col + 1})
    if field != "pattern":
        edges["weight"] = matrix.data
    nodes = pd.DataFrame({"id": np.arange(1, rows + 1)})
    return Lists(
        as_table(edges, path), as_table(nodes, path), is_undirected=symmetry == "symmetric"
    )
