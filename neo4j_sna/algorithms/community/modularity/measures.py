"""Louvain communities, with the best-connected nodes visited first."""

from __future__ import annotations

from typing import Annotated, Literal

from neo4j_sna.algorithms.catalogue import Question, algorithm
from neo4j_sna.algorithms.community.partition import as_communities
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Communities
from neo4j_sna.runtime.notices import warn, warn_of_unused
from neo4j_sna.runtime.options import Option, RandomSeed


@algorithm(
    answers=Question.GROUPS,
    example="--label Person --type KNOWS --key id --write community",
    weights=True,
    bytes_per_edge=60,
)
def louvain(
    graph: Graph,
    *,
    order: Annotated[
        Literal["degree", "index", "random"],
        Option("Visit nodes by falling weighted degree, in key order, or at random."),
    ] = "degree",
    refine: Annotated[
        bool, Option("Keep every community connected, and repeat while that pays.")
    ] = True,
    resolution: Annotated[
        float, Option("Above 1 gives smaller communities, below 1 larger ones.", above=0)
    ] = 1.0,
    random_seed: RandomSeed = 0,
) -> Communities:
    """Find communities: groups with more ties inside than chance would give.

    Seeks the partition of highest modularity, Σ_c [w_c/W − resolution·(s_c/2W)²], where W is the
    weight of all edges, w_c that inside community c and s_c its members' summed strength. Nodes
    move to the neighbouring community that gains most, communities merge into nodes, and so on.
    `refine` adds Leiden's refinement and repeats the pass from its own result; without it this is
    the published degree-ordered method. `random_seed` matters only to `order="random"`.

    Direction is ignored. A weight is a strength, and an edge of weight 0 is no tie. A node without
    ties is a community of its own. A sweep costs O(m), and later ones touch few nodes.

    The summary has `modularity` (at this resolution), `community_count`, `largest_share`,
    `levels` (of the deepest pass), `passes` and `converged`.

    >>> import networkx as nx
    >>> louvain(Graph.from_networkx(nx.barbell_graph(3, 0))).to_series().tolist()
    [0, 0, 0, 1, 1, 1]
    """
    from neo4j_sna.algorithms.community.modularity.search import Search

    if random_seed and order != "random":
        warn_of_unused("random_seed", "unless order='random'")
    search = Search(order, refine, resolution, random_seed)
    labels = search.run(structure(graph).adjacency)
    if not search.converged:
        warn(
            f"louvain stopped after {search.passes} passes while modularity was still rising. "
            "The communities are valid, but the graph may have little community structure."
        )
    facts = {"levels": search.levels, "passes": search.passes, "converged": search.converged}
    return as_communities(graph, labels, resolution=resolution, **facts)
