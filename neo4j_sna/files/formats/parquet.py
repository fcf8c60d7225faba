"""Reader for Parquet, through PyArrow. The decompressed size is checked before the file is read."""

import io
from importlib.util import find_spec
from typing import Any

from neo4j_sna.errors import DataError, missing_extra
from neo4j_sna.files.formats.frames import to_raw_table
from neo4j_sna.files.limits import MAX_TABLE_BYTES, MIB, check_column_count, check_memory
from neo4j_sna.files.table import RawTable

MAX_CELLS = 100_000_000
_BYTES_PER_CELL = 30
_COPIES_IN_MEMORY = 3
_BATCH_ROWS = 256


def read_parquet(data: bytearray, path: str) -> RawTable:
    """Read an edge list or a node list from Parquet, without the unnamed index that pandas adds."""
    if not find_spec("pyarrow"):
        raise missing_extra("Reading Parquet", "parquet")
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        _check_size(data, file.metadata, path)
        frame = file.read().to_pandas(integer_object_nulls=True, ignore_metadata=True)
    except (pyarrow.ArrowException, OSError, UnicodeDecodeError) as error:
        raise DataError(f"{path} is a damaged Parquet file ({error}). Export it again.") from None
    return to_raw_table(frame.drop(columns="__index_level_0__", errors="ignore"), path)


def _check_size(data: bytearray, metadata: Any, path: str) -> None:
    """Raise DataError if the decoded table would exceed a size limit or the available memory."""
    check_column_count(path, metadata.num_columns)
    row_groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    chunks = [group.column(i) for group in row_groups for i in range(metadata.num_columns)]
    cell_count = sum(chunk.num_values for chunk in chunks)
    if cell_count > MAX_CELLS:
        raise DataError(
            f"{path} has {cell_count:,} cells, over the limit of {MAX_CELLS:,}. Split it."
        )
    cell_overhead = _BYTES_PER_CELL * cell_count
    size = sum(group.total_byte_size for group in row_groups)
    if size <= MAX_TABLE_BYTES:
        # Measuring the text reads part of the file, so that much must fit in memory first.
        check_memory(path, f"{cell_count:,} cells", _COPIES_IN_MEMORY * size + cell_overhead)
        size = max(size, _decoded_text_size(data, metadata, chunks))
    if size > MAX_TABLE_BYTES:
        raise DataError(
            f"{path} unpacks to {size // MIB:,} MiB or more, over the limit of "
            f"{MAX_TABLE_BYTES // MIB:,} MiB. Split it, or leave out its long text."
        )
    check_memory(path, f"{size / 1e6:,.0f} MB, unpacked", _COPIES_IN_MEMORY * size + cell_overhead)


def _decoded_text_size(data: bytearray, metadata: Any, chunks: list[Any]) -> int:
    """Return the decoded size in bytes of the text columns that the metadata understates.

    Dictionary encoding stores a repeated value once, and delta encoding stores only how a value
    differs from the previous one. Counting stops early once the size exceeds the limit.
    """
    from pyarrow import parquet

    columns = [metadata.schema.column(i) for i in range(metadata.num_columns)]
    widths = {column.path: column.length for column in columns}
    size = sum(
        chunk.num_values * widths[chunk.path_in_schema]
        for chunk in chunks
        if chunk.physical_type == "FIXED_LEN_BYTE_ARRAY"
    )
    text_chunks = [chunk for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"]
    delta_columns = {
        chunk.path_in_schema
        for chunk in text_chunks
        if any("DELTA" in encoding for encoding in chunk.encodings)
    }
    dictionary_columns = list(
        {chunk.path_in_schema for chunk in text_chunks if chunk.has_dictionary_page} - delta_columns
    )
    file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=dictionary_columns)
    for name in dictionary_columns:
        size += sum(map(_decoded_array_size, file.read([name]).column(0).chunks))
    if delta_columns:
        for batch in file.iter_batches(_BATCH_ROWS, columns=list(delta_columns)):
            size += batch.nbytes
            if size > MAX_TABLE_BYTES:
                break
    return size


def _decoded_array_size(array: Any) -> int:
    """Return the size in bytes of an Arrow array once its dictionaries are expanded."""
    from pyarrow import compute, types

    if types.is_dictionary(array.type):
        return compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if types.is_struct(array.type):
        return sum(map(_decoded_array_size, array.flatten()))
    if types.is_nested(array.type):
        return _decoded_array_size(array.values)
    return array.nbytes
