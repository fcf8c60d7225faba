"""Connected components."""

from __future__ import annotations

from typing import Annotated

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.community.partition import MinSize, as_communities
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.graph import undirected
from neo4j_sna.results import Communities
from neo4j_sna.runtime.options import Option


@algorithm(
    category=Category.GROUPS,
    role=Role.COMMUNITY,
    role_rank=2,
    example="--label Person --type KNOWS --key id --write component",
    direction="strong",
    bytes_per_edge=70,
)
def components(
    graph: Graph,
    *,
    strong: Annotated[bool, Option("Members must reach each other along the arrows.")] = False,
    min_size: MinSize = 1,
) -> Communities:
    """Find the parts of the graph that no tie joins.

    Direction is ignored, so these are the weak components, unless you ask for the `strong` ones of
    a directed graph. It costs O(n + m).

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
    return as_communities(undirected(graph) if strong else graph, labels, min_size=min_size)
