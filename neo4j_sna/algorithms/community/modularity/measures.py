"""Louvain communities, with the best-connected nodes visited first: flat, or level by level."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.community.partition import MinSize, as_communities, as_hierarchy
from neo4j_sna.algorithms.groups import Initial, initial_labels, initial_levels
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Communities, Hierarchy
from neo4j_sna.runtime.notices import warn, warn_of_unused
from neo4j_sna.runtime.options import Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import thread_count

if TYPE_CHECKING:
    from neo4j_sna.algorithms.community.modularity.search import Search

Resolution = Annotated[
    float, Option("Above 1 gives smaller communities, below 1 larger ones.", above=0)
]


@algorithm(
    category=Category.GROUPS,
    role=Role.COMMUNITY,
    example="--label Person --type KNOWS --key id --write community",
    weights=True,
    bytes_per_edge=85,  # on eight threads; one needs about 60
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
    resolution: Resolution = 1.0,
    min_size: MinSize = 1,
    initial: Initial = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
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
    search = Search(
        order, refine, resolution, random_seed, min_size=min_size, threads=thread_count(threads)
    )
    start = None if initial is None else initial_labels(graph, initial)[0]
    labels = search.run(structure(graph).adjacency, start)
    facts: dict[str, Any] = {
        "levels": search.levels,
        "passes": search.passes,
        "converged": _ended("louvain", search),
    }
    return as_communities(graph, labels, resolution=resolution, min_size=min_size, **facts)


@algorithm(
    category=Category.GROUPS,
    role=Role.COMMUNITY,
    role_rank=1,
    example="--label Entity --key id --write communities --community-label Community",
    weights=True,
    bytes_per_edge=150,
)
def community_hierarchy(
    graph: Graph,
    *,
    max_size: Annotated[int, Option("Split communities with more members.", at_least=1)] = 10,
    max_levels: Annotated[int | None, Option("Stop at this many levels.", at_least=1)] = None,
    resolution: Resolution = 1.0,
    min_size: MinSize = 1,
    initial: Initial = None,
    threads: Threads = None,
) -> Hierarchy:
    """Find communities within communities, down to small ones.

    Level 0 is `louvain`'s partition. Each community of over `max_size` members is split by the same
    method on its own subgraph, and so on, until it is small enough or will not split. So the depth
    varies. A node's value lists its communities, coarsest first, and ends before the first that has
    fewer than `min_size` members. No number occurs on two levels.

    The summary has level 0's `modularity`, `community_count` over all the `levels`, `leaf_count`,
    the `oversized_leaves` that exceed `max_size`, and `converged`.

    >>> import networkx as nx
    >>> community_hierarchy(Graph.from_networkx(nx.karate_club_graph()))[0]
    [0, 1]
    """
    from neo4j_sna.algorithms.community.modularity.hierarchy import Splitting
    from neo4j_sna.algorithms.community.modularity.search import Search

    search = Search(resolution=resolution, min_size=min_size, threads=thread_count(threads))
    start = None if initial is None else initial_levels(graph, initial)
    levels = Splitting(search, max_size, max_levels, start).levels(
        structure(graph).adjacency, threads
    )
    converged = _ended("community_hierarchy", search)
    return as_hierarchy(graph, levels, resolution, min_size, max_size, converged=converged)


def _ended(name: str, search: Search) -> bool:
    from neo4j_sna.algorithms.community.modularity.search import MAX_PASSES

    if not search.converged:
        warn(
            f"{name} stopped after {MAX_PASSES} passes while modularity was still rising. "
            "The communities are valid, but the graph may have little community structure."
        )
    return search.converged
