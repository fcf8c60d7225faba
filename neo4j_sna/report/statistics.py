"""The statistics of the whole graph that appear at the end of a report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.algorithms.cohesion.overview import describe
from neo4j_sna.algorithms.community.partition import modularity
from neo4j_sna.graph import structure
from neo4j_sna.report.findings import CONTACTS, Findings
from neo4j_sna.results import Description


def describe_whole_graph(findings: Findings) -> Description | None:
    """Return the graph's description, or None if it would be mistaken for a larger graph's."""
    graph = findings.graph
    return describe(graph) if graph.hops is None and graph.node_count else None


def format_statistics(findings: Findings, description: Description | None) -> dict[str, str]:
    """Return the formatted statistics by caption, in the order in which they are displayed."""
    graph = findings.graph
    ties = "ties, whichever way they run" if findings.original.directed else "ties"
    statistics = {"nodes": f"{graph.node_count:,}", ties: f"{graph.edge_count:,}"}
    if description is None:
        return statistics
    statistics["contacts each, on average"] = f"{findings.people[CONTACTS].mean():,.1f}"
    statistics |= _format_description(description)
    if name := findings.roles.get(Role.COMMUNITY):
        statistics |= _group_statistics(findings, name)
    return statistics


def _format_description(description: Description) -> dict[str, str]:
    """Format the statistics that are defined, marking the distances if they were sampled."""
    about, at_least = ("", "") if description.summary["exact"] else ("≈ ", "≥ ")
    rows = [
        ("density: the share of pairs that are tied", description.density, "{:.3g}"),
        ("in the largest connected part", description.largest_component_share, "{:.0%}"),
        ("connected parts", description.component_count, "{:,}"),
        ("mean distance in the largest, in hops", description.mean_distance, about + "{:,.1f}"),
        ("diameter: the longest of those", description.diameter, at_least + "{:,}"),
        ("transitivity: friends' friends who are friends", description.transitivity, "{:.0%}"),
        ("mean clustering: the same, node by node", description.mean_clustering, "{:.0%}"),
        ("assortativity: above 0, hubs link to hubs", description.degree_assortativity, "{:.2f}"),
        ("centralisation: 1 for a star", description.degree_centralisation, "{:.2g}"),
    ]
    return {caption: form.format(value) for caption, value, form in rows if value is not None}


def _group_statistics(findings: Findings, name: str) -> dict[str, str]:
    """Return the number of groups in a column and, if every node has one, their modularity."""
    codes = pd.factorize(findings.people[name])[0]
    sizes = np.bincount(codes[codes >= 0])
    singleton_count = int((sizes == 1).sum())
    caption = findings.describe_groups(name)
    if singleton_count:
        caption += f", not counting {singleton_count:,} with one member"
    statistics = {caption: f"{len(sizes) - singleton_count:,}"}
    if codes.min() >= 0:
        adjacency = structure(findings.graph).adjacency
        statistics["modularity, unweighted"] = f"{modularity(adjacency, codes):.3f}"
    return statistics
