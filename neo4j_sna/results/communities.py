"""Communities, flat or nested."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.errors import counted
from neo4j_sna.results.base import NodeResult, Result
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd

MEMBERS_SHOWN = 5
_LEVEL = Option("Which level.", at_least=0, kind="integer", name="level", default=0)


@dataclass(frozen=True, eq=False, repr=False)
class Grouping(NodeResult):
    """What communities and a hierarchy share."""

    _contacts: np.ndarray | None = field(default=None, kw_only=True)

    def _largest(self, n: int, rows: np.ndarray, communities: np.ndarray) -> pd.DataFrame:
        """From a row for each membership."""
        import pandas as pd

        places, numbers = pd.factorize(communities, sort=True)
        sizes = np.bincount(places)
        largest = np.argsort(-sizes, kind="stable")[:n]
        contacts = np.zeros(len(self.keys)) if self._contacts is None else self._contacts
        ranked = pd.Series(places, rows).iloc[np.argsort(-contacts[rows], kind="stable")]
        leaders = ranked.groupby(ranked.to_numpy()).head(MEMBERS_SHOWN)
        found = leaders.groupby(leaders.to_numpy()).groups
        members = [self.keys[found[place]].tolist() for place in largest]
        columns = {"community": numbers[largest], "size": sizes[largest], "best_connected": members}
        return pd.DataFrame(columns).infer_objects()

    def _with_modularity(self, text: str) -> str:
        score = self.summary.get("modularity")
        return text if score is None else f"{text}, modularity {score:.3f}"


@dataclass(frozen=True, eq=False, repr=False)
class Communities(Grouping):
    """An integer for each node, counting from 0 in the order of the communities' first keys.

    A node that has no community has None. Labels that were `fixed` are as they were given.
    """

    _column = "community"

    def to_series(self) -> pd.Series:
        """The values, indexed by key."""
        series = super().to_series()
        return series.convert_dtypes() if series.dtype == object else series

    def top(self, n: int = 10) -> pd.DataFrame:
        """The `n` largest: `community`, `size`, and the `best_connected` members by contacts."""
        return super().top(n)

    def _best(self, n: int) -> pd.DataFrame:
        rows = np.flatnonzero(self.to_series().notna())
        return self._largest(n, rows, self.values[rows])

    def _figure(self) -> str:
        return self._with_modularity(f"{self.to_series().nunique():,} among {super()._figure()}")


@dataclass(frozen=True, eq=False, repr=False)
class Labels(Communities):
    """Communities under the user's own labels, which a write does not renumber."""


@dataclass(frozen=True, eq=False, repr=False)
class Hierarchy(Grouping):
    """For each node, a list of its communities, coarsest first; or None if it has no community."""

    _paths: np.ndarray  # a row for each node and a column for each level
    _depths: np.ndarray  # how many of those columns count
    _column = "communities"

    def level(self, level: int) -> Communities:
        """The communities of one level, from 0. A node whose list is shorter has its finest."""
        last = np.minimum(self._depths - 1, _LEVEL.checked(level))
        values = self._paths[np.arange(len(last)), last]
        values = values if self._depths.all() else np.where(last < 0, np.array(None), values)
        summary = {
            name: self.summary[name] for name in self.summary.keys() & {"algorithm", "partial"}
        }
        kept: dict[str, Any] = {"_contacts": self._contacts, "_properties": self._properties}
        return Communities(self.keys, values, summary=summary, **kept)

    def to_frame(self) -> pd.DataFrame:
        """A row for each node and `level`: its `community`, and that one's `parent`, or −1."""
        import pandas as pd

        rows, levels = self._memberships()
        columns = {
            "node": pd.Series(self.keys[rows], dtype=self.keys.dtype),
            "level": levels,
            "community": self._paths[rows, levels],
            "parent": np.where(levels > 0, self._paths[rows, levels - 1], -1),
        }
        return self._with_properties(pd.DataFrame(columns), self.keys[rows])

    def top(self, n: int = 10) -> pd.DataFrame:
        """The `n` largest of any level, as for `Communities`, with their `level` and `parent`."""
        return super().top(n)

    def _memberships(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(np.arange(self._paths.shape[1]) < self._depths[:, None])

    def _best(self, n: int) -> pd.DataFrame:
        rows, levels = self._memberships()
        frame = self._largest(n, rows, self._paths[rows, levels])
        places = self.to_frame().drop_duplicates("community").set_index("community")
        frame.insert(1, "level", places["level"].loc[frame["community"]].to_numpy())
        frame.insert(2, "parent", places["parent"].loc[frame["community"]].to_numpy())
        return frame

    def _figure(self) -> str:
        count, levels = (
            len(np.unique(self._paths[self._memberships()])),
            self._depths.max(initial=0),
        )
        text = f"{count:,} on {counted(levels, 'level')} among {super()._figure()}"
        return self._with_modularity(text)


def build_hierarchy(
    keys: pd.Index, paths: np.ndarray, depths: np.ndarray, **facts: Any
) -> Hierarchy:
    lists = np.full(len(keys), None)
    for depth in range(1, paths.shape[1] + 1):
        rows = np.flatnonzero(depths == depth)
        lists[rows] = np.fromiter(paths[rows, :depth].tolist(), object, len(rows))
    return Hierarchy(keys, lists, paths, depths, **facts)


def level_matrix(result: Grouping) -> tuple[np.ndarray, np.ndarray]:
    """Its numbers, with a column for each level; and how many of those count for each node."""
    if isinstance(result, Hierarchy):
        return result._paths, result._depths
    has_one = result.to_series().notna().to_numpy()
    return np.where(has_one, result.values, -1).astype(np.int64)[:, None], has_one.astype(np.int64)


def with_levels(result: Grouping, paths: np.ndarray) -> Grouping:
    """The same communities, under other numbers."""
    depths = level_matrix(result)[1]
    if isinstance(result, Hierarchy):
        return replace(
            result, values=build_hierarchy(result.keys, paths, depths).values, _paths=paths
        )
    values = paths[:, 0] if depths.all() else np.where(depths, paths[:, 0], np.array(None))
    return replace(result, values=values)


def with_node_columns(
    result: Result, properties: pd.DataFrame | None, contacts: np.ndarray
) -> Result:
    """With what its frames show of the graph's nodes."""
    if isinstance(result, Grouping):
        result = replace(result, _contacts=contacts)
    return replace(result, _properties=properties) if isinstance(result, NodeResult) else result
