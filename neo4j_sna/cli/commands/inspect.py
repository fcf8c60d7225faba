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

    from neo4j_sna.database.read.inspection.path_patterns import PatternSuggestion
    from neo4j_sna.database.read.inspection.schema import LabelSummary, TypeSummary
    from neo4j_sna.database.read.inspection.times import TimeSummary

_TIME_KINDS = {
    "dates": "Neo4j dates",
    "iso_text": "ISO text",
    "formatted_text": "text",
    "years": "years",
    "seconds": "Unix seconds",
    "milliseconds": "Unix milliseconds",
}


@command("inspect")
def inspect(state: RunState, *, connection: ConnectionFlags) -> CommandOutput:
    """Show a database's labels, types, keys, weights and times, and suggest graphs.

    Example: neo4j-sna inspect --env-file credentials.txt
    """
    from neo4j_sna.cli.tables import format_cell, to_table

    def suggest_command(graph_options: dict[str, Any], *arguments: str) -> str:
        flags = [*format_flags(graph_options), *connection.to_arguments()]
        return command_line("neo4j-sna", *arguments, *flags)

    with connection.connect() as store, state.phase("read"):
        labels, types, suggestion = store.inspect()

    times = _list_times(labels, types)
    blocks: list[Any] = []
    for frame in (_label_frame(labels), _type_frame(types), _time_frame(times)):
        if len(frame):
            blocks += [to_table(frame), ""]
    if any(time["formats"] for time in times):
        blocks[-1:] = ["To read text that is shown with a format, give that as --time-format.", ""]
    summary: dict[str, Any] = {
        "labels": list(map(_without_times, labels)),
        "types": list(map(_without_times, types)),
        "times": times,
        "patterns": [],
        "suggested_time": None,
    }
    if suggestion is None:
        load = suggest_command({"labels": "Person", "types": "KNOWS"}, "load", "edges.csv")
        blocks += ["The database has no relationships. Load some with:", f"  {load}"]
        return CommandOutput({**summary, "suggestion": load, "enrich": None}, blocks)

    if suggestion.patterns:
        blocks.append(
            "Paths that join people. Each command counts their events, and writes nothing:"
        )
    for pattern in suggestion.patterns:
        degree = suggest_command(pattern.options, "degree")
        summary["patterns"].append(_summarise_pattern(pattern, degree))
        blocks += ["", *map(format_cell, _describe_pattern(pattern)), f"  {degree}"]
    if suggestion.patterns:
        blocks.append("")

    options = suggestion.options
    unweighted = {name: value for name, value in options.items() if name != "weight"}
    preview = suggest_command(unweighted, "expanded-ego-betweenness")
    enrich = suggest_command(options, "enrich")
    blocks.append(format_cell(f"A graph to start with: {suggestion.reason}."))
    summary["suggested_time"] = options.get("time")
    if suggestion.time and "pattern" not in options:
        summary["suggested_time"] = suggestion.time.name
        blocks += map(format_cell, _advise_on_time(suggestion.time, suggestion.time.name))
    blocks += [
        "To see its brokers, and write nothing:",
        f"  {preview}",
        "To store its brokers, communities and seeds:",
        f"  {enrich}",
    ]
    return CommandOutput({**summary, "suggestion": preview, "enrich": enrich}, blocks)


def _without_times(summary: "LabelSummary | TypeSummary") -> dict[str, Any]:
    """Return a summary's fields for JSON, in which the times have a list of their own."""
    return {name: value for name, value in asdict(summary).items() if name != "times"}


def _list_times(labels: "list[LabelSummary]", types: "list[TypeSummary]") -> list[dict[str, Any]]:
    """Return the fields of each time property, with the label or the type that has it."""
    owners = [({"label": label.name, "type": None}, label.times) for label in labels]
    owners += [({"label": None, "type": summary.name}, summary.times) for summary in types]
    return [owner | asdict(time) for owner, times in owners for time in times]


def _summarise_pattern(pattern: "PatternSuggestion", degree_command: str) -> dict[str, Any]:
    """Return a pattern's fields for JSON."""
    options = pattern.options
    return {
        "description": pattern.description,
        "label": options["labels"][0],
        "key": options.get("key"),
        "pattern": options["pattern"],
        "time": options.get("time"),
        "time_format": options.get("time_format"),
        "matches": pattern.match_count,
        "is_exact": pattern.is_exact,
        "command": degree_command,
    }


def _describe_pattern(pattern: "PatternSuggestion") -> list[str]:
    """Return the lines that introduce a pattern's command."""
    count = f"{pattern.match_count:,} {'match' if pattern.match_count == 1 else 'matches'}"
    if not pattern.is_exact:
        count = f"at least {count}"
    lines = [f"{pattern.description[0].upper()}{pattern.description[1:]} ({count})."]
    time, reference = pattern.time, pattern.time_reference
    if time and reference and "time" not in pattern.options:
        lines += _advise_on_time(time, reference)
    elif time and time.missing:
        lines.append(_describe_missing(time))
    return lines


def _advise_on_time(time: "TimeSummary", reference: str) -> list[str]:
    """Return the lines that say how to use a time that a suggested command leaves out."""
    flags = command_line(*format_flags(time.to_options(reference)))
    lines = [f"Its ties have a time. For one period, add {flags} with --since or --until."]
    if time.is_ambiguous:
        day_first, month_first = map(command_line, time.formats)
        lines.append(
            f"Add --time-format {day_first} if the day comes first, or else {month_first}."
        )
    if time.missing:
        lines.append(_describe_missing(time))
    return lines


def _describe_missing(time: "TimeSummary") -> str:
    return (
        f"--time leaves out the events without a time ({time.name} is missing on {time.missing:,})."
    )


def _time_frame(times: list[dict[str, Any]]) -> "pd.DataFrame":
    """Return a row for each time property, with the days on which its span begins and ends."""
    import pandas as pd

    rows = []
    for time in times:
        name, kind = time["name"], _TIME_KINDS[time["kind"]]
        if time["missing"]:
            name += f" (missing on {time['missing']:,})"
        if time["formats"]:
            kind += f" {' or '.join(time['formats'])}"
        first, last = ((time[end] or "")[:10] for end in ("first", "last"))
        rows.append((time["label"] or time["type"], name, kind, first, last))
    return pd.DataFrame(rows, columns=["label or type", "time", "stored as", "first", "last"])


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
