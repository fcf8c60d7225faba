"""The words with which a report opens: which data it shows, and the main findings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.algorithms.chance.random_graphs import draw_random_graph
from neo4j_sna.algorithms.community.modularity.measures import louvain
from neo4j_sna.algorithms.community.partition import modularity
from neo4j_sna.database.read.identity import DatabaseOrigin
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import counted, join_with_and
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import origin_of
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.report.findings import CONTACTS, Findings, SourceFile
from neo4j_sna.report.section import Words, format_value, list_in_words
from neo4j_sna.results import Description, KeyPlayers, Result, Seeds, Stability
from neo4j_sna.results.spread_text import describe_spread
from neo4j_sna.runtime.notices import running_silently

_NAMES_LISTED = 3
_SCORES_MENTIONED = 2
_MAX_EDGES_SHUFFLED = 2_000_000
_CLEAR_MODULARITY_GAIN = 0.05
_SECRET = re.compile("pass|pwd|secret|token|auth", re.IGNORECASE)


def describe_data(graph: Graph, file: SourceFile | None) -> str:
    """Return the sentences that say where a graph comes from, and its filters and dates."""
    summary, origin = graph.summary, origin_of(graph)
    ties = counted(graph.edge_count, "directed tie" if graph.directed else "tie")
    sentences = [f"This page shows {counted(graph.node_count, 'node')} and {ties}"]
    shape = file.shape if file else Shape()
    if isinstance(origin, DatabaseOrigin):
        sentences = [f"{sentences[0]} from Neo4j.", *_describe_selection(origin.selection)]
        shape = origin.selection.shape
    else:
        sentences[0] += f" from {file.name}." if file else "."
    if graph.hops is not None:
        centres = counted(len(graph.centres or ()), "chosen node")
        sentences.append(
            f"It covers only the nodes within {counted(graph.hops, 'hop')} of {centres}."
        )
    sentences += _describe_pruning(shape)
    if summary.get("event_count"):
        first, last, since, until = (
            _format_time(summary[end]) for end in ("first_time", "last_time", "since", "until")
        )
        events = f"The ties stand for {counted(summary['event_count'], 'event')}"
        sentences.append(f"{events}, from {first} to {last}.")
        limits = [
            text
            for text, end in ((f"on or after {since}", since), (f"before {until}", until))
            if end
        ]
        if limits:
            sentences.append(f"Only events {' and '.join(limits)} were read.")
    return " ".join(sentences)


def _format_time(time: object) -> str:
    """Return a time without its hours, which a reader rarely needs, or "" for None."""
    return "" if time is None else str(time).partition("T")[0]


def _describe_selection(selection: Selection) -> Iterator[str]:
    nodes = f"the {' and '.join(selection.labels)} nodes" if selection.labels else "all nodes"
    if selection.where:
        nodes += f" for which {selection.where}"
    ties = f"their {join_with_and(selection.types) or 'stored'} relationships"
    if selection.cypher:
        ties = f"the rows of the query {selection.cypher}"
    elif selection.pattern:
        ties = f"the matches of {selection.pattern}"
    if selection.edge_where:
        ties += f" for which {selection.edge_where}"
    yield f"They are {nodes}, joined by {ties}."
    values = [
        f"${name} is {format_value(str(value))}"
        for name, value in selection.parameters.items()
        if not _SECRET.search(name)
    ]
    if values:
        yield f"Here, {join_with_and(values)}."


def _describe_pruning(shape: Shape) -> Iterator[str]:
    if shape.via:
        limit = shape.max_group_size
        size = f" that has at most {counted(limit, 'member')}" if limit else ""
        yield f"Two nodes have a tie if they share a {shape.via}{size}."
    if shape.min_weight is not None:
        yield f"Ties with a weight below {shape.min_weight:g} are left out."
    if shape.largest_component:
        yield "Only the largest connected part is included."
    elif not shape.isolated:
        yield "Nodes without a tie are left out."


def list_findings(
    findings: Findings, description: Description | None, group_columns: Sequence[str]
) -> list[Words]:
    """Return the main findings. `description` is None if the graph is not a whole one."""
    if not findings.graph.edge_count or findings.is_a_neighbourhood:
        return []
    sentences = list(_describe_leaders(findings))
    sentences += [[_describe_groups(findings, name)] for name in group_columns]
    for name, column in findings.columns.items():
        if (column.comes_from(Seeds) or column.comes_from(KeyPlayers)) and column.values.any():
            sentences.append(_describe_chosen_nodes(findings, name))
    for result in findings.results.values():
        if "conclusion" in result.summary:
            sentences.append([_name_subject(result) + result.summary["conclusion"]])
    if description:
        sentences.append([_describe_connectedness(findings, description)])
    return sentences


def _describe_chosen_nodes(findings: Findings, name: str) -> Words:
    """Return the sentence about some seeds or key players."""
    rows, result = findings.chosen_rows(name), findings.results.get(name)
    names = list_in_words(map(findings.link, rows[:_NAMES_LISTED]))
    joint = ", including " if len(rows) > _NAMES_LISTED else ": "
    if findings.columns[name].comes_from(KeyPlayers):
        players = counted(len(rows), "key player")
        return [f"The network would suffer most from losing {players}{joint}", *names, "."]
    words = [f"To spread a message, start with {counted(len(rows), 'seed')}{joint}", *names, "."]
    if result is not None and "spread" in result.summary:
        words.append(f" {describe_spread(result.summary)}")
    return words


def _name_subject(result: Result) -> str:
    """Return the words that say what a test's conclusion is about, if it does not say so itself."""
    if isinstance(result, Stability):
        return f"Stability of {result.summary['measure']}: "
    groups = result.summary.get("options", {}).get("groups", "<")
    return "" if groups.startswith("<") else f"By {groups}: "


def _describe_leaders(findings: Findings) -> Iterator[Words]:
    brokerage = findings.roles.get(Role.BROKERAGE)
    others = [
        name
        for name, column in findings.columns.items()
        if column.kind == "score" and name != brokerage and not column.comes_from(Stability)
    ]
    if brokerage or len(others) > 1:
        others.remove(CONTACTS)
    for name in filter(None, [brokerage, *others[:_SCORES_MENTIONED]]):
        column, rows = findings.columns[name], findings.ranked(name)
        # A node that ties with the first one left out does not lead.
        cutoff = column.numbers[rows[min(_NAMES_LISTED, len(rows) - 1)]]
        leaders = [row for row in rows[:_NAMES_LISTED] if column.numbers[row] != cutoff]
        if not leaders:
            continue
        names = list_in_words(map(findings.link, leaders))
        verb = "is" if len(leaders) == 1 else "are"
        if name == brokerage:
            subject = "broker, who stands" if len(leaders) == 1 else "brokers, who stand"
            ending = ". This is measured within two hops." if findings.has_local_brokerage else "."
            yield [f"The strongest {subject} most often between others, {verb} ", *names, ending]
        else:
            end = "lowest" if column.lowest_first else "highest"
            yield [f"The {end} by {findings.describe_column(name)} {verb} ", *names, "."]


def _describe_groups(findings: Findings, name: str) -> str:
    """Return how many groups there are, and how much they keep to themselves beside chance."""
    adjacency, codes = structure(findings.graph).adjacency, pd.factorize(findings.people[name])[0]
    sizes, noun = np.bincount(codes[codes >= 0]), findings.describe_groups(name)
    ends = codes[adjacency.sources()], codes[adjacency.indices]
    is_grouped = (ends[0] >= 0) & (ends[1] >= 0)
    count = int(np.count_nonzero(sizes > 1))
    if count < 2 or not is_grouped.any():
        return f"The network does not divide into several {noun}."
    inside = np.mean(ends[0][is_grouped] == ends[1][is_grouped])
    sentence = f"There are {count:,} {noun}"
    if count < len(sizes):
        sentence += " with two or more members"
    if ungrouped := int(np.count_nonzero(codes < 0)):
        sentence += f", which leave out {counted(ungrouped, 'node')}. Among their members,"
    else:
        sentence += ", and"
    sentence += f" {inside:.0%} of the ties stay inside one."
    if noun != "communities":
        chance = (sizes * (sizes - 1.0)).sum() / (sizes.sum() * (sizes.sum() - 1.0))
        return f"{sentence} If the groups were drawn by lot, {chance:.0%} would."
    if codes.min() >= 0 and _is_like_chance(findings.graph, codes):
        sentence += " A random network has communities as clear as these, so they may mean little."
    return sentence


def _is_like_chance(graph: Graph, codes: np.ndarray) -> bool:
    """Return whether Louvain does about as well in one random graph with the same degrees."""
    if graph.hops is not None or graph.edge_count > _MAX_EDGES_SHUFFLED:
        return False
    with running_silently():
        by_chance = louvain(draw_random_graph(graph, 0, 0)[0], refine=False).summary["modularity"]
    return bool(modularity(structure(graph).adjacency, codes) < by_chance + _CLEAR_MODULARITY_GAIN)


def _describe_connectedness(findings: Findings, description: Description) -> str:
    node_count, share = findings.graph.node_count, description.largest_component_share or 0
    reach = "All the nodes are connected"
    if description.component_count > 1:
        reach = f"The largest connected part has {round(share * node_count):,} of the nodes"
    distance = f"{description.mean_distance or 0:,.1f}"
    sentence = f"{reach}, and the shortest paths between them have {distance} hops on average."
    if isolated := int((findings.people[CONTACTS] == 0).sum()):
        sentence += f" {counted(isolated, 'node')} {'has' if isolated == 1 else 'have'} no tie."
    return sentence
