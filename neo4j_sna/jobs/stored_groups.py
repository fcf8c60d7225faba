"""The groups that a step names: a stored property or, with a file, a column or a saved result."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import pandas as pd

from neo4j_sna.database import Store
from neo4j_sna.errors import DataError, suggest
from neo4j_sna.files import read_tables
from neo4j_sna.files.hierarchies import read_hierarchy
from neo4j_sna.graph import Graph
from neo4j_sna.jobs.plan import FileSource, Plan, Step
from neo4j_sna.runtime.notices import log, warn


def stored_groups(
    plan: Plan, step: Step, option: str, store: Store | None, graph: Graph
) -> pd.Series:
    """A step may start from its own last result, of which its first run finds none."""
    name, none = step.options[option], pd.Series([], dtype=object)
    may_lack = option == "initial" and not step.options.get("fixed")
    if isinstance(plan.source, FileSource):
        is_first_run = may_lack and Path(name) == step.output and not Path(name).exists()
        return none if is_first_run else _from_file(plan.source, name)
    assert store is not None
    if may_lack and name == step.write and name not in store.vocabulary()["property"]:
        log.info("No node holds %r yet, so this run starts afresh.", name)
        return none
    values = store.read_property(graph, name)
    if option == "initial" and name != step.write and len(values) and values.isna().all():
        raise DataError(
            f"No selected node holds {name!r}, to start from. Check initial (--initial)."
        )
    if step.options.get("fixed") and name == step.write:
        warn(f"The labels that are spread go into {name!r} too, so the next run will fix them all.")
    return values


def _from_file(source: FileSource, name: str) -> pd.Series:
    node_file, column, options = source.node_file, name, source.options
    if Path(name).is_file():
        if (lists := read_hierarchy(Path(name))) is not None:
            return lists
        node_file, column = Path(name), "community"
    if node_file != source.node_file:
        options = replace(options, id_column=None, latitude_column=None, longitude_column=None)
    nodes = read_tables(source.path, node_file, options).nodes.set_index("id")
    if column not in nodes:
        raise DataError(
            f"{node_file or 'With no --node-file, the graph'} has no column {column!r}. "
            + suggest(column, nodes.columns)
        )
    return nodes[column]
