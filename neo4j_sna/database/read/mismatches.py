"""Why a selection came out empty or thin, where the reason is a mistake that Neo4j keeps quiet."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import any_of
from neo4j_sna.database.read.selection import Selection

_NAME = r"(?:\w+|`[^`]+`)"
_PROPERTY = rf"(?<![\w.$])(?P<holder>\w+)\.(?P<name>{_NAME})"
_VALUE = r"""(?P<value>\$\w+|'[^'\\]*'|"[^"\\]*")"""
_OPERATOR = r"\s*(?:[<>]=?|=|\bIN\b)\s*"
_NO_MORE = r"(?![\w`]|\s*[-+*/%^.(\[])"  # or the comparison is of a longer expression
_COMPARISONS = [
    re.compile(rf"(?i)(?:^|[(]|\b(?:WHERE|AND|OR|NOT)\s)\s*{left}{_OPERATOR}{right}{_NO_MORE}")
    for left, right in ((_PROPERTY, _VALUE), (_VALUE, _PROPERTY))
]
# By the start of a type's name in Cypher: its plural, and the function that converts to it.
_TYPES = {
    "INTEGER": ("numbers", "toInteger"),
    "FLOAT": ("numbers", "toFloat"),
    "STRING": ("text", "toString"),
    "BOOLEAN": ("true or false", "toBoolean"),
    "DATE": ("dates", "date"),
    "ZONED DATETIME": ("dates with times", "datetime"),
    "LOCAL DATETIME": ("dates with local times", "localdatetime"),
}


def why_no_edges(connection: Connection, selection: Selection) -> str | None:
    """None unless the mismatch is evident: the graph may truly have lost its edges."""
    return " ".join(type_clashes(connection, selection)) or other_labels(connection, selection)


def type_clashes(connection: Connection, selection: Selection) -> Iterator[str]:
    """Neo4j compares a date with text without complaint, and finds nothing."""
    texts = filter(None, (selection.where, selection.cypher))
    for found in (
        found for text in texts for form in _COMPARISONS for found in form.finditer(text)
    ):
        typed, pattern = found["value"], _pattern_of(found["holder"], found.string, selection)
        value: Any = selection.parameters.get(typed[1:]) if typed[0] == "$" else typed[1:-1]
        is_list = isinstance(value, list) and bool(re.search(r"(?i)\bIN\b", found[0]))
        if is_list and len(set(map(type, value))) == 1:
            value = value[0]
        if not pattern or value is None or isinstance(value, list | Mapping):
            continue
        stored = f"x.{found['name']}"
        holders = f"MATCH {pattern} WHERE {stored} IS NOT NULL"
        held, given, is_comparable = connection.fetch(
            f"RETURN COLLECT {{ {holders} RETURN valueType({stored}) LIMIT 1 }}[0], "
            f"valueType($value), EXISTS {{ {holders} AND ({stored} < $value) IS NOT NULL }}",
            {"value": value},
        )
        held, given = (_TYPES.get((name or "").removesuffix(" NOT NULL")) for name in (held, given))
        if held and given and not is_comparable:
            yield _clash(f"{found['holder']}.{found['name']}", held, typed, value, given, is_list)


def _clash(
    stored: str,
    held: tuple[str, str],
    typed: str,
    value: Any,
    given: tuple[str, str],
    is_list: bool,
) -> str:
    converted = f"[v IN {typed} | {held[1]}(v)]" if is_list else f"{held[1]}({typed})"
    way_out = f"Write {converted}."
    if held[0] == "numbers" and re.match(r"\d{4}-\d\d-\d\d", str(value)):
        way_out = (
            f"Give a number, or make one: date({typed}).year or datetime({typed}).epochMillis."
        )
    kind = "text" if given[0] == "text" else f"one of {given[0]}"
    what = f"The parameter {typed} ({str(value)[:40]!r})" if typed[0] == "$" else typed
    return f"{what} is {kind}, but {stored} holds {held[0]}, so the two never match. {way_out}"


def _pattern_of(variable: str, cypher: str, selection: Selection) -> str | None:
    """A pattern in which `x` stands for what the variable can be."""
    tokens = rf"\s*{variable}\b\s*((?:[:|]\s*{_NAME}\s*)*)"
    if found := re.search(rf"-\s*\[{tokens}", cypher):
        return f"()-[x{found[1]}]->()"
    if variable == "n" and cypher != selection.cypher:
        return f"(x{any_of(selection.labels)})"
    found = re.search(rf"(?<!\w)\({tokens}[){{]", cypher)
    return found and f"(x{found[1]})"


def other_labels(connection: Connection, selection: Selection) -> str | None:
    """The selected nodes have such relationships, but each leads to a node of another label."""
    if not selection.labels or not (selection.types or selection.cypher):
        return None
    labels, asked = any_of(selection.labels), " or ".join(selection.labels)
    if selection.cypher:
        pairs, what = f"CALL () {{\n{selection.cypher}\n}}", "cypher"
    else:
        pairs = f"MATCH (source{labels})-[{any_of(selection.types)}]-(target)"
        what = " or ".join(selection.types)
    is_joined, ends = connection.fetch(
        f"RETURN EXISTS {{ {pairs} WITH * WHERE source{labels} AND target{labels} RETURN 1 }}, "
        f"COLLECT {{ {pairs} WITH source, target LIMIT 1000 "
        "RETURN DISTINCT [labels(source)[0], labels(target)[0]] }",
        selection.parameters,
    )
    if is_joined or not ends:
        return None
    joins = ", ".join(" to ".join(label or "no label" for label in pair) for pair in ends[:3])
    fault = f"{what} never joins two {asked} nodes: it joins {joins}."
    if selection.cypher:
        return f"{fault} Correct the query, or the label."
    step = f"[{any_of(selection.types)}]"
    shared = f"MATCH (source)-{step}-()-{step}-(target) RETURN source, target"
    return (
        f"{fault} To tie those who share one, replace --type with: --cypher {shlex.quote(shared)}"
    )
