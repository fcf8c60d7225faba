"""What every command shares: flags in groups, one way to report, exit codes and signals."""

from __future__ import annotations

import inspect
import json
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, is_dataclass
from typing import Any

from neo4j_sna._notices import collecting_warnings
from neo4j_sna.cli.flags import ReportFlags
from neo4j_sna.errors import SnaError
from neo4j_sna.jobs.account import Account

_AFTERMATH = {
    "none": "Nothing was written.",
    "all": "All the results were written.",
    "partial": "Only a part was written: run it again to complete it.",
    "unknown": "Whether the write was committed is unknown. It is safe to run it again.",
}


@dataclass
class Report:
    """A command's answer: `summary` for --json, and `blocks` of text and tables for people."""

    summary: dict[str, Any]
    blocks: list[Any] = field(default_factory=list)


class Interrupted(BaseException):
    def __init__(self, number: int) -> None:
        super().__init__(f"Stopped by {signal.Signals(number).name}.")
        self.exit_code = 128 + number


def command(name: str, *, cleans_up: bool = False) -> Callable[[Callable[..., Report]], Any]:
    """Make a Typer command of `function(account, ...)`. A dataclass parameter is a group of flags.

    A signal abandons the work at once, unless the command `cleans_up` and so must unwind.
    """

    def decorate(function: Callable[..., Report]) -> Any:
        parameters = list(inspect.signature(function, eval_str=True).parameters.values())[1:]
        groups = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}

        def run(**given: Any) -> int:
            def group(kind: Any) -> Any:
                return kind(**{flag.name: given.pop(flag.name) for flag in flags_of(kind)})

            def work(account: Account) -> Report:
                grouped = {parameter: group(kind) for parameter, kind in groups.items()}
                return function(account, **grouped, **given)

            reporting = group(ReportFlags)
            may_write = name == "load" or given.get("write") is not None
            return _perform(name, work, reporting, cleans_up, may_write)

        flags = [
            f for p in parameters for f in (flags_of(p.annotation) if p.name in groups else [p])
        ]
        flags = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in (*flags, *flags_of(ReportFlags))]
        run.__name__, run.__doc__ = function.__name__, function.__doc__
        return with_parameters(run, flags)

    return decorate


def flags_of(group: Any) -> list[inspect.Parameter]:
    return list(inspect.signature(group).parameters.values())


def with_parameters(function: Any, parameters: list[inspect.Parameter]) -> Any:
    function.__signature__ = inspect.Signature(parameters)
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return function


def failure_summary(name: str, error: BaseException, account: Account) -> dict[str, Any]:
    kind = next(k for k in type(error).__mro__ if not k.__module__.startswith("neo4j_sna.database"))
    return {
        "command": name,
        "status": "failed",
        "exit_code": error.exit_code if isinstance(error, SnaError | Interrupted) else 1,
        "error": {"type": kind.__name__, "message": str(error)},
        **account.summary,
    }


def _perform(
    name: str,
    work: Callable[[Account], Report],
    reporting: ReportFlags,
    cleans_up: bool,
    may_write: bool,
) -> int:
    from neo4j_sna.cli.terminal import Terminal

    account = Account()

    def attended() -> Report:
        with terminal.showing_progress(), collecting_warnings() as account.warnings:
            return work(account)

    worker = _Worker(attended)
    with Terminal() as terminal:
        try:
            with _signals_as_exceptions():
                report = attended() if cleans_up else worker.result()
        except (Exception, Interrupted) as error:
            written = account.ledger.seal()
            if not isinstance(error, SnaError | Interrupted):
                terminal.complain(f"This is a bug in neo4j-sna.\n{traceback.format_exc()}")
            else:
                terminal.complain(f"{error} {_AFTERMATH[written]}" if may_write else str(error))
            report = Report(failure_summary(name, error, account))
        else:
            outcome = {"command": name, "status": "done", "exit_code": 0}
            report.summary = {**outcome, **report.summary, **account.summary}
        terminal.show(
            [json.dumps(report.summary, default=str)] if reporting.json else report.blocks
        )
    if worker.is_alive():
        # A kernel cannot be stopped from outside. The server rolls back when the socket closes.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(report.summary["exit_code"])
    return int(report.summary["exit_code"])


class _Worker(threading.Thread):
    """Does the work, so that the main thread is always free to take a signal."""

    def __init__(self, work: Callable[[], Report]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self._outcome: Report | BaseException
        self._finished = threading.Event()

    def run(self) -> None:
        try:
            self._outcome = self._work()
        except BaseException as error:
            self._outcome = error
        self._finished.set()

    def result(self) -> Report:
        self.start()
        while not self._finished.wait(0.1):  # a signal may be delivered to another thread
            pass
        self.join()
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        return self._outcome


@contextmanager
def _signals_as_exceptions() -> Iterator[None]:
    def interrupt(number: int, frame: object) -> None:
        raise Interrupted(number)

    previous = {
        number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
