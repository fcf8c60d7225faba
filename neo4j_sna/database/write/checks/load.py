"""Check a load."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from typing import Any

from neo4j_sna.database.write.checks.base import WriteWarnings
from neo4j_sna.database.write.evidence.load import (
    MAX_KEY_BYTES,
    FilePairs,
    LoadEvidence,
    LongKeys,
    LookalikeKeys,
    ReplacedValues,
    UnkeyedNodes,
    UnmatchedRelationships,
)
from neo4j_sna.errors import DataError, counted

_MAX_PROPERTIES_SHOWN = 10


def check_load(evidence: LoadEvidence) -> WriteWarnings:
    """Return the warnings about a load, or raise DataError if a new key cannot be indexed."""
    if evidence.long_new_keys:
        found = evidence.long_new_keys[0]
        raise DataError(
            f"The file has {counted(found.key_count, 'id')} of more than {MAX_KEY_BYTES:,} bytes, "
            f"which Neo4j cannot index, such as {reprlib.repr(found.example)}. Shorten the ids, "
            "or name their columns with --source-column, --target-column and --id-column."
        )
    notices = list(map(_describe_long_stored_keys, evidence.long_stored_keys))
    notices += map(_describe_unkeyed_nodes, evidence.unkeyed_nodes)
    notices += map(_describe_lookalike_keys, evidence.lookalike_keys)
    if evidence.skipped_pairs:
        notices.append(_describe_skipped_pairs(evidence.skipped_pairs))
    if evidence.reversed_pairs:
        notices.append(_describe_reversed_pairs(evidence.reversed_pairs))
    if evidence.exported_pairs:
        notices.append(_describe_exported_pairs(evidence.exported_pairs))
    if evidence.unzoned_pairs:
        notices.append(_describe_unzoned_pairs(evidence.unzoned_pairs))
    duplication: list[str] = []
    if unmatched := evidence.unmatched_relationships:
        messages = duplication if unmatched.may_be_doubled else notices
        messages.append(_describe_unmatched_relationships(unmatched))
    losses = (_describe_replaced(evidence.replaced_values),) if evidence.replaced_values else ()
    return WriteWarnings(losses, tuple(notices), tuple(duplication))


def _describe_replaced(replaced: Sequence[ReplacedValues]) -> str:
    """Return the warning about replaced values, with a line for each property."""
    total = sum(found.value_count for found in replaced)
    lines = [f"The load replaces {counted(total, 'stored value')}:"]
    for found in replaced[:_MAX_PROPERTIES_SHOWN]:
        line = (
            f"  {found.name!r} on {counted(found.value_count, found.noun)}, such as "
            f"{_show_value(found.example_old)} with {_show_value(found.example_new)} "
            f"on {_show_keys(found.example_keys)}."
        )
        if found.merged_count:
            line += f" For {found.merged_count:,} of them, several rows were merged into one."
        lines.append(line)
    if others := replaced[_MAX_PROPERTIES_SHOWN:]:
        lines.append(f"  The others are in {', '.join(repr(found.name) for found in others)}.")
    lines.append("If the file is about other nodes with the same ids, give it another --label.")
    return "\n".join(lines)


def _describe_unkeyed_nodes(found: UnkeyedNodes) -> str:
    return (
        f"The database has {counted(found.node_count, f'{found.label} node')}, but none has the "
        f"key {found.key!r}, so every node in the file is new. If they are the same, undo the "
        "load if it was made, and name the property that holds their ids with --key."
    )


def _describe_lookalike_keys(found: LookalikeKeys) -> str:
    return (
        f"The load adds {counted(found.key_count, f'{found.label} node')} with an id that looks "
        f"like a stored key, such as {found.example_new!a} beside {found.example_stored!a}. If "
        "they are the same, undo the load if it was made, and spell the ids as they are stored."
    )


def _describe_skipped_pairs(found: FilePairs) -> str:
    return (
        f"The load skips {counted(found.pair_count, 'pair')} of nodes with several "
        f"{found.relationship_type} relationships, such as {_show_keys(found.example_keys)}, "
        "because one row cannot say which of them to update. To store the file's values beside "
        "them, give another --type."
    )


def _describe_reversed_pairs(found: FilePairs) -> str:
    relationships = counted(found.pair_count, f"{found.relationship_type} relationship")
    return (
        f"The load adds {relationships} between nodes that are already tied the other way round, "
        f"such as {_show_keys(found.example_keys)}. If ties have no direction, that doubles them. "
        "In that case, undo the load if it was made, and load with --orientation undirected."
    )


def _describe_exported_pairs(found: FilePairs) -> str:
    return (
        f"The file looks like an undirected export of the stored {found.relationship_type} "
        f"relationships, so the load adds none for {counted(found.pair_count, 'pair')} stored the "
        f"other way round, such as {_show_keys(found.example_keys)}. If its rows have a "
        "direction, add --orientation natural."
    )


def _describe_unmatched_relationships(found: UnmatchedRelationships) -> str:
    pairs = found.pairs
    relationships = counted(found.relationship_count, f"{pairs.relationship_type} relationship")
    text = (
        f"The database has {relationships} that no row matches, between "
        f"{counted(pairs.pair_count, 'pair')} of the file's nodes, such as "
        f"{_show_keys(pairs.example_keys)}"
    )
    if found.differing_columns:
        text += (
            f", where the closest row differs in {', '.join(map(repr, found.differing_columns))}"
        )
    if not found.may_be_doubled:
        return f"{text}. The load leaves them as they are."
    return (
        f"{text}. The load adds its rows beside them, so an event counts twice if it was loaded "
        "before: merged, with other values, or with other --time flags. In that case, undo this "
        "load if it was made, and then undo the earlier one or give another --type."
    )


def _describe_unzoned_pairs(found: FilePairs) -> str:
    return (
        f"The times that are already stored have no zone for {counted(found.pair_count, 'pair')}, "
        f"such as {_show_keys(found.example_keys)}, and they stay so. Give the same --time-zone "
        f"whenever you read the {found.relationship_type} relationships, or undo the earlier load "
        "and load the file again."
    )


def _describe_long_stored_keys(found: LongKeys) -> str:
    return (
        f"{found.key!r} gets no index, because it has more than {MAX_KEY_BYTES:,} bytes on "
        f"{counted(found.key_count, f'stored {found.label} node')}, such as "
        f"{reprlib.repr(found.example)}. Shorten those keys, and load the file again."
    )


def _show_keys(keys: tuple[Any, ...]) -> str:
    """Return a phrase such as "node 7", or "7 -> 9" for the ends of a relationship."""
    shown = " -> ".join(map(reprlib.repr, keys))
    return f"node {shown}" if len(keys) == 1 else shown


def _show_value(value: Any) -> str:
    """Return a value as a user would write it, shortened if it is long."""
    return reprlib.repr(value) if isinstance(value, str | list | bytes) else str(value)
