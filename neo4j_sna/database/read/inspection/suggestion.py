"""Suggest the graph that an analyst would choose: people first, with edges that reach most."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.inspection.density import max_edge_count
from neo4j_sna.database.read.inspection.naming import StepRole, guess_role, names_people
from neo4j_sna.database.read.inspection.path_patterns import PatternSuggestion, suggest_patterns
from neo4j_sna.database.read.inspection.schema import LabelSummary, TypeSummary
from neo4j_sna.database.read.inspection.times import TimeSummary, find_common_time

_EVENT_LABEL = re.compile("(?i)(order|basket|cart|invoice|transaction|session|event|meeting)s?$")
_USUAL_WEIGHTS = ("weight", "strength", "count")
_MAX_CANDIDATES = 12  # Evaluating each one costs a pass over its relationships.
_MIN_MEMBERS_TO_CHECK = 5  # With fewer members, a projection of any density is accepted.
_MIN_CONNECTED_SHARE = 0.1


@dataclass(frozen=True)
class Suggestion:
    """A graph to analyse, with the options that select it and a description for the user."""

    options: dict[str, Any]  # These are keywords of `Database.project`.
    reason: str
    rank: tuple[Any, ...] = ()  # The suggestion with the highest rank is chosen.
    connected_count: int = 0  # How many nodes have an edge, if the graph has one label.
    time: TimeSummary | None = None  # The options do not include it, unless they have a pattern.
    patterns: tuple[PatternSuggestion, ...] = ()  # If the options have a pattern, it is the first.


class _CandidateJoin(NamedTuple):
    """The `relationship_count` relationships of one type that lead from one label to another."""

    relationship_type: TypeSummary
    source: LabelSummary
    target: LabelSummary
    relationship_count: int


class _DegreeHistogram(NamedTuple):
    """Each positive degree that occurs, in ascending order, and how many nodes have it."""

    degrees: np.ndarray
    counts: np.ndarray


def suggest_graph(
    connection: Connection, labels: list[LabelSummary], types: list[TypeSummary]
) -> Suggestion:
    """Return the best graph to start with. `types` has at least one, the most frequent first.

    It carries the path patterns that join people. The best of them takes its place if no
    relationships or shared nodes join the people well.
    """
    suggestion = _suggest_from_types(connection, labels, types)
    patterns = tuple(suggest_patterns(connection, labels, types))
    if patterns and _is_better(patterns[0], suggestion, labels):
        best = patterns[0]
        return Suggestion(best.options, best.description, time=best.time, patterns=patterns)
    return replace(suggestion, time=_find_time(suggestion, labels, types), patterns=patterns)


def _is_better(
    pattern: PatternSuggestion, suggestion: Suggestion, labels: list[LabelSummary]
) -> bool:
    """Return whether a pattern is a better start than the best graph without one."""
    options = suggestion.options
    if len(options.get("labels", [])) != 1:
        return True
    label = next(label for label in labels if [label.name] == options["labels"])
    if not _is_people(label) and options["labels"] != pattern.options["labels"]:
        return True
    type_name = options["types"][0]
    is_in_pattern = any(type_name in step.link.types for step in pattern.walk.steps)
    if "via" in options and is_in_pattern and guess_role(type_name) is StepRole.RECEIPT:
        return True  # `via` would join the recipients of a message, and leave out its sender.
    reaches_few = suggestion.connected_count < _MIN_CONNECTED_SHARE * label.count
    return reaches_few and pattern.connected_count > suggestion.connected_count


def _find_time(
    suggestion: Suggestion, labels: list[LabelSummary], types: list[TypeSummary]
) -> TimeSummary | None:
    """Return the time of a graph's relationships or, failing that, of its shared nodes."""
    options = suggestion.options
    time = find_common_time([one.times for one in types if one.name in options["types"]])
    if time is None and "via" in options:
        return find_common_time([one.times for one in labels if one.name == options["via"]])
    return time


def _suggest_from_types(
    connection: Connection, labels: list[LabelSummary], types: list[TypeSummary]
) -> Suggestion:
    """Return the best graph that needs no pattern.

    The candidates are the relationships within one label, and the one-mode projections of the
    relationships between two labels. If none is usable, the two-mode graph is suggested.
    """
    label_by_name = {label.name: label for label in labels}
    candidates = [
        _CandidateJoin(summary, label_by_name[join.source], label_by_name[join.target], join.count)
        for summary in types
        for join in summary.joins
        if join.source in label_by_name and join.target in label_by_name
    ]
    if not candidates:
        return Suggestion({"types": [types[0].name]}, f"nodes tied by {types[0].name}")
    candidates.sort(key=_priority, reverse=True)
    suggestions = []
    for candidate in candidates[:_MAX_CANDIDATES]:
        if candidate.source is candidate.target:
            series = _numbered_series(candidate.relationship_type, candidate.source, types)
            suggestions.append(_suggest_direct(connection, candidate.source, series))
        else:
            suggestions += _suggest_projections(connection, candidate)
    if not suggestions:
        return _suggest_two_mode(candidates[0])
    return max(suggestions, key=lambda suggestion: suggestion.rank)


def _is_people(label: LabelSummary) -> bool:
    return names_people(label.name)


def _priority(candidate: _CandidateJoin) -> tuple[int, int]:
    """Return the sort key: how many of the two ends are people, then the relationship count."""
    people_ends = _is_people(candidate.source) + _is_people(candidate.target)
    return people_ends, candidate.relationship_count


def _rank(label: LabelSummary, connected_count: int, preference: float) -> tuple[Any, ...]:
    """Return a suggestion's sort key, in which earlier entries matter more and higher is better.

    `connected_count` of the label's nodes have an edge. `preference` scales that count, to favour
    direct relationships over projections.
    """
    return (
        connected_count >= _MIN_CONNECTED_SHARE * label.count,
        _is_people(label),
        not _EVENT_LABEL.search(label.name),
        connected_count * preference,
        label.count,
    )


def _numbered_series(
    relationship_type: TypeSummary, label: LabelSummary, types: list[TypeSummary]
) -> list[TypeSummary]:
    """Return the types within a label whose names differ from this type's only in their digits.

    Such types, as for each book or year, stand for one kind of relationship.
    """
    stem = re.sub(r"\d+", "", relationship_type.name)
    return [
        other
        for other in sorted(types, key=lambda other: other.name)
        if re.sub(r"\d+", "", other.name) == stem
        and any(join.source == join.target == label.name for join in other.joins)
    ]


def _suggest_direct(
    connection: Connection, label: LabelSummary, types: list[TypeSummary]
) -> Suggestion:
    """Suggest the graph of the relationships of these types between the nodes of one label."""
    type_names = [summary.name for summary in types]
    label_filter = label_expression([label.name])
    query = (
        f"MATCH (n{label_filter}) "
        f"WHERE EXISTS {{ (n)-[{label_expression(type_names)}]-(m{label_filter}) WHERE m <> n }} "
        "RETURN count(n)"
    )
    connected_count = connection.fetch(query, {})[0]
    options = {**label.to_options(), "types": type_names}
    for weight in _USUAL_WEIGHTS:
        if all(summary.weights.get(weight) == 0 for summary in types):  # It is never missing.
            options["weight"] = weight
            break
    reason = (
        f"{label.name} nodes tied by {', '.join(type_names)} "
        f"({connected_count:,} of {label.count:,})"
    )
    return Suggestion(options, reason, _rank(label, connected_count, preference=3), connected_count)


def _suggest_projections(connection: Connection, candidate: _CandidateJoin) -> Iterator[Suggestion]:
    """Yield the usable one-mode projections onto the source label and onto the target label."""
    type_name, source, target = candidate.relationship_type.name, candidate.source, candidate.target
    source_degrees = _read_degree_histogram(connection, type_name, source, target)
    target_degrees = _read_degree_histogram(connection, type_name, target, source)
    onto_source = _suggest_projection(
        type_name, source, target, source_degrees, target_degrees, preference=1.0
    )
    onto_target = _suggest_projection(
        type_name, target, source, target_degrees, source_degrees, preference=0.5
    )
    yield from filter(None, [onto_source, onto_target])


def _suggest_projection(
    type_name: str,
    member_label: LabelSummary,
    group_label: LabelSummary,
    members: _DegreeHistogram,
    groups: _DegreeHistogram,
    preference: float,
) -> Suggestion | None:
    """Suggest the graph of members that share a group, or return None if it would be of no use.

    The largest groups are left out if they would make the graph too dense.
    """
    member_count = int(members.counts.sum())
    is_tiny = member_count < _MIN_MEMBERS_TO_CHECK
    sizes, counts = groups
    max_edges = max_edge_count(member_count)
    size_fits = (np.cumsum(counts * sizes * (sizes - 1.0) / 2) <= max_edges) | is_tiny
    connected_count = min(member_count, int((sizes * counts)[size_fits & (sizes > 1)].sum()))
    # If everyone is in one group, such as a country, there are only cliques and no brokers.
    has_brokers = members.counts[members.degrees > 1].sum() >= 0.05 * member_count or is_tiny
    keeps_enough = size_fits.all() or connected_count >= member_count / 2
    if not (has_brokers and connected_count and keeps_enough):
        return None
    options = {**member_label.to_options(), "types": [type_name], "via": group_label.name}
    reason = f"{member_label.name} nodes tied by sharing a {group_label.name} through {type_name}"
    if not size_fits.all():
        options["max_group_size"] = int(sizes[size_fits].max())
        reason += ", without the groups so large that they would tie nearly everyone"
    rank = _rank(member_label, connected_count, preference)
    return Suggestion(options, reason, rank, connected_count)


def _read_degree_histogram(
    connection: Connection, type_name: str, label: LabelSummary, other: LabelSummary
) -> _DegreeHistogram:
    """Count the nodes of `label` by their number of distinct neighbours with the label `other`."""
    rows = connection.read(
        f"MATCH (n{label_expression([label.name])}) WITH COUNT {{ "
        f"MATCH (n)-[{label_expression([type_name])}]-(m{label_expression([other.name])}) "
        "RETURN DISTINCT m } AS partners "
        "WHERE partners > 0 RETURN partners, count(*) ORDER BY partners",
        {},
        lambda result: result.values(),
    )
    degrees, counts = np.array(rows, np.int64).reshape(-1, 2).T
    return _DegreeHistogram(degrees, counts)


def _suggest_two_mode(candidate: _CandidateJoin) -> Suggestion:
    """Suggest the graph that has the nodes of both labels."""
    type_name, labels = candidate.relationship_type.name, [candidate.source, candidate.target]
    names = [label.name for label in labels]
    options: dict[str, Any] = {"labels": names, "types": [type_name]}
    if all(label.keys for label in labels):
        options["key"] = {label.name: label.keys[0] for label in labels}
    return Suggestion(options, f"{' and '.join(names)} nodes together, tied by {type_name}")
