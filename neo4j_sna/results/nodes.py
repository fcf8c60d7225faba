"""Scores, marks and seeds."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.results.base import NodeResult, Result, joined, rename_clashing_columns

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Scores(NodeResult):
    """A number for each node: an integer for a count, else a float, and NaN for no value."""

    _parts: pd.DataFrame | None = field(default=None, kw_only=True)  # further columns, by key
    _has_gaps: bool = field(default=False, kw_only=True)  # otherwise a NaN is a fault
    _lowest_first: bool = field(default=False, kw_only=True)
    _column = "score"

    def _with_properties(self, frame: pd.DataFrame, keys: Any) -> pd.DataFrame:
        return super()._with_properties(joined(frame, self._parts, keys), keys)

    def _best(self, n: int) -> pd.DataFrame:
        rows = np.argsort(self.values if self._lowest_first else -self.values, kind="stable")[:n]
        return replace(self, keys=self.keys[rows], values=self.values[rows]).to_frame()


@dataclass(frozen=True, eq=False, repr=False)
class Marks(NodeResult):
    """True for each articulation point, and false for every other node."""

    _cut_off: np.ndarray
    _column = "is_articulation_point"

    def __contains__(self, key: Any) -> bool:
        """Whether the node is marked."""
        return key in self.keys and self[key]

    @property
    def nodes(self) -> list[Any]:
        """The keys of the marked nodes."""
        return self.keys[self.values].tolist()

    def top(self, n: int = 10) -> pd.DataFrame:
        """The `n` marked nodes whose loss would `cut_off` most others."""
        return super().top(n)

    def _best(self, n: int) -> pd.DataFrame:
        import pandas as pd

        rows = np.argsort(-self._cut_off, kind="stable")[: min(n, self.values.sum())]
        nodes = pd.Series(self.keys[rows], dtype=self.keys.dtype)
        frame = pd.DataFrame({"node": nodes, "cut_off": self._cut_off[rows]})
        return self._with_properties(frame, self.keys[rows])

    def _figure(self) -> str:
        return f"{self.values.sum():,} of {super()._figure()}"


@dataclass(frozen=True, eq=False, repr=False)
class Seeds(NodeResult):
    """True or false for each node. The first i + 1 seeds reach `cumulative_spread[i]` nodes."""

    _chosen: tuple[Any, ...]
    _cumulative_spread: tuple[float, ...]
    _column = "is_seed"

    def __contains__(self, key: Any) -> bool:
        """Whether the node is a seed."""
        return key in self._chosen

    @property
    def nodes(self) -> list[Any]:
        """The seeds' keys, in order of choice."""
        return list(self._chosen)

    @property
    def cumulative_spread(self) -> list[float]:
        return list(self._cumulative_spread)

    def to_frame(self) -> pd.DataFrame:
        """The seeds alone: `node`, and `rank` from 1."""
        import pandas as pd

        nodes = pd.Series(self.nodes, dtype=self.keys.dtype)
        frame = pd.DataFrame({"node": nodes, "rank": np.arange(1, len(nodes) + 1)})
        return self._with_properties(frame, pd.Index(nodes, dtype=self.keys.dtype))

    def _best(self, n: int) -> pd.DataFrame:
        frame = self.to_frame()
        frame = rename_clashing_columns(frame, {"spread"}).assign(spread=self.cumulative_spread)
        return frame.head(n)

    def _figure(self) -> str:
        reach = self._cumulative_spread[-1]
        return f"{len(self._chosen):,}, expected to reach {reach:,.1f} of {super()._figure()}"


@dataclass(frozen=True, eq=False, repr=False)
class Values(NodeResult):
    """Values from elsewhere, all of one type. Objects are text, or include None for no value."""

    _column = "value"


def values_with_none(result: NodeResult) -> np.ndarray:
    """Its values. If a node has none, they are objects, and that one is None."""
    if isinstance(result, Scores) and result._has_gaps and (gaps := np.isnan(result.values)).any():
        return np.where(gaps, np.array(None), result.values)
    return result.values


def lower_is_better(result: Result) -> bool:
    return isinstance(result, Scores) and result._lowest_first
