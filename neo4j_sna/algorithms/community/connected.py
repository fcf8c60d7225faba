"""Connected components."""

from __future__ import annotations

from neo4j_sna.algorithms.catalogue import algorithm
from neo4j_sna.algorithms.community.partition import as_communities
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Communities


@algorithm(example="--label Person --type KNOWS --key id --write component")
def components(graph: Graph) -> Communities:
    """Find the parts of the graph that no tie joins.

    Direction is ignored, so these are the weak components. It costs O(n + m).

    >>> import networkx as nx
    >>> components(Graph.from_networkx(nx.Graph(["ab", "cd"]))).to_series().tolist()
    [0, 0, 1, 1]
    """
    from neo4j_sna.algorithms.matrices import as_matrix, component_labels

    return as_communities(graph, component_labels(as_matrix(structure(graph).adjacency)))
