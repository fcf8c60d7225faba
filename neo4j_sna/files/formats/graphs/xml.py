"""XML as a tree with line numbers and no namespaces, of which each program has its own."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from neo4j_sna.files.formats.graphs.builder import DEPTH_LIMIT, fault_at, parsing

_LINE = "line number"  # no XML attribute can have that name
_NEEDED = {"node": ["id"], "edge": ["source", "target"]}


def parse_xml(text: str, path: str) -> Element:
    parser, builder, depth = expat.ParserCreate("utf-8"), TreeBuilder(), 0

    def refuse(fault: str) -> None:
        raise fault_at(path, parser.CurrentLineNumber, fault)

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth, name = depth + 1, name.rpartition(":")[2]
        if depth > DEPTH_LIMIT:
            refuse(f"nests over {DEPTH_LIMIT} levels deep")
        if name in _NEEDED:
            attributes[_LINE] = str(parser.CurrentLineNumber)
        builder.start(name, attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name.rpartition(":")[2])

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    parser.EntityDeclHandler = lambda *_: refuse("declares an XML entity, which is not allowed")
    with parsing(text, path, "XML"):
        # The text is decoded already, so what the declaration says of its encoding no longer holds.
        parser.Parse(re.sub(r"^(\s*)<\?xml.*?\?>", r"\1", text, count=1, flags=re.S), True)
        return builder.close()


def line_of(element: Element) -> int:
    return int(element.attrib[_LINE])


def ids_of(element: Element, path: str) -> list[str]:
    """A node's id, or an edge's two ends."""
    for name in _NEEDED[element.tag]:
        if not element.get(name):
            raise fault_at(path, line_of(element), f"has a <{element.tag}> with no {name}")
    return [element.attrib[name] for name in _NEEDED[element.tag]]
