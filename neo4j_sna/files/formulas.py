"""Escaping of text that a spreadsheet would run as a formula (CSV injection).

A spreadsheet runs text that begins with =, +, - or @, unless an apostrophe precedes it. Text that
already looks escaped gets one more apostrophe, so that removing one always restores the original.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = r"'*\s*[=+\-@]"


def escape_formulas(text: pd.Series) -> pd.Series:
    """Put an apostrophe before each value that looks like a formula."""
    return text.mask(text.str.match(_FORMULA, na=False), "'" + text)


def unescape_formulas(text: pd.Series) -> pd.Series:
    """Remove the apostrophes that `escape_formulas` adds."""
    # Hardly any file has an apostrophe here, and this test is far quicker than the pattern.
    if not text.str.startswith("'").any():
        return text
    return text.mask(text.str.match("'" + _FORMULA, na=False), text.str[1:])
