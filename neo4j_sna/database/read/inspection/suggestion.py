"""Choose the graph that a person would: people first, and ties that reach most of them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.inspection.schema import LabelSummary, TypeSummary

_PEOPLE = re.compile(
    "(?i)(person|people|user|author|actor|artist|character|member|customer|client|employee|staff"
    "|student|player|account|officer|researcher|contributor|developer|friend|contact|individual)s?$"
)
_EVENTS = re.compile("(?i)(order|basket|cart|invoice|transaction|session|event|meeting)s?$")
_USUAL_WEIGHTS = ("weight", "strength", "count")
_MOST_JOINS = 12  # each that is judged costs a pass over its relationships
# Beyond these, shared things tie so many that the ties say little, and brokerage is slow.
_MOST_DENSITY, _MOST_CONTACTS, _FEW = 0.25, 200, 5


@dataclass(frozen=True)
class Suggestion:
    options: dict[str, Any]  # as `project` takes them
    reason: str
    rank: tuple[Any, ...] = ()


def suggest_graph(
    connection: Connection, labels: list[LabelSummary], types: list[TypeSummary]
) -> Suggestion:
    facts = {label.name: label for label in labels}
    joins = [
        (kind, facts[join.source], facts[join.target], join.count)
        for kind in types
        for join in kind.joins
        if join.source in facts and join.target in facts
    ]
    joins.sort(key=lambda j: (-_is_people(j[1]) - _is_people(j[2]), -j[3]))
    if not joins:
        return Suggestion({"types": [types[0].name]}, f"nodes tied by {types[0].name}")
    found = []
    for kind, source, target, _ in joins[:_MOST_JOINS]:
        if source is target:
            found.append(_direct(connection, source, _series_of(kind, source, types)))
        else:
            found += _through_things(connection, kind, source, target)
    best = max(found, key=lambda suggestion: suggestion.rank, default=None)
    return best or _two_mode(*joins[0][:3])


def _is_people(label: LabelSummary) -> bool:
    return bool(_PEOPLE.search(label.name))


def _nodes(label: LabelSummary) -> dict[str, Any]:
    return {"labels": [label.name], **({"key": label.keys[0]} if label.keys else {})}


def _rank(label: LabelSummary, tied: int, worth: float) -> tuple[Any, ...]:
    return (
        tied >= 0.1 * label.count,
        _is_people(label),
        not _EVENTS.search(label.name),
        tied * worth,
        label.count,
    )


def _series_of(
    kind: TypeSummary, label: LabelSummary, types: list[TypeSummary]
) -> list[TypeSummary]:
    """Types that differ only in a number, as for each book or year, are one kind of tie."""
    stem = re.sub(r"\d+", "", kind.name)
    return [
        other
        for other in sorted(types, key=lambda other: other.name)
        if re.sub(r"\d+", "", other.name) == stem
        and any(join.source == join.target == label.name for join in other.joins)
    ]


def _direct(connection: Connection, label: LabelSummary, kinds: list[TypeSummary]) -> Suggestion:
    names, own = [kind.name for kind in kinds], label_expression([label.name])
    tied = connection.fetch(
        f"MATCH (n{own}) WHERE EXISTS {{ (n)-[{label_expression(names)}]-(m{own}) WHERE m <> n }} "
        "RETURN count(n)",
        {},
    )[0]
    options = {**_nodes(label), "types": names}
    for weight in (w for w in _USUAL_WEIGHTS if all(k.weights.get(w) == 0 for k in kinds)):
        options.setdefault("weight", weight)
    reason = f"{label.name} nodes tied by {', '.join(names)} ({tied:,} of {label.count:,})"
    return Suggestion(options, reason, _rank(label, tied, 3))


def _through_things(
    connection: Connection, kind: TypeSummary, source: LabelSummary, target: LabelSummary
) -> Iterator[Suggestion]:
    at_source, at_target = (
        _partner_counts(connection, kind.name, *ends)
        for ends in ((source, target), (target, source))
    )
    for label, thing, things_each, groups, worth in (
        (source, target, at_source, at_target, 1.0),
        (target, source, at_target, at_source, 0.5),
    ):
        members, (sizes, counts) = int(things_each[1].sum()), groups
        allowed = members * min(_MOST_DENSITY * (members - 1), _MOST_CONTACTS) / 2
        fits = (np.cumsum(counts * sizes * (sizes - 1.0) / 2) <= allowed) | (members < _FEW)
        tied = min(members, int((sizes * counts)[fits & (sizes > 1)].sum()))
        # If everyone has one thing, such as a country, there are only cliques and no brokers.
        has_brokers = things_each[1][things_each[0] > 1].sum() >= 0.05 * members or members < _FEW
        if not (has_brokers and tied and (fits.all() or tied >= members / 2)):
            continue
        options = {**_nodes(label), "types": [kind.name], "via": thing.name}
        reason = f"{label.name} nodes tied by sharing a {thing.name} through {kind.name}"
        if not fits.all():
            options["max_group_size"] = int(sizes[fits].max())
            reason += ", without the groups so large that they would tie nearly everyone"
        yield Suggestion(options, reason, _rank(label, tied, worth))


def _partner_counts(
    connection: Connection, kind: str, label: LabelSummary, other: LabelSummary
) -> np.ndarray:
    """Two rows: each number of partners from 1 up that occurs, and how many nodes have it."""
    rows = connection.read(
        f"MATCH (n{label_expression([label.name])}) WITH COUNT {{ "
        f"MATCH (n)-[{label_expression([kind])}]-(m{label_expression([other.name])}) "
        "RETURN DISTINCT m } AS partners "
        "WHERE partners > 0 RETURN partners, count(*) ORDER BY partners",
        {},
        lambda result: result.values(),
    )
    return np.array(rows, np.int64).reshape(-1, 2).T


def _two_mode(kind: TypeSummary, *ends: LabelSummary) -> Suggestion:
    names = [label.name for label in ends]
    options: dict[str, Any] = {"labels": names, "types": [kind.name]}
    if all(label.keys for label in ends):
        options["key"] = {label.name: label.keys[0] for label in ends}
    return Suggestion(options, f"{' and '.join(names)} nodes together, tied by {kind.name}")
