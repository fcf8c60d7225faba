"""What has reached the database so far, for an error or an interruption to report truthfully."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j_sna.errors import UnavailableError, Written

WRITTEN_MESSAGES = {
    "none": "Nothing was written.",
    "all": "All the results were written.",
    "partial": "Only a part was written: run it again to complete it.",
    "unknown": "Whether the write was committed is unknown. It is safe to run it again.",
}


class CommitState:
    def __init__(self) -> None:
        self.written: Written = "none"
        self.undo_id: str | None = None  # of the record that was saved, if one was
        self.undo_command: str | None = None
        self._sealed = False
        self._lock = threading.Lock()

    @property
    def undo_hint(self) -> str:
        if self.undo_command:
            return f"To get them back, run: {self.undo_command}"
        return "No undo record was saved, so they cannot be brought back."

    def begin_commit(self) -> Written:
        """Mark a commit as in flight. Returns what to go back to if the server refuses it."""
        with self._lock:
            if self._sealed:
                raise UnavailableError("The run was stopped before its commit.")
            before = self.written
            if before == "none":
                self.written = "unknown"
            return before

    def block_commits(self) -> Written:
        """Let no further commit begin, so that a 'none' reported from here on stays true."""
        with self._lock:
            self._sealed = True
            return self.written

    @contextmanager
    def annotating_errors(self) -> Iterator[None]:
        """Any exception gets `written`, and after a commit also a note that its traceback shows."""
        try:
            yield
        except BaseException as error:
            vars(error)["written"], note = self.written, WRITTEN_MESSAGES[self.written]
            if self.written != "none" and note not in getattr(error, "__notes__", ()):
                error.add_note(note)
            raise
