"""Two-mode (bipartite) graphs, whose edges run between two kinds of node, such as people and films.

If an id occurs in both kinds, every key is prefixed with its kind: `Person:1` and `Film:1`.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.columns import (
    EDGE_LIST,
    admin_header_part,
    find_roles,
    has_id_headers,
    ldbc_node_kind,
)
from neo4j_sna.files.formats.edges import expand_mutual_edges
from neo4j_sna.files.formats.numbered import MATRIX_KINDS
from neo4j_sna.files.ids.numbering import IndexedIds, factorise_sorted
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile, RawTable, Tables, TwoModePartition
from neo4j_sna.files.values import parse_integers
from neo4j_sna.runtime.notices import warn

NodeKinds = tuple[str, str]
# A header with one of these words describes a role in a relationship, not a kind of node.
_SAME_KIND_HEADER_WORDS = re.compile(
    "friend|follow|contact|neighbo|manager|boss|report|parent|child|partner|spouse|peer|other|ego"
    "|alter|source|target|from|^to|send|receiv|recipient|head|tail|start|^end|left|right|first"
    "|second|winner|loser|mention|repl|^column|^row$"
)


def find_node_kinds(
    parsed: ParsedFile, roles: dict[str, int], options: FileOptions
) -> NodeKinds | None:
    """Return the kinds of the sources and the targets, if the file or the user says they differ."""
    if options.two_mode is False:
        return None
    if parsed.node_kinds:
        first, second = parsed.node_kinds
        return (second, first) if roles["source"] == 1 else (first, second)
    headers = [parsed.edges.column_name(roles[role]) for role in EDGE_LIST.id_roles]
    source, target = map(_declared_kind, headers)
    # With neo4j-admin's headers, an unnamed id space also differs from a named one.
    are_admin_headers = all(admin_header_part(header, "type") for header in headers)
    if source != target and ((source and target) or are_admin_headers):
        return source or "source", target or "target"
    if not options.two_mode:
        return None
    source, target = map(_header_stem, headers)
    if source and target and source != target:
        return source, target
    return "source", "target"


def resolve_via_columns(parsed: ParsedFile, options: FileOptions) -> tuple[ParsedFile, FileOptions]:
    """Choose the source and target columns so that the targets are the groups that `via` names.

    `via` arrives as `options.target_column`. It may be the header, the number or the node kind of
    either endpoint column. The groups will not become nodes, so the members keep unprefixed ids.
    """
    edges = parsed.edges
    via = (options.column("target") or "").lower()
    options = replace(options, two_mode=False)
    if parsed.declared_nodes and not (parsed.node_kinds or parsed.has_all_nodes):
        # Only half of a symmetric matrix was read, but each of its entries is a membership.
        parsed = expand_mutual_edges(parsed)
    if options.source_column:
        return parsed, options
    try:
        roles = find_roles(edges, EDGE_LIST, replace(options, target_column=None))
    except DataError:
        return parsed, options

    kinds: NodeKinds | None
    if parsed.node_kinds:
        kinds = parsed.node_kinds
    elif parsed.declared_nodes and not parsed.declares_sources:
        kinds = MATRIX_KINDS
    else:
        kinds = find_node_kinds(parsed, roles, FileOptions(two_mode=True))
    source_kind, target_kind = kinds or EDGE_LIST.id_roles

    def via_names(column: int, kind: str) -> bool:
        return via in (kind.lower(), edges.column_name(column).lower(), str(column + 1))

    if via_names(roles["source"], source_kind):
        member_column, group_column = roles["target"], roles["source"]
        if parsed.declares_sources:  # Those are groups without members.
            parsed = parsed._replace(declared_nodes=None)
    elif via_names(roles["target"], target_kind):
        member_column, group_column = roles["source"], roles["target"]
    else:
        return parsed, options
    options = replace(
        options, source_column=str(member_column + 1), target_column=str(group_column + 1)
    )
    return _keep_declared_members(parsed, members_are_first_kind=member_column == 0), options


def warn_if_possibly_two_mode(table: RawTable, roles: dict[str, int], ids: IndexedIds) -> None:
    """Warn if integer ids overlap under two unrelated headers, such as `user` and `item`.

    User 1 and item 1 would otherwise be merged into one node without any notice.
    """
    headers = [table.column_name(roles[role]) for role in EDGE_LIST.id_roles]
    first, second = (_header_stem(header).lower() for header in headers)
    if (
        ids.keys.dtype != object
        and not has_id_headers(headers, EDGE_LIST, FileOptions())
        and min(len(first), len(second)) > 2
        and not (first in second or second in first or first[:3] == second[:3])
        and not (_SAME_KIND_HEADER_WORDS.search(first) or _SAME_KIND_HEADER_WORDS.search(second))
        and (ids.key_mask(ids.sources) & ids.key_mask(ids.targets)).any()
    ):
        warn(
            f"In {table.path}, some ids appear under both {headers[0]!r} and {headers[1]!r}, and "
            "each was read as one node. If those are two kinds of node, pass --two-mode; if not, "
            "--no-two-mode."
        )


def separate_kinds(
    parsed: ParsedFile, kinds: NodeKinds, ids: IndexedIds, node_id_header: str, *, is_reversed: bool
) -> tuple[IndexedIds, TwoModePartition]:
    """Assign each node to a kind, and prefix the keys with their kinds if any id is in both.

    Args:
        parsed: The file's raw tables.
        kinds: The kinds of the sources and of the targets.
        ids: The ids, indexed without regard to their kinds.
        node_id_header: The header of the node list's id column, which may name a kind.
        is_reversed: Whether the file's first kind is that of the targets.
    """
    declared_is_target = np.arange(len(ids.declared)) >= (parsed.first_kind_count or np.inf)
    if is_reversed and not parsed.declares_sources:
        declared_is_target = ~declared_is_target
    listed_is_target: np.ndarray | None
    if parsed.nodes is parsed.declared_nodes:
        listed_is_target = declared_is_target
    else:
        listed_is_target = _target_mask_from_header(node_id_header, kinds, len(ids.listed))

    is_source, is_target = ids.key_mask(ids.sources), ids.key_mask(ids.targets)

    def record_kinds(indices: np.ndarray, row_is_target: np.ndarray) -> None:
        if len(indices):
            is_source[indices[~row_is_target]] = True
            is_target[indices[row_is_target]] = True

    if parsed.first_kind_count or parsed.declares_sources:
        record_kinds(ids.declared, declared_is_target)
    # A graph file that lists its nodes without dividing them says nothing about their kinds.
    lists_undivided_nodes = parsed.has_all_nodes and not parsed.first_kind_count
    if listed_is_target is not None and not lists_undivided_nodes:
        record_kinds(ids.listed, listed_is_target)

    is_both = is_source & is_target
    if not is_both.any():
        return ids, TwoModePartition(is_target, ids.keys)
    if lists_undivided_nodes:
        raise DataError(
            f"{parsed.edges.path} is not two-mode: node {ids.keys[is_both].tolist()[0]!r} is "
            "both a source and a target. Leave out --two-mode and --target-label."
        )
    if listed_is_target is None:
        if parsed.nodes and is_both[ids.listed].any():
            warn(
                f"The ids in {parsed.nodes.path} were taken to be of the kind {kinds[0]!r}. To say "
                f"which they are, head their column 'id:ID({kinds[0]})' or 'id:ID({kinds[1]})'."
            )
        listed_is_target = (is_target & ~is_source)[ids.listed]
    return _prefix_keys(ids, kinds, listed_is_target, declared_is_target)


def split_by_kind(tables: Tables) -> list[pd.DataFrame]:
    """Return the node tables of the sources' kind and the targets' kind, with unprefixed ids.

    A kind's ids are integers if all of them are written as integers.
    """
    assert tables.second_kind
    is_target, original_ids = tables.second_kind
    frames = []
    for mask in (~is_target, is_target):
        ids = original_ids[mask]
        integers = parse_integers(pd.Series(ids))
        frames.append(tables.nodes[mask].assign(id=ids if integers is None else integers))
    return frames


def _keep_declared_members(parsed: ParsedFile, *, members_are_first_kind: bool) -> ParsedFile:
    """Drop the groups from the declared nodes, if the file divides those into two kinds."""
    declared, count = parsed.declared_nodes, parsed.first_kind_count
    if not (declared and count):
        return parsed
    cells = declared.cells.iloc[:count] if members_are_first_kind else declared.cells.iloc[count:]
    members = replace(declared, cells=cells)
    nodes = members if parsed.has_all_nodes else parsed.nodes
    return parsed._replace(declared_nodes=members, nodes=nodes)


def _prefix_keys(
    ids: IndexedIds, kinds: NodeKinds, listed_is_target: np.ndarray, declared_is_target: np.ndarray
) -> tuple[IndexedIds, TwoModePartition]:
    """Index the ids again under keys of the form `kind:id`."""
    # Id i has two slots: i as a node of the sources' kind, and i + id_count as one of the targets'.
    id_count = len(ids.keys)
    source_slots = ids.sources.astype(np.int64)
    target_slots = ids.targets + np.int64(id_count)
    listed_slots = ids.listed + id_count * listed_is_target
    declared_slots = ids.declared + id_count * declared_is_target
    all_slots = [source_slots, target_slots, listed_slots, declared_slots]
    used_slots = np.flatnonzero(np.bincount(np.concatenate(all_slots), minlength=2 * id_count))
    id_list = ids.keys.tolist()
    slot_keys = np.array(
        [f"{kinds[slot // id_count]}:{id_list[slot % id_count]}" for slot in used_slots.tolist()],
        object,
    )

    # A node list may already have prefixed keys, as this package's output does.
    has_edge = np.isin(used_slots, np.concatenate([source_slots, target_slots]))
    slot_ids = ids.keys[used_slots % id_count]
    endpoint_keys = set(slot_keys[has_edge])
    is_endpoint_key = np.array([node_id in endpoint_keys for node_id in slot_ids.tolist()], bool)
    was_prefixed = ~has_edge & is_endpoint_key
    slot_keys[was_prefixed] = slot_ids[was_prefixed]

    keys, (key_indices,) = factorise_sorted([slot_keys])
    index_of_slot = np.zeros(2 * id_count, np.int32)
    index_of_slot[used_slots] = key_indices
    slot_of_key = np.zeros(len(keys), np.int64)
    slot_of_key[key_indices[~was_prefixed]] = used_slots[~was_prefixed]
    prefixed = IndexedIds(
        keys,
        sources=index_of_slot[source_slots],
        targets=index_of_slot[target_slots],
        listed=index_of_slot[listed_slots],
        declared=index_of_slot[declared_slots],
    )
    return prefixed, TwoModePartition(slot_of_key >= id_count, ids.keys[slot_of_key % id_count])


def _target_mask_from_header(header: str, kinds: NodeKinds, row_count: int) -> np.ndarray | None:
    """Return whether each listed node is of the targets' kind, or None if the header names none."""
    named_kind = (_declared_kind(header) or _header_stem(header)).lower()
    source_kind, target_kind = kinds[0].lower(), kinds[1].lower()
    if named_kind not in (source_kind, target_kind):
        return None
    return np.full(row_count, named_kind == target_kind)


def _declared_kind(header: str) -> str:
    """Return 'Film' for `:END_ID(Film)` or `Film.id`, and '' if the header declares no kind."""
    return admin_header_part(header, "space").strip("()") or ldbc_node_kind(header)


def _header_stem(header: str) -> str:
    """Return the header without an id suffix or a number: 'user' for user_id, userId and user2."""
    return re.sub(r"(?:[\W_]+(?i:id)|I[dD]|(?<=[a-z]{4})id)?[\W_\d]*$", "", header, count=1)
