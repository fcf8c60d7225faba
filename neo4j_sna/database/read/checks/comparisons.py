"""Find comparisons in the user's Cypher whose two sides have different types.

Neo4j compares a date with text without an error, and finds nothing.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.selection import Selection

_NAME = r"(?:\w+|`[^`]+`)"
_TEMPORAL_FIELD = r"(?:\.(?:year|month|day|epochSeconds|epochMillis))?"
_PROPERTY = rf"(?<![\w.$])(?P<variable>\w+)\.(?P<name>{_NAME}{_TEMPORAL_FIELD})"
_TEXT_OR_PARAMETER = r"""(?:\$\w+|'[^'\\]*'|"[^"\\]*")"""
_VALUE = (
    rf"(?P<value>{_TEXT_OR_PARAMETER}|(?i:true|false)"
    rf"|(?:date|datetime|localdatetime)\((?:{_TEXT_OR_PARAMETER})\))"
)
_OPERATOR = r"\s*(?P<operator><>|[<>]=?|=|\bIN\b)\s*"
# This rejects an operand that is only the start of a longer expression.
_END_OF_OPERAND = r"(?![\w`]|\s*[-+*/%^.(\[])"
_COMPARISONS = [
    re.compile(
        rf"(?i)(?:^|[(]|\b(?:WHERE|AND|OR|NOT)\s)\s*{left}{_OPERATOR}{right}{_END_OF_OPERAND}"
    )
    for left, right in ((_PROPERTY, _VALUE), (_VALUE, _PROPERTY))
]
_LABELS_OR_TYPES = rf"\s*((?:[:|]\s*{_NAME}\s*)*)"
# This matches a property map in a pattern, as in (n:Person {born: '1956'}).
_INLINE_MAP = re.compile(rf"(-\s*\[|(?<!\w)\()\s*\w*{_LABELS_OR_TYPES}(\{{[^{{}}]*\}})")
_MAP_ENTRY = re.compile(rf"[{{,]\s*(?P<name>{_NAME})\s*:\s*{_VALUE}{_END_OF_OPERAND}")


class _TypeDescription(NamedTuple):
    """What messages call a Cypher type, and the Cypher function that converts a value to it."""

    singular: str
    plural: str
    converter: str


_TYPE_DESCRIPTIONS = {
    "INTEGER": _TypeDescription("a number", "numbers", "toInteger"),
    "FLOAT": _TypeDescription("a number", "numbers", "toFloat"),
    "STRING": _TypeDescription("text", "text", "toString"),
    "BOOLEAN": _TypeDescription("true or false", "true or false", "toBoolean"),
    "DATE": _TypeDescription("a date", "dates", "date"),
    "ZONED DATETIME": _TypeDescription("a date with a time", "dates with times", "datetime"),
    "LOCAL DATETIME": _TypeDescription(
        "a date with a local time", "dates with local times", "localdatetime"
    ),
}


class _PropertyFilter(NamedTuple):
    """A comparison of a property with a literal or a parameter."""

    pattern: str  # A Cypher pattern in which `x` is the node or relationship with the property.
    name: str
    value: str  # The Cypher for the value, as the user wrote it.
    is_list: bool = False  # Whether the operator is IN.


def find_type_mismatches(connection: Connection, selection: Selection) -> Iterator[str]:
    """Yield a message for each comparison whose value no stored value can be compared with.

    Neo4j accepts a comparison between two types, such as a date and text, but it never matches. So
    the user's filters are checked for this, even when the read returns some edges.
    """
    for comparison in dict.fromkeys(_find_comparisons(selection)):
        pattern, name, value, is_list = comparison
        parameter = selection.parameters.get(value[1:])
        if is_list and not isinstance(parameter, list):
            continue
        match = f"MATCH {pattern} WHERE x.{name} IS NOT NULL"
        value_list = value if is_list else f"[{value}]"
        stored_type_name, value_type_name, is_comparable = connection.fetch(
            f"WITH {value_list} AS given RETURN "
            f"COLLECT {{ {match} RETURN valueType(x.{name}) LIMIT 1 }}[0], "
            "valueType(given[0]), "
            f"EXISTS {{ {match} AND any(v IN given WHERE (x.{name} < v) IS NOT NULL) }}",
            selection.parameters,
        )
        stored_type = _describe_type(stored_type_name)
        value_type = _describe_type(value_type_name)
        if stored_type and value_type and not is_comparable:
            yield _describe_mismatch(comparison, stored_type, value_type, parameter)


def _describe_type(type_name: str | None) -> _TypeDescription | None:
    """Return the description of a type that valueType() named, or None for any other type."""
    return _TYPE_DESCRIPTIONS.get((type_name or "").removesuffix(" NOT NULL"))


def _describe_mismatch(
    comparison: _PropertyFilter,
    stored_type: _TypeDescription,
    value_type: _TypeDescription,
    parameter: Any,
) -> str:
    """Return the message for a mismatch. `parameter` is the value, if it is a $parameter."""
    _, name, value, is_list = comparison
    unwrapped = re.sub(r"^\w+\((.*)\)$", r"\1", value)  # This turns date($x) into $x.
    if is_list:
        converted = f"[v IN {value} | {stored_type.converter}(v)]"
    else:
        converted = f"{stored_type.converter}({unwrapped})"
    advice = f"Write {converted}."
    looks_like_date = re.match(r"'?\d{4}-\d\d-\d\d", str(parameter or value))
    if stored_type.singular == "a number" and looks_like_date:
        advice = (
            f"Give a number, or make one: date({unwrapped}).year "
            f"or datetime({unwrapped}).epochMillis."
        )
    if (stored_type.singular, value_type.singular) == ("text", "true or false"):
        advice = (
            f"Put toBoolean() around the property, or store it as true and false, as "
            f"`neo4j-sna load --boolean {name}` does."
        )
    subject = f"The parameter {value} ({str(parameter)[:40]})" if value[0] == "$" else value
    return (
        f"{subject} is {value_type.singular}, but {name} holds {stored_type.plural}, "
        f"so the two never match. {advice}"
    )


def _find_comparisons(selection: Selection) -> Iterator[_PropertyFilter]:
    """Yield the simple comparisons in the selection's Cypher. To find all would need a parser."""
    texts = (selection.where, selection.edge_where, selection.cypher, selection.pattern)
    for text in filter(None, texts):
        for regex in _COMPARISONS:
            for match in regex.finditer(text):
                if pattern := _pattern_for_variable(match["variable"], text, selection):
                    is_list = match["operator"].upper() == "IN"
                    yield _PropertyFilter(pattern, match["name"], match["value"], is_list)
        for opening, labels_or_types, entries in _INLINE_MAP.findall(text):
            pattern = f"(x{labels_or_types})" if opening == "(" else f"()-[x{labels_or_types}]->()"
            for entry in _MAP_ENTRY.finditer(entries):
                yield _PropertyFilter(pattern, entry["name"], entry["value"])


def _pattern_for_variable(variable: str, cypher: str, selection: Selection) -> str | None:
    """Return a pattern whose `x` matches what `variable` does in `cypher`, or None if unknown."""
    if selection.pattern and cypher == selection.edge_where:
        cypher = selection.pattern
    if match := re.search(rf"-\s*\[\s*{variable}\b{_LABELS_OR_TYPES}", cypher):
        return f"()-[x{match[1]}]->()"
    if variable == "r" and cypher == selection.edge_where:
        return f"()-[x{label_expression(selection.types)}]->()"
    if variable == "n" and cypher not in (selection.cypher, selection.pattern):
        return f"(x{label_expression(selection.labels)})"
    if match := re.search(rf"(?<!\w)\(\s*{variable}\b{_LABELS_OR_TYPES}(?:[){{]|WHERE)", cypher):
        return f"(x{match[1]})"
    return None
