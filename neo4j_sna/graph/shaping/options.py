"""The options that shape a graph once it is read, from a database or a file alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Self, TypedDict

from neo4j_sna.errors import OptionError
from neo4j_sna.graph.view import View
from neo4j_sna.runtime.options import NameList, Option, options_of

SHARED_WEIGHTS = ("shared", "newman")


class ShapeOptions(TypedDict, total=False):
    via: Annotated[
        str | None,
        Option("Tie those who share a node of this label. For a file, a column."),
    ]
    max_group_size: Annotated[
        int | None, Option("With via, leave out things that more nodes share.", at_least=2)
    ]
    properties: Annotated[
        NameList,
        Option("Node properties to show beside the results.", kind="names", flag="property"),
    ]
    min_weight: Annotated[float | None, Option("Drop edges that are lighter.", at_least=0)]
    isolated: Annotated[bool, Option("Whether to keep nodes with no edge.", default=True)]
    largest_component: Annotated[
        bool, Option("Keep only the largest connected part.", default=False)
    ]


@dataclass(frozen=True)
class Shape:
    """Those options, checked. `view` is the one whose merged weights `min_weight` judges."""

    via: str | None = None
    max_group_size: int | None = None
    properties: tuple[str, ...] = ()
    min_weight: float | None = None
    isolated: bool = True
    largest_component: bool = False
    view: View = field(default_factory=View)
    max_memory: int | None = None

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> Self:
        described = options_of(ShapeOptions).items()
        given = {k: o.checked(options[k]) for k, o in described if options.get(k) is not None}
        if "max_group_size" in given and "via" not in given:
            raise OptionError("max_group_size limits the things of via (--via). Give that too.")
        return cls(**given, view=View.among(options) if "min_weight" in given else View(weight=""))

    @property
    def given(self) -> list[str]:
        """The options that are not at their defaults."""
        return [
            name for name in options_of(ShapeOptions) if getattr(self, name) != getattr(Shape, name)
        ]

    @property
    def cuts(self) -> bool:
        return self.min_weight is not None or not self.isolated or self.largest_component

    def check(self, view: View) -> None:
        if self.via is None:
            return
        if view.is_directed:
            raise OptionError(
                "via ties those who share something, which has no direction. "
                f"Leave out orientation={view.orientation!r}."
            )
        if (view.weight and view.weight not in SHARED_WEIGHTS) or view.aggregation == "count":
            raise OptionError(
                "With via, the weight is 'shared', which counts what two nodes share, or 'newman', "
                f"in which a large group counts less. It cannot be {view.weight or 'a count'!r}."
            )
