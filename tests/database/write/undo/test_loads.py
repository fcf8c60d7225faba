"""Undoing `load`."""

import zipfile

import networkx as nx
import pytest

from tests.database.write.undo.model import read_state
from tests.proxy import COMMIT, Proxy

LOAD = "load ties.csv --label P --type K"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ties.csv").write_text(
        "source,target,weight,year\n0,1,5,2001\n1,7,2.5,\n7,7,1,\n8,9,1,\n"
    )
    (tmp_path / "people.csv").write_text(
        "id,name,latitude,longitude\n0,Ann,1.5,2\n1,,,\n7,Łucja,3,4\n8,,,\n9,Bo,,\n"
    )


def test_undo_restores_what_a_load_replaced_and_removes_what_it_created(store, cli):
    store.add(nx.path_graph(3))
    store.run(
        "MATCH (n {id: 0})-[r]->() SET n.name = ['A'], r.year = datetime('1999-01-01T00:00Z')"
    )
    before = store.dump()
    cli(f"{LOAD} --node-file people.csv")
    predicted = cli("undo --dry-run --json").json
    undone = cli("undo --json").json
    expected = {"restored": 1, "removed": 3, "nodes_removed": 3, "relationships_removed": 3}
    assert {name: undone[name] for name in expected} == expected
    assert {name: predicted[name] for name in expected} == expected
    assert store.dump() == before
    assert store.one("MATCH ()-[r]->() RETURN max(toString(r.year))") == "1999-01-01T00:00:00Z"


@pytest.mark.parametrize("flags", ["", "--overwrite"])
@pytest.mark.parametrize(
    ("edit", "kept"),
    [
        ("SET a.age = 40", [8]),
        ("SET b.name = 'Bob'", [9]),
        ("REMOVE b.name", [9]),
        ("SET a:Staff", [8]),
        ("CREATE (a)-[:LIKES]->(a)", [8]),
        ("SET r.weight = 3", [8, 9]),
        ("SET r.checked = true", [8, 9]),
        ("CREATE (a)-[copy:K]->(b) SET copy = properties(r)", [8, 9]),
    ],
)
def test_what_the_user_has_changed_or_used_since_stays(store, cli, edit, kept, flags):
    cli(f"{LOAD} --node-file people.csv")
    store.run(f"MATCH (a {{id: 8}})-[r]->(b) {edit}")
    undone = cli(f"undo --json {flags}").json
    assert sorted(store.values("id")) == kept
    assert (undone["nodes_removed"], undone["nodes_left"]) == (5 - len(kept), len(kept))
    assert store.one("MATCH ()-[r:K]->() RETURN count(r)") == len(kept) - 1


def test_undoing_back_to_a_run_skips_later_loads_and_lists_them(store, cli):
    store.add(nx.path_graph(3))
    before = store.dump()
    run = cli("degree --label P --key id --write x --json").json["undo"]
    load = cli(f"{LOAD} --json").json["undo"]
    later_run = cli("degree --label P --key id --write x --json").json["undo"]
    assert f"To undo it too, run: neo4j-sna undo {load}" in cli("undo --dry-run", run).out
    undone = cli("undo --json", run).json
    assert (undone["records"], undone["skipped_loads"]) == ([later_run, run], [load])
    assert (len(store.values("id")), store.values("x")) == (6, {})
    cli("undo", load)
    assert store.dump() == before


def test_undoing_a_load_by_its_id_first_takes_back_the_results_on_its_nodes(store, cli):
    load = cli(f"{LOAD} --json").json["undo"]
    cli("components --label P --key id --write c --community-label Community")
    assert cli("undo --dry-run --json", load).json["nodes_removed"] == 5
    cli("undo", load)
    assert read_state(store) == {}


def test_undoing_an_earlier_load_warns_of_shared_rows_and_can_be_completed(store, cli, tmp_path):
    first = cli(f"{LOAD} --json").json["undo"]
    (tmp_path / "ties.csv").write_text("source,target\n8,9\n9,20\n")
    cli(LOAD)
    assert "load the later file again" in cli("undo --quiet", first).err
    cli("undo")
    assert list(store.values("id")) == [9]
    assert first in cli("undo", expect=4).err
    cli("undo", first)
    assert read_state(store) == {}


@pytest.mark.parametrize("failure", [Proxy.LOSE_REQUEST, Proxy.LOSE_ANSWER])
def test_undoing_an_interrupted_load_removes_only_what_it_created(store, cli, monkeypatch, failure):
    monkeypatch.setattr("neo4j_sna.database.write.batches.ROWS_PER_STATEMENT", 2)
    actions = [failure, None]

    def fail_at_the_second_commit(data):
        return actions.pop() if COMMIT in data and actions else None

    with Proxy(store.server.uri, fail_at_the_second_commit) as proxy:
        cli(f"{LOAD} --uri {proxy.uri}", expect=75)
    store.run("CREATE (:P {id: 9})")  # the file has this node too, in a batch that was never sent
    store.run("MATCH (a {id: 0}), (b {id: 1}) CREATE (a)-[:K {weight: 5.0, year: 2001}]->(b)")
    undone = cli("undo --json").json
    assert undone["nodes_removed"] == (2 if failure == Proxy.LOSE_ANSWER else 0)
    assert (sorted(store.values("id")), undone["relationships_removed"]) == ([0, 1, 9], 0)


def test_a_load_that_can_match_no_stored_node_suggests_the_key(store, cli):
    store.run("CREATE (:P {name: 0})")
    assert "none has the key 'id'" in cli(f"{LOAD} --dry-run").err
    assert cli(f"{LOAD} --key name").err == ""


@pytest.mark.parametrize("spelling", ["Zoe\u0308", "ZOË"])
def test_a_new_id_that_looks_like_a_stored_key_draws_a_warning(store, cli, tmp_path, spelling):
    store.run("CREATE (:P {id: 'Zoë'}), (:P {id: 'Ann'})")
    (tmp_path / "ties.csv").write_text(f"source,target\nAnn,{spelling}\nAnn,Bo\n")
    assert "adds 1 P node with an id that looks like a stored key" in cli(f"{LOAD} --dry-run").err


def test_two_kinds_of_node_with_the_same_text_ids_are_told_apart(store, cli, tmp_path):
    rows = [f"n{a},n{b}" for a in range(4) for b in range(4)]
    (tmp_path / "ties.csv").write_text("\n".join(["source,target", *rows]))
    store.run("CREATE (:Film {id: 'n1'})")
    before = store.dump()
    cli(f"{LOAD} --target-label Film")
    assert cli("undo --json").json["nodes_removed"] == 7
    assert store.dump() == before


def test_a_load_larger_than_one_transaction_has_a_small_record_and_is_undone(
    small_store, offline_cli, tmp_path, undo_folder
):
    count, server = 12_000, f"--env-file {small_store.server.env_file}"
    rows = [f"{a},{a + 1},{f'a long remark, number {a}' * 5!r}" for a in range(count)]
    text = "\n".join(["source,target,remark", *rows]).replace("'", '"')
    (tmp_path / "ties.csv").write_text(text)
    offline_cli(f"{LOAD} {server}")
    (record,) = undo_folder.glob("*/*.zip")
    assert sum(one.file_size for one in zipfile.ZipFile(record).infolist()) < 45 * count
    assert offline_cli(f"undo --dry-run --json {server}").json["nodes_removed"] == count + 1
    offline_cli(f"undo {server}")
    assert small_store.one("MATCH (n) RETURN count(n)") == 0
