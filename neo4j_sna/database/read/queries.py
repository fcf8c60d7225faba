"""The questions in cypher/: one commented statement a file, written with the demo's names."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import literal, quote
from neo4j_sna.database.read.checks.spelling import explain, read_vocabulary
from neo4j_sna.errors import DataError, OptionError, suggest
from neo4j_sna.graph.keys import other_spelling
from neo4j_sna.runtime.ledger import Ledger
from neo4j_sna.runtime.notices import warn, warn_of_unused

_PACKAGE = Path(__file__).parents[2]
# Inside the package in a wheel; beside it in a checkout.
_FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"
_DEMO_NODE = "['Valjean']"
_SWAPPABLE = re.compile(
    r"(?P<comment>^//.*)|(?<=:)(?P<token>Person|KNOWS)\b"
    r"|(?P<node>\w+)\.(?P<property>id|brokerage|community|is_seed|location)\b"
    rf"|(?P<limit>LIMIT \d+)|{re.escape(_DEMO_NODE)}",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Query:
    name: str
    text: str
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def question(self) -> str:
        return self.text.partition("\n")[0].removeprefix("// ")

    @property
    def writes(self) -> bool:
        return self.name.startswith("index-")

    def adapted(
        self, names: Mapping[str, str], node: str | None, limit: int | None, *, to_paste: bool
    ) -> Query:
        """With the user's names for the demo's. The name '' for `id` stands for the element id."""
        if node is not None and _DEMO_NODE not in self.text:
            raise OptionError(f"{self.name} is not about one node. Leave --node out.")
        if limit is not None and "LIMIT" not in self.text:
            warn_of_unused("--limit", f"on {self.name}, which gives all its rows")
        keys = list(dict.fromkeys([node, other_spelling(node)]))

        def swapped(match: re.Match[str]) -> str:
            if (own := match["token"] or match["property"]) in names:
                if not names[own] and own != "id":
                    raise OptionError(f"The name in place of {own} is empty. Give one.")
                if match["token"]:
                    return quote(names[own])
                holder = match["node"]
                return f"{holder}.{quote(names[own])}" if names[own] else f"elementId({holder})"
            if match["limit"] and limit is not None:
                return f"LIMIT {limit}"
            if match[0] == _DEMO_NODE and node is not None:
                return f"[{', '.join(map(literal, keys))}]" if to_paste else "$node"
            return match[0]

        return replace(self, text=_SWAPPABLE.sub(swapped, self.text), parameters={"node": keys})

    def answer(self, connection: Connection) -> pd.DataFrame:
        known = read_vocabulary(connection)
        _, unknown_names = explain(connection, self.text, self.parameters, known)
        found = connection.read(self.text, self.parameters, lambda result: result.to_eager_result())
        if unknown_names and not found.records:
            raise DataError(
                f"{' '.join(unknown_names)} Store it first, or give your own name for it with its "
                "flag, such as --label, --community or --location."
            )
        for unknown in unknown_names:
            warn(unknown)
        rows = pd.DataFrame([list(row) for row in found.records], columns=found.keys, dtype=object)
        return rows.apply(_typed)

    def apply(self, connection: Connection, ledger: Ledger) -> int:
        """Returns the number of indexes added."""
        summary = connection.transact(lambda tx: tx.run(self.text).consume(), ledger, outcome="all")
        return summary.counters.indexes_added


def _typed(column: pd.Series) -> pd.Series:
    """Integers must not become floats, as they would beside a gap or a float."""
    is_mixed = column.hasnans or pd.api.types.infer_dtype(column) == "mixed-integer-float"
    return column if is_mixed else column.infer_objects()


def library() -> dict[str, Query]:
    files = sorted(_FOLDER.glob("*.cypher"))
    return {file.stem: Query(file.stem, file.read_text(encoding="utf-8")) for file in files}


def find_query(name: str) -> Query:
    queries, wanted = library(), name.removesuffix(".cypher").replace("_", "-")
    if wanted not in queries:
        raise OptionError(f"There is no query {name!r}. {suggest(wanted, queries)}")
    return queries[wanted]
