"""NetworkX's edge list, whose lines end in a dict: `a b {'weight': 2}`.

Its own reader refuses what it writes of a NumPy number, such as np.float64(2.0).
"""

import re

import pandas as pd

from neo4j_sna.files.formats.frames import as_table
from neo4j_sna.files.formats.graphs.builder import check_size, fault_at, row_of, typed
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists

_LINE = re.compile(r"([^\s,]+)[ \t,]([^\s,]+)[ \t,]\{(.*)\}")
_NESTED = re.compile(r"""('[^']*+'|"[^"]*+")|\{[^{}]*+\}|\[[^][]*+\]""")
_ITEM = re.compile(r"""'([^']*+)': (?:np\.\w+\()?(?:'([^']*+)'|"([^"]*+)"|([^\s,(){}\[\]]++))""")


def read_networkx_list(text: str, path: str, options: FileOptions) -> Lists:
    check_size(text, path, "NetworkX's edge list")
    rows, lines = [], []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("# "):
            continue
        if not (edge := _LINE.fullmatch(line)):
            raise fault_at(path, number, "is not two ids without spaces, and then a dict")
        items = _ITEM.findall(_NESTED.sub(lambda found: found[1] or "()", edge[3]))
        attributes = {name: one or two or _plain(bare) for name, one, two, bare in items}
        rows.append(row_of({"source": edge[1], "target": edge[2]}, attributes))
        lines.append(number)
    return Lists(as_table(pd.DataFrame(rows, dtype=object), path, lines))


def _plain(word: str) -> object:
    return None if word == "None" else typed(word, "int" if word.isdecimal() else "double")
