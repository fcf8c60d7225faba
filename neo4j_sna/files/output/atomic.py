"""Atomic replacement of output files: a file appears complete, or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from neo4j_sna.errors import OptionError
from neo4j_sna.files.text import FilePath, as_path


def check_writable(path: FilePath) -> None:
    """Raise OptionError if a file cannot be created or replaced at this path.

    Args:
        path: The file that will be written. The check does not create it.

    Example:
        from neo4j_sna.files import check_writable

        check_writable("report.html")
    """
    with _translate_os_errors(path):
        _resolve_writable_path(path)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a new, empty file that replaces `path` if the block ends without an error.

    The new file takes over the permissions of the file that it replaces.

    Args:
        path: The file to create or replace.

    Example:
        from neo4j_sna.files import replacing

        with replacing("note.txt") as temporary:
            temporary.write_text("Complete, or absent.")
    """
    with _translate_os_errors(path):
        target = _resolve_writable_path(path)
        temporary = target.with_name(f".{secrets.token_hex(8)}{target.suffix}")
        temporary.touch(exist_ok=False)
        try:
            with suppress(FileNotFoundError):
                shutil.copymode(target, temporary)
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def _translate_os_errors(path: FilePath) -> Iterator[None]:
    """Turn an OSError inside the block into an OptionError that names the path."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise OptionError(f"Cannot write {path}: {reason}. Choose another place.") from error


def _resolve_writable_path(path: FilePath) -> Path:
    """Return the file to replace, following symbolic links, or raise if it cannot be written."""
    target = Path(os.path.realpath(as_path(path)))
    if not target.parent.is_dir():
        raise OptionError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if target.exists() and not target.is_file():
        raise OptionError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    if not all(os.access(entry, os.W_OK) for entry in (target.parent, target) if entry.exists()):
        raise OptionError(f"Cannot write {path}: it or its folder is read-only. Choose another.")
    return target
