"""What every command shares: flags in groups, one way to answer, and the exit codes."""

from __future__ import annotations

import inspect
import json
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, is_typeddict

from neo4j_sna.cli.flag_values import flags_for, parsed
from neo4j_sna.cli.flags import JsonFlags, ScheduleFlags
from neo4j_sna.cli.signals import Interrupted, Worker, signals_as_exceptions
from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.files import check_writable, replacing
from neo4j_sna.files.options import FileKeywords
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.commit_state import WRITTEN_MESSAGES
from neo4j_sna.runtime.notices import collecting_warnings
from neo4j_sna.runtime.options import options_of

_NO_MEMORY = "This process ran out of memory. Choose a smaller graph, or allow more memory."


@dataclass
class Answer:
    """A command's answer: `summary` for --json, and `blocks` of text, tables and bytes of data."""

    summary: dict[str, Any]
    blocks: list[Any] = field(default_factory=list)


def command(
    name: str,
    *,
    writes: bool = False,
    cleans_up: bool = False,
    assumes: Mapping[str, str] | None = None,
) -> Callable[[Callable[..., Answer]], Any]:
    """Make a Typer command of `function(state, ...)`. A parameter may be a group of flags.

    A signal abandons the work at once, unless the command `cleans_up` and so must unwind. Such a
    command is not for schedulers, and lacks their flags. What it `assumes` for an option that is
    absent, the help shows as that option's default.
    """

    def decorate(function: Callable[..., Answer]) -> Any:
        parameters = list(inspect.signature(function, eval_str=True).parameters.values())[1:]
        groups: dict[str, Any] = {
            p.name: p.annotation
            for p in parameters
            if is_dataclass(p.annotation) or is_typeddict(p.annotation)
        }
        own_group = JsonFlags if cleans_up else ScheduleFlags

        def run(**given: Any) -> int:
            def taken(group: Any) -> dict[str, Any]:
                typed = {flag.name: given.pop(flag.name) for flag in flags_of(group)}
                return parsed(options_of(group), typed) if is_typeddict(group) else typed

            def work(state: RunState) -> Answer:
                grouped = {parameter: group(**taken(group)) for parameter, group in groups.items()}
                return function(state, **grouped, **given)

            may_write = writes or any(given.get(own) is not None for own in ("write", "write_type"))
            invocation = _Invocation(name, ScheduleFlags(**taken(own_group)), may_write)
            return invocation.run(work, cleans_up)

        nested = [flags_of(p.annotation, assumes) if p.name in groups else [p] for p in parameters]
        run.__name__, run.__doc__ = function.__name__, function.__doc__
        return with_parameters(run, [f for flags in (*nested, flags_of(own_group)) for f in flags])

    return decorate


def flags_of(group: Any, assumes: Mapping[str, str] | None = None) -> list[inspect.Parameter]:
    if is_typeddict(group):
        return flags_for(options_of(group), "File" if group is FileKeywords else "Graph", assumes)
    return [
        inspect.Parameter(
            f.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=f.default,
            annotation=Annotated[f.type, f.metadata["flag"]],
        )
        for f in fields(group)
    ]


def with_parameters(function: Any, parameters: list[inspect.Parameter]) -> Any:
    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    function.__signature__ = inspect.Signature(keywords)
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return function


def refuse(words: list[str], error: SnaError) -> int:
    """Report words that could not be parsed, as they ask. An old summary would say 'done'."""
    split = [part for word in words for part in word.split("=", word.startswith("--"))]
    following = dict(pairwise(split))
    flags = ScheduleFlags(
        json="--json" in words,
        summary_file=Path(following["--summary-file"]) if "--summary-file" in following else None,
        log_format="json" if following.get("--log-format") == "json" else "text",
    )

    def work(state: RunState) -> Answer:
        raise error

    return _Invocation(words[0], flags, may_write=False).run(work, cleans_up=True)


def _failure_summary(name: str, error: BaseException, state: RunState) -> dict[str, Any]:
    kind = next(k for k in type(error).__mro__ if not k.__module__.startswith("neo4j_sna.database"))
    return {
        "command": name,
        "status": "failed",
        "exit_code": error.exit_code if isinstance(error, SnaError | Interrupted) else 1,
        "error": {"type": kind.__name__, "message": str(error)},
        **state.summary,
    }


class _Invocation:
    def __init__(self, name: str, flags: ScheduleFlags, may_write: bool) -> None:
        from neo4j_sna.cli.terminal import Terminal

        self._name, self._flags, self._may_write = name, flags, may_write
        self._state = RunState()
        self._terminal = Terminal(quiet=flags.quiet, as_json=flags.log_format == "json")

    def run(self, work: Callable[[RunState], Answer], cleans_up: bool) -> int:
        def attended() -> Answer:
            if self._flags.summary_file:
                check_writable(self._flags.summary_file)
            with self._terminal.showing_progress(), collecting_warnings() as self._state.warnings:
                return work(self._state)

        worker = Worker(attended)
        with self._terminal:
            try:
                with signals_as_exceptions():
                    answer = attended() if cleans_up else worker.result(self._flags.seconds())
                    outcome = {"command": self._name, "status": "done", "exit_code": 0}
                    summary = {**outcome, **answer.summary, **self._state.summary}
                    self._save(summary)
                    self._show(summary, answer.blocks)
            except (Exception, Interrupted) as error:
                summary = self._failure(
                    DataError(_NO_MEMORY) if isinstance(error, MemoryError) else error
                )
                with suppress(SnaError):
                    self._save(summary)
                with suppress(SnaError):
                    self._show(summary, [])
        exit_code = int(summary["exit_code"])
        if worker.is_alive():
            # A kernel cannot be stopped from outside. The server rolls back when the socket closes.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(exit_code)
        return exit_code

    def _failure(self, error: BaseException) -> dict[str, Any]:
        commit_state = self._state.commit_state
        aftermath = WRITTEN_MESSAGES[commit_state.block_commits()] * (
            self._may_write or commit_state.written != "none"
        )
        if commit_state.undo_command and commit_state.written != "none":
            aftermath += f" To take it back, run: {commit_state.undo_command}"
        message = str(error)
        if not isinstance(error, SnaError | Interrupted):
            message = f"This is a bug in neo4j-sna.\n{traceback.format_exc().rstrip()}"
        separator = "\n" if "\n" in message else " "
        self._terminal.complain(f"{message}{separator}{aftermath}".rstrip())
        return _failure_summary(self._name, error, self._state)

    def _save(self, summary: dict[str, Any]) -> None:
        if self._flags.summary_file:
            with replacing(self._flags.summary_file) as draft:
                draft.write_bytes(json.dumps(summary, default=str).encode() + b"\n")

    def _show(self, summary: dict[str, Any], blocks: list[Any]) -> None:
        if self._flags.json:
            self._terminal.show([json.dumps(summary, default=str)])
        elif not self._flags.quiet:
            self._terminal.show(blocks)
