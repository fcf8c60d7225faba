"""Track what has reached the database, so that an error or an interruption can report it."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from neo4j_sna.errors import UnavailableError, Written

WRITTEN_MESSAGES = {
    "none": "Nothing was written.",
    "all": "All the results were written.",
    "partial": "Only a part was written: run it again to complete it.",
    "unknown": "Whether the write was committed is unknown. It is safe to run it again.",
}


class CommitState:
    """How much of one run has been committed, and how to undo it."""

    def __init__(self) -> None:
        self.written: Written = "none"
        self.undo_id: str | None = None  # the id of the undo record, once one is saved
        self.undo_command: str | None = None
        # What the executor may have committed before an error. A job that starts again counts it.
        self.unfinished: list[Any] = []
        self._commits_blocked = False
        self._lock = threading.Lock()

    @property
    def undo_hint(self) -> str:
        """Return the sentence that tells the user how to get the replaced values back."""
        if self.undo_command:
            return f"To get them back, run: {self.undo_command}"
        return "No undo record was saved, so they cannot be brought back."

    def begin_commit(self) -> Written:
        """Mark a commit as in flight, and return the state to restore if the server refuses it."""
        with self._lock:
            if self._commits_blocked:
                raise UnavailableError("The run was stopped before its commit.")
            before = self.written
            if before == "none":
                self.written = "unknown"
            return before

    def block_commits(self) -> Written:
        """Prevent any further commit, so that reporting "none" stays true, and return the state."""
        with self._lock:
            self._commits_blocked = True
            return self.written

    @contextmanager
    def annotating_errors(self) -> Iterator[None]:
        """Set `written` on any exception from the block, and add a note if anything was written."""
        try:
            yield
        except BaseException as error:
            vars(error)["written"] = self.written
            note = WRITTEN_MESSAGES[self.written]
            if self.written != "none" and note not in getattr(error, "__notes__", ()):
                error.add_note(note)
            raise
