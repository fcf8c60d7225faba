"""The `layout` algorithm, which gives each node a position in the plane."""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.graph import Graph
from neo4j_sna.results.vectors import Positions, Vectors
from neo4j_sna.runtime.options import RandomSeed, Threads


@algorithm(
    category=Category.DRAWING,
    example="--label Person --type KNOWS --key id --output network.gexf",
    bytes_per_edge=60,
    bytes_per_node=lambda options: 440,
)
def layout(graph: Graph, *, random_seed: RandomSeed = 0, threads: Threads = None) -> Vectors:
    """Give each node an (x, y) position for a drawing.

    Edges pull their ends together, and all the nodes of a component push each other apart. So
    densely connected groups appear as clusters, and a random graph as one cloud. The positions
    depend only on the edges, and never on a result or a property. Components stand side by side,
    the largest first.

    The report, `draw` and GEXF files use this layout. The cost is O(m + n log n) for each step.

    >>> import networkx as nx
    >>> layout(Graph.from_networkx(nx.karate_club_graph())).values.shape
    (34, 2)
    """
    from neo4j_sna.algorithms.drawing.placement.simulation import place_nodes

    positions = place_nodes(graph, random_seed, threads).astype(np.float32)
    return Positions(graph.keys, positions, _has_vector=np.ones(graph.node_count, bool))
