"""A record as a file: a zip archive of JSON and NumPy arrays, which docs/undo.md describes."""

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
from neo4j_sna.database.write.undo.record import Identity, Part, Record, are_simple, compact
from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files import replacing

FORMAT = 1
_KIND, _HEADER = "neo4j-sna undo record", "record.json"
_FIELDS = ("database_id", "id", "made_by", "at", "folded")
_COLUMNS = ("ids", "marks", "old", "new")

Header = dict[str, Any]


def save(record: Record, path: Path) -> None:
    header = {"kind": _KIND, "format": FORMAT, **{name: getattr(record, name) for name in _FIELDS}}
    header["parts"] = [
        {"property": p.name, **p.identity._asdict(), "count": len(p.ids), "replaced": p.replaced}
        for p in record.parts
    ]
    with replacing(path) as draft:
        draft.chmod(0o600)
        with zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(_HEADER, json.dumps(header, indent=1))
            for number, part in enumerate(record.parts):
                for name in _columns_of(header["parts"][number]):
                    _save_column(archive, f"{number}/{name}", compact(getattr(part, name)))


def _columns_of(facts: dict[str, Any]) -> list[str]:
    """A first write replaces nothing, and so needs no column of old values."""
    return [name for name in _COLUMNS if name != "old" or facts["replaced"]]


def _save_column(archive: zipfile.ZipFile, name: str, column: np.ndarray) -> None:
    if column.dtype != object:
        with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
            np.save(member, column, allow_pickle=False)
        return
    values = column.tolist()
    plain = values if are_simple(column) else to_json(values)
    archive.writestr(f"{name}.json", json.dumps(plain, separators=(",", ":")))


def read_header(path: Path, database_id: str) -> Header:
    with _opened(path) as archive:
        header = json.loads(archive.read(_HEADER)) if _HEADER in archive.namelist() else {}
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
                f"{path} is the record of another database. Aim at that one with --uri, "
                "--database or --env-file."
            )
        return {name: header[name] for name in (*_FIELDS, "parts")}


def load(path: Path, database_id: str) -> Record:
    header = read_header(path, database_id)
    with _opened(path) as archive:
        parts = [_part(archive, number, facts) for number, facts in enumerate(header["parts"])]
    return Record(parts=parts, **{name: header[name] for name in _FIELDS})


def _part(archive: zipfile.ZipFile, number: int, facts: dict[str, Any]) -> Part:
    identity = Identity(facts["label"], facts["key"], tuple(facts["fingerprinted"]))
    columns = {name: _column(archive, f"{number}/{name}") for name in _columns_of(facts)}
    if any(column.shape != (facts["count"],) for column in columns.values()):
        raise ValueError("its columns differ in length")
    columns.setdefault("old", np.full(facts["count"], None))
    return Part(facts["property"], identity, **columns)


def _column(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    if f"{name}.json" in archive.namelist():
        return object_array(json.loads(archive.read(f"{name}.json"), object_hook=from_json))
    # Read whole, so that its checksum is checked.
    return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except SnaError:
        raise
    except PermissionError:
        raise DataError(f"{path} is another user's. Undo as the user who ran the write.") from None
    except Exception as error:  # zipfile, json and NumPy raise whatever the damage trips
        raise DataError(
            f"{path} is damaged, or is no undo record ({error}). Put back a copy of it, or move "
            "it out of the folder to go on without it."
        ) from None
