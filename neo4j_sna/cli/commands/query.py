"""`neo4j-sna query`."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flags import (
    ConnectionFlags,
    ExportFlags,
    NameFlag,
    QueryFlags,
    flag,
    given_flags,
)
from neo4j_sna.cli.sources import Job, stored_source
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.files import check_output, csv_text, write_table
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import log, warn_of_unused

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.database.read.library.bound_query import BoundQuery, QueryRows

_DEMO_NAMES = {"labels": "Person", "types": "KNOWS", "key": "id"}


@command("query", assumes=_DEMO_NAMES)
def query(
    state: RunState,
    *,
    name: Annotated[str | None, typer.Argument(help="Without a name, list them all.")] = None,
    node: Annotated[
        str | None, flag(None, "Whom the query is about: a key, or a name.", metavar="KEY")
    ] = None,
    community_id: Annotated[int | None, flag(None, "The community whose children to list.")] = None,
    limit: Annotated[int | None, typer.Option(min=0, help="In place of the query's LIMIT.")] = None,
    show: Annotated[bool, flag(None, "Show the Cypher, and run nothing.", "--print")] = False,
    write: Annotated[bool | None, flag(None, "Let an index- query run.", "--write")] = None,
    job: Job = None,
    graph: GraphOptions,
    stored: QueryFlags,
    format: Annotated[Literal["table", "csv", "json"], flag("Output", "For stdout.")] = "table",
    named_by: NameFlag = None,
    export: ExportFlags,
    connection: ConnectionFlags,
) -> Answer:
    """Ask the stored results a ready-made question.

    Choose the graph as you did to compute them: with the same flags, or with --job.

    Example: neo4j-sna query top-brokers --label User --type FOLLOWS --key handle
    """
    import pandas as pd

    from neo4j_sna.cli.tables import beside, records, table
    from neo4j_sna.database.read.library.bound_query import BoundQuery
    from neo4j_sna.database.read.library.queries import find_query, library

    if export.output:
        check_output(export.output)
    names: dict[str, list[Any]] = {}
    if name is None:
        for unused in given_flags(
            {"node": node, "limit": limit, "print": show or None, "write": write, "job": job}
        ):
            warn_of_unused(unused, "without the name of a query")
        rows = pd.DataFrame([{"query": q.name, "question": q.question} for q in library().values()])
    else:
        chosen, assumed = find_query(name), {} if job else _assumed(graph)
        source = stored_source(_without_blanks(graph | assumed), job, stored)
        question = BoundQuery(chosen, *source, node, limit, community_id)
        if show:
            for unused in given_flags({"output": export.output, "write": write}):
                warn_of_unused(unused, "with --print, which runs nothing")
            return _printed(question)
        if chosen.writes != bool(write):
            advice = (
                "creates an index. Add --write" if chosen.writes else "only reads. Drop --write"
            )
            raise OptionError(f"{chosen.name} {advice}.")
        with connection.connect() as store, state.phase("write" if write else "read"):
            if write:
                added = store.create_indexes(question.statements(), state.commit_state)
                rows = pd.DataFrame({"indexes_added": [added]})
            else:
                rows, names = _answer(store, question, assumed, named_by)
    if export.output:
        write_table(rows, export.output, raw_csv=export.raw_csv)
        log.info("Saved %s.", export.output)
    named = rows
    for column, own in names.items():
        named = beside(named, column, own)
    shown = {
        "table": lambda: table(named) if len(rows) else "No rows.",
        "csv": lambda: csv_text(rows, export.raw_csv).removesuffix("\n").encode(),
        "json": lambda: json.dumps(records(rows), default=str),
    }
    return Answer({"query": name, "rows": records(named)}, [shown[format]()])


def _assumed(graph: GraphOptions) -> Any:
    """The demo's names, where no flag says otherwise."""
    assumed = {name: own for name, own in _DEMO_NAMES.items() if graph.get(name) is None}
    if isinstance(graph["key"], dict):
        assumed.pop("labels", None)
    if graph["cypher"] or graph["via"]:
        assumed.pop("types", None)
    return assumed


def _without_blanks(graph: Any) -> Any:
    """'' stands for every label, every type, or the element id."""
    return graph | {n: None for n in ("labels", "types", "key") if graph[n] in ("", [""])}


def _printed(question: "BoundQuery") -> Answer:
    cypher, given = ";\n".join(question.statements()), question.selection.parameters
    if question.node is not None:
        log.info("It finds the node by its key, and not by a name.")
    if given:
        log.info("It takes the parameters %s.", json.dumps(given, default=str))
    return Answer(
        {"query": question.query.name, "cypher": cypher + "\n"},
        [cypher.encode(errors="surrogateescape")],
    )


def _answer(
    store: "Store", question: "BoundQuery", assumed: Any, named_by: str | None
) -> "QueryRows":
    """An assumed type or key that the database lacks gives way, to all types and to names."""
    from neo4j_sna.database.read.library.rewriting import options_needing_graph

    selection, known = question.selection, store.vocabulary()
    if "types" in assumed and assumed["types"] not in known["relationship type"]:
        selection = replace(selection, types=())
    if not (selection.types or selection.cypher) and question.query.counts_ties:
        log.info("Relationships of every type count as ties. To choose, give --type.")
    graph = None
    if options_needing_graph(selection):
        key = None if "key" in assumed else selection.key
        graph = store.project(replace(selection, key=key), [View("undirected", "")])[0]
    names = store.names(selection := selection.with_vocabulary(known), named_by)
    if "key" in assumed and assumed["key"] not in known["property"]:
        selection = replace(selection, key=next(iter(names.properties), None))
    return store.run_library_query(replace(question, selection=selection), names, graph)
