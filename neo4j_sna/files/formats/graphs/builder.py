"""Collection of nodes and edges with attributes, for the readers of GraphML, GEXF, GML and JSON."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.frames import to_raw_table
from neo4j_sna.files.table import ParsedFile

Attributes = dict[str, Any]


class ParsedEdge(NamedTuple):
    """An edge as a file declares it. A mutual edge runs in both directions."""

    source: Hashable
    target: Hashable
    attributes: Attributes
    is_mutual: bool
    line: int | None = None


@dataclass
class AttributedGraphBuilder:
    """A collector of nodes and edges that have attributes.

    Attributes:
        path: The file's name, for messages.
        is_undirected: The file's default direction, which an edge may override.
        nodes: The attributes of each node, by id, in the order of the file.
        edges: The edges, in the order of the file.
    """

    path: str
    is_undirected: bool
    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    edges: list[ParsedEdge] = field(default_factory=list)

    def add_node(self, node_id: Hashable, attributes: Attributes, line: int | None = None) -> None:
        """Add a node, or raise DataError if its id is already taken."""
        if node_id in self.nodes:
            location = f"Line {line:,} of {self.path}" if line else self.path
            raise DataError(f"{location} repeats the node {node_id!r}. Give each node its own id.")
        self.nodes[node_id] = attributes

    def build(self, labels: dict[Hashable, str] | None = None) -> ParsedFile:
        """Return the collected graph as a parsed file, with `labels` in place of ids if given.

        An endpoint that the file never declared becomes a node without attributes.
        """
        for edge in self.edges:
            self.nodes.setdefault(edge.source, {})
            self.nodes.setdefault(edge.target, {})
        keys: dict[Hashable, Any] = labels or {node: node for node in self.nodes}
        positions = {node: position for position, node in enumerate(self.nodes)}
        edge_rows = []
        for source, target, attributes, is_mutual, _ in self.edges:
            # Mutual edges get a canonical direction, so that repeats of them merge.
            if is_mutual and positions[target] < positions[source]:
                source, target = target, source
            edge_rows.append(make_row({"source": keys[source], "target": keys[target]}, attributes))
        node_rows = [
            make_row({"id": keys[node]}, attributes) for node, attributes in self.nodes.items()
        ]
        mutual_mask = np.array([edge.is_mutual for edge in self.edges], bool)
        line_numbers = [edge.line for edge in self.edges if edge.line] or None
        return ParsedFile(
            edges=to_raw_table(_to_frame(edge_rows, "source", "target"), self.path, line_numbers),
            nodes=to_raw_table(_to_frame(node_rows, "id"), self.path),
            is_undirected=self.is_undirected and bool(mutual_mask.all()),
            has_all_nodes=True,
            is_mutual=mutual_mask,
        )


def make_row(ids: Attributes, attributes: Attributes) -> Attributes:
    """Return a table row of the ids and the scalar attributes.

    An attribute that is named like an id column gets the suffix `_2`.
    """
    return ids | {
        f"{name}_2" if name.lower() in ids else name: value
        for name, value in attributes.items()
        if isinstance(value, str | int | float)
    }


def _to_frame(rows: list[Attributes], *id_columns: str) -> pd.DataFrame:
    """Return the rows as a DataFrame, which has the id columns even if there are no rows."""
    return pd.DataFrame(rows or {column: [] for column in id_columns}, dtype=object)
