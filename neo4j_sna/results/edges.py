"""The results that describe pairs of nodes: bridges, similar pairs and suggested edges."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from neo4j_sna.errors import counted
from neo4j_sna.results.base import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class EdgeResult(Result):
    """The base class of results that have a row for each of a list of node pairs."""

    _sources: pd.Index
    _targets: pd.Index
    _figures: dict[str, np.ndarray]  # These are the numeric columns, by name.

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each pair of nodes.

        The columns are `source`, `target`, and the values that the result's class describes.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> sna.bridges(sna.Graph.from_networkx(nx.lollipop_graph(3, 1))).to_frame()
           source  target  cut_off
        0       2       3        1
        """
        import pandas as pd

        return pd.DataFrame({"source": self._sources, "target": self._targets, **self._figures})


@dataclass(frozen=True, eq=False, repr=False)
class Bridges(EdgeResult):
    """The edges whose removal would disconnect a part of the graph.

    `to_frame()` has the columns `source`, `target` and `cut_off`, which is the number of nodes on
    the target's side of the edge.

    Attributes:
        summary: A JSON-serialisable record of the run.
    """

    def _headline_detail(self) -> str:
        return counted(len(self._sources), "edge")


@dataclass(frozen=True, eq=False, repr=False)
class Suggestions(EdgeResult):
    """The base class of the pair results that can be written as relationships."""

    # These are all the source nodes that were searched, even those for which no pair was found.
    _asked: pd.Index
    _uses_edges: bool = field(default=True, kw_only=True)

    def _scores_and_ranks(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the `score` and the `rank` to store on each pair's relationship."""
        return self._figures["score"], self._figures["rank"]


@dataclass(frozen=True, eq=False, repr=False)
class Pairs(Suggestions):
    """The highest-scoring target nodes for each source node.

    `to_frame()` has the columns `source`, `target`, `score` and `rank`, which counts from 1 for
    each source.

    Attributes:
        summary: A JSON-serialisable record of the run.
    """

    def top(self, n: int = 10) -> pd.DataFrame:
        """Return the `n` pairs with the highest scores as a DataFrame, highest first.

        Args:
            n: The greatest number of pairs to return.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> path = sna.Graph.from_networkx(nx.path_graph("abc"))
        >>> sna.similar_nodes(path).top(1).to_dict("records")
        [{'source': 'a', 'target': 'c', 'score': 1.0, 'rank': 1}]
        """
        return super().top(n)

    def _top_rows(self, n: int) -> pd.DataFrame:
        return self.to_frame().iloc[np.argsort(-self._figures["score"], kind="stable")[:n]]

    def _headline_detail(self) -> str:
        return f"{len(self._sources):,} for {counted(len(self._asked), 'node')}"


@dataclass(frozen=True, eq=False, repr=False)
class Edges(Suggestions):
    """Suggested new edges, best first.

    `to_frame()` has the columns `source`, `target`, `estimate` and `actual`. The last two are the
    estimated and the recomputed effect of adding the edge. `actual` is NaN if it was not verified.

    Attributes:
        summary: A JSON-serialisable record of the run.
    """

    def _scores_and_ranks(self) -> tuple[np.ndarray, np.ndarray]:
        estimates, actuals = self._figures["estimate"], self._figures["actual"]
        return np.where(np.isnan(actuals), estimates, actuals), np.arange(1, len(actuals) + 1)

    def _headline_detail(self) -> str:
        return f"{len(self._sources):,} suggested"


def to_relationship_rows(result: Suggestions) -> tuple[pd.DataFrame, pd.Index]:
    """Return the relationships to write, and the keys of all the source nodes that were searched.

    The table has the columns `source`, `target`, `score` and `rank`.
    """
    scores, ranks = result._scores_and_ranks()
    return result.to_frame()[["source", "target"]].assign(score=scores, rank=ranks), result._asked


def uses_edges(result: Suggestions) -> bool:
    """Return whether the pairs were found from the graph's edges, and not from other data."""
    return result._uses_edges
