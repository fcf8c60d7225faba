"""Degree-ordered Louvain (Han and Jo)."""
