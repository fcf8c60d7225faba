"""Names for what a run writes. Runs that share a target take turns, and their records are folded.

A node property's target is its name, and covers its community nodes and their links too.
"""

LOAD_TARGET = "(load)"  # every load has this target, whatever else it writes


def type_target(relationship_type: str) -> str:
    """Return the target for the relationships of one type."""
    return f"[:{relationship_type}]"
