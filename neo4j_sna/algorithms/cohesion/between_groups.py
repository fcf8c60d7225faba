"""How each node's ties cross the borders of groups."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.groups import Groups, group_numbers
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Scores
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    from scipy import sparse

Role = Literal["total", "coordinator", "gatekeeper", "representative", "consultant", "liaison"]


@algorithm(
    category=Category.BROKERS,
    example="--label Person --type KNOWS --key id --communities community",
    weights=True,
    bytes_per_edge=100,
)
def participation(graph: Graph, communities: Groups) -> Scores:
    """Score how evenly each node's ties are spread over the communities.

    This is Guimerà and Amaral's participation coefficient: 1 − Σ (k_c / k)², where k_c of the
    node's ties k, by weight, go to community c. It is 0 if they all go to one, or there are none.
    It costs O(n + m).

    >>> import networkx as nx
    >>> path = Graph.from_networkx(nx.path_graph(3))
    >>> participation(path, {0: "red", 1: "red", 2: "blue"}).to_series().tolist()
    [0.0, 0.5, 0.0]
    """
    from neo4j_sna.algorithms.community.partition import rescaled
    from neo4j_sna.algorithms.matrices import as_matrix

    matrix = as_matrix(structure(graph).adjacency)
    matrix.data = rescaled(matrix.data)
    shares = _by_group(matrix, group_numbers(graph, "communities", communities))
    shares.data /= np.repeat(shares.sum(axis=1), np.diff(shares.indptr))
    shares.data *= 1 - shares.data
    return Scores(graph.keys, shares.sum(axis=1))


@algorithm(
    category=Category.BROKERS,
    example="--label Person --type EMAILED --key id --orientation natural --groups department",
    direction=True,
    direction_matters=True,
    bytes_per_edge=250,
)
def brokerage_roles(
    graph: Graph,
    groups: Groups,
    *,
    role: Annotated[Role, Option("Which count is the score, and so is written.")] = "total",
) -> Scores:
    """Count the pairs that each node brokers between, by the groups of the three.

    Node v brokers from a to b if a → v → b, but not a → b. An undirected edge runs both ways, so
    there each pair counts twice. The frame has a column for each of Gould and Fernandez's roles:

    - `coordinator`: all three are in one group.
    - `gatekeeper`: v and b are, and a is outside.
    - `representative`: a and v are, and b is outside.
    - `consultant`: a and b are, and v is outside.
    - `liaison`: they are in three groups.

    It costs O(m^1.5) at worst: it counts all such paths, and takes away those in triangles.

    >>> import networkx as nx
    >>> chain = Graph.from_networkx(nx.DiGraph(["av", "vb"]))
    >>> brokerage_roles(chain, {"a": 1, "v": 2, "b": 2}, role="gatekeeper")["v"]
    1
    """
    import pandas as pd

    from neo4j_sna.algorithms.cohesion import triangles_kernel as kernel
    from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix

    numbers = group_numbers(graph, "groups", groups)
    leaving = as_matrix(structure(graph).adjacency).astype(np.int64)
    entering = leaving.T.tocsr()
    either = as_adjacency(kernel.FORWARD * leaving + kernel.BACKWARD * entering, weighted=True)
    up = kernel.upward(either)
    ways = np.asarray(either.weights)[up.entries].astype(np.uint8)
    counts = _paths(leaving, entering, numbers) - kernel.count_closed_paths(up, ways, numbers)
    parts = pd.DataFrame(counts, graph.keys, kernel.ROLES)
    scores = counts.sum(axis=1) if role == "total" else parts[role].to_numpy(copy=True)
    return Scores(graph.keys, scores, _parts=parts)


def _paths(leaving: sparse.csr_array, entering: sparse.csr_array, groups: np.ndarray) -> np.ndarray:
    """For each node v and each role, the paths a → v → b on which a is not b."""

    def inside_and_outside(by_group: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        rows = np.repeat(np.arange(len(groups)), np.diff(by_group.indptr))
        is_own, inside = by_group.indices == groups[rows], np.zeros(len(groups), np.int64)
        inside[rows[is_own]] = by_group.data[is_own]
        return inside, by_group.sum(axis=1) - inside

    senders, receivers = _by_group(entering, groups), _by_group(leaving, groups)
    from_own, from_other = inside_and_outside(senders)
    to_own, to_other = inside_and_outside(receivers)
    back_own, back_other = inside_and_outside(_by_group(leaving * entering, groups))
    _, within_other = inside_and_outside(senders * receivers)
    return np.column_stack(
        [
            from_own * to_own - back_own,
            from_other * to_own,
            from_own * to_other,
            within_other - back_other,
            from_other * to_other - within_other,
        ]
    )


def _by_group(matrix: sparse.csr_array, groups: np.ndarray) -> sparse.csr_array:
    """The columns of each group, added up."""
    from scipy import sparse

    summed = sparse.csr_array(
        (matrix.data, groups[matrix.indices], matrix.indptr), matrix.shape, copy=True
    )
    summed.sum_duplicates()
    return summed
