"""Find nodes by their keys, with Cypher that can use an index."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from uuid import UUID
from weakref import WeakKeyDictionary

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.identity import identity_expressions
from neo4j_sna.database.read.nodes import NodeColumns, concatenate_nodes, fetch_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import OptionError
from neo4j_sna.graph.keys import alternate_key

_BOLT_VERSION_WITH_UUIDS = (6, 1)
_bolt_versions: WeakKeyDictionary[Connection, tuple[int, ...]] = WeakKeyDictionary()


def carries_uuids(connection: Connection) -> bool:
    """Return whether both the driver and the server know the type UUID."""
    if connection not in _bolt_versions:
        summary = connection.read("RETURN 1", {}, lambda result: result.consume())
        _bolt_versions[connection] = tuple(summary.server.protocol_version)
    return _bolt_versions[connection] >= _BOLT_VERSION_WITH_UUIDS


def read_nodes_by_key(connection: Connection, selection: Selection, keys: list[Any]) -> NodeColumns:
    """Return the selected nodes that have these keys. A key also matches as its alternate."""
    match, parameters = match_by_key(connection, selection, keys)
    expressions = identity_expressions(selection)
    nodes = fetch_nodes(connection, connection.fetch, match, parameters, expressions)
    return concatenate_nodes([nodes])


def match_by_key(
    connection: Connection, selection: Selection, keys: list[Any]
) -> tuple[str, Parameters]:
    """Return Cypher that binds `n` to each selected node with one of the keys, and parameters."""
    for key in keys:
        is_too_large = isinstance(key, int) and not -(2**63) <= key < 2**63
        if type(key) not in (int, float, str, UUID) or is_too_large:
            raise OptionError(f"A node is named by its key, a number or text, not by {key!r}.")
    matches, parameters = [], dict(selection.parameters)
    for index, (labels, expression, values) in enumerate(_index_lookups(selection, keys)):
        sendable = [key for key in values if type(key) is not UUID or carries_uuids(connection)]
        parameters[f"sna_keys{index}"] = sendable
        matches.append(
            f"MATCH (n{label_expression(labels)}) WHERE {expression} IN $sna_keys{index} "
            f"AND {selection.predicate} RETURN n"
        )
    return f"CALL () {{ {' UNION '.join(matches)} }}", parameters


def _index_lookups(
    selection: Selection, keys: list[Any]
) -> Iterator[tuple[Sequence[str], str, list[Any]]]:
    """Yield the labels, an indexable Cypher expression and its wanted values, for each lookup.

    With a key for each label, a node is named 'Label:value', and each label needs one lookup.
    """
    text_keys = [key for key in keys if isinstance(key, str)]
    if isinstance(selection.key, Mapping):
        for label, name in selection.key.items():
            prefix = f"{label}:"
            values = [key.removeprefix(prefix) for key in text_keys if key.startswith(prefix)]
            yield [label], f"n.{quote(name)}", [*values, *map(alternate_key, values)]
    elif selection.key:
        yield selection.labels, selection.key_expression, [*keys, *map(alternate_key, keys)]
    else:  # Element ids are always text.
        yield selection.labels, selection.key_expression, text_keys
