"""Centrality measures, and the new edges that would change eigenvector centrality most."""
