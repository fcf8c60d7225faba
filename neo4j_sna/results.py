"""What the algorithms return: frozen values, and a summary of how they came about."""

from __future__ import annotations

import html
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import numpy as np

from neo4j_sna.errors import DataError, counted, suggest
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd

MEMBERS_SHOWN = 5
_ROW_COUNT = Option("How many rows.", at_least=0, kind="integer", name="n", default=10)


class _NoValueError(DataError, KeyError):
    __str__ = DataError.__str__  # KeyError would put the sentence in quotes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """`summary` is ready for JSON: options, time, convergence, quality and warnings."""

    summary: dict[str, Any] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """The result as a table: one row of figures, unless it has rows of its own."""
        import pandas as pd

        return pd.DataFrame([{k: v for k, v in vars(self).items() if k != "summary"}])

    def top(self, n: int = 10) -> pd.DataFrame:
        """The best `n` rows, the best first."""
        return self._best(_ROW_COUNT.checked(n)).reset_index(drop=True)

    def _best(self, n: int) -> pd.DataFrame:
        return self.to_frame().head(n)

    def _figure(self) -> str:
        return ""

    def _headline(self) -> str:
        algorithm, figure = self.summary.get("algorithm"), self._figure()
        return (
            type(self).__name__
            + f" from {algorithm}" * bool(algorithm)
            + f": {figure}" * bool(figure)
        )

    def __repr__(self) -> str:
        rows = self.top()
        return self._headline() + f"\n{rows.to_string(index=False)}" * bool(len(rows))

    def _repr_html_(self) -> str:
        return f"<p><b>{html.escape(self._headline())}</b></p>\n{self.top().to_html(index=False)}"


@dataclass(frozen=True, eq=False, repr=False)
class NodeResult(Result):
    """A value for each of `keys`, as in `result["Ada"]`: the kind that can be written back."""

    keys: pd.Index
    values: np.ndarray
    _properties: pd.DataFrame | None = field(default=None, kw_only=True)  # by key
    _column: ClassVar[str]

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __iter__(self) -> NoReturn:  # or Python would take 0, 1, 2… for keys, and walk those
        raise TypeError("A result is no list. Use its .to_dict(), .to_series() or .top(n).")

    def __contains__(self, key: Any) -> bool:
        return key in self.keys

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice | list):
            raise TypeError("A result takes one key. For more, use .top(n) or .to_series().")
        if key not in self.keys:
            texts = [own for own in self.keys[:100_000] if isinstance(own, str)]
            hint = suggest(key, texts) if isinstance(key, str) and texts else ""
            raise _NoValueError(
                f"This result has no node {key!r}. "
                + (
                    hint
                    if hint.startswith("Did")
                    else f"Its keys are like {self.keys[:3].tolist()}."
                )
            )
        return self.values.item(self.keys.get_loc(key))

    def to_dict(self) -> dict[Any, Any]:
        """The values by key, as NetworkX gives them."""
        return dict(zip(self.keys.tolist(), self.values.tolist(), strict=True))

    def to_series(self) -> pd.Series:
        """The values, indexed by key."""
        import pandas as pd

        return pd.Series(self.values, index=self.keys.copy(), name=self._column, copy=True)

    def to_frame(self) -> pd.DataFrame:
        """A row for each node: its key, its value, and the properties that the graph carries."""
        frame = self.to_series().reset_index()
        if self.keys.inferred_type == "mixed-integer-float":
            frame.isetitem(0, self.keys.to_series(frame.index))  # as floats, two could be one
        return self._with_properties(frame, self.keys)

    def _with_properties(self, frame: pd.DataFrame, keys: Any) -> pd.DataFrame:
        return _joined(frame, self._properties, keys)

    def _figure(self) -> str:
        return counted(len(self.keys), "node")


@dataclass(frozen=True, eq=False, repr=False)
class Scores(NodeResult):
    """A number for each node: an integer for a count, else a float, and NaN for no value."""

    _parts: pd.DataFrame | None = field(default=None, kw_only=True)  # further columns, by key
    _has_gaps: bool = field(default=False, kw_only=True)  # otherwise a NaN is a fault
    _lowest_first: bool = field(default=False, kw_only=True)
    _column = "score"

    def _with_properties(self, frame: pd.DataFrame, keys: Any) -> pd.DataFrame:
        return super()._with_properties(_joined(frame, self._parts, keys), keys)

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
class Communities(NodeResult):
    """An integer for each node, counting from 0 in the order of the communities' first keys."""

    _contacts: np.ndarray | None = field(default=None, kw_only=True)
    _column = "community"

    def top(self, n: int = 10) -> pd.DataFrame:
        """The `n` largest: `community`, `size`, and the `best_connected` members by contacts."""
        return super().top(n)

    def _best(self, n: int) -> pd.DataFrame:
        import pandas as pd

        numbers, sizes = np.unique(self.values, return_counts=True)
        largest = np.argsort(-sizes, kind="stable")[:n]
        contacts = np.zeros(len(self.keys)) if self._contacts is None else self._contacts
        ranked = pd.Series(self.values).iloc[np.argsort(-contacts, kind="stable")]
        leaders = ranked.groupby(ranked).head(MEMBERS_SHOWN)
        rows = leaders.groupby(leaders).groups
        members = [self.keys[rows[number]].tolist() for number in numbers[largest]]
        columns = {"community": numbers[largest], "size": sizes[largest], "best_connected": members}
        return pd.DataFrame(columns)

    def _figure(self) -> str:
        text = f"{len(np.unique(self.values)):,} among {super()._figure()}"
        score = self.summary.get("modularity")
        return text if score is None else f"{text}, modularity {score:.3f}"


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
        frame = clear_of(frame, {"spread"}).assign(spread=self.cumulative_spread)
        return frame.head(n)

    def _figure(self) -> str:
        reach = self._cumulative_spread[-1]
        return f"{len(self._chosen):,}, expected to reach {reach:,.1f} of {super()._figure()}"


@dataclass(frozen=True, eq=False, repr=False)
class Values(NodeResult):
    """Values from elsewhere, all of one type. Objects are text, or include None for no value."""

    _column = "value"


@dataclass(frozen=True, eq=False, repr=False)
class Spread(Result):
    """How many nodes a cascade reaches on average, seeds included."""

    mean: float
    standard_error: float

    def _figure(self) -> str:
        return f"{self.mean:,.1f} nodes reached"


@dataclass(frozen=True, eq=False, repr=False)
class EdgeResult(Result):
    """A row for each of some pairs of nodes, the best first."""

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
class Edges(EdgeResult):
    """Suggested edges, with an `estimate` and an `actual`, which is NaN unless it was verified."""

    def _figure(self) -> str:
        return f"{len(self._sources):,} suggested"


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


def with_gaps(result: NodeResult) -> np.ndarray:
    """Its values. If a node has none, they are objects, and that one is None."""
    if isinstance(result, Scores) and result._has_gaps and (gaps := np.isnan(result.values)).any():
        return np.where(gaps, np.array(None), result.values)
    return result.values


def is_best_when_low(result: Result) -> bool:
    return isinstance(result, Scores) and result._lowest_first


def _joined(frame: pd.DataFrame, by_key: pd.DataFrame | None, keys: Any) -> pd.DataFrame:
    if by_key is None:
        return frame
    rows = by_key.iloc[by_key.index.get_indexer(keys)]
    return frame.join(clear_of(rows, set(frame)).set_axis(frame.index))


def carrying(result: Result, properties: pd.DataFrame | None, contacts: np.ndarray) -> Result:
    """With what its frames show of the graph's nodes."""
    if isinstance(result, Communities):
        result = replace(result, _contacts=contacts)
    return replace(result, _properties=properties) if isinstance(result, NodeResult) else result


def clear_of(frame: pd.DataFrame, taken: set[str]) -> pd.DataFrame:
    """A column whose name is taken gets a number, as in `score_2`."""
    return frame.rename(columns={name: free_name(name, {*taken, *frame}) for name in taken})


def free_name(name: str, taken: set[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 2))
    return next(free for free in numbered if free not in taken) if name in taken else name
