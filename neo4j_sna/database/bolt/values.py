"""Convert the driver's values to plain Python values, and to and from JSON without loss."""

import datetime
import re
from base64 import b64decode, b64encode
from collections.abc import Callable
from datetime import UTC
from typing import Any
from uuid import UUID

import pytz  # The driver uses its time zones.
from neo4j import graph, spatial, time

from neo4j_sna.database.bolt.undecoded import UndecodedValue, unknown_type_name
from neo4j_sna.errors import DataError, SetupError
from neo4j_sna.results import PackedVector

_POINT_CLASS_BY_SRID = {
    4326: spatial.WGS84Point,
    4979: spatial.WGS84Point,
    7203: spatial.CartesianPoint,
    9157: spatial.CartesianPoint,
}
_OFFSET_WITH_SECONDS = re.compile(r"[+-]\d\d:\d\d:\d\d")


def as_plain(value: Any) -> Any:
    """Return a value in plain Python types.

    A date or time becomes its standard-library equivalent, a node or relationship a dict of its
    properties, and a path a list of its nodes. What the driver cannot decode becomes text.
    """
    match value:
        case UndecodedValue():
            return str(value)
        case None | int() | float() | str():
            return value
        case _ if type_name := unknown_type_name(value):
            return f"<{type_name}>"
        case time.DateTime() | time.Date() | time.Time():
            return value.to_native()
        case dict() | graph.Node() | graph.Relationship():
            return {name: as_plain(inner) for name, inner in value.items()}
        case list():
            return [as_plain(item) for item in value]
        case graph.Path():
            return [as_plain(node) for node in value.nodes]
    return value


def has_ambiguous_zone(value: Any) -> bool:
    """Return whether a value, or an item in it, has a time zone that the driver may have changed.

    The driver reads the offset Z as the zone UTC, and drops the seconds of an offset.
    """
    items = value if isinstance(value, list) else [value]
    return any(map(_has_offset, items))


def _has_offset(value: Any) -> bool:
    """Return whether a value is a time or a datetime with a fixed offset, or in the zone UTC."""
    if not isinstance(value, time.DateTime | time.Time) or value.tzinfo is None:
        return False
    return value.tzinfo is pytz.utc or not getattr(value.tzinfo, "zone", None)


def zone_expression(value: str) -> str:
    """Return Cypher for the list of time zones of a value, which `restore_zones` takes."""
    return f"[one IN [] + {value} | one.timezone]"


def restore_zones(value: Any, zones: list[str]) -> Any:
    """Return a time or a datetime, or a list of them, with the exact offsets that `zones` names."""
    if isinstance(value, list):
        return [restore_zones(item, [zone]) for item, zone in zip(value, zones, strict=False)]
    if not (zones and _has_offset(value)):
        return value
    if zones == ["Z"] and isinstance(value, time.DateTime):
        return value.replace(tzinfo=UTC)
    if _OFFSET_WITH_SECONDS.fullmatch(zones[0] or ""):
        return _with_exact_offset(value, zones[0])
    return value


def _with_exact_offset(value: time.DateTime | time.Time, offset_text: str) -> UndecodedValue:
    """Return a value with an offset such as +00:49:56, which the driver's classes cannot hold."""
    epoch = datetime.datetime.fromisoformat(f"1970-01-01T00:00{offset_text}")
    offset = -int(epoch.timestamp())
    if isinstance(value, time.Time):
        text = value.replace(tzinfo=None).iso_format() + offset_text
        return UndecodedValue(text, ("T", value.ticks, offset))
    instant = value.to_native().replace(microsecond=0)
    encoding = ("I", int(instant.timestamp()), value.nanosecond, offset)
    return UndecodedValue(instant.astimezone(epoch.tzinfo).isoformat(), encoding)


def is_restorable(value: Any) -> bool:
    """Return whether `to_json` can store a property's value, and the driver can send it back."""
    match value:
        case UndecodedValue():
            return value.encoding is not None
        case None | int() | float() | str() | bytes() | bytearray() | UUID() | PackedVector():
            return True
        case spatial.Point():
            return value.srid in _POINT_CLASS_BY_SRID
        case time.Duration() | time.DateTime() | time.Date() | time.Time():
            return True
        case list():
            return all(map(is_restorable, value))
    return _is_vector(value)


def _is_vector(value: Any) -> bool:
    """Return whether a value is of the driver's class Vector, which driver 5 lacks."""
    return (type(value).__module__, type(value).__name__) == ("neo4j.vector", "Vector")


def to_json(value: Any) -> Any:
    """Return a property's value in a form that JSON can store.

    A value of a type that JSON lacks becomes a map of one entry, {type: data}. That is
    unambiguous, because a property cannot be a map.
    """
    match value:
        case UndecodedValue():
            return {"undecoded": [str(value), *(value.encoding or ())]}
        case None | bool() | int() | float() | str():
            return value
        case UUID():
            return {"uuid": str(value)}
        case spatial.Point():
            return {"point": [value.srid, *value]}
        case time.Duration():
            return {"duration": [value.months, value.days, value.seconds, value.nanoseconds]}
        case list():
            return [to_json(item) for item in value]
        case bytes() | bytearray():
            return {"bytes": b64encode(value).decode()}
        case time.DateTime() if zone := getattr(value.tzinfo, "zone", None):
            # Store the instant in UTC, because a local time occurs twice when the clocks go back.
            return {"zoned": [value.as_timezone(UTC).iso_format(), zone]}
        case time.DateTime() | time.Time():
            return {type(value).__name__.lower(): _iso_format(value)}
        case time.Date():
            return {"date": value.iso_format()}
        case _ if _is_vector(value):
            return {"vector": [str(value.dtype.value), b64encode(value.raw()).decode()]}
    raise DataError(f"The value {as_plain(value)} is of a type that cannot be saved.")


def _iso_format(value: time.DateTime | time.Time) -> str:
    """Return the value as ISO text. Driver 5's method would write the offset -09:30 as -10:30."""
    offset = value.utcoffset()
    suffix = ""
    if offset is not None:
        midnight = datetime.time(tzinfo=datetime.timezone(offset))
        suffix = midnight.isoformat().removeprefix("00:00:00")
    return value.replace(tzinfo=None).iso_format() + suffix


def _decode_point(data: list[Any]) -> spatial.Point:
    srid, *coordinates = data
    return _POINT_CLASS_BY_SRID[srid](coordinates)


def _decode_duration(data: list[int]) -> time.Duration:
    months, days, seconds, nanoseconds = data
    return time.Duration(months=months, days=days, seconds=seconds, nanoseconds=nanoseconds)


def _decode_zoned_datetime(data: list[str]) -> time.DateTime:
    instant, zone = data
    return time.DateTime.from_iso_format(instant).as_timezone(pytz.timezone(zone))


def _decode_datetime(text: str) -> time.DateTime:
    """Parse ISO text, and keep a zero offset as an offset and not as the zone UTC."""
    value = time.DateTime.from_iso_format(text)
    return value.replace(tzinfo=UTC) if value.tzinfo is pytz.utc else value


def _decode_undecoded(data: list[Any]) -> UndecodedValue:
    text, *encoding = data
    return UndecodedValue(text, tuple(encoding) or None)


def _decode_vector(data: list[Any]) -> Any:
    """Return a vector from its element type and its bytes in Base64."""
    dtype, encoded = data
    try:
        from neo4j.vector import Vector
    except ImportError as error:
        raise SetupError("Restoring a vector needs driver 6: pip install 'neo4j>=6'") from error
    return Vector(b64decode(encoded), dtype)


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "point": _decode_point,
    "duration": _decode_duration,
    "bytes": b64decode,
    "zoned": _decode_zoned_datetime,
    "datetime": _decode_datetime,
    "date": time.Date.from_iso_format,
    "time": time.Time.from_iso_format,
    "vector": _decode_vector,
    "uuid": UUID,
    "undecoded": _decode_undecoded,
}


def from_json(tagged: dict[str, Any]) -> Any:
    """Decode a map that `to_json` made. Pass this function to `json.loads` as `object_hook`."""
    ((tag, data),) = tagged.items()
    return _DECODERS[tag](data)
