"""Connected components."""

from __future__ import annotations

from typing import Annotated

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.community.partition import MinSize, build_communities_result
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import undirected
from neo4j_sna.results import Communities
from neo4j_sna.runtime.options import Option


@algorithm(
    category=Category.COMMUNITIES,
    role=Role.COMMUNITY,
    role_rank=2,
    example="--label Person --type KNOWS --key id --write component",
    direction="strong",
    bytes_per_edge=70,
)
def components(
    graph: Graph,
    *,
    strong: Annotated[
        bool, Option("Find the strongly connected components of a directed graph.")
    ] = False,
    min_size: MinSize = 1,
) -> Communities:
    """Find the connected components.

    By default direction is ignored, which gives the weakly connected components. With `strong`,
    the members of a component must all reach each other along the direction of the edges. The cost
    is O(n + m).

    >>> import networkx as nx
    >>> components(Graph.from_networkx(nx.Graph(["ab", "cd"]))).to_series().tolist()
    [0, 0, 1, 1]
    """
    from neo4j_sna.algorithms.matrices import as_matrix, component_labels

    if strong and not graph.directed:
        raise OptionError(
            "Strong components follow the arrows, but this graph is undirected. Read it with "
            "orientation='natural' (--orientation natural), or leave strong out."
        )
    labels = component_labels(as_matrix(structure(graph).adjacency))
    return build_communities_result(
        undirected(graph) if strong else graph, labels, min_size=min_size
    )
