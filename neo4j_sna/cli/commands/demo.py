"""`neo4j-sna demo`: load, enrich, query and report, on a server that it starts itself."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.cli.command import command
from neo4j_sna.cli.commands.server import (
    VersionFlag,
    demo_directory,
    server_summary,
    usage_instructions,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.errors import SetupError, SnaError
from neo4j_sna.files import FileOptions
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import log, warn
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.jobs.outcome import Outcome
    from neo4j_sna.jobs.step import FileSource
    from neo4j_sna.server import Server

_CHARACTERS = Selection(("Person",), ("KNOWS",), key="id")
_QUERY_NAMES = ("top-brokers", "communities", "seeds")
_SEED_COUNT = 5
_ROWS_SHOWN = 5
_SUGGESTED_COMMANDS = (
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
    keep: Annotated[bool, Option("Leave the server running.", negatable=False)] = False,
    report: Annotated[Path, Option("Save the report in this file.")] = Path("demo-report.html"),
    version: VersionFlag = None,
) -> CommandOutput:
    """Start a local Neo4j, enrich the characters of Les Misérables, and query the results.

    Without Maven or Docker for the server, it works in memory.

    Example: neo4j-sna demo --keep
    """
    from neo4j_sna import server

    if not keep:
        with ExitStack() as cleanup:
            try:
                running = cleanup.enter_context(server.temporary_server(version))
            except SetupError as error:
                return _run_in_memory(report, state, error)
            return _run_on_server(running, report, state)
    running = server.start(demo_directory(), version=version)
    try:
        output = _run_on_server(running, report, state)
    except BaseException:
        server.stop(running.directory)
        raise
    output.summary |= server_summary(running)
    output.blocks += ["", *usage_instructions(running, _SUGGESTED_COMMANDS)]
    return output


def _run_on_server(server: "Server", report: Path, state: RunState) -> CommandOutput:
    """Load the characters, store the results, run three queries, and draw the report."""
    from neo4j_sna.cli.tables import to_table
    from neo4j_sna.cli.write_messages import describe_write
    from neo4j_sna.database import connect, store_of
    from neo4j_sna.database.read.library.bound_query import BoundQuery
    from neo4j_sna.database.read.library.queries import find_query
    from neo4j_sna.results import to_records

    # Every setting is given, so that none can come from the environment.
    with connect(server.uri, user=server.user, password=server.password, database="neo4j") as db:
        store = store_of(db)
        _load_characters(store, state)
        outcome = _enrich(_CHARACTERS, store, state)
        assert outcome.write is not None
        output = CommandOutput(
            {**outcome.write.summary, "answers": {}},
            [describe_write(outcome.write, state.commit_state)],
        )
        for query in map(find_query, _QUERY_NAMES):
            names = store.names(_CHARACTERS, None)
            rows = store.run_library_query(BoundQuery(query, _CHARACTERS), names).frame
            output.summary["answers"][query.name] = to_records(rows)
            heading = f"{query.question} (neo4j-sna query {query.name})"
            output.blocks += ["", heading, to_table(rows.head(_ROWS_SHOWN))]
        _add_report(outcome, report, output)
    return output


def _run_in_memory(report: Path, state: RunState, setup_error: SetupError) -> CommandOutput:
    """Compute and draw the results without a database, and say why no server could start."""
    import networkx as nx

    from neo4j_sna.cli.printing import enrich_output
    from neo4j_sna.jobs.step import FileSource

    log.info(
        "No local Neo4j can start here, so Les Misérables (Knuth, 1993) is enriched in memory."
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        edges = nx.to_pandas_edgelist(nx.les_miserables_graph())[["source", "target"]]
        edges.to_csv(path, index=False)
        outcome = _enrich(FileSource(path, None, FileOptions(), None, Shape()), None, state)
    output = enrich_output(outcome, _ROWS_SHOWN)
    output.blocks.append(
        f"Storing and querying these results is the other half of the demo. {setup_error}"
    )
    output.summary["lacking"] = str(setup_error)
    _add_report(outcome, report, output)
    return output


def _add_report(outcome: "Outcome", path: Path, output: CommandOutput) -> None:
    """Write the report and mention it in the output, or warn if it cannot be written."""
    from neo4j_sna.report import check_report, computed_findings, write_report

    try:
        check_report(path)
    except SnaError as error:  # The rest of the demo is still worth seeing.
        warn(f"No report was drawn. {error}")
        return
    graph = outcome.step_for(Role.BROKERAGE).graph_with_edges
    write_report(computed_findings(graph, outcome.results), path, "Les Misérables")
    output.summary["report"] = str(path)
    output.blocks += ["", f"Open {path} to see it all."]


def _load_characters(store: "Store", state: RunState) -> None:
    """Store the characters as Person nodes, and their co-appearances as KNOWS relationships."""
    import networkx as nx
    import pandas as pd

    from neo4j_sna.database.write.request import LoadRequest, NodeGroup

    log.info("Loading Les Misérables: who appears with whom (Knuth, 1993).")
    characters = nx.les_miserables_graph()
    nodes = pd.DataFrame({"id": sorted(characters), "name": sorted(characters)})
    with state.phase("load"):
        numbered = nx.convert_node_labels_to_integers(characters, ordering="sorted")
        edges = nx.to_pandas_edgelist(numbered)
        request = LoadRequest([NodeGroup("Person", nodes)], edges, "KNOWS", "id")
        store.load(request, CommitState(), UndoOptions(enabled=False))


def _enrich(source: "Selection | FileSource", store: "Store | None", state: RunState) -> "Outcome":
    """Run the main job and `disruptive_edges`, and store the results if there is a database."""
    from neo4j_sna.jobs.enrich import enrich_steps
    from neo4j_sna.jobs.plan import Plan
    from neo4j_sna.jobs.runner import run_plan
    from neo4j_sna.jobs.step import Step

    view = View("undirected")
    properties = {role.value: role.value for role in Role} if store else {}
    steps = (
        *enrich_steps(view, _SEED_COUNT, properties),
        Step(ALGORITHMS["disruptive_edges"], {}, view),
    )
    return run_plan(Plan(source, steps, undo_options=UndoOptions(enabled=False)), store, state)
