"""The file format of an undo record: a zip archive of a JSON header and a file for each column.

Format 2 only adds to format 1, so the same code reads both.
"""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from neo4j_sna.database.write.undo.columns import read_column, write_column
from neo4j_sna.database.write.undo.parts import (
    Identity,
    NodePart,
    Part,
    PropertyPart,
    RecordedNodes,
    RelationshipPart,
    Transitions,
    VectorPart,
)
from neo4j_sna.database.write.undo.record import Record
from neo4j_sna.database.write.values import has_value
from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files import replacing

FORMAT = 2
_KIND = "neo4j-sna undo record"
_HEADER_FILE = "record.json"
_HEADER_FIELDS = ("database_id", "id", "made_by", "at", "folded", "address", "is_load")

Header = dict[str, Any]
Columns = dict[str, np.ndarray]


def save(record: Record, path: Path) -> None:
    """Write a record to a file that only this user can read. It appears whole or not at all."""
    header = {"kind": _KIND, "format": FORMAT}
    header |= {name: getattr(record, name) for name in _HEADER_FIELDS}
    encoded = [_encode_part(part) for part in record.parts]
    part_headers = [part_header for part_header, _ in encoded]
    with replacing(path) as draft:
        draft.chmod(0o600)
        with zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(_HEADER_FILE, json.dumps({**header, "parts": part_headers}, indent=1))
            for number, (_, columns) in enumerate(encoded):
                for name, column in columns.items():
                    write_column(archive, f"{number}/{name}", column)


def read_header(path: Path, database_id: str) -> Header:
    """Read a record's header, and refuse a record of a newer format or another database."""
    with _open_archive(path) as archive:
        header = {}
        if _HEADER_FILE in archive.namelist():
            header = json.loads(archive.read(_HEADER_FILE))
        if header.get("kind") != _KIND:
            raise DataError(
                f"{path} is not an undo record of neo4j-sna. Move it out of the folder."
            )
        if header["format"] not in range(1, FORMAT + 1):
            raise DataError(
                f"{path} is an undo record of format {header['format']}, and this release reads "
                f"only formats 1 to {FORMAT}. Upgrade neo4j-sna."
            )
        if header["database_id"] != database_id:
            raise DataError(
                f"{path} is the record of another database. Connect to that one with --uri, "
                "--database or --env-file."
            )
        if header["format"] == 1:
            header |= {"address": "", "is_load": False}
            for part in header["parts"]:
                part |= {"kind": "property", "target": part["property"], "marker": None}
        return {name: header[name] for name in (*_HEADER_FIELDS, "parts")}


def load(path: Path, database_id: str) -> Record:
    """Read a whole record of this database from a file."""
    header = read_header(path, database_id)
    with _open_archive(path) as archive:
        parts = [_read_part(archive, number, part) for number, part in enumerate(header["parts"])]
    return Record(parts=parts, **{name: header[name] for name in _HEADER_FIELDS})


def _encode_part(part: Part) -> tuple[Header, Columns]:
    """Return a part's entry in the header, and its columns by name."""
    header: Header = {"target": part.target, "count": len(part)}
    if isinstance(part, PropertyPart):
        kind = "vectors" if isinstance(part, VectorPart) else "property"
        header |= {"kind": kind, "replaced": part.replaced, **part.nodes.identity._asdict()}
        columns = {**_node_columns(part.nodes), "new": part.new}
        if header["replaced"]:
            columns["old"] = part.old
        return header, columns

    if isinstance(part, NodePart):
        header |= {"kind": "nodes", **part.nodes.identity._asdict()}
        columns = _node_columns(part.nodes)
    else:
        assert isinstance(part, RelationshipPart)
        header |= {"kind": "relationships", "type": part.relationship_type, "marker": part.marker}
        columns = {"ids": part.ids}
        for end, nodes in (("source", part.sources), ("target", part.targets)):
            header[f"{end}_nodes"] = nodes.identity._asdict()
            columns |= _node_columns(nodes, f"{end}_")
    transitions = part.transitions
    old = {name: column for name, column in transitions.old.items() if has_value(column).any()}
    header |= {"names": transitions.names, "old_names": list(old)}
    columns |= {name: getattr(transitions, name) for name in ("existed", "exists", "digests")}
    columns |= {f"old_{number}": column for number, column in enumerate(old.values())}
    return header, columns


def _node_columns(nodes: RecordedNodes, prefix: str = "") -> Columns:
    return {f"{prefix}ids": nodes.ids, f"{prefix}marks": nodes.identifiers}


def _read_part(archive: zipfile.ZipFile, number: int, header: Header) -> Part:
    """Read the part with this position and header entry."""

    def read(name: str) -> np.ndarray:
        column = read_column(archive, f"{number}/{name}")
        if column.shape != (header["count"],):
            raise ValueError("its columns differ in length")
        return column

    def read_nodes(entry: Header, prefix: str = "") -> RecordedNodes:
        fingerprinted = tuple(entry["fingerprinted"])
        identity = Identity(entry["label"], entry["key"], fingerprinted, entry["marker"])
        return RecordedNodes(identity, read(f"{prefix}ids"), read(f"{prefix}marks"))

    if header["kind"] in ("property", "vectors"):
        part_type = VectorPart if header["kind"] == "vectors" else PropertyPart
        old_values = read("old") if header["replaced"] else np.full(header["count"], None)
        return part_type(header["target"], read_nodes(header), old_values, read("new"))
    old = {name: read(f"old_{position}") for position, name in enumerate(header["old_names"])}
    transitions = Transitions(
        tuple(header["names"]), read("existed"), read("exists"), old, read("digests")
    )
    if header["kind"] == "nodes":
        return NodePart(header["target"], transitions, read_nodes(header))
    return RelationshipPart(
        header["target"],
        transitions,
        header["type"],
        header["marker"],
        read_nodes(header["source_nodes"], "source_"),
        read_nodes(header["target_nodes"], "target_"),
        read("ids"),
    )


@contextmanager
def _open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a record, and turn any error from reading it into a DataError that names the file."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except SnaError:
        raise
    except PermissionError:
        raise DataError(f"{path} is another user's. Undo as the user who ran the write.") from None
    except Exception as error:  # damage makes zipfile, json and NumPy raise many types of error
        raise DataError(
            f"{path} is damaged, or is not an undo record ({error}). Put back a copy of it, or "
            "move it out of the folder to go on without it."
        ) from None
