"""Results that are one row of figures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from neo4j_sna.results.base import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Spread(Result):
    """How many nodes a cascade reaches on average, seeds included."""

    mean: float
    standard_error: float

    def _figure(self) -> str:
        return f"{self.mean:,.1f} nodes reached"


@dataclass(frozen=True, eq=False, repr=False)
class Quality(Result):
    """The six measures of a partition; None where one is undefined."""

    modularity: float
    conductance: float | None
    community_count: int
    mean_internal_km: float | None
    mean_external_km: float | None
    spatial_modularity: float | None

    def _figure(self) -> str:
        return f"modularity {self.modularity:.3f}"


@dataclass(frozen=True, eq=False, repr=False)
class Description(Result):
    """The figures of a whole graph, as `describe` defines them; None where one is undefined."""

    node_count: int
    edge_count: int
    density: float | None
    component_count: int
    largest_component_share: float | None
    reciprocity: float | None
    transitivity: float | None
    mean_clustering: float | None
    degree_assortativity: float | None
    degree_centralisation: float | None
    mean_distance: float | None
    diameter: int | None
    ei_index: float | None
    group_assortativity: float | None

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self._downwards().to_string(header=False)}"

    def _repr_html_(self) -> str:
        return str(self._downwards().to_html(header=False))

    def _downwards(self) -> pd.DataFrame:
        return self.to_frame().astype(object).T.dropna()
