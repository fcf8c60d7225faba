"""The results about how a graph holds together: paths between two nodes, and a removal's effect."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from neo4j_sna.errors import counted
from neo4j_sna.results.base import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Result):
    """The shortest paths between two nodes, shortest first. There may be none.

    Attributes:
        source: The key of the node where the paths start.
        target: The key of the node where they end.
        paths: For each path, the keys of its nodes from the source to the target.
        lengths: The length of each path.
        summary: A JSON-serialisable record of the run.
    """

    source: Any
    target: Any
    paths: list[list[Any]]
    lengths: list[float]
    _steps: pd.DataFrame = field(kw_only=True)

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each node of each path.

        The columns are the path's `rank` from 1, the `step` from 0, the `node`, and the `length`
        so far. For a graph of stored relationships, `types` lists those that lead to the node.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> sna.shortest_paths(sna.Graph.from_networkx(nx.path_graph("ab")), "a", "b").to_frame()
           rank  step node  length
        0     1     0    a       0
        1     1     1    b       1
        """
        return self._steps.copy()

    def top(self, n: int = 10) -> pd.DataFrame:
        """Return the rows of `to_frame` for the `n` shortest paths.

        Args:
            n: The greatest number of paths to return.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> ring = sna.Graph.from_networkx(nx.cycle_graph(5))
        >>> sna.shortest_paths(ring, 0, 2, k=2).top(1)["node"].tolist()
        [0, 1, 2]
        """
        return super().top(n)

    def _top_rows(self, n: int) -> pd.DataFrame:
        return self._steps[self._steps["rank"] <= n]

    def _headline_detail(self) -> str:
        return counted(len(self.paths), "path")


@dataclass(frozen=True, eq=False, repr=False)
class Impact(Result):
    """What the removal of some nodes does to a graph.

    Attributes:
        gainers: A DataFrame of the nodes whose betweenness rises, largest `gain` first, with
            their `node`, and their scores `before` and `after`.
        summary: A JSON-serialisable record of the run.
    """

    gainers: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each `figure`.

        Its values are in the columns `before`, `after` and `random`. The last is the mean over
        removals of as many random nodes.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> impact = sna.removal_impact(sna.Graph.from_networkx(nx.path_graph(5)), [2])
        >>> impact.to_frame().set_index("figure")["after"].round(2).to_dict()["nodes_cut_off"]
        2.0
        """
        import pandas as pd

        columns = {name: self.summary[name] for name in ("before", "after", "random")}
        return pd.DataFrame(columns, dtype=float).rename_axis("figure").reset_index()

    def _headline_detail(self) -> str:
        return f"{counted(self.summary['removed'], 'node')} removed"


def describe_paths(result: Paths) -> str:
    """Return what a reader must know about some paths: whether there are others, or none at all."""
    if not result.paths:
        return "There is no path between these two nodes in this graph."
    if result.summary["more_as_short"]:
        return "There are more paths as short as the last one."
    if len(result.paths) < result.summary["options"]["k"]:
        return "There is no other path."
    return "Every other path is longer."


def describe_length(result: Paths, rank: int) -> str:
    """Return a phrase such as "3 hops" or "3 hops, length 12.5" for the path of a rank."""
    hops = counted(len(result.paths[rank - 1]) - 1, "hop")
    if result.summary["options"]["distance"] is None:
        return hops
    return f"{hops}, length {result.lengths[rank - 1]:,.6g}"
