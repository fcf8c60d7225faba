"""Detection of a file's format from its content, never from its name.

A file that matches no signature here is delimited text, which `delimited/reader.py` reads.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.files.columns import EDGE_LIST, NODE_LIST, ListSchema
from neo4j_sna.files.formats.delimited.reader import read_delimited
from neo4j_sna.files.formats.edges import drop_suggested_edges, select_relation
from neo4j_sna.files.formats.graphs.gexf import read_gexf
from neo4j_sna.files.formats.graphs.gml import read_gml
from neo4j_sna.files.formats.graphs.graphml import read_graphml
from neo4j_sna.files.formats.graphs.matrix_market import read_matrix_market
from neo4j_sna.files.formats.graphs.networkx_list import read_networkx_list
from neo4j_sna.files.formats.graphs.node_link import read_node_link
from neo4j_sna.files.formats.graphs.pajek import read_pajek
from neo4j_sna.files.formats.graphs.records import read_records
from neo4j_sna.files.formats.graphs.ucinet import read_ucinet
from neo4j_sna.files.formats.parquet import read_parquet
from neo4j_sna.files.formats.relations import find_relation_column
from neo4j_sna.files.formats.reshaping import reshape_edges
from neo4j_sna.files.formats.workbook import read_workbook
from neo4j_sna.files.limits import MAX_TABLE_BYTES
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile, RawTable
from neo4j_sna.files.text import FilePath, decode_data_file, read_bytes
from neo4j_sna.runtime.notices import warn_of_unused


class _TextFormat(NamedTuple):
    """A text format that is recognised by how a file begins.

    Attributes:
        name: The format's name, for messages.
        signature: A regular expression for the start of the file, matched without regard to case.
        reader: A function of the text, the path and the options. It is None for a format that is
            recognised only so that it can be rejected by name.
    """

    name: str
    signature: str
    reader: Callable[[str, str, FileOptions], ParsedFile] | None


# This matches any declarations, comments and doctype, up to the name of the root element.
_XML_PROLOGUE = (
    r"(?s:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!doctype[^>\[]*+(?:\[.*?\])?\s*+>\s*+)*+<(?:\w+:)?"
)
_TEXT_FORMATS = [
    _TextFormat("GraphML", _XML_PROLOGUE + r"graphml\b", read_graphml),
    _TextFormat("GEXF", _XML_PROLOGUE + r"gexf\b", read_gexf),
    _TextFormat("XML or HTML, but neither GraphML nor GEXF", r"<(\?xml|!doctype|!--|html)", None),
    _TextFormat("Matrix Market", r"%+MatrixMarket", read_matrix_market),
    _TextFormat(
        "Pajek",
        r"(?:%.*+\n\s*+)*+\*(vertices|network|partition|vector|permutation|cluster)\b",
        read_pajek,
    ),
    _TextFormat(
        "GML",
        r'(?:#.*+\n\s*+|(?:creator|version)\s++(?:"[^"]*+"|\S++)\s*+)*+graph\s*+\[',
        read_gml,
    ),
    _TextFormat("UCINET's DL", r"dl[\s,]++(?:n[rcm]?[\s=]++\d|format\b|labels\b)", read_ucinet),
    _TextFormat(
        "NetworkX's edge list",
        r"(?:# .*+\n|\S++\s\S++\s\{\}\n){0,999}+[^\s,]++[ \t,][^\s,]++[ \t,]\{'",
        read_networkx_list,
    ),
    _TextFormat("a list of JSON records", r"\[\s*\{", read_records),
    _TextFormat("JSON", r'\{\s*"|\[\s*\[', read_node_link),
    _TextFormat(
        "Graphviz's DOT",
        r"(?://.*+\n\s*+)*+(?:strict\s++)?(?:di)?graph\b[^\n{,;]*+\s*+\{",
        None,
    ),
    _TextFormat("Gephi's GDF", "nodedef>", None),
    _TextFormat("NetDraw's VNA", r"\*(node|tie) (data|properties)", None),
    _TextFormat("a Git LFS pointer", r"version https://git-lfs", None),
]
_XML_ENCODING_DECLARATION = rb"""\s*<\?xml[^>]*encoding=["'](?!utf|UTF)([\w-]+)"""


def parse_graph_files(
    path: FilePath, node_file: FilePath | None, options: FileOptions
) -> ParsedFile:
    """Parse a graph file of any format and its optional node list.

    The edge list that is returned has one row for each source and target of the chosen relation.
    """
    if options.adjacency_list and (options.source_column or options.has_several_targets):
        raise OptionError(
            "With --adjacency-list, the first cell of a row is the source and all the others are "
            "targets. Leave out --source-column and --target-column, or --adjacency-list."
        )
    delimited_only_options = ["matrix"]
    if not node_file:  # Otherwise these two may be meant for the node list.
        delimited_only_options += ["delimiter", "header"]
    parsed = _parse_file(path, EDGE_LIST, options, delimited_only_options)
    if parsed.relation_column is None:
        parsed = parsed._replace(relation_column=find_relation_column(parsed.edges, options))
    parsed = drop_suggested_edges(select_relation(parsed, options.relation))
    parsed = reshape_edges(parsed, options)
    if node_file is not None:
        nodes = read_node_list(node_file, options)
        if parsed.has_all_nodes:
            raise OptionError(f"{path} lists its own nodes. Leave --node-file out.")
        return parsed._replace(nodes=nodes)
    if parsed.nodes is None:
        for role in NODE_LIST.roles:
            if options.column(role):
                raise OptionError(f"The {role} column belongs to a node list. Give a --node-file.")
    return parsed


def read_node_list(path: FilePath, options: FileOptions) -> RawTable:
    """Read a node list from delimited text, a workbook, Parquet or JSON records."""
    parsed = _parse_file(path, NODE_LIST, options, delimited_only_options=[])
    return parsed.nodes or parsed.edges


def _parse_file(
    path: FilePath, schema: ListSchema, options: FileOptions, delimited_only_options: list[str]
) -> ParsedFile:
    """Detect one file's format and parse it. A node list is returned as both `edges` and `nodes`.

    Any of the `delimited_only_options` that is set draws a warning if the format has no use for it.
    """

    def check_options(format_name: str) -> None:
        if options.adjacency_list and schema is EDGE_LIST:
            raise OptionError(
                f"--adjacency-list reads text or a workbook, but {path} is {format_name}. Leave it "
                "out. For several targets in a row, repeat --target-column or pass --split."
            )
        for name in delimited_only_options:
            if getattr(options, name) is not None:
                warn_of_unused(f"--{name}", f"on {path}, which is not delimited text")

    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, str(path), schema, options)
    if options.sheet and schema is EDGE_LIST:
        raise OptionError(f"{path} is not an xlsx workbook. Leave --sheet out.")
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        check_options("Parquet")
        table = read_parquet(data, str(path))
        return ParsedFile(table, table if schema is NODE_LIST else None)
    text = decode_data_file(data, path, options.encoding or _declared_xml_encoding(data, path))
    del data  # Free the bytes before the text is parsed.
    for name, signature, reader in _TEXT_FORMATS:
        if re.match(rf"(?i)\s*+(?:{signature})", text):
            if reader is None or (schema is NODE_LIST and reader is not read_records):
                raise DataError(f"{path} is {name}, not a list of rows. Export the list as CSV.")
            check_options(name)
            return reader(text, str(path), options)
    return read_delimited(text, str(path), schema, options)


def _declared_xml_encoding(data: bytearray, path: FilePath) -> str | None:
    """Return the encoding that an XML declaration names, or None if there is none or it is UTF."""
    declaration = re.match(_XML_ENCODING_DECLARATION, data[:200])
    if not declaration:
        return None
    try:
        return FileOptions(encoding=declaration[1].decode()).encoding  # This validates the name.
    except OptionError:
        raise DataError(f"{path} declares an unknown encoding. Name it with --encoding.") from None
