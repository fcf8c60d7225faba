"""What the graph formats share: limits, a parser's errors, and the lists in a NetworkX graph."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pandas as pd

from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files.formats.frames import as_table
from neo4j_sna.files.table import Lists
from neo4j_sna.files.text import MIB

if TYPE_CHECKING:
    import networkx as nx

MARKUP_LIMIT = 256 * MIB  # NetworkX needs many times that in memory
NODE_LIMIT = 50_000_000


@contextmanager
def parsing(text: str, path: str, name: str) -> Iterator[None]:
    if name != "Matrix Market" and len(text) > MARKUP_LIMIT:
        raise DataError(f"{path} is over {MARKUP_LIMIT // MIB} MiB, the limit for {name}. Use CSV.")
    try:
        yield
    except SnaError:
        raise
    except RecursionError:
        raise DataError(f"{path} nests too deeply to be a graph. Export it as CSV.") from None
    except Exception as error:  # the parsers raise whatever their input trips
        reason = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error))[:200].rstrip(".")
        raise DataError(f"{path} is not sound {name}: {reason}. Correct it, or use CSV.") from None


def lists_of(graph: nx.Graph, path: str) -> Lists:
    def row(ids: dict[str, Any], kind: str, held: dict[str, Any]) -> dict[str, Any]:
        values = {**graph.graph.get(f"{kind}_default", {}), **held}
        plain = {k: v for k, v in values.items() if isinstance(v, str | int | float)}
        if kind == "edge":  # these are the format's own
            plain = {k: v for k, v in plain.items() if k not in ("id", "networkx_key")}
        return ids | {f"{k}_2" if k.lower() in ids else k: v for k, v in plain.items()}

    edges = [row({"source": a, "target": b}, "edge", held) for a, b, held in graph.edges(data=True)]
    nodes = [row({"id": node}, "node", held) for node, held in graph.nodes(data=True)]
    return Lists(
        as_table(pd.DataFrame(edges or {"source": [], "target": []}, dtype=object), path),
        as_table(pd.DataFrame(nodes or {"id": []}, dtype=object), path),
        is_undirected=not graph.is_directed(),
        holds_every_node=True,
    )
