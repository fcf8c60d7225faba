"""The driver's values as plain Python ones, and as JSON and back with nothing lost."""

import datetime
from base64 import b64decode, b64encode
from collections.abc import Callable
from datetime import UTC
from typing import Any

import pytz  # the driver's own time zones
from neo4j import graph, spatial, time

from neo4j_sna.errors import SetupError

_POINTS = {
    **dict.fromkeys([4326, 4979], spatial.WGS84Point),
    **dict.fromkeys([7203, 9157], spatial.CartesianPoint),
}


def as_plain(value: Any) -> Any:
    """Python's own dates and times, a node's or relationship's properties, a path's nodes."""
    match value:
        case time.DateTime() | time.Date() | time.Time():
            return value.to_native()
        case dict() | graph.Node() | graph.Relationship():
            return {name: as_plain(inner) for name, inner in value.items()}
        case list():
            return [*map(as_plain, value)]
        case graph.Path():
            return [*map(as_plain, value.nodes)]
    return value


def has_ambiguous_zone(value: Any) -> bool:
    """The driver reads the offset Z and the zone UTC alike, but to Cypher they differ."""
    held = value if isinstance(value, list) else [value]
    return any(isinstance(one, time.DateTime) and one.tzinfo is pytz.utc for one in held)


def zone_expression(value: str) -> str:
    """Cypher for what `with_zones` needs."""
    return f"[one IN [] + {value} | one.timezone]"


def with_zones(value: Any, zones: list[str]) -> Any:
    if isinstance(value, list):
        return [with_zones(one, [zone]) for one, zone in zip(value, zones, strict=False)]
    return value.replace(tzinfo=UTC) if zones == ["Z"] else value


def to_json(value: Any) -> Any:
    """What JSON has no type for becomes a map of one entry, which no property can be."""
    match value:
        case None | bool() | int() | float() | str():
            return value
        case spatial.Point():
            return {"point": [value.srid, *value]}
        case time.Duration():
            return {"duration": [value.months, value.days, value.seconds, value.nanoseconds]}
        case list():
            return [*map(to_json, value)]
        case bytes() | bytearray():
            return {"bytes": b64encode(value).decode()}
        case time.DateTime() if zone := getattr(value.tzinfo, "zone", None):
            # By the instant, since a local time comes twice when the clocks go back.
            return {"zoned": [value.as_timezone(UTC).iso_format(), zone]}
        case time.DateTime() | time.Time():
            return {type(value).__name__.lower(): _iso_format(value)}
        case time.Date():
            return {"date": value.iso_format()}
    return {"vector": [str(value.dtype.value), b64encode(value.raw()).decode()]}


def _iso_format(value: time.DateTime | time.Time) -> str:
    """Driver 5 would write the offset -09:30 as -10:30."""
    offset = value.utcoffset()
    zone = "" if offset is None else datetime.time(tzinfo=datetime.timezone(offset)).isoformat()[8:]
    return value.replace(tzinfo=None).iso_format() + zone


def _datetime(text: str) -> time.DateTime:
    value = time.DateTime.from_iso_format(text)
    return value.replace(tzinfo=UTC) if value.tzinfo is pytz.utc else value


def _vector(dtype: Any, data: str) -> Any:
    try:
        from neo4j.vector import Vector
    except ImportError as error:
        raise SetupError("Restoring a vector needs driver 6: pip install 'neo4j>=6'") from error
    return Vector(b64decode(data), dtype)


_READERS: dict[str, Callable[[Any], Any]] = {
    "point": lambda held: _POINTS[held[0]](held[1:]),
    "duration": lambda held: time.Duration(
        months=held[0], days=held[1], seconds=held[2], nanoseconds=held[3]
    ),
    "bytes": b64decode,
    "zoned": lambda held: time.DateTime.from_iso_format(held[0]).as_timezone(
        pytz.timezone(held[1])
    ),
    "datetime": _datetime,
    "date": time.Date.from_iso_format,
    "time": time.Time.from_iso_format,
    "vector": lambda held: _vector(*held),
}


def from_json(tagged: dict[str, Any]) -> Any:
    """An `object_hook` for `json.loads`."""
    ((kind, held),) = tagged.items()
    return _READERS[kind](held)
