"""An XML parser that records line numbers and ignores namespaces, which vary between programs."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from neo4j_sna.files.formats.graphs.parsing import (
    MAX_NESTING_DEPTH,
    check_text_size,
    line_error,
    translate_parser_errors,
)

_LINE_ATTRIBUTE = "line number"  # No real XML attribute can have a space in its name.
_ID_ATTRIBUTES = {"node": ["id"], "edge": ["source", "target"]}


def parse_xml(text: str, path: str) -> Element:
    """Return the root element. Entity declarations and very deep nesting raise DataError."""
    check_text_size(text, path, "XML")
    parser = expat.ParserCreate("utf-8")
    builder = TreeBuilder()
    depth = 0

    def start_element(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_NESTING_DEPTH:
            problem = f"nests over {MAX_NESTING_DEPTH} levels deep"
            raise line_error(path, parser.CurrentLineNumber, problem)
        tag = name.rpartition(":")[2]
        if tag in _ID_ATTRIBUTES:
            attributes[_LINE_ATTRIBUTE] = str(parser.CurrentLineNumber)
        builder.start(tag, attributes)

    def end_element(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name.rpartition(":")[2])

    def reject_entity(*_: object) -> None:
        problem = "declares an XML entity, which is not allowed"
        raise line_error(path, parser.CurrentLineNumber, problem)

    parser.StartElementHandler = start_element
    parser.EndElementHandler = end_element
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = reject_entity
    parser.buffer_text = True
    with translate_parser_errors(path, "XML"):
        # The text is already decoded, so the encoding in its declaration no longer applies.
        parser.Parse(re.sub(r"^(\s*)<\?xml.*?\?>", r"\1", text, count=1, flags=re.S), True)
        return builder.close()


def element_line(element: Element) -> int:
    """Return the line on which a <node> or an <edge> starts."""
    return int(element.attrib[_LINE_ATTRIBUTE])


def element_ids(element: Element, path: str) -> list[str]:
    """Return a node's id, or an edge's source and target. Raise DataError if one is missing."""
    for name in _ID_ATTRIBUTES[element.tag]:
        if not element.get(name):
            raise line_error(path, element_line(element), f"has a <{element.tag}> with no {name}")
    return [element.attrib[name] for name in _ID_ATTRIBUTES[element.tag]]
