"""The results that have a score, a flag or a user-supplied value for each node."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.results.base import NodeResult, Result, join_by_key, rename_clashing_columns
from neo4j_sna.results.spread_text import describe_spread, describe_spread_range
from neo4j_sna.results.vectors import Vectors, packed_vectors

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Scores(NodeResult):
    """A numeric score for each node.

    Attributes:
        keys: The key of each node.
        values: A read-only array with the score of each node, in the order of `keys`. Counts are
            integers and other scores are floats, with NaN where a score is undefined.
        summary: A JSON-serialisable record of the run.
    """

    # These are extra columns for `to_frame`, indexed by key.
    _parts: pd.DataFrame | None = field(default=None, kw_only=True)
    # If this is true, NaN means that a node has no score. Otherwise a NaN indicates an error.
    _has_gaps: bool = field(default=False, kw_only=True)
    # An algorithm sets this if a lower score ranks higher, as it does for constraint.
    _lowest_first: bool = field(default=False, kw_only=True)
    _column_name = "score"

    def _with_properties(self, frame: pd.DataFrame, keys: Any) -> pd.DataFrame:
        return super()._with_properties(join_by_key(frame, self._parts, keys), keys)

    def _top_rows(self, n: int) -> pd.DataFrame:
        rows = np.argsort(self.values if self._lowest_first else -self.values, kind="stable")[:n]
        return replace(self, keys=self.keys[rows], values=self.values[rows]).to_frame()


@dataclass(frozen=True, eq=False, repr=False)
class Marks(NodeResult):
    """A flag for each node that tells whether it is an articulation point.

    `key in result` is true only for the articulation points.

    Attributes:
        keys: The key of each node.
        values: A read-only boolean array, in the order of `keys`.
        summary: A JSON-serialisable record of the run.
    """

    _cut_off: np.ndarray  # This counts the nodes that removing each node would disconnect.
    _column_name = "is_articulation_point"

    def __contains__(self, key: Any) -> bool:
        """Return whether the node is an articulation point."""
        return key in self.keys and self[key]

    @property
    def nodes(self) -> list[Any]:
        """Return the keys of the articulation points."""
        return self.keys[self.values].tolist()

    def top(self, n: int = 10) -> pd.DataFrame:
        """Return the `n` articulation points that disconnect the most nodes, as a DataFrame.

        The column `cut_off` counts the nodes that removing `node` would separate from the largest
        remaining part of its component.

        Args:
            n: The greatest number of nodes to return.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> sna.articulation_points(sna.Graph.from_networkx(nx.star_graph(3))).top()
           node  cut_off
        0     0        2
        """
        return super().top(n)

    def _top_rows(self, n: int) -> pd.DataFrame:
        import pandas as pd

        rows = np.argsort(-self._cut_off, kind="stable")[: min(n, self.values.sum())]
        nodes = pd.Series(self.keys[rows], dtype=self.keys.dtype)
        frame = pd.DataFrame({"node": nodes, "cut_off": self._cut_off[rows]})
        return self._with_properties(frame, self.keys[rows])

    def _headline_detail(self) -> str:
        return f"{self.values.sum():,} of {super()._headline_detail()}"


@dataclass(frozen=True, eq=False, repr=False)
class ChosenNodes(NodeResult):
    """A set of nodes that an algorithm chose, as a flag for each node."""

    _chosen: tuple[Any, ...]

    def __contains__(self, key: Any) -> bool:
        """Return whether the node was chosen."""
        return key in self._chosen

    @property
    def nodes(self) -> list[Any]:
        """Return the keys of the chosen nodes, in the order of their ranks."""
        return list(self._chosen)

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each chosen node, and none for the others.

        The columns are `node`, `rank` from 1, and any properties that the graph was read with.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> star = sna.Graph.from_networkx(nx.star_graph(3))
        >>> sna.influence_seeds(star, 1, method="degree").to_frame()
           node  rank
        0     0     1
        """
        import pandas as pd

        nodes = pd.Series(self.nodes, dtype=self.keys.dtype)
        frame = pd.DataFrame({"node": nodes, "rank": np.arange(1, len(nodes) + 1)})
        return self._with_properties(frame, pd.Index(nodes, dtype=self.keys.dtype))


@dataclass(frozen=True, eq=False, repr=False)
class KeyPlayers(ChosenNodes):
    """The nodes whose removal breaks a graph apart most, as a flag for each node.

    `key in result` is true only for those, and `nodes` lists them, the most important first.

    Attributes:
        keys: The key of each node.
        values: A read-only boolean array that is true for the key players, in the order of `keys`.
        summary: A JSON-serialisable record of the run.
    """

    _column_name = "is_key_player"

    def _headline_detail(self) -> str:
        fragmentation = self.summary["fragmentation"]
        share = f"{len(self._chosen):,} of {super()._headline_detail()}"
        return f"{share}, fragmentation {fragmentation:.4f}"


@dataclass(frozen=True, eq=False, repr=False)
class Seeds(ChosenNodes):
    """The seed nodes chosen to maximise influence, as a flag for each node.

    `key in result` is true only for the seeds, and `nodes` lists them in the order of choice.

    Attributes:
        keys: The key of each node.
        values: A read-only boolean array that is true for the seeds, in the order of `keys`.
        summary: A JSON-serialisable record of the run.
    """

    _cumulative_spread: tuple[float, ...]
    _costs: tuple[float, ...] | None = field(default=None, kw_only=True)
    _column_name = "is_seed"

    @property
    def cumulative_spread(self) -> list[float]:
        """Return the expected number of nodes reached by the first 1, 2, 3… seeds together."""
        return list(self._cumulative_spread)

    def _with_properties(self, frame: pd.DataFrame, keys: Any) -> pd.DataFrame:
        if self._costs is not None:
            frame = frame.assign(cost=self._costs)
        return super()._with_properties(frame, keys)

    def _top_rows(self, n: int) -> pd.DataFrame:
        frame = self.to_frame()
        frame = rename_clashing_columns(frame, {"spread"}).assign(spread=self.cumulative_spread)
        return frame.head(n)

    def _headline_detail(self) -> str:
        spread, all_nodes = self._cumulative_spread[-1], super()._headline_detail()
        if "target_count" in self.summary:
            return f"{len(self._chosen):,} among {all_nodes}. {describe_spread(self.summary)}"
        text = f"{len(self._chosen):,}, expected to reach {spread:,.1f} of {all_nodes}"
        return f"{text}. {describe_spread_range(self.summary)}".rstrip(". ")


@dataclass(frozen=True, eq=False, repr=False)
class Values(NodeResult):
    """Values that the user supplied, all of one type.

    `values` is an object array if it holds strings, or if it has None for a missing value.
    """

    _column_name = "value"


def values_with_none(result: NodeResult) -> np.ndarray:
    """Return a result's values. If any are missing, return an object array with None for those."""
    if isinstance(result, Vectors):
        return packed_vectors(result)
    if isinstance(result, Scores) and result._has_gaps:
        is_missing = np.isnan(result.values)
        if is_missing.any():
            return np.where(is_missing, np.array(None), result.values)
    return result.values


def lower_is_better(result: Result) -> bool:
    """Return whether the result declares that a lower score ranks higher."""
    return isinstance(result, Scores) and result._lowest_first
