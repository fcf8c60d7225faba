"""Measures of how each node's edges cross the boundaries between given groups."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.groups import GroupedGraph, Groups, SkipUngrouped, read_groups
from neo4j_sna.algorithms.weights import rescale_weights
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Scores
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    import pandas as pd
    from scipy import sparse

BrokerageRole = Literal[
    "total", "coordinator", "gatekeeper", "representative", "consultant", "liaison"
]


@algorithm(
    category=Category.BROKERAGE,
    example="--label Person --type KNOWS --key id --communities community",
    weights=True,
    bytes_per_edge=100,
)
def participation(
    graph: Graph, communities: Groups, *, skip_ungrouped: SkipUngrouped = False
) -> Scores:
    """Score how evenly each node's edges are spread over the communities.

    This is Guimerà and Amaral's participation coefficient, 1 − Σ_c (k_c / k)². Here k is the node's
    weighted degree, and k_c is the part of it that goes to community c. The score is 0 if all the
    node's edges go to one community, or if it has none. The cost is O(n + m).

    >>> import networkx as nx
    >>> path = Graph.from_networkx(nx.path_graph(3))
    >>> participation(path, {0: "red", 1: "red", 2: "blue"}).to_series().tolist()
    [0.0, 0.5, 0.0]
    """
    from neo4j_sna.algorithms.matrices import as_matrix

    grouped = read_groups(graph, "communities", communities, skip_ungrouped)
    matrix = as_matrix(structure(grouped.graph).adjacency)
    matrix.data = rescale_weights(matrix.data)
    shares = _sum_columns_by_group(matrix, grouped.codes)
    shares.data /= np.repeat(shares.sum(axis=1), np.diff(shares.indptr))
    # The shares s sum to 1, so Σ s·(1 − s) equals 1 − Σ s². It is also 0 for an isolated node.
    shares.data *= 1 - shares.data
    return _build_scores(graph, grouped, shares.sum(axis=1))


@algorithm(
    category=Category.BROKERAGE,
    example="--label Person --type EMAILED --key id --orientation natural --groups department",
    direction=True,
    direction_matters=True,
    bytes_per_edge=250,
)
def brokerage_roles(
    graph: Graph,
    groups: Groups,
    *,
    role: Annotated[
        BrokerageRole, Option("Use this role's count as the score, which is the value written.")
    ] = "total",
    skip_ungrouped: SkipUngrouped = False,
) -> Scores:
    """Count each node's Gould-Fernandez brokerage roles between groups.

    Node v brokers from a to b if there are edges a → v and v → b, but no edge a → b. An undirected
    edge runs both ways, so in an undirected graph each pair counts twice. `to_frame()` has a column
    for each of Gould and Fernandez's roles:

    - `coordinator`: a, v and b are all in one group.
    - `gatekeeper`: v and b are in one group, and a is outside it.
    - `representative`: a and v are in one group, and b is outside it.
    - `consultant`: a and b are in one group, and v is outside it.
    - `liaison`: a, v and b are in three different groups.

    The algorithm counts all paths of two edges, and subtracts those that a triangle closes. The
    cost is O(m^1.5) at worst.

    >>> import networkx as nx
    >>> chain = Graph.from_networkx(nx.DiGraph(["av", "vb"]))
    >>> brokerage_roles(chain, {"a": 1, "v": 2, "b": 2}, role="gatekeeper")["v"]
    1
    """
    import pandas as pd

    from neo4j_sna.algorithms.cohesion import triangles_kernel as kernel
    from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix

    grouped = read_groups(graph, "groups", groups, skip_ungrouped)
    codes = grouped.codes
    outgoing = as_matrix(structure(grouped.graph).adjacency).astype(np.int64)
    incoming = outgoing.T.tocsr()
    # In this undirected graph, an edge's weight holds the bits of the directions in which it runs.
    symmetric = as_adjacency(kernel.FORWARD * outgoing + kernel.BACKWARD * incoming, weighted=True)
    oriented = kernel.orient_by_degree(symmetric)
    directions = np.asarray(symmetric.weights)[oriented.entries].astype(np.uint8)
    all_paths = _count_two_edge_paths(outgoing, incoming, codes)
    counts = all_paths - kernel.count_closed_paths(oriented, directions, codes)
    by_role = pd.DataFrame(counts, grouped.graph.keys, kernel.ROLES)
    scores = counts.sum(axis=1) if role == "total" else by_role[role].to_numpy(copy=True)
    return _build_scores(graph, grouped, scores, by_role)


def _build_scores(
    graph: Graph, grouped: GroupedGraph, scores: np.ndarray, parts: pd.DataFrame | None = None
) -> Scores:
    """Return the scores of the grouped nodes as a result in which the others have no value."""
    has_gaps = len(scores) < graph.node_count
    if has_gaps:
        padded = np.full(graph.node_count, np.nan)
        padded[graph.keys.get_indexer(grouped.graph.keys)] = scores
        scores, parts = padded, None if parts is None else parts.reindex(graph.keys)
    return Scores(graph.keys, scores, summary=grouped.summary, _parts=parts, _has_gaps=has_gaps)


def _count_two_edge_paths(
    outgoing: sparse.csr_array, incoming: sparse.csr_array, groups: np.ndarray
) -> np.ndarray:
    """Count the paths a → v → b with a ≠ b, with a row for each v and a column for each role."""

    def split_inside_outside(by_group: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's entry for the node's own group, and its sum over the other groups."""
        rows = np.repeat(np.arange(len(groups)), np.diff(by_group.indptr))
        is_same_group = by_group.indices == groups[rows]
        inside = np.zeros(len(groups), np.int64)
        inside[rows[is_same_group]] = by_group.data[is_same_group]
        return inside, by_group.sum(axis=1) - inside

    senders = _sum_columns_by_group(incoming, groups)
    receivers = _sum_columns_by_group(outgoing, groups)
    from_inside, from_outside = split_inside_outside(senders)
    to_inside, to_outside = split_inside_outside(receivers)
    # Each mutual edge gives a path a → v → a, which must not count.
    mutual_inside, mutual_outside = split_inside_outside(
        _sum_columns_by_group(outgoing * incoming, groups)
    )
    _, within_one_outside_group = split_inside_outside(senders * receivers)
    return np.column_stack(
        [
            from_inside * to_inside - mutual_inside,  # coordinator
            from_outside * to_inside,  # gatekeeper
            from_inside * to_outside,  # representative
            within_one_outside_group - mutual_outside,  # consultant
            from_outside * to_outside - within_one_outside_group,  # liaison
        ]
    )


def _sum_columns_by_group(matrix: sparse.csr_array, groups: np.ndarray) -> sparse.csr_array:
    """Return a matrix whose column g is the sum of the columns of the nodes in group g."""
    from scipy import sparse

    summed = sparse.csr_array(
        (matrix.data, groups[matrix.indices], matrix.indptr), matrix.shape, copy=True
    )
    summed.sum_duplicates()
    return summed
