"""A column of a report: a result or a property, with a value for each node."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.graph.weights import is_number
from neo4j_sna.report.section import format_value
from neo4j_sna.results import ChosenNodes, Grouping, Marks, Result, Scores

# A score is a number that ranks the nodes. A group is a community, or any text.
ColumnKind = Literal["score", "number", "group", "flag"]
_LARGEST_EXACT_INTEGER = 2**53


@dataclass(frozen=True, eq=False)
class ReportColumn:
    """Values in the order of a graph's keys.

    Attributes:
        values: Numbers, text or booleans, according to `kind`. Its index is the nodes' positions.
        kind: What the values are.
        result_type: The class of the result that they come from, or None for a property.
        lowest_first: Whether a lower score ranks higher.
        algorithm: The name of the algorithm that computed them, if that is known.
    """

    values: pd.Series
    kind: ColumnKind
    result_type: type[Result] | None = None
    lowest_first: bool = False
    algorithm: str | None = None

    @classmethod
    def of(
        cls,
        values: pd.Series,
        result_type: type[Result] | None = None,
        lowest_first: bool = False,
        algorithm: str | None = None,
    ) -> ReportColumn:
        """Return the column for any values. Their kind follows from the result, or their types."""
        values = values.reset_index(drop=True)
        kind = _find_kind(values, result_type)
        if kind == "flag":
            values = values.astype(object).map(lambda value: value == 1, "ignore").eq(True)
        elif kind == "group":
            is_community = result_type is not None and issubclass(result_type, Grouping)
            labels = values.astype(object).map(top_level_label if is_community else _text, "ignore")
            values = labels.where(labels.notna() & (labels != ""), None).astype(object)
        elif pd.api.types.infer_dtype(values) == "integer":
            values = values.astype("Int64")
        else:
            values = values.astype(float).replace([np.inf, -np.inf], np.nan)
        return cls(values, kind, result_type, lowest_first, algorithm)

    @property
    def is_numeric(self) -> bool:
        """Return whether the values are amounts."""
        return self.kind in ("score", "number")

    @property
    def numbers(self) -> np.ndarray:
        """Return numeric values as floats, with NaN where there is none."""
        return np.asarray(self.values.to_numpy(float, na_value=np.nan))

    def comes_from(self, result_type: type[Result]) -> bool:
        """Return whether the values are those of a result of this class."""
        return self.result_type is not None and issubclass(self.result_type, result_type)


def _find_kind(values: pd.Series, result_type: type[Result] | None) -> ColumnKind:
    if result_type and issubclass(result_type, Grouping):
        return "group"
    if result_type and issubclass(result_type, ChosenNodes | Marks):
        return "flag"
    content = pd.api.types.infer_dtype(values)
    if content == "boolean":
        return "group" if values.isna().any() else "flag"
    is_score = result_type is not None and issubclass(result_type, Scores)
    if values.isna().all():
        return "number"
    if content == "integer" and values.dropna().abs().max() < _LARGEST_EXACT_INTEGER:
        return "score" if is_score else "number"
    if content in ("floating", "mixed-integer-float"):
        return "score" if result_type else "number"
    return "group"


def require_numbers(name: str, values: pd.Series) -> None:
    """Raise DataError unless the values can stand for brokerage."""
    if not values.dropna().map(is_number).all():
        raise DataError(
            f"{name!r} is not always a number. Give another for the brokerage (--brokerage)."
        )


def top_level_label(community: object) -> str:
    """Return a community as a string. For a path in a hierarchy, use its coarsest community."""
    return str(community[0] if isinstance(community, list) and community else community)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return format_value(value)
