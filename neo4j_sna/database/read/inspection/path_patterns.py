"""Suggest path patterns that join people, such as who calls whom or who answers whom."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.inspection import candidates, pattern_text
from neo4j_sna.database.read.inspection.density import max_edge_count
from neo4j_sna.database.read.inspection.probing import Probe, Prober
from neo4j_sna.database.read.inspection.schema import LabelSummary, TypeSummary
from neo4j_sna.database.read.inspection.times import TimeSummary, find_common_time
from neo4j_sna.database.read.inspection.walks import Walk, is_one_each

_MAX_PATTERNS = 3
_LABEL_SAMPLE_SIZE = 1000
# A pattern with more matches than this for each relationship of its largest step multiplies them
# at a shared node, and so may join nearly everyone.
_MAX_MATCHES_PER_RELATIONSHIP = 1.5
_MAX_UNDATED_SHARE = 0.1  # `time` leaves out the events without one, so these must be few.


@dataclass(frozen=True)
class PatternSuggestion:
    """A path pattern that is known to join two different people."""

    options: dict[str, Any]  # These are keywords of `Database.project`.
    description: str
    walk: Walk
    match_count: int
    is_exact: bool  # If not, the counts are lower bounds.
    connected_count: int  # The number of people in those matches.
    time: TimeSummary | None  # The events' time, even if the options cannot include it.
    time_reference: str | None


class _Finding(NamedTuple):
    """A walk, its matches, and whether each of those is about one stored event."""

    walk: Walk
    probe: Probe
    is_event_like: bool

    @property
    def is_interaction(self) -> bool:
        """Return whether the names or the counts say that the people do more than share a node."""
        return bool(self.walk.name_evidence) or self.is_event_like

    @property
    def rank(self) -> tuple[Any, ...]:
        """Return a sort key, which is higher for a more meaningful pattern."""
        matches = len(self.probe.paths) * self.probe.scale
        return self.walk.name_evidence, self.is_event_like, -len(self.walk.steps), matches


def suggest_patterns(
    connection: Connection, labels: list[LabelSummary], types: list[TypeSummary]
) -> list[PatternSuggestion]:
    """Return a few patterns of two to four steps that join people, the best first."""
    links = candidates.list_links(labels, types)
    people = candidates.find_people(labels, links)
    if not people or all(link.source == link.target for link in links):
        return []
    other_labels = {
        label.name: _read_other_labels(connection, label.name)
        for label in candidates.choose_end_labels(people)
    }
    label_by_name = {label.name: label for label in labels}
    prober = Prober(connection)
    findings: list[_Finding] = []
    for walk in candidates.list_walks(people, labels, links, other_labels):
        if walk.is_symmetric and any(finding.is_interaction for finding in findings):
            continue  # It could not be chosen.
        if finding := _verify(prober, walk, label_by_name[walk.labels[0]]):
            findings.append(finding)
    type_by_name = {summary.name: summary for summary in types}
    return [_suggest(finding, label_by_name, type_by_name) for finding in _choose(findings)]


def _read_other_labels(connection: Connection, label: str) -> set[str]:
    """Return the labels that a sample of the people have, since no walk may pass through one."""
    query = (
        f"MATCH (n:{quote(label)}) WITH n LIMIT {_LABEL_SAMPLE_SIZE} "
        "UNWIND labels(n) AS name RETURN collect(DISTINCT name)"
    )
    return set(connection.fetch(query, {})[0])


def _verify(prober: Prober, walk: Walk, people: LabelSummary) -> _Finding | None:
    """Follow a walk, and return None if it joins nobody, nearly everybody or only neighbours."""
    if len(walk.steps) == 2 and _only_shares_a_neighbour(prober, walk):
        return None
    probe = prober.follow(walk)
    if probe.paths.empty:
        return None
    most_matches = _MAX_MATCHES_PER_RELATIONSHIP * walk.largest_link_size
    is_event_like = len(probe.paths) * probe.scale <= most_matches and not walk.is_symmetric
    if not is_event_like:
        ends = _end_ids(walk, probe)
        pair_count = len(pd.DataFrame(np.sort(ends, axis=1)).drop_duplicates())
        member_count = len(np.unique(ends)) if probe.is_complete else people.count
        if pair_count * probe.scale > max_edge_count(member_count):
            return None
    return _Finding(walk, probe, is_event_like)


def _only_shares_a_neighbour(prober: Prober, walk: Walk) -> bool:
    """Return whether the middle of two steps is a group, with no single sender or owner."""
    steps_from_middle = (walk.steps[0].reverse(), walk.steps[1])
    return not any(is_one_each(prober.mean_degree(step), 1) for step in steps_from_middle)


def _end_ids(walk: Walk, probe: Probe) -> np.ndarray:
    return probe.paths[["node0", f"node{len(walk.steps)}"]].to_numpy()


def _choose(findings: list[_Finding]) -> list[_Finding]:
    """Return the best findings. People who only share something are a last resort."""
    interactions = [finding for finding in findings if finding.is_interaction]
    chosen: list[_Finding] = []
    seen = np.empty(0, np.uint64)
    for finding in sorted(interactions or findings, key=lambda one: one.rank, reverse=True):
        # Where nodes have several labels, several walks find the same relationships.
        step_ids = np.sort(finding.probe.paths.filter(like="step").to_numpy(), axis=1)
        hashes = pd.util.hash_pandas_object(pd.DataFrame(step_ids), index=False).to_numpy()
        if np.isin(hashes, seen).mean() < 0.5:
            chosen.append(finding)
            seen = np.concatenate([seen, hashes])
        if len(chosen) == _MAX_PATTERNS:
            break
    return chosen


def _suggest(
    finding: _Finding, labels: dict[str, LabelSummary], types: dict[str, TypeSummary]
) -> PatternSuggestion:
    """Return the options that read a finding's pattern, with the events' time if it is usable."""
    walk, probe, _ = finding
    place, time, is_usable = _find_event_time(finding, labels, types)
    reference = pattern_text.format_time_reference(time.name) if time else None
    options = labels[walk.labels[0]].to_options()
    options["pattern"] = pattern_text.format_pattern(walk, place)
    if time and reference and is_usable:
        options |= time.to_options(reference)
    options["aggregation"] = "count"
    return PatternSuggestion(
        options,
        pattern_text.describe_walk(walk),
        walk,
        match_count=len(probe.paths),
        is_exact=probe.is_complete,
        connected_count=len(np.unique(_end_ids(walk, probe))),
        time=time,
        time_reference=reference,
    )


def _find_event_time(
    finding: _Finding, labels: dict[str, LabelSummary], types: dict[str, TypeSummary]
) -> tuple[tuple[str, int] | None, TimeSummary | None, bool]:
    """Return where the events' time is, that time, and whether a command can safely include it."""
    walk, probe, _ = finding
    found = []
    for kind, position in walk.event_places({name: label.count for name, label in labels.items()}):
        holders: list[LabelSummary] | list[TypeSummary] = [labels[walk.labels[position]]]
        if kind == "step":
            holders = [types[name] for name in walk.steps[position].link.types]
        time = find_common_time([holder.times for holder in holders])
        if time is None:
            continue
        event_count = sum(holder.count for holder in holders)
        if probe.is_complete:
            event_count = probe.paths[f"{kind}{position}"].nunique()
        is_usable = not time.is_ambiguous and time.missing <= _MAX_UNDATED_SHARE * event_count
        found.append(((kind, position), time, is_usable))
    return max(found, key=lambda entry: entry[2]) if found else (None, None, False)
