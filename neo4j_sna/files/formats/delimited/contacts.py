"""Contact lists without a header whose first column is a time, as SocioPatterns publishes them.

Each row is `t i j`, perhaps followed by the two people's groups. The sensors report every 20
seconds, which tells these times from the sorted sources of an ordinary edge list.
"""

from __future__ import annotations

import re
from itertools import dropwhile

import numpy as np

from neo4j_sna.files.formats.delimited.sample import (
    DelimitedText,
    SampleRow,
    TableLayout,
    is_number,
)
from neo4j_sna.files.options import FileOptions
from neo4j_sna.runtime.notices import log, warn

_SENSOR_INTERVAL = 20
_UNIX_SECONDS = range(10**8, 2**31)
# One moment can fill the usual sample, so this one is longer.
_SAMPLE_CHARACTERS = 200_000
_WHOLE_NUMBER = re.compile("[0-9]{1,18}")


def detect_contact_list(text: DelimitedText, options: FileOptions) -> TableLayout | None:
    """Return the layout of a list of `time, source, target`, and warn if it only might be one."""
    if options.header is not None or options.source_column or options.target_column:
        return None
    if options.column("time") not in (None, "time"):  # The user has said which column it is.
        return None
    rows = list(dropwhile(_is_title, text.data_sample))
    if options.matrix or len(rows) < 3 or not all(map(_has_two_people, rows)):
        return None
    times, sources, targets = _sample_columns(text).T
    steps = np.diff(times)
    steps = steps[steps != 0]
    # People occur on both sides of a contact, but never meet themselves.
    are_people = not (sources == targets).any() and np.isin(sources, targets).any()
    if len(steps) < 2 or (steps < 0).mean() > 0.05 or not are_people:
        return None

    ids_on_grid = (np.unique(sources) - times[0]) % _SENSOR_INTERVAL == 0
    is_on_grid = (steps % _SENSOR_INTERVAL == 0).mean() >= 0.9 and _SENSOR_INTERVAL in steps
    if is_on_grid and ids_on_grid.mean() < 0.5:
        log.info(
            "The columns of %s were read as time, source and target. --no-header makes the first "
            "two the source and the target.",
            text.path,
        )
        width = max(max(n for n, cell in enumerate(row.cells, 1) if cell) for row in rows)
        header = ["time", "source", "target", *[""] * (width - 3)]
        return TableLayout(header, width, rows[0].position)
    starts_with_time = int(times[0]) in _UNIX_SECONDS or np.gcd.reduce(steps) % 10 == 0
    if starts_with_time and not np.isin(sources, times).any() and _are_alike(sources, targets):
        warn(
            f"The first column of {text.path} was read as the sources, but it could hold times. "
            "If so, pass --time 1, or --source-column 2 --target-column 3; if not, --no-header."
        )
    return None


def _is_title(row: SampleRow) -> bool:
    return row.filled_count < 3 and not is_number(row.cells[0])


def _has_two_people(row: SampleRow) -> bool:
    return len(row.cells) > 2 and all(map(_WHOLE_NUMBER.fullmatch, row.cells[1:3]))


def _sample_columns(text: DelimitedText) -> np.ndarray:
    """Return the first three integers of each row near the start of the text."""
    separator = rf" *+{re.escape(text.delimiter)} *+" if text.delimiter != " " else " "
    row = re.compile("(?m)^ *+" + separator.join(["([0-9]{1,18})"] * 3) + r"(?=\D)")
    numbers = row.findall(text.unquoted, 0, _SAMPLE_CHARACTERS)
    return np.array(numbers, np.int64).reshape(-1, 3)


def _are_alike(sources: np.ndarray, targets: np.ndarray) -> bool:
    """Return whether two columns have about as many distinct values, unlike ids and ratings."""
    fewer, more = sorted([len(np.unique(sources)), len(np.unique(targets))])
    return 2 * fewer >= more
