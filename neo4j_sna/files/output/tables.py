"""Result tables as CSV, TSV, JSON or Parquet. A file appears whole or not at all."""

from __future__ import annotations

import csv
import gzip
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from neo4j_sna.errors import OptionError, missing_extra
from neo4j_sna.files.formulas import guard
from neo4j_sna.files.text import FilePath, as_path

if TYPE_CHECKING:
    import pandas as pd

_ENDINGS = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".json", ".parquet")
_GRAPH_ENDINGS = (".graphml", ".gexf")


def names_a_graph(path: FilePath) -> bool:
    return as_path(path).name.lower().endswith(_GRAPH_ENDINGS)


def check_output(path: FilePath, *, graph_allowed: bool = False) -> None:
    """Refuse, before any work is done, a path that could not be written."""
    if names_a_graph(path) and not graph_allowed:
        raise OptionError(f"This result is no graph, so it cannot go in {path}. Use CSV or JSON.")
    if _ending(path) == ".parquet" and not find_spec("pyarrow"):
        raise missing_extra("Writing Parquet", "parquet")
    check_writable(path)


def check_writable(path: FilePath) -> None:
    with _explained(path):
        _target(path)


def write_table(frame: pd.DataFrame, path: FilePath, *, raw_csv: bool = False) -> None:
    """Write the columns, without the index, in the format that the path's ending names."""
    check_output(path)
    ending = _ending(path)
    with replacing(path) as draft:
        if ending == ".parquet":
            _uniform(frame).to_parquet(draft, index=False)
        elif ending == ".json":
            draft.write_bytes(_json_text(frame).encode())
        else:
            data = _delimited_text(frame, "\t" if ".tsv" in ending else ",", raw_csv).encode()
            draft.write_bytes(gzip.compress(data, 6, mtime=0) if ".gz" in ending else data)


def csv_text(frame: pd.DataFrame, raw_csv: bool = False) -> str:
    """CSV in which no text runs as a spreadsheet formula, unless `raw_csv`."""
    return _delimited_text(frame, ",", raw_csv)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A new, empty file that takes the place of `path` if the block ends without an error."""
    with _explained(path):
        target = _target(path)
        draft = target.with_name(f".{secrets.token_hex(8)}{target.suffix}")
        draft.touch(exist_ok=False)
        try:
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise OptionError(f"Cannot write {path}: {reason}. Choose another place.") from error


def _target(path: FilePath) -> Path:
    """The file to replace, which for a link is the one that it points to."""
    target = Path(os.path.realpath(as_path(path)))
    if not target.parent.is_dir():
        raise OptionError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if target.exists() and not target.is_file():
        raise OptionError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise OptionError(f"Cannot write {path}: it or its folder is read-only. Choose another.")
    return target


def _ending(path: FilePath) -> str:
    for ending in (endings := _ENDINGS + _GRAPH_ENDINGS):
        if as_path(path).name.lower().endswith(ending):
            return ending
    raise OptionError(f"Cannot tell a format from {path}. End it in one of {', '.join(endings)}.")


def _delimited_text(frame: pd.DataFrame, delimiter: str, raw_csv: bool) -> str:
    if not raw_csv:
        names = _guarded(frame.columns.to_series()).tolist()
        frame = frame.apply(_guarded).set_axis(names, axis="columns")
    text = frame.to_csv(sep=delimiter, index=False, lineterminator="\n")
    # Unquoted, these would read as a comment or as the end of a row.
    if any(mark in text for mark in ("\n#", "\n%", "\r")):
        quoting = csv.QUOTE_NONNUMERIC
        return frame.to_csv(sep=delimiter, index=False, lineterminator="\n", quoting=quoting)
    return text


def _guarded(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "O":
        return column
    column = column.astype(object)
    is_text = column.map(lambda value: isinstance(value, str)).to_numpy(dtype=bool)
    cells = column.to_numpy(copy=True)
    cells[is_text] = guard(column[is_text].astype(str)).to_numpy()
    return type(column)(cells, column.index, dtype=object)


def _json_text(frame: pd.DataFrame) -> str:
    """A list of records. pandas' own writer rounds floats."""
    known = frame.notna() & ~frame.isin([float("inf"), -float("inf")])
    records = frame.astype(object).where(known, None).to_dict("records")
    return json.dumps(records, ensure_ascii=False, default=str) + "\n"


def _uniform(frame: pd.DataFrame) -> pd.DataFrame:
    """A Parquet column has one type, so keys of mixed kinds become text."""
    from pandas.api.types import infer_dtype

    mixed = [name for name in frame if infer_dtype(frame[name]).startswith("mixed")]
    return frame.astype(dict.fromkeys(mixed, "string"))
