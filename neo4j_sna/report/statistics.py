"""The statistics of the whole graph that appear at the top of a report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.cohesion.overview import describe
from neo4j_sna.algorithms.community.partition import modularity
from neo4j_sna.graph import structure
from neo4j_sna.graph.access import unweighted
from neo4j_sna.report.findings import Findings
from neo4j_sna.results import Description


def headline_statistics(findings: Findings) -> dict[str, str]:
    """Return the formatted statistics by caption, in the order in which they are displayed."""
    graph = findings.graph
    statistics = {"nodes": f"{graph.node_count:,}", "ties": f"{graph.edge_count:,}"}
    if findings.graph.hops is not None:
        return statistics  # Any further statistics would be mistaken for the whole graph's.
    if graph.node_count:
        statistics["contacts each, on average"] = f"{findings.people['contacts'].mean():,.1f}"
        statistics |= _format_description(describe(unweighted(graph)))
    if findings.has("community"):
        statistics |= _community_statistics(findings)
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


def _community_statistics(findings: Findings) -> dict[str, str]:
    """Return the number of communities and, if every node has one, their modularity."""
    codes = pd.factorize(findings.people["community"])[0]
    sizes = np.bincount(codes[codes >= 0])
    singleton_count = int((sizes == 1).sum())
    caption = "communities"
    if singleton_count:
        caption += f", and {singleton_count:,} on their own"
    statistics = {caption: f"{len(sizes) - singleton_count:,}"}
    if codes.min() >= 0:
        adjacency = structure(findings.graph).adjacency._replace(weights=None)
        statistics["modularity, unweighted"] = f"{modularity(adjacency, codes):.3f}"
    return statistics
