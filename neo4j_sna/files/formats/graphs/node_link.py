"""JSON with a list of nodes and one of links, from NetworkX, D3, Cytoscape or Graphology."""

from __future__ import annotations

import json
import re
from typing import Any

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.builder import Attributes, Edge, Gathered, parsing
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists

_HALF_A_PAIR = re.compile("[\ud800-\udfff]")  # JSON can spell these, but they are no text


def read_node_link(text: str, path: str, options: FileOptions) -> Lists:
    with parsing(text, path, "JSON"):
        whole = json.loads(text)
    nodes, links = _objects(whole, path, "nodes"), _objects(whole, path, "links", "edges")
    gathered = Gathered(path, whole.get("directed") is False)
    ends = [[_id(link, end, path) for end in ("source", "target")] for link in links]
    are_numbers = all(isinstance(end, int) for pair in ends for end in pair)
    id_field = next((name for name in ("id", "key") if any(name in own for own in nodes)), None)
    id_field = id_field or (None if are_numbers else "name")
    for place, node in enumerate(nodes):
        gathered.add_node(_id(node, id_field, path) if id_field else place, node)
    known = {str(id): id for id in gathered.nodes}
    if len(known) < len(gathered.nodes):
        raise DataError(f"In {path}, one id is both a number and text. Give each node its own.")
    if are_numbers and not any(id.lstrip("-").isdecimal() for id in known):
        known = {str(place): id for place, id in enumerate(gathered.nodes)}  # as older D3 has it
    for pair, link in zip(ends, links, strict=True):
        for end in (end for end in pair if str(end) not in known):
            raise DataError(f"{path} has a link to {end!r}, which is no node. Add it to 'nodes'.")
        source, target = (known[str(end)] for end in pair)
        own = {name: value for name, value in link.items() if name not in ("id", "key")}
        gathered.edges.append(Edge(source, target, own, gathered.is_undirected))
    return gathered.lists()


def _objects(whole: Any, path: str, *names: str) -> list[Attributes]:
    parts: Any = whole.get("elements", whole) if isinstance(whole, dict) else None
    for name in names if isinstance(parts, dict) else ():
        if isinstance(items := parts.get(name), list) and all(isinstance(x, dict) for x in items):
            return [*map(_flat, items)]
    raise DataError(
        f"{path} is JSON, but has no list of objects under {names[0]!r}. Export the edges as CSV."
    )


def _flat(item: Attributes) -> Attributes:
    inner = item.get("data", item.get("attributes"))
    return {
        _text(k): _text(v) for k, v in ((inner | item) if isinstance(inner, dict) else item).items()
    }


def _text(value: Any) -> Any:
    return _HALF_A_PAIR.sub("\ufffd", value) if isinstance(value, str) else value


def _id(item: Attributes, field: str, path: str) -> Any:
    if not isinstance(id := item.pop(field, None), str | int | float):
        raise DataError(f"In {path}, a node or a link has no plain {field!r}. Give each one.")
    return id
