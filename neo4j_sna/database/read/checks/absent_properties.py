"""Find a filter that matches nothing because it tests a property that its subjects never have.

Neo4j reports only a property that the whole database lacks, and not one that is found elsewhere.
"""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.patterns import path_pattern
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.errors import suggest

_QUOTED_NAME = r"`(?:[^`]|``)+`"
_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_COMMENT = r"//[^\n]*|/\*.*?\*/"
# The last alternatives consume text and comments, so that nothing inside them is taken for a use.
_PROPERTY_USE = re.compile(
    r"(?<![\w.$])(?P<variable>\w+)\s*"
    rf"(?:\.\s*(?P<name>\w+|{_QUOTED_NAME})|\[\s*(?P<text>{_TEXT})\s*\])"
    rf"(?P<null_test>[\s)]*IS\s+NULL\b)?|{_TEXT}|{_QUOTED_NAME}|{_COMMENT}",
    re.IGNORECASE | re.DOTALL,
)


class _Filter(NamedTuple):
    """A user's filter, and the nodes or relationships that it chooses from."""

    option: str
    cypher: str
    variable: str
    match: str  # A MATCH clause with a WHERE, which binds `variable` to each candidate.
    noun: str


def explain_absent_property(connection: Connection, selection: Selection) -> str | None:
    """Return a message if a filter matches nothing, and needs a property that no candidate has."""
    for user_filter in _filters(selection):
        if message := _explain_filter(connection, selection, user_filter):
            return message
    return None


def _filters(selection: Selection) -> list[_Filter]:
    """Return `where` and `edge_where`, if they are given."""
    filters = []
    labels = label_expression(selection.labels)
    if selection.where:
        match = f"MATCH (n{labels}) WHERE {selection.unfiltered.predicate}"
        filters.append(_Filter("where", selection.where, "n", match, selection.node_noun))
    if selection.edge_where and selection.pattern:
        match = f"MATCH {path_pattern(selection)} WHERE true"
        used = {use["variable"] for use in _PROPERTY_USE.finditer(selection.edge_where)}
        for variable in sorted(used & selection.pattern_names):
            noun = f"match of `{variable}`"
            filters.append(_Filter("edge_where", selection.edge_where, variable, match, noun))
    elif selection.edge_where:
        via, noun = selection.shape.via, selection.edge_noun
        if via:
            noun += f" that leads to a {via} node"
        elif labels:
            noun += f" between {selection.node_noun}s"
        match = (
            f"MATCH ({labels})-[r{label_expression(selection.types)}]-"
            f"({label_expression([via]) if via else labels}) "
            f"WHERE {replace(selection, edge_where=None).edge_predicate}"
        )
        filters.append(_Filter("edge_where", selection.edge_where, "r", match, noun))
    return filters


def _explain_filter(
    connection: Connection, selection: Selection, user_filter: _Filter
) -> str | None:
    """Return the message for one filter, or None if it shows no such mistake."""
    option, cypher, variable, match, noun = user_filter
    names = _required_properties(cypher, variable)
    if not names:
        return None
    tests = [f"EXISTS {{ {match} AND {variable}.{quote(name)} IS NOT NULL }}" for name in names]
    has_candidates, are_present = connection.fetch(
        f"RETURN EXISTS {{ {match} }}, [{', '.join(tests)}]", selection.parameters
    )
    if not has_candidates or all(are_present):
        return None
    has_match, present_names = connection.fetch(
        f"RETURN EXISTS {{ {match} AND ({cypher}\n) }}, "
        f"COLLECT {{ {match} UNWIND keys({variable}) AS sna_name RETURN DISTINCT sna_name }}",
        selection.parameters,
    )
    if has_match:
        return None
    name = names[are_present.index(False)]
    advice = "They have no properties."
    if choices := set(present_names) - {MARKER}:
        advice = suggest(name, choices)
    return f"{option} tests the property {name!r}, which no {noun} has. {advice}"


def _required_properties(cypher: str, variable: str) -> list[str]:
    """Return the properties of `variable` that a filter uses, unless it allows for their absence.

    >>> _required_properties("r.year > 2000 AND (r.end IS NULL OR r.end > 2020)", "r")
    ['year']
    """
    used, optional = [], set()
    for use in _PROPERTY_USE.finditer(cypher):
        if use["variable"] != variable:
            continue
        name = use["name"] or use["text"][1:-1]
        if name.startswith("`"):
            name = name[1:-1].replace("``", "`")
        used.append(name)
        if use["null_test"] or _is_inside_coalesce(cypher[: use.start()]):
            optional.add(name)
    return [name for name in dict.fromkeys(used) if name not in optional]


def _is_inside_coalesce(preceding: str) -> bool:
    """Return whether the Cypher ends inside a call of coalesce(), which supplies a default."""
    removed = 1
    while removed:  # Remove the brackets that have been closed, from the inside out.
        preceding, removed = re.subn(r"\([^()]*\)", " _ ", preceding)
    return bool(re.search(r"\bcoalesce\s*\(", preceding, re.IGNORECASE))
