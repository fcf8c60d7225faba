"""The evidence of likely mistakes in a load."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LoadEvidence:
    """All the evidence about the change set of a load."""
