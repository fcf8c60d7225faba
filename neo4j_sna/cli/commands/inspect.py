"""`neo4j-sna inspect`: show what a database holds, and suggest a first command."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from neo4j_sna.cli.command import command
from neo4j_sna.cli.flag_values import format_flags
from neo4j_sna.cli.flags import ConnectionFlags
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.shell import command_line

if TYPE_CHECKING:
    import pandas as pd

    from neo4j_sna.database.read.inspection.schema import LabelSummary, TypeSummary


@command("inspect")
def inspect(state: RunState, *, connection: ConnectionFlags) -> CommandOutput:
    """Show a database's labels, types, keys, weights and locations, and suggest a graph.

    Example: neo4j-sna inspect --env-file credentials.txt
    """
    from neo4j_sna.cli.tables import format_cell, to_table

    def suggest_command(graph_options: dict[str, Any], *arguments: str) -> str:
        flags = [*format_flags(graph_options), *connection.to_arguments()]
        return command_line("neo4j-sna", *arguments, *flags)

    with connection.connect() as store, state.phase("read"):
        labels, types, suggestion = store.inspect()

    blocks: list[Any] = []
    for frame in (_label_frame(labels), _type_frame(types)):
        if len(frame):
            blocks += [to_table(frame), ""]
    summary = {"labels": list(map(asdict, labels)), "types": list(map(asdict, types))}
    if suggestion is None:
        load = suggest_command({"labels": "Person", "types": "KNOWS"}, "load", "edges.csv")
        blocks += ["The database has no relationships. Load some with:", f"  {load}"]
        return CommandOutput({**summary, "suggestion": load, "enrich": None}, blocks)
    unweighted = {name: value for name, value in suggestion.options.items() if name != "weight"}
    preview = suggest_command(unweighted, "expanded-ego-betweenness")
    enrich = suggest_command(suggestion.options, "enrich")
    blocks += [
        format_cell(f"A graph to start with: {suggestion.reason}."),
        "To see its brokers, and write nothing:",
        f"  {preview}",
        "To store its brokers, communities and seeds:",
        f"  {enrich}",
    ]
    return CommandOutput({**summary, "suggestion": preview, "enrich": enrich}, blocks)


def _label_frame(labels: "list[LabelSummary]") -> "pd.DataFrame":
    """Return a row for each label, with the properties that could be its key or location."""
    import pandas as pd

    rows = []
    for label in labels:
        locations = [" + ".join(properties) for properties in label.locations]
        rows.append((label.name, label.count, label.keys, locations))
    return pd.DataFrame(rows, columns=["label", "nodes", "keys", "locations"])


def _type_frame(types: "list[TypeSummary]") -> "pd.DataFrame":
    """Return a row for each pair of labels that a type joins. Its first row names the type."""
    import pandas as pd

    rows = []
    for summary in types:
        type_name = summary.name
        weights = [
            f"{name} (missing on {missing_count:,})" if missing_count else name
            for name, missing_count in summary.weights.items()
        ]
        for join in summary.joins:
            rows.append((type_name, join.source, join.target, join.count, weights))
            type_name, weights = "", []
    return pd.DataFrame(rows, columns=["type", "from", "to", "relationships", "weights"])
