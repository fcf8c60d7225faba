"""Matrix Market, through SciPy. Nodes are the rows' numbers, from 1 as in the file."""

import io

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.frames import as_table
from neo4j_sna.files.formats.graph_files import NODE_LIMIT, parsing
from neo4j_sna.files.table import Lists


def read_matrix_market(text: str, path: str) -> Lists:
    from scipy import io as scipy_io
    from scipy import sparse

    data = text.strip().encode() + b"\n"
    with parsing(text, path, "Matrix Market"):
        rows, columns, entries, _, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        if rows != columns or field == "complex" or symmetry not in ("general", "symmetric"):
            raise DataError(
                f"{path} is a {field}, {symmetry} matrix of {rows:,} by {columns:,}. A graph's is "
                "square and real. Export an edge list."
            )
        if rows > NODE_LIMIT or entries > len(data):
            raise DataError(
                f"{path} declares {rows:,} rows and {entries:,} entries, which is more than it "
                f"holds or than the limit of {NODE_LIMIT:,} rows. Correct that line."
            )
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)))
    if symmetry == "symmetric":  # SciPy has mirrored the triangle that the file holds
        matrix = sparse.tril(matrix)
    edges = pd.DataFrame({"source": matrix.row + 1, "target": matrix.col + 1})
    if field != "pattern":
        edges["weight"] = matrix.data
    nodes = pd.DataFrame({"id": np.arange(1, rows + 1)})
    return Lists(
        as_table(edges, path), as_table(nodes, path), is_undirected=symmetry == "symmetric"
    )
