"""Centrality measures based on shortest paths: betweenness, closeness and harmonic centrality."""
