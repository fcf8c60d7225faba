"""Summarise a database for analysis: its labels, types, keys, weights, locations and times."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Any

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import BusyServerError, ServerMemoryError
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.checks.spelling import read_vocabulary
from neo4j_sna.database.read.identity import geographic_point_predicate, uuid_predicate
from neo4j_sna.database.read.inspection.times import SAMPLE_COLUMNS, TimeSummary, find_times
from neo4j_sna.database.read.key_lookup import carries_uuids
from neo4j_sna.database.read.nodes import count_nodes
from neo4j_sna.database.read.relationships import count_relationships
from neo4j_sna.database.read.selection import MARKER

_SAMPLE_SIZE = (
    1000  # Candidate properties come from a sample, and are then checked on all the data.
)
_MAX_KEY_SIZE = 200
_MAX_RELATIONSHIPS_COUNTED = 2_000_000
_LATITUDES = ("latitude", "lat")
_LONGITUDES = ("longitude", "lon", "lng", "long")


@dataclass(frozen=True)
class LabelSummary:
    """A label's node count, and the properties that could be its key, location or time."""

    name: str
    count: int
    keys: list[str]  # These are present and unique on every node. The likeliest is first.
    locations: list[list[str]]  # Each is a point property, or a latitude and a longitude.
    times: list[TimeSummary]

    def to_options(self) -> dict[str, Any]:
        """Return the options that select these nodes, with the likeliest key if there is one."""
        options: dict[str, Any] = {"labels": [self.name]}
        if self.keys:
            options["key"] = self.keys[0]
        return options


@dataclass(frozen=True)
class LabelJoin:
    """The number of relationships of one type that lead from one label to another."""

    source: str | None  # None stands for nodes with no label.
    target: str | None
    count: int


@dataclass(frozen=True)
class TypeSummary:
    """A relationship type's count, the labels that it joins, and its weights and times."""

    name: str
    count: int
    source: str | None  # `source` and `target` are the labels of the most frequent join.
    target: str | None
    weights: dict[str, int]  # Each usable weight maps to the number of relationships without it.
    joins: list[LabelJoin]  # The most frequent is first.
    times: list[TimeSummary]


def inspect_database(connection: Connection) -> tuple[list[LabelSummary], list[TypeSummary]]:
    """Return summaries of the labels and of the relationship types, the most frequent first."""
    vocabulary = read_vocabulary(connection)
    labels = [_summarise_label(connection, label) for label in sorted(vocabulary["label"])]
    types = [_summarise_type(connection, name) for name in sorted(vocabulary["relationship type"])]
    # An index keeps a label in the vocabulary even if no node has it.
    labels = [summary for summary in labels if summary.count]
    labels.sort(key=lambda summary: -summary.count)
    types.sort(key=lambda summary: -summary.count)
    return labels, types


def without_derived(
    connection: Connection, labels: list[LabelSummary], types: list[TypeSummary]
) -> tuple[list[LabelSummary], list[TypeSummary]]:
    """Return the labels and types that a write did not create, which are the ones to analyse."""

    def is_derived(pattern: str) -> bool:
        query = f"MATCH {pattern} WITH x LIMIT 1 RETURN count(x.{MARKER})"
        return connection.fetch(query, {})[0] > 0

    if MARKER not in read_vocabulary(connection)["property"]:
        return labels, types
    labels = [summary for summary in labels if not is_derived(f"(x:{quote(summary.name)})")]
    types = [summary for summary in types if not is_derived(f"()-[x:{quote(summary.name)}]->()")]
    return labels, types


def _sample_properties(connection: Connection, pattern: str) -> list[dict[str, Any]]:
    """Count the values of each property on a sample of the `x` in `pattern`, without reading them.

    Each row has the property's `name` and four counts: `held` (all its values), `numbers`, `names`
    (integers, UUIDs and short text, which could be keys) and `points` (geographic ones). It
    also has the columns that `find_times` needs.
    """
    sample = f"MATCH {pattern} WITH x LIMIT {_SAMPLE_SIZE}"
    is_uuid = uuid_predicate("value") if carries_uuids(connection) else "false"
    query = f"""
        {sample} UNWIND keys(x) AS name WITH name, x[name] AS value
        RETURN name, count(*) AS held,
            count(CASE WHEN value IS :: INTEGER | FLOAT THEN 1 END) AS numbers,
            count(CASE WHEN value IS :: INTEGER OR {is_uuid} THEN 1
                  WHEN value IS :: STRING AND size(toStringOrNull(value)) <= {_MAX_KEY_SIZE} THEN 1
                  END) AS names,
            count(CASE WHEN {geographic_point_predicate("value")} THEN 1 END) AS points,
            {SAMPLE_COLUMNS}
        ORDER BY name"""
    return connection.read(query, {}, lambda result: result.data())


def _summarise_label(connection: Connection, label: str) -> LabelSummary:
    """Count a label's nodes, and find its possible keys, locations and times."""
    pattern, count = f"(x:{quote(label)})", count_nodes(connection, [label])
    sample = _sample_properties(connection, pattern)
    candidates = [row["name"] for row in sample if row["names"] == min(count, _SAMPLE_SIZE)]
    keys = [name for name in candidates if _count_distinct(connection, pattern, name) == count]
    keys.sort(key=lambda key: (key.lower() != "id", not key.lower().endswith("id"), key != "name"))

    locations = [[row["name"]] for row in sample if row["points"] == row["held"]]
    numeric_names = {
        row["name"].lower(): row["name"] for row in sample if row["numbers"] == row["held"]
    }
    latitudes = [numeric_names[name] for name in _LATITUDES if name in numeric_names]
    longitudes = [numeric_names[name] for name in _LONGITUDES if name in numeric_names]
    locations += [list(pair) for pair in zip(latitudes, longitudes, strict=False)]
    times = find_times(connection, pattern, count, sample)
    return LabelSummary(label, count, keys, locations, times)


def _count_distinct(connection: Connection, pattern: str, name: str) -> int | None:
    """Return the number of a property's distinct values, or None if the server lacks the memory."""
    try:
        return connection.fetch(f"MATCH {pattern} RETURN count(DISTINCT x.{quote(name)})", {})[0]
    except (ServerMemoryError, BusyServerError):
        return None


def _summarise_type(connection: Connection, name: str) -> TypeSummary:
    """Count a type's relationships, and find the labels that they join, weights and times."""
    pattern = f"(a)-[x:{quote(name)}]->(b)"
    count = count_relationships(connection, [name])
    joins = _count_joins(connection, pattern)
    sample = _sample_properties(connection, pattern)
    weights = _find_weights(connection, pattern, count, sample)
    times = find_times(connection, pattern, count, sample)
    if not joins:
        return TypeSummary(name, count, None, None, weights, joins, times)
    return TypeSummary(name, count, joins[0].source, joins[0].target, weights, joins, times)


def _count_joins(connection: Connection, pattern: str) -> list[LabelJoin]:
    """Count the relationships between each pair of labels, and list the most frequent first."""
    rows = connection.read(
        f"MATCH {pattern} WITH a, b LIMIT {_MAX_RELATIONSHIPS_COUNTED} "
        "RETURN labels(a), labels(b), count(*)",
        {},
        lambda result: result.values(),
    )
    counts: Counter[tuple[str | None, str | None]] = Counter()
    for source_labels, target_labels, count in rows:
        for pair in product(source_labels or [None], target_labels or [None]):
            counts[pair] += count
    joins = [LabelJoin(source, target, count) for (source, target), count in counts.items()]
    joins.sort(
        key=lambda join: (
            -join.count,
            join.source != join.target,
            str(join.source),
            str(join.target),
        )
    )
    return joins


def _find_weights(
    connection: Connection, pattern: str, total_count: int, sample: list[dict[str, Any]]
) -> dict[str, int]:
    """Find the properties whose values are all finite, non-negative numbers.

    Returns the number of relationships, out of `total_count`, that lack each one.
    """
    weights = {}
    for candidate in sample:
        if candidate["numbers"] == candidate["held"]:
            value = f"x.{quote(candidate['name'])}"
            present_count, usable_count = connection.fetch(
                f"MATCH {pattern} RETURN count({value}), count(CASE WHEN {value} IS :: "
                f"INTEGER | FLOAT AND {value} >= 0 AND {value} < Infinity THEN 1 END)",
                {},
            )
            if usable_count == present_count:
                weights[candidate["name"]] = total_count - present_count
    return weights
