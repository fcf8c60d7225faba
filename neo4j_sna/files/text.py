"""Reading a file's bytes and decoding them to text with normalised newlines, for every reader."""

from __future__ import annotations

import codecs
import gzip
import os
import zlib
from pathlib import Path

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.files import code_pages
from neo4j_sna.files.limits import MIB
from neo4j_sna.runtime.notices import warn

FilePath = str | os.PathLike[str]

MAX_SETTINGS_BYTES = 16 * MIB

# UTF-32's little-endian mark begins with UTF-16's, so it must be tested first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_GZIP_SIGNATURE = b"\x1f\x8b"
_BINARY_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    b"PAR1\x15": "a Parquet file",
    b"BZh91AY": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}
# Decoded text never contains these, so formats/delimited/quotes.py can use them as placeholders.
_FORBIDDEN_CHARACTERS = "\x00\x01\x02\x03\x04\x05"


def read_text(path: FilePath) -> str:
    """Read a small text file, such as credentials or a job, with its newlines normalised.

    The file may be gzipped, and its encoding is detected. It may hold secrets, so no error or
    warning quotes its content.

    Args:
        path: The file to read, of at most 16 MiB once decompressed.

    Example:
        from pathlib import Path
        from neo4j_sna.files import read_text

        Path("note.txt").write_text("Zoë", encoding="utf-16")
        assert read_text("note.txt") == "Zoë"
    """
    data = read_bytes(path, MAX_SETTINGS_BYTES)
    return _decode(data, path, None, "save it as UTF-8", is_secret=True)


def decode_data_file(data: bytearray, path: FilePath, encoding: str | None) -> str:
    """Decode the bytes of a graph or node file. An `encoding` of None is detected."""
    return _decode(data, path, encoding, "name its encoding with --encoding, or save it as UTF-8")


def as_path(path: FilePath) -> Path:
    """Return a Path with `~` expanded, or raise OptionError if the value is not a path."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise OptionError(f"Expected the path of a file, not {path!r}.")
    # Path.expanduser raises an error on a name such as ~$a.csv.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def read_bytes(path: FilePath, max_bytes: int) -> bytearray:
    """Return the file's content, decompressed if it is gzipped, whatever its name."""
    data = bytearray()
    try:
        with as_path(path).open("rb") as file:
            is_gzipped = file.peek(2)[:2] == _GZIP_SIGNATURE
            stream = gzip.GzipFile(fileobj=file) if is_gzipped else file
            too_large = os.fstat(file.fileno()).st_size > max_bytes
            while not too_large and (chunk := stream.read(MIB)):
                data += chunk
                too_large = len(data) > max_bytes
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise DataError(f"{path} is a damaged or incomplete gzip file. Fetch it again.") from None
    except FileNotFoundError:
        raise OptionError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        reason = "it is a folder" if os.path.isdir(as_path(path)) else error.strerror  # noqa: PTH112
        raise OptionError(f"Cannot read {path}: {reason}. Name a readable file.") from None
    if too_large:
        raise DataError(f"{path} holds more than the limit of {max_bytes // MIB:,} MiB. Split it.")
    return data


def _decode(
    data: bytearray, path: FilePath, encoding: str | None, advice: str, *, is_secret: bool = False
) -> str:
    """Decode the bytes and normalise the text. A byte-order mark overrides `encoding`.

    `advice` ends each message about the encoding. If `is_secret`, no message quotes the content.
    """
    for signature, description in _BINARY_SIGNATURES.items():
        if data.startswith(signature):
            raise DataError(
                f"{path} is {description}, not text. Unpack it, or save it as plain text."
            )
    encoding = _encoding_from_bom(data) or encoding or _detect_utf16_without_bom(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        text = _decode_legacy(data, path, encoding, error, advice, is_secret=is_secret)
    text = _normalise_text(text)
    offsets = [text.find(character) for character in _FORBIDDEN_CHARACTERS]
    if found := [offset for offset in offsets if offset >= 0]:
        line = text.count("\n", 0, min(found)) + 1
        raise DataError(f"{path} holds binary data on line {line:,}. Remove it, or {advice}.")
    return text


def _decode_legacy(
    data: bytearray,
    path: FilePath,
    encoding: str | None,
    error: UnicodeDecodeError,
    advice: str,
    *,
    is_secret: bool,
) -> str:
    """Decode with a guessed code page and warn, after the first attempt failed with `error`.

    Raises DataError if no guess is convincing, or if the failed `encoding` was already known.
    """
    line = _normalise_text(data[: error.start].decode(error.encoding, "replace")).count("\n") + 1
    problem = f"{path} is not {encoding or 'UTF-8'} text at line {line:,}"
    candidates = [] if encoding else code_pages.find_plausible_encodings(data)
    guess = code_pages.guess_encoding(data, candidates)
    samples = code_pages.find_sample_words(data[error.start :][:9999], candidates)
    labels = {name: name if is_secret else f"{name} ({samples[name]!r})" for name in candidates}
    alternatives = " or ".join(labels[name] for name in candidates if name != guess)
    if not guess:
        hint = f"It could be {alternatives}:" if alternatives else "Correct that line, or"
        raise DataError(f"{problem}. {hint} {advice}.") from None
    text = data.decode(guess)
    caveat = f"It could also be {alternatives}. If so" if alternatives else "If that is wrong"
    warn(f"{problem}, so it was read as {labels[guess]}. {caveat}, {advice}.")
    return text


def _normalise_text(text: str) -> str:
    """Convert newlines to LF, and remove byte-order marks and the DOS end-of-file character."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Concatenated files have byte-order marks at the start of later lines too.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")


def _encoding_from_bom(data: bytearray) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _detect_utf16_without_bom(data: bytearray) -> str | None:
    """Return the UTF-16 variant that the data's zero bytes indicate, or None.

    In UTF-16, delimiters, digits and newlines leave a zero in every second byte.
    """
    even_zeros, odd_zeros = data[0:4096:2].count(0), data[1:4096:2].count(0)
    threshold = max(4 * min(even_zeros, odd_zeros), min(len(data), 4096) // 20)
    if max(even_zeros, odd_zeros) <= threshold:
        return None
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
