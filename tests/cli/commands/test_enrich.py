"""`neo4j-sna enrich`."""

import shlex
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna

CHARACTERS = nx.les_miserables_graph()
ROLES = ("brokerage", "community", "is_seed")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def expected_brokerage(node):
    """Return a character's expanded ego betweenness, as NetworkX computes it."""
    expanded = nx.Graph(CHARACTERS.edges(nx.ego_graph(CHARACTERS, node)))
    return pytest.approx(nx.betweenness_centrality(expanded, normalized=False)[node])


def test_enrich_stores_three_results_in_one_write_that_can_be_undone(cli, store):
    store.add(CHARACTERS)
    before = store.dump()
    dry_run = cli("enrich --key id --weight weight --dry-run --json --report r.html").json
    assert (dry_run["would_set"], store.dump()) == (231, before)
    assert Path("r.html").exists()

    summary = cli("enrich --key id --weight weight --community team -k 3 --json").json
    assert (summary["properties_set"], summary["warnings"]) == (231, [])
    assert store.values("brokerage")["Javert"] == expected_brokerage("Javert")
    assert sum(store.values("is_seed").values()) == 3
    teams = nx.utils.groups(store.values("team")).values()
    assert nx.community.modularity(CHARACTERS, teams) == pytest.approx(
        summary["steps"][1]["modularity"]
    )
    assert (summary["brokers"][0]["node"], summary["brokers"][0]["contacts"]) == ("Valjean", 36)
    cli("undo")
    assert store.dump() == before


@pytest.mark.parametrize(
    "flags",
    [
        "--key id",
        "--type K --key P=id --label P --weight weight --min-weight 2 --no-isolated --no-atomic",
        "--key id --orientation reverse --aggregation count --is-seed 'a \"b\" \\'",
        "--where 'n.id <> $who' --param who=Javert --edge-where 'r.weight IN $w' --param w=[1,2]",
        "--cypher 'MATCH (source)-[r]->(target) RETURN source, target, r.weight AS weight'",
    ],
)
def test_the_saved_job_and_the_suggested_commands_use_the_same_graph(cli, store, flags):
    store.add(CHARACTERS)
    suggested = cli(f"enrich {flags}").out.splitlines()[-2]
    first = cli(f"enrich {flags} --save-job j.toml --json").json
    again = cli("run j.toml --json").json
    assert (again["properties_set"], again["warnings"]) == (0, first["warnings"])
    assert [step["graph"] for step in again["steps"]] == [step["graph"] for step in first["steps"]]
    expected = [(row["brokerage"], row["contacts"]) for row in first["brokers"]]
    for arguments in (shlex.split(suggested)[1:], ["query", "top-brokers", "--job", "j.toml"]):
        rows = cli("", *arguments, "--limit", 5, "--json").json["rows"]
        assert [(row["brokerage"], row["contacts"]) for row in rows] == expected


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("", 2, "neo4j-sna inspect"),
        ("--label P --via Flim", 4, "Did you mean 'Film'"),
        ("--label P --type IN", 4, "--via Film"),
        ("--label P --type 'IN|K'", 4, "repeat the flag"),
        ("--label P --key id --community id", 2, "key"),
        ("--label P --community brokerage", 2, "a name of their own"),
        ("--label P --community ''", 2, "not empty"),
        ("--label P -k 0", 2, "at least 1"),
        ("--label P -k 78", 4, "only 77"),
        ("--label P --name nmae", 4, "to name nodes by"),
        ("--label P --report r.pdf", 2, ".html"),
        ("--label P --save-job mine.toml", 2, "holds something else"),
        ("--label P --where 'n.id <> $x' --param x=null --save-job j.toml", 2, "no null"),
        ("--file e.csv --save-job j.toml", 2, "A job reads a database"),
        ("--file e.csv --output e.csv", 2, "is the input"),
    ],
)
def test_bad_input_changes_nothing(cli, store, flags, code, message):
    store.add(CHARACTERS)
    store.run("MATCH (n {id: 'Javert'}) CREATE (n)-[:IN]->(:Film)")
    Path("mine.toml").write_text("# mine")
    before = store.dump()
    assert message in cli(f"enrich {flags}", expect=code).err
    assert store.dump() == before
    assert [path.read_text() for path in Path().iterdir()] == ["# mine"]


def test_a_file_gives_one_table_or_one_graph_with_names(offline_cli):
    id_by_name = {name: position for position, name in enumerate(CHARACTERS)}
    nx.to_pandas_edgelist(nx.relabel_nodes(CHARACTERS, id_by_name)).to_csv("e.csv", index=False)
    pd.DataFrame({"id": id_by_name.values(), "Name": list(id_by_name)}).to_csv("n.csv", index=False)
    arguments = "enrich --file e.csv --node-file n.csv --weight weight"
    assert "Valjean" in offline_cli(f"{arguments} --output out.csv --report r.html").out
    saved = pd.read_csv("out.csv").set_index("name")
    assert (list(saved), saved.loc["Javert", "brokerage"]) == (
        ["node", *ROLES],
        expected_brokerage("Javert"),
    )
    assert "Around Valjean" in Path("r.html").read_text("utf-8")
    offline_cli(f"{arguments} --output out.graphml")
    attributes = nx.read_graphml("out.graphml").nodes[str(id_by_name["Javert"])]
    assert attributes == {"label": "Javert", **saved.loc["Javert", list(ROLES)]}


def test_a_graph_of_fewer_than_ten_nodes_gets_fewer_seeds(cli, store):
    store.add(nx.path_graph(4))
    assert len(cli("enrich --save-job j.toml --json").json["seeds"]) == 4
    assert sna.run_job("j.toml").properties_set == 0


def test_brokerage_is_called_local_unless_it_is_exact(cli, store):
    store.add(CHARACTERS)
    graph = "--label P --type K --key id"
    local = cli(f"enrich {graph}").out
    assert "within two hops" in local and "--exact uses the whole graph" in local
    assert "`enrich --exact`" in cli(f"query hidden-brokers {graph}").out
    exact = cli(f"enrich {graph} --exact --save-job exact.toml").out
    assert "in the whole graph:" in exact and "--exact" not in exact
    expected = nx.betweenness_centrality(CHARACTERS, normalized=False)
    assert store.values("brokerage") == pytest.approx(expected)
    assert cli("run exact.toml --json").json["properties_set"] == 0


def test_without_stored_brokerage_a_query_names_no_brokers(cli, store):
    store.add(CHARACTERS)
    graph = "--label P --type K --key id"
    cli(f"enrich {graph}")
    store.run("MATCH (n) REMOVE n.brokerage")
    communities = cli(f"query communities {graph} --json")
    assert {len(row["brokers"]) for row in communities.json["rows"]} == {0}
    assert "No selected node holds 'brokerage'" in communities.err


def test_a_report_on_neighbourhoods_does_not_show_their_density_as_the_graphs(cli, store):
    store.add(CHARACTERS)
    Path("job.toml").write_text("""
        graph = { labels = "P", key = "id" }
        steps = [{ algorithm = "ego_betweenness", nodes = ["Marius"], write = "ego" }]""")
    cli("run job.toml --report page.html")
    assert "density: the share" not in Path("page.html").read_text(encoding="utf-8")
