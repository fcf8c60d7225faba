"""What a community node remembers of its members, so that the user's data can return to them.

A *membership* is one exact group of members. The *owner* is the membership during which the user's
data on the node last changed. The property `MEMBERSHIPS` stores a `Memory` as a list of text.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from hashlib import blake2b
from typing import Any, NamedTuple

from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.changes.community_nodes import USER_PROPERTY_NAMES

FILTERED_SCOPE = "w"  # the first letter of a scope that covers a filter
_MAX_MEMBERSHIPS = 32
_SAMPLE_SIZE = 8
_ENTRY = re.compile(r"([cor]*):(\w+):(\w*):(\w*):((?:\d+(?:,\d+)*)?)")

_USER_RELATIONSHIP_COUNT = f"COUNT {{ (n)-[sna_r]-() WHERE sna_r.{MARKER} IS NULL }}"
# Cypher cannot hash, so the server sends the size and the ends of a value, and not all of it.
_PROPERTY_SAMPLE = (
    "reduce(sna_sample = sna_name + '=' + toString(size([] + n[sna_name])), sna_text IN "
    "[sna_item IN ([] + n[sna_name])[..8] | coalesce(toStringOrNull(sna_item), '')] | sna_sample "
    "+ '|' + toString(size(sna_text)) + left(sna_text, 200) + right(sna_text, 200))"
)
# Cypher for a list of text that changes with the labels, properties and relationships that the user
# has added to the node `n`. It is null if there are none. A property on a link is the link's own.
USER_DATA_DIGEST = (
    f"CASE WHEN size(labels(n)) + size({USER_PROPERTY_NAMES}) + {_USER_RELATIONSHIP_COUNT} > 1 "
    f"THEN labels(n) + [toString({_USER_RELATIONSHIP_COUNT})] "
    f"+ [sna_name IN {USER_PROPERTY_NAMES} | {_PROPERTY_SAMPLE}] END"
)


def members_hash(keys: Iterable[Any]) -> str:
    """Return a hash of a community's members that does not depend on their order."""
    return blake2b(json.dumps(sorted(map(str, keys))).encode(), digest_size=16).hexdigest()


def short_hash(values: Iterable[Any] | None) -> str:
    """Return a shorter hash of the same kind, or empty text for None."""
    return "" if values is None else members_hash(values)[:16]


class Membership(NamedTuple):
    """The identity of one group of members."""

    keys_hash: str
    ids_hash: str = ""  # empty if the internal ids are unknown, or may have been reused
    scope: str = ""  # a hash of what identifies the members together with their keys, if any
    sample: tuple[int, ...] = ()  # a few of the internal ids, evenly spread
    is_inherited: bool = False  # it dates from before the node had a memory

    @classmethod
    def of(cls, keys_hash: str, ids: list[int], scope: str) -> Membership:
        """Return the membership of the nodes with these internal ids."""
        step = len(ids) // (_SAMPLE_SIZE + 1) + 1
        return cls(keys_hash, short_hash(ids), scope, tuple(sorted(ids)[::step][:_SAMPLE_SIZE]))

    def is_same_group(self, group: Membership) -> bool:
        """Return whether `group` has the same nodes, or the same people after a reload."""
        if self.keys_hash != group.keys_hash:
            return False
        return self.ids_hash == group.ids_hash or bool(self.scope and self.scope == group.scope)

    def may_be(self, group: Membership) -> bool:
        """Return whether `group` is the same, or has the same keys and ids that are not known."""
        has_both_ids = bool(self.ids_hash and group.ids_hash)
        return self.is_same_group(group) or (self.keys_hash == group.keys_hash and not has_both_ids)

    @property
    def has_only_keys(self) -> bool:
        """Return whether nothing but `members_hash` was ever known of the members."""
        return self.is_inherited and not self.ids_hash and not self.scope


class Memory(NamedTuple):
    """The memberships that one community node remembers."""

    entries: tuple[Membership, ...] = ()  # the oldest first, where a new owner counts as new
    current: Membership | None = None  # None if the node has no members
    owner: Membership | None = None  # without any data of the user's, the latest membership
    digest: str = ""  # of the user's data when `owner` was determined; empty if there was none

    @classmethod
    def decode(cls, value: Any) -> Memory:
        """Return the memory in a stored value. Anything that `encode` did not make is ignored."""
        if not isinstance(value, list) or not value:
            return cls()
        entries, current, owner = [], None, None
        for match in filter(None, map(_ENTRY.fullmatch, map(str, value[1:]))):
            flags, keys_hash, ids_hash, scope, ids = match.groups()
            sample = tuple(map(int, ids.split(","))) if ids else ()
            entries.append(Membership(keys_hash, ids_hash, scope, sample, "r" in flags))
            if "c" in flags:
                current = entries[-1]
            if "o" in flags:
                owner = entries[-1]
        return cls(tuple(entries), current, owner, str(value[0]))

    def encode(self) -> list[str]:
        """Return the value to store."""
        texts = [self.digest]
        for entry in self.entries:
            flags = {"c": entry == self.current, "o": entry == self.owner, "r": entry.is_inherited}
            letters = "".join(letter for letter, is_set in flags.items() if is_set)
            sample = ",".join(map(str, entry.sample))
            texts.append(f"{letters}:{entry.keys_hash}:{entry.ids_hash}:{entry.scope}:{sample}")
        return texts

    def with_user_data(self, digest: str) -> Memory:
        """Return the memory once the user's data is known to have this digest."""
        if digest and digest == self.digest and self.owner:
            return self
        # A change to a node without members leaves the data with its owner.
        owner = self.current or self.owner
        if owner is None:
            return self._replace(digest=digest)
        if not digest:
            return Memory((owner,), self.current, owner)
        return self.with_owner(owner, digest)

    def with_owner(self, owner: Membership, digest: str) -> Memory:
        """Return the memory in which the data with this digest belongs to `owner`."""
        if owner == self.owner:
            return self._replace(digest=digest)
        entries = (*(entry for entry in self.entries if entry != owner), owner)
        return Memory(entries, self.current, owner, digest)

    def with_members(self, group: Membership | None) -> Memory:
        """Return the memory once the node has these members, or none."""
        if group is None:
            return self._replace(current=None)
        for entry in self.entries:
            if entry.is_same_group(group) or (
                entry.has_only_keys and entry.keys_hash == group.keys_hash
            ):
                # A parameter that changes every night must not cause an update every night.
                has_wider_scope = group.scope and not group.scope.startswith(FILTERED_SCOPE)
                scope = group.scope if has_wider_scope else entry.scope or group.scope
                known = group._replace(scope=scope, is_inherited=entry.is_inherited)
                return self.replacing(entry, known)._replace(current=known)
        if not self.digest:
            return Memory((group,), group, group)
        entries = list(self.entries)
        while len(entries) >= _MAX_MEMBERSHIPS:
            del entries[1 if entries[0] == self.owner else 0]
        return self._replace(entries=(*entries, group), current=group)

    def replacing(self, old: Membership, new: Membership) -> Memory:
        """Return the memory with one entry corrected."""
        return Memory(
            tuple(dict.fromkeys(new if entry == old else entry for entry in self.entries)),
            new if self.current == old else self.current,
            new if self.owner == old else self.owner,
            self.digest,
        )


def memberships_after_undo(old: Any, current: Any, digest: list[str] | None) -> Any:
    """Return the value of `MEMBERSHIPS` to store when undo gives a node its earlier members back.

    `old` is the recorded value or None, `current` is the stored one, and `digest` is what
    `USER_DATA_DIGEST` gives now. The result is `old`, unless the user's data has come to belong to
    a membership that is being undone. That membership is then kept as the owner. So are those
    that came before it, since some of the data may be older and belong to one of them.
    """
    user_data, before = short_hash(digest), Memory.decode(old)
    if not user_data or user_data == before.digest:
        return old
    now = Memory.decode(current).with_user_data(user_data)
    owner = now.owner
    if owner is None or (owner.is_inherited and old is None):
        return old
    forgotten = [
        entry
        for entry in now.entries[: now.entries.index(owner)]
        if not any(map(entry.is_same_group, before.entries))
    ]
    earlier_owner = before.with_user_data(user_data).owner
    if earlier_owner and earlier_owner.may_be(owner) and not forgotten:
        return old
    known = next((entry for entry in before.entries if entry.is_same_group(owner)), owner)
    combined = before._replace(entries=(*before.entries, *forgotten))
    return combined.with_owner(known, user_data).encode()
