"""`neo4j-sna demo`, with a server and without one."""

from pathlib import Path

import networkx as nx
import pytest

import neo4j_sna as sna
from tests.harness import VERSION, closed_port


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


DEMO = f"demo --json --version {VERSION or '5.26'}"


@pytest.mark.slow
def test_the_demo_answers_three_questions_and_leaves_the_named_database_alone(
    cli, store, monkeypatch
):
    monkeypatch.setenv("NEO4J_DATABASE", "elsewhere")
    answers = cli(DEMO).json["answers"]
    characters = nx.les_miserables_graph()
    ego_network = nx.ego_graph(characters, "Valjean", radius=1)
    expanded = nx.Graph(characters.edges(ego_network))
    top = answers["top-brokers"][0]
    assert (top["person"], top["contacts"]) == ("Valjean", characters.degree["Valjean"])
    expected = nx.betweenness_centrality(expanded, normalized=False)["Valjean"]
    assert top["brokerage"] == pytest.approx(expected)
    assert sum(row["size"] for row in answers["communities"]) == 77
    assert len(answers["seeds"]) == 5
    assert "Around Valjean" in Path("demo-report.html").read_text(encoding="utf-8")
    assert store.dump() == ([], [])


@pytest.mark.slow
def test_keep_leaves_a_server_that_the_server_commands_manage(offline_cli, tmp_path, monkeypatch):
    monkeypatch.setattr("neo4j_sna.server.default_directory", lambda: tmp_path / "server")
    folder = tmp_path / "demo"
    try:
        kept = offline_cli(f"{DEMO} --keep").json
        assert offline_cli("server status --json --dir", folder).json["uri"] == kept["uri"]
        started = offline_cli("server start --json --dir", folder).json
        with sna.connect(started["uri"], user=started["user"], password=started["password"]) as db:
            assert db.project().node_count == 77
    finally:
        assert offline_cli("server stop --json --dir", folder).json["stopped"]
    assert not offline_cli("server status --json --dir", folder).json["running"]


def test_the_demo_runs_in_memory_without_maven_or_docker(offline_cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("DOCKER_HOST", f"tcp://127.0.0.1:{closed_port()}")
    monkeypatch.setattr("neo4j_sna.server.maven._cache", lambda: tmp_path / "jars")
    output = offline_cli("demo").out
    assert "Valjean" in output
    assert "needs Maven or Docker" in output
    assert "Around Valjean" in Path("demo-report.html").read_text(encoding="utf-8")
