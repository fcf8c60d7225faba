"""Run the benchmarks named as arguments, or all of them."""

from __future__ import annotations

import sys

from benchmarks import whole_job

BENCHMARKS = {"job": whole_job.run}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {unknown.pop()!r}. Choose from: {', '.join(BENCHMARKS)}")
    for name in names:
        BENCHMARKS[name]()
