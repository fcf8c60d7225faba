"""Display names of nodes: which property holds them, and how a name resolves to a key."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from neo4j_sna.errors import DataError, UnavailableError, counted, suggest
from neo4j_sna.graph.keys import find_positions, key_index, unknown_node_error
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.runtime.notices import warn

if TYPE_CHECKING:
    import pandas as pd

# These are in order of preference, and match in any case and with or without underscores.
_COMMON_NAME_PROPERTIES = (
    "name",
    "title",
    "displayname",
    "username",
    "fullname",
    "screenname",
    "handle",
    "login",
)
MAX_NAME_LENGTH = 200
MAX_CANDIDATES = 200
_MAX_KEYS_LISTED = 5


def name_properties(chosen: str | None, known: Iterable[str], source: str) -> list[str]:
    """Return the properties that may hold a node's name. A node uses the first one that it has.

    Args:
        chosen: The property that the user chose, or None to look for common ones such as `name`.
        known: The properties that exist.
        source: Where those properties are, as the subject of an error message.

    >>> name_properties(None, ["userName", "born", "Title"], "The database")
    ['Title', 'userName']
    """
    if chosen is None:
        normalised = {
            name: re.sub("[_ ]", "", name).lower() for name in sorted(known, reverse=True)
        }
        matches: list[str] = []
        for common_name in _COMMON_NAME_PROPERTIES:
            matches += [name for name in normalised if normalised[name] == common_name]
        return matches
    if chosen not in known:
        raise DataError(f"{source} has no {chosen!r} to name nodes by. {suggest(chosen, known)}")
    return [chosen]


def looks_like_names(values: pd.Series) -> bool:
    """Return whether most of the values are distinct, as names are and category labels are not."""
    return 2 * values.nunique() > values.count()


class NameSource(Protocol):
    """A provider of display names. Each method returns strings or None, indexed by key."""

    def get_names(self, nodes: NodeSet, keys: pd.Index) -> pd.Series:
        """Return the names of the nodes with the given keys."""

    def find_similar(self, text: str) -> pd.Series:
        """Return at least the nodes named `text`, and those with the most similar name or key."""


@dataclass(frozen=True)
class InMemoryNames:
    """A NameSource for names that were read from a file or are among a graph's properties."""

    by_key: pd.Series

    @classmethod
    def from_columns(cls, nodes: pd.DataFrame, properties: Sequence[str]) -> InMemoryNames:
        """Name each row of `nodes` by the first of the columns `properties` that is not blank."""
        import pandas as pd

        names = pd.Series(np.full(len(nodes), None), nodes.index, object)
        for property_name in reversed(properties):
            column = nodes[property_name].astype(object)
            text = column.map(lambda value: str(value)[:MAX_NAME_LENGTH]).astype(object)
            names = text.where(column.notna() & text.map(str.strip).astype(bool), names)
        return cls(names)

    def get_names(self, nodes: NodeSet, keys: pd.Index) -> pd.Series:
        """Return the names of the nodes with the given keys."""
        return self.by_key.iloc[self.by_key.index.get_indexer(keys)]

    def find_similar(self, text: str) -> pd.Series:
        """Return the nodes whose name and key share the most trigrams with `text`."""
        searchable = (self.by_key.fillna("") + " " + self.by_key.index.astype(str)).str.lower()
        scores = sum(searchable.str.contains(trigram, regex=False) for trigram in trigrams(text))
        # This bonus ranks an exact match above every partial one.
        scores += (self.by_key == text) * len(text)
        return self.by_key.iloc[scores.reset_index(drop=True).nlargest(MAX_CANDIDATES).index]


def trigrams(text: str) -> list[str]:
    """Return the distinct three-letter substrings of `text`, most of which survive a typo."""
    text = text.lower()[:MAX_NAME_LENGTH]
    return sorted({text[start : start + 3] for start in range(max(len(text) - 2, 1))})


def resolve_keys(
    wanted: Sequence[Any],
    keys: pd.Index,
    names: NameSource,
    scope: str,
    *,
    keep_unknown: bool = False,
) -> list[Any]:
    """Return `wanted` with each display name replaced by its node's key.

    Each item must be one of `keys`, or a name that exactly one node has. Otherwise this raises
    DataError, in which `scope` describes the nodes that were searched. With `keep_unknown`, an
    item that matches nothing stays as it is.
    """
    resolved = list(wanted)
    for index in np.flatnonzero(find_positions(keys, wanted) < 0).tolist():
        text = str(wanted[index])
        candidates = names.find_similar(text)
        key = find_key_by_name(text, candidates)
        if key is not None:
            resolved[index] = key
        elif not keep_unknown:
            raise unknown_name_error(wanted[index], candidates, scope)
    return resolved


def find_key_by_name(text: str, candidates: pd.Series) -> Any:
    """Return the key of the candidate named `text`, or None. Raise DataError if several are."""
    keys = candidates.index[candidates == text].tolist()
    if len(keys) > 1:
        or_more = " or more" if len(keys) == MAX_CANDIDATES else ""
        listed = ", ".join(map(repr, keys[:_MAX_KEYS_LISTED]))
        ending = ", …" if len(keys) > _MAX_KEYS_LISTED else "."
        raise DataError(
            f"{counted(len(keys), 'node')}{or_more} are named {text!r}. "
            f"Give the key of one: {listed}{ending}"
        )
    return keys[0] if keys else None


def unknown_name_error(wanted: Any, candidates: pd.Series, scope: str) -> DataError:
    """Return the error for an unknown key or name, suggesting the closest of the candidates."""
    text = str(wanted)
    string_keys = [key for key in candidates.index if isinstance(key, str)]
    known = {*candidates.dropna(), *string_keys}
    if "," in text and known & {part.strip() for part in text.split(",")}:
        return unknown_node_error(
            wanted, scope, "For several nodes, repeat --node, or give a list."
        )
    return unknown_node_error(wanted, scope, _suggest_names(text, known - {text}))


def _suggest_names(text: str, known: Iterable[str]) -> str | None:
    """Return a "Did you mean" sentence with up to three close matches, or None if none is close."""
    scores = {name: _name_similarity(text, name) for name in known}
    threshold = max(0.7, max(scores.values(), default=0) - 0.1)
    ranked = sorted(scores, key=lambda name: (-scores[name], name))
    best = [repr(name) for name in ranked[:3] if scores[name] >= threshold]
    return f"Did you mean {' or '.join(best)}?" if best else None


def _name_similarity(typed: str, name: str) -> float:
    """Score, from 0 to 1, how likely it is that a user who typed `typed` meant `name`."""
    typed, name = typed.lower(), name.lower()
    if name.endswith(f":{typed}"):  # When each label has its own key, keys look like Label:value.
        return 1
    ratio = SequenceMatcher(None, typed, name).ratio()
    starts_a_word = re.search(rf"(?<![^\W_]){re.escape(typed)}", name)
    if starts_a_word and not typed.isdecimal():
        return max(ratio, 0.75)
    return ratio


def look_up_names(names: NameSource, nodes: NodeSet, keys: Sequence[Any]) -> dict[Any, str | None]:
    """Return the names of some nodes by key, or warn and return none if the server is lost."""
    try:
        return dict(names.get_names(nodes, key_index(keys).unique()).to_dict())
    except UnavailableError as error:  # The work is done, and may have been committed.
        warn(f"The nodes' names could not be read. {error}")
        return {}


def label_node(key: Any, name: str | None) -> str:
    """Return what to call a node in a sentence: its name, its text key, or such as "node 7"."""
    if name and name != str(key):
        return name
    return key if isinstance(key, str) else f"node {key}"


def name_with_key(key: Any, name: str | None) -> str:
    """Return such as "Ann (7)", for where a name that two nodes share must not mislead."""
    return str(key) if name in (None, str(key)) else f"{name} ({key})"
