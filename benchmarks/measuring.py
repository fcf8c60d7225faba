"""Time and memory, and a row that sets ours beside a peer's."""

from __future__ import annotations

import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_RUNS, _SLOW_RUNS = 5, 3
_SLOW_SECONDS, _VERY_SLOW_SECONDS = 2, 20


class Timing(NamedTuple):
    seconds: float
    values: list[Any]  # what each timed run returned

    def median(self, quality: Callable[[Any], float]) -> float:
        return statistics.median(map(quality, self.values))


def timed(work: Callable[[], Any], prepare: Callable[[], Any] = lambda: None) -> Timing:
    """The median after a warm-up run. Work so slow that warmth is lost in it runs once."""
    once = partial(_once, work, prepare)
    runs = [once()]
    if runs[0][0] < _VERY_SLOW_SECONDS:
        runs = [once()]
        runs += [once() for _ in range((_RUNS if runs[0][0] < _SLOW_SECONDS else _SLOW_RUNS) - 1)]
    return _median(runs)


def timed_in_turn(
    works: Sequence[Callable[[], Any]], rounds: int, prepare: Callable[[], Any] = lambda: None
) -> list[Timing]:
    """For close races: a noisy spell hits every side. The first third of the rounds warm up."""
    by_round = [[_once(work, prepare) for work in works] for _ in range(rounds)]
    return [_median(runs) for runs in zip(*by_round[rounds // 3 :], strict=True)]


def _once(work: Callable[[], Any], prepare: Callable[[], Any]) -> tuple[float, Any]:
    prepare()
    started = time.perf_counter()
    value = work()
    return time.perf_counter() - started, value


def _median(runs: Sequence[tuple[float, Any]]) -> Timing:
    return Timing(statistics.median(seconds for seconds, _ in runs), [value for _, value in runs])


def beside(
    work: str, peer: str, ours: Timing, theirs: Timing, target: float | None, quality: str = ""
) -> dict[str, str]:
    """`target` is how many times quicker we mean to be."""
    ratio = theirs.seconds / ours.seconds
    row = {
        "work": work,
        "beside": peer,
        "ours, s": f"{ours.seconds:.3g}",
        "theirs, s": f"{theirs.seconds:.3g}" + " (one run)" * (len(theirs.values) == 1),
        "ratio": f"{ratio:.3g}×",
        "target": verdict(ratio, target),
        "quality, ours / theirs": quality,
    }
    print(*row.values(), sep="; ", file=sys.stderr, flush=True)  # the table is long in coming
    return row


def verdict(ratio: float, target: float | None) -> str:
    return "" if target is None else f"{target:g}×, {'met' if ratio >= target else '**missed**'}"


def largest_difference(expected: np.ndarray, found: np.ndarray) -> float:
    return float(np.max(np.abs(found - expected) / np.where(expected == 0, 1, expected)))


def in_own_process(work: Callable[..., Any], *arguments: Any) -> Any:
    """So that a peak of memory is this work's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def resident_bytes(which: str = "VmHWM") -> int:
    """The peak, or with "VmRSS" the present size. Unlike getrusage's, it is not inherited."""
    return 1024 * int(Path("/proc/self/status").read_text().partition(f"{which}:")[2].split()[0])


def reset_peak() -> None:
    Path("/proc/self/clear_refs").write_text("5")
