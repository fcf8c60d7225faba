"""Refuse a write whose undo record could not bring back the values that it replaces."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from neo4j_sna.database.bolt.undecoded import UPGRADE_ADVICE
from neo4j_sna.database.bolt.values import as_plain, is_restorable
from neo4j_sna.database.write.changes.base import Change, ChangeSet
from neo4j_sna.database.write.values import are_json_scalars
from neo4j_sna.errors import DataError, counted


def refuse_unrestorable_values(change_set: ChangeSet) -> None:
    """Raise DataError if a change replaces or removes a value that the driver cannot send back."""
    lost: dict[str, list[object]] = {}
    for change in change_set.changes:
        for name, values in _replaced_values(change):
            if not are_json_scalars(values):
                lost.setdefault(name, []).extend(one for one in values if not is_restorable(one))
    for name, examples in lost.items():
        if examples:
            raise DataError(
                f"The write replaces {counted(len(examples), 'value')} of {name!r} that undo could "
                f"not restore, such as {str(as_plain(examples[0]))[:60]}, because the driver "
                f"does not know that type. {UPGRADE_ADVICE}\n"
                "Or write to another property, or give a command --no-undo."
            )


def _replaced_values(change: Change) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the name of each property that a change writes, and the old values that it changes."""
    old = getattr(change, "old", {})
    if not isinstance(old, Mapping):
        old = {getattr(change, "name", "a property"): old}
    differs = getattr(change, "differs", {})
    for name, values in old.items():
        if values.dtype == object:
            rows = differs.get(name) if isinstance(differs, Mapping) else differs
            yield name, values if rows is None else values[rows]
