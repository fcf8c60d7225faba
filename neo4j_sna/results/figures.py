"""The results that consist of a single row of statistics."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from neo4j_sna.results.base import Result
from neo4j_sna.results.spread_text import describe_spread, describe_spread_range

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Spread(Result):
    """The expected number of nodes that a cascade reaches, including its seeds.

    Attributes:
        mean: The mean number of nodes reached over the simulations.
        standard_error: The standard error of that mean.
        summary: A JSON-serialisable record of the run.
    """

    mean: float
    standard_error: float

    @property
    def spread_range(self) -> tuple[float, float]:
        """Return the 5th and the 95th percentile of what a single cascade reaches."""
        low, high = self.summary["spread_range"]
        return low, high

    def _headline_detail(self) -> str:
        if "target_count" in self.summary:
            return describe_spread(self.summary)
        return f"{self.mean:,.1f} nodes reached. {describe_spread_range(self.summary)}".rstrip(". ")


@dataclass(frozen=True, eq=False, repr=False)
class Quality(Result):
    """Six measures of the quality of a partition into communities.

    `community_quality` defines them in full. A measure is None where it is undefined, as the last
    three are for a graph without locations.

    Attributes:
        modularity: Newman's modularity, using the edge weights.
        conductance: The mean conductance of the communities.
        community_count: The number of communities.
        mean_internal_km: The mean length of the edges inside communities, in kilometres.
        mean_external_km: The mean length of the edges between communities, in kilometres.
        spatial_modularity: Modularity with each community discounted by its geographic spread.
        summary: A JSON-serialisable record of the run.
    """

    modularity: float
    conductance: float | None
    community_count: int
    mean_internal_km: float | None
    mean_external_km: float | None
    spatial_modularity: float | None

    def _headline_detail(self) -> str:
        return f"modularity {self.modularity:.3f}"


@dataclass(frozen=True, eq=False, repr=False)
class Description(Result):
    """Statistics of a whole graph.

    `describe` defines them in full. A statistic is None where it is undefined.

    Attributes:
        node_count: The number of nodes.
        edge_count: The number of edges.
        density: The fraction of all possible edges that exist.
        component_count: The number of connected components, ignoring direction.
        largest_component_share: The fraction of the nodes that are in the largest component.
        reciprocity: In a directed graph, the fraction of edges whose reverse edge also exists.
        transitivity: The fraction of paths of two edges whose ends are adjacent.
        mean_clustering: The mean of the nodes' local clustering coefficients.
        degree_assortativity: The correlation between the degrees at the two ends of an edge.
        degree_centralisation: Freeman's centralisation: 1 for a star, 0 if all degrees are equal.
        mean_distance: The mean distance between two nodes of the largest component.
        diameter: The greatest distance between two nodes of the largest component.
        ei_index: The edges between `groups` minus those within them, as a fraction of all edges.
        group_assortativity: 1 if all edges stay within `groups`, and 0 if as many do as by chance.
        numeric_assortativity: If `groups` are numbers, their correlation over the edges.
        in_degree_centralisation: In a directed graph, Freeman's centralisation of in-degrees.
        out_degree_centralisation: In a directed graph, Freeman's centralisation of out-degrees.
        summary: A JSON-serialisable record of the run.
    """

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
    diameter: float | None
    ei_index: float | None
    group_assortativity: float | None
    numeric_assortativity: float | None = None
    in_degree_centralisation: float | None = None
    out_degree_centralisation: float | None = None

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self._as_column().to_string(header=False)}"

    def _repr_html_(self) -> str:
        return str(self._as_column().to_html(header=False))

    def _as_column(self) -> pd.DataFrame:
        """Return the statistics that are defined, with a row for each."""
        return self.to_frame().astype(object).T.dropna()
