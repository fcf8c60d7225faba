"""Han and Lee: does a first-order estimate find the edge that changes the eigenvector most?

The paper's Problem 1 asks for the new edge that changes the whole eigenvector most, and its
Problem 2 for the new edge that raises one node's score most.
"""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import neo4j_sna as sna
from benchmarks.tables import format_table
from papers.eigenvector_truth import FAMILIES, connected_graphs, true_changes
from papers.pages import create_figure, save_page

_GRAPHS_PER_FAMILY = 50


def run() -> None:
    """Reproduce the paper's Figure 1 and its Tables 4 to 7."""
    problem_1_rows, problem_2_rows = [], []
    for family in FAMILIES:
        by_graph, by_node = _evaluate_family(family)
        problem_1_rows.append({"family": family, **_summarise_problem_1(by_graph)})
        problem_2_rows.append({"family": family, **_summarise_problem_2(by_node)})

    figure, (left, right) = create_figure(2)
    pd.DataFrame(problem_1_rows).plot.bar("family", ["rank 1", "verified"], ax=left, rot=0)
    pd.DataFrame(problem_2_rows).plot.bar("family", ["by estimate", "verified"], ax=right, rot=0)
    left.set(title=f"Problem 1: graphs solved, of {_GRAPHS_PER_FAMILY}")
    right.set(title="Problem 2: share of nodes solved")
    for axis in (left, right):
        axis.legend(["by estimate", "verified"], loc="lower right", framealpha=1)

    example = sna.Graph.from_networkx(nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]))
    example_rows = sna.disruptive_edges(example).to_frame().round(4).to_dict("records")
    save_page(
        "eigenvector",
        "The edge that changes the eigenvector most",
        figure,
        format_table("Figure 1", example_rows),
        format_table(
            "Tables 4 and 5: number of graphs, by the true rank of the estimated best edge",
            problem_1_rows,
        ),
        format_table("Tables 6 and 7: share of nodes whose best edge was found", problem_2_rows),
    )


def _evaluate_family(family: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for Problem 1 on each graph, and a row for Problem 2 on each of its nodes."""
    by_graph, by_node = [], []
    for number, source in enumerate(connected_graphs(family, _GRAPHS_PER_FAMILY)):
        graph = sna.Graph.from_networkx(source)
        pairs, changes = true_changes(source)
        by_graph.append(_evaluate_problem_1(graph, pairs, changes))
        for node in source:
            by_node.append({"graph": number, **_evaluate_problem_2(graph, node, pairs, changes)})
    return pd.DataFrame(by_graph), pd.DataFrame(by_node)


def _summarise_problem_1(graphs: pd.DataFrame) -> dict[str, Any]:
    return {
        "rank 1": int((graphs["rank"] == 1).sum()),
        **{f"≤ {rank}": int((graphs["rank"] <= rank).sum()) for rank in range(2, 7)},
        "Error F": round(graphs["error"].mean(), 3),
        "verified": int(graphs["verified"].sum()),
    }


def _summarise_problem_2(nodes: pd.DataFrame) -> dict[str, Any]:
    is_solved_graph = nodes.groupby("graph")["verified"].all()
    return {
        "by estimate": round(nodes["found"].mean(), 3),
        "Error k where found (%)": round(100 * nodes["error"][nodes["found"]].mean(), 2),
        "Error k where not found (%)": round(100 * nodes["error"][~nodes["found"]].mean(), 2),
        "verified": round(nodes["verified"].mean(), 3),
        "graphs in which verifying solves every node": int(is_solved_graph.sum()),
    }


def _find_top_edge(edges: sna.Edges, pairs: np.ndarray) -> int:
    """Return the index in `pairs` of the first suggested edge."""
    endpoints = edges.to_frame().iloc[0][["source", "target"]]
    return int((pairs == sorted(endpoints)).all(axis=1).argmax())


def _evaluate_problem_1(graph: sna.Graph, pairs: np.ndarray, changes: np.ndarray) -> dict[str, Any]:
    """Compare `disruptive_edges`, with and without verification, with the exact changes."""
    exact = (changes**2).sum(axis=1)
    estimated = sna.disruptive_edges(graph, top=1, verify=False)
    verified = sna.disruptive_edges(graph, top=1, verify=True)
    is_best = np.isclose(exact, exact.max(), rtol=1e-9, atol=0)
    return {
        "rank": 1 + (exact > exact[_find_top_edge(estimated, pairs)] * (1 + 1e-9)).sum(),
        "error": abs(exact.max() - estimated.to_frame()["estimate"][0]) / exact.max(),
        "verified": is_best[_find_top_edge(verified, pairs)],
    }


def _evaluate_problem_2(
    graph: sna.Graph, node: int, pairs: np.ndarray, changes: np.ndarray
) -> dict[str, Any]:
    """Compare `boosting_edges`, with and without verification, with the node's exact changes."""
    exact = np.where((pairs == node).any(axis=1), changes[:, node], -np.inf)
    estimated = sna.boosting_edges(graph, node, top=graph.node_count, verify=False)
    verified = sna.boosting_edges(graph, node, top=1, threads=1)
    is_best = np.isclose(exact, exact.max(), rtol=1e-9, atol=0)
    estimates = estimated.to_frame().set_index("target")["estimate"]
    first, second = pairs[exact.argmax()]
    best_target = second if first == node else first
    return {
        "found": is_best[_find_top_edge(estimated, pairs)],
        "error": abs(exact.max() - estimates[best_target]) / exact.max(),
        "verified": is_best[_find_top_edge(verified, pairs)],
    }
