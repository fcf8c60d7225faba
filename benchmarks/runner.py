"""Run the entries that the command line names, or all of them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping


def run_chosen(entries: Mapping[str, Callable[[], None]]) -> None:
    names = sys.argv[1:] or list(entries)
    if unknown := set(names) - set(entries):
        sys.exit(f"There is no {unknown.pop()!r}. Choose from: {', '.join(entries)}")
    for name in names:
        entries[name]()
