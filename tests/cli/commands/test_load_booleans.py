"""`neo4j-sna load --boolean`."""

from pathlib import Path

import pytest

LOAD = "load edges.csv --node-file nodes.csv"
BOOLEANS = "--boolean opted_in --boolean paid --boolean seen"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("nodes.csv").write_text("id,opted_in\n1,True\n2,TRUE\n3,false\n4,\n")
    Path("edges.csv").write_text("source,target,paid,seen\n1,2,yes,1\n2,3,No,0\n3,4,,\n")


@pytest.mark.parametrize("flags", ["", "--keep-rows"])
def test_loading_again_converts_the_text_and_can_be_undone(cli, store, flags):
    (warning,) = cli(f"{LOAD} {flags} --json").json["warnings"]
    assert "stores as text" in warning
    assert warning.endswith("--boolean opted_in.")
    as_text = repr(store.dump())

    summary = cli(f"{LOAD} {flags} {BOOLEANS} --json").json
    assert (summary["converted"], summary["replaced"], summary["warnings"]) == (7, 0, [])
    edges = store.run("MATCH (a)-[r]->() RETURN r.paid, r.seen ORDER BY a.id")
    assert repr(edges) == "[[True, True], [False, False], [None, None]]"  # repr tells 1 from True
    assert cli("degree --key id --where 'n.opted_in = true' --json").json["node_count"] == 2
    assert cli(f"{LOAD} {flags} {BOOLEANS} --json").json["properties_set"] == 0
    cli("undo")
    assert repr(store.dump()) == as_text


def test_a_marker_such_as_na_is_a_missing_boolean(cli, store):
    Path("nodes.csv").write_text("id,opted_in\n1,TRUE\n2,NA\n")
    cli(f"{LOAD} {BOOLEANS}")
    assert store.values("opted_in") == {1: True}


def test_a_boolean_that_changes_its_meaning_is_a_replacement(cli, store):
    store.run("CREATE (:Person {id: 1, opted_in: 'no'}), (:Person {id: 3, opted_in: true})")
    summary = cli(f"{LOAD} {BOOLEANS} --json").json
    assert (summary["converted"], summary["replaced"]) == (0, 2)
    assert store.values("opted_in") == {1: True, 2: True, 3: False}


@pytest.mark.parametrize(
    ("column", "code", "phrase"),
    [
        ("paid", 4, "such as 'maybe' on line 3"),
        ("optedn", 4, "Did you mean 'opted_in'?"),
        ("source", 2, "cannot be boolean"),
    ],
)
def test_a_column_that_is_not_boolean_is_refused(offline_cli, column, code, phrase):
    Path("edges.csv").write_text("source,target,paid\n1,2,yes\n2,3,maybe\n")
    assert phrase in offline_cli(f"{LOAD} --boolean {column}", expect=code).err
