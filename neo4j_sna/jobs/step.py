"""The parts of a plan: the source of the graph, and the steps that run on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.algorithms.repeated import require_node_results
from neo4j_sna.database.locality.scoring import check_local_measure
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.options import LinkTypes
from neo4j_sna.database.write.request import validate_derived_names
from neo4j_sna.errors import OptionError
from neo4j_sna.files import FileOptions, check_output
from neo4j_sna.graph import Graph
from neo4j_sna.graph.locations import Location
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.view import View
from neo4j_sna.report.page import check_report, is_html_path
from neo4j_sna.results import EdgeResult, NodeResult, Paths
from neo4j_sna.results.timeline import check_measure_name
from neo4j_sna.runtime.options import COLUMN_KINDS, validate_name


@dataclass(frozen=True)
class FileSource:
    """A graph that is read from a file. A graph in the database is described by a `Selection`."""

    path: Path
    node_file: Path | None
    options: FileOptions
    location: Location | None
    shape: Shape

    def protect_from(self, output: Path) -> None:
        """Raise OptionError if writing `output` would overwrite an input file."""
        if output.resolve() in [path.resolve() for path in (self.path, self.node_file) if path]:
            raise OptionError(f"{output} is the input, and would be lost. Choose another --output.")


@dataclass(frozen=True)
class ChangedNodes:
    """The nodes whose edges have changed, which tell a refresh where to start.

    An instance with nothing set is false, and means that the step is not a refresh.
    """

    keys: tuple[Any, ...] | None = None
    file: Path | None = None  # has a key on each line
    where: str | None = None  # a Cypher predicate on the node n

    def __bool__(self) -> bool:
        return self.keys is not None or self.file is not None or self.where is not None


@dataclass(frozen=True)
class Step:
    """One algorithm with its options, its view of the graph, and where its result goes."""

    algorithm: Algorithm
    options: dict[str, Any]
    view: View
    write: str | None = None  # a node property
    output: Path | None = None
    changed: ChangedNodes = ChangedNodes()
    stream: bool = False
    # Returns any further options that cannot be known until the graph has been read.
    options_for_graph: Callable[[Graph], dict[str, Any]] = lambda graph: {}
    write_type: str | None = None  # a relationship type, for pairs
    community_label: str | None = None
    links: LinkTypes = LinkTypes()  # noqa: RUF009
    alias: str | None = None  # a name for the result, if it is not stored

    @property
    def name(self) -> str:
        """Return what the result is called in a table or a report."""
        return self.write or self.alias or self.algorithm.name

    @property
    def stores(self) -> bool:
        """Return whether the result is written to the database."""
        return self.write is not None or self.write_type is not None

    @property
    def scores_chosen_nodes(self) -> bool:
        """Return whether the step scores only named nodes, and needs only their neighbourhood."""
        return bool(self.algorithm.required_hops) and self.options.get("nodes") is not None

    @property
    def node_column_options(self) -> list[str]:
        """Return the options, such as `groups`, in which this step names a node column."""
        return [
            name
            for name, value in self.options.items()
            if self.algorithm.options[name].kind in COLUMN_KINDS and value is not None
        ]

    def check_derived_names(self, selection: Selection) -> None:
        """Raise OptionError if the relationship type or the community label cannot be used."""
        if self.community_label is not None and self.write is None:
            raise OptionError(
                "Community nodes need a property on their members. Name it with write (--write)."
            )
        types = [] if self.write_type is None else [self.write_type]
        validate_derived_names(selection, types, self.community_label, self.links)

    def check_source(self, source: Selection | FileSource) -> None:
        """Raise OptionError if the step's view, stream or refresh does not suit the source."""
        source.shape.check(self.view)
        if not (self.changed or self.stream):
            return
        verb = "streamed" if self.stream else "refreshed"
        check_local_measure(self.algorithm.name, verb)
        if isinstance(source, FileSource) or source.cypher or source.pattern:
            raise OptionError(
                f"Only stored relationships can be {verb}, not a file, or the derived ties of "
                "pattern or cypher. Read the whole graph instead."
            )
        if source.shape.non_default_options:
            option = source.shape.non_default_options[0]
            raise OptionError(f"A graph with {option} cannot be {verb}. Leave one of the two out.")
        if (self.changed and self.stream) or self.options.get("nodes") is not None:
            raise OptionError(
                "node, changed and stream each choose the nodes. Give only one of them."
            )
        if self.changed.where is not None:
            validate_name("changed_where", self.changed.where)

    def check_for_timeline(self) -> None:
        """Raise OptionError if the step cannot be run once for each period."""
        require_node_results(self.algorithm)
        check_measure_name(self.name)
        conflicts = {
            "stream": self.stream,
            "changed": self.changed,
            "community_label": self.community_label,
        }
        for option, is_given in conflicts.items():
            if is_given:
                raise OptionError(f"{option} cannot be used with every. Leave one of the two out.")
        if self.output:
            check_output(self.output)

    def check_output(self) -> None:
        """Raise OptionError if the output file could not be written in its format."""
        if self.output and is_html_path(self.output) and issubclass(self.algorithm.result, Paths):
            check_report(self.output)
        elif self.output:
            has_edges = not (self.stream or self.changed)
            fits_a_graph = issubclass(self.algorithm.result, NodeResult | EdgeResult)
            check_output(self.output, graph_allowed=has_edges and fits_a_graph)
