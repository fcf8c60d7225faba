"""What each section of a page says and shows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from neo4j_sna.algorithms.cohesion.overview import describe
from neo4j_sna.algorithms.community.partition import modularity
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.errors import counted
from neo4j_sna.graph import structure
from neo4j_sna.graph.graph import unweighted
from neo4j_sna.report.charts import MOST_COMMUNITIES, MOST_POINTS, Charts
from neo4j_sna.report.findings import ROLES, Findings
from neo4j_sna.report.network import MOST_NODES, WIDE
from neo4j_sna.report.style import PALETTE, shown
from neo4j_sna.results import Description, Edges

_MOST_ROWS = 100


@dataclass(frozen=True)
class Section:
    name: str
    heading: str
    note: str
    chart: Any = None
    table: pd.DataFrame | None = None
    is_wide: bool = False


def sections_of(findings: Findings, charts: Charts) -> list[Section]:
    if findings.is_a_neighbourhood:
        return list(_neighbourhood(findings, charts))
    parts = _chosen, _network, _brokers, _other_scores, _communities, _seeds, _weak_points
    sections = [section for part in parts for section in part(findings, charts)]
    return sections + [_suggestions(findings, *each) for each in enumerate(findings.suggestions)]


def vital_figures(findings: Findings) -> dict[str, str]:
    graph, people = findings.graph, findings.people
    figures = {"nodes": f"{graph.node_count:,}", "ties": f"{graph.edge_count:,}"}
    if findings.is_a_neighbourhood:  # the other figures would pass for the whole graph's
        return figures
    if graph.node_count:
        figures["contacts each, on average"] = f"{people['contacts'].mean():,.1f}"
        figures |= _whole_graph(describe(unweighted(graph)))
    if findings.has("community"):
        numbers = pd.factorize(people["community"])[0]
        sizes = np.bincount(numbers[numbers >= 0])
        alone = int((sizes == 1).sum())
        figures["communities" + f", and {alone:,} on their own" * bool(alone)] = (
            f"{len(sizes) - alone:,}"
        )
        if numbers.min() >= 0:
            score = modularity(structure(graph).adjacency._replace(weights=None), numbers)
            figures["modularity, unweighted"] = f"{score:.3f}"
    return figures


def _whole_graph(found: Description) -> dict[str, str]:
    about, at_least = ("", "") if found.summary["exact"] else ("≈ ", "≥ ")
    rows = [
        ("density: the share of pairs that are tied", found.density, "{:.3g}"),
        ("in the largest connected part", found.largest_component_share, "{:.0%}"),
        ("connected parts", found.component_count, "{:,}"),
        ("mean distance in the largest, in hops", found.mean_distance, about + "{:,.1f}"),
        ("diameter: the longest of those", found.diameter, at_least + "{:,}"),
        ("transitivity: friends' friends who are friends", found.transitivity, "{:.0%}"),
        ("mean clustering: the same, node by node", found.mean_clustering, "{:.0%}"),
        ("assortativity: above 0, hubs keep to hubs", found.degree_assortativity, "{:.2f}"),
        ("centralisation: 1 for a star", found.degree_centralisation, "{:.2g}"),
    ]
    return {name: form.format(value) for name, value, form in rows if value is not None}


def _listing(people: pd.DataFrame) -> pd.DataFrame:
    order = [c for c in ("name", "hops", ROLES[0], "contacts", *ROLES[1:]) if c in people]
    people = people[order + [column for column in people if column not in order]]
    return people.head(_MOST_ROWS).rename(columns={"is_seed": "seed"})


def _key_to(charts: Charts) -> str:
    subject = "Colour shows community, and size" if charts.colours else "Size"
    return f"{subject} shows {charts.sized_by}."


def _network(findings: Findings, charts: Charts) -> Iterator[Section]:
    if not findings.graph.node_count:
        return
    figure, omission, is_of_groups = charts.network.whole()
    if is_of_groups:
        yield Section("network", "The network of communities", omission, figure, is_wide=True)
        return
    note = _key_to(charts)
    if not omission and (alone := int((findings.people["contacts"] == 0).sum())):
        note += f" Along the bottom: {counted(alone, 'node')} with no tie."
    note += f" {omission} Point at a dot for its figures, and drag to zoom."
    yield Section("network", "The network", note, figure, is_wide=True)


def _chosen(findings: Findings, charts: Charts) -> Iterator[Section]:
    for number, row in enumerate(findings.chosen, start=1):
        person = findings.people.iloc[row]
        facts = [counted(person["contacts"], "contact")]
        facts += [f"{role} {own}" for role in ROLES[:2] if (own := shown(person.get(role)))]
        figure, omission, _ = charts.surroundings(row, is_wide=True)
        note = f"{', '.join(facts)}. Here are the contacts and the ties among them. {omission}"
        name, heading = "around" + f"-{number}" * (number > 1), f"Around {shown(person['name'])}"
        yield Section(name, heading, f"{note} {_key_to(charts)}", figure, is_wide=True)


def _neighbourhood(findings: Findings, charts: Charts) -> Iterator[Section]:
    adjacency, _, extent, *_ = structure(findings.graph)
    assert extent is not None
    matrix = as_matrix(adjacency._replace(weights=None))
    hops = dijkstra(matrix, indices=extent.centres, min_only=True).clip(0, extent.hops).astype(int)
    # The outermost nodes have contacts beyond it.
    people = findings.people.drop(columns="contacts").assign(hops=hops)
    network = replace(charts.network, people=people)
    note = _key_to(charts)
    if not charts.colours:
        colours = dict(zip("012", [PALETTE[1], PALETTE[0], PALETTE[10]], strict=True))
        network = replace(network, groups=people["hops"].map(str), colours=colours, legend="hops")
        note = f"Colour shows hops. {note}"
    rows = network.by_size(np.arange(len(people)))
    rows = rows[np.argsort(hops[rows], kind="stable")]
    omission = f"These are the nearest {MOST_NODES:,} nodes." * (len(rows) > MOST_NODES)
    figure, omission, _ = network.part(rows[:MOST_NODES], WIDE, extent.centres.tolist(), omission)
    note = f"{note.replace('contacts', 'contacts in the picture')} A centre has a ring. {omission}"
    yield Section("around", f"Within {counted(extent.hops, 'hop')}", note, figure, is_wide=True)
    note = "The nearest first." + f" These are {_MOST_ROWS} of them." * (len(rows) > _MOST_ROWS)
    yield Section("nodes", "Who is there", note, table=_listing(people.iloc[rows]))


def _other_scores(findings: Findings, charts: Charts) -> Iterator[Section]:
    for number, (column, is_low) in enumerate(findings.other_scores.items(), start=1):
        ranked = findings.people.dropna(subset=column)
        ranked = ranked.sort_values(column, ascending=is_low, kind="stable").head(_MOST_ROWS)
        table = ranked[["name", column, "contacts", *["community"] * findings.has("community")]]
        yield Section(
            f"score-{number}",
            f"{'Lowest' if is_low else 'Highest'} by {column}",
            "Click a heading to sort.",
            table=table,
        )


def _weak_points(findings: Findings, charts: Charts) -> Iterator[Section]:
    for number, result in enumerate(findings.weak_points, start=1):
        table = result.top(_MOST_ROWS)
        ends = table.columns.intersection(["node", "source", "target"])
        table = table[[*ends, "cut_off"]].assign(**{e: findings.names_of(table[e]) for e in ends})
        heading = f"{'Nodes' if 'node' in ends else 'Ties'} whose loss would split the graph"
        note = f"There are {result.summary['count']:,}. Each would cut off so many nodes."
        yield Section(f"weak-{number}", heading, note, table=table)


def _brokers(findings: Findings, charts: Charts) -> Iterator[Section]:
    if not findings.has("brokerage"):
        return
    ranked = findings.people.dropna(subset="brokerage")
    ranked = ranked.sort_values("brokerage", ascending=False, kind="stable")
    note = "Others go through them to reach each other. Scroll, or click a heading to sort."
    yield Section("brokers", "Top brokers", note, table=_listing(ranked))
    top = ranked.iloc[0]
    if top["contacts"] and not findings.chosen:
        figure, omission, _ = charts.surroundings(ranked.index[0], is_wide=False)
        note = f"The top broker's contacts and the ties among them. {omission}"
        yield Section("around", f"Around {shown(top['name'])}", note, figure)
    note = "High dots broker more than their contacts explain. Zeros are left out."
    if len(ranked) > MOST_POINTS:
        note += f" The top {MOST_POINTS // 4:,} are all shown, and the rest sampled."
    yield Section("trend", "Brokerage against contacts", note, charts.brokerage_by_contacts())


def _communities(findings: Findings, charts: Charts) -> Iterator[Section]:
    if count := len(charts.sizes):
        note = "A community has the same colour throughout this page."
        if count > MOST_COMMUNITIES:
            note += f" These are the largest {MOST_COMMUNITIES} of {count:,}."
        yield Section("sizes", "Community sizes", note, charts.community_sizes())
    if count > 1:
        note = "How many ties join each two of the largest communities."
        yield Section(
            "between", "Ties between communities", note, charts.ties_between_communities()
        )
    locations = structure(findings.graph).locations
    if locations is not None and (located := np.count_nonzero(~np.isnan(locations[:, 0]))):
        note = "Each dot is a node, coloured by community. Drag to zoom."
        if located > 2 * MOST_POINTS:
            note += f" This is a sample of {2 * MOST_POINTS:,} from {located:,}."
        yield Section("map", "On the map", note, charts.places(locations), is_wide=True)


def _seeds(findings: Findings, charts: Charts) -> Iterator[Section]:
    if findings.has("is_seed") and findings.people["is_seed"].any():
        seeds = findings.people[findings.people["is_seed"]].sort_values("contacts", ascending=False)
        note = "Chosen together, so that their audiences overlap little."
        yield Section(
            "seeds", "Whom to reach first", note, table=_listing(seeds.drop(columns="is_seed"))
        )
    if findings.seeds:
        note = "The simulated reach of the first 1, 2, 3… seeds together."
        chart = charts.spread(findings.seeds, findings.names_of(findings.seeds.nodes))
        yield Section("spread", "How far the seeds reach", note, chart)


def _suggestions(findings: Findings, number: int, edges: Edges) -> Section:
    node = edges.summary["options"].get("node")
    effect = "change everyone's standing" if node is None else f"raise the standing of {node}"
    note = f"Ties that do not exist, and would {effect} most, by eigenvector centrality."
    note += " The figures are that change, as estimated and as recomputed."
    table = edges.to_frame().head(_MOST_ROWS).dropna(axis="columns", how="all")
    table = table.assign(
        **{end: findings.names_of(table[end]) for end in ("source", "target") if end in table}
    )
    return Section(f"ties-{number + 1}", "New ties that would matter", note, table=table)
