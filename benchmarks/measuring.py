"""Measure time and memory, and compare our time with a peer's."""

from __future__ import annotations

import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_RUNS = 5
_SLOW_RUNS = 3
_SLOW_SECONDS = 2
_VERY_SLOW_SECONDS = 20

Task = Callable[[], Any]


class Timing(NamedTuple):
    """The median time of some runs of a task, and the value that each run returned."""

    seconds: float
    values: list[Any]

    def median_of(self, quality: Callable[[Any], float]) -> float:
        """Return the median over the runs of `quality(value)`."""
        return statistics.median(map(quality, self.values))

    def scaled_by(self, factor: float) -> Timing:
        """Return the timing extrapolated to `factor` times as much work."""
        return self._replace(seconds=self.seconds * factor)


def time_task(task: Task, prepare: Task = lambda: None) -> Timing:
    """Time a task several times after a warm-up run, calling `prepare` before each run.

    A very slow task runs only once, because a warm-up would make no noticeable difference to it.
    """
    warm_up = _time_once(task, prepare)
    if warm_up.seconds >= _VERY_SLOW_SECONDS:
        return warm_up
    runs = [_time_once(task, prepare)]
    run_count = _RUNS if runs[0].seconds < _SLOW_SECONDS else _SLOW_RUNS
    runs += [_time_once(task, prepare) for _ in range(run_count - 1)]
    return _combine(runs)


def time_interleaved(
    tasks: Sequence[Task], rounds: int, prepare: Task = lambda: None
) -> list[Timing]:
    """Time the tasks in alternation, so that a noisy period affects all of them alike.

    This suits close comparisons. The first third of the rounds is the warm-up.
    """
    by_round = []
    for _ in range(rounds):
        by_round.append([_time_once(task, prepare) for task in tasks])
    return [_combine(runs) for runs in zip(*by_round[rounds // 3 :], strict=True)]


def _time_once(task: Task, prepare: Task) -> Timing:
    prepare()
    started = time.perf_counter()
    value = task()
    return Timing(time.perf_counter() - started, [value])


def _combine(runs: Sequence[Timing]) -> Timing:
    return Timing(statistics.median(run.seconds for run in runs), [run.values[0] for run in runs])


def comparison_row(
    task: str, peer: str, ours: Timing, theirs: Timing, target: float | None, quality: str = ""
) -> dict[str, str]:
    """Return a table row that compares two timings. `target` is the speed-up that we aim for."""
    speed_up = theirs.seconds / ours.seconds
    their_time = f"{theirs.seconds:.3g}"
    if len(theirs.values) == 1:
        their_time += " (one run)"
    row = {
        "task": task,
        "compared with": peer,
        "ours (s)": f"{ours.seconds:.3g}",
        "theirs (s)": their_time,
        "speed-up": f"{speed_up:.3g}×",
        "target": "" if target is None else f"{target:g}×, {format_outcome(speed_up >= target)}",
        "quality (ours / theirs)": quality,
    }
    # Show progress, because the whole table takes a long time.
    print(*row.values(), sep="; ", file=sys.stderr, flush=True)
    return row


def format_outcome(is_met: bool) -> str:
    """Return the word that says whether a target was met."""
    return "met" if is_met else "**missed**"


def largest_relative_error(expected: np.ndarray, actual: np.ndarray) -> float:
    """Return the largest relative error. Where 0 is expected, the absolute error counts."""
    return float(np.max(np.abs(actual - expected) / np.where(expected == 0, 1, expected)))


def run_in_subprocess(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in a new process, so that the peak memory is that of this call alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def peak_memory() -> int:
    """Return this process's peak resident bytes. Unlike getrusage's peak, it is not inherited."""
    return _read_status_bytes("VmHWM")


def current_memory() -> int:
    """Return this process's resident bytes."""
    return _read_status_bytes("VmRSS")


def reset_peak_memory() -> None:
    """Make Linux reset this process's peak resident size to the current size."""
    Path("/proc/self/clear_refs").write_text("5")


def _read_status_bytes(field: str) -> int:
    kibibytes = Path("/proc/self/status").read_text().partition(f"{field}:")[2].split()[0]
    return 1024 * int(kibibytes)
