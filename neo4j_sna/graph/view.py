"""The options that settle direction, weight and parallel edges, whatever was read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Literal, Self, TypedDict, get_args

from neo4j_sna.errors import OptionError, suggest
from neo4j_sna.runtime.options import Option, select_options

Orientation = Literal["undirected", "natural", "reverse"]
Aggregation = Literal["sum", "min", "max", "count", "single"]


class ViewOptions(TypedDict, total=False):
    orientation: Annotated[
        Orientation | None, Option("Which way ties run. By default, undirected.", any_case=True)
    ]
    weight: Annotated[str | None, Option("What holds a tie's strength; '' for none.", kind="text")]
    default_weight: Annotated[float | None, Option("For ties that lack the weight.", at_least=0)]
    aggregation: Annotated[
        Aggregation | None,
        Option("How parallel edges merge. With a weight, sum by default.", any_case=True),
    ]


@dataclass(frozen=True)
class View:
    """Those options, checked."""

    orientation: Orientation | None = None
    weight: str | None = None
    default_weight: float | None = None
    aggregation: Aggregation | None = None

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> Self:
        return cls(**select_options(ViewOptions, options))

    @property
    def is_directed(self) -> bool:
        return self.orientation in ("natural", "reverse")

    def __post_init__(self) -> None:
        for name, kind in (("orientation", Orientation), ("aggregation", Aggregation)):
            if isinstance(value := getattr(self, name), str):  # GDS writes them in capitals
                object.__setattr__(self, name, value := value.lower())
            if value is not None and value not in get_args(kind):
                raise OptionError(
                    f"Unknown {name} {value!r}. {suggest(str(value), get_args(kind))}"
                )
        if not isinstance(self.weight, str | None):
            raise OptionError(f"weight must be the name of a property, not {self.weight!r}.")
        default = self.default_weight
        if default is not None and not (isinstance(default, Real) and 0 <= default < math.inf):
            raise OptionError(f"default_weight must be a finite number from 0 up, not {default!r}.")
