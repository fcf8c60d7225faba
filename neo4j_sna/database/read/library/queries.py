"""The questions in cypher/: one commented statement a file, written with the demo's names."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from neo4j_sna.errors import OptionError, suggest

_PACKAGE = Path(__file__).parents[3]
# Inside the package in a wheel; beside it in a checkout.
_FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@dataclass(frozen=True)
class Query:
    name: str
    text: str

    @property
    def question(self) -> str:
        return self.text.partition("\n")[0].removeprefix("// ")

    @property
    def writes(self) -> bool:
        return self.name.startswith("index-")

    @property
    def is_about_one_node(self) -> bool:
        return "['Valjean']" in self.text

    @property
    def is_about_one_community(self) -> bool:
        return "parent.id = 0" in self.text

    @property
    def reads_properties(self) -> bool:
        return "Reads: Person." in self.text

    @property
    def counts_ties(self) -> bool:
        return "[:KNOWS]" in self.text


def library() -> dict[str, Query]:
    files = sorted(_FOLDER.glob("*.cypher"))
    return {file.stem: Query(file.stem, file.read_text(encoding="utf-8")) for file in files}


def find_query(name: str) -> Query:
    queries, wanted = library(), name.removesuffix(".cypher").replace("_", "-")
    if wanted not in queries:
        raise OptionError(f"There is no query {name!r}. {suggest(wanted, queries)}")
    return queries[wanted]
