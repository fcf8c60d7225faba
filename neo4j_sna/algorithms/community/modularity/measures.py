"""Louvain community detection in degree order, as one partition or as a hierarchy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.community.partition import (
    MinSize,
    build_communities_result,
    build_hierarchy_result,
)
from neo4j_sna.algorithms.groups import Initial, encode_initial, encode_initial_levels
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Communities, Hierarchy
from neo4j_sna.runtime.notices import warn, warn_of_unused
from neo4j_sna.runtime.options import Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import thread_count

if TYPE_CHECKING:
    from neo4j_sna.algorithms.community.modularity.search import LouvainSearch

Resolution = Annotated[
    float,
    Option("A resolution above 1 gives smaller communities, and below 1 larger ones.", above=0),
]


@algorithm(
    category=Category.COMMUNITIES,
    varies_by_chance=True,
    role=Role.COMMUNITY,
    example="--label Person --type KNOWS --key id --write community",
    weights=True,
    bytes_per_edge=85,  # This is for eight threads. One thread needs about 60.
)
def louvain(
    graph: Graph,
    *,
    order: Annotated[
        Literal["degree", "index", "random"],
        Option("Visit the nodes by descending weighted degree, in key order, or at random."),
    ] = "degree",
    refine: Annotated[
        bool, Option("Keep every community connected, and repeat passes while modularity rises.")
    ] = True,
    resolution: Resolution = 1.0,
    min_size: MinSize = 1,
    initial: Initial = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> Communities:
    """Find communities by maximising modularity (Louvain).

    A community is a group with more edges inside it than chance would give. The algorithm seeks
    the partition of highest modularity, Σ_c [w_c/W − resolution·(s_c/2W)²]. W is the total edge
    weight, w_c is the weight inside community c, and s_c is the sum of its members' weighted
    degrees.

    Each node moves to the neighbouring community that gains most. Then each community is merged
    into one node, and the process repeats. `refine` adds the Leiden algorithm's refinement and
    repeats the whole pass from its own result. Without it, this is the degree-ordered method of Han
    and Jo. `random_seed` has an effect only with `order="random"`.

    Direction is ignored. A larger weight means a stronger edge, and an edge of weight 0 is ignored.
    An isolated node is a community of its own. One sweep over the nodes costs O(m), and later
    sweeps visit few nodes.

    The summary has `modularity` (at this resolution), `community_count`, `largest_share`,
    `levels` (of the deepest pass), `passes` and `converged`.

    >>> import networkx as nx
    >>> louvain(Graph.from_networkx(nx.barbell_graph(3, 0))).to_series().tolist()
    [0, 0, 0, 1, 1, 1]
    """
    from neo4j_sna.algorithms.community.modularity.search import LouvainSearch

    if random_seed and order != "random":
        warn_of_unused("random_seed", "unless order='random'")
    search = LouvainSearch(
        order, refine, resolution, random_seed, min_size=min_size, threads=thread_count(threads)
    )
    initial_codes = None if initial is None else encode_initial(graph, initial)[0]
    labels = search.run(structure(graph).adjacency, initial_codes)
    _warn_if_not_converged("louvain", search)
    return build_communities_result(
        graph,
        labels,
        resolution=resolution,
        min_size=min_size,
        levels=search.levels,
        passes=search.passes,
        converged=search.converged,
    )


@algorithm(
    category=Category.COMMUNITIES,
    varies_by_chance=True,
    role=Role.COMMUNITY,
    role_rank=1,
    example="--label Entity --key id --write communities --community-label Community",
    weights=True,
    bytes_per_edge=150,
    warm_up_options={"max_size": 2},  # By default, no community there is large enough to split.
)
def community_hierarchy(
    graph: Graph,
    *,
    max_size: Annotated[
        int, Option("Split each community that has more members than this.", at_least=1)
    ] = 10,
    max_levels: Annotated[
        int | None, Option("Stop when the hierarchy has this many levels.", at_least=1)
    ] = None,
    resolution: Resolution = 1.0,
    min_size: MinSize = 1,
    initial: Initial = None,
    threads: Threads = None,
) -> Hierarchy:
    """Find nested communities by splitting large ones recursively.

    Level 0 is the partition that `louvain` finds. Each community of more than `max_size` members is
    split by the same method on its own subgraph. This repeats until a community is small enough or
    does not split, so the depth varies from node to node.

    A node's value is the list of its communities, coarsest first. The list ends before the first
    community that has fewer than `min_size` members. No community number occurs on two levels.

    The summary has the `modularity` of level 0, the number of `levels`, the `community_count` over
    all levels, `leaf_count`, `oversized_leaves` (those that exceed `max_size`) and `converged`.

    In this example, two joined triangles are one community at level 0 and two at level 1. The
    large clique beside them does not split.

    >>> import networkx as nx
    >>> graph = nx.disjoint_union(nx.barbell_graph(3, 0), nx.complete_graph(12))
    >>> hierarchy = community_hierarchy(Graph.from_networkx(graph), max_size=3)
    >>> hierarchy[0], hierarchy[5], hierarchy[6]
    ([0, 1], [0, 2], [3])
    """
    from neo4j_sna.algorithms.community.modularity.hierarchy import HierarchySearch
    from neo4j_sna.algorithms.community.modularity.search import LouvainSearch

    search = LouvainSearch(resolution=resolution, min_size=min_size, threads=thread_count(threads))
    initial_codes = None if initial is None else encode_initial_levels(graph, initial)
    hierarchy_search = HierarchySearch(search, max_size, max_levels, initial_codes)
    levels = hierarchy_search.find_levels(structure(graph).adjacency, threads)
    _warn_if_not_converged("community_hierarchy", search)
    return build_hierarchy_result(
        graph, levels, resolution, min_size, max_size, converged=search.converged
    )


def _warn_if_not_converged(name: str, search: LouvainSearch) -> None:
    """Warn if the search of the algorithm called `name` reached the limit on passes."""
    from neo4j_sna.algorithms.community.modularity.search import MAX_PASSES

    if not search.converged:
        warn(
            f"{name} stopped after {MAX_PASSES} passes while modularity was still rising. "
            "The communities are valid, but the graph may have little community structure."
        )
