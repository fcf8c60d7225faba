"""A hierarchy that was saved with --output, which has a row for each node and level."""

from __future__ import annotations

import io
from pathlib import Path

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formulas import unguard
from neo4j_sna.files.text import read_text

_COLUMNS = ["node", "level", "community", "parent"]


def read_hierarchy(path: Path) -> pd.Series | None:
    """Each node's list of communities, by key; or None if the file is no such table."""
    try:
        if path.suffix.lower() == ".parquet":
            rows = pd.read_parquet(path)
        elif path.suffix.lower() == ".csv" and (text := read_text(path)).startswith(
            ",".join(_COLUMNS)
        ):
            rows = pd.read_csv(io.StringIO(text), dtype={"node": str}, keep_default_na=False)
            rows["node"] = unguard(rows["node"])
        else:
            return None
        if list(rows)[: len(_COLUMNS)] != _COLUMNS:
            return None
        rows = rows.astype({"level": "int64", "community": "int64"}).sort_values(
            "level", kind="stable"
        )
    except (ValueError, OSError, ImportError, OverflowError) as error:
        raise DataError(
            f"{path} cannot be read as saved communities ({error}). Save it again."
        ) from None
    return rows.groupby("node", sort=False)["community"].agg(list)
