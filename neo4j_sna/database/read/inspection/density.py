"""The limit on how dense a suggested graph may be, if its edges come from shared nodes."""

# A graph beyond these limits is so dense that its edges say little, and brokerage is slow.
_MAX_DENSITY = 0.25
_MAX_MEAN_DEGREE = 200


def max_edge_count(node_count: int) -> float:
    """Return the most edges that a useful graph on this many nodes has."""
    return node_count * min(_MAX_DENSITY * (node_count - 1), _MAX_MEAN_DEGREE) / 2
