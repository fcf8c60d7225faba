"""Results with a row for each of some pairs of nodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from neo4j_sna.errors import counted
from neo4j_sna.results.base import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class EdgeResult(Result):
    """A row for each of some pairs of nodes."""

    _sources: pd.Index
    _targets: pd.Index
    _figures: dict[str, np.ndarray]

    def to_frame(self) -> pd.DataFrame:
        """`source`, `target`, and the figures of each pair."""
        import pandas as pd

        return pd.DataFrame({"source": self._sources, "target": self._targets, **self._figures})


@dataclass(frozen=True, eq=False, repr=False)
class Bridges(EdgeResult):
    """Edges whose loss would split the graph. `cut_off` counts the nodes on the target's side."""

    def _figure(self) -> str:
        return counted(len(self._sources), "edge")


@dataclass(frozen=True, eq=False, repr=False)
class Suggestions(EdgeResult):
    """The kind that can be stored as relationships."""

    _asked: pd.Index  # the sources that it speaks for, whether or not it has a row for them

    def _scores_and_ranks(self) -> tuple[np.ndarray, np.ndarray]:
        return self._figures["score"], self._figures["rank"]


@dataclass(frozen=True, eq=False, repr=False)
class Pairs(Suggestions):
    """Each `source`'s best `target`s, with their `score` and their `rank` from 1."""

    def top(self, n: int = 10) -> pd.DataFrame:
        """The `n` pairs of highest score."""
        return super().top(n)

    def _best(self, n: int) -> pd.DataFrame:
        return self.to_frame().iloc[np.argsort(-self._figures["score"], kind="stable")[:n]]

    def _figure(self) -> str:
        return f"{len(self._sources):,} for {counted(len(self._asked), 'node')}"


@dataclass(frozen=True, eq=False, repr=False)
class Edges(Suggestions):
    """Suggested edges, the best first, with an `estimate` and, or else NaN, a verified `actual`."""

    def _scores_and_ranks(self) -> tuple[np.ndarray, np.ndarray]:
        estimates, actuals = self._figures["estimate"], self._figures["actual"]
        return np.where(np.isnan(actuals), estimates, actuals), np.arange(1, len(actuals) + 1)

    def _figure(self) -> str:
        return f"{len(self._sources):,} suggested"


def to_relationship_rows(result: Suggestions) -> tuple[pd.DataFrame, pd.Index]:
    """`source`, `target`, `score` and `rank`; and the sources that the result speaks for."""
    scores, ranks = result._scores_and_ranks()
    return result.to_frame()[["source", "target"]].assign(score=scores, rank=ranks), result._asked
