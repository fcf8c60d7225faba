"""The base classes of all results, and of the results that have a value for each node."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from itertools import count
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import numpy as np

from neo4j_sna.errors import DataError, counted, suggest
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd

ROW_COUNT = Option("Return this many rows.", at_least=0, kind="integer", name="n", default=10)
_MAX_KEYS_SEARCHED = 100_000  # This bounds the time spent on suggesting a mistyped key.


class _NoValueError(DataError, KeyError):
    """A result was indexed with a key that it does not have."""

    __str__ = DataError.__str__  # KeyError would put the message in quotes.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The base class of everything that an algorithm returns.

    Attributes:
        summary: A JSON-serialisable record of the run: options, time, convergence, quality and
            warnings.
    """

    summary: dict[str, Any] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """Return the result as a DataFrame with one row, and a column for each statistic.

        >>> import neo4j_sna as sna
        >>> sna.Spread(mean=12.5, standard_error=0.1).to_frame()
           mean  standard_error
        0  12.5             0.1
        """
        import pandas as pd

        statistics = {name: value for name, value in vars(self).items() if name != "summary"}
        return pd.DataFrame([statistics])

    def top(self, n: int = 10) -> pd.DataFrame:
        """Return the `n` highest-ranked rows as a DataFrame, best first.

        Args:
            n: The greatest number of rows to return.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> star = sna.Graph.from_networkx(nx.star_graph(3))
        >>> sna.degree(star).top(1)["node"].tolist()
        [0]
        """
        return self._top_rows(ROW_COUNT.validate(n)).reset_index(drop=True)

    def _top_rows(self, n: int) -> pd.DataFrame:
        """Return the rows for `top`. A subclass overrides this to define its ranking."""
        return self.to_frame().head(n)

    def _headline_detail(self) -> str:
        """Return the text that follows the colon in the headline, such as "77 nodes"."""
        return ""

    def _headline(self) -> str:
        """Return the first line of the repr, such as "Scores from pagerank: 77 nodes"."""
        headline = type(self).__name__
        if algorithm := self.summary.get("algorithm"):
            headline += f" from {algorithm}"
        if detail := self._headline_detail():
            headline += f": {detail}"
        return headline

    def __repr__(self) -> str:
        rows = self.top()
        if len(rows) == 0:
            return self._headline()
        return f"{self._headline()}\n{rows.to_string(index=False)}"

    def _repr_html_(self) -> str:
        return f"<p><b>{html.escape(self._headline())}</b></p>\n{self.top().to_html(index=False)}"


@dataclass(frozen=True, eq=False, repr=False)
class NodeResult(Result):
    """A result with a value for each node, which can be written back as a node property.

    Index it by key to get one node's value, as in `result["Ada"]`.

    Attributes:
        keys: The key of each node.
        values: A read-only array with the value of each node, in the order of `keys`.
        summary: A JSON-serialisable record of the run.
    """

    keys: pd.Index
    values: np.ndarray
    _properties: pd.DataFrame | None = field(default=None, kw_only=True)  # It is indexed by key.
    _column_name: ClassVar[str]

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __iter__(self) -> NoReturn:
        # Without this, Python would iterate by calling __getitem__ with the keys 0, 1, 2…
        raise TypeError("A result is not iterable. Use its .to_dict(), .to_series() or .top(n).")

    def __contains__(self, key: Any) -> bool:
        return key in self.keys

    def __getitem__(self, key: Any) -> Any:
        return self.values.item(self._row_of(key))

    def _row_of(self, key: Any) -> int:
        """Return the position of a key, or raise an error that suggests another."""
        if isinstance(key, slice | list):
            raise TypeError("A result takes one key. For more, use .top(n) or .to_series().")
        if key not in self.keys:
            raise _NoValueError(f"This result has no node {key!r}. {self._unknown_key_hint(key)}")
        return int(self.keys.get_loc(key))

    def to_dict(self) -> dict[Any, Any]:
        """Return a dict from each node's key to its value, as NetworkX algorithms do.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> sna.core_number(sna.Graph.from_networkx(nx.path_graph("abc"))).to_dict()
        {'a': 1, 'b': 1, 'c': 1}
        """
        return dict(zip(self.keys.tolist(), self.values.tolist(), strict=True))

    def to_series(self) -> pd.Series:
        """Return a copy of the values as a pandas Series, indexed by key.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> sna.degree(sna.Graph.from_networkx(nx.path_graph("abc"))).to_series().idxmax()
        'b'
        """
        import pandas as pd

        return pd.Series(self.values, index=self.keys.copy(), name=self._column_name, copy=True)

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each node.

        The columns are the node's key, its value, and any properties that the graph was read with.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> sna.betweenness(sna.Graph.from_networkx(nx.path_graph(3))).to_frame()
           node  score
        0     0    0.0
        1     1    1.0
        2     2    0.0
        """
        frame = self.to_series().reset_index()
        if self.keys.inferred_type == "mixed-integer-float":
            # pandas converted the keys to floats, which can make two large integers equal.
            frame.isetitem(0, self.keys.to_series(frame.index))
        return self._with_properties(frame, self.keys)

    def _with_properties(self, frame: pd.DataFrame, keys: Any) -> pd.DataFrame:
        """Append the node properties to `frame`, whose rows belong to the nodes `keys`."""
        return join_by_key(frame, self._properties, keys)

    def _headline_detail(self) -> str:
        return counted(len(self.keys), "node")

    def _unknown_key_hint(self, key: Any) -> str:
        """Return a sentence that suggests a similar key, or else shows the first few keys."""
        if isinstance(key, str):
            known = [other for other in self.keys[:_MAX_KEYS_SEARCHED] if isinstance(other, str)]
            hint = suggest(key, known)
            if hint.startswith("Did you mean"):
                return hint
        return f"Its keys are like {self.keys[:3].tolist()}."


def join_by_key(frame: pd.DataFrame, columns: pd.DataFrame | None, keys: Any) -> pd.DataFrame:
    """Append `columns`, which is indexed by key, to a frame whose rows belong to `keys`."""
    if columns is None:
        return frame
    rows = columns.iloc[columns.index.get_indexer(keys)]
    return frame.join(rename_clashing_columns(rows, set(frame)).set_axis(frame.index))


def rename_clashing_columns(frame: pd.DataFrame, taken: set[str]) -> pd.DataFrame:
    """Add a numeric suffix, as in `score_2`, to each column whose name is in `taken`."""
    return frame.rename(columns={name: unique_name(name, {*taken, *frame}) for name in taken})


def to_records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows as dicts, with None in place of NaN, which JSON lacks."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def unique_name(name: str, taken: set[str]) -> str:
    """Return the first of `name`, `name_2`, `name_3` and so on that is not in `taken`."""
    if name not in taken:
        return name
    candidates = (f"{name}_{number}" for number in count(2))
    return next(candidate for candidate in candidates if candidate not in taken)
