"""The questions in cypher/: one commented statement a file."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from neo4j_sna.database.connection import Connection

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel; beside it in a checkout.
_FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


def query_text(name: str) -> str:
    return (_FOLDER / f"{name}.cypher").read_text(encoding="utf-8")


def answer(connection: Connection, query: str) -> pd.DataFrame:
    return connection.read(query, {}, lambda result: result.to_df())
