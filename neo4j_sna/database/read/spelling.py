"""Neo4j answers a misspelt name with an empty result. Here it is refused before the read."""

from __future__ import annotations

from collections.abc import Iterable

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import any_of
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, suggest

# The names that a database knows, by kind.
Vocabulary = dict[str, list[str]]


def read_vocabulary(connection: Connection) -> Vocabulary:
    query = """
        RETURN COLLECT { CALL db.labels() YIELD label RETURN label } AS label,
               COLLECT { CALL db.relationshipTypes() YIELD relationshipType AS t RETURN t }
                   AS `relationship type`,
               COLLECT { CALL db.propertyKeys() YIELD propertyKey AS p RETURN p } AS property"""
    return dict(connection.fetch(query, {}))


def misspellings(selection: Selection, weights: Iterable[str], known: Vocabulary) -> list[str]:
    properties = [selection.key, *selection.location, *([] if selection.cypher else weights)]
    wanted = {
        "label": selection.labels,
        "relationship type": selection.types,
        "property": [name for name in properties if name],
    }
    return [
        _unknown(kind, name, known)
        for kind, names in wanted.items()
        for name in names
        if name not in known[kind]
    ]


def refuse_misspellings(selection: Selection, weights: Iterable[str], known: Vocabulary) -> None:
    if faults := misspellings(selection, weights, known):
        is_empty = not known["label"] and not known["relationship type"]
        raise DataError(f"{faults[0]} Is it the right database?" if is_empty else " ".join(faults))


def unknown_in_where(connection: Connection, selection: Selection, known: Vocabulary) -> list[str]:
    if not selection.where:
        return []
    query = f"MATCH (n{any_of(selection.labels)}) WHERE {selection.predicate} RETURN n"
    return explain(connection, query, selection.parameters, known)[1]


def explain(
    connection: Connection, query: str, parameters: Parameters, known: Vocabulary
) -> tuple[list[str], list[str]]:
    """The columns of a user's Cypher, and a sentence for each name that the database lacks."""
    columns, names = connection.explain(query, parameters)
    return columns, [_unknown(kind, name, known) for kind, name in names]


def _unknown(kind: str, name: str, known: Vocabulary) -> str:
    return f"The database has no {kind} {name!r}. {suggest(name, known[kind])}"
