"""The reader's first view of a report's explorer."""

from dataclasses import dataclass

from neo4j_sna.runtime.options import Option

MAX_NODES = 100_000
_MAX_NODES_OPTION = Option("", at_least=1, kind="integer", name="max_nodes")


@dataclass(frozen=True)
class ExplorerOptions:
    """The columns that set the nodes' colours and sizes, and how many nodes to draw."""

    color: str | None = None
    size: str | None = None
    max_nodes: int | None = None

    def __post_init__(self) -> None:
        _MAX_NODES_OPTION.validate(self.max_nodes)
        for name in ("color", "size"):
            Option("", kind="name", name=name).validate(getattr(self, name))
