"""`neo4j-sna demo`: the whole job, on a server of its own."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.commands.server import Version, demo_directory, directions, facts_of
from neo4j_sna.errors import SnaError
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import log, warn

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.jobs.runner import Outcome
    from neo4j_sna.server import Server

_QUESTIONS = ("top-brokers", "communities", "seeds")
_SUGGESTIONS = (
    "inspect",
    "query community-leaders",
    "louvain --label Person --type KNOWS --key id --weight weight",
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

    Example: neo4j-sna demo --keep
    """
    from neo4j_sna import server

    if not keep:
        with server.temporary_server(version) as running:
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
    from neo4j_sna.cli.printing import records, table, write_sentence
    from neo4j_sna.database import connect, store_of
    from neo4j_sna.database.read.queries import find_query

    # Every setting is given, so that none can come from the environment.
    with connect(server.uri, user=server.user, password=server.password, database="neo4j") as db:
        _load_characters(store := store_of(db), state)
        outcome = _enrich(store, state)
        assert outcome.write is not None
        answer = Answer(
            {**outcome.write.summary, "answers": {}}, [write_sentence(outcome.write, state.ledger)]
        )
        for query in map(find_query, _QUESTIONS):
            rows = query.answer(store.connection)
            answer.summary["answers"][query.name] = records(rows)
            answer.blocks += [
                "",
                f"{query.question} (cypher/{query.name}.cypher)",
                table(rows.head(5)),
            ]
    if _drawn(outcome, page):
        answer.summary["report"] = str(page)
        answer.blocks += ["", f"Open {page} to see it all."]
    return answer


def _drawn(outcome: "Outcome", page: Path) -> bool:
    from neo4j_sna.report import check_report, computed_findings, write_report

    try:
        check_report(page)
    except SnaError as error:  # the rest of the demo is still worth seeing
        warn(f"No report was drawn. {error}")
        return False
    write_report(computed_findings(outcome.graphs[0], outcome.results), page, "Les Misérables")
    return True


def _load_characters(store: "Store", state: RunState) -> None:
    import networkx as nx
    import pandas as pd

    from neo4j_sna.database.write.loading import Load
    from neo4j_sna.runtime.ledger import Ledger

    log.info("Loading Les Misérables: who appears with whom (Knuth, 1993).")
    characters = nx.les_miserables_graph()
    nodes = pd.DataFrame({"id": sorted(characters), "name": sorted(characters)})
    with state.phase("load"):
        Load(store.connection, "Person", "KNOWS", "id", Ledger()).run(
            nodes, nx.to_pandas_edgelist(characters)
        )


def _enrich(store: "Store", state: RunState) -> "Outcome":
    from neo4j_sna.algorithms import ALGORITHMS
    from neo4j_sna.database.read.selection import Selection
    from neo4j_sna.database.write.undo.keeping import Saving
    from neo4j_sna.graph.view import View
    from neo4j_sna.jobs.plan import Plan, Step
    from neo4j_sna.jobs.runner import carry_out

    view = View("undirected")
    steps = (
        Step(ALGORITHMS["expanded_ego_betweenness"], {}, view, "brokerage"),
        Step(ALGORITHMS["louvain"], {}, view, "community"),
        Step(ALGORITHMS["influence_seeds"], {"k": 5}, view, "is_seed"),
        Step(ALGORITHMS["disruptive_edges"], {}, view),
    )
    plan = Plan(Selection(("Person",), ("KNOWS",), key="id"), steps, saving=Saving(is_wanted=False))
    return carry_out(plan, store, state)
