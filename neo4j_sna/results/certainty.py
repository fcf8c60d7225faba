"""The results that say how sure an answer is."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from neo4j_sna.errors import counted
from neo4j_sna.results.base import Result
from neo4j_sna.results.nodes import Scores

if TYPE_CHECKING:
    import pandas as pd
    from scipy import sparse


@dataclass(frozen=True, eq=False, repr=False)
class Mixing(Result):
    """How much some groups keep to themselves, against what chance would give.

    Attributes:
        ei_index: The edges between groups minus those within them, as a fraction of all edges.
        expected_ei_index: The mean index if the same groups were assigned at random.
        p_value: How often a random assignment gives an index that is as extreme.
        summary: A JSON-serialisable record of the run. Its `conclusion` is a plain sentence.
    """

    ei_index: float
    expected_ei_index: float
    p_value: float
    _groups: pd.DataFrame = field(kw_only=True)
    _densities: sparse.csr_array = field(kw_only=True)  # It is sparse, as groups may be many.

    @property
    def density_table(self) -> pd.DataFrame:
        """Return the density of the edges from each group (row) to each group (column)."""
        import pandas as pd

        labels = pd.Index(self._groups["group"])
        densities = self._densities.toarray()
        alone = np.flatnonzero(self._groups["size"] == 1)
        densities[alone, alone] = np.nan
        return pd.DataFrame(densities, labels, labels)

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each `group`, largest first.

        The other columns are its `size`, its `internal` and `external` edges, its own `ei_index`,
        `expected_ei_index` and `p_value`, and the `density` of its internal edges.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> path = sna.Graph.from_networkx(nx.path_graph(4))
        >>> sna.group_mixing(path, dict(enumerate("aabb"))).to_frame()["internal"].tolist()
        [1, 1]
        """
        return self._groups.copy()

    def _headline_detail(self) -> str:
        return counted(len(self._groups), "group")


@dataclass(frozen=True, eq=False, repr=False)
class RandomComparison(Result):
    """A graph's statistics, against those of random graphs with the same degrees.

    Attributes:
        summary: A JSON-serialisable record of the run. Its `conclusion` is a plain sentence.
    """

    _figures: pd.DataFrame = field(kw_only=True)

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each `figure`.

        The other columns are its `observed` value, its `mean` and `std` (standard deviation) in
        the random graphs, and the `p_value`.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> caves = sna.Graph.from_networkx(nx.caveman_graph(5, 4))
        >>> sna.compare_with_random(caves).to_frame()[["figure", "observed"]].head(1)
                 figure  observed
        0  transitivity       1.0
        """
        return self._figures.copy()


@dataclass(frozen=True, eq=False, repr=False)
class Stability(Scores):
    """How well each node's rank or community survives missing edges.

    `to_frame` and `top` have every column that `stability` describes. `top` starts with the best
    ranks, or with the nodes whose community is least certain.

    Attributes:
        keys: The key of each node.
        values: A read-only array with each node's `top_share` or, for communities, `confidence`.
        summary: A JSON-serialisable record of the run. Its `conclusion` is a plain sentence.
    """

    _value_name: str = field(kw_only=True)
    _sort_key: np.ndarray = field(kw_only=True)

    def to_series(self) -> pd.Series:
        """Return a copy of the values as a pandas Series, indexed by key.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> caves = sna.Graph.from_networkx(nx.caveman_graph(5, 4))
        >>> sna.stability(caves, sna.louvain).to_series().name
        'confidence'
        """
        return super().to_series().rename(self._value_name)

    def _top_rows(self, n: int) -> pd.DataFrame:
        rows = np.argsort(self._sort_key, kind="stable")[:n]
        return replace(self, keys=self.keys[rows], values=self.values[rows]).to_frame()
