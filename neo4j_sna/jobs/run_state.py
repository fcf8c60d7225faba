"""What a run has done so far, kept where a failure or an interruption can still report it."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from neo4j_sna.runtime.commit_state import CommitState


@dataclass
class RunState:
    """The commit state, warnings and timings of one command or job."""

    commit_state: CommitState = field(default_factory=CommitState)
    warnings: list[str] = field(default_factory=list)
    phases: dict[str, float] = field(default_factory=dict)  # seconds, by name
    subject: dict[str, Any] = field(default_factory=dict)  # summary fields such as the job's name
    _started_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    _started: float = field(default_factory=time.perf_counter)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the time that the block takes to the phase of this name."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self.phases[name] = self.phases.get(name, 0.0) + time.perf_counter() - started

    @property
    def summary(self) -> dict[str, Any]:
        """Return the fields that every JSON summary has, whether the run succeeded or failed."""
        written = self.commit_state.written
        return {
            **self.subject,
            "started_at": self._started_at.isoformat(timespec="seconds"),
            "written": written,
            "undo": None if written == "none" else self.commit_state.undo_id,
            "seconds": time.perf_counter() - self._started,
            "phases": dict(self.phases),
            "warnings": list(self.warnings),
        }
