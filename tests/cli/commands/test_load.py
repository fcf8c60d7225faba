"""`neo4j-sna load`."""

import gzip
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.database import store_of
from neo4j_sna.database.write import batches
from neo4j_sna.database.write.evidence.load import MAX_KEY_BYTES
from neo4j_sna.database.write.operations.load import LoadOperation
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.database.write.request import LoadRequest, NodeGroup
from neo4j_sna.database.write.undo.recorder import UndoRecorder
from neo4j_sna.runtime.commit_state import CommitState

EDGES = "source,target,weight,since\n1,2,1,2019\n2,3,2,\n1,2,4,2019\n2,1,1,2020\n"
NODES = "id,name,latitude,longitude\n1,Ada,37.5,127.0\n4,,,\n"
INDEX_NAME = "SHOW INDEXES YIELD name, labelsOrTypes WHERE labelsOrTypes = [$label] RETURN name"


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


def ties(store):
    return store.run("MATCH (a)-[r]->(b) RETURN a.id, b.id, r.weight ORDER BY a.id, b.id, r.weight")


def store_ties(store, *rows):
    store.run(
        "UNWIND $rows AS row MERGE (a:Person {id: row[0]}) MERGE (b:Person {id: row[1]}) "
        "CREATE (a)-[:KNOWS {weight: row[2], since: 2000 + row[2]}]->(b)",
        rows=rows,
    )


def indexes_on(store, label):
    return store.run("SHOW INDEXES YIELD labelsOrTypes AS l WHERE l = [$l] RETURN l", l=label)


def test_a_dry_run_writes_nothing_and_foretells_the_load(cli, store, files, undo_folder):
    store.run("CREATE (:Trial {id: 1, name: 'Eve'})-[:KNOWS {weight: 3}]->(:Trial {id: 2})")
    store.run("MATCH (a {id: 2}) CREATE (a)<-[:KNOWS]-(:Trial {id: 3})")
    (files / "nodes.csv").write_text(NODES + "5,,1.5,2.5\n")
    before, load = store.dump(), "load edges.csv.gz --node-file nodes.csv --label Trial"
    assert "replace 2 stored values. Nothing was written." in cli(load, "--dry-run").out
    dry = cli(load, "--dry-run", "--json").json
    assert (store.dump(), indexes_on(store, "Trial"), undo_folder.exists()) == (before, [], False)
    assert (dry["dry_run"], dry["written"], dry["undo"]) == (True, "none", None)
    assert not any(dry[name] for name in (*dry["would_make"], "properties_set", "replaced"))

    real = cli(load, "--json").json
    assert dry["would_make"] == {"nodes_created": 2, "relationships_created": 2}
    assert dry["would_make"] == {name: real[name] for name in dry["would_make"]}
    assert (dry["would_set"], dry["would_replace"]) == (14, 2)
    assert (real["properties_set"], real["replaced"]) == (14, 2)
    assert dry["warnings"] == [text.partition("\nTo get")[0] for text in real["warnings"]]
    assert len(dry["warnings"]) == 2
    assert indexes_on(store, "Trial")
    store.run(f"DROP INDEX {store.one(INDEX_NAME, label='Trial')}")


def test_colliding_ids_draw_a_warning_even_in_a_quiet_run(cli, store, files):
    store.run(
        "UNWIND [1, 2] AS id CREATE (:Person {id: id, name: 'Eve', born: date('1990-01-02')})"
    )
    (files / "other.csv").write_text("id,name,born,town\n1,Ada,1815,Ely\n2,Bob,,Rye\n")
    warning = cli("load edges.csv.gz --node-file other.csv --quiet").err
    warning = " ".join(warning.split())
    assert "replaces 3 stored values" in warning
    assert "'name' on 2 Person nodes, such as 'Eve' with 'Ada' on node 1." in warning
    assert "'born' on 1 Person node, such as 1990-01-02 with 1815" in warning
    assert "town" not in warning
    assert "run: neo4j-sna undo " in warning
    assert str(store.values("born")[2]) == "1990-01-02"


def test_values_are_compared_as_cypher_does(cli, store, files):
    stored = [5.0, True, 2**53 + 1, "7", 8]
    store.run(
        "UNWIND range(0, 4) AS id CREATE (:Person {id: id, x: $x[id]})"
        "-[:KNOWS {x: $x[id]}]->(:Person {id: id + 10})",
        x=stored,
    )
    cells = ["5", "1", "9.007199254740992e+15", "7", "8.0"]
    (files / "n.csv").write_text("id,x\n" + "".join(f"{i},{x}\n" for i, x in enumerate(cells)))
    rows = "".join(f"{i},{i + 10},{x}\n" for i, x in enumerate(cells))
    (files / "e.csv").write_text("source,target,x\n" + rows)
    assert cli("load e.csv --node-file n.csv --json").json["replaced"] == 6
    values = store.run("MATCH (n)-[r]->() RETURN n.x, r.x ORDER BY n.id")
    assert repr(values) == repr([[x, x] for x in (5.0, 1.0, 2.0**53, 7.0, 8)])


@pytest.mark.parametrize("value", ["date('-0043-03-15')", "datetime('9999-12-31T23:59:59-05:00')"])
def test_a_value_that_the_driver_cannot_decode_is_compared(cli, store, files, value):
    store.run(
        f"CREATE (:Person {{id: 1, x: {value}}})-[:KNOWS {{x: {value}}}]->(:Person {{id: 2}})"
    )
    (files / "n.csv").write_text("id,x\n1,soon\n2,\n")
    (files / "e.csv").write_text("source,target,x\n1,2,soon\n")
    dry = cli("load e.csv --node-file n.csv --dry-run --no-undo --json").json
    assert dry["would_replace"] == 2


@pytest.mark.parametrize("rows", ["1,2,12,2005\n", "1,2,5,2005\n1,2,7,2007\n"])
def test_a_pair_with_several_relationships_is_never_updated(cli, store, files, rows):
    store_ties(store, [1, 2, 5], [1, 2, 7], [2, 3, 1])
    (files / "e.csv").write_text(f"source,target,weight,since\n{rows}2,3,4,2001\n")
    summary = cli("load e.csv --json").json
    assert ties(store) == [[1, 2, 5], [1, 2, 7], [2, 3, 4]]
    assert store.one("MATCH ()-[r {weight: 7}]->() RETURN r.since") == 2007
    assert (summary["skipped_pairs"], summary["replaced"]) == (1, 1)
    *merging, skipping, _ = summary["warnings"]
    assert len(merging) == summary["repeated_rows"]  # the two rows differ in `since`
    assert "skips 1 pair of nodes with several KNOWS" in skipping


def test_merged_rows_update_a_single_relationship_and_say_so(cli, store, files):
    store_ties(store, [1, 2, 1])
    (files / "e.csv").write_text("source,target,weight\n1,2,1\n1,2,4\n")
    (warning,) = cli("load e.csv --json").json["warnings"]
    assert "such as 1 with 5.0 on 1 -> 2. For 1 of them, several rows were merged" in warning
    assert ties(store) == [[1, 2, 5]]


@pytest.mark.parametrize(
    ("content", "flags", "expected", "reversed_pairs"),
    [
        ("source,target,weight\n1,2,9\n", "", [[1, 2, 9], [2, 1, 5]], 1),
        ("source,target,weight\n1,2,9\n2,1,5\n", "", [[1, 2, 9], [2, 1, 5]], 0),
        ("source,target,weight\n1,2,9\n", "--orientation undirected", [[2, 1, 9]], 0),
        ("*Vertices 2\n*Edges\n1 2 9\n", "", [[2, 1, 9]], 0),
        ("*Vertices 2\n*Edges\n1 2 9\n", "--orientation natural", [[1, 2, 9], [2, 1, 5]], 1),
        ("*Vertices 3\n*Arcs\n3 1 1\n*Edges\n1 2 9\n", "", [[2, 1, 9], [3, 1, 1]], 0),
        ("*Vertices 3\n*Edges\n3 1 1\n*Arcs\n1 2 9\n", "", [[1, 2, 9], [2, 1, 5], [3, 1, 1]], 1),
    ],
)
def test_a_tie_stored_the_other_way_round_matches_only_an_undirected_row(
    cli, store, files, content, flags, expected, reversed_pairs
):
    store_ties(store, [2, 1, 5])
    (files / "graph.txt").write_text(content)
    summary = cli(f"load graph.txt --json {flags}").json
    assert (ties(store), summary["reversed_pairs"]) == (expected, reversed_pairs)
    warnings = [text for text in summary["warnings"] if "--orientation undirected" in text]
    assert len(warnings) == reversed_pairs


@pytest.mark.parametrize("extension", ["csv", "parquet", "graphml", "gexf"])
@pytest.mark.parametrize("flags", ["", "--weight weight", "--weight weight --orientation natural"])
def test_loading_an_export_of_the_edges_changes_nothing(cli, store, files, extension, flags):
    store_ties(store, [1, 2, 5], [1, 2, 7], [1, 3, 5], [3, 1, 7], [4, 1, 2], [1, 5, 3], [2, 2, 1])
    before = store.dump()
    cli(f"neighbourhood --node 1 --label Person --key id {flags} --output out.{extension}")
    assert "Nothing changed." in cli(f"load out.{extension}").out
    assert store.dump() == before


@pytest.mark.parametrize(
    ("rows", "flags"),
    [("1,2,5\n2,3,7\n", "--orientation natural"), ("1,2,5\n2,3,8\n", "")],
)
def test_a_file_that_only_resembles_an_export_is_loaded_by_direction(
    cli, store, files, rows, flags
):
    store_ties(store, [1, 2, 2], [2, 1, 3], [3, 2, 7])
    (files / "e.csv").write_text(f"source,target,weight\n{rows}")
    cli(f"load e.csv {flags}")
    assert [tie[:2] for tie in ties(store)] == [[1, 2], [2, 1], [2, 3], [3, 2]]
    assert ties(store)[0] == [1, 2, 5]


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["csv", "parquet", "graphml", "gexf"])
def test_loading_an_export_of_the_nodes_keeps_their_values(cli, store, files, extension):
    values = {
        "born": "date('1990-01-02')",
        "seen": "datetime('2020-01-02T03:04:05+01:00')",
        "woke": "localdatetime('2020-01-02T03:04:05.5')",
        "stay": "duration('P1DT2H')",
        "active": "id = 1",
        "tags": "['a', 'b']",
        "zip": "'12345'",
        "mixed": "[1, 'x', 2.5][id - 1]",
        "label": "'VIP'",
        "name": "'Name ' + id",
        "location": "point({latitude: 1.5, longitude: id, height: 9})",
    }
    store_ties(store, [1, 2, 1], [2, 3, 1])
    store.run(
        f"MATCH (n) WITH n, n.id AS id SET n += {{{', '.join(map(': '.join, values.items()))}}}"
    )
    before = {name: repr(store.values(name)) for name in values}
    properties = " ".join(f"--property {name}" for name in values if name != "location")
    cli(
        f"enrich --label Person --key id --location location {properties} -k 1 --dry-run "
        f"--output out.{extension}"
    )
    (files / "e.csv").write_text("source,target\n1,2\n")
    source = f"e.csv --node-file out.{extension}" if extension[0] != "g" else f"out.{extension}"
    summary = cli(f"load {source} --json").json
    assert {name: repr(store.values(name)) for name in values} == before
    assert (summary["replaced"], summary["nodes_created"]) == (0, 0)
    assert store.values("community")


def test_the_point_for_an_exports_coordinates_keeps_a_location_that_is_text(cli, store, files):
    store.run("CREATE (:Person {id: 1, location: 'Ely', lat: 52.4, lon: 0.3})")
    (files / "n.csv").write_text("node,location,latitude,longitude\n1,Ely,52.4,0.3\n")
    cli("load edges.csv.gz --node-file n.csv")
    assert store.values("location") == {1: "Ely"}


def test_the_recorder_learns_the_id_of_everything_that_is_created(cli, store, files, monkeypatch):
    seen = []
    monkeypatch.setattr(batches, "ROWS_PER_STATEMENT", 2)
    monkeypatch.setattr(UndoRecorder, "confirm", lambda _, ids: seen.extend(ids.tolist()))
    cli("load edges.csv.gz")
    nodes = store.run("MATCH (n) RETURN id(n) ORDER BY n.id")
    relationships = store.run("MATCH (a)-[r]->(b) RETURN id(r) ORDER BY a.id, b.id")
    assert seen == [row[0] for row in nodes + relationships]


def test_ids_that_stand_for_one_stored_node_are_refused(cli, store, files):
    store.run("CREATE (:Person {id: 1.0})")
    (files / "e.csv").write_text("source,target\n1,x\n1.0,x\n")
    assert "Several ids" in cli("load e.csv", expect=4).err


def test_labels_that_are_no_captions_are_stored(cli, store, files):
    store.run("CREATE (:Person {id: 1, label: 'old'})")
    graph = nx.path_graph(2)
    graph.nodes[1]["label"] = "new"
    nx.write_graphml(graph, "labelled.graphml")
    cli("load labelled.graphml")
    assert store.values("label") == {1: "new"}


@pytest.mark.parametrize("extension", ["graphml", "gexf"])
@pytest.mark.parametrize("command", ["disruptive-edges", "similar-nodes"])
def test_suggested_edges_in_an_export_are_left_out(cli, store, files, command, extension):
    store_ties(store, [1, 2, 5], [3, 2, 7], [3, 4, 1], [2, 4, 1])
    before = store.dump()
    cli(f"{command} --label Person --key id --output out.{extension}")
    assert "Suggestions are not ties" in " ".join(cli(f"load out.{extension}").err.split())
    assert store.dump() == before
    with pytest.warns(sna.SnaWarning, match="suggested edge"):
        assert sna.read_graph(f"out.{extension}").edge_count == 4


def test_a_users_column_called_suggested_is_loaded(cli, store, files):
    (files / "e.csv").write_text("source,target,suggested\n1,2,true\n2,3,false\n")
    assert cli("load e.csv --json").json["relationships_created"] == 2


def test_two_loads_at_once_take_turns(store, monkeypatch):
    nodes, edges = pd.DataFrame({"id": [1, 2]}), pd.DataFrame({"source": [0], "target": [1]})
    request = LoadRequest([NodeGroup("Person", nodes)], edges, "KNOWS", "id")
    both_planned = threading.Barrier(2)

    def wait_for_the_other(operation, change_set):
        with suppress(threading.BrokenBarrierError):
            both_planned.wait(1)

    def load(_):
        with store.connect() as db:
            return store_of(db).load(request, CommitState(), UndoOptions())["nodes_created"]

    monkeypatch.setattr(LoadOperation, "record", wait_for_the_other)
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(load, range(2))) == [0, 2]
    assert ties(store) == [[1, 2, None]]


def test_a_node_that_is_deleted_during_a_load_gets_no_relationships(cli, store, files, monkeypatch):
    store.run("UNWIND [1, 2, 3] AS id CREATE (:Person {id: id})")
    monkeypatch.setattr(LoadOperation, "record", lambda *_: store.run("MATCH (n {id: 1}) DELETE n"))
    assert cli("load edges.csv.gz --json").json["relationships_created"] == 1
    assert ties(store) == [[2, 3, 2]]


def test_a_key_that_is_too_long_for_an_index_is_refused(cli, store, files):
    longest = "é" * (MAX_KEY_BYTES // 2)
    (files / "e.csv").write_text(f"source,target\na,{longest}x\n", encoding="utf-8")
    assert "cannot index" in cli("load e.csv --label Long", expect=4).err
    assert (store.dump(), indexes_on(store, "Long")) == (([], []), [])

    (files / "e.csv").write_text(f"source,target\na,{longest}\n", encoding="utf-8")
    cli("load e.csv --label Long")
    store.run("CALL db.awaitIndexes()")  # This raises an error if an index has failed.
    with pytest.raises(Exception, match="too large to index"):
        store.run("CREATE (:Long {id: $id})", id=longest + "x")
    store.run(f"DROP INDEX {store.one(INDEX_NAME, label='Long')}")


def test_a_stored_key_that_is_too_long_leaves_no_failed_index(cli, store, files):
    store.run("CREATE (:Longer {id: $id})", id="x" * (MAX_KEY_BYTES + 1))
    summary = cli("load edges.csv.gz --label Longer --json").json
    assert "gets no index" in summary["warnings"][0]
    assert (summary["nodes_created"], indexes_on(store, "Longer")) == (3, [])
