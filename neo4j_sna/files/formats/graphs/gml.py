"""GML. NetworkX's reader takes 1e-05 for 1, and stops at Inf or a letter beyond ASCII."""

from __future__ import annotations

import html
import re
from collections import Counter
from typing import Any, NamedTuple

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.builder import (
    DEPTH_LIMIT,
    Attributes,
    Edge,
    Gathered,
    check_size,
    fault_at,
    only_graph,
    typed,
)
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,30};")


class _Entry(NamedTuple):
    key: str
    value: Any  # a list of entries, if it stood in brackets
    line: int


def read_gml(text: str, path: str, options: FileOptions) -> Lists:
    check_size(text, path, "GML")
    entries = only_graph(_blocks(_parse(text, path), "graph"), path).value
    gathered = Gathered(path, not _attributes(entries).get("directed"))
    for _, held, line in _blocks(entries, "node"):
        attributes = _attributes(held)
        if (id := attributes.pop("id", None)) is None:
            raise fault_at(path, line, "has a node with no id, or with several")
        gathered.add_node(id, attributes, line)
    for _, held, line in _blocks(entries, "edge"):
        attributes = _attributes(held)
        ends = {end: attributes.pop(end, None) for end in ("source", "target")}
        for end in (end for end, id in ends.items() if id not in gathered.nodes):
            raise fault_at(path, line, f"has an edge with an undefined {end}")
        own = {name: value for name, value in attributes.items() if name not in ("id", "key")}
        gathered.edges.append(
            Edge(ends["source"], ends["target"], own, gathered.is_undirected, line)
        )
    labels = {
        id: str(own["label"]) for id, own in gathered.nodes.items() if own.get("label", "") != ""
    }
    return gathered.lists(labels if len(set(labels.values())) == len(gathered.nodes) else None)


def _parse(text: str, path: str) -> list[_Entry]:
    open_lists: list[list[_Entry]] = [[]]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n" or token[0] == "#":
            line += token == "\n"
        elif token == "]" and key is None and open_lists[1:]:
            open_lists.pop()
        elif token == "]" or (key is None and not (token[0].isalpha() or token[0] == "_")):
            raise fault_at(path, line, f"has {token[:20]!r} out of place")
        elif key is None:
            key = token
        else:
            open_lists[-1].append(entry := _Entry(key, _value(token), line))
            key, line = None, line + token.count("\n")
            if token == "[":
                open_lists.append(entry.value)
                if len(open_lists) > DEPTH_LIMIT:
                    raise fault_at(path, line, "nests too deeply")
    if key or open_lists[1:]:
        raise DataError(f"{path} ends inside a bracket or a quote. Fetch or export it again.")
    return open_lists[0]


def _value(token: str) -> Any:
    if token == "[":
        return []
    if token[0] == '"':
        text = re.sub(r"\s*\n\s*", " ", token[1:-1]) if "\n" in token else token[1:-1]
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    return typed(token, "int" if token.lstrip("+-").isdecimal() else "double")


def _blocks(entries: list[_Entry], key: str) -> list[_Entry]:
    return [entry for entry in entries if entry.key == key and isinstance(entry.value, list)]


def _attributes(entries: list[_Entry]) -> Attributes:
    """A key that is repeated holds a list, which no column can."""
    plain = {key: value for key, value, _ in entries if not isinstance(value, list)}
    if len(plain) == len(entries):
        return plain
    counts = Counter(entry.key for entry in entries)
    return {key: value for key, value in plain.items() if counts[key] == 1}
