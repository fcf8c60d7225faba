"""What GraphML, GEXF, GML and JSON share: nodes and edges with attributes, gathered into lists."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files.formats.frames import as_table
from neo4j_sna.files.limits import MARKUP_LIMIT, MIB, check_memory
from neo4j_sna.files.table import Lists

T = TypeVar("T")
DEPTH_LIMIT = 100
Attributes = dict[str, Any]
_BYTES_PER_CHARACTER = 25
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_CONVERTERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["int", "integer", "long", "short", "byte"], int),
    **dict.fromkeys(["float", "double"], float),
    "boolean": lambda text: _TRUTHS[text.strip().lower()],
}


@contextmanager
def parsing(text: str, path: str, name: str) -> Iterator[None]:
    """A library's parser raises whatever its input trips."""
    check_size(text, path, name)
    try:
        yield
    except SnaError:
        raise
    except RecursionError:
        raise DataError(f"{path} nests too deeply to be a graph. Export it as CSV.") from None
    except Exception as error:
        reason = str(error)[:200].rstrip(".")
        raise DataError(f"{path} is not sound {name}: {reason}. Correct it, or use CSV.") from None


def check_size(text: str, path: str, name: str) -> None:
    if len(text) > MARKUP_LIMIT:
        raise DataError(f"{path} is over {MARKUP_LIMIT // MIB} MiB, the limit for {name}. Use CSV.")
    size = f"{len(text) / 1e6:,.0f} MB of {name}"
    check_memory(path, size, _BYTES_PER_CHARACTER * len(text), "Export it as CSV")


def only_graph(graphs: list[T], path: str) -> T:
    if len(graphs) != 1:
        raise DataError(f"{path} holds {len(graphs)} graphs. Save one graph in each file.")
    return graphs[0]


def fault_at(path: str, line: int, fault: str) -> DataError:
    return DataError(f"Line {line:,} of {path} {fault}. Correct or remove it.")


def typed(text: str, kind: str | None) -> Any:
    """A value that belies its declared type stays text, and stops only a read that uses it."""
    with suppress(KeyError, ValueError):
        return _CONVERTERS[kind or ""](text)
    return text


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: Attributes
    is_mutual: bool
    line: int | None = None


@dataclass
class Gathered:
    path: str
    is_undirected: bool  # unless an edge says otherwise
    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)

    def add_node(self, id: Hashable, attributes: Attributes, line: int | None = None) -> None:
        if id in self.nodes:
            place = f"Line {line:,} of {self.path}" if line else self.path
            raise DataError(f"{place} repeats the node {id!r}. Give each node its own id.")
        self.nodes[id] = attributes

    def lists(self, keys: dict[Hashable, str] | None = None) -> Lists:
        """`keys` replace the nodes' ids."""
        for edge in self.edges:
            self.nodes.setdefault(edge.source, {})
            self.nodes.setdefault(edge.target, {})
        key: dict[Hashable, Any] = keys or {node: node for node in self.nodes}
        rank = {node: place for place, node in enumerate(self.nodes)}
        rows = []
        for source, target, attributes, is_mutual, _ in self.edges:
            if is_mutual and rank[target] < rank[source]:  # one way round, so that repeats merge
                source, target = target, source
            rows.append(row_of({"source": key[source], "target": key[target]}, attributes))
        nodes = [row_of({"id": key[node]}, attributes) for node, attributes in self.nodes.items()]
        mutual = np.array([edge.is_mutual for edge in self.edges], bool)
        lines = [edge.line for edge in self.edges if edge.line] or None
        return Lists(
            as_table(
                pd.DataFrame(rows or {"source": [], "target": []}, dtype=object), self.path, lines
            ),
            as_table(pd.DataFrame(nodes or {"id": []}, dtype=object), self.path),
            is_undirected=self.is_undirected and bool(mutual.all()),
            holds_every_node=True,
            mutual=mutual,
        )


def row_of(ids: Attributes, attributes: Attributes) -> Attributes:
    return ids | {
        f"{name}_2" if name.lower() in ids else name: value
        for name, value in attributes.items()
        if isinstance(value, str | int | float)
    }
