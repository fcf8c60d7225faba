"""Measures of shortest paths: betweenness, closeness and harmonic centrality."""
