"""Find misspelt labels, types and properties, to which Neo4j would give an empty result."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from neo4j_sna.database.bolt.connection import Connection, Fetch, Parameters
from neo4j_sna.database.bolt.errors import CypherError, PrivilegeError
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.errors import DataError, OptionError, suggest

# The names in a database, under the keys 'label', 'relationship type' and 'property'. The key
# 'edition' has the server's edition, if that was asked for and the user may see it.
Vocabulary = dict[str, list[str]]

_NAME_ENTRIES = """
    label: COLLECT { CALL db.labels() YIELD label RETURN label },
    `relationship type`: COLLECT {
        CALL db.relationshipTypes() YIELD relationshipType AS t RETURN t },
    property: COLLECT { CALL db.propertyKeys() YIELD propertyKey AS p RETURN p }"""
_EDITION_ENTRY = "edition: COLLECT { CALL dbms.components() YIELD edition RETURN edition }"


def read_vocabulary(connection: Connection) -> Vocabulary:
    """Return the database's labels, relationship types and property names."""
    return dict(connection.fetch(f"RETURN {{{_NAME_ENTRIES}}}", {})[0])


def fetch_vocabulary_and_edition(fetch: Fetch, expressions: Sequence[str] = ()) -> Sequence[Any]:
    """Return the vocabulary with the edition, and then each expression's value, in one query."""
    columns = "".join(f", {expression}" for expression in expressions)
    with suppress(PrivilegeError, CypherError):  # Nothing else needs dbms.components().
        return fetch(f"RETURN {{{_NAME_ENTRIES}, {_EDITION_ENTRY}}}{columns}", {})
    return fetch(f"RETURN {{{_NAME_ENTRIES}}}{columns}", {})


def find_misspellings(
    selection: Selection, weights: Iterable[str], vocabulary: Vocabulary
) -> list[str]:
    """Return a message for each name in the options that the database does not have."""
    properties = [*selection.key_names, *selection.location]
    properties += [name for name in selection.shape.properties if name not in selection.define]
    if not (selection.cypher or selection.pattern):  # With those, they are not plain properties.
        if not selection.shape.via:
            properties += weights
        if selection.shape.timing:
            properties.append(selection.shape.timing.time)
    labels = list(selection.labels)
    if selection.shape.via:
        labels.append(selection.shape.via)
    names_by_kind = {
        "label": labels,
        "relationship type": selection.types,
        "property": properties,
    }
    return [
        unknown_name_message(kind, name, vocabulary)
        for kind, names in names_by_kind.items()
        for name in names
        if name not in vocabulary[kind]
    ]


def refuse_misspellings(
    selection: Selection, weights: Iterable[str], vocabulary: Vocabulary
) -> None:
    """Raise DataError if the options contain a name that the database does not have."""
    if messages := find_misspellings(selection, weights, vocabulary):
        is_empty = not vocabulary["label"] and not vocabulary["relationship type"]
        raise DataError(
            f"{messages[0]} Is it the right database?" if is_empty else " ".join(messages)
        )


def unknown_names_in_filters(
    connection: Connection, selection: Selection, vocabulary: Vocabulary
) -> list[str]:
    """Return a message for each unknown name in `where` and `edge_where`.

    Raises OptionError if a filter is invalid, as when it uses the other filter's variable.
    """
    node_pattern = f"(n{label_expression(selection.labels)})"
    edge_pattern = f"()-[r{label_expression(selection.types)}]->()"
    filters = [
        (selection.where, node_pattern, selection.predicate, "r"),
    ]
    if not selection.pattern:  # Otherwise edge_where is checked along with the pattern.
        filters.append((selection.edge_where, edge_pattern, selection.edge_predicate, "n"))
    messages = []
    for user_filter, pattern, predicate, wrong_variable in filters:
        if not user_filter:
            continue
        query = f"MATCH {pattern} WHERE {predicate} RETURN 1"
        try:
            _, unknown_names = explain_query(connection, query, selection.parameters, vocabulary)
        except OptionError as error:
            if f"`{wrong_variable}` not defined" not in str(error):
                raise
            raise OptionError(
                f"{user_filter!r} refers to `{wrong_variable}`. where (--where) filters each node "
                "n, and edge_where (--edge-where) each relationship r. Move it to the other."
            ) from None
        messages += unknown_names
    return messages


def explain_query(
    connection: Connection, query: str, parameters: Parameters, vocabulary: Vocabulary
) -> tuple[list[str], list[str]]:
    """Return the columns of a user's Cypher, and a message for each unknown name in it."""
    columns, names = connection.explain(query, parameters)
    return columns, [
        unknown_name_message(kind, name, vocabulary) for kind, name in names if name != MARKER
    ]


def unknown_name_message(kind: str, name: str, vocabulary: Vocabulary) -> str:
    """Return a message that suggests the nearest name, or a list if `name` joins several."""
    parts = {part.strip() for part in re.split("[,|]", name)}
    if len(parts.intersection(vocabulary[kind])) > 1:
        advice = "For several, repeat the flag, or give a list."
    else:
        advice = suggest(name, vocabulary[kind])
    return f"The database has no {kind} {name!r}. {advice}"
