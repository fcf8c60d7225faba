"""The evidence of likely mistakes in a load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

MAX_KEY_BYTES = 8164  # the longest text, in UTF-8, that Neo4j's range index takes


class ReplacedValues(NamedTuple):
    """The stored values of one property that the file's cells replace."""

    name: str
    noun: str  # what holds them, such as "Person node"
    value_count: int
    example_old: Any
    example_new: Any
    example_keys: tuple[Any, ...]  # of a node, or of a relationship's two ends
    merged_count: int = 0  # how many of the new values come from repeated rows


class FilePairs(NamedTuple):
    """Some of the file's pairs of nodes."""

    relationship_type: str
    pair_count: int
    example_keys: tuple[Any, ...]


class UnmatchedRelationships(NamedTuple):
    """The stored relationships that join one of the file's pairs, but match none of its rows."""

    pairs: FilePairs
    relationship_count: int
    differing_columns: tuple[str, ...]  # between the example and the most similar row of its pair
    may_be_doubled: bool  # the load adds rows to such a pair, and no time shows them to be others


class LongKeys(NamedTuple):
    """The keys of one label that are too long for an index."""

    label: str
    key: str
    key_count: int
    example: str


class UnkeyedNodes(NamedTuple):
    """A label whose stored nodes all lack the key, so that none of them can match the file."""

    label: str
    key: str
    node_count: int


class LookalikeKeys(NamedTuple):
    """New keys that differ from stored ones only by case or by how their letters are encoded."""

    label: str
    key_count: int
    example_new: str
    example_stored: str


@dataclass(frozen=True)
class LoadEvidence:
    """All the evidence about the change set of a load."""

    replaced_values: tuple[ReplacedValues, ...] = ()
    skipped_pairs: FilePairs | None = None  # each has several relationships, and a row that differs
    reversed_pairs: FilePairs | None = None  # each is created, though it is stored the other way
    exported_pairs: FilePairs | None = None  # each matches the other way, as in an export
    unmatched_relationships: UnmatchedRelationships | None = None
    unzoned_pairs: FilePairs | None = None  # each has a time that was loaded without --time-zone
    unkeyed_nodes: tuple[UnkeyedNodes, ...] = ()
    lookalike_keys: tuple[LookalikeKeys, ...] = ()
    long_new_keys: tuple[LongKeys, ...] = ()
    long_stored_keys: tuple[LongKeys, ...] = ()
