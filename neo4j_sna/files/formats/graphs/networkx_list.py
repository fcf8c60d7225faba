"""Reader for NetworkX's edge list, whose lines end in a dict: `a b {'weight': 2}`.

NetworkX's reader rejects what its writer produces for a NumPy number, such as np.float64(2.0).
"""

import re

import pandas as pd

from neo4j_sna.files.formats.frames import to_raw_table
from neo4j_sna.files.formats.graphs.builder import Attributes, make_row
from neo4j_sna.files.formats.graphs.parsing import check_text_size, convert_value, line_error
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile

_EDGE_LINE = re.compile(r"([^\s,]+)[ \t,]([^\s,]+)[ \t,]\{(.*)\}")
_STRING_OR_CONTAINER = re.compile(r"""('[^']*+'|"[^"]*+")|\{[^{}]*+\}|\[[^][]*+\]""")
_DICT_ITEM = re.compile(
    r"""'([^']*+)': (?:np\.\w+\()?(?:'([^']*+)'|"([^"]*+)"|([^\s,(){}\[\]]++))"""
)


def read_networkx_list(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read the output of `nx.write_edgelist`. The dicts' scalar values become columns."""
    check_text_size(text, path, "NetworkX's edge list")
    rows, line_numbers = [], []
    for line_number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("# "):
            continue
        match = _EDGE_LINE.fullmatch(line)
        if not match:
            raise line_error(path, line_number, "is not two ids without spaces, and then a dict")
        source, target, items = match.groups()
        rows.append(make_row({"source": source, "target": target}, _parse_dict_items(items)))
        line_numbers.append(line_number)
    return ParsedFile(to_raw_table(pd.DataFrame(rows, dtype=object), path, line_numbers))


def _parse_dict_items(items: str) -> Attributes:
    """Parse the text between a dict's braces, skipping nested dicts and lists."""
    scalars = _STRING_OR_CONTAINER.sub(lambda match: match[1] or "()", items)
    return {
        name: single_quoted or double_quoted or _parse_literal(literal)
        for name, single_quoted, double_quoted, literal in _DICT_ITEM.findall(scalars)
    }


def _parse_literal(literal: str) -> object:
    if literal == "None":
        return None
    return convert_value(literal, "int" if literal.isdecimal() else "double")
