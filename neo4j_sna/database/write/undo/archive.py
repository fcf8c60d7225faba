"""The file format of an undo record: a zip archive of a JSON header and a file for each column."""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.values import from_json, to_json
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.write.undo.record import Identity, Record, RecordPart
from neo4j_sna.database.write.values import are_json_scalars, compact
from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files import replacing

FORMAT = 1
_KIND = "neo4j-sna undo record"
_HEADER_FILE = "record.json"
_HEADER_FIELDS = ("database_id", "id", "made_by", "at", "folded")
# The name of each column in the archive, and the field of RecordPart that it holds.
_COLUMNS = {"ids": "ids", "marks": "identifiers", "old": "old", "new": "new"}

Header = dict[str, Any]


def save(record: Record, path: Path) -> None:
    """Write a record to a file that only this user can read. It appears whole or not at all."""
    header = {"kind": _KIND, "format": FORMAT}
    header |= {name: getattr(record, name) for name in _HEADER_FIELDS}
    part_headers = [_part_header(part) for part in record.parts]
    with replacing(path) as draft:
        draft.chmod(0o600)
        with zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(_HEADER_FILE, json.dumps({**header, "parts": part_headers}, indent=1))
            for number, part in enumerate(record.parts):
                for name in _stored_columns(part_headers[number]):
                    column = compact(getattr(part, _COLUMNS[name]))
                    _write_column(archive, f"{number}/{name}", column)


def read_header(path: Path, database_id: str) -> Header:
    """Read a record's header, and refuse a record of another format or another database."""
    with _open_archive(path) as archive:
        header = {}
        if _HEADER_FILE in archive.namelist():
            header = json.loads(archive.read(_HEADER_FILE))
        if header.get("kind") != _KIND:
            raise DataError(
                f"{path} is not an undo record of neo4j-sna. Move it out of the folder."
            )
        if header["format"] != FORMAT:
            raise DataError(
                f"{path} is an undo record of format {header['format']}, and this release reads "
                f"only format {FORMAT}. Upgrade neo4j-sna."
            )
        if header["database_id"] != database_id:
            raise DataError(
                f"{path} is the record of another database. Connect to that one with --uri, "
                "--database or --env-file."
            )
        return {name: header[name] for name in (*_HEADER_FIELDS, "parts")}


def load(path: Path, database_id: str) -> Record:
    """Read a whole record of this database from a file."""
    header = read_header(path, database_id)
    with _open_archive(path) as archive:
        parts = [_read_part(archive, number, part) for number, part in enumerate(header["parts"])]
    return Record(parts=parts, **{name: header[name] for name in _HEADER_FIELDS})


def _part_header(part: RecordPart) -> Header:
    """Return the header's entry for one part."""
    counts = {"count": len(part.ids), "replaced": part.replaced}
    return {"property": part.name, **part.identity._asdict(), **counts}


def _stored_columns(part_header: Header) -> list[str]:
    """Return the names of a part's columns. A part that replaced nothing stores no old values."""
    return [name for name in _COLUMNS if name != "old" or part_header["replaced"]]


def _write_column(archive: zipfile.ZipFile, name: str, column: np.ndarray) -> None:
    """Store a typed column in NumPy's format, and a column of objects as JSON."""
    if column.dtype != object:
        with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
            np.save(member, column, allow_pickle=False)
        return
    values = column.tolist()
    if not are_json_scalars(column):
        values = to_json(values)
    archive.writestr(f"{name}.json", json.dumps(values, separators=(",", ":")))


def _read_part(archive: zipfile.ZipFile, number: int, header: Header) -> RecordPart:
    """Read the columns of the part with this position and header entry."""
    identity = Identity(header["label"], header["key"], tuple(header["fingerprinted"]))
    columns = {
        _COLUMNS[name]: _read_column(archive, f"{number}/{name}")
        for name in _stored_columns(header)
    }
    if any(column.shape != (header["count"],) for column in columns.values()):
        raise ValueError("its columns differ in length")
    columns.setdefault("old", np.full(header["count"], None))
    return RecordPart(header["property"], identity, **columns)


def _read_column(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Read one column, in whichever of the two encodings it was stored."""
    if f"{name}.json" in archive.namelist():
        return object_array(json.loads(archive.read(f"{name}.json"), object_hook=from_json))
    # The member is read whole, because only then does zipfile verify its checksum.
    return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)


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
