"""The new edge that changes eigenvector centrality most (Han and Lee)."""
