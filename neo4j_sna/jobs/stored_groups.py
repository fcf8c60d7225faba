"""Read the groups that a step's option names: a stored property, a column or a saved result."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import pandas as pd

from neo4j_sna.database import Store
from neo4j_sna.errors import DataError, suggest
from neo4j_sna.files import read_tables
from neo4j_sna.files.hierarchies import read_hierarchy
from neo4j_sna.graph import Graph
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.step import FileSource, Step
from neo4j_sna.runtime.notices import log, warn


def read_stored_groups(
    plan: Plan, step: Step, option: str, store: Store | None, graph: Graph
) -> pd.Series:
    """Return each node's group, by key, for an option such as `groups` or `initial`.

    A step may give its own previous result as `initial`. On the first run there is none, and the
    groups are then empty.
    """
    name, no_groups = step.options[option], pd.Series([], dtype=object)
    is_optional = option == "initial" and not step.options.get("fixed")
    if isinstance(plan.source, FileSource):
        if is_optional and Path(name) == step.output and not Path(name).exists():
            return no_groups
        return _read_from_file(plan.source, name)
    assert store is not None
    if is_optional and name == step.write and name not in store.vocabulary()["property"]:
        log.info("No node holds %r yet, so this run starts afresh.", name)
        return no_groups
    values = store.read_property(graph, name)
    if option == "initial" and name != step.write and len(values) and values.isna().all():
        raise DataError(
            f"No selected node holds {name!r}, to start from. Check initial (--initial)."
        )
    if step.options.get("fixed") and name == step.write:
        warn(f"The labels that are spread go into {name!r} too, so the next run will fix them all.")
    return values


def _read_from_file(source: FileSource, name: str) -> pd.Series:
    """Read the saved result at the path `name` if there is one, and else the node column `name`."""
    node_file, column, options = source.node_file, name, source.options
    if Path(name).is_file():
        hierarchy = read_hierarchy(Path(name))
        if hierarchy is not None:
            return hierarchy
        node_file, column = Path(name), "community"
    if node_file != source.node_file:  # these options describe the user's node file only
        options = replace(options, id_column=None, latitude_column=None, longitude_column=None)
    nodes = read_tables(source.path, node_file, options).nodes.set_index("id")
    if column not in nodes:
        raise DataError(
            f"{node_file or 'With no --node-file, the graph'} has no column {column!r}. "
            + suggest(column, nodes.columns)
        )
    return nodes[column]
