"""The results of community detection: flat partitions and nested hierarchies."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from neo4j_sna.errors import counted
from neo4j_sna.results.base import NodeResult, Result
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd

AnyGrouping = TypeVar("AnyGrouping", bound="Grouping")

MEMBERS_SHOWN = 5
_LEVEL = Option("Return this level.", at_least=0, kind="integer", name="level", default=0)


@dataclass(frozen=True, eq=False, repr=False)
class Grouping(NodeResult):
    """Flat or nested communities: the base class of Communities and Hierarchy."""

    _contacts: np.ndarray | None = field(default=None, kw_only=True)  # It holds the nodes' degrees.

    def _largest_communities(
        self, n: int, nodes: np.ndarray, communities: np.ndarray
    ) -> pd.DataFrame:
        """Return the `n` largest communities, each with its size and its highest-degree members.

        The node at position `nodes[i]` is a member of `communities[i]`.
        """
        import pandas as pd

        codes, labels = pd.factorize(communities, sort=True)
        sizes = np.bincount(codes)
        largest = np.argsort(-sizes, kind="stable")[:n]
        degrees = np.zeros(len(self.keys)) if self._contacts is None else self._contacts
        by_degree = pd.Series(codes, index=nodes).iloc[np.argsort(-degrees[nodes], kind="stable")]
        top_members = by_degree.groupby(by_degree.to_numpy()).head(MEMBERS_SHOWN)
        members_by_code = top_members.groupby(top_members.to_numpy()).groups
        columns = {
            "community": labels[largest],
            "size": sizes[largest],
            "best_connected": [self.keys[members_by_code[code]].tolist() for code in largest],
        }
        return pd.DataFrame(columns).infer_objects()

    def _append_modularity(self, text: str) -> str:
        modularity = self.summary.get("modularity")
        return text if modularity is None else f"{text}, modularity {modularity:.3f}"


@dataclass(frozen=True, eq=False, repr=False)
class Communities(Grouping):
    """The community of each node.

    Communities are numbered from 0, in the order of their first keys. A node that has no community
    has None. Labels that were passed as `fixed` keep the values that were given.

    Attributes:
        keys: The key of each node.
        values: A read-only array with the community of each node, in the order of `keys`.
        summary: A JSON-serialisable record of the run.
    """

    _column_name = "community"

    def to_series(self) -> pd.Series:
        """Return the communities as a pandas Series, indexed by key.

        If a node has no community, the Series has a nullable dtype.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> graph = sna.Graph.from_networkx(nx.Graph(["ab", "cd"]))
        >>> sna.components(graph).to_series().tolist()
        [0, 0, 1, 1]
        """
        series = super().to_series()
        return series.convert_dtypes() if series.dtype == object else series

    def top(self, n: int = 10) -> pd.DataFrame:
        """Return the `n` largest communities as a DataFrame, largest first.

        The columns are `community`, `size` and `best_connected`, which lists up to five members
        with the highest degree.

        Args:
            n: The greatest number of communities to return.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> graph = sna.Graph.from_networkx(nx.Graph(["ab", "cd", "de"]))
        >>> sna.components(graph).top(1).to_dict("records")
        [{'community': 1, 'size': 3, 'best_connected': ['d', 'c', 'e']}]
        """
        return super().top(n)

    def _top_rows(self, n: int) -> pd.DataFrame:
        nodes = np.flatnonzero(self.to_series().notna())
        return self._largest_communities(n, nodes, self.values[nodes])

    def _headline_detail(self) -> str:
        community_count = self.to_series().nunique()
        return self._append_modularity(f"{community_count:,} among {super()._headline_detail()}")


@dataclass(frozen=True, eq=False, repr=False)
class Labels(Communities):
    """Communities with labels that the user supplied, which a write does not renumber."""


@dataclass(frozen=True, eq=False, repr=False)
class Hierarchy(Grouping):
    """Nested communities: for each node, its community at every level.

    Attributes:
        keys: The key of each node.
        values: A read-only array with a list of each node's communities, coarsest first. A node
            that has no community has None.
        summary: A JSON-serialisable record of the run.
    """

    _paths: np.ndarray  # This matrix has a row for each node and a column for each level.
    _depths: np.ndarray  # Only the first _depths[i] columns of row i are valid.
    _column_name = "communities"

    def level(self, level: int) -> Communities:
        """Return the communities at one level of the hierarchy.

        A node that has fewer levels gets its finest community.

        Args:
            level: The level, where 0 is the coarsest.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> two_triangles = sna.Graph.from_networkx(nx.barbell_graph(3, 0))
        >>> sna.community_hierarchy(two_triangles).level(0).values.tolist()
        [0, 0, 0, 1, 1, 1]
        """
        node_levels = np.minimum(self._depths - 1, _LEVEL.validate(level))
        values = self._paths[np.arange(len(node_levels)), node_levels]
        if not self._depths.all():
            values = np.where(node_levels < 0, np.array(None), values)
        inherited = self.summary.keys() & {"algorithm", "partial"}
        return Communities(
            self.keys,
            values,
            summary={name: self.summary[name] for name in inherited},
            _contacts=self._contacts,
            _properties=self._properties,
        )

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each node and level.

        The columns are `node`, `level`, `community` and `parent`, which is the enclosing community,
        or −1 at level 0. Any properties that the graph was read with follow.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> two_triangles = sna.Graph.from_networkx(nx.barbell_graph(3, 0))
        >>> sna.community_hierarchy(two_triangles).to_frame().tail(1)
           node  level  community  parent
        5     5      0          1      -1
        """
        import pandas as pd

        nodes, levels = self._memberships()
        columns = {
            "node": pd.Series(self.keys[nodes], dtype=self.keys.dtype),
            "level": levels,
            "community": self._paths[nodes, levels],
            "parent": np.where(levels > 0, self._paths[nodes, levels - 1], -1),
        }
        return self._with_properties(pd.DataFrame(columns), self.keys[nodes])

    def top(self, n: int = 10) -> pd.DataFrame:
        """Return the `n` largest communities of any level as a DataFrame, largest first.

        The columns are those of `Communities.top`, and each community's `level` and `parent`.

        Args:
            n: The greatest number of communities to return.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> two_triangles = sna.Graph.from_networkx(nx.barbell_graph(3, 0))
        >>> sna.community_hierarchy(two_triangles).top(1).to_dict("records")
        [{'community': 0, 'level': 0, 'parent': -1, 'size': 3, 'best_connected': [2, 0, 1]}]
        """
        return super().top(n)

    def _memberships(self) -> tuple[np.ndarray, ...]:
        """Return the node position and the level of each valid cell of `_paths`."""
        return np.nonzero(np.arange(self._paths.shape[1]) < self._depths[:, None])

    def _top_rows(self, n: int) -> pd.DataFrame:
        nodes, levels = self._memberships()
        frame = self._largest_communities(n, nodes, self._paths[nodes, levels])
        by_community = self.to_frame().drop_duplicates("community").set_index("community")
        frame.insert(1, "level", by_community["level"].loc[frame["community"]].to_numpy())
        frame.insert(2, "parent", by_community["parent"].loc[frame["community"]].to_numpy())
        return frame

    def _headline_detail(self) -> str:
        community_count = len(np.unique(self._paths[self._memberships()]))
        levels = counted(self._depths.max(initial=0), "level")
        return self._append_modularity(
            f"{community_count:,} on {levels} among {super()._headline_detail()}"
        )


def build_hierarchy(
    keys: pd.Index, paths: np.ndarray, depths: np.ndarray, **fields: Any
) -> Hierarchy:
    """Build a Hierarchy from the arrays that `level_matrix` describes, and any further fields."""
    lists = np.full(len(keys), None)
    for depth in range(1, paths.shape[1] + 1):
        nodes = np.flatnonzero(depths == depth)
        lists[nodes] = np.fromiter(paths[nodes, :depth].tolist(), object, len(nodes))
    return Hierarchy(keys, lists, paths, depths, **fields)


def level_matrix(result: Grouping) -> tuple[np.ndarray, np.ndarray]:
    """Return the community numbers of a flat or nested result as `(paths, depths)`.

    `paths` has a row for each node and a column for each level. Only the first `depths[i]` columns
    of row i are valid.
    """
    if isinstance(result, Hierarchy):
        return result._paths, result._depths
    has_community = result.to_series().notna().to_numpy()
    paths = np.where(has_community, result.values, -1).astype(np.int64)[:, None]
    return paths, has_community.astype(np.int64)


def with_community_numbers(result: AnyGrouping, paths: np.ndarray) -> AnyGrouping:
    """Return the same communities, renumbered by a matrix like that from `level_matrix`."""
    _, depths = level_matrix(result)
    if isinstance(result, Hierarchy):
        values = build_hierarchy(result.keys, paths, depths).values
        return replace(result, values=values, _paths=paths)
    values = paths[:, 0] if depths.all() else np.where(depths, paths[:, 0], np.array(None))
    return replace(result, values=values)


def with_node_columns(
    result: Result, properties: pd.DataFrame | None, degrees: np.ndarray
) -> Result:
    """Return the result with the node properties and degrees that `to_frame` and `top` use."""
    if isinstance(result, Grouping):
        result = replace(result, _contacts=degrees)
    if isinstance(result, NodeResult):
        result = replace(result, _properties=properties)
    return result
