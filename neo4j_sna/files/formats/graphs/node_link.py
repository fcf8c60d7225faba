"""Reader for node-link JSON, as written by NetworkX, D3, Cytoscape and Graphology."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Any

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.builder import AttributedGraphBuilder, Attributes, ParsedEdge
from neo4j_sna.files.formats.graphs.parsing import (
    check_text_size,
    replace_surrogates,
    translate_parser_errors,
)
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile


def read_node_link(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read JSON that has a list of `nodes`, and a list of `links` or `edges`."""
    check_text_size(text, path, "JSON")
    with translate_parser_errors(path, "JSON"):
        document = json.loads(text)
    node_objects = _read_objects(document, path, "nodes")
    link_objects = _read_objects(document, path, "links", "edges")
    nodes = [_flatten_object(node) for node in node_objects]
    links = [_flatten_object(link) for link in link_objects]
    builder = AttributedGraphBuilder(path, is_undirected=_is_undirected(document))
    endpoints = [(_pop_id(link, "source", path), _pop_id(link, "target", path)) for link in links]
    has_integer_endpoints = all(isinstance(end, int) for pair in endpoints for end in pair)

    id_field = _find_id_field(node_objects, nodes, has_integer_endpoints)
    for position, node in enumerate(nodes):
        builder.add_node(_pop_id(node, id_field, path) if id_field else position, node)
    ids_by_reference = _map_references(list(builder.nodes), has_integer_endpoints, path)

    for pair, link, link_object in zip(endpoints, links, link_objects, strict=True):
        for end in pair:
            if str(end) not in ids_by_reference:
                raise DataError(
                    f"{path} has a link to {end!r}, which is not a node. Add it to 'nodes'."
                )
        source, target = (ids_by_reference[str(end)] for end in pair)
        attributes = {name: value for name, value in link.items() if name not in ("id", "key")}
        # Graphology marks the undirected edges of a mixed graph.
        is_mutual = builder.is_undirected or link_object.get("undirected") is True
        builder.edges.append(ParsedEdge(source, target, attributes, is_mutual))
    return builder.build()


def _is_undirected(document: Attributes) -> bool:
    """Return whether the document says so, in NetworkX's way or in Graphology's."""
    settings = document.get("options")
    if isinstance(settings, dict) and settings.get("type") == "undirected":
        return True
    return document.get("directed") is False


def _find_id_field(
    objects: list[Attributes], flattened: list[Attributes], has_integer_endpoints: bool
) -> str | None:
    """Return the field that identifies the nodes, or None if their positions do.

    A field of the object itself is preferred to one among its nested attributes.
    """
    for nodes in (objects, flattened):
        for field in ("id", "key"):
            if any(field in node for node in nodes):
                return field
    return None if has_integer_endpoints else "name"


def _map_references(
    node_ids: list[Hashable], has_integer_endpoints: bool, path: str
) -> dict[str, Hashable]:
    """Return the node ids, keyed by the text of the value with which a link refers to each."""
    ids_by_text = {str(node_id): node_id for node_id in node_ids}
    if len(ids_by_text) < len(node_ids):
        raise DataError(f"In {path}, one id is both a number and text. Give each node its own.")
    if has_integer_endpoints and not any(text.lstrip("-").isdecimal() for text in ids_by_text):
        # Older versions of D3 refer to nodes by their positions in the list.
        return {str(position): node_id for position, node_id in enumerate(node_ids)}
    return ids_by_text


def _read_objects(document: Any, path: str, *names: str) -> list[Attributes]:
    """Return the first list of objects under one of these names."""
    # Cytoscape puts both lists under "elements".
    container = document.get("elements", document) if isinstance(document, dict) else None
    if isinstance(container, dict):
        for name in names:
            items = container.get(name)
            if isinstance(items, list) and all(isinstance(item, dict) for item in items):
                return items
    raise DataError(
        f"{path} is JSON, but has no list of objects under {names[0]!r}. Export the edges as CSV."
    )


def _flatten_object(item: Attributes) -> Attributes:
    """Merge Cytoscape's `data` or Graphology's `attributes` into the object, as valid text."""
    nested = item.get("data", item.get("attributes"))
    if isinstance(nested, dict):
        item = nested | item
    return {replace_surrogates(name): replace_surrogates(value) for name, value in item.items()}


def _pop_id(item: Attributes, field: str, path: str) -> Any:
    """Remove and return an id field, or raise DataError unless it is text or a number."""
    value = item.pop(field, None)
    if not isinstance(value, str | int | float):
        raise DataError(f"In {path}, a node or a link has no plain {field!r}. Give each one.")
    return value
