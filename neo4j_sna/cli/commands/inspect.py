"""`neo4j-sna inspect`."""

import shlex
from dataclasses import asdict
from typing import TYPE_CHECKING

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flags import ConnectionFlags
from neo4j_sna.jobs.run_state import RunState

if TYPE_CHECKING:
    from neo4j_sna.database.read.inspection import LabelFacts, TypeFacts


@command("inspect")
def inspect(state: RunState, *, connection: ConnectionFlags) -> Answer:
    """Show a database's labels, types, keys, weights and locations, and suggest a command.

    Example: neo4j-sna inspect --env-file credentials.txt
    """
    import pandas as pd

    from neo4j_sna.cli.printing import table
    from neo4j_sna.database.read.inspection import inspect_database

    with connection.connect() as store, state.phase("read"):
        labels, types = inspect_database(store.connection)
    suggestion = shlex.join(["neo4j-sna", *_first_command(labels, types), *connection.words()])

    label_rows = [(f.name, f.count, f.keys, [" + ".join(n) for n in f.locations]) for f in labels]
    type_rows = [(f.name, f.count, f.source, f.target, _weights(f)) for f in types]
    tables = [
        pd.DataFrame(label_rows, columns=["label", "nodes", "keys", "locations"]),
        pd.DataFrame(type_rows, columns=["type", "relationships", "from", "to", "weights"]),
    ]
    blocks = [block for frame in tables if len(frame) for block in (table(frame), "")]
    advice = "Start with:" if types else "The database has no relationships. Load some with:"
    summary = {"labels": [*map(asdict, labels)], "types": [*map(asdict, types)]}
    return Answer({**summary, "suggestion": suggestion}, [*blocks, advice, f"  {suggestion}"])


def _weights(facts: "TypeFacts") -> list[str]:
    return [name + f" (missing on {gaps:,})" * bool(gaps) for name, gaps in facts.weights.items()]


def _first_command(labels: "list[LabelFacts]", types: "list[TypeFacts]") -> list[str]:
    """Brokers along the commonest tie between peers, or else among those who share a neighbour."""
    from neo4j_sna.database.bolt.quoting import quote

    if not types:
        return ["load", "edges.csv", "--label", "Person", "--type", "KNOWS"]
    usual = next((facts for facts in types if facts.source == facts.target), types[0])
    words = ["expanded-ego-betweenness"]
    for facts in labels:
        if facts.name == usual.source:
            words += ["--label", facts.name, *(["--key", facts.keys[0]] if facts.keys else [])]
    if usual.source == usual.target:
        return [*words, "--type", usual.name]
    step = f"[:{quote(usual.name)}]"
    return [*words, "--cypher", f"MATCH (source)-{step}->()<-{step}-(target) RETURN source, target"]
