"""The options for direction, weight and parallel edges, which apply to a graph from any source."""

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
    """The keyword arguments, flags and job keys from which a View is built."""

    orientation: Annotated[
        Orientation | None,
        Option(
            "Set the direction of the edges. 'natural' follows the stored direction, 'reverse' "
            "goes against it, and 'undirected', the default, ignores it.",
            any_case=True,
        ),
    ]
    weight: Annotated[
        str | None,
        Option(
            "Read edge weights from this property or column. Give '' for no weight.", kind="text"
        ),
    ]
    default_weight: Annotated[
        float | None, Option("Use this weight for edges that have none.", at_least=0)
    ]
    aggregation: Annotated[
        Aggregation | None,
        Option("Merge parallel edges this way. With a weight, the default is sum.", any_case=True),
    ]


@dataclass(frozen=True)
class View:
    """Validated ViewOptions. None means that the source's default applies."""

    orientation: Orientation | None = None
    weight: str | None = None
    default_weight: float | None = None
    aggregation: Aggregation | None = None

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Build a view from the ViewOptions in `options`, ignoring any other keys."""
        return cls(**select_options(ViewOptions, options))

    @property
    def is_directed(self) -> bool:
        """Return whether the view keeps the direction of edges."""
        return self.orientation in ("natural", "reverse")

    def __post_init__(self) -> None:
        self._normalise_choice("orientation", get_args(Orientation))
        self._normalise_choice("aggregation", get_args(Aggregation))
        if not isinstance(self.weight, str | None):
            raise OptionError(f"weight must be the name of a property, not {self.weight!r}.")
        default = self.default_weight
        if default is not None and not (isinstance(default, Real) and 0 <= default < math.inf):
            raise OptionError(f"default_weight must be a finite number from 0 up, not {default!r}.")

    def _normalise_choice(self, name: str, choices: tuple[str, ...]) -> None:
        """Convert a field to lower case, and raise OptionError if it is not among the choices."""
        value = getattr(self, name)
        if isinstance(value, str):
            value = value.lower()  # GDS writes these values in capitals.
            object.__setattr__(self, name, value)
        if value is not None and value not in choices:
            raise OptionError(f"Unknown {name} {value!r}. {suggest(str(value), choices)}")
