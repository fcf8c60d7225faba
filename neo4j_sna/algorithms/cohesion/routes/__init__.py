"""How nodes are connected: the shortest paths between two, and distances from some."""
