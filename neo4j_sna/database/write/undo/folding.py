"""Fold the parts of several writes together, keeping any value that was set between them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from neo4j_sna.database.write.undo.parts import (
    NodePart,
    Part,
    RelationshipPart,
    concatenate_parts,
    equal_identifiers,
    take_rows,
)


def fold(earlier: Iterable[Part], later: Iterable[Part], *, is_committed: bool) -> list[Part]:
    """Merge two writes' parts, so that undoing the result equals undoing both writes.

    Two rows for one thing become one row, unless something else changed it between the writes.
    Then both rows stay, in separate parts. `is_committed` says whether the later write is known to
    have been committed.
    """
    parts, later = list(earlier), list(later)
    needed_numbers = _numbers_with_annotated_links([*parts, *later])
    for part in later:
        _add_part(parts, part, is_committed, needed_numbers)
    return [part for part in parts if len(part)]


def _numbers_with_annotated_links(parts: list[Part]) -> list[Any]:
    """Return the communities whose deleted links held the user's data."""
    numbers = []
    for part in parts:
        if isinstance(part, RelationshipPart):
            for nodes in part.node_columns:
                if nodes.identity.marker:
                    numbers += nodes.identifiers[part.transitions.had_user_data].tolist()
    return numbers


def _add_part(
    parts: list[Part], later: Part, is_committed: bool, needed_numbers: list[Any]
) -> None:
    """Merge each row of `later` with the last row for the same thing, or else add it after that."""
    related = [position for position, part in enumerate(parts) if part.subject == later.subject]
    last_position = np.full(len(later), -1)  # of the last part that has each row's thing
    is_placed = np.zeros(len(later), bool)
    for position in reversed(related):
        earlier = parts[position]
        earlier_rows = _find_rows(earlier, later)
        rows = np.flatnonzero((earlier_rows >= 0) & (last_position < 0))
        last_position[rows] = position
        if earlier.layout != later.layout:
            continue
        first, second = take_rows(earlier, earlier_rows[rows]), take_rows(later, rows)
        can_merge = _find_mergeable(first, second, is_committed)
        if isinstance(second, NodePart):
            # A creation and a deletion would cancel out, but undo needs the node for such a link.
            can_merge &= second.transitions.exists | ~second.row_index().isin(needed_numbers)
        merged = take_rows(first, can_merge).merged_with(take_rows(second, can_merge))
        unmerged_rows = np.delete(np.arange(len(earlier)), earlier_rows[rows[can_merge]])
        parts[position] = concatenate_parts([take_rows(earlier, unmerged_rows), merged])
        is_placed[rows[can_merge]] = True

    for position in related:
        fits = ~is_placed & (last_position < position)
        if fits.any() and parts[position].layout == later.layout:
            parts[position] = concatenate_parts([parts[position], take_rows(later, fits)])
            is_placed |= fits
    if not is_placed.all():
        parts.append(take_rows(later, ~is_placed))


def _find_rows(earlier: Part, later: Part) -> np.ndarray:
    """Return, for each row of `later`, the row of `earlier` for the same thing, or else -1."""
    index = earlier.row_index()
    rows = np.arange(len(index))
    if not index.is_unique:  # the user has copied a derived relationship
        rows = np.flatnonzero(~index.duplicated())
        index = index[rows]
    return np.append(rows, -1)[index.get_indexer(later.row_index())]


def _find_mergeable(first: Part, second: Part, is_committed: bool) -> np.ndarray:
    """Return a mask of the pairs of rows that can merge without losing someone else's change."""
    can_merge = first.leads_to(second) if is_committed else np.zeros(len(first), bool)
    # If both writes found the same state, the first one never happened or was taken back.
    others = ~can_merge
    can_merge[others] = take_rows(first, others).starts_like(take_rows(second, others))
    for first_nodes, second_nodes in zip(first.node_columns, second.node_columns, strict=True):
        can_merge &= equal_identifiers(first_nodes.identifiers, second_nodes.identifiers)
    return can_merge
