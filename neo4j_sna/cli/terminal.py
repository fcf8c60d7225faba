"""A command's output on stdout, and its log, warnings, errors and progress bars on stderr."""

from __future__ import annotations

import errno
import json
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from neo4j_sna.cli.streams import discard_output, write_data
from neo4j_sna.errors import OptionError, SnaWarning
from neo4j_sna.runtime.notices import Advance, UrgentWarning, log, progress_display

_PIPE_WIDTH = 10_000  # A table in a pipe is never wrapped.


class _Console(Console):
    """A console that lets the caller handle a closed pipe."""

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would exit with code 1.


class Terminal(logging.Handler):
    """All that a command prints. As a context manager, it also handles the log and warnings."""

    def __init__(self, *, quiet: bool, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json
        # Under --quiet, warnings are kept here, and printed only if the command fails.
        self._deferred_warnings: list[logging.LogRecord] | None = [] if quiet else None
        plain: dict[str, Any] = {"markup": False, "highlight": False, "emoji": False}
        self._stdout, self._stderr = _Console(**plain), _Console(stderr=True, **plain)
        if not self._stdout.is_terminal:
            self._stdout.width = _PIPE_WIDTH
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
        self._progress = Progress(
            *columns,
            TimeElapsedColumn(),
            console=self._stderr,
            transient=True,
            redirect_stdout=False,
        )
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.enter_context(warnings.catch_warnings())
        warnings.simplefilter("default", SnaWarning)
        warnings.showwarning = lambda message, category, *_: log.warning(
            "%s", message, extra={"urgent": category is UrgentWarning}
        )
        self._cleanup.callback(log.setLevel, log.level)
        log.setLevel(logging.INFO)
        # What the driver and dotenv would log reaches the user through our own errors and warnings.
        for logger in (log, logging.getLogger("neo4j"), logging.getLogger("dotenv")):
            handler = self if logger is log else logging.NullHandler()
            logger.addHandler(handler)
            self._cleanup.callback(logger.removeHandler, handler)
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def emit(self, record: logging.LogRecord) -> None:
        """Print a log record on stderr, unless --quiet defers or drops it."""
        if self._deferred_warnings is not None and not getattr(record, "urgent", False):
            if record.levelno >= logging.WARNING:
                self._deferred_warnings.append(record)
            return
        try:
            if self._as_json:
                self._emit_json(record)
            else:
                self._emit_text(record)
        except OSError:  # A log that cannot be written must not stop the work.
            discard_output(self._stderr.file)

    def _emit_json(self, record: logging.LogRecord) -> None:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "message": record.getMessage()}
        self._stderr.print(json.dumps(line), soft_wrap=True)

    def _emit_text(self, record: logging.LogRecord) -> None:
        prefix, style = {
            logging.WARNING: ("Warning: ", "yellow"),
            logging.ERROR: ("Error: ", "red"),
        }.get(record.levelno, ("", "dim"))
        self._stderr.print(prefix + record.getMessage(), style=style, soft_wrap=True)

    def show_error(self, message: str) -> None:
        """Print an error, after any deferred warnings, which may explain it."""
        self._stop_progress()
        deferred = self._deferred_warnings or []
        self._deferred_warnings = None
        for record in deferred:
            self.emit(record)
        log.error("%s", message)

    def show(self, blocks: Iterable[Any]) -> None:
        """Print lines of text, tables and data on stdout."""
        self._stop_progress()
        try:
            for block in blocks:
                if isinstance(block, bytes):
                    write_data(self._stdout.file, block + b"\n")
                elif isinstance(block, str):  # Do not wrap it: it may be JSON or a command.
                    self._stdout.file.write(f"{block}\n")
                else:
                    self._stdout.print(block)
            self._stdout.file.flush()
        except OSError as error:
            discard_output(self._stdout.file)
            # A reader such as `head` may close the pipe early. On Windows that is EINVAL.
            if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
                raise OptionError(
                    f"The output cannot be printed: {error.strerror}. Send it elsewhere."
                ) from error

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        """Show progress bars inside the block, if stderr is a terminal that shows a text log."""
        is_quiet = self._deferred_warnings is not None
        shows_bars = self._stderr.is_terminal and not is_quiet and not self._as_json
        token = progress_display.set(self._progress_bar if shows_bars else None)
        try:
            yield
        finally:
            progress_display.reset(token)

    @contextmanager
    def _progress_bar(self, description: str, total: int | None) -> Iterator[Advance]:
        self._progress.start()
        task = self._progress.add_task(description, total=total)
        try:
            yield lambda steps: self._progress.advance(task, steps)
        finally:
            self._progress.remove_task(task)

    def _stop_progress(self) -> None:
        if self._progress.live.is_started:
            self._progress.stop()
