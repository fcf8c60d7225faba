"""Writing safely to stdout and stderr, in any encoding and even after the reader has gone."""

import codecs
import os
import sys
from contextlib import suppress
from typing import IO

_ERROR_HANDLER = "neo4j-sna"
_ASCII_SUBSTITUTES = {
    "…": "...",
    "–": "-",
    "−": "-",
    "×": "x",
    "’": "'",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
}


def escape_unencodable_output() -> None:
    """Make stdout and stderr print an escape, such as \\u0141, for what their encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors=_ERROR_HANDLER)


def escape_for_stdout(text: str) -> str:
    """Return the text as stdout will print it, so that a table can measure its width."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _ERROR_HANDLER).decode(encoding)


def write_data(stream: IO[str], data: bytes) -> None:
    """Write UTF-8 data, such as CSV or Cypher, as it is. An escape would change its meaning."""
    if buffer := getattr(stream, "buffer", None):
        stream.flush()
        buffer.write(data)
    else:
        stream.write(data.decode())


def discard_output(stream: IO[str]) -> None:
    """Redirect a stream to the null device after a failed write.

    Otherwise Python would try the write again at exit, and replace the exit code with 120.
    """
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _escape_characters(error: UnicodeError) -> tuple[str, int]:
    """Return a replacement for characters that cannot be encoded, and where encoding resumes."""
    assert isinstance(error, UnicodeEncodeError)
    characters = error.object[error.start : error.end]
    escapes = [
        _ASCII_SUBSTITUTES.get(character) or ascii(character)[1:-1] for character in characters
    ]
    return "".join(escapes), error.end


codecs.register_error(_ERROR_HANDLER, _escape_characters)
