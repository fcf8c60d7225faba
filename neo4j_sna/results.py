"""What the algorithms return: frozen values, and a summary of how they came about."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """`summary` is ready for JSON: options, time, convergence, quality and warnings."""

    summary: dict[str, Any] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """The result as a table: one row of figures, unless it has rows of its own."""
        import pandas as pd

        return pd.DataFrame([{k: v for k, v in vars(self).items() if k != "summary"}])

    def __repr__(self) -> str:
        heading = f"{type(self).__name__} from {self.summary.get('algorithm')}"
        return f"{heading}\n{self.to_frame().to_string(index=False, max_rows=10)}"


@dataclass(frozen=True, eq=False, repr=False)
class NodeResult(Result):
    """A value for each of `keys`: the kind of result that can be written back."""

    keys: pd.Index
    values: np.ndarray
    _properties: pd.DataFrame | None = field(default=None, kw_only=True)  # by key
    _column: ClassVar[str]

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def to_series(self) -> pd.Series:
        """The values, indexed by key."""
        import pandas as pd

        return pd.Series(self.values, index=self.keys.copy(), name=self._column, copy=True)

    def to_frame(self) -> pd.DataFrame:
        frame = self.to_series().reset_index()
        if self.keys.inferred_type == "mixed-integer-float":
            frame.isetitem(0, self.keys.to_series(frame.index))  # as floats, two could be one
        return self._with_properties(frame, self.keys)

    def _with_properties(self, frame: pd.DataFrame, keys: Any) -> pd.DataFrame:
        """One whose name is taken gets a number, as in `score_2`."""
        if self._properties is not None:
            rows = self._properties.iloc[self._properties.index.get_indexer(keys)]
            for name, column in rows.items():
                taken = {*frame, *rows} - ({name} - set(frame))
                frame[free_name(name, taken)] = column.set_axis(frame.index)
        return frame


@dataclass(frozen=True, eq=False, repr=False)
class Scores(NodeResult):
    """A float for each node."""

    _column = "score"


@dataclass(frozen=True, eq=False, repr=False)
class Communities(NodeResult):
    """An integer for each node, counting from 0 in the order of the communities' first keys."""

    _column = "community"


@dataclass(frozen=True, eq=False, repr=False)
class Seeds(NodeResult):
    """True or false for each node. The first i + 1 seeds reach `cumulative_spread[i]` nodes."""

    _chosen: tuple[Any, ...]
    _cumulative_spread: tuple[float, ...]
    _column = "is_seed"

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


@dataclass(frozen=True, eq=False, repr=False)
class Spread(Result):
    """How many nodes a cascade reaches on average, seeds included."""

    mean: float
    standard_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Edges(Result):
    """Suggested edges, the best first. `actual` is NaN where it was not verified."""

    _sources: pd.Index
    _targets: pd.Index
    _estimates: np.ndarray
    _actuals: np.ndarray

    def to_frame(self) -> pd.DataFrame:
        """`source`, `target`, `estimate` and `actual`."""
        import pandas as pd

        ends = {"source": self._sources, "target": self._targets}
        return pd.DataFrame({**ends, "estimate": self._estimates, "actual": self._actuals})


@dataclass(frozen=True, eq=False, repr=False)
class Quality(Result):
    """The six measures of a partition; None where one is undefined."""

    modularity: float
    conductance: float | None
    community_count: int
    mean_internal_km: float | None
    mean_external_km: float | None
    spatial_modularity: float | None


def carrying(result: Result, properties: pd.DataFrame) -> Result:
    """With the nodes' properties, for its frame to show."""
    return replace(result, _properties=properties) if isinstance(result, NodeResult) else result


def free_name(name: str, taken: set[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 2))
    return next(free for free in numbered if free not in taken) if name in taken else name
