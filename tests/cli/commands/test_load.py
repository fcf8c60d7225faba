"""`neo4j-sna load`."""

import gzip

import networkx as nx
import pytest

import neo4j_sna as sna

EDGES = "source,target,weight,since\n1,2,1,2019\n2,3,2,\n1,2,4,2019\n2,1,1,2020\n"
NODES = "id,name,latitude,longitude\n1,Ada,37.5,127.0\n4,,,\n"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv.gz").write_bytes(gzip.compress(EDGES.encode()))
    (tmp_path / "nodes.csv").write_text(NODES)
    return tmp_path


def test_load_stores_the_files_graph_and_a_second_load_adds_nothing(cli, store, db, files):
    load = "load edges.csv.gz --node-file nodes.csv --label Person --type KNOWS --json"
    first = cli(load).json
    assert (first["nodes_created"], first["relationships_created"]) == (4, 3)
    assert store.one("MATCH ({id: 1})-[r]->() RETURN properties(r)") == {"weight": 5, "since": 2019}
    assert store.run("MATCH (n {id: 1}) RETURN n.name, n.location.latitude") == [["Ada", 37.5]]
    stored = db.project(key="id", weight="weight", location="location")
    from_file = sna.read_graph("edges.csv.gz", node_file="nodes.csv", weight="weight")
    assert nx.utils.graphs_equal(stored.to_networkx(), from_file.to_networkx())

    before = store.dump()
    second = cli(load).json
    assert (second["nodes_created"], second["relationships_created"]) == (0, 0)
    assert (second["properties_set"], store.dump()) == (0, before)


def test_a_changed_file_updates_the_stored_graph(cli, store, files):
    cli("load edges.csv.gz")
    (files / "more.csv").write_text("source,target,weight\n2,3,9\n3,5,1\n")
    assert cli("load more.csv --json").json["relationships_created"] == 1
    assert store.run("MATCH ({id: 2})-[r]->({id: 3}) RETURN r.weight") == [[9]]


def test_one_id_with_leading_zeros_makes_all_ids_text(cli, store, files):
    (files / "odd.csv").write_text("source,target\n007,7\n")
    cli("load odd.csv")
    assert set(store.values("id")) == {"007", "7"}


def test_ids_take_the_type_of_the_stored_keys(cli, store, files):
    store.run("CREATE (:Person {id: '1', name: 'Ada'})")
    cli("load edges.csv.gz")
    assert set(store.values("id")) == {"1", "2", "3"}
    assert store.one("MATCH ({name: 'Ada'})-->(n) RETURN n.id") == "2"


def test_text_ids_are_refused_where_the_stored_keys_are_integers(cli, store, files):
    store.run("CREATE (:Person {id: 1})")
    (files / "odd.csv").write_text("source,target\n1,x\n")
    assert "such as 'x'" in cli("load odd.csv", expect=4).err
    assert store.one("MATCH (n) RETURN count(n)") == 1


def test_a_broken_row_stops_the_load_before_it_begins(cli, store, files):
    (files / "broken.csv").write_text("source,target\n1,2\n3,\n")
    assert "line 3" in cli("load broken.csv", expect=4).err.lower()
    assert store.one("MATCH (n) RETURN count(n)") == 0


def test_labels_and_columns_with_special_characters_are_used_literally(cli, store, files):
    (files / "odd.csv").write_text("source,target,a`b}\n1,2,x\n")
    cli("load odd.csv", "--label", "A `B", "--type", r"\u0060", "--key", "k k")
    rows = store.run("MATCH (a)-[r]->() RETURN labels(a), properties(a), type(r), properties(r)")
    assert rows == [[["A `B"], {"k k": 1}, r"\u0060", {"a`b}": "x"}]]


def test_the_loaded_ids_are_protected_when_key_is_left_out(cli, store, files):
    cli("load edges.csv.gz")
    before = store.dump()
    assert "looks like a key" in cli("louvain --label Person --write id", expect=4).err
    assert store.dump() == before
