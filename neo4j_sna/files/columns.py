"""Which column plays which role: the usual headers, and the ones that the user names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Table


class Kind(NamedTuple):
    """A kind of list: the roles that hold its ids, and those that it may have besides."""

    ids: tuple[str, ...]
    optional: tuple[str, ...]


EDGES = Kind(("source", "target"), ("weight",))
NODES = Kind(("id",), ("latitude", "longitude"))

# In order of preference, and as `_folded` spells them.
_ENDS = [
    (":startid", ":endid"),
    *(
        (source + suffix, target + suffix)
        for source, target in [
            ("source", "target"),
            ("from", "to"),
            ("src", "dst"),
            ("src", "dest"),
            ("src", "tgt"),
            ("source", "destination"),
            ("origin", "destination"),
            ("sender", "receiver"),
            ("sender", "recipient"),
        ]
        for suffix in ("", "id", "node", "nodeid")
    ),
    *((f"start{suffix}", f"end{suffix}") for suffix in ("id", "node", "nodeid")),
    *((f"{noun}1", f"{noun}2") for noun in ("node", "vertex", "id")),
]
_USUAL = {
    "id": (":id", "id", "nodeid", "node", "key", "vertex", "name", "label"),
    "weight": ("weight", "weights", "edgeweight"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
}
_APOC_ENDS = {"_start": ":START_ID", "_end": ":END_ID"}
# neo4j-admin writes name:TYPE, name:type[] or name:ID(space).
_ADMIN_HEADER = re.compile(
    r"(?P<name>.*):(?P<type>START_ID|END_ID|ID|IGNORE|LABEL|TYPE|int|long|short|byte|float|double"
    r"|boolean|char|string|point|duration|(local)?(date|time|datetime))(\[])?(?P<space>\(.*\))?",
    re.IGNORECASE,
)


def admin_part(name: str, part: str) -> str:
    """The 'name', 'type' or id 'space' of a header in neo4j-admin's style; else ''."""
    match = _ADMIN_HEADER.fullmatch(name)
    return (match[part] or "") if match else ""


def dotted_kind(name: str) -> str:
    """'Person' for LDBC's header `Person.id`; else ''."""
    match = re.fullmatch(r"([A-Z]\w*)\.id", name)
    return match[1] if match else ""


def property_name(name: str) -> str:
    return admin_part(name, "name") or admin_part(name, "type") or name


def names_ids(row: Sequence[str], kind: Kind, options: FileOptions) -> bool:
    """Whether a row is a header that says where the ids are."""
    asked = [name for role in kind.ids if (name := options.column(role)) and not name.isdecimal()]
    if asked:
        return all(_matches(row, name) for name in asked)
    return bool(_usual_ids(row, kind))


def names_any_role(row: Sequence[str], kind: Kind, options: FileOptions) -> bool:
    names = [name for role in kind.optional for name in _USUAL[role]]
    names += [name for role in kind.ids + kind.optional if (name := options.column(role))]
    return any(_matches(row, name) for name in names if not name.isdecimal())


def find_roles(table: Table, kind: Kind, options: FileOptions) -> dict[str, int]:
    """The column of each role that the table has."""
    roles: dict[str, int] = {}
    for role in kind.ids + kind.optional:
        if name := options.column(role):
            column = _asked_column(table, role, name)
            if column in roles.values():
                raise OptionError(f"Column {name!r} is named for two roles. Choose another.")
            roles[role] = column
    usual = _usual_ids(table.header or [], kind)
    usual |= {role: _first_usual(table.header or [], role) for role in kind.optional}
    for role, columns in usual.items():
        free = [column for column in columns if column not in roles.values()]
        if free and options.column(role) is None:
            roles[role] = _only(table, role, free)
    return roles | _ids_by_position(table, kind, roles)


def possible_id_columns(table: Table) -> list[int]:
    """Those of a node list that have a usual name, in order of preference."""
    return [column for name in _USUAL["id"] for column in _matches(table.header or [], name)]


def column_named(table: Table, name: str) -> int | None:
    return next(iter(_matches(table.header or [], name)), None)


def has_row_numbers(table: Table) -> bool:
    """pandas and R put them first, under no name."""
    return (table.header or [])[:1] in ([""], [":IGNORE"])


def _folded(name: str) -> str:
    name = _APOC_ENDS.get(name, name)
    kind = admin_part(name, "type").upper()
    name = f":{kind}" if kind.endswith("ID") or kind == "IGNORE" else property_name(name)
    return re.sub(r"[\s_.#%~-]", "", name).casefold()


def _matches(row: Sequence[str], name: str) -> list[int]:
    """The columns that bear a name: exactly, or else in another case or spacing."""
    exact = [i for i, cell in enumerate(row) if name in (cell, property_name(cell))]
    folded = _folded(name)
    return exact or [i for i, cell in enumerate(row) if folded and _folded(cell) == folded]


def _first_usual(row: Sequence[str], role: str) -> list[int]:
    return next((found for name in _USUAL[role] if (found := _matches(row, name))), [])


def _usual_ids(row: Sequence[str], kind: Kind) -> dict[str, list[int]]:
    if kind is NODES:
        return {"id": found} if (found := _first_usual(row, "id")) else {}
    columns: dict[str, list[int]] = {}
    for column, cell in enumerate(row):
        columns.setdefault(_folded(cell), []).append(column)
    for source, target in _ENDS:
        if source in columns and target in columns:
            return {"source": columns[source], "target": columns[target]}
    dotted = [[column] for column, cell in enumerate(row) if dotted_kind(cell)]
    return dict(zip(kind.ids, dotted, strict=True)) if len(dotted) == 2 else {}


def _asked_column(table: Table, role: str, name: str) -> int:
    names = [table.name(column) for column in table.cells]
    if found := _matches(names, name):
        return _only(table, role, found)
    if name.isdecimal() and 1 <= int(name) <= len(names):
        return int(name) - 1
    advice = suggest(name, names)
    if any(map(str.isdecimal, names)):  # that row is probably data
        advice = f"If it has no header, give the column's number, from 1 to {len(names)}."
    raise DataError(f"{table.path} has no column {name!r} for the {role}. {advice}")


def _only(table: Table, role: str, columns: list[int]) -> int:
    if columns[1:]:
        raise DataError(
            f"Columns {columns[0] + 1} and {columns[1] + 1} of {table.path} could both be the "
            f"{role}. Give the number of one with --{role}-column."
        )
    return columns[0]


def _ids_by_position(table: Table, kind: Kind, roles: dict[str, int]) -> dict[str, int]:
    """Without a header the ids come first. Under unknown names, they must be all that is left."""
    open_roles = [role for role in kind.ids if role not in roles]
    free = [column for column in table.cells if column not in roles.values()]
    if has_row_numbers(table) and len(free) == len(open_roles) + 1 and open_roles[1:]:
        free = [column for column in free if column]
    if len(free) < len(open_roles):
        raise DataError(
            f"{table.path} has {counted(table.cells.shape[1], 'column')}, too few to hold the "
            f"{' and '.join(kind.ids)}. If its columns were not told apart, set --delimiter."
        )
    if open_roles and table.header and (len(free) > len(open_roles) or _half_named(table, free)):
        raise DataError(
            f"Cannot tell which column of {table.path} holds the {' and the '.join(open_roles)}. "
            f"Set {' and '.join(f'--{role}-column' for role in open_roles)}"
            + (", or --matrix if it is one. " if kind is EDGES else ". ")
            + suggest("", map(table.name, free))
        )
    return dict(zip(open_roles, free, strict=False))


def _half_named(table: Table, free: list[int]) -> bool:
    """Whether one end has a usual name and the other, as in 'to,note', may be missing."""
    names = {_folded(table.name(column)) for column in free}
    return len(free) == 2 and any(names.intersection(ends) for ends in _ENDS)
