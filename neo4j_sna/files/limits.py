"""Size limits for input files.

A small file can demand a great deal of memory, so readers estimate the need before they allocate.
"""

from neo4j_sna.errors import DataError
from neo4j_sna.runtime.memory import memory_limit

MIB = 1 << 20
MAX_TABLE_BYTES = 1024 * MIB
MAX_MARKUP_BYTES = 256 * MIB
MAX_COLUMNS = 2_000
MAX_DECLARED_NODES = 50_000_000
_BYTES_PER_NODE = 150


def check_memory(path: str, content: str, needed_bytes: float, advice: str = "Split it") -> None:
    """Raise DataError if reading would exceed the memory limit. `content` describes the file."""
    limit, limit_description = memory_limit()
    if needed_bytes > limit:
        raise DataError(
            f"{path} holds {content}, for which about {needed_bytes / 1e6:,.0f} MB are needed, but "
            f"{limit_description} {limit / 1e6:,.0f} MB. {advice}, or allow more memory."
        )


def check_declared_nodes(path: str, count: int, *, is_two_mode: bool = False) -> None:
    """Raise DataError if a file declares more nodes than the limit or the memory allows."""
    advice = "Correct that number"
    if count > MAX_DECLARED_NODES:
        raise DataError(
            f"{path} declares {count:,} nodes, over the limit of {MAX_DECLARED_NODES:,}. {advice}."
        )
    needed_bytes = count * _BYTES_PER_NODE
    if is_two_mode:
        needed_bytes *= 2  # The keys of a two-mode graph become text.
    check_memory(path, f"{count:,} declared nodes", needed_bytes, advice)


def check_column_count(path: str, count: int) -> None:
    """Raise DataError if a table has more columns than the limit."""
    if count > MAX_COLUMNS:
        raise DataError(
            f"{path} has {count:,} columns, over the limit of {MAX_COLUMNS:,}. "
            "Give a list with one row for each edge or node."
        )
