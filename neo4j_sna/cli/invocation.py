"""One run of a command: its output, its JSON summary, its error message and its exit code."""

from __future__ import annotations

import json
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from neo4j_sna.cli.flags import ScheduleFlags
from neo4j_sna.cli.signals import CommandThread, Interrupted, signals_as_exceptions
from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files import check_writable, replacing
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.commit_state import WRITTEN_MESSAGES
from neo4j_sna.runtime.notices import collecting_warnings

_OUT_OF_MEMORY = "This process ran out of memory. Choose a smaller graph, or allow more memory."


@dataclass
class CommandOutput:
    """What a command returns.

    Attributes:
        summary: The fields for --json and --summary-file.
        blocks: What is printed without --json: lines of text, tables, and data as bytes.
    """

    summary: dict[str, Any]
    blocks: list[Any] = field(default_factory=list)


class Invocation:
    """One run of a command, which reports success or failure as its flags ask."""

    def __init__(self, name: str, flags: ScheduleFlags, *, may_write: bool) -> None:
        from neo4j_sna.cli.terminal import Terminal

        self._name = name
        self._flags = flags
        self._may_write = may_write
        self._state = RunState()
        self._terminal = Terminal(quiet=flags.quiet, as_json=flags.log_format == "json")

    def run(self, work: Callable[[RunState], CommandOutput], *, cleans_up: bool) -> int:
        """Call `work`, report its output or its error, and return the exit code.

        Work that `cleans_up` runs on the main thread, so that a signal unwinds it. Other work runs
        on a thread that a signal or the timeout abandons.
        """

        def work_with_progress() -> CommandOutput:
            if self._flags.summary_file:
                check_writable(self._flags.summary_file)
            with self._terminal.showing_progress(), collecting_warnings() as self._state.warnings:
                return work(self._state)

        thread = CommandThread(work_with_progress)
        with self._terminal:
            try:
                with signals_as_exceptions():
                    if cleans_up:
                        output = work_with_progress()
                    else:
                        output = thread.start_and_wait(self._flags.timeout_seconds())
                    summary = self._report_success(output)
            except MemoryError:
                summary = self._report_failure(DataError(_OUT_OF_MEMORY))
            except (Exception, Interrupted) as error:
                summary = self._report_failure(error)
        exit_code = int(summary["exit_code"])
        if thread.is_alive():
            # A kernel cannot be stopped from outside. The server rolls back when the socket closes.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(exit_code)
        return exit_code

    def _report_success(self, output: CommandOutput) -> dict[str, Any]:
        """Save and print the output, and return the whole summary."""
        status = {"command": self._name, "status": "done", "exit_code": 0}
        summary = {**status, **output.summary, **self._state.summary}
        self._save_summary(summary)
        self._print(summary, output.blocks)
        return summary

    def _report_failure(self, error: BaseException) -> dict[str, Any]:
        """Print the error, save and print the summary if that is possible, and return it."""
        write_status = self._stop_writes()
        if isinstance(error, SnaError | Interrupted):
            message, exit_code = str(error), error.exit_code
        else:
            message = f"This is a bug in neo4j-sna.\n{traceback.format_exc().rstrip()}"
            exit_code = 1
        separator = "\n" if "\n" in message else " "
        self._terminal.show_error(f"{message}{separator}{write_status}".rstrip())
        summary = {
            "command": self._name,
            "status": "failed",
            "exit_code": exit_code,
            "error": {"type": _public_class_name(error), "message": str(error)},
            **self._state.summary,
        }
        with suppress(SnaError):
            self._save_summary(summary)
        with suppress(SnaError):
            self._print(summary, [])
        return summary

    def _stop_writes(self) -> str:
        """Block any further commit, and return a sentence on what was written, if one is due."""
        commit_state = self._state.commit_state
        message = WRITTEN_MESSAGES[commit_state.block_commits()]
        if commit_state.written == "none":
            return message if self._may_write else ""
        if commit_state.undo_command:
            message += f" To undo this run instead, use: {commit_state.undo_command}"
        return message

    def _save_summary(self, summary: dict[str, Any]) -> None:
        if self._flags.summary_file:
            with replacing(self._flags.summary_file) as temporary_path:
                temporary_path.write_bytes(json.dumps(summary, default=str).encode() + b"\n")

    def _print(self, summary: dict[str, Any], blocks: list[Any]) -> None:
        if self._flags.json:
            self._terminal.show([json.dumps(summary, default=str)])
        elif not self._flags.quiet:
            self._terminal.show(blocks)


def report_usage_error(arguments: list[str], error: SnaError) -> int:
    """Report a command line that could not be parsed, and return the exit code.

    The reporting flags are picked out of the raw arguments and honoured. Otherwise the summary
    file of an earlier run would remain, and tell a scheduler that this run had succeeded.
    """
    tokens = []
    for argument in arguments:
        tokens += argument.split("=", 1) if argument.startswith("--") else [argument]
    value_after = dict(pairwise(tokens))
    summary_file = value_after.get("--summary-file")
    flags = ScheduleFlags(
        json="--json" in arguments,
        summary_file=None if summary_file is None else Path(summary_file),
        log_format="json" if value_after.get("--log-format") == "json" else "text",
    )

    def fail(state: RunState) -> CommandOutput:
        raise error

    return Invocation(arguments[0], flags, may_write=False).run(fail, cleans_up=True)


def _public_class_name(error: BaseException) -> str:
    """Return the name of the error's class, skipping the database layer's internal subclasses."""
    return next(
        error_class.__name__
        for error_class in type(error).__mro__
        if not error_class.__module__.startswith("neo4j_sna.database")
    )
