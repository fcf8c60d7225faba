"""The Graph class, and the rules for direction, self-loops, parallel edges, weights and keys."""

from neo4j_sna.graph.access import structure
from neo4j_sna.graph.graph import Graph, build_graph

__all__ = ["Graph", "build_graph", "structure"]
