"""What a file is, from its content and never its name.

A file that none of these signs fits is a table of rows, and `delimited/forms.py` tells its form.
"""

from __future__ import annotations

import re
from collections.abc import Callable

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.files.columns import EDGES, NODES, Kind, admin_part
from neo4j_sna.files.formats.delimited.reader import read_table
from neo4j_sna.files.formats.edges import of_relation
from neo4j_sna.files.formats.graphs.gexf import read_gexf
from neo4j_sna.files.formats.graphs.gml import read_gml
from neo4j_sna.files.formats.graphs.graphml import read_graphml
from neo4j_sna.files.formats.graphs.matrix_market import read_matrix_market
from neo4j_sna.files.formats.graphs.networkx_list import read_networkx_list
from neo4j_sna.files.formats.graphs.node_link import read_node_link
from neo4j_sna.files.formats.graphs.pajek import read_pajek
from neo4j_sna.files.formats.graphs.ucinet import read_ucinet
from neo4j_sna.files.formats.parquet import read_parquet
from neo4j_sna.files.formats.workbook import read_workbook
from neo4j_sna.files.limits import TABLE_LIMIT
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists, Table
from neo4j_sna.files.text import FilePath, decode_table, read_bytes
from neo4j_sna.runtime.notices import warn_of_unused

_XML = r"(?s:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!doctype[^>\[]*+(?:\[.*?\])?\s*+>\s*+)*+<(?:\w+:)?"
# Each kind of text, how it opens, and its reader.
_TEXT_FORMATS: list[tuple[str, str, Callable[[str, str, FileOptions], Lists] | None]] = [
    ("GraphML", _XML + r"graphml\b", read_graphml),
    ("GEXF", _XML + r"gexf\b", read_gexf),
    ("XML or HTML, but neither GraphML nor GEXF", r"<(\?xml|!doctype|!--|html)", None),
    ("Matrix Market", r"%+MatrixMarket", read_matrix_market),
    (
        "Pajek",
        r"(?:%.*+\n\s*+)*+\*(vertices|network|partition|vector|permutation|cluster)\b",
        read_pajek,
    ),
    ("GML", r'(?:#.*+\n\s*+|(?:creator|version)\s++(?:"[^"]*+"|\S++)\s*+)*+graph\s*+\[', read_gml),
    ("UCINET's DL", r"dl[\s,]++(?:n[rcm]?[\s=]++\d|format\b|labels\b)", read_ucinet),
    (
        "NetworkX's edge list",
        r"(?:# .*+\n|\S++\s\S++\s\{\}\n){0,999}+[^\s,]++[ \t,][^\s,]++[ \t,]\{'",
        read_networkx_list,
    ),
    ("JSON", r'\{\s*"|\[\s*[\[{]', read_node_link),
    ("Graphviz's DOT", r"(?://.*+\n\s*+)*+(?:strict\s++)?(?:di)?graph\b[^\n{,;]*+\s*+\{", None),
    ("Gephi's GDF", "nodedef>", None),
    ("NetDraw's VNA", r"\*(node|tie) (data|properties)", None),
    ("a Git LFS pointer", r"version https://git-lfs", None),
]
_DECLARED_ENCODING = rb"""\s*<\?xml[^>]*encoding=["'](?!utf|UTF)([\w-]+)"""


def read_lists(path: FilePath, node_file: FilePath | None, options: FileOptions) -> Lists:
    lists = _read(
        path, EDGES, options, for_rows=["matrix"] + ["delimiter", "header"] * (not node_file)
    )
    if lists.relation_column is None:
        lists = lists._replace(relation_column=_type_column(lists.edges))
    lists = of_relation(lists, options.relation)
    if node_file is not None:
        nodes = read_node_list(node_file, options)
        if lists.holds_every_node:
            raise OptionError(f"{path} lists its own nodes. Leave --node-file out.")
        return lists._replace(nodes=nodes)
    for role in NODES.ids + NODES.optional if lists.nodes is None else ():
        if options.column(role):
            raise OptionError(f"The {role} column belongs to a node list. Give a --node-file.")
    return lists


def read_node_list(path: FilePath, options: FileOptions) -> Table:
    lists = _read(path, NODES, options, for_rows=[])
    return lists.nodes or lists.edges


def _read(path: FilePath, kind: Kind, options: FileOptions, for_rows: list[str]) -> Lists:
    """A node list comes back in both places. The options `for_rows` suit only a table of text."""

    def mention_unused() -> None:
        for name in (name for name in for_rows if getattr(options, name) is not None):
            warn_of_unused(f"--{name}", f"on {path}, which is no delimited list")

    data = read_bytes(path, TABLE_LIMIT)
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, str(path), kind, options)
    if options.sheet and kind is EDGES:
        raise OptionError(f"{path} is no xlsx workbook. Leave --sheet out.")
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        mention_unused()
        table = read_parquet(data, str(path))
        return Lists(table, table if kind is NODES else None)
    text = decode_table(data, path, options.encoding or _declared_encoding(data, path))
    del data
    for name, opening, reader in _TEXT_FORMATS:
        if re.match(rf"(?i)\s*+(?:{opening})", text):
            if kind is NODES or reader is None:
                raise DataError(f"{path} is {name}, not a list of rows. Export the list as CSV.")
            mention_unused()
            return reader(text, str(path), options)
    return read_table(text, str(path), kind, options)


def _declared_encoding(data: bytearray, path: FilePath) -> str | None:
    if not (declared := re.match(_DECLARED_ENCODING, data[:200])):
        return None
    try:
        return FileOptions(encoding=declared[1].decode()).encoding
    except OptionError:
        raise DataError(f"{path} declares an unknown encoding. Name it with --encoding.") from None


def _type_column(edges: Table) -> int | None:
    """Where an export of a graph database has each relationship's type."""
    for column, name in enumerate(edges.header or []):
        if name in ("_type", "~label") or admin_part(name, "type").upper() == "TYPE":
            return column
    return None
