"""`neo4j-sna inspect`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flag_values import words_of
from neo4j_sna.cli.flags import ConnectionFlags
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.options import options_of
from neo4j_sna.runtime.shell import command_line

if TYPE_CHECKING:
    from neo4j_sna.database.read.inspection.schema import TypeSummary


@command("inspect")
def inspect(state: RunState, *, connection: ConnectionFlags) -> Answer:
    """Show a database's labels, types, keys, weights and locations, and suggest a graph.

    Example: neo4j-sna inspect --env-file credentials.txt
    """
    import pandas as pd

    from neo4j_sna.cli.tables import cell, table

    with connection.connect() as store, state.phase("read"):
        labels, types, graph = store.inspect()

    label_rows = [(f.name, f.count, f.keys, [" + ".join(n) for n in f.locations]) for f in labels]
    type_rows = [
        (f.name * is_first, join.source, join.target, join.count, _weights(f) * is_first)
        for f in types
        for join, is_first in ((join, join is f.joins[0]) for join in f.joins)
    ]
    tables = [
        pd.DataFrame(label_rows, columns=["label", "nodes", "keys", "locations"]),
        pd.DataFrame(type_rows, columns=["type", "from", "to", "relationships", "weights"]),
    ]
    blocks = [block for frame in tables if len(frame) for block in (table(frame), "")]
    summary = {"labels": [*map(asdict, labels)], "types": [*map(asdict, types)]}

    def offered(name: str, options: dict[str, Any], *more: str) -> str:
        words = [name, *more, *words_of(options_of(GraphOptions), options), *connection.words()]
        return command_line("neo4j-sna", *words)

    if graph is None:
        load = offered("load", {"labels": "Person", "types": "KNOWS"}, "edges.csv")
        blocks += ["The database has no relationships. Load some with:", f"  {load}"]
        return Answer({**summary, "suggestion": load, "enrich": None}, blocks)
    unweighted = {name: value for name, value in graph.options.items() if name != "weight"}
    look, enrich = offered("expanded-ego-betweenness", unweighted), offered("enrich", graph.options)
    blocks += [
        cell(f"A graph to start with: {graph.reason}."),
        *("To see its brokers, and write nothing:", f"  {look}"),
        *("To store its brokers, communities and seeds:", f"  {enrich}"),
    ]
    return Answer({**summary, "suggestion": look, "enrich": enrich}, blocks)


def _weights(facts: "TypeSummary") -> list[str]:
    return [name + f" (missing on {gaps:,})" * bool(gaps) for name, gaps in facts.weights.items()]
