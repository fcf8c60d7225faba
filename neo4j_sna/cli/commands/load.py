"""`neo4j-sna load`: store a file's nodes and edges in Neo4j."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from neo4j_sna.cli.command import command
from neo4j_sna.cli.flags import FILE, NODE_FILE_HELP, ConnectionFlags, FileFormatFlags, UndoFlags
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.errors import OptionError, counted
from neo4j_sna.files import FileOptions, Tables
from neo4j_sna.graph.times.options import TimeParsingOptions, Timing
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.options import Option, options_of
from neo4j_sna.runtime.shell import shell_quote

if TYPE_CHECKING:
    from neo4j_sna.database.write.request import NodeGroup
    from neo4j_sna.files.loading import LoadedFile

_TIME_OPTIONS = options_of(TimeParsingOptions)
_TIME_FORMAT = replace(_TIME_OPTIONS["time_format"], section=FILE)
_TIME_ZONE = replace(
    _TIME_OPTIONS["time_zone"],
    help="Store times without an offset in this zone, such as Europe/Paris. By default they are "
    "stored as local datetimes.",
    section=FILE,
)


@command("load", writes=True)
def load(
    state: RunState,
    *,
    file: Annotated[Path, Option("Load this edge list, workbook or graph file.", positional=True)],
    node_file: Annotated[Path | None, Option(NODE_FILE_HELP)] = None,
    label: Annotated[str, Option("Give the nodes this label.")] = "Person",
    target_label: Annotated[
        str | None, Option("Give the targets this label, as a second kind of node.")
    ] = None,
    type: Annotated[str, Option("Give the relationships this type.")] = "KNOWS",
    key: Annotated[
        str, Option("Match stored nodes by this property, and store new ids in it.")
    ] = "id",
    orientation: Annotated[
        Literal["natural", "undirected"] | None,
        Option(
            "Match stored relationships only in a row's direction (natural), or in either "
            "direction (undirected). The default is natural, unless the file says that it is "
            "undirected.",
            any_case=True,
        ),
    ] = None,
    keep_rows: Annotated[
        bool,
        Option(
            "Store a relationship for each row. By default, rows with the same source and target "
            "are merged.",
            negatable=False,
        ),
    ] = False,
    time: Annotated[
        str | None,
        Option(
            "Store this column as dates, and keep every row. Give a name, or a number from 1.",
            metavar="COLUMN",
        ),
    ] = None,
    time_format: Annotated[str | None, _TIME_FORMAT] = None,
    time_zone: Annotated[str | None, _TIME_ZONE] = None,
    boolean: Annotated[
        list[str] | None,
        Option(
            "Store this column as true and false. It may be a node or an edge column, and may "
            "hold true, false, yes, no, 1 and 0.",
            kind="names",
            metavar="COLUMN",
        ),
    ] = None,
    dry_run: Annotated[
        bool, Option("Count what would change, and leave the database as it is.", negatable=False)
    ] = False,
    file_format: FileFormatFlags,
    undo_flags: UndoFlags,
    connection: ConnectionFlags,
) -> CommandOutput:
    """Load a graph file into Neo4j.

    Nodes are matched by key, and relationships by their two nodes. What is not stored yet is
    created. The rest is updated from the file, with a warning if that replaces any value. Nothing
    is deleted. Try it first with --dry-run, and take it back with `neo4j-sna undo`.

    Example: neo4j-sna load edges.csv --node-file nodes.csv --label Person --type KNOWS
    """
    import numpy as np

    from neo4j_sna.database.write.request import LoadRequest
    from neo4j_sna.files.loading import read_for_load

    if target_label is not None:
        if target_label == label or file_format.get("two_mode") is False:
            raise OptionError(
                "--target-label is for a second kind of node, so it must differ from --label and "
                "cannot go with --no-two-mode. For one kind, leave it out."
            )
        file_format["two_mode"] = True
    timing = Timing.from_options({"time": time, "time_format": time_format, "time_zone": time_zone})
    keep_rows = keep_rows or timing is not None
    with state.phase("read"):
        options = FileOptions(**file_format)
        loaded = read_for_load(file, node_file, options, keep_rows, timing, boolean or ())
        tables = loaded.tables
        # Results are saved as a graph file, or as a table that has the keys under `node`.
        may_be_export = node_file is None or tables.id_header == "node"
        groups = [
            group._replace(may_be_export=may_be_export)
            for group in _group_nodes(tables, label, target_label)
        ]
    is_mutual = tables.is_mutual
    if orientation is not None:
        is_mutual = np.full(len(tables.pairs), orientation == "undirected")
    with connection.connect() as store, state.phase("write"):
        request = LoadRequest(
            groups, tables.pairs, type, key, is_mutual, tables.is_merged, keep_rows, loaded.dates
        )
        undo_options = undo_flags.to_options(f"load {file.name}", connection)
        counts = store.load(request, state.commit_state, undo_options, dry_run=dry_run)
    nodes = " and ".join(counted(len(group.rows), f"{group.label} node") for group in groups)
    relationships = counted(len(tables.pairs), f"{type} relationship")
    verb = "Dry run: this would load" if dry_run else "Loaded"
    lines = [
        f"{verb} {nodes} ({counts['nodes_created']:,} new) and {relationships} "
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
    lines += loaded.describe_times()
    if counts["converted"]:
        verb = "That would convert" if dry_run else "Converted"
        lines.append(f"{verb} {counted(counts['converted'], 'stored value')} to the new type.")
    lines.append(_describe_changes(counts, state.commit_state.undo_command, dry_run=dry_run))
    summary = {
        "dry_run": dry_run,
        "node_count": len(tables.nodes),
        "edge_count": loaded.pair_count,
        "row_count": len(tables.pairs) + tables.repeated_rows,
        "repeated_rows": tables.repeated_rows,
        **_summarise_times(loaded),
        **(_as_dry_run(counts) if dry_run else counts),
    }
    return CommandOutput(summary, lines)


def _summarise_times(loaded: "LoadedFile") -> dict[str, Any]:
    """Return the JSON fields on the column of times, if there is one."""
    if loaded.times is None:
        return {}
    return {
        "time": loaded.times.name,
        "time_reading": loaded.times.parsed.reading,
        "events_without_time": loaded.times.undated_count,
    }


def _describe_changes(counts: dict[str, int], undo_command: str | None, *, dry_run: bool) -> str:
    """Return the sentences on how many values are set and replaced, and how to undo the load."""
    values = counted(counts["properties_set"], "value")
    replaced = counted(counts["replaced"], "stored value")
    if dry_run:
        return f"That would set {values} and replace {replaced}. Nothing was written."
    if not counts["properties_set"] and not counts["relationships_created"]:
        return "Nothing changed. This load therefore has no undo record."
    text = f"That set {values} and replaced {replaced}."
    return f"{text} To undo the load, run: {undo_command}" if undo_command else text


def _as_dry_run(counts: dict[str, int]) -> dict[str, Any]:
    """Return the JSON fields of a dry run, which reports its counts as `would_` fields."""
    created = {name: counts[name] for name in ("nodes_created", "relationships_created")}
    return {
        **counts,
        **dict.fromkeys([*created, "properties_set", "replaced", "converted"], 0),
        "would_set": counts["properties_set"],
        "would_replace": counts["replaced"],
        "would_convert": counts["converted"],
        "would_make": created,
    }


def _group_nodes(tables: Tables, label: str, target_label: str | None) -> "list[NodeGroup]":
    """Return the file's nodes as one group, or as two if the targets have a label of their own."""
    from neo4j_sna.database.write.request import NodeGroup
    from neo4j_sna.files.ids.two_mode import split_by_kind

    if target_label is None:
        rows_by_label = {label: tables.nodes}
    else:
        rows_by_label = dict(zip((label, target_label), split_by_kind(tables), strict=False))
    # Tables of stored results look for `name`, and would not show a column called `label`.
    name_column = next(iter(tables.naming), "")
    copies_names = name_column.lower() == "label" and "name" not in tables.nodes
    return [
        NodeGroup(group_label, rows, rows[name_column] if copies_names else None)
        for group_label, rows in rows_by_label.items()
    ]
