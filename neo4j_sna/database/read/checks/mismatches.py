"""Why a selection came out empty or thin, where the reason is a mistake that Neo4j keeps quiet."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.runtime.shell import shell_quote

_NAME = r"(?:\w+|`[^`]+`)"
_FIELD = r"(?:\.(?:year|month|day|epochSeconds|epochMillis))?"
_PROPERTY = rf"(?<![\w.$])(?P<holder>\w+)\.(?P<name>{_NAME}{_FIELD})"
_PLAIN = r"""(?:\$\w+|'[^'\\]*'|"[^"\\]*")"""
_VALUE = rf"(?P<value>{_PLAIN}|(?:date|datetime|localdatetime)\((?:{_PLAIN})\))"
_OPERATOR = r"\s*(?P<operator><>|[<>]=?|=|\bIN\b)\s*"
_NO_MORE = r"(?![\w`]|\s*[-+*/%^.(\[])"  # or the comparison is of a longer expression
_COMPARISONS = [
    re.compile(rf"(?i)(?:^|[(]|\b(?:WHERE|AND|OR|NOT)\s)\s*{left}{_OPERATOR}{right}{_NO_MORE}")
    for left, right in ((_PROPERTY, _VALUE), (_VALUE, _PROPERTY))
]
_TOKENS = rf"\s*((?:[:|]\s*{_NAME}\s*)*)"  # a variable's labels or types
_INLINE_MAP = re.compile(rf"(-\s*\[|(?<!\w)\()\s*\w*{_TOKENS}(\{{[^{{}}]*\}})")
_ENTRY = re.compile(rf"[{{,]\s*(?P<name>{_NAME})\s*:\s*{_VALUE}{_NO_MORE}")


class _Type(NamedTuple):
    one: str
    many: str
    converter: str


_TYPES = {
    "INTEGER": _Type("a number", "numbers", "toInteger"),
    "FLOAT": _Type("a number", "numbers", "toFloat"),
    "STRING": _Type("text", "text", "toString"),
    "BOOLEAN": _Type("true or false", "true or false", "toBoolean"),
    "DATE": _Type("a date", "dates", "date"),
    "ZONED DATETIME": _Type("a date with a time", "dates with times", "datetime"),
    "LOCAL DATETIME": _Type("a date with a local time", "dates with local times", "localdatetime"),
}


def explain_missing_edges(connection: Connection, selection: Selection) -> str | None:
    """None unless the mismatch is evident: the graph may truly have lost its edges."""
    return " ".join(type_clashes(connection, selection)) or other_labels(connection, selection)


class _Comparison(NamedTuple):
    pattern: str  # in which `x` is whatever holds the property
    name: str
    value: str  # as it was typed
    is_list: bool = False


def type_clashes(connection: Connection, selection: Selection) -> Iterator[str]:
    """Neo4j compares a date with text without complaint, and finds nothing."""
    for comparison in dict.fromkeys(_comparisons(selection)):
        pattern, name, value, is_list = comparison
        if is_list and not isinstance(selection.parameters.get(value[1:]), list):
            continue
        holders = f"MATCH {pattern} WHERE x.{name} IS NOT NULL"
        *types, is_comparable = connection.fetch(
            f"WITH {value if is_list else f'[{value}]'} AS given RETURN "
            f"COLLECT {{ {holders} RETURN valueType(x.{name}) LIMIT 1 }}[0], valueType(given[0]), "
            f"EXISTS {{ {holders} AND any(v IN given WHERE (x.{name} < v) IS NOT NULL) }}",
            selection.parameters,
        )
        held, given = (_TYPES.get((kind or "").removesuffix(" NOT NULL")) for kind in types)
        if held and given and not is_comparable:
            yield _clash(comparison, held, given, selection.parameters.get(value[1:]))


def _clash(comparison: _Comparison, held: _Type, given: _Type, parameter: Any) -> str:
    _, name, value, is_list = comparison
    plain = re.sub(r"^\w+\((.*)\)$", r"\1", value)
    converted = f"[v IN {value} | {held.converter}(v)]" if is_list else f"{held.converter}({plain})"
    way_out = f"Write {converted}."
    if held.one == "a number" and re.match(r"'?\d{4}-\d\d-\d\d", str(parameter or value)):
        way_out = (
            f"Give a number, or make one: date({plain}).year or datetime({plain}).epochMillis."
        )
    what = f"The parameter {value} ({str(parameter)[:40]})" if value[0] == "$" else value
    return f"{what} is {given.one}, but {name} holds {held.many}, so the two never match. {way_out}"


def _comparisons(selection: Selection) -> Iterator[_Comparison]:
    """The plain ones. Finding them all would take a parser."""
    for text in filter(None, (selection.where, selection.edge_where, selection.cypher)):
        for found in (found for form in _COMPARISONS for found in form.finditer(text)):
            if pattern := _pattern_of(found["holder"], text, selection):
                is_list = found["operator"].upper() == "IN"
                yield _Comparison(pattern, found["name"], found["value"], is_list)
        for opening, tokens, entries in _INLINE_MAP.findall(text):
            pattern = f"(x{tokens})" if opening == "(" else f"()-[x{tokens}]->()"
            yield from (
                _Comparison(pattern, e["name"], e["value"]) for e in _ENTRY.finditer(entries)
            )


def _pattern_of(variable: str, cypher: str, selection: Selection) -> str | None:
    if found := re.search(rf"-\s*\[\s*{variable}\b{_TOKENS}", cypher):
        return f"()-[x{found[1]}]->()"
    if variable == "r" and cypher == selection.edge_where:
        return f"()-[x{label_expression(selection.types)}]->()"
    if variable == "n" and cypher != selection.cypher:
        return f"(x{label_expression(selection.labels)})"
    found = re.search(rf"(?<!\w)\(\s*{variable}\b{_TOKENS}[){{]", cypher)
    return found and f"(x{found[1]})"


def other_labels(connection: Connection, selection: Selection) -> str | None:
    """The selected nodes have such relationships, but each leads to a node of another label."""
    if not selection.labels or not (selection.types or selection.cypher):
        return None
    labels, asked = label_expression(selection.labels), " or ".join(selection.labels)
    far = label_expression([via]) if (via := selection.shape.via) else labels
    if selection.cypher:
        pairs, what = f"CALL () {{\n{selection.cypher}\n}}", "cypher"
    else:
        pairs = f"MATCH (source{labels})-[{label_expression(selection.types)}]-(target)"
        what = " or ".join(selection.types)
    is_joined, ends = connection.fetch(
        f"RETURN EXISTS {{ {pairs} WITH * WHERE source{labels} AND target{far} RETURN 1 }}, "
        f"COLLECT {{ {pairs} WITH source, target LIMIT 1000 "
        "RETURN DISTINCT [labels(source)[0], labels(target)[0]] }",
        selection.parameters,
    )
    if is_joined or not ends:
        return None
    joins = ", ".join(" to ".join(label or "no label" for label in pair) for pair in ends[:3])
    if via:
        return f"{what} never joins {asked} to {via}: it joins {joins}. Correct via, or the type."
    fault = f"{what} never joins two {asked} nodes: it joins {joins}."
    if selection.cypher or not (thing := ends[0][1]):
        return f"{fault} Correct the {'query' if selection.cypher else 'type'}, or the label."
    return f"{fault} To tie those who share one, add: --via {shell_quote(thing)}"
