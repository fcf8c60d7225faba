"""A file's content, never its name, decides which reader takes it."""

from __future__ import annotations

import re

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.files.columns import EDGES, NODES, Kind
from neo4j_sna.files.formats.delimited.rows import parse_delimited
from neo4j_sna.files.formats.gml import read_gml
from neo4j_sna.files.formats.graphml_gexf import read_xml
from neo4j_sna.files.formats.matrix_market import read_matrix_market
from neo4j_sna.files.formats.pajek import read_pajek
from neo4j_sna.files.formats.parquet import read_parquet
from neo4j_sna.files.formats.workbook import read_workbook
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists, Table
from neo4j_sna.files.text import TABLE_LIMIT, FilePath, decode_table, read_bytes
from neo4j_sna.runtime.notices import warn_of_unused

# Each kind of text, how it opens, and its reader. Any other text is a delimited list.
_TEXT_FORMATS = [
    ("XML", r"<(\?xml|!doctype|!--|html|graphml|gexf)", read_xml),
    ("Matrix Market", r"%+MatrixMarket", read_matrix_market),
    ("Pajek", r"(?:%[^\n]*+\n\s*+)*+\*(vertices|network)\b", read_pajek),
    ("GML", r'(?:(?:#|creator "|version )[^\n]*+\n\s*+)*+graph\s*+\[', read_gml),
    ("JSON", r'\{\s*"|\[\s*[\[{]', None),
    ("a Git LFS pointer", r"version https://git-lfs", None),
]
_DECLARED_ENCODING = rb"""\s*<\?xml[^>]*encoding=["'](?!utf|UTF)([\w-]+)"""


def read_lists(path: FilePath, node_file: FilePath | None, options: FileOptions) -> Lists:
    lists = _read(path, EDGES, options)
    if node_file is None and (lists.edges.place == "row" or lists.holds_every_node):
        for name in ("delimiter", "header"):
            if getattr(options, name) is not None:
                warn_of_unused(f"--{name}", f"on {path}, which is no delimited list")
    if node_file is not None:
        nodes = _read(node_file, NODES, options).nodes
        if lists.holds_every_node:
            raise OptionError(f"{path} lists its own nodes. Leave --node-file out.")
        return lists._replace(nodes=nodes)
    for role in NODES.ids + NODES.optional if lists.nodes is None else ():
        if options.column(role):
            raise OptionError(f"The {role} column belongs to a node list. Give a --node-file.")
    return lists


def _read(path: FilePath, kind: Kind, options: FileOptions) -> Lists:
    """A single list comes back in both places."""
    data = read_bytes(path, TABLE_LIMIT)
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, str(path), kind, options)
    if options.sheet and kind is EDGES:
        raise OptionError(f"{path} is no xlsx workbook. Leave --sheet out.")
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return _single(read_parquet(data, str(path)), kind)
    declared = re.match(_DECLARED_ENCODING, data[:200])
    text = decode_table(
        data, path, options.encoding or (declared[1].decode() if declared else None)
    )
    del data
    for name, opening, reader in _TEXT_FORMATS:
        if re.match(rf"(?i)\s*+(?:{opening})", text):
            if kind is NODES or reader is None:
                raise DataError(f"{path} is {name}, not a list of rows. Export the list as CSV.")
            return reader(text, str(path))
    return _single(parse_delimited(text, str(path), kind, options), kind)


def _single(table: Table, kind: Kind) -> Lists:
    return Lists(table, table if kind is NODES else None)
