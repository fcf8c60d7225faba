"""Validation of edge weights, which must be finite, non-negative numbers."""

from __future__ import annotations

import re
import reprlib
from decimal import Decimal
from numbers import Real

import numpy as np

from neo4j_sna.errors import DataError, counted, suggest
from neo4j_sna.graph.raw import RawGraph

NEGATIVE_WEIGHT_ADVICE = "To drop such ties, give min_weight (--min-weight)"
_LENGTH_WORDS = {"distance", "dist", "km", "kilometres", "kilometers", "miles", "cost", "costs"}


def is_number(value: object) -> bool:
    """Return whether a value is a real number. Booleans do not count."""
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def as_column(values: list) -> np.ndarray:
    """Return a float array if every value is an int or a float, and otherwise an object array.

    NumPy's own conversion would silently accept the string '1' as the number 1.
    """
    if set(map(type, values)) <= {int, float}:
        return np.fromiter(values, dtype=np.float64, count=len(values))
    return np.fromiter(values, dtype=object, count=len(values))


def checked_weights(raw: RawGraph, name: str, default: float | None) -> np.ndarray:
    """Return the named weight column as floats, with `default` in place of missing values.

    Raise DataError if a weight is not a finite, non-negative number, or is missing with no default.
    """
    if name not in raw.weights:
        raise DataError(f"There is no weight {name!r}. {suggest(name, raw.weights)}")
    column = raw.weights[name]

    def raise_if_any(is_invalid: np.ndarray, problem: str, advice: str) -> None:
        """Raise DataError, naming the first such edge, if the mask selects any."""
        if not is_invalid.any():
            return
        first = int(is_invalid.argmax())
        value = column.item(first)
        example = "the one" if value is None else reprlib.repr(value)
        raise DataError(
            f"Weight {name!r} is {problem} on {is_invalid.sum():,} of "
            f"{counted(len(column), raw.noun)}, such as {example} {raw.describe_row(first)}. "
            f"{advice}."
        )

    if column.dtype.kind not in "fiu":
        column = column.astype(object)
        is_missing = np.equal(column, np.array(None))
        is_non_numeric = ~is_missing & ~np.vectorize(is_number, otypes=[bool])(column)
        is_text = is_non_numeric.any() and isinstance(column[is_non_numeric.argmax()], str)
        problem = "text" if is_text else "not a number"
        raise_if_any(is_non_numeric, problem, f"{raw.conversion_hint}, or choose another weight")
        if default is None:
            advice = "Set default_weight (--default-weight), or fill it in"
            if is_missing.all():
                advice = f"Check its name: `neo4j-sna inspect` lists the weights. {advice}"
            raise_if_any(is_missing, "missing", advice)
        column = np.where(is_missing, default or 0.0, column)
    weights = column.astype(np.float64, copy=False)
    advice = "A weight is a strength from 0 up: correct it, or remove it and set default_weight"
    raise_if_any(~np.isfinite(weights), "NaN or infinite", advice)
    if not raw.has_signed_weights:
        raise_if_any(weights < 0, "negative", f"{advice}. {NEGATIVE_WEIGHT_ADVICE}")
    return weights


def looks_like_length(name: str | None) -> bool:
    """Return whether a weight's name suggests that a larger value means a weaker tie.

    >>> [looks_like_length(name) for name in ("km", "c.travelCost", "district")]
    [True, True, False]
    """
    words = re.findall("[A-Z]?[a-z]+|[A-Z]+", name or "")
    return any(word.lower() in _LENGTH_WORDS for word in words)
