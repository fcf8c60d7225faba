"""Degree-ordered Louvain community detection (Han and Jo)."""
