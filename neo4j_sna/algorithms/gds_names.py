"""Hints for users who ask for an algorithm by its name in Neo4j Graph Data Science (GDS)."""

from __future__ import annotations

import re

# Each key is the algorithm's part of a GDS procedure name. Each value is the equivalent here, or
# None if there is none. A name may be followed by a space and either `flag` or `option=value`.
GDS_EQUIVALENTS: dict[str, str | None] = {
    "adamicAdar": "predicted_edges",
    "articleRank": "article_rank",
    "articulationPoints": "articulation_points",
    "betweenness": "betweenness",
    "bridges": "bridges",
    "celf": "influence_seeds method=opim",
    "closeness": "closeness",
    "commonNeighbors": "predicted_edges measure=common_neighbours",
    "conductance": "community_quality",
    "degree": "degree",
    "dijkstra": "shortest_paths",
    "eigenvector": "eigenvector",
    "fastRP": "fastrp",
    "harmonic": "harmonic",
    "hits": "hits",
    "influenceMaximization": "influence_seeds method=opim",
    "kcore": "core_number",
    "knn": "nearest_nodes",
    "labelPropagation": "label_propagation",
    "leiden": "louvain",
    "localClusteringCoefficient": "clustering",
    "louvain": "louvain",
    "modularity": "community_quality",
    "modularityOptimization": "louvain",
    "nodeSimilarity": "similar_nodes",
    "pageRank": "pagerank",
    "resourceAllocation": "predicted_edges measure=resource_allocation",
    "scc": "components strong",
    "shortestPath": "shortest_paths",
    "triangleCount": "triangles",
    "wcc": "components",
    "yens": "shortest_paths",
    **dict.fromkeys(["cliqueCounting", "hdbscan", "k1coloring", "kmeans", "maxkcut", "sllpa"]),
    "node2vec": None,
}


def gds_name_hint(name: str, *, as_command: bool = False) -> str | None:
    """Return a sentence that gives the equivalent of a GDS procedure, or None if `name` is not one.

    With `as_command`, the equivalent is written as a command instead of a function or job step.

    >>> gds_name_hint("gds.scc.write", as_command=True)
    "GDS's scc is `neo4j-sna components --strong` here."
    """
    gds_name = _find_gds_name(name)
    if gds_name is None:
        return None
    equivalent = GDS_EQUIVALENTS[gds_name]
    if equivalent is None:
        return (
            f"That is GDS's {gds_name}, and we have none. "
            "Run `neo4j-sna --help` to list the available algorithms."
        )
    algorithm, _, setting = equivalent.partition(" ")
    if as_command:
        words = ["neo4j-sna", algorithm.replace("_", "-")]
        if setting:
            words += f"--{setting}".split("=")
        return f"GDS's {gds_name} is `{' '.join(words)}` here."
    if not setting:
        return f"GDS's {gds_name} is `{algorithm}` here."
    option, _, value = setting.partition("=")
    shown_value = repr(value) if value else "true"
    return f"GDS's {gds_name} is `{algorithm}` here, with {option} set to {shown_value}."


def _find_gds_name(name: str) -> str | None:
    """Return the last dotted part of `name` that GDS knows, ignoring case, `-` and `_`."""
    by_lower_case = {gds_name.lower(): gds_name for gds_name in GDS_EQUIVALENTS}
    for part in reversed(re.sub("[-_]", "", name).lower().split(".")):
        if part in by_lower_case:
            return by_lower_case[part]
    return None
