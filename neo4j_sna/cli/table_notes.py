"""The sentences under a command's table, without which its numbers are easily misread."""

from collections.abc import Collection

from neo4j_sna.results import Result

_MODULARITY = "Even a random graph has some modularity. `compare-with-random` shows how much."
_CUMULATIVE = "spread: the reach of a seed together with those above it."
_BY_ALGORITHM = {
    "pagerank": "The scores add up to 1, so they are smaller in a larger graph.",
    "ego_betweenness": "This counts only paths among a node's own contacts.",
    "expanded_ego_betweenness": (
        "This counts only paths within two hops, so it can overrate a node. `betweenness` uses the "
        "whole graph."
    ),
    "constraint": "A lower score means more brokerage, so the lowest come first.",
    "clustering": "A node with few contacts reaches 1 easily. Compare it with `degree`.",
    "participation": "The score is 0 if all of a node's ties go to one community.",
    "brokerage_roles": "In an undirected graph, each pair of contacts counts twice.",
    "similar_nodes": "Nodes with few contacts score highly more easily.",
    "predicted_edges": "A score ranks the pairs. It is not a probability.",
    "fastrp": "A vector means nothing alone. `nearest-nodes` compares them.",
    "layout": "These are x and y. --output with a .gexf file saves them for Gephi.",
    "nearest_nodes": "A score ranks the pairs. It is not a probability.",
    "louvain": _MODULARITY,
    "community_hierarchy": _MODULARITY,
    "label_propagation": _MODULARITY,
    "adaptive_label_propagation": _MODULARITY,
    "influence_seeds": _CUMULATIVE,
    "campaign": _CUMULATIVE,
}
# The tests against chance, and `stability`, explain whichever of these columns they have.
_BY_COLUMN = {
    "ei_index": "An ei_index below the expected one means that a group keeps to itself.",
    "std": "mean and std (standard deviation) are those of the random graphs.",
    "p_value": "p_value: how often chance alone gives a value that is as extreme.",
    "rank_low": "rank_low to rank_high: the node's rank in nine rounds out of ten.",
    "top_share": "top_share: the share of the rounds in which it ranks within --top.",
    "confidence": "confidence: the share of rounds in which it keeps its community, lowest first.",
}


def explain_table(result: Result, columns: Collection[str]) -> list[str]:
    """Return the notes for a table of the result that has these columns."""
    if "conclusion" in result.summary:
        return [note for column, note in _BY_COLUMN.items() if column in columns]
    if result.summary.get("options", {}).get("scale") == "gds":
        return ["The scores have the scale of Graph Data Science, so they do not add up to 1."]
    note = _BY_ALGORITHM.get(result.summary.get("algorithm", ""))
    return [note] if note else []
