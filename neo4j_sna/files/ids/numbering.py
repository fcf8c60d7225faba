"""Assignment of an index in key order to each id. Checks run once per distinct id, not per row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.files.formulas import unescape_formulas
from neo4j_sna.files.table import RawTable
from neo4j_sna.files.values import has_integer_dtype, parse_integers
from neo4j_sna.graph.keys import factorise_integers


class IdColumn(NamedTuple):
    """A factorised column of ids: row i holds the id `distinct[codes[i]]`."""

    table: RawTable
    column: int
    codes: np.ndarray
    distinct: pd.Series

    @classmethod
    def from_table(cls, table: RawTable, column: int) -> IdColumn:
        """Factorise one column of a table."""
        cells = table.cells[column]
        if has_integer_dtype(cells):
            codes, integers = factorise_integers(cells.to_numpy())
            return cls(table, column, codes, pd.Series(integers))
        codes, distinct = cells.factorize()
        return cls(table, column, codes.astype(np.int32), pd.Series(distinct))

    def row_mask(self, id_mask: pd.Series) -> pd.Series:
        """Expand a mask over the distinct ids to a mask over the table's rows."""
        return pd.Series(id_mask.to_numpy(bool)[self.codes], self.table.cells.index)

    def check_ids(self) -> None:
        """Raise DataError if an id is empty or contains a line break."""
        if has_integer_dtype(self.distinct):
            return
        self.table.reject_rows(
            self.column,
            self.row_mask(self.distinct == ""),
            "is empty",
            "Fill in the id, or delete the row. In an edge list, --skip-missing skips such rows",
        )
        self.table.reject_rows(
            self.column,
            self.row_mask(self.distinct.str.contains("\n", regex=False)),
            "holds a line break",
            "Look for a stray quote. If each line of the cell is an id, pass --split newline",
        )


class IndexedIds(NamedTuple):
    """The sorted node keys, and every column of ids as indices into them.

    Attributes:
        keys: The distinct node keys, sorted.
        sources: The source of each edge row.
        targets: The target of each edge row.
        listed: The node in each row of the node list. It is empty if there is no node list.
        declared: The node in each row of `ParsedFile.declared_nodes`, or empty.
    """

    keys: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    listed: np.ndarray
    declared: np.ndarray

    def key_mask(self, *columns: np.ndarray) -> np.ndarray:
        """Return, for each key, whether it occurs in any of these columns of indices."""
        occurs = np.zeros(len(self.keys), bool)
        for column in columns:
            occurs[column] = True
        return occurs


def index_ids(columns: Sequence[IdColumn]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the sorted keys, and each column's rows as indices into them.

    The keys are integers if every id in every column is written as one. Otherwise all are text.
    """
    for column in columns:
        column.check_ids()
    integer_ids = [parse_integers(column.distinct) for column in columns]
    if all(integers is not None for integers in integer_ids):
        distinct_ids = [np.asarray(integers) for integers in integer_ids]
    else:
        distinct_ids = [
            unescape_formulas(column.distinct.astype(str)).to_numpy(dtype=object)
            for column in columns
        ]
    keys, distinct_indices = factorise_sorted(distinct_ids)
    return keys, [
        indices[column.codes] for indices, column in zip(distinct_indices, columns, strict=True)
    ]


def factorise_sorted(arrays: Sequence[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the sorted distinct values of all the arrays, and each array as indices into them."""
    indices, keys = pd.factorize(np.concatenate(arrays), sort=True)
    boundaries = np.cumsum([len(array) for array in arrays])[:-1]
    return keys, np.split(indices.astype(np.int32), boundaries)


def fraction_of_ids_found(endpoints: Sequence[IdColumn], cells: pd.Series) -> float:
    """Return the fraction of the distinct sources and targets that occur in `cells`."""
    candidates = cells.astype(str)
    found = sum(column.distinct.astype(str).isin(candidates).sum() for column in endpoints)
    total = sum(len(column.distinct) for column in endpoints)
    return found / max(total, 1)
