"""Eigenvector centrality, HITS, and the new edges that change the former most (Han and Lee)."""
