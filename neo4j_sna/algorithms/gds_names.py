"""What to tell someone who asks for an algorithm by its name in Graph Data Science."""

from __future__ import annotations

import re

# By the procedure's last word. An option may follow our name. None means that we have none.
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
    "eigenvector": "eigenvector",
    "harmonic": "harmonic",
    "hits": "hits",
    "influenceMaximization": "influence_seeds method=opim",
    "kcore": "core_number",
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
    "triangleCount": "triangles",
    "wcc": "components",
    **dict.fromkeys(["cliqueCounting", "hdbscan", "k1coloring", "kmeans", "maxkcut", "sllpa"]),
    **dict.fromkeys(["dijkstra", "fastRP", "knn", "node2vec", "shortestPath"]),
}


def gds_name_hint(asked: str, *, as_command: bool = False) -> str | None:
    """A sentence, if GDS has a procedure of that name.

    >>> gds_name_hint("gds.scc.write", as_command=True)
    "GDS's scc is `neo4j-sna components --strong` here."
    """
    by_spelling = {name.lower(): name for name in GDS_EQUIVALENTS}
    words = re.sub("[-_]", "", asked).lower().split(".")
    if not (theirs := next((by_spelling[w] for w in reversed(words) if w in by_spelling), None)):
        return None
    if not (ours := GDS_EQUIVALENTS[theirs]):
        return f"That is GDS's {theirs}, and we have none. docs/gds.md lists what there is."
    name, _, option = ours.partition(" ")
    if as_command:
        words = ["neo4j-sna", name.replace("_", "-"), *(f"--{option}".split("=") if option else [])]
        return f"GDS's {theirs} is `{' '.join(words)}` here."
    key, _, value = option.partition("=")
    setting = f", with {key} set to {repr(value) if value else 'true'}" * bool(option)
    return f"GDS's {theirs} is `{name}` here{setting}."
