"""The names by which people know nodes, beside the keys by which programs do."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from neo4j_sna.errors import DataError, counted, suggest
from neo4j_sna.graph.keys import positions, unknown_node_error
from neo4j_sna.graph.node_set import NodeSet

if TYPE_CHECKING:
    import pandas as pd

# In order of preference, in any case and with or without underscores.
_USUAL = ("name", "title", "displayname", "username", "fullname", "screenname", "handle", "login")
MAX_NAME_LENGTH, MAX_CANDIDATES = 200, 200


def name_properties(chosen: str | None, known: Iterable[str], holder: str) -> list[str]:
    """Those that may hold a node's name. It goes by the first that it has.

    >>> name_properties(None, ["userName", "born", "Title"], "The database")
    ['Title', 'userName']
    """
    if chosen is None:
        folded = {name: re.sub("[_ ]", "", name).lower() for name in sorted(known, reverse=True)}
        return [name for usual in _USUAL for name, plain in folded.items() if plain == usual]
    if chosen not in known:
        raise DataError(f"{holder} has no {chosen!r} to name nodes by. {suggest(chosen, known)}")
    return [chosen]


def looks_like_names(values: pd.Series) -> bool:
    """Whether most differ, unlike the names of classes."""
    return 2 * values.nunique() > values.count()


class NameSource(Protocol):
    """Both give text or None, indexed by key."""

    def of(self, nodes: NodeSet, keys: pd.Index) -> pd.Series: ...

    def like(self, text: str) -> pd.Series:
        """At least the nodes of that name, and those whose name or key comes nearest."""


@dataclass(frozen=True)
class InMemoryNames:
    """Those that came with a file, or among a graph's properties."""

    by_key: pd.Series

    @classmethod
    def among(cls, nodes: pd.DataFrame, properties: Sequence[str]) -> InMemoryNames:
        import pandas as pd

        names = pd.Series(np.full(len(nodes), None), nodes.index, object)
        for own in (nodes[name].astype(object) for name in reversed(properties)):
            text = own.map(lambda value: str(value)[:MAX_NAME_LENGTH]).astype(object)
            names = text.where(own.notna() & text.map(str.strip).astype(bool), names)
        return cls(names)

    def of(self, nodes: NodeSet, keys: pd.Index) -> pd.Series:
        return self.by_key.iloc[self.by_key.index.get_indexer(keys)]

    def like(self, text: str) -> pd.Series:
        spelt = (self.by_key.fillna("") + " " + self.by_key.index.astype(str)).str.lower()
        shared = sum(spelt.str.contains(part, regex=False) for part in trigrams(text))
        shared += (self.by_key == text) * len(text)
        return self.by_key.iloc[shared.reset_index(drop=True).nlargest(MAX_CANDIDATES).index]


def trigrams(text: str) -> list[str]:
    """Its runs of three letters, most of which survive a typing mistake."""
    text = text.lower()[:MAX_NAME_LENGTH]
    return sorted({text[at : at + 3] for at in range(max(len(text) - 2, 1))})


def resolve_keys(wanted: Sequence[Any], keys: pd.Index, names: NameSource, among: str) -> list[Any]:
    """Each is one of the `keys`, or else a name that only one node has."""
    found = list(wanted)
    for place in np.flatnonzero(positions(keys, wanted) < 0).tolist():
        near = names.like(text := str(wanted[place]))
        if (key := find_key_by_name(text, near)) is None:
            raise unknown_name_error(wanted[place], near, among)
        found[place] = key
    return found


def find_key_by_name(text: str, near: pd.Series) -> Any:
    """None if no node has the name."""
    holders = near.index[near == text].tolist()
    if len(holders) > 1:
        or_more = " or more" if len(holders) == MAX_CANDIDATES else ""
        raise DataError(
            f"{counted(len(holders), 'node')}{or_more} are named "
            f"{text!r}. Give the key of one: {', '.join(map(repr, holders[:5]))}"
            + (", …" if holders[5:] else ".")
        )
    return holders[0] if holders else None


def unknown_name_error(wanted: Any, near: pd.Series, among: str) -> DataError:
    spellings = {*near.dropna(), *(key for key in near.index if isinstance(key, str))}
    if "," in str(wanted) and spellings & {part.strip() for part in str(wanted).split(",")}:
        return unknown_node_error(
            wanted, among, "For several nodes, repeat --node, or give a list."
        )
    return unknown_node_error(wanted, among, _nearest(str(wanted), spellings - {str(wanted)}))


def _nearest(text: str, spellings: Iterable[str]) -> str | None:
    def likeness(spelling: str) -> float:
        typed, own = text.lower(), spelling.lower()
        is_part = re.search(rf"(?<![^\W_]){re.escape(typed)}", own) and not typed.isdecimal()
        if own.endswith(f":{typed}"):  # with a key for each label
            return 1
        return max(SequenceMatcher(None, typed, own).ratio(), 0.75 * bool(is_part))

    ranked = sorted((-likeness(spelling), spelling) for spelling in spellings)
    best = [repr(own) for score, own in ranked[:3] if -score >= max(0.7, -ranked[0][0] - 0.1)]
    return f"Did you mean {' or '.join(best)}?" if best else None
