"""Plan the loading of a file: match its nodes and edges with what is stored already."""

from __future__ import annotations

import unicodedata
from dataclasses import replace
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.identity import identify_all
from neo4j_sna.database.read.nodes import count_nodes, read_values, seek_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.changes.base import Change, ChangeSet, placeholder_ids
from neo4j_sna.database.write.changes.loaded import CreateLoadedNodes, UpdateLoadedRelationships
from neo4j_sna.database.write.changes.properties import SetProperties
from neo4j_sna.database.write.evidence.load import (
    MAX_KEY_BYTES,
    LongKeys,
    LookalikeKeys,
    ReplacedValues,
    UnkeyedNodes,
)
from neo4j_sna.database.write.planning.cells import Columns, as_columns, compare_cells, take_cells
from neo4j_sna.database.write.planning.loaded_edges import plan_edges
from neo4j_sna.database.write.planning.loaded_rows import plan_rows
from neo4j_sna.database.write.request import LoadRequest, NodeGroup
from neo4j_sna.database.write.values import has_value
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.keys import alternate_key, find_positions, key_index


class _NodePlan(NamedTuple):
    """What a load does to the nodes of one label."""

    ids: np.ndarray  # for each of the group's rows, with a placeholder for a new node
    changes: list[Change]
    replaced_values: list[ReplacedValues]
    unkeyed_nodes: list[UnkeyedNodes]
    lookalike_keys: list[LookalikeKeys]
    long_new_keys: list[LongKeys]
    long_stored_keys: list[LongKeys]


def plan_load(connection: Connection, request: LoadRequest) -> ChangeSet:
    """Return the changes that create what is not stored yet, and update the rest."""
    node_count = sum(len(group.rows) for group in request.groups)
    ids, keys = np.zeros(node_count, np.int64), np.full(node_count, None)
    plans = []
    for group in request.groups:
        plans.append(_plan_nodes(connection, group, request.key, int((ids < 0).sum())))
        ids[group.rows.index], keys[group.rows.index] = plans[-1].ids, group.rows["id"]
    plan_relationships = plan_rows if request.keeps_rows else plan_edges
    edge_changes, evidence = plan_relationships(connection, request, ids, keys)
    replaced = [found for plan in plans for found in plan.replaced_values]
    evidence = replace(
        evidence,
        replaced_values=(*replaced, *evidence.replaced_values),
        unkeyed_nodes=tuple(found for plan in plans for found in plan.unkeyed_nodes),
        lookalike_keys=tuple(found for plan in plans for found in plan.lookalike_keys),
        long_new_keys=tuple(found for plan in plans for found in plan.long_new_keys),
        long_stored_keys=tuple(found for plan in plans for found in plan.long_stored_keys),
    )
    changes = (*(change for plan in plans for change in plan.changes), *edge_changes)
    replaced_count = sum(found.value_count for found in evidence.replaced_values)
    unmatched = evidence.unmatched_relationships
    counts = {
        "replaced": replaced_count,
        "converted": sum(map(_count_overwritten, changes)) - replaced_count,
        "unmatched_relationships": unmatched.relationship_count if unmatched else 0,
        "skipped_pairs": evidence.skipped_pairs.pair_count if evidence.skipped_pairs else 0,
        "reversed_pairs": evidence.reversed_pairs.pair_count if evidence.reversed_pairs else 0,
    }
    return ChangeSet(changes, counts, load_evidence=evidence)


def _count_overwritten(change: Change) -> int:
    """Count the stored values that a change replaces, or converts to another type."""
    if not isinstance(change, SetProperties | UpdateLoadedRelationships):
        return 0
    masks = (differs & has_value(change.old[name]) for name, differs in change.differs.items())
    return sum(int(mask.sum()) for mask in masks)


def _plan_nodes(
    connection: Connection, group: NodeGroup, key: str, first_placeholder: int
) -> _NodePlan:
    """Match the nodes of one label by their keys, and plan the changes to them."""
    selection = Selection(labels=(group.label,), key=key)
    keyed = replace(selection, where=f"n.{quote(key)} IS NOT NULL")
    stored_ids, stored_keys, _ = identify_all(connection, keyed)
    keys = _convert_keys(group.rows["id"].tolist(), stored_keys, group.label, key)
    found = find_positions(stored_keys, keys)
    is_new = found < 0
    old_ids, old_keys = stored_ids[found[~is_new]], stored_keys.to_numpy()[found[~is_new]]
    if (is_repeat := pd.Index(old_ids).duplicated()).any():
        raise DataError(
            f"Several ids in the file stand for the {group.label} node with the key "
            f"{old_keys.item(is_repeat.argmax())!r}. Write each id in only one way."
        )
    ids = np.empty(len(keys), np.int64)
    ids[~is_new], ids[is_new] = old_ids, placeholder_ids(first_placeholder, int(is_new.sum()))

    cells = initial = as_columns(group.rows.drop(columns="id"))
    if group.names is not None and key != "name":
        initial = cells | as_columns(group.names.to_frame("name"))
    new_keys = key_index(keys).to_numpy()[is_new]
    creation = CreateLoadedNodes(
        group.label, key, new_keys, ids[is_new], take_cells(initial, is_new)
    )
    cells = take_cells(cells, ~is_new)
    stored = _read_stored(connection, old_ids, list(cells))
    if group.may_be_export and len(old_ids):
        cells = _without_echoes(connection, old_ids, stored, cells)
    compared = compare_cells(stored, cells)
    rows, old, new, differs = compared
    update = SetProperties(
        old_ids[rows], old, new, differs, selection=selection, keys=old_keys[rows]
    )
    unkeyed_count = 0 if len(stored_ids) else count_nodes(connection, [group.label])
    return _NodePlan(
        ids,
        [creation, update],
        list(compared.find_replaced(selection.node_noun, lambda row: (old_keys.item(row),))),
        [UnkeyedNodes(group.label, key, unkeyed_count)] if unkeyed_count else [],
        _find_lookalike_keys(group.label, new_keys, stored_keys.to_numpy()),
        _find_long_keys(group.label, key, new_keys),
        _find_long_keys(group.label, key, stored_keys.to_numpy()),
    )


def _read_stored(connection: Connection, ids: np.ndarray, names: list[str]) -> Columns:
    """Read the properties `names` of the nodes `ids`, in that order."""
    stored = {name: np.full(len(ids), None) for name in names}
    if names and len(ids):
        expressions = [f"n.{quote(name)}" for name in names]
        found = seek_nodes(connection, np.sort(ids), Selection(), expressions)
        positions = pd.Index(ids).get_indexer(found.ids)
        for name, column in zip(names, found.columns, strict=True):
            stored[name][positions] = column
    return stored


def _without_echoes(
    connection: Connection, ids: np.ndarray, stored: Columns, cells: Columns
) -> Columns:
    """Empty the cells in which an export only repeats, in another form, what its nodes hold."""
    cells = dict(cells)
    if "label" in cells and _are_captions(connection, ids, cells["label"]):
        del cells["label"]
    for name, column in cells.items():
        # An export does not always keep the number 5 and the text '5' apart.
        pairs = zip(stored[name], column.tolist(), strict=True)
        is_echo = np.fromiter((_is_respelling(*pair) for pair in pairs), bool, len(ids))
        if name == "location" and "location_name" in cells:  # it made way for the point
            is_echo |= has_value(stored[name]) & (stored[name] == cells["location_name"])
        cells[name] = np.where(is_echo, np.array(None), column)
    return cells


def _is_respelling(value: Any, cell: Any) -> bool:
    """Return whether one of the two is a number, and the other is that number as text."""
    if isinstance(value, str) == isinstance(cell, str):
        return False
    text, number = (value, cell) if isinstance(value, str) else (cell, value)
    return type(number) in (int, float) and alternate_key(text) == number


def _are_captions(connection: Connection, ids: np.ndarray, labels: np.ndarray) -> bool:
    """Return whether each label is its node's key or name, which an export adds for Gephi."""
    texts = [str(label) for label in labels.tolist()]
    expression = (
        "[text IN [name IN keys(n) WHERE name <> 'label' | toStringOrNull(n[name])] "
        "WHERE size(text) <= $longest]"
    )
    stored = read_values(connection, ids, expression, {"longest": max(map(len, texts))})
    return all(text in (values or ()) for text, values in zip(texts, stored, strict=True))


def _find_lookalike_keys(label: str, new: np.ndarray, stored: np.ndarray) -> list[LookalikeKeys]:
    """Return the finding about new keys that are stored ones spelt another way, if any are."""
    if not (len(new) and len(stored)) or not new.dtype == stored.dtype == object:
        return []

    def by_spelling(keys: np.ndarray) -> dict[str, str]:
        texts = (key for key in keys if isinstance(key, str))
        return {unicodedata.normalize("NFKC", text).casefold(): text for text in texts}

    known = by_spelling(stored)
    pairs = [(text, known[folded]) for folded, text in by_spelling(new).items() if folded in known]
    return [LookalikeKeys(label, len(pairs), *pairs[0])] if pairs else []


def _find_long_keys(label: str, key: str, keys: np.ndarray) -> list[LongKeys]:
    """Return the finding about the keys that are too long for an index, if there are any."""
    if keys.dtype != object:
        return []
    texts = (text for text in keys if isinstance(text, str))
    too_long = [text for text in texts if len(text.encode(errors="replace")) > MAX_KEY_BYTES]
    return [LongKeys(label, key, len(too_long), too_long[0])] if too_long else []


def _convert_keys(keys: list[Any], stored_keys: pd.Index, label: str, key: str) -> list[Any]:
    """Return the file's ids as integers, text or UUIDs, whichever the stored keys all are."""
    stored_types = set(map(type, stored_keys.tolist()))
    if stored_types not in ({int}, {str}, {UUID}) or not keys or type(keys[0]) in stored_types:
        return keys
    converted = [alternate_key(value) for value in keys]
    pairs = zip(keys, converted, strict=True)
    unconverted = [original for original, value in pairs if type(value) not in stored_types]
    if unconverted:
        stored_kind, file_kind = "integers", "text"
        if stored_types == {UUID}:
            stored_kind, file_kind = "UUIDs", "something else"
        raise DataError(
            f"The {label} nodes in the database have {stored_kind} for {key!r}, but the "
            f"file has {file_kind} in {counted(len(unconverted), 'id')}, "
            f"such as {unconverted[0]!r}. "
            "Correct the ids, or load under another --label or --key."
        )
    return converted
