"""`neo4j-sna load`."""

from pathlib import Path
from typing import Annotated

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flags import ConnectionFlags, NodeFile
from neo4j_sna.errors import counted
from neo4j_sna.files import read_tables
from neo4j_sna.files.options import FileKeywords, FileOptions
from neo4j_sna.jobs.run_state import RunState


@command("load", writes=True)
def load(
    state: RunState,
    *,
    file: Annotated[Path, typer.Argument(help="An edge list, a workbook or a graph file.")],
    label: Annotated[str, typer.Option(metavar="NAME", help="For the nodes.")] = "Person",
    type: Annotated[str, typer.Option(metavar="NAME", help="For the relationships.")] = "KNOWS",
    key: Annotated[str, typer.Option(metavar="NAME", help="The property for the ids.")] = "id",
    node_file: NodeFile = None,
    layout: FileKeywords,
    connection: ConnectionFlags,
) -> Answer:
    """Bring a graph file into Neo4j. Loading it again adds nothing.

    Example: neo4j-sna load edges.csv --node-file nodes.csv --label Person --type KNOWS
    """
    from neo4j_sna.database.write.loading import Load

    with state.phase("read"):
        tables = read_tables(file, node_file, FileOptions(**layout))
    with connection.connect() as store, state.phase("write"):
        counts = Load(store.connection, label, type, key, state.ledger).run(
            tables.nodes, tables.edges
        )
    sizes = {"node_count": len(tables.nodes), "edge_count": len(tables.edges)}
    lines = [
        f"Loaded {counted(sizes['node_count'], f'{label} node')} ({counts['nodes_created']:,} new) "
        f"and {counted(sizes['edge_count'], f'{type} relationship')} "
        f"({counts['relationships_created']:,} new). Their key is {key!r}."
    ]
    if tables.repeated_rows:
        lines.append(f"Merged {counted(tables.repeated_rows, 'repeated row')}.")
    return Answer({**sizes, "repeated_rows": tables.repeated_rows, **counts}, lines)
