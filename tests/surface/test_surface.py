"""Nothing that was released may go or change. `make surface` records what has been added."""

import inspect
import os
from importlib import import_module
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from neo4j_sna.algorithms import ALGORITHMS
from tests.harness import VERSION, closed_port, karate_flags
from tests.surface import inventory

RECORD = Path(__file__).with_name("released.txt")
ABOUT_ONE = "profile", "community-path", "recommendations"
FILES = "--file edges.csv --node-file nodes.csv --orientation undirected"
JOB = """
graph = { labels = "Person", key = "id" }
steps = [{ algorithm = "louvain", write = "community", output = "out.csv" }]
"""


def recorded():
    rows = [line.split(" | ") for line in RECORD.read_text(encoding="utf-8").splitlines()]
    return {(subject, fact) for subject, *held in rows for fact in held}


def record(pairs):
    by_subject = {}
    for subject, fact in sorted(pairs):
        by_subject.setdefault(subject, []).append(fact)
    lines = [" | ".join([subject, *held]) + "\n" for subject, held in by_subject.items()]
    RECORD.write_text("".join(lines), encoding="utf-8")


def assert_kept(section, present):
    present = set(present)
    if os.environ.get("SNA_RECORD_SURFACE"):  # it only adds, so it cannot hide a break
        record(recorded() | present)
    released = {pair for pair in recorded() if pair[0].startswith(f"{section} ")}
    assert released
    assert sorted(released - present) == []


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    club = nx.karate_club_graph()
    nx.to_pandas_edgelist(club).to_csv("edges.csv", index=False)
    rows = [(node, side, node, 2 * node) for node, side in club.nodes(data="club")]
    pd.DataFrame(rows, columns=["id", "club", "lat", "lon"]).to_csv("nodes.csv", index=False)
    Path("job.toml").write_text(JOB)


def answers(section, cli, cases):
    """A case is a command's words, and if it fails its exit code. Its name is the subject."""
    for name, case in cases.items():
        words, code = case if isinstance(case, tuple) else (case, 0)
        yield f"{section} {name}", f"exits {code}"
        yield from inventory.of_json(f"{section} {name}", cli(f"{words} --json", expect=code).json)
        if "--output out.csv" in words:
            yield f"{section} {name}", f"saves {Path('out.csv').read_text().split()[0]}"


def test_python_names_and_signatures():
    assert_kept("python", inventory.of_python())


def test_subpackages_keep_their_first_exports():
    """What they have exported since is internal, and so is not recorded."""
    exports = [(s.removeprefix("module "), name) for s, name in recorded() if s[:7] == "module "]
    assert exports
    assert [(m, n) for m, n in exports if not hasattr(import_module(f"neo4j_sna.{m}"), n)] == []


def test_commands_and_flags():
    assert_kept("command", inventory.of_commands())


def test_job_keys():
    assert_kept("job", inventory.of_job_files())


def test_json_and_exit_codes_without_a_database(offline_cli, files):
    cases = {}
    for name in ALGORITHMS:
        cases[name] = f"{name.replace('_', '-')} {karate_flags(name)} {FILES} --output out.csv"
    cases |= {
        "enrich": f"enrich {FILES} --output out.csv --report r.html",
        "opim": f"influence-seeds --k 2 --method opim {FILES}",
        "query list": "query",
        "query --print": "query seeds --print",
        "server status": "server status --dir nowhere",
        "server stop": "server stop --dir nowhere",
        "unknown flag": ("louvain --lable P", 2),
        "refused data": (f"influence-seeds --k 99 {FILES}", 4),
        "no server": (f"run job.toml --uri bolt://127.0.0.1:{closed_port()}", 75),
    }
    assert_kept("offline", answers("offline", offline_cli, cases))


def test_json_and_exit_codes_with_a_database(cli, store, server, files):
    ego = "ego-betweenness --label Person --key id --write brokerage"
    cases = {
        "load": "load edges.csv --node-file nodes.csv",
        "inspect": "inspect",
        "write": ego,
        "--node": f"{ego} --node 16",
        "--changed": f"{ego} --changed 16",
        "--stream": f"{ego} --stream",
        "seeds": "influence-seeds --k 2 --key id --orientation undirected --write is_seed",
        "neighbourhood": "neighbourhood --key id --node 16 --weight weight --output out.csv",
        "run --dry-run": "run job.toml --dry-run",
        "run": "run job.toml",
        "report": "report --key id",
        "--dry-run": "louvain --key id --write community --dry-run",
        "--write-type": "similar-nodes --key id --write-type SIMILAR_TO",
        "--community-label": "community-hierarchy --key id --write c --community-label Community",
        "enrich --dry-run": "enrich --label Person --key id --dry-run --save-job saved.toml",
        "enrich": "enrich --label Person --key id",
        "server start": f"server start --dir {server.directory}",
        "server status": f"server status --dir {server.directory}",
        "demo": f"demo --version {VERSION or '5.26'}",
    }
    for query in (row["query"] for row in cli("query --json").json["rows"]):
        own = "--write" * query.startswith("index-") + "--node 0" * (query in ABOUT_ONE)
        cases[f"query {query}"] = f"query {query} {own}"
    try:
        assert_kept("database", answers("database", cli, cases))
    finally:
        for (index,) in store.run("SHOW RANGE INDEXES YIELD name"):
            store.run(f"DROP INDEX {index}")


def released(a, b=1, *, c=None): ...


@pytest.mark.parametrize(
    ("later", "is_kept"),
    [
        (lambda a, b=1, *, c=None, d=0: None, True),
        (lambda a, b=1, c=None, d=0: None, True),
        (lambda a, b=2, *, c=None: None, False),
        (lambda a, d=0, b=1, *, c=None: None, False),
        (lambda a, *, b=1, c=None: None, False),
        (lambda a, b=1, *, see=None: None, False),
        (lambda a, b=1, *, c=None, d: None, False),
    ],
    ids=lambda value: str(inspect.signature(value)) if callable(value) else "",
)
def test_an_addition_passes_and_a_change_does_not(later, is_kept):
    assert (
        set(inventory.of_function("f", released)) <= set(inventory.of_function("f", later))
    ) == is_kept
