"""Load the ready-made queries in cypher/.

Each file has one commented statement, which uses the names of the demo graph. The properties of
`Query` recognise what a query does from its text, including its first line and "Reads:" comment.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from neo4j_sna.errors import OptionError, suggest

_PACKAGE = Path(__file__).parents[3]
# The folder is inside the package in a wheel, and beside it in a checkout.
_FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@dataclass(frozen=True)
class Query:
    """One ready-made query: its file's name without the extension, and its text."""

    name: str
    text: str

    @property
    def question(self) -> str:
        """Return the question that the query answers, from its first line."""
        return self.text.partition("\n")[0].removeprefix("// ")

    @property
    def writes(self) -> bool:
        """Return whether the statement creates an index. All the others only read."""
        return self.name.startswith("index-")

    @property
    def is_about_one_node(self) -> bool:
        """Return whether the query takes a node, for which the file uses 'Valjean'."""
        return "['Valjean']" in self.text

    @property
    def is_about_one_community(self) -> bool:
        """Return whether the query takes a community, for which the file uses 0."""
        return "parent.id = 0" in self.text

    @property
    def reads_properties(self) -> bool:
        """Return whether the query reads results that are stored as node properties."""
        return "Reads: Person." in self.text

    @property
    def searches_vectors(self) -> bool:
        """Return whether the query searches a vector index."""
        return "db.index.vector" in self.text

    @property
    def follows_edges(self) -> bool:
        """Return whether the query follows the graph's edges."""
        return "[:KNOWS]" in self.text


def load_queries() -> dict[str, Query]:
    """Return all the ready-made queries by name, in alphabetical order."""
    files = sorted(_FOLDER.glob("*.cypher"))
    return {file.stem: Query(file.stem, file.read_text(encoding="utf-8")) for file in files}


def find_query(name: str) -> Query:
    """Return the query of this name, or raise OptionError with the nearest name."""
    queries, wanted = load_queries(), name.removesuffix(".cypher").replace("_", "-")
    if wanted not in queries:
        raise OptionError(f"There is no query {name!r}. {suggest(wanted, queries)}")
    return queries[wanted]
