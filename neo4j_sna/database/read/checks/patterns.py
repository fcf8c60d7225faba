"""Have the server check the user's pattern and defined columns, and explain what it rejects."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import CypherError
from neo4j_sna.database.read.checks.spelling import Vocabulary, explain_query, unknown_name_message
from neo4j_sna.database.read.patterns import PATH, match_predicate, path_pattern, split_reference
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.errors import DataError, OptionError, SnaError, suggest

_EXAMPLE = "(source)-[:SENT]->()-[:TO]->(target)"


def check_derivations(
    connection: Connection, selection: Selection, weights: Iterable[str], vocabulary: Vocabulary
) -> list[str]:
    """Refuse an invalid `pattern` or `define`, and return a message for each unknown property."""
    messages = []
    if selection.pattern:
        messages += _check_pattern(connection, selection, weights, vocabulary)
    for name in selection.define:
        query = f"MATCH (n) RETURN {selection.column_expression(name)}"
        try:
            _, unknown_names = explain_query(connection, query, selection.parameters, vocabulary)
        except CypherError as error:
            raise OptionError(
                f"define gives {name!r} an expression that is not valid. Write one about the node "
                f"n, such as n.name + ' ' + n.surname. {_first_line(error)}"
            ) from None
        messages += unknown_names
    return messages


def _check_pattern(
    connection: Connection, selection: Selection, weights: Iterable[str], vocabulary: Vocabulary
) -> list[str]:
    query = (
        f"MATCH {path_pattern(selection)} WHERE {match_predicate(selection)} "
        "WITH * WHERE labels(source) = labels(target) RETURN *"
    )
    try:
        variables, unknown_names = connection.explain(query, selection.parameters)
    except CypherError as error:
        raise _explain_rejection(connection, selection, error) from None
    _refuse_missing_colon(selection.pattern or "", vocabulary)
    references = [("weight", name) for name in weights]
    if selection.shape.timing:
        references.append(("time", selection.shape.timing.time))
    required = [(kind, name) for kind, name in unknown_names if kind != "property"]
    for option, reference in references:
        variable, name = split_reference(option, reference, variables)
        if variable not in variables:
            raise OptionError(
                f"The {option} is {reference!r}, but the pattern has no variable {variable!r}. "
                f"{suggest(variable, set(variables) - {PATH})}"
            )
        if name not in vocabulary["property"]:
            required.append(("property", name))
    if required:
        raise DataError(" ".join(unknown_name_message(*name, vocabulary) for name in required))
    return [unknown_name_message(*name, vocabulary) for name in unknown_names if name[1] != MARKER]


def _refuse_missing_colon(pattern: str, vocabulary: Vocabulary) -> None:
    """Refuse `[KNOWS]` or `(Person)`, which Cypher takes for a variable that matches anything."""
    for kind, opening, closing in (("relationship type", "[", "]"), ("label", "(", ")")):
        for name in re.findall(rf"\{opening}\s*(\w+)\s*[])*{{]", pattern):
            if name in vocabulary[kind] and name not in ("source", "target"):
                raise OptionError(
                    f"In the pattern, {opening}{name}{closing} is a variable, and matches any "
                    f"{kind}. Write {opening}:{name}{closing}, or give the variable another name."
                )


def _explain_rejection(
    connection: Connection, selection: Selection, error: CypherError
) -> SnaError:
    """Find out, with simpler queries, why the server rejects the pattern or its filter."""
    pattern, parameters = selection.pattern or "", selection.parameters
    try:
        variables, _ = connection.explain(f"MATCH {path_pattern(selection)} RETURN *", parameters)
    except CypherError:
        return _explain_invalid_pattern(connection, selection)
    if missing := [end for end in ("source", "target") if end not in variables]:
        return OptionError(
            f"The pattern has no node named {' or '.join(missing)}. Name its two ends source and "
            f"target, as in {_EXAMPLE}."
        )
    try:
        connection.explain(f"MATCH {pattern}\nRETURN labels(source), labels(target)", parameters)
    except CypherError:
        return OptionError(
            f"In the pattern, source and target must each be one node, as in {_EXAMPLE}."
        )
    names = ", ".join(sorted(set(variables) - {PATH}))
    return OptionError(
        f"With pattern, edge_where (--edge-where) is a predicate on the pattern's variables, which "
        f"are {names}. {_first_line(error)}"
    )


def _explain_invalid_pattern(connection: Connection, selection: Selection) -> SnaError:
    """Return the error for text that is not one path. `explain` raises its own if it writes."""
    pattern, parameters = selection.pattern or "", selection.parameters
    not_one_path = OptionError(
        f"pattern takes a single path, such as {_EXAMPLE}, with no comma and no clause such as "
        "MATCH or RETURN. Put a condition in edge_where (--edge-where), or give a whole query as "
        "cypher (--cypher)."
    )
    for query in (pattern, f"{pattern}\nRETURN 1", f"MATCH {pattern}"):
        with suppress(CypherError):
            connection.explain(query, parameters)
            return not_one_path
    try:
        connection.explain(f"MATCH {pattern}\nRETURN 1", parameters)
    except CypherError as error:
        return OptionError(f"pattern must be a path such as {_EXAMPLE}. {_first_line(error)}")
    return not_one_path


def _first_line(error: CypherError) -> str:
    """Return the server's reason, without its position in a query that the user did not write."""
    return re.sub(r" \(line \d+, column \d+.*", ".", str(error).splitlines()[0]).replace("..", ".")
