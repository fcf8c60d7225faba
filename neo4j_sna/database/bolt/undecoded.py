"""Stand in for the stored values that the driver cannot decode, with Neo4j's text for them.

There are two kinds. A date that Python cannot represent arrives whole, so it can be sent back. A
value of a type that is newer than the driver arrives as a placeholder, which names only the type.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any, Self

import neo4j
from neo4j import graph

from neo4j_sna.errors import DataError

# The tag and the fields of a value in the Bolt protocol, such as ("D", days since 1970).
Encoding = tuple[Any, ...]

UPGRADE_ADVICE = "Upgrade the driver with: pip install -U neo4j neo4j-rust-ext"

_TEMPORAL_TAGS = {b"D", b"d", b"I", b"i", b"T", b"t", b"E"}
# For a node, a relationship and a path, the position of the field with the properties or the nodes.
_CONTENT_FIELD_BY_TAG = {b"N": 2, b"R": 4, b"P": 0}
_SCALAR_TYPES = {type(None), bool, int, float, str}
_MAPS = dict | graph.Node | graph.Relationship
_BROKEN_CLASS_NAME = "BrokenHydrationObject"  # The class is private to the driver.
_MANY_LISTS = 100  # From this number on, joining lists costs less than a call for each.
_VALUES_PER_QUERY = 10_000


class UndecodedValue(str):
    """Neo4j's text for a value that the driver cannot decode. A write never takes it for text.

    Attributes:
        encoding: The form in which the value can be sent back, or None if it never arrived.
    """

    encoding: Encoding | None

    def __new__(cls, text: str, encoding: Encoding | None = None) -> Self:
        value = super().__new__(cls, text)
        value.encoding = encoding
        return value

    def as_parameter(self) -> Any:
        """Return the object that the driver sends as the original value."""
        if self.encoding is None:
            raise DataError(f"The driver does not know the type of {self}. {UPGRADE_ADVICE}")
        return _as_structure(self.encoding)


def decode_records(
    records: list[neo4j.Record], fetch: Callable[[str, Mapping[str, Any]], neo4j.Record]
) -> list[neo4j.Record]:
    """Return the records, with an `UndecodedValue` wherever the driver failed to decode a value.

    `fetch` asks the server for the text of those values. If there are any, nodes and relationships
    become maps of their properties, and paths lists of those.
    """
    rows = [list(tuple.__iter__(record)) for record in records]  # A record's iterator would raise.
    if not _contains_broken(rows):
        return records
    encodings = list({_encoding(value) for value in _flatten(rows) if _is_broken(value)})
    values = {}
    for start in range(0, len(encodings), _VALUES_PER_QUERY):
        chunk = encodings[start : start + _VALUES_PER_QUERY]
        sent = [one and _as_structure(one) for one in chunk]
        texts = fetch("RETURN [value IN $values | toString(value)]", {"values": sent})[0]
        for encoding, text in zip(chunk, texts, strict=True):
            values[encoding] = UndecodedValue(text or "<unknown type>", encoding)

    def decode(value: Any) -> Any:
        content = _content(value)
        if isinstance(content, list):
            return [decode(item) for item in content]
        if isinstance(content, dict):
            return {name: decode(item) for name, item in content.items()}
        return values[_encoding(value)] if _is_broken(value) else value

    return [
        neo4j.Record(zip(record.keys(), decode(row), strict=True))
        for record, row in zip(records, rows, strict=True)
    ]


def decode_record(
    record: neo4j.Record, fetch: Callable[[str, Mapping[str, Any]], neo4j.Record]
) -> neo4j.Record:
    """Apply `decode_records` to one record."""
    return decode_records([record], fetch)[0]


def unknown_type_name(value: Any) -> str | None:
    """Return the Cypher type for which a value is a placeholder, or None if it is a real value."""
    if isinstance(value, dict):  # This is what Bolt 5 gets.
        if value.keys() == {"originalType", "reason"} and value["reason"] == "UNKNOWN_TYPE":
            return str(value["originalType"])
    elif type(value).__name__ == "UnsupportedType":  # Driver 5 has no such class to import.
        return str(value.name)
    return None


def is_of_unknown_type(value: Any) -> bool:
    """Return whether a value is a placeholder, or the text that was read in place of one."""
    if isinstance(value, UndecodedValue):
        return value.encoding is None
    return unknown_type_name(value) is not None


def find_placeholders(values: Collection[Any]) -> list[int]:
    """Return the positions of the property values that are placeholders, or lists of them."""
    if set(map(type, values)) <= _SCALAR_TYPES:
        return []
    # All the items of a stored list have one type.
    items = (value[0] if type(value) is list and value else value for value in values)
    return [row for row, item in enumerate(items) if unknown_type_name(item)]


def contains_placeholder(values: Collection[Any]) -> bool:
    """Return whether any of a query's values is a placeholder, or has one at any depth."""
    if set(map(type, values)) <= _SCALAR_TYPES:
        return False
    return any(map(unknown_type_name, _flatten(values)))


def text_expression(value: str) -> str:
    """Return Cypher for the text of a value, or of each item of a list."""
    return (
        f"CASE WHEN ({value}) IS :: LIST<ANY> NOT NULL "
        f"THEN [sna_item IN [] + ({value}) | toStringOrNull(sna_item)] "
        f"ELSE toStringOrNull({value}) END"
    )


def as_undecoded(placeholder: Any, text: Any) -> Any:
    """Return what stands in for a placeholder, given the result of `text_expression` for it."""
    if isinstance(text, list):
        return [UndecodedValue(item) for item in text]
    return placeholder if text is None else UndecodedValue(text)


def _is_broken(value: Any) -> bool:
    """Return whether the driver failed to decode a value.

    Without its Rust extension, the driver also marks each list, map and node around that value.
    """
    return type(value).__name__ == _BROKEN_CLASS_NAME


def _contains_broken(values: list[Any]) -> bool:
    """Return whether a value at any depth is broken. Every read calls this, so it must be quick."""
    if values and type(values[0]) in (int, float):
        with suppress(TypeError):
            sum(values)  # This is the quickest way to show that a list has only numbers.
            return False
    types = set(map(type, values))
    if any(kind.__name__ == _BROKEN_CLASS_NAME for kind in types):
        return True
    if any(issubclass(kind, _MAPS | graph.Path) for kind in types):
        return any(map(_is_broken, _flatten(values)))
    if list not in types:
        return False
    lists = [value for value in values if type(value) is list]
    if len(lists) < _MANY_LISTS:
        return any(map(_contains_broken, lists))
    return _contains_broken(list(chain.from_iterable(lists)))


def _content(value: Any) -> list[Any] | dict[str, Any] | None:
    """Return the items, properties or nodes inside a value, or None if it is a single value."""
    if _is_broken(value):
        value = value.raw_data
        if getattr(value, "tag", None) in _CONTENT_FIELD_BY_TAG:
            return _content(value.fields[_CONTENT_FIELD_BY_TAG[value.tag]])
    if isinstance(value, _MAPS):
        return dict(value.items())
    if isinstance(value, graph.Path):
        return list(value.nodes)
    return value if isinstance(value, list) else None


def _flatten(values: Iterable[Any]) -> Iterator[Any]:
    """Yield the single values at any depth. A map that is a placeholder counts as one."""
    for value in values:
        content = None if unknown_type_name(value) else _content(value)
        if content is None:
            yield value
        else:
            yield from _flatten(content.values() if isinstance(content, dict) else content)


def _encoding(broken: Any) -> Encoding | None:
    """Return the encoding of a broken value, or None if the driver does not know its type."""
    tag = getattr(broken.raw_data, "tag", b"")
    return (tag.decode(), *broken.raw_data.fields) if tag in _TEMPORAL_TAGS else None


def _as_structure(encoding: Encoding) -> Any:
    """Return the driver's object for an encoded value, which it sends as it is."""
    # The module is private. If a release moves it, only these rare values are affected.
    from neo4j._codec.packstream import Structure

    tag, *fields = encoding
    return Structure(tag.encode(), *fields)
