"""Stand in for the stored values that the driver cannot decode, with Neo4j's text for them.

There are two kinds. A date that Python cannot represent arrives whole, so it can be sent back. A
value of a type that is newer than the driver arrives as a placeholder, which names only the type.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self

import neo4j

# The tag and the fields of a value in the Bolt protocol, such as ("D", days since 1970).
Encoding = tuple[Any, ...]

UPGRADE_ADVICE = "Upgrade the driver with: pip install -U neo4j neo4j-rust-ext"

_TEMPORAL_TAGS = {b"D", b"d", b"I", b"i", b"T", b"t", b"E"}
# For a node, a relationship and a path, the position of the field with the properties or the nodes.
_CONTENT_FIELD_BY_TAG = {b"N": 2, b"R": 4, b"P": 0}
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
            raise ValueError(f"the driver cannot send {self}. {UPGRADE_ADVICE}")
        return _as_structure(self.encoding)


def decode_records(
    records: list[neo4j.Record], fetch: Callable[[str, Mapping[str, Any]], neo4j.Record]
) -> list[neo4j.Record]:
    """Return the records, with an `UndecodedValue` wherever the driver failed to decode a value.

    `fetch` asks the server for the text of those values. The driver marks each list and map that
    contains one, so records without any are returned at once, however long their lists are.
    """
    encodings = list({one for record in records for one in _find_encodings(_fields(record))})
    if not encodings:
        return records
    values = {}
    for start in range(0, len(encodings), _VALUES_PER_QUERY):
        chunk = encodings[start : start + _VALUES_PER_QUERY]
        sent = [one and _as_structure(one) for one in chunk]
        texts = fetch("RETURN [value IN $values | toString(value)]", {"values": sent})[0]
        for encoding, text in zip(chunk, texts, strict=True):
            values[encoding] = UndecodedValue(text or "<unknown type>", encoding)

    def decode(value: Any) -> Any:
        if not _is_broken(value):
            return value
        content = _content(value)
        if isinstance(content, list):
            return [decode(item) for item in content]
        if isinstance(content, dict):
            return {name: decode(item) for name, item in content.items()}
        return values[content]

    return [
        neo4j.Record(zip(record.keys(), map(decode, _fields(record)), strict=True))
        for record in records
    ]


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


def _fields(record: neo4j.Record) -> Iterator[Any]:
    """Iterate over a record's values. Its own iterator would raise at a broken one."""
    return tuple.__iter__(record)


def _is_broken(value: Any) -> bool:
    """Return whether the driver failed to decode a value, or something inside it."""
    return type(value).__name__ == "BrokenHydrationObject"  # The class is private.


def _content(broken: Any) -> list[Any] | dict[str, Any] | Encoding | None:
    """Return a broken value's items or properties, or else its encoding if that is a known one."""
    raw = broken.raw_data
    if isinstance(raw, list | dict):
        return raw
    if raw.tag in _CONTENT_FIELD_BY_TAG:
        field = raw.fields[_CONTENT_FIELD_BY_TAG[raw.tag]]
        return field.raw_data if _is_broken(field) else field
    return (raw.tag.decode(), *raw.fields) if raw.tag in _TEMPORAL_TAGS else None


def _find_encodings(values: Iterable[Any]) -> Iterator[Encoding | None]:
    """Yield the encoding of each broken value, at any depth."""
    for value in filter(_is_broken, values):
        content = _content(value)
        if isinstance(content, list):
            yield from _find_encodings(content)
        elif isinstance(content, dict):
            yield from _find_encodings(content.values())
        else:
            yield content


def _as_structure(encoding: Encoding) -> Any:
    """Return the driver's object for an encoded value, which it sends as it is."""
    # The module is private. If a release moves it, only these rare values are affected.
    from neo4j._codec.packstream import Structure

    tag, *fields = encoding
    return Structure(tag.encode(), *fields)
