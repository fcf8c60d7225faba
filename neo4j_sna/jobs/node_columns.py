"""Find the node column that a step's option names, such as `groups` or `initial`.

A *node column* has one value for each node. A name means the first of these that exists: an
earlier step's result, a defined column, a stored property or a column of the node list, and a file
that `--output` saved.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from neo4j_sna.database import Store
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, suggest
from neo4j_sna.files.saved_results import read_saved_result, read_saved_selection
from neo4j_sna.graph import Graph
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.step import FileSource, Step
from neo4j_sna.results import NodeResult
from neo4j_sna.runtime.notices import log, warn


@dataclass(frozen=True)
class NodeColumnFinder:
    """Looks up node columns in a plan's source: the database, or else a file's node list."""

    plan: Plan
    store: Store | None = None
    node_list: pd.DataFrame | None = None  # It is indexed by key.

    def find(
        self, step: Step, option: str, graph: Graph, earlier: Mapping[str, NodeResult]
    ) -> NodeResult | pd.Series:
        """Return the column that one of a step's options names, or raise DataError.

        A step may give its own previous result as `initial`. On the first run there is none, and
        the column is then empty.
        """
        name = step.options[option]
        if name in earlier:
            return earlier[name]
        values = self._read_from_source(step, option, graph)
        if values is not None:
            return values
        path = self.plan.folder / name
        if _is_file(path):
            selects = step.algorithm.options[option].kind == "selection"
            return read_saved_selection(path) if selects else read_saved_result(path)
        is_own_result = name == step.write or path == step.output
        if is_own_result and option == "initial" and not step.options.get("fixed"):
            log.info("No node holds %r yet, so this run starts afresh.", name)
            return pd.Series([], dtype=object)
        raise self._unknown_column_error(name)

    def _read_from_source(self, step: Step, option: str, graph: Graph) -> pd.Series | None:
        """Return a defined column, a stored property or a column of the node list, if it exists."""
        name, source = step.options[option], self.plan.source
        if not isinstance(source, Selection):
            return None if self.node_list is None else self.node_list.get(name)
        assert self.store is not None
        if name in source.define:
            return self.store.read_defined_column(graph, name)
        if not self.store.has_property(name):
            return None
        values = self.store.read_property(graph, name)
        if option == "initial" and name != step.write and len(values) and values.isna().all():
            raise DataError(
                f"No selected node holds {name!r}, to start from. Check initial (--initial)."
            )
        if step.options.get("fixed") and name == step.write:
            warn(
                f"The labels that are spread go into {name!r} too, so the next run will fix them "
                "all."
            )
        return values

    def _unknown_column_error(self, name: str) -> DataError:
        source = self.plan.source
        if isinstance(source, FileSource):
            subject = source.node_file or "With no --node-file, the graph"
            problem = f"{subject} has no column {name!r}"
            known = [] if self.node_list is None else list(self.node_list.columns)
        else:
            assert self.store is not None
            problem = f"The database has no property {name!r}"
            known = [*self.store.vocabulary()["property"], *source.define]
        if Path(name).suffix:
            problem += ", and there is no such file"
        return DataError(f"{problem}. {suggest(name, known)}")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # A property's name need not be a valid file name.
        return False
