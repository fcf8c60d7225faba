"""Graph, and the one place that settles direction, loops, repeats, weights and keys."""

from neo4j_sna.graph.graph import Graph, build_graph, structure

__all__ = ["Graph", "build_graph", "structure"]
