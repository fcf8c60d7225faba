"""A column of weights becomes finite numbers from 0 up, or is refused."""

from __future__ import annotations

import reprlib
from decimal import Decimal
from numbers import Real

import numpy as np

from neo4j_sna.errors import DataError, counted, suggest
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import RawGraph


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def as_column(values: list) -> np.ndarray:
    """Floats if all the values are numbers, else the objects: '1' must not pass for 1."""
    if set(map(type, values)) <= {int, float}:
        return np.fromiter(values, dtype=np.float64, count=len(values))
    return np.fromiter(values, dtype=object, count=len(values))


def checked_weights(raw: RawGraph, name: str, default: float | None) -> np.ndarray:
    if name not in raw.weights:
        raise DataError(f"There is no weight {name!r}. {suggest(name, raw.weights)}")
    column = raw.weights[name]

    def refuse(faulty: np.ndarray, fault: str, way_out: str) -> None:
        if not faulty.any():
            return
        first = int(faulty.argmax())
        value = (
            "the one" if column[first] is None else reprlib.repr(column[first : first + 1].item())
        )
        source, target = (key_at(raw.keys, end[first]) for end in (raw.sources, raw.targets))
        raise DataError(
            f"Weight {name!r} is {fault} on {faulty.sum():,} of {counted(len(column), raw.noun)}, "
            f"such as {value} between {source!r} and {target!r}. {way_out}."
        )

    if column.dtype.kind not in "fiu":
        column = column.astype(object)
        missing = np.equal(column, np.array(None))
        foreign = ~missing & ~np.vectorize(is_number, otypes=[bool])(column)
        is_text = foreign.any() and isinstance(column[foreign.argmax()], str)
        fault = "text" if is_text else "not a number"
        refuse(foreign, fault, f"{raw.conversion_hint}, or choose another weight")
        if default is None:
            way_out = "Set default_weight (--default-weight), or fill it in"
            check = "Check its name: `neo4j-sna inspect` lists the weights. " * bool(missing.all())
            refuse(missing, "missing", check + way_out)
        column = np.where(missing, default or 0.0, column)
    weights = column.astype(np.float64, copy=False)
    way_out = "A weight is a strength from 0 up: correct it, or remove it and set default_weight"
    refuse(~np.isfinite(weights), "NaN or infinite", way_out)
    refuse(weights < 0, "negative", way_out)
    return weights
