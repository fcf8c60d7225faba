"""Find the node column that a step's option names, such as `groups` or `initial`.

A *node column* has one value for each node. A name means the first of these that exists: an
earlier step's result, a defined column, a stored property or a column of the node list, and a file
that `--output` saved. Vectors and features may also name an earlier step that stores nothing, by
its algorithm.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from neo4j_sna.database import Store
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, suggest
from neo4j_sna.files.saved_results import (
    read_saved_result,
    read_saved_selection,
    read_saved_vectors,
)
from neo4j_sna.graph import Graph
from neo4j_sna.jobs.outcome import StepOutcome, name_results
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

    def find(self, step: Step, option: str, graph: Graph, earlier: Sequence[StepOutcome]) -> Any:
        """Return the column that one of a step's options names, or raise DataError.

        A step may give its own previous result as `initial`. On the first run there is none, and
        the column is then empty.
        """
        names = step.options[option]
        if isinstance(names, list):
            return [self._find_one(name, step, option, graph, earlier) for name in names]
        return self._find_one(names, step, option, graph, earlier)

    def _find_one(
        self, name: str, step: Step, option: str, graph: Graph, earlier: Sequence[StepOutcome]
    ) -> NodeResult | pd.Series:
        kind = step.algorithm.options[option].kind
        takes_vectors = kind in ("vectors", "features")
        results = {done.step.write: done.result for done in earlier if done.step.write}
        if takes_vectors:  # For the other kinds, a stored property of this name must still win.
            results = name_results(earlier)
        if isinstance(result := results.get(name), NodeResult):
            return result
        values = self._read_from_source(name, step, option, graph, takes_vectors)
        if values is not None:
            return values.rename(name)
        path = self.plan.folder / name
        if _is_file(path):
            if takes_vectors:
                return read_saved_vectors(path).rename(name)
            return read_saved_selection(path) if kind == "selection" else read_saved_result(path)
        is_own_result = name == step.write or path == step.output
        if is_own_result and option == "initial" and not step.options.get("fixed"):
            log.info("No node holds %r yet, so this run starts afresh.", name)
            return pd.Series([], dtype=object)
        raise self._unknown_column_error(name, kind == "vectors")

    def _read_from_source(
        self, name: str, step: Step, option: str, graph: Graph, takes_vectors: bool
    ) -> pd.Series | None:
        """Return a defined column, a stored property or a column of the node list, if it exists."""
        source = self.plan.source
        if not isinstance(source, Selection):
            return None if self.node_list is None else self.node_list.get(name)
        assert self.store is not None
        if name in source.define:
            return self.store.read_defined_column(graph, name)
        if not self.store.has_property(name):
            return None
        values = self.store.read_property(graph, name, packs_vectors=takes_vectors)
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

    def _unknown_column_error(self, name: str, wants_vectors: bool) -> DataError:
        source = self.plan.source
        if isinstance(source, FileSource):
            known = [] if self.node_list is None else list(self.node_list.columns)
            graph_file = source.path if known else "With no --node-file, the graph"
            problem = f"{source.node_file or graph_file} has no column {name!r}"
        else:
            assert self.store is not None
            problem = f"The database has no property {name!r}"
            known = [*self.store.vocabulary()["property"], *source.define]
        if Path(name).suffix:
            problem += ", and there is no such file"
        advice = suggest(name, known)
        if wants_vectors:
            advice += (
                " To compute vectors, run `fastrp` first with --write or --output. In a job, put "
                "its step first, and name its write, or 'fastrp' if it has none."
            )
        return DataError(f"{problem}. {advice}")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # A property's name need not be a valid file name.
        return False
