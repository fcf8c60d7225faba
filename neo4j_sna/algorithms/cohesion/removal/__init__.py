"""What the removal of nodes does to a graph: key players, and the impact of a given set."""
