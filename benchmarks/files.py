"""Reading a CSV file of 10 million rows, compared with pandas.read_csv and Graph.from_pandas."""

from __future__ import annotations

import csv
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import neo4j_sna as sna
from benchmarks.measuring import format_outcome, peak_memory, run_in_subprocess
from benchmarks.tables import print_table

_ROWS = 10_000_000
_NODES = 1_000_000
_SECONDS = 2 * 365 * 86_400  # The times span two years, so nearly all of them differ.
_TARGET_RATIO = 1.5  # We aim to need at most this many times pandas' time and memory.


class _ReadMeasurement(NamedTuple):
    seconds: float
    peak_bytes: int
    edge_count: int


def run() -> None:
    """Read each kind of file with each reader, in separate processes."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for name, frame, csv_options in _generate_edge_lists():
            frame.to_csv(path, index=False, **csv_options)
            options = {name: name for name in ("weight", "time") if name in frame}
            ours, theirs = _measure_both(path, options, 3 if name.startswith("integer") else 1)
            assert ours.edge_count == theirs.edge_count
            worst_ratio = max(ours.seconds / theirs.seconds, ours.peak_bytes / theirs.peak_bytes)
            rows.append(
                {
                    "file": name,
                    "ours (s)": f"{ours.seconds:.1f}",
                    "pandas (s)": f"{theirs.seconds:.1f}",
                    "ours (MB)": f"{ours.peak_bytes / 1e6:,.0f}",
                    "pandas (MB)": f"{theirs.peak_bytes / 1e6:,.0f}",
                    f"within {_TARGET_RATIO:g}×": format_outcome(worst_ratio <= _TARGET_RATIO),
                }
            )
    print_table("A CSV file of 10 million rows among a million nodes", rows)


def _generate_edge_lists() -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Yield the name, the rows and the `to_csv` options of each kind of file."""
    random = np.random.default_rng(0)
    numbers = pd.DataFrame(random.integers(_NODES, size=(_ROWS, 2)), columns=["source", "target"])
    names = "user_" + numbers.astype(str)
    yield "integer ids, quoted header", numbers, {"quoting": csv.QUOTE_NONNUMERIC}
    weights = random.integers(1, 1001, size=_ROWS) / 1000
    quoted = {"quoting": csv.QUOTE_NONNUMERIC}
    yield "integer ids and weights, quoted header", numbers.assign(weight=weights), quoted
    seconds = np.sort(random.integers(_SECONDS, size=_ROWS))
    times = np.datetime64("2020-01-01T00:00:00") + seconds
    yield "integer ids and times", numbers.assign(time=times), {}
    yield "text ids and times", names.assign(time=times), {}
    yield "text ids", names, {}
    yield "text ids, all quoted", names, {"quoting": csv.QUOTE_ALL}
    yield "text ids and weights", names.assign(weight=weights), {}


def _measure_both(path: Path, options: dict[str, str], rounds: int) -> list[_ReadMeasurement]:
    """Let the two readers take turns, and return the run of each that took the median time."""
    readers = sna.read_graph, _read_with_pandas
    by_round = [
        [run_in_subprocess(_measure_read, read, path, options) for read in readers]
        for _ in range(rounds)
    ]
    return [sorted(runs)[rounds // 2] for runs in zip(*by_round, strict=True)]


def _read_with_pandas(path: Path, **options: Any) -> sna.Graph:
    dates = [options["time"]] if "time" in options else None
    return sna.Graph.from_pandas(pd.read_csv(path, parse_dates=dates), **options)


def _measure_read(
    read: Callable[..., sna.Graph], path: Path, options: dict[str, str]
) -> _ReadMeasurement:
    started = time.perf_counter()
    graph = read(path, **options)
    return _ReadMeasurement(time.perf_counter() - started, peak_memory(), graph.edge_count)
