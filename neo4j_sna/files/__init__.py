"""Edge lists and node lists in, result tables out. pandas is imported on first use."""

from neo4j_sna.files.key_lists import read_keys
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.output.tables import (
    check_output,
    check_writable,
    csv_text,
    names_a_graph,
    replacing,
    write_table,
)
from neo4j_sna.files.reading import read_graph, read_raw_graph, read_tables
from neo4j_sna.files.table import Tables
from neo4j_sna.files.text import read_text

read_ties = read_raw_graph  # its first name

__all__ = [
    "FileOptions",
    "Tables",
    "check_output",
    "check_writable",
    "csv_text",
    "names_a_graph",
    "read_graph",
    "read_keys",
    "read_raw_graph",
    "read_tables",
    "read_text",
    "read_ties",
    "replacing",
    "write_table",
]
