"""The options that divide a graph's events into the periods of a timeline."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from neo4j_sna.errors import OptionError
from neo4j_sna.runtime.options import Option, options_of

Every = Annotated[
    Literal["hour", "day", "week", "month", "quarter", "year"] | float,
    Option(
        "Divide time into periods of this length. A number is for times that are plain numbers.",
        above=0,
    ),
]
Rolling = Annotated[
    int, Option("Let each graph cover this many periods, ending with its own.", at_least=1)
]
Cumulative = Annotated[
    bool, Option("Let each graph cover all the periods so far.", negatable=False)
]


@dataclass(frozen=True)
class PeriodOptions:
    """The validated options, which are also flags and the keys of a job."""

    every: Every
    rolling: Rolling = 1
    cumulative: Cumulative = False

    def __post_init__(self) -> None:
        for name, option in options_of(PeriodOptions).items():
            object.__setattr__(self, name, option.validate(getattr(self, name)))
        if self.cumulative and self.rolling > 1:
            raise OptionError(
                "rolling (--rolling) covers a few periods, and cumulative (--cumulative) covers "
                "all so far. Give only one of them."
            )

    @property
    def span(self) -> int | None:
        """Return how many periods a graph covers, or None for all so far."""
        return None if self.cumulative else self.rolling
