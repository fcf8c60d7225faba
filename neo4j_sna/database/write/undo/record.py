"""An undo record: everything that one run changed."""

from __future__ import annotations

from dataclasses import dataclass, field

from neo4j_sna.database.bolt.locks import IdGuard
from neo4j_sna.database.write.undo.parts import Part


@dataclass
class Record:
    """What one run changed. Parts that change the same thing are in the order of writing."""

    database_id: str
    parts: list[Part] = field(default_factory=list)
    id: str = ""
    made_by: str = ""
    at: str = ""
    # By target, the id of the latest record whose parts were folded into this one.
    folded: dict[str, str] = field(default_factory=dict)
    address: str = ""  # of the server that was written to, or empty if that is not known
    is_load: bool = False
    # Only a record in memory has a guard. While it is open, an id alone identifies a node.
    id_guard: IdGuard | None = None

    @property
    def targets(self) -> list[str]:
        """Return the properties and relationship types that the run wrote."""
        return list(dict.fromkeys(part.target for part in self.parts))
