"""`neo4j-sna load`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flags import ConnectionFlags, NodeFile
from neo4j_sna.errors import OptionError, counted
from neo4j_sna.files import Tables, read_tables
from neo4j_sna.files.options import FileKeywords, FileOptions
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.shell import shell_quote

if TYPE_CHECKING:
    from neo4j_sna.database.write.request import NodeGroup


@command("load", writes=True)
def load(
    state: RunState,
    *,
    file: Annotated[Path, typer.Argument(help="An edge list, a workbook or a graph file.")],
    label: Annotated[str, typer.Option(metavar="NAME", help="For the nodes.")] = "Person",
    target_label: Annotated[
        str | None, typer.Option(metavar="NAME", help="For the targets, as a second kind of node.")
    ] = None,
    type: Annotated[str, typer.Option(metavar="NAME", help="For the relationships.")] = "KNOWS",
    key: Annotated[str, typer.Option(metavar="NAME", help="The property for the ids.")] = "id",
    node_file: NodeFile = None,
    layout: FileKeywords,
    connection: ConnectionFlags,
) -> Answer:
    """Bring a graph file into Neo4j. Loading it again adds nothing.

    Example: neo4j-sna load edges.csv --node-file nodes.csv --label Person --type KNOWS
    """
    from neo4j_sna.database.write.request import LoadRequest

    if target_label is not None:
        if target_label == label or layout.get("two_mode") is False:
            raise OptionError(
                "--target-label is for a second kind of node, so it must differ from --label and "
                "cannot go with --no-two-mode. For one kind, leave it out."
            )
        layout["two_mode"] = True
    with state.phase("read"):
        tables = read_tables(file, node_file, FileOptions(**layout))
        groups = _by_label(tables, label, target_label)
    with connection.connect() as store, state.phase("write"):
        counts = store.load(LoadRequest(groups, tables.pairs, type, key), state.commit_state)
    sizes = {"node_count": len(tables.nodes), "edge_count": len(tables.pairs)}
    nodes = " and ".join(counted(len(group.rows), f"{group.label} node") for group in groups)
    lines = [
        f"Loaded {nodes} ({counts['nodes_created']:,} new) "
        f"and {counted(sizes['edge_count'], f'{type} relationship')} "
        f"({counts['relationships_created']:,} new). Their key is {key!r}."
    ]
    if target_label is not None:
        lines.append(
            f"To tie the {label} nodes that share one, use --via {shell_quote(target_label)}."
        )
    elif tables.second_kind:
        lines.append("The file has two kinds of node. --target-label gives each its own label.")
    if tables.repeated_rows:
        lines.append(f"Merged {counted(tables.repeated_rows, 'repeated row')}.")
    return Answer({**sizes, "repeated_rows": tables.repeated_rows, **counts}, lines)


def _by_label(tables: Tables, label: str, target_label: str | None) -> "list[NodeGroup]":
    from neo4j_sna.database.write.request import NodeGroup
    from neo4j_sna.files.ids.two_mode import split_by_kind

    parts = [tables.nodes] if target_label is None else split_by_kind(tables)
    # Tables of stored results look for `name`, and would not show a column called `label`.
    column = next(iter(tables.naming), "")
    is_label = column.lower() == "label" and "name" not in tables.nodes
    return [
        NodeGroup(own_label, rows, rows[column] if is_label else None)
        for own_label, rows in zip((label, target_label or ""), parts, strict=False)
    ]
