"""What all the analysis commands share: output, writing, bad input and exit codes."""

import networkx as nx
import pandas as pd
import pytest

from tests.harness import closed_port
from tests.real_graphs import real_file

HUB = nx.Graph([(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (1, 2)])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_nothing_is_written_without_write(cli, store):
    store.add(HUB)
    before = store.dump()
    output = cli("ego-betweenness --label P --key id --rows 1").out
    assert (output.splitlines()[2].split(), store.dump()) == (["0", "9.00"], before)
    assert "the first 1 of 6" in output


def test_a_command_prints_and_exports_the_numbers_that_it_wrote(cli, store):
    store.add(nx.complete_graph(3))
    store.run("MATCH (n {id: 0}) SET n.community = 41")
    summary = cli("louvain --key id --write community --output out.csv --json").json
    assert (summary["written"], summary["properties_set"], summary["unchanged"]) == ("all", 2, 1)
    assert summary["rows"] == [
        {"community": 41, "size": 3, "first_members": [0, 1, 2], "best_connected": [0, 1, 2]}
    ]
    assert pd.read_csv("out.csv").to_dict("list") == {"node": [0, 1, 2], "community": [41] * 3}


def test_node_reads_only_the_neighbourhood(cli, store):
    store.add(nx.path_graph(20))
    summary = cli("expanded-ego-betweenness --key id --node 10 --write score --json").json
    assert (summary["node_count"], store.values("score")) == (5, {10: 4.0})


def test_neighbourhood_exports_its_edges(cli, store):
    store.add(nx.path_graph(20))
    cli("neighbourhood --key id --node 0 --hops 2 --output around.csv")
    assert pd.read_csv("around.csv").to_numpy().tolist() == [[0, 1], [1, 2]]


def test_parameters_keep_their_json_types_and_seeds_warn_of_a_default_orientation(cli, store):
    store.add(HUB)
    finished = cli("influence-seeds -k 1 --key id --where 'n.id < $top' --param top=4 --json")
    assert (finished.json["node_count"], finished.json["seeds"]) == (4, [0])
    assert "orientation" in finished.json["warnings"][0]
    assert "Warning:" in finished.err


def test_a_file_needs_no_database_and_its_unused_weight_is_mentioned(offline_cli, tmp_path):
    (tmp_path / "e.csv").write_text("source,target,weight\n=a,[b]x,1\n[b]x,c,2\n")
    finished = offline_cli("ego-betweenness --file e.csv --output s.csv")
    assert "'weight' was not used" in finished.err
    assert "--weight weight" in offline_cli("louvain --file e.csv").err
    assert "[b]x" in finished.out
    assert (tmp_path / "s.csv").read_text().split() == [
        "node,score",
        "'=a,0.0",
        "[b]x,1.0",
        "c,0.0",
    ]
    spread = (
        "influence-spread --file e.csv --node c --probability 1 --orientation undirected --json"
    )
    assert offline_cli(spread).json["rows"] == [{"mean": 3, "standard_error": 0}]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("louvain --label p --write c", 4, "Did you mean 'P'?"),
        ("louvain --weight gappy --write c", 4, "--default-weight"),
        ("louvain --weight wordy --write c", 4, "toFloat()"),
        ("louvain --key club --write c", 4, "shared by"),
        ("louvain --key id --write id", 2, "key"),
        ("louvain --key id --write club", 4, "holds text"),
        ("louvain --write ''", 2, "not empty"),
        ("louvain --resolution -1", 2, "resolution must be"),
        ("louvain --order best", 2, "--order"),
        ("boosting-edges --key id --node 1 --node 2", 2, "more than once"),
        ("louvain --lable P", 2, "--label"),
        ("louvain --write c --output missing/out.csv", 2, "missing"),
        ("louvain --file e.csv --write c", 2, "neo4j-sna load"),
        ("louvain --file e.csv --output ./e.csv", 2, "would be lost"),
        ("louvain --file e.csv --label P", 2, "--label"),
        ("louvain --param top", 2, "NAME=VALUE"),
        ("louvain --database elsewhere", 2, "--database"),
        ("ego-betweenness --key id --node 99 --write c", 4, "'99'"),
        ("influence-seeds --k 35 --orientation natural --write c", 4, "34"),
        ("influence-seeds --k 1 --probability 1.5", 2, "at most 1"),
    ],
)
def test_bad_input_gives_one_error_and_its_exit_code_and_changes_nothing(
    cli, store, arguments, code, message
):
    store.add(nx.karate_club_graph())
    store.run("MATCH ()-[r]->() WITH r LIMIT 1 SET r.gappy = 1, r.wordy = '1'")
    before = store.dump()
    finished = cli(f"{arguments} --json", expect=code)
    assert finished.err.count("Error:") == 1
    assert message in finished.err
    assert (finished.json["exit_code"], finished.json["written"]) == (code, "none")
    assert store.dump() == before


def test_a_wrong_password_exits_3(cli, store, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-one")
    assert "not-the-one" not in cli("louvain", expect=3).err
    store.connect().close()  # A successful login resets the count of failed ones.


def test_no_server_exits_75(offline_cli):
    assert (
        "Cannot reach"
        in offline_cli(f"louvain --uri bolt://127.0.0.1:{closed_port()}", expect=75).err
    )


LOADED_GRAPH = "--label Person --type KNOWS --key id --orientation undirected --json"


def assert_three_results_are_written_once(cli, node_count, seed_count):
    """Store brokerage, communities and seeds, and check that a rerun sets nothing."""
    commands = [
        f"expanded-ego-betweenness {LOADED_GRAPH} --write brokerage",
        f"louvain {LOADED_GRAPH} --write community",
        f"influence-seeds {LOADED_GRAPH} --k {seed_count} --write is_seed",
    ]
    assert [cli(arguments).json["properties_set"] for arguments in commands] == [node_count] * 3
    assert [cli(arguments).json["properties_set"] for arguments in commands] == [0] * 3


@pytest.mark.slow
def test_facebook_is_enriched_through_the_commands(cli, store):
    cli("load", real_file("facebook/edges.csv.gz"))
    assert_three_results_are_written_once(cli, node_count=4039, seed_count=50)

    assert store.values("brokerage")[107] == pytest.approx(2_516_397.86, rel=1e-6)
    assert store.one("MATCH (n:Person {is_seed: true}) RETURN count(n)") == 50
    modularity = store.one(
        "MATCH (a:Person)-[:KNOWS]-(b) WITH a.community AS c, count(*) / 176468.0 AS volume, "
        "count(CASE WHEN a.community = b.community THEN 1 END) / 176468.0 AS inside "
        "RETURN sum(inside - volume ^ 2)"
    )
    assert modularity >= 0.835
    alone = cli(f"expanded-ego-betweenness {LOADED_GRAPH} --node 107").json
    assert alone["node_count"] < 4039
    assert alone["rows"] == [{"node": 107, "score": pytest.approx(2_516_397.86, rel=1e-6)}]


def test_a_generated_graph_is_enriched_through_the_commands(cli, store):
    source = nx.connected_caveman_graph(12, 6)
    source.add_edges_from(nx.gnm_random_graph(72, 15, seed=0).edges)
    nx.write_edgelist(source, "edges.txt", data=False)
    cli("load edges.txt")
    assert_three_results_are_written_once(cli, node_count=72, seed_count=5)

    expanded_ego_network = nx.Graph(source.edges(nx.ego_graph(source, 0)))
    brokerage = nx.betweenness_centrality(expanded_ego_network, normalized=False)[0]
    assert store.values("brokerage")[0] == pytest.approx(brokerage)
    assert sum(store.values("is_seed").values()) == 5
    communities = nx.utils.groups(store.values("community")).values()
    caves = [range(first, first + 6) for first in range(0, 72, 6)]
    modularity = nx.community.modularity(source, communities)
    assert modularity >= nx.community.modularity(source, caves) - 1e-9
    alone = cli(f"expanded-ego-betweenness {LOADED_GRAPH} --node 0").json
    assert alone["node_count"] < 72
    assert alone["rows"] == [{"node": 0, "score": pytest.approx(brokerage)}]
