"""Note the ids of what a load creates, batch by batch, so that an interrupted load can be undone.

A load's record lists all that was planned. Only the journal shows which of it was sent, and so
keeps undo from removing an equal node or relationship that someone else created afterwards.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from neo4j_sna.database.write.undo.parts import (
    NodePart,
    Part,
    RecordedNodes,
    RelationshipPart,
    take_rows,
)

_ENTRY = np.dtype([("placeholder", "<i8"), ("id", "<i8")])


def append_ids(path: Path, placeholders: np.ndarray, ids: np.ndarray) -> None:
    """Add the real ids for some placeholders to a journal that only this user can read."""
    path.touch(mode=0o600)
    with path.open("ab") as journal:
        journal.write(np.rec.fromarrays([placeholders, ids], dtype=_ENTRY).tobytes())


def read_ids(path: Path) -> np.ndarray:
    """Return the id for each placeholder, or -1 if it has none. A later entry wins."""
    content = path.read_bytes() if path.exists() else b""
    entries = np.frombuffer(content, _ENTRY, len(content) // _ENTRY.itemsize)
    created_ids = np.full(-entries["placeholder"].min(initial=0), -1, np.int64)
    created_ids[-1 - entries["placeholder"]] = entries["id"]
    return created_ids


def with_created_ids(parts: list[Part], created_ids: np.ndarray) -> list[Part]:
    """Return a load's parts with real ids for the placeholders, less what was never created."""

    def resolve(ids: np.ndarray) -> np.ndarray:
        resolved, is_placeholder = ids.copy(), ids < 0
        positions = np.minimum(-1 - ids[is_placeholder], len(created_ids))
        resolved[is_placeholder] = np.append(created_ids, -1)[positions]
        return resolved

    def resolve_nodes(nodes: RecordedNodes) -> RecordedNodes:
        return replace(nodes, ids=resolve(nodes.ids))

    resolved_parts: list[Part] = []
    for part in parts:
        if isinstance(part, NodePart):
            nodes = resolve_nodes(part.nodes)
            part = take_rows(replace(part, nodes=nodes), nodes.ids >= 0)
        elif isinstance(part, RelationshipPart):
            sources, targets = map(resolve_nodes, part.node_columns)
            ids = resolve(part.ids)
            part = take_rows(replace(part, sources=sources, targets=targets, ids=ids), ids >= 0)
        if len(part):
            resolved_parts.append(part)
    return resolved_parts
