"""Han and Lee: does a first-order estimate find the edge that changes the eigenvector most?"""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import neo4j_sna as sna
from benchmarks.tables import markdown
from papers.eigenvector_truth import FAMILIES, connected_graphs, true_changes
from papers.pages import panels, publish

_GRAPHS = 50


def run() -> None:
    example = sna.Graph.from_networkx(nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]))
    figure, (first_axis, second_axis) = panels(2)
    first, second = zip(*map(_family, FAMILIES), strict=True)
    pd.DataFrame(first).plot.bar("family", ["rank 1", "verified"], ax=first_axis, rot=0)
    pd.DataFrame(second).plot.bar("family", ["by estimate", "verified"], ax=second_axis, rot=0)
    first_axis.set(title=f"Problem 1: graphs solved, of {_GRAPHS}")
    second_axis.set(title="Problem 2: share of nodes solved")
    for axis in (first_axis, second_axis):
        axis.legend(["by estimate", "verified"], loc="lower right", framealpha=1)
    publish(
        "eigenvector",
        "The edge that changes the eigenvector most",
        figure,
        markdown("Figure 1", sna.disruptive_edges(example).to_frame().round(4).to_dict("records")),
        markdown("Tables 4 and 5: graphs in which the estimate's choice had this true rank", first),
        markdown("Tables 6 and 7: share of nodes whose best edge was found", second),
    )


def _family(family: str) -> tuple[dict[str, Any], dict[str, Any]]:
    whole, by_node = [], []
    for number, source in enumerate(connected_graphs(family, _GRAPHS)):
        graph, truth = sna.Graph.from_networkx(source), true_changes(source)
        whole.append(_problem_1(graph, *truth))
        by_node += [{"graph": number, **_problem_2(graph, node, *truth)} for node in source]
    graphs, nodes = pd.DataFrame(whole), pd.DataFrame(by_node)
    first = {
        "family": family,
        "rank 1": int((graphs["rank"] == 1).sum()),
        **{f"≤ {rank}": int((graphs["rank"] <= rank).sum()) for rank in range(2, 7)},
        "Error F": round(graphs["error"].mean(), 3),
        "verified": int(graphs["verified"].sum()),
    }
    second = {
        "family": family,
        "by estimate": round(nodes["found"].mean(), 3),
        "Error k where found, %": round(100 * nodes["error"][nodes["found"]].mean(), 2),
        "where not, %": round(100 * nodes["error"][~nodes["found"]].mean(), 2),
        "verified": round(nodes["verified"].mean(), 3),
        "graphs with every node verified right": int(
            nodes.groupby("graph")["verified"].all().sum()
        ),
    }
    return first, second


def _first_edge(edges: sna.Edges, pairs: np.ndarray) -> int:
    ends = edges.to_frame().iloc[0][["source", "target"]]
    return int((pairs == sorted(ends)).all(axis=1).argmax())


def _problem_1(graph: sna.Graph, pairs: np.ndarray, changes: np.ndarray) -> dict[str, Any]:
    true = (changes**2).sum(axis=1)
    estimated, verified = (sna.disruptive_edges(graph, top=1, verify=v) for v in (False, True))
    return {
        "rank": 1 + (true > true[_first_edge(estimated, pairs)] * (1 + 1e-9)).sum(),
        "error": abs(true.max() - estimated.to_frame()["estimate"][0]) / true.max(),
        "verified": np.isclose(true[_first_edge(verified, pairs)], true.max(), rtol=1e-9, atol=0),
    }


def _problem_2(
    graph: sna.Graph, node: int, pairs: np.ndarray, changes: np.ndarray
) -> dict[str, Any]:
    true = np.where((pairs == node).any(axis=1), changes[:, node], -np.inf)
    estimated = sna.boosting_edges(graph, node, top=graph.node_count, verify=False)
    verified = sna.boosting_edges(graph, node, top=1, threads=1)
    is_best = np.isclose(true, true.max(), rtol=1e-9, atol=0)
    estimates = estimated.to_frame().set_index("target")["estimate"]
    return {
        "found": is_best[_first_edge(estimated, pairs)],
        "error": abs(true.max() - estimates[pairs[true.argmax()].sum() - node]) / true.max(),
        "verified": is_best[_first_edge(verified, pairs)],
    }
