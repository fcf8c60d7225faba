"""`neo4j-sna demo`: the whole job, on a server of its own."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.commands.server import Version, demo_directory, directions, facts_of
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import SetupError, SnaError
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import log, warn

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.jobs.plan import FileSource
    from neo4j_sna.jobs.runner import Outcome
    from neo4j_sna.server import Server

_PEOPLE = Selection(("Person",), ("KNOWS",), key="id")
_QUESTIONS = ("top-brokers", "communities", "seeds")
_SUGGESTIONS = (
    "inspect",
    "enrich --label Person --type KNOWS --key id --weight weight --dry-run",
    "query community-leaders",
    "expanded-ego-betweenness --label Person --key id --node Valjean",
    "neighbourhood --label Person --key id --node Cosette --hops 1",
)


@command("demo", cleans_up=True)
def demo(
    state: RunState,
    *,
    keep: Annotated[bool, typer.Option("--keep", help="Leave the server running.")] = False,
    report: Annotated[Path, typer.Option(help="Where to save the report.")] = Path(
        "demo-report.html"
    ),
    version: Version = None,
) -> Answer:
    """Start a local Neo4j, enrich the characters of Les Misérables, and query the results.

    Without Maven or Docker for the server, it works in memory.

    Example: neo4j-sna demo --keep
    """
    from neo4j_sna import server

    if not keep:
        with ExitStack() as cleanup:
            try:
                running = cleanup.enter_context(server.temporary_server(version))
            except SetupError as lack:
                return _in_memory(report, state, lack)
            return _tour(running, report, state)
    running = server.start(demo_directory(), version=version)
    try:
        tour = _tour(running, report, state)
    except BaseException:
        server.stop(running.directory)
        raise
    tour.summary |= facts_of(running)
    tour.blocks += ["", *directions(running, _SUGGESTIONS)]
    return tour


def _tour(server: "Server", page: Path, state: RunState) -> Answer:
    from neo4j_sna.cli.printing import write_sentence
    from neo4j_sna.cli.tables import records, table
    from neo4j_sna.database import connect, store_of
    from neo4j_sna.database.read.library.bound_query import BoundQuery
    from neo4j_sna.database.read.library.queries import find_query

    # Every setting is given, so that none can come from the environment.
    with connect(server.uri, user=server.user, password=server.password, database="neo4j") as db:
        _load_characters(store := store_of(db), state)
        outcome = _enrich(_PEOPLE, store, state)
        assert outcome.write is not None
        answer = Answer(
            {**outcome.write.summary, "answers": {}},
            [write_sentence(outcome.write, state.commit_state)],
        )
        for query in map(find_query, _QUESTIONS):
            rows = store.run_library_query(
                BoundQuery(query, _PEOPLE), store.names(_PEOPLE, None)
            ).frame
            answer.summary["answers"][query.name] = records(rows)
            answer.blocks += [
                "",
                f"{query.question} (cypher/{query.name}.cypher)",
                table(rows.head(5)),
            ]
        _draw(outcome, page, answer)
    return answer


def _in_memory(page: Path, state: RunState, lack: SetupError) -> Answer:
    import networkx as nx

    from neo4j_sna.cli.printing import enriched_answer
    from neo4j_sna.files import FileOptions
    from neo4j_sna.graph.shaping.options import Shape
    from neo4j_sna.jobs.plan import FileSource

    log.info(
        "No local Neo4j can start here, so Les Misérables (Knuth, 1993) is enriched in memory."
    )
    with tempfile.TemporaryDirectory() as folder:
        edges = nx.to_pandas_edgelist(nx.les_miserables_graph())[["source", "target"]]
        edges.to_csv(path := Path(folder, "edges.csv"), index=False)
        outcome = _enrich(FileSource(path, None, FileOptions(), None, Shape()), None, state)
    answer = enriched_answer(outcome, 5)
    answer.blocks.append(
        f"Storing and querying these results is the other half of the demo. {lack}"
    )
    answer.summary["lacking"] = str(lack)
    _draw(outcome, page, answer)
    return answer


def _draw(outcome: "Outcome", page: Path, answer: Answer) -> None:
    from neo4j_sna.report import check_report, computed_findings, write_report

    try:
        check_report(page)
    except SnaError as error:  # the rest of the demo is still worth seeing
        warn(f"No report was drawn. {error}")
        return
    write_report(
        computed_findings(outcome.graph_with_edges(0), outcome.results), page, "Les Misérables"
    )
    answer.summary["report"] = str(page)
    answer.blocks += ["", f"Open {page} to see it all."]


def _load_characters(store: "Store", state: RunState) -> None:
    import networkx as nx
    import pandas as pd

    from neo4j_sna.database.write.request import LoadRequest, NodeGroup
    from neo4j_sna.runtime.commit_state import CommitState

    log.info("Loading Les Misérables: who appears with whom (Knuth, 1993).")
    characters = nx.les_miserables_graph()
    nodes = pd.DataFrame({"id": sorted(characters), "name": sorted(characters)})
    with state.phase("load"):
        edges = nx.to_pandas_edgelist(nx.convert_node_labels_to_integers(characters, 0, "sorted"))
        store.load(LoadRequest([NodeGroup("Person", nodes)], edges, "KNOWS", "id"), CommitState())


def _enrich(source: "Selection | FileSource", store: "Store | None", state: RunState) -> "Outcome":
    from neo4j_sna.algorithms import ALGORITHMS
    from neo4j_sna.database.write.options import UndoOptions
    from neo4j_sna.graph.view import View
    from neo4j_sna.jobs.main_job import main_steps
    from neo4j_sna.jobs.plan import Plan, Step
    from neo4j_sna.jobs.runner import run_plan
    from neo4j_sna.report.findings import ROLES

    steps = main_steps(view := View("undirected"), 5, {role: role for role in ROLES if store})
    steps += (Step(ALGORITHMS["disruptive_edges"], {}, view),)
    return run_plan(Plan(source, steps, undo_options=UndoOptions(enabled=False)), store, state)
