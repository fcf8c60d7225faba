"""Values by key, from an algorithm or from elsewhere, checked against a graph's nodes."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph.keys import key_at, positions
from neo4j_sna.results import (
    Grouping,
    Hierarchy,
    Labels,
    NodeResult,
    Suggestions,
    Values,
    values_with_none,
)

ByKey: TypeAlias = NodeResult | Mapping[Any, Any] | pd.Series

TYPE_NAMES = {float: "floats", int: "integers", bool: "booleans", str: "text", list: "lists"}
_KINDS = ((bool | np.bool_, bool), (Integral, int), (Real, float), (str, str))


def as_results(keys: pd.Index, given: Mapping[str, ByKey]) -> dict[str, NodeResult]:
    if not isinstance(given, Mapping) or not given:
        raise OptionError("Give the results by name, such as {'community': result}.")
    return {name: as_result(keys, name, values) for name, values in given.items()}


def as_result(keys: pd.Index, name: str, given: ByKey) -> NodeResult:
    if isinstance(given, NodeResult):
        return given
    if isinstance(given, Suggestions):
        raise OptionError(
            f"{name!r} holds pairs, which are no node's value. To store them as relationships: "
            f"db.write(graph, {{}}, relationships={{{name!r}: …}})"
        )
    if not isinstance(given, Mapping | pd.Series):
        raise OptionError(
            f"The value for {name!r} is a {type(given).__name__}. It must be an algorithm's "
            "scores, communities or seeds, or a dict or a Series with a value for each key, "
            "as in {'rank': {'Ada': 0.4, 'Bo': 0.6}}."
        )
    if not len(given) and len(keys):
        raise DataError(f"{name!r} holds no value at all. Check how it was computed.")
    rows = _rows(keys, name, list(given.keys()))
    values = np.fromiter(
        given.values() if isinstance(given, Mapping) else given, object, len(given)
    )
    order = np.argsort(rows)
    return Values(keys[rows[order]], unify_types(keys[rows[order]], name, values[order]))


def result_rows(keys: pd.Index, result: NodeResult) -> np.ndarray:
    return key_rows(keys, result.keys)


def key_rows(keys: pd.Index, wanted: pd.Index) -> np.ndarray:
    """Where a result's nodes stand in the graph."""
    if wanted is keys:
        return np.arange(len(keys))
    rows = keys.get_indexer(wanted := pd.Index(wanted, tupleize_cols=False))
    if (rows < 0).any():
        raise DataError(
            f"A result holds {counted((rows < 0).sum(), 'node')} that the graph lacks, such as "
            f"{key_at(wanted, rows.argmin())!r}. Use it with the graph it was computed on."
        )
    return rows


def value_type(result: NodeResult) -> type | None:
    """The Python type of its values; None if they come from elsewhere and are all gaps."""
    if isinstance(result, Grouping) and not isinstance(result, Labels):
        return list if isinstance(result, Hierarchy) else int
    first = next((row for row, value in enumerate(result.values) if value is not None), None)
    return None if first is None else type(result.values.item(first))


def align_result(keys: pd.Index, result: NodeResult) -> pd.Series:
    """A value for each of `keys`. Gaps do not turn integers into floats."""
    values, kind = np.full(len(keys), None), value_type(result)
    values[result_rows(keys, result)] = values_with_none(result)
    column = pd.Series(values, keys.copy(), object)
    nullable: dict[Any, str] = {int: "Int64", bool: "boolean", float: "float64", str: "str"}
    if kind is list:
        return column
    return column.astype(nullable.get(kind, object) if column.hasnans else kind or object)


def _rows(keys: pd.Index, name: str, wanted: list[Any]) -> np.ndarray:
    rows = positions(keys, wanted)
    if (unknown := rows < 0).any():
        raise DataError(
            f"{name!r} has {counted(int(unknown.sum()), 'key')} that the graph lacks, such as "
            f"{reprlib.repr(wanted[unknown.argmax()])}. Index the values by the graph's keys, "
            f"which are like {reprlib.repr(keys[:3].tolist())}, and leave other nodes out."
        )
    if (repeated := pd.Index(rows).duplicated()).any():
        raise DataError(
            f"{name!r} has more than one value for {wanted[repeated.argmax()]!r}. Keep one."
        )
    return rows


def unify_types(keys: pd.Index, name: str, values: np.ndarray) -> np.ndarray:
    """Integers among floats become floats, since NetworkX often gives a plain 0."""
    held = np.flatnonzero(pd.notna(values))

    def refuse(faulty: np.ndarray, fault: str, way_out: str) -> None:
        if faulty.any():
            row = held[faulty.argmax()]
            raise DataError(
                f"{name!r} holds {fault} on {counted(faulty.sum(), 'node')}, such as "
                f"{reprlib.repr(values[row])} on {key_at(keys, row)!r}. {way_out}"
            )

    kind_of = {
        own: next((kind for base, kind in _KINDS if issubclass(own, base)), None)
        for own in set(map(type, values[held]))
    }
    kinds = pd.Series([kind_of[type(value)] for value in values[held]], dtype=object)
    refuse(kinds.isna().to_numpy(), "neither a number, a boolean nor text", "Convert those.")
    if float in kind_of.values():
        kinds = kinds.mask(kinds.isin([int]), pd.Series([float] * len(kinds)))
    kind = kinds.value_counts().index[0] if len(held) else float
    if len(others := kinds[~kinds.isin([kind])]):
        fault = f"{TYPE_NAMES[others.iloc[0]]} among {TYPE_NAMES[kind]}"
        refuse(
            kinds.isin(others[:1]).to_numpy(), fault, "Convert those, or give None for no value."
        )
    if kind in (int, float):
        largest = 2**63 - 1 if kind is int else np.finfo(float).max.item()
        refuse(abs(values[held]) > largest, "too large a number", "Scale it, or give None.")
    plain = np.full(len(values), None)
    plain[held] = [*map(str.__str__ if kind is str else kind, values[held])]
    return plain if kind is str or len(held) < len(values) else plain.astype(kind)
