"""The options that transform a graph after it is read, from either a database or a file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

from neo4j_sna.errors import OptionError
from neo4j_sna.graph.times.options import TimeOptions, Timing
from neo4j_sna.graph.times.window import check_bounds
from neo4j_sna.graph.view import View
from neo4j_sna.runtime.options import NameList, Option, options_of

ONE_MODE_WEIGHTS = ("shared", "newman")


class ShapeOptions(TimeOptions, total=False):
    """The keyword arguments, flags and job keys from which a Shape is built."""

    via: Annotated[
        str | None,
        Option("Join nodes that share a neighbour with this label. For a file, give a column."),
    ]
    max_group_size: Annotated[
        int | None,
        Option("With via, ignore groups that have more members than this.", at_least=2),
    ]
    properties: Annotated[
        NameList,
        Option("Show these node properties beside the results.", kind="names", flag="property"),
    ]
    min_weight: Annotated[float | None, Option("Drop edges that weigh less than this.", at_least=0)]
    isolated: Annotated[
        bool, Option("Choose whether to keep nodes that have no edges.", default=True)
    ]
    largest_component: Annotated[
        bool, Option("Keep only the largest connected component.", default=False)
    ]


@dataclass(frozen=True)
class Shape:
    """Validated ShapeOptions.

    `view` determines the merged edge weights that are compared with `min_weight`, and which
    matches of a pattern are one event in a window. `max_memory` limits, in bytes, the memory that
    a projection through `via`, or the matches of a pattern, may need.
    """

    via: str | None = None
    max_group_size: int | None = None
    properties: tuple[str, ...] = ()
    min_weight: float | None = None
    isolated: bool = True
    largest_component: bool = False
    view: View = field(default_factory=View)
    max_memory: int | None = None
    timing: Timing | None = None

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Build a shape from the ShapeOptions in `options`, ignoring any unrelated keys."""
        values = {
            name: option.validate(options[name])
            for name, option in options_of(ShapeOptions).items()
            if options.get(name) is not None and name not in options_of(TimeOptions)
        }
        if "max_group_size" in values and "via" not in values:
            raise OptionError(
                "max_group_size limits the groups that via (--via) forms. Give via too."
            )
        view = View.from_options(options)
        if "min_weight" not in values:
            view = View(view.orientation if "via" not in values else None, weight="")
        timing = Timing.from_options(options)
        if timing:
            check_bounds(timing)
        return cls(**values, view=view, timing=timing)

    @property
    def non_default_options(self) -> list[str]:
        """Return the names of the options that differ from their defaults."""
        names = [name for name in options_of(ShapeOptions) if name not in options_of(TimeOptions)]
        given = [name for name in names if getattr(self, name) != getattr(Shape, name)]
        return [*given, "time"] if self.timing else given

    @property
    def needs_pruning(self) -> bool:
        """Return whether any option removes nodes or edges."""
        return self.min_weight is not None or not self.isolated or self.largest_component

    def with_properties(self, names: Iterable[str]) -> Self:
        """Return a copy that also keeps these node properties."""
        return replace(self, properties=tuple(dict.fromkeys([*self.properties, *names])))

    def check(self, view: View) -> None:
        """Raise OptionError if the view's orientation or weight cannot be combined with `via`."""
        if self.via is None:
            return
        if view.is_directed:
            raise OptionError(
                "via joins nodes that share something, which has no direction. "
                f"Leave out orientation={view.orientation!r}."
            )
        if (view.weight and view.weight not in ONE_MODE_WEIGHTS) or view.aggregation == "count":
            raise OptionError(
                "With via, the weight is 'shared', which counts what two nodes share, or 'newman', "
                f"in which a large group counts less. It cannot be {view.weight or 'a count'!r}."
            )
