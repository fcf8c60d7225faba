"""Size checks, error reporting and value conversion that the graph formats' readers share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files.limits import MAX_MARKUP_BYTES, MIB, check_memory

T = TypeVar("T")
MAX_NESTING_DEPTH = 100
_BYTES_PER_CHARACTER = 25
# JSON can express a lone surrogate, but it is not valid Unicode text.
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_CONVERTERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["int", "integer", "long", "short", "byte"], int),
    **dict.fromkeys(["float", "double"], float),
    "boolean": lambda text: _BOOLEANS[text.strip().lower()],
}


@contextmanager
def translate_parser_errors(path: str, format_name: str) -> Iterator[None]:
    """Turn whatever a third-party parser raises inside the block into a DataError."""
    try:
        yield
    except SnaError:
        raise
    except RecursionError:
        raise DataError(f"{path} nests too deeply to be a graph. Export it as CSV.") from None
    except Exception as error:
        reason = str(error)[:200].rstrip(".")
        raise DataError(
            f"{path} is not valid {format_name}: {reason}. Correct it, or use CSV."
        ) from None


def check_text_size(text: str, path: str, format_name: str) -> None:
    """Raise DataError if the text is over the size limit, or too large to parse in memory."""
    if len(text) > MAX_MARKUP_BYTES:
        raise DataError(
            f"{path} is over {MAX_MARKUP_BYTES // MIB} MiB, the limit for {format_name}. Use CSV."
        )
    content = f"{len(text) / 1e6:,.0f} MB of {format_name}"
    check_memory(path, content, _BYTES_PER_CHARACTER * len(text), "Export it as CSV")


def require_single_graph(graphs: list[T], path: str) -> T:
    """Return the file's only graph, or raise DataError if it has none or several."""
    if len(graphs) != 1:
        raise DataError(f"{path} holds {len(graphs)} graphs. Save one graph in each file.")
    return graphs[0]


def line_error(path: str, line: int, problem: str) -> DataError:
    """Return the error for a bad line. `problem` completes the sentence "Line N of FILE …"."""
    return DataError(f"Line {line:,} of {path} {problem}. Correct or remove it.")


def replace_surrogates(value: Any) -> Any:
    """Return text with a replacement character for each lone surrogate, and other values as is."""
    return _LONE_SURROGATE.sub("\ufffd", value) if isinstance(value, str) else value


def convert_value(text: str, declared_type: str | None) -> Any:
    """Convert text to its declared type, or return it unchanged if that is not possible.

    An invalid value therefore fails only a read that uses it.
    """
    with suppress(KeyError, ValueError):
        return _CONVERTERS[declared_type or ""](text)
    return text
