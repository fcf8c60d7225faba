"""`neo4j-sna query`."""

import json
from dataclasses import dataclass
from typing import Annotated, Literal

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flags import ConnectionFlags, ExportFlags, StoredFlags, flag, given_flags, member
from neo4j_sna.errors import OptionError
from neo4j_sna.files import check_output, csv_text, write_table
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import log, warn_of_unused


@dataclass
class NameFlags:
    label: str = member("Your names", "The nodes' label.", "NAME", default="Person")
    type: str = member("Your names", "The relationships' type.", "NAME", default="KNOWS")
    key: str = member("Your names", "The key; '' for element ids.", "NAME", default="id")


@command("query")
def query(
    state: RunState,
    *,
    name: Annotated[str | None, typer.Argument(help="Without a name, list them all.")] = None,
    node: Annotated[str | None, flag(None, "Whom the profile is about.", metavar="KEY")] = None,
    limit: Annotated[int | None, typer.Option(min=0, help="In place of the query's LIMIT.")] = None,
    show: Annotated[bool, flag(None, "Show the Cypher, and run nothing.", "--print")] = False,
    write: Annotated[bool | None, flag(None, "Let an index- query run.", "--write")] = None,
    names: NameFlags,
    stored: StoredFlags,
    format: Annotated[Literal["table", "csv", "json"], flag("Output", "For stdout.")] = "table",
    export: ExportFlags,
    connection: ConnectionFlags,
) -> Answer:
    """Ask the stored results a ready-made question.

    Example: neo4j-sna query top-brokers --label User --type FOLLOWS --key handle
    """
    import pandas as pd

    from neo4j_sna.cli.printing import records, table
    from neo4j_sna.database.read.queries import find_query, library

    if export.output:
        check_output(export.output)
    if name is None:
        for unused in given_flags(
            {"node": node, "limit": limit, "print": show or None, "write": write}
        ):
            warn_of_unused(unused, "without the name of a query")
        rows = pd.DataFrame([{"query": q.name, "question": q.question} for q in library().values()])
    else:
        own = {"Person": names.label, "KNOWS": names.type, "id": names.key, **vars(stored)}
        swaps = {demo: given for demo, given in own.items() if given not in (None, demo)}
        chosen = find_query(name).adapted(swaps, node, limit, to_paste=show)
        if show:
            for unused in given_flags({"output": export.output, "write": write}):
                warn_of_unused(unused, "with --print, which runs nothing")
            return Answer({"query": chosen.name, "cypher": chosen.text}, [chosen.text.rstrip()])
        if chosen.writes != bool(write):
            advice = (
                "creates an index. Add --write" if chosen.writes else "only reads. Drop --write"
            )
            raise OptionError(f"{chosen.name} {advice}.")
        with connection.connect() as store, state.phase("write" if write else "read"):
            if write:
                added = chosen.apply(store.connection, state.ledger)
                rows = pd.DataFrame({"indexes_added": [added]})
            else:
                rows = chosen.answer(store.connection)
    if export.output:
        write_table(rows, export.output, raw_csv=export.raw_csv)
        log.info("Saved %s.", export.output)
    shown = {
        "table": lambda: table(rows) if len(rows) else "No rows.",
        "csv": lambda: csv_text(rows, export.raw_csv).removesuffix("\n"),
        "json": lambda: json.dumps(records(rows), default=str),
    }
    return Answer({"query": name, "rows": records(rows)}, [shown[format]()])
