"""A spreadsheet runs text that begins with =, +, - or @, unless an apostrophe stands before it.

Text that already looks guarded gets one more apostrophe, so that removing one is always right.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = r"'*\s*[=+\-@]"


def guard(text: pd.Series) -> pd.Series:
    return text.mask(text.str.match(_FORMULA, na=False), "'" + text)


def unguard(text: pd.Series) -> pd.Series:
    if not text.str.startswith("'").any():  # nearly always, and far quicker than the pattern
        return text
    return text.mask(text.str.match("'" + _FORMULA, na=False), text.str[1:])
