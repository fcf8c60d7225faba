"""What a database holds that an analysis could use: labels, types, keys, weights and locations."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Any

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import ServerMemoryError
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.checks.spelling import read_vocabulary
from neo4j_sna.database.read.identity import is_geographic
from neo4j_sna.database.read.nodes import count_nodes
from neo4j_sna.database.read.relationships import count_relationships
from neo4j_sna.database.read.selection import MARKER

_SAMPLE = 1000  # candidates come from a sample, and are then checked on everything
_LONGEST_KEY, _MOST_COUNTED = 200, 2_000_000
_LATITUDES, _LONGITUDES = ("latitude", "lat"), ("longitude", "lon", "lng", "long")


@dataclass(frozen=True)
class LabelSummary:
    name: str
    count: int
    keys: list[str]  # present and unique on every node; the likeliest first
    locations: list[list[str]]


@dataclass(frozen=True)
class Join:
    source: str | None  # None for nodes with no label
    target: str | None
    count: int


@dataclass(frozen=True)
class TypeSummary:
    name: str
    count: int
    source: str | None  # the usual labels of its ends
    target: str | None
    weights: dict[str, int]  # each usable weight, with the number of relationships that lack it
    joins: list[Join]  # the commonest first


def inspect_database(connection: Connection) -> tuple[list[LabelSummary], list[TypeSummary]]:
    """Labels and relationship types, the most frequent first."""
    known = read_vocabulary(connection)
    labels = [_label_facts(connection, label) for label in sorted(known["label"])]
    types = [_type_facts(connection, name) for name in sorted(known["relationship type"])]
    labels = [facts for facts in labels if facts.count]  # an index alone keeps a label listed
    return sorted(labels, key=lambda f: -f.count), sorted(types, key=lambda f: -f.count)


def without_derived(
    connection: Connection, labels: list[LabelSummary], types: list[TypeSummary]
) -> tuple[list[LabelSummary], list[TypeSummary]]:
    """Stored results are no graph to start with."""

    def is_marked(pattern: str) -> bool:
        return (
            connection.fetch(f"MATCH {pattern} WITH x LIMIT 1 RETURN count(x.{MARKER})", {})[0] > 0
        )

    if MARKER not in read_vocabulary(connection)["property"]:
        return labels, types
    labels = [facts for facts in labels if not is_marked(f"(x:{quote(facts.name)})")]
    return labels, [facts for facts in types if not is_marked(f"()-[x:{quote(facts.name)}]->()")]


def _sampled_properties(connection: Connection, pattern: str) -> list[dict[str, Any]]:
    """For each property of `x`, how often it is of each kind. No value travels."""
    query = f"""
        MATCH {pattern} WITH x LIMIT {_SAMPLE} UNWIND keys(x) AS name WITH name, x[name] AS value
        RETURN name, count(*) AS held,
            count(CASE WHEN value IS :: INTEGER | FLOAT THEN 1 END) AS numbers,
            count(CASE WHEN value IS :: INTEGER THEN 1
                  WHEN value IS :: STRING AND size(toStringOrNull(value)) <= {_LONGEST_KEY} THEN 1
                  END) AS names,
            count(CASE WHEN {is_geographic("value")} THEN 1 END) AS points
        ORDER BY name"""
    return connection.read(query, {}, lambda result: result.data())


def _label_facts(connection: Connection, label: str) -> LabelSummary:
    pattern, count = f"(x:{quote(label)})", count_nodes(connection, [label])
    sample = _sampled_properties(connection, pattern)
    candidates = [p["name"] for p in sample if p["names"] == min(count, _SAMPLE)]
    keys = [name for name in candidates if _distinct(connection, pattern, name) == count]
    keys.sort(key=lambda key: (key.lower() != "id", not key.lower().endswith("id"), key != "name"))

    locations = [[p["name"]] for p in sample if p["points"] == p["held"]]
    numbers = {p["name"].lower(): p["name"] for p in sample if p["numbers"] == p["held"]}
    latitudes = [numbers[name] for name in _LATITUDES if name in numbers]
    longitudes = [numbers[name] for name in _LONGITUDES if name in numbers]
    locations += [list(pair) for pair in zip(latitudes, longitudes, strict=False)]
    return LabelSummary(label, count, keys, locations)


def _distinct(connection: Connection, pattern: str, name: str) -> int | None:
    try:
        return connection.fetch(f"MATCH {pattern} RETURN count(DISTINCT x.{quote(name)})", {})[0]
    except ServerMemoryError:
        return None


def _type_facts(connection: Connection, name: str) -> TypeSummary:
    pattern, count = f"(a)-[x:{quote(name)}]->(b)", count_relationships(connection, [name])
    ends: Counter[tuple[str | None, str | None]] = Counter()
    for sources, targets, seen in connection.read(
        f"MATCH {pattern} WITH a, b LIMIT {_MOST_COUNTED} RETURN labels(a), labels(b), count(*)",
        {},
        lambda result: result.values(),
    ):
        ends.update(dict.fromkeys(product(sources or [None], targets or [None]), seen))
    joins = [Join(*pair, seen) for pair, seen in ends.items()]
    joins.sort(key=lambda j: (-j.count, j.source != j.target, str(j.source), str(j.target)))
    weights = {}
    for candidate in _sampled_properties(connection, pattern):
        if candidate["numbers"] == candidate["held"]:
            value = f"x.{quote(candidate['name'])}"
            held, usable = connection.fetch(
                f"MATCH {pattern} RETURN count({value}), count(CASE WHEN {value} IS :: "
                f"INTEGER | FLOAT AND {value} >= 0 AND {value} < Infinity THEN 1 END)",
                {},
            )
            if usable == held:
                weights[candidate["name"]] = count - held
    source, target = (joins[0].source, joins[0].target) if joins else (None, None)
    return TypeSummary(name, count, source, target, weights, joins)
