"""What all results share, and those with a value for each node."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import numpy as np

from neo4j_sna.errors import DataError, counted, suggest
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd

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
        return joined(frame, self._properties, keys)

    def _figure(self) -> str:
        return counted(len(self.keys), "node")


def joined(frame: pd.DataFrame, by_key: pd.DataFrame | None, keys: Any) -> pd.DataFrame:
    if by_key is None:
        return frame
    rows = by_key.iloc[by_key.index.get_indexer(keys)]
    return frame.join(rename_clashing_columns(rows, set(frame)).set_axis(frame.index))


def rename_clashing_columns(frame: pd.DataFrame, taken: set[str]) -> pd.DataFrame:
    """A column whose name is taken gets a number, as in `score_2`."""
    return frame.rename(columns={name: unique_name(name, {*taken, *frame}) for name in taken})


def unique_name(name: str, taken: set[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 2))
    return next(free for free in numbered if free not in taken) if name in taken else name
