"""Reader for GML. NetworkX's reader takes 1e-05 for 1, and fails on Inf or non-ASCII letters."""

from __future__ import annotations

import html
import re
from collections import Counter
from typing import Any, NamedTuple

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.builder import AttributedGraphBuilder, Attributes, ParsedEdge
from neo4j_sna.files.formats.graphs.parsing import (
    MAX_NESTING_DEPTH,
    check_text_size,
    convert_value,
    line_error,
    require_single_graph,
)
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_HTML_ENTITY = re.compile(r"&#?\w{1,30};")
_GEPHI_CREATOR = re.compile(r'(?i)\bcreator\s+"Gephi')
# Gephi ends a line with each id, and does not quote it even if it has spaces or begins with #.
_BARE_ID = re.compile(r'(?m)((?:^|\[)[ \t]*+(?:id|source|target)[ \t]++)([^"\n\[\]]++)$')
_NEXT_KEY = re.compile(r"\s(?:id|source|target|label|value|weight|directed)\s")


class _GmlEntry(NamedTuple):
    """A key and its value. The value of a block in brackets is a list of entries."""

    key: str
    value: Any
    line: int


def read_gml(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read GML. Nodes are identified by their labels if each has a distinct one, else by id."""
    check_text_size(text, path, "GML")
    if _GEPHI_CREATOR.search(text, 0, 1000):
        text = _BARE_ID.sub(_quote_bare_id, text)
    entries = require_single_graph(_find_blocks(_parse_entries(text, path), "graph"), path).value
    is_directed = _scalar_attributes(entries).get("directed")
    builder = AttributedGraphBuilder(path, is_undirected=not is_directed)
    for block in _find_blocks(entries, "node"):
        attributes = _scalar_attributes(block.value)
        node_id = attributes.pop("id", None)
        if node_id is None:
            raise line_error(path, block.line, "has a node with no id, or with several")
        builder.add_node(node_id, attributes, block.line)
    for block in _find_blocks(entries, "edge"):
        attributes = _scalar_attributes(block.value)
        source, target = attributes.pop("source", None), attributes.pop("target", None)
        if source not in builder.nodes:
            raise line_error(path, block.line, "has an edge with an undefined source")
        if target not in builder.nodes:
            raise line_error(path, block.line, "has an edge with an undefined target")
        attributes.pop("id", None)
        attributes.pop("key", None)
        # Gephi gives each edge of a mixed graph its own direction.
        direction = attributes.get("directed")
        is_mutual = direction == 0 if direction in (0, 1) else builder.is_undirected
        builder.edges.append(ParsedEdge(source, target, attributes, is_mutual, block.line))
    labels = {
        node_id: str(attributes["label"])
        for node_id, attributes in builder.nodes.items()
        if attributes.get("label", "") != ""
    }
    has_unique_labels = len(set(labels.values())) == len(builder.nodes)
    return builder.build(labels if has_unique_labels else None)


def _quote_bare_id(match: re.Match[str]) -> str:
    """Quote an id that is not a single token, unless its line goes on with another key."""
    value = match[2].strip()
    if (" " in value or value.startswith("#")) and not _NEXT_KEY.search(value):
        return f'{match[1]}"{value}"'
    return match[0]


def _parse_entries(text: str, path: str) -> list[_GmlEntry]:
    """Parse the text into a tree of entries, and return those at its top level."""
    open_blocks: list[list[_GmlEntry]] = [[]]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif token == "]" and key is None and len(open_blocks) > 1:
            open_blocks.pop()
        elif token == "]" or (key is None and not (token[0].isalpha() or token[0] == "_")):
            raise line_error(path, line, f"has {token[:20]!r} out of place")
        elif key is None:
            key = token
        else:
            entry = _GmlEntry(key, _parse_value(token), line)
            open_blocks[-1].append(entry)
            key = None
            line += token.count("\n")
            if token == "[":
                open_blocks.append(entry.value)
                if len(open_blocks) > MAX_NESTING_DEPTH:
                    raise line_error(path, line, "nests too deeply")
    if key or len(open_blocks) > 1:
        raise DataError(f"{path} ends inside a bracket or a quote. Fetch or export it again.")
    return open_blocks[0]


def _parse_value(token: str) -> Any:
    """Return a token as text or a number, or a new empty list for an opening bracket."""
    if token == "[":
        return []
    if token[0] == '"':
        text = re.sub(r"\s*\n\s*", " ", token[1:-1]) if "\n" in token else token[1:-1]
        return _HTML_ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    return convert_value(token, "int" if token.lstrip("+-").isdecimal() else "double")


def _find_blocks(entries: list[_GmlEntry], key: str) -> list[_GmlEntry]:
    return [entry for entry in entries if entry.key == key and isinstance(entry.value, list)]


def _scalar_attributes(entries: list[_GmlEntry]) -> Attributes:
    """Return the entries that fit in a column. A block does not, nor does a repeated key."""
    scalars = {key: value for key, value, _ in entries if not isinstance(value, list)}
    if len(scalars) == len(entries):
        return scalars
    counts = Counter(entry.key for entry in entries)
    return {key: value for key, value in scalars.items() if counts[key] == 1}
