"""Nodes' names, shown beside their keys and accepted in place of them."""

import networkx as nx
import pandas as pd
import pytest

NAMES = {0: "Ada Byron", 1: "Bo", 2: "Bo", 3: "4", 5: "Cy\x1b[31m"}


@pytest.fixture(params=["database", "file"])
def run_command(request, offline_cli, tmp_path):
    """Return a function that runs a command on a path of seven nodes, stored or in files."""
    if request.param == "file":
        nx.to_pandas_edgelist(nx.path_graph(7)).to_csv(tmp_path / "e.csv", index=False)
        nodes = {"id": range(7), "name": map(NAMES.get, range(7)), "userName": [*"abcdef", ""]}
        pd.DataFrame(nodes).to_csv(tmp_path / "n.csv", index=False)
        source = ["--file", tmp_path / "e.csv", "--node-file", tmp_path / "n.csv"]
    else:
        request.getfixturevalue("cli")
        store = request.getfixturevalue("store")
        source = ["--key", "id"]
        store.add(nx.path_graph(7))
        rows = [[NAMES.get(node), user] for node, user in enumerate([*"abcdef", ""])]
        store.run("MATCH (n) SET n.name = $rows[n.id][0], n.userName = $rows[n.id][1]", rows=rows)
    return lambda arguments, **options: offline_cli(arguments, *source, **options)


def test_a_node_is_shown_by_its_first_default_name_property_or_by_the_chosen_one(run_command):
    def names(flags):
        return {
            row["node"]: row["name"]
            for row in run_command(f"ego-betweenness --json {flags}").json["rows"]
        }

    assert names("") == {**NAMES, 4: "e", 6: None}
    assert names("--name userName") == dict(enumerate([*"abcdef", None]))
    output = run_command("ego-betweenness").out
    assert "Ada Byron" in output
    assert "\x1b" not in output
    assert "Did you mean 'userName'" in run_command("degree --name username", expect=4).err


def test_node_matches_a_key_before_a_name(run_command):
    rows = run_command("ego-betweenness --json --node 4 --node 'Ada Byron'").json["rows"]
    assert [row["node"] for row in rows] == [4, 0]
    edges = run_command("boosting-edges --json --node 'Ada Byron'").json
    assert (edges["options"]["node"], edges["rows"][0]["source_name"]) == (0, "Ada Byron")


@pytest.mark.parametrize("command", ["ego-betweenness", "boosting-edges"])
def test_a_shared_name_is_refused_and_a_similar_one_is_suggested(run_command, command):
    assert "2 nodes are named 'Bo'" in run_command(f"{command} --node Bo", expect=4).err
    for misspelt in ("ada", "'Ada Byrno'"):
        assert (
            "Did you mean 'Ada Byron'?" in run_command(f"{command} --node {misspelt}", expect=4).err
        )


def test_a_community_shows_its_best_connected_members_and_json_keeps_the_first(run_command):
    (row,) = run_command("components --json").json["rows"]
    assert (row["first_members"], row["best_connected"]) == ([0, 1, 2, 3, 4], [1, 2, 3, 4, 5])
    assert "Bo, Bo, 4, e, Cy" in run_command("components").out


def test_a_saved_table_keeps_its_columns(run_command, tmp_path):
    run_command(f"degree --output {tmp_path / 'out.csv'}")
    assert list(pd.read_csv(tmp_path / "out.csv")) == ["node", "score"]
