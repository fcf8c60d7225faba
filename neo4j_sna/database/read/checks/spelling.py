"""Neo4j answers a misspelt name with an empty result. Here it is refused before the read."""

from __future__ import annotations

import re
from collections.abc import Iterable

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.errors import DataError, OptionError, suggest

# The names that a database knows, by kind.
Vocabulary = dict[str, list[str]]

VOCABULARY = """{
    label: COLLECT { CALL db.labels() YIELD label RETURN label },
    `relationship type`: COLLECT {
        CALL db.relationshipTypes() YIELD relationshipType AS t RETURN t },
    property: COLLECT { CALL db.propertyKeys() YIELD propertyKey AS p RETURN p }}"""


def read_vocabulary(connection: Connection) -> Vocabulary:
    return dict(connection.fetch(f"RETURN {VOCABULARY}", {})[0])


def misspellings(selection: Selection, weights: Iterable[str], known: Vocabulary) -> list[str]:
    properties = [*selection.key_names, *selection.location, *selection.shape.properties]
    properties += [] if selection.cypher or selection.shape.via else weights
    wanted = {
        "label": [*selection.labels, *filter(None, [selection.shape.via])],
        "relationship type": selection.types,
        "property": properties,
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


def unknown_names_in_filters(
    connection: Connection, selection: Selection, known: Vocabulary
) -> list[str]:
    filters = [
        (selection.where, f"(n{label_expression(selection.labels)})", selection.predicate, "r"),
        (
            selection.edge_where,
            f"()-[r{label_expression(selection.types)}]->()",
            selection.edge_predicate,
            "n",
        ),
    ]
    unknown = []
    for given, pattern, predicate, other in filters:
        try:
            query = f"MATCH {pattern} WHERE {predicate} RETURN 1"
            unknown += explain(connection, query, selection.parameters, known)[1] if given else []
        except OptionError as error:
            if f"`{other}` not defined" not in str(error):
                raise
            raise OptionError(
                f"{given!r} speaks of `{other}`. where (--where) filters each node n, and "
                "edge_where (--edge-where) each relationship r. Move it to the other."
            ) from None
    return unknown


def explain(
    connection: Connection, query: str, parameters: Parameters, known: Vocabulary
) -> tuple[list[str], list[str]]:
    """The columns of a user's Cypher, and a sentence for each name that the database lacks."""
    columns, names = connection.explain(query, parameters)
    return columns, [_unknown(kind, name, known) for kind, name in names if name != MARKER]


def _unknown(kind: str, name: str, known: Vocabulary) -> str:
    parts = {part.strip() for part in re.split("[,|]", name)}
    way_out = "For several, repeat the flag, or give a list." * (len(parts & {*known[kind]}) > 1)
    return f"The database has no {kind} {name!r}. {way_out or suggest(name, known[kind])}"
