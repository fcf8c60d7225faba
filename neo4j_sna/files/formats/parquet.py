"""Parquet, through PyArrow."""

import io
from importlib.util import find_spec

from neo4j_sna.errors import DataError, missing_extra
from neo4j_sna.files.formats.frames import as_table
from neo4j_sna.files.table import Table
from neo4j_sna.files.text import TABLE_LIMIT

CELL_LIMIT = 100_000_000


def read_parquet(data: bytearray, path: str) -> Table:
    if not find_spec("pyarrow"):
        raise missing_extra("Reading Parquet", "parquet")
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        facts = file.metadata
        size = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        if size > TABLE_LIMIT or facts.num_rows * facts.num_columns > CELL_LIMIT:
            raise DataError(
                f"{path} unpacks to over 1 GiB or {CELL_LIMIT:,} cells, the limits. Split it."
            )
        frame = file.read().to_pandas(integer_object_nulls=True, ignore_metadata=True)
    except (pyarrow.ArrowException, OSError) as error:
        raise DataError(f"{path} is a damaged Parquet file ({error}). Export it again.") from None
    return as_table(frame.drop(columns="__index_level_0__", errors="ignore"), path)
