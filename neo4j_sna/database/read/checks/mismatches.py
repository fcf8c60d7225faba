"""Explain why a selection has no edges, if the cause is a mistake that Neo4j does not report."""

from __future__ import annotations

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.checks.absent_properties import explain_absent_property
from neo4j_sna.database.read.checks.comparisons import find_type_mismatches
from neo4j_sna.database.read.patterns import path_pattern
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.runtime.shell import shell_quote


def explain_missing_edges(connection: Connection, selection: Selection) -> str | None:
    """Return the evident mistake in a selection, or None: the graph may really have no edges."""
    type_mismatches = " ".join(find_type_mismatches(connection, selection))
    return type_mismatches or explain_name_mismatch(connection, selection)


def explain_name_mismatch(connection: Connection, selection: Selection) -> str | None:
    """Return a message if a label, a type or a filter's property does not fit the others."""
    if selection.pattern and not _has_any_match(connection, selection):
        return (
            "The pattern matches nothing. Check the direction of its arrows, and the order of its "
            "steps: `neo4j-sna inspect` shows which labels each type joins."
        )
    label_mismatch = _explain_label_mismatch(connection, selection)
    return label_mismatch or explain_absent_property(connection, selection)


def _has_any_match(connection: Connection, selection: Selection) -> bool:
    query = f"RETURN EXISTS {{ MATCH {path_pattern(selection)} }}"
    return bool(connection.fetch(query, selection.parameters)[0])


def _explain_label_mismatch(connection: Connection, selection: Selection) -> str | None:
    """Return a message if the selected relationships exist, but all lead to other labels."""
    if not selection.labels or not (selection.types or selection.cypher or selection.pattern):
        return None
    via = selection.shape.via
    labels = label_expression(selection.labels)
    target_labels = label_expression([via]) if via else labels
    if selection.cypher:
        pairs = f"CALL () {{\n{selection.cypher}\n}}"
    elif selection.pattern:
        pairs = f"MATCH {path_pattern(selection)}"
    else:
        pairs = f"MATCH (source{labels})-[{label_expression(selection.types)}]-(target)"
    has_edge, label_pairs = connection.fetch(
        f"RETURN EXISTS {{ {pairs} WITH * "
        f"WHERE source{labels} AND target{target_labels} RETURN 1 }}, "
        f"COLLECT {{ {pairs} WITH source, target LIMIT 1000 "
        "RETURN DISTINCT [labels(source)[0], labels(target)[0]] }",
        selection.parameters,
    )
    if has_edge or not label_pairs:
        return None
    return _describe_label_mismatch(selection, label_pairs)


def _describe_label_mismatch(selection: Selection, label_pairs: list[list[str | None]]) -> str:
    """Return the message, given the [source, target] labels that the relationships do join."""
    subject = " or ".join(selection.types) or ("cypher" if selection.cypher else "The pattern")
    labels = " or ".join(selection.labels)
    joins = ", ".join(
        f"{source or 'no label'} to {target or 'no label'}" for source, target in label_pairs[:3]
    )
    if via := selection.shape.via:
        return (
            f"{subject} never joins {labels} to {via}: it joins {joins}. Correct via, or the type."
        )
    problem = f"{subject} never joins two {labels} nodes: it joins {joins}."
    if not selection.types:
        return f"{problem} Correct the {'query' if selection.cypher else 'pattern'}, or the label."
    if target_label := label_pairs[0][1]:
        return f"{problem} To tie those who share one, add: --via {shell_quote(target_label)}"
    return f"{problem} Correct the type, or the label."
