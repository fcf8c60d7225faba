"""Nothing that was released may be removed or changed. `make surface` records additions."""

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
SINGLE_NODE_QUERIES = "profile", "community-path", "recommendations"
FILE_FLAGS = "--file edges.csv --node-file nodes.csv --orientation undirected"
JOB = """
graph = { labels = "Person", key = "id" }
steps = [{ algorithm = "louvain", write = "community", output = "out.csv" }]
"""


def read_record():
    """Return the recorded (subject, guarantee) pairs."""
    pairs = set()
    for line in RECORD.read_text(encoding="utf-8").splitlines():
        subject, *guarantees = line.split(" | ")
        pairs.update((subject, guarantee) for guarantee in guarantees)
    return pairs


def write_record(pairs):
    """Save the pairs, with one line for each subject."""
    by_subject = {}
    for subject, guarantee in sorted(pairs):
        by_subject.setdefault(subject, []).append(guarantee)
    lines = [" | ".join([subject, *rest]) + "\n" for subject, rest in by_subject.items()]
    RECORD.write_text("".join(lines), encoding="utf-8")


def assert_backward_compatible(section, current):
    """Assert that `current` includes every recorded pair whose subject is in the section."""
    current = set(current)
    if os.environ.get("SNA_RECORD_SURFACE"):
        # Recording only adds pairs, so it cannot hide a breaking change.
        write_record(read_record() | current)
    released = {pair for pair in read_record() if pair[0].startswith(f"{section} ")}
    assert released
    assert inventory.find_broken(released, current) == []


@pytest.fixture
def karate_files(tmp_path, monkeypatch):
    """Work in a folder that holds the karate club's edges and nodes, and a job file."""
    monkeypatch.chdir(tmp_path)
    club = nx.karate_club_graph()
    nx.to_pandas_edgelist(club).to_csv("edges.csv", index=False)
    rows = [(node, side, node, 2 * node) for node, side in club.nodes(data="club")]
    pd.DataFrame(rows, columns=["id", "club", "lat", "lon"]).to_csv("nodes.csv", index=False)
    Path("job.toml").write_text(JOB)


def describe_outputs(section, cli, cases):
    """Run each case, and yield the pairs for its exit code, its JSON and its CSV header.

    A case is a command line, or a pair of a command line and the exit code with which it fails.
    """
    for name, case in cases.items():
        subject = f"{section} {name}"
        command, exit_code = case if isinstance(case, tuple) else (case, 0)
        yield subject, f"exits {exit_code}"
        yield from inventory.describe_json(subject, cli(f"{command} --json", expect=exit_code).json)
        if "--output out.csv" in command:
            yield subject, f"saves {Path('out.csv').read_text().split()[0]}"


def test_python_names_and_signatures():
    assert_backward_compatible("python", inventory.describe_python_api())


def test_subpackages_keep_their_first_exports():
    # What they have exported since the release is internal, and so is not recorded.
    exports = [
        (subject.removeprefix("module "), name)
        for subject, name in read_record()
        if subject.startswith("module ")
    ]
    assert exports
    missing = [
        (module, name)
        for module, name in exports
        if not hasattr(import_module(f"neo4j_sna.{module}"), name)
    ]
    assert missing == []


def test_commands_and_flags():
    assert_backward_compatible("command", inventory.describe_commands())


def test_job_keys():
    assert_backward_compatible("job", inventory.describe_job_files())


@pytest.mark.slow
def test_json_and_exit_codes_without_a_database(offline_cli, karate_files):
    cases = {}
    for name in ALGORITHMS:
        cases[name] = f"{name.replace('_', '-')} {karate_flags(name)} {FILE_FLAGS} --output out.csv"
    cases |= {
        "enrich": f"enrich {FILE_FLAGS} --output out.csv --report r.html",
        "opim": f"influence-seeds --k 2 --method opim {FILE_FLAGS}",
        "timeline": f"timeline --time weight --every 4 {FILE_FLAGS} --output out.csv",
        "query list": "query",
        "query --print": "query seeds --print",
        "server status": "server status --dir nowhere",
        "server stop": "server stop --dir nowhere",
        "unknown flag": ("louvain --lable P", 2),
        "refused data": (f"influence-seeds --k 99 {FILE_FLAGS}", 4),
        "no server": (f"run job.toml --uri bolt://127.0.0.1:{closed_port()}", 75),
    }
    assert_backward_compatible("offline", describe_outputs("offline", offline_cli, cases))


@pytest.mark.slow
def test_json_and_exit_codes_with_a_database(cli, store, server, karate_files):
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
        "changes": "enrich --label Person --key id --where 'n.id > 0' -k 3",
        "server start": f"server start --dir {server.directory}",
        "server status": f"server status --dir {server.directory}",
        "demo": f"demo --version {VERSION or '5.26'}",
    }
    for query in (row["query"] for row in cli("query --json").json["rows"]):
        command = f"query {query}"
        if query.startswith("index-"):
            command += " --write"
        if query in ("index-embedding", "nearest"):
            # Their warnings depend on whether any earlier test has used the property's name.
            command += " --embedding never_stored"
        if query in SINGLE_NODE_QUERIES:
            command += " --node 0"
        cases[f"query {query}"] = command
    try:
        assert_backward_compatible("database", describe_outputs("database", cli, cases))
    finally:
        for (index,) in store.run("SHOW RANGE INDEXES YIELD name"):
            store.run(f"DROP INDEX {index}")


def released_function(a, b=1, *, c=None): ...


@pytest.mark.parametrize(
    ("changed_function", "is_compatible"),
    [
        (lambda a, b=1, *, c=None, d=0: None, True),
        (lambda a, b=1, c=None, d=0: None, True),
        (lambda a=None, b=1, *, c=None: None, True),
        (lambda a, b, *, c=None: None, False),
        (lambda a, b=2, *, c=None: None, False),
        (lambda a, d=0, b=1, *, c=None: None, False),
        (lambda a, *, b=1, c=None: None, False),
        (lambda a, b=1, *, see=None: None, False),
        (lambda a, b=1, *, c=None, d: None, False),
    ],
    ids=lambda value: str(inspect.signature(value)) if callable(value) else "",
)
def test_an_addition_passes_and_a_change_does_not(changed_function, is_compatible):
    before = set(inventory.describe_function("f", released_function))
    after = set(inventory.describe_function("f", changed_function))
    assert (inventory.find_broken(before, after) == []) == is_compatible
