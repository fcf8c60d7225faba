"""Assignment of roles (source, target, weight, time, id, latitude, longitude) to a table's columns.

A role goes to the column that the user names, or else to one with a conventional header. The id
roles finally fall back on the columns' positions.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from neo4j_sna.errors import DataError, OptionError, counted, suggest
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import RawTable
from neo4j_sna.runtime.shell import shell_quote


class ListSchema(NamedTuple):
    """The column roles of an edge list or a node list. The id roles are required."""

    id_roles: tuple[str, ...]
    optional_roles: tuple[str, ...]
    explicit_roles: tuple[str, ...] = ()  # A column has one of these only if the user says so.

    @property
    def roles(self) -> tuple[str, ...]:
        """Return all the roles, with the id roles first, apart from the explicit ones."""
        return self.id_roles + self.optional_roles


EDGE_LIST = ListSchema(("source", "target"), ("weight",), ("time",))
NODE_LIST = ListSchema(("id",), ("latitude", "longitude"))

# Conventional headers are listed in order of preference, as `_normalise_header` spells them.
_ENDPOINT_WORDS = [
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
_ENDPOINT_HEADERS = [
    (":startid", ":endid"),
    *(
        (source + suffix, target + suffix)
        for source, target in _ENDPOINT_WORDS
        for suffix in ("", "id", "node", "nodeid")
    ),
    *((f"start{suffix}", f"end{suffix}") for suffix in ("id", "node", "nodeid")),
    *((f"{noun}1", f"{noun}2") for noun in ("node", "vertex", "id")),
]
_ROLE_HEADERS = {
    "id": (":id", "id", "nodeid", "node", "key", "vertex", "name", "label"),
    "weight": ("weight", "weights", "edgeweight"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
}
_MAX_FLAGS_SHOWN = 5
_APOC_ENDPOINT_HEADERS = {"_start": ":START_ID", "_end": ":END_ID"}
# neo4j-admin writes name:TYPE, name:type[] or name:ID(space).
_ADMIN_HEADER = re.compile(
    r"(?P<name>.*):(?P<type>START_ID|END_ID|ID|IGNORE|LABEL|TYPE|int|long|short|byte|float|double"
    r"|boolean|char|string|point|duration|(local)?(date|time|datetime))(\[])?(?P<space>\(.*\))?",
    re.IGNORECASE,
)


def admin_header_part(header: str, part: str) -> str:
    """Return the 'name', 'type' or id 'space' of a neo4j-admin header, or '' if it has none."""
    match = _ADMIN_HEADER.fullmatch(header)
    if not match:
        return ""
    return match[part] or ""


def ldbc_node_kind(header: str) -> str:
    """Return 'Person' for an LDBC header such as `Person.id`, and '' for any other header."""
    match = re.fullmatch(r"([A-Z]\w*)\.id", header)
    return match[1] if match else ""


def property_name(header: str) -> str:
    """Return the property name for a header: 'age' for `age:int`, and 'TYPE' for `:TYPE`."""
    return admin_header_part(header, "name") or admin_header_part(header, "type") or header


def has_id_headers(row: Sequence[str], schema: ListSchema, options: FileOptions) -> bool:
    """Return whether the row names the id columns, by the user's names or conventional ones."""
    requested = [
        name for name in requested_columns(schema.id_roles, options) if not name.isdecimal()
    ]
    if requested:
        return all(_matching_columns(row, name) for name in requested)
    return bool(_conventional_id_columns(row, schema))


def has_any_role_header(row: Sequence[str], schema: ListSchema, options: FileOptions) -> bool:
    """Return whether the row has a name that the user gave, or an optional role's usual name."""
    names = [name for role in schema.optional_roles for name in _ROLE_HEADERS[role]]
    names += requested_columns(schema.roles + schema.explicit_roles, options)
    return any(_matching_columns(row, name) for name in names if not name.isdecimal())


def requested_columns(roles: Sequence[str], options: FileOptions) -> list[str]:
    """Return the column names or numbers that the user gave for any of these roles."""
    return [name for role in roles for name in options.columns(role) if name]


def find_roles(table: RawTable, schema: ListSchema, options: FileOptions) -> dict[str, int]:
    """Return the column index of each role that the table has.

    Raises DataError if an id column is missing, or if a role's column is ambiguous.
    """
    roles: dict[str, int] = {}
    for role in schema.roles + schema.explicit_roles:
        if name := options.column(role):
            column = _find_requested_column(table, role, name)
            if column in roles.values() or column in table.merged_columns:
                raise OptionError(f"Column {name!r} is named for two roles. Choose another {role}.")
            roles[role] = column

    header = table.header or []
    candidates = _conventional_id_columns(header, schema)
    for role, columns in candidates.items():
        if role not in roles and columns == [roles.get("time")]:
            raise OptionError(
                f"Column {table.column_name(columns[0])!r} is both the time and the {role}. "
                f"Name another column with --time or --{role}-column."
            )
    candidates |= {role: _conventional_columns(header, role) for role in schema.optional_roles}
    for role, columns in candidates.items():
        unassigned = _without_roles(table, columns, roles)
        if unassigned and options.column(role) is None:
            roles[role] = _require_single_column(table, role, unassigned)
    return roles | _assign_ids_by_position(table, schema, roles)


def find_target_columns(table: RawTable, options: FileOptions) -> list[int]:
    """Return the distinct columns that the user gave for the target."""
    names = requested_columns(["target"], options)
    return list(dict.fromkeys(_find_requested_column(table, "target", name) for name in names))


def suggest_target_columns(header: Sequence[str]) -> str:
    """Return advice on reading numbered columns, such as friend1 and friend2, or '' if none."""
    series: dict[str, list[str]] = {}
    for name in header:
        if re.search(r"[^\W\d].*\d", name):
            series.setdefault(re.sub(r"\d+", "", name), []).append(name)
    names = max(series.values(), key=len, default=[])
    if len(names) < 2 or header[0] in names:
        return ""
    flags = " ".join(f"--target-column {shell_quote(name)}" for name in names[:_MAX_FLAGS_SHOWN])
    ending = ", and so on." if len(names) > _MAX_FLAGS_SHOWN else "."
    return f" If several columns hold targets, name each: {flags}{ending}"


def candidate_id_columns(table: RawTable) -> list[int]:
    """Return a node list's columns that have a conventional id header, in order of preference."""
    header = table.header or []
    return [column for name in _ROLE_HEADERS["id"] for column in _matching_columns(header, name)]


def find_column(table: RawTable, name: str) -> int | None:
    """Return the index of the first column with this header, or None."""
    return next(iter(_matching_columns(table.header or [], name)), None)


def has_row_numbers(table: RawTable) -> bool:
    """Return whether the first column is unnamed or ignored, like pandas' and R's row numbers."""
    if not table.header:
        return False
    return table.header[0] in ("", ":IGNORE")


def _normalise_header(header: str) -> str:
    """Return the header without case, separators or a neo4j-admin data type, for comparison."""
    header = _APOC_ENDPOINT_HEADERS.get(header, header)
    admin_type = admin_header_part(header, "type").upper()
    if admin_type.endswith("ID") or admin_type == "IGNORE":
        name = f":{admin_type}"
    else:
        name = property_name(header)
    return re.sub(r"[\s_.#%~-]", "", name).casefold()


def _matching_columns(row: Sequence[str], name: str) -> list[int]:
    """Return the columns with exactly this name, or else with it in another case or spacing."""
    if exact := [i for i, cell in enumerate(row) if name in (cell, property_name(cell))]:
        return exact
    normalised = _normalise_header(name)
    if not normalised:
        return []
    return [i for i, cell in enumerate(row) if _normalise_header(cell) == normalised]


def _conventional_columns(row: Sequence[str], role: str) -> list[int]:
    """Return the columns that have the role's most preferred header among those in the row."""
    for name in _ROLE_HEADERS[role]:
        if columns := _matching_columns(row, name):
            return columns
    return []


def _conventional_id_columns(row: Sequence[str], schema: ListSchema) -> dict[str, list[int]]:
    """Return the candidate columns for each id role, or {} unless every id role has some."""
    if schema is NODE_LIST:
        id_columns = _conventional_columns(row, "id")
        return {"id": id_columns} if id_columns else {}
    columns_by_header: dict[str, list[int]] = {}
    for column, cell in enumerate(row):
        columns_by_header.setdefault(_normalise_header(cell), []).append(column)
    for source, target in _ENDPOINT_HEADERS:
        if source in columns_by_header and target in columns_by_header:
            return {"source": columns_by_header[source], "target": columns_by_header[target]}
    ldbc_columns = [column for column, cell in enumerate(row) if ldbc_node_kind(cell)]
    if len(ldbc_columns) == 2:
        return {"source": [ldbc_columns[0]], "target": [ldbc_columns[1]]}
    return {}


def _find_requested_column(table: RawTable, role: str, name: str) -> int:
    """Return the column that the user gave by name or by number from 1, or raise DataError."""
    names = [table.column_name(column) for column in table.cells]
    if matches := _matching_columns(names, name):
        return _require_single_column(table, role, matches)
    if name.isdecimal() and 1 <= int(name) <= len(names):
        return int(name) - 1
    advice = suggest(name, names)
    if any(map(str.isdecimal, names)):  # A "header" with numbers in it is probably data.
        advice = f"If it has no header, give the column's number, from 1 to {len(names)}."
    elif role == "target" and "," in name:
        advice = "To name several columns, repeat --target-column."
    raise DataError(f"{table.path} has no column {name!r} for the {role}. {advice}")


def _without_roles(table: RawTable, columns: Iterable[int], roles: dict[str, int]) -> list[int]:
    """Return those of the columns that can still be given a role."""
    taken = {*roles.values(), *table.merged_columns}
    return [column for column in columns if column not in taken]


def _require_single_column(table: RawTable, role: str, columns: list[int]) -> int:
    """Return the only candidate column for a role, or raise DataError if there are several."""
    if len(columns) > 1:
        raise DataError(
            f"Columns {columns[0] + 1} and {columns[1] + 1} of {table.path} could both be the "
            f"{role}. Give the number of one with --{role}-column."
        )
    return columns[0]


def _assign_ids_by_position(
    table: RawTable, schema: ListSchema, roles: dict[str, int]
) -> dict[str, int]:
    """Return columns for the id roles that `roles` lacks, chosen from left to right.

    Without a header, the ids are the first unassigned columns. Under unrecognised headers they
    must be the only unassigned columns, since any other choice would be a guess.
    """
    missing = [role for role in schema.id_roles if role not in roles]
    unassigned = _without_roles(table, table.cells, roles)
    if has_row_numbers(table) and len(missing) > 1 and len(unassigned) == len(missing) + 1:
        unassigned = [column for column in unassigned if column != 0]
    if len(unassigned) < len(missing):
        raise DataError(
            f"{table.path} has {counted(table.cells.shape[1], 'column')}, too few to hold the "
            f"{' and '.join(schema.id_roles)}. If its columns were not told apart, set --delimiter."
        )
    if (
        missing
        and table.header
        and (len(unassigned) > len(missing) or _has_lone_endpoint_header(table, unassigned))
    ):
        flags = " and ".join(f"--{role}-column" for role in missing)
        alternative = ", or --matrix if it is one" if schema is EDGE_LIST else ""
        wide_advice = suggest_target_columns(table.header) if "target" in missing else ""
        raise DataError(
            f"Cannot tell which column of {table.path} holds the {' and the '.join(missing)}. "
            f"Set {flags}{alternative}. {suggest('', map(table.column_name, unassigned))}"
            f"{wide_advice}"
        )
    return dict(zip(missing, unassigned, strict=False))


def _has_lone_endpoint_header(table: RawTable, columns: list[int]) -> bool:
    """Return whether one of two columns is named as an endpoint, as in 'to,note'.

    The other endpoint may then be missing from the file altogether.
    """
    names = {_normalise_header(table.column_name(column)) for column in columns}
    return len(columns) == 2 and any(names.intersection(pair) for pair in _ENDPOINT_HEADERS)
