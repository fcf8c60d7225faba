"""Reading graphs from files, and writing results to files. pandas is imported on first use."""

from neo4j_sna.files.key_lists import read_keys as read_keys
from neo4j_sna.files.options import FileOptions as FileOptions
from neo4j_sna.files.output.atomic import check_writable as check_writable
from neo4j_sna.files.output.atomic import replacing as replacing
from neo4j_sna.files.output.tables import check_output as check_output
from neo4j_sna.files.output.tables import csv_text as csv_text
from neo4j_sna.files.output.tables import names_a_graph as names_a_graph
from neo4j_sna.files.output.tables import write_table as write_table
from neo4j_sna.files.reading import read_graph as read_graph
from neo4j_sna.files.reading import read_raw_graph as read_raw_graph
from neo4j_sna.files.reading import read_tables as read_tables
from neo4j_sna.files.table import Tables as Tables
from neo4j_sna.files.text import read_text as read_text

read_ties = read_raw_graph  # The function was released under this name.
