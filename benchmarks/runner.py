"""The command line that `python -m benchmarks` and `python -m papers` share."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping


def run_selected(entries: Mapping[str, Callable[[], None]]) -> None:
    """Run the entries that the command line names, or all of them if it names none."""
    names = sys.argv[1:] or list(entries)
    if unknown := set(names) - set(entries):
        sys.exit(f"There is no {unknown.pop()!r}. Choose from: {', '.join(entries)}")
    for name in names:
        entries[name]()
