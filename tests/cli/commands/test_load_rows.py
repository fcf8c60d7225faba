"""`neo4j-sna load --keep-rows`, and the warnings about merged rows without it."""

from pathlib import Path

import pytest

from tests.proxy import COMMIT, Proxy

LOG = "source,target,weight,note\n1,2,5,a\n1,2,5,a\n1,2,-1,\n2,1,5,a\n3,3,,b\n"
ROWS = [[1, 2, -1, None], [1, 2, 5, "a"], [1, 2, 5, "a"], [2, 1, 5, "a"], [3, 3, None, "b"]]


@pytest.fixture
def load(cli, tmp_path, monkeypatch):
    """Return a function that loads some text with --keep-rows, and returns the JSON summary."""
    monkeypatch.chdir(tmp_path)

    def load_text(text, flags=""):
        Path("log.csv").write_text(text)
        return cli(f"load log.csv --keep-rows --json {flags}").json

    return load_text


def stored_rows(store):
    return store.run(
        "MATCH (a)-[r]->(b) RETURN a.id, b.id, r.weight, r.note ORDER BY a.id, b.id, r.weight"
    )


def test_each_row_is_stored_once_however_often_the_log_is_loaded(load, store):
    assert load(LOG, "--dry-run")["would_make"]["relationships_created"] == 5
    first = load(LOG)
    assert (first["row_count"], first["edge_count"], first["warnings"]) == (5, 3, [])
    assert stored_rows(store) == ROWS
    again = load(LOG)
    assert (again["relationships_created"], again["warnings"]) == (0, [])
    assert load(f"{LOG}1,2,5,a\n1,2,5,\n")["relationships_created"] == 2


def test_undo_removes_exactly_the_unchanged_rows_of_its_own_load(load, cli, store):
    load(LOG)
    before = store.dump()
    load(LOG + "1,2,5,a\n" * 3)
    assert cli("undo --json").json["relationships_removed"] == 3
    assert store.dump() == before
    store.run("MATCH ({id: 1})-[r {note: 'a'}]->() WITH r LIMIT 1 SET r.note = 'edited'")
    undone = cli("undo --json").json
    assert (undone["relationships_removed"], undone["relationships_left"]) == (4, 1)
    assert stored_rows(store) == [[1, 2, 5, "edited"]]


def test_a_rerun_completes_an_interrupted_load(load, cli, store, monkeypatch):
    monkeypatch.setattr("neo4j_sna.database.write.batches.ROWS_PER_STATEMENT", 2)
    Path("log.csv").write_text("source,target\n" + "1,2\n" * 5)
    actions = [Proxy.LOSE_ANSWER, None]

    def fail_at_the_second_commit(data):
        return actions.pop() if COMMIT in data and actions else None

    with Proxy(store.server.uri, fail_at_the_second_commit) as proxy:
        cli(f"load log.csv --keep-rows --uri {proxy.uri}", expect=75)
    assert len(stored_rows(store)) == 2
    cli("load log.csv --keep-rows")
    assert len(stored_rows(store)) == 5


def test_a_longer_export_matches_although_it_changes_the_type_of_a_column(load):
    short = "source,target,code,size\n1,2,5,1\n1,2,NA,2\n1,2,1.50,3\n"
    load(short)
    longer = load(f"{short}1,2,A7,0.5\n")
    assert (longer["relationships_created"], longer["warnings"]) == (1, [])


def test_texts_that_spell_the_same_number_are_different_rows(load):
    load("source,target,version\n1,2,1.1\n1,2,beta\n")
    assert load("source,target,version\n1,2,1.10\n1,2,beta\n")["relationships_created"] == 1


def test_an_undirected_row_matches_either_direction_but_only_one_relationship(load, store):
    load("source,target,note\n1,2,a\n")
    reverse = "source,target,note\n2,1,a\n"
    assert load(reverse, "--dry-run")["reversed_pairs"] == 1
    assert load(reverse, "--orientation undirected")["relationships_created"] == 0
    load(f"{reverse}1,2,a\n", "--orientation undirected")
    assert stored_rows(store) == [[1, 2, None, "a"], [2, 1, None, "a"]]


def test_split_cells_and_a_second_kind_of_node(load, store):
    for _ in range(2):
        load("source,target\n1,1;2\n1,1\n", "--split ';' --target-label Film")
    assert store.run("MATCH (:Person)-->(f:Film) RETURN f.id ORDER BY f.id") == [[1], [1], [2]]


def test_rows_beside_their_own_sum_are_reported_even_when_quiet(load, cli):
    Path("log.csv").write_text("source,target,weight,note\n1,2,1,a\n1,2,2,a\n")
    cli("load log.csv")
    message = cli("load log.csv --keep-rows --dry-run --quiet").err
    assert "1 KNOWS relationship that no row matches" in message
    assert "such as 1 -> 2, where the closest row differs in 'weight'." in message


def test_a_relationship_that_the_file_lacks_is_reported_and_kept(load, store):
    load(LOG)
    summary = load("source,target,weight,note\n1,2,5,a\n")
    assert (summary["unmatched_relationships"], stored_rows(store)) == (2, ROWS)
    assert "leaves them as they are" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("text", "phrase", "is_urgent"),
    [
        ("source,target,a,b,c\n1,2,x,1,\n1,2,y,1,\n1,2,z,1,\n", "loses 2 values of 'a', b", True),
        ("source,target,a,b\n1,2,x,\n1,2,,7\n", "loses 1 value of 'b', because", True),
        ("source,target\n1,2\n1,2\n", "loses the number of events", False),
        ("1 2 1082040961\n1 2 1082155839\n", "is summed as a weight", True),
        ("1 2 1082040961\n2 3 1082155839\n", "is stored as a weight", False),
    ],
)
def test_merging_says_what_it_loses(load, cli, text, phrase, is_urgent):
    Path("log.csv").write_text(text)
    message = cli("load log.csv --dry-run").err
    assert phrase in message
    assert "--keep-rows" in message or "--time 3" in message
    assert (phrase in cli("load log.csv --dry-run --quiet").err) == is_urgent


def test_summing_weights_loses_nothing(load, cli):
    Path("log.csv").write_text("source,target,weight,note\n1,2,1,a\n1,2,2,a\n1,2,2,\n")
    assert cli("load log.csv --dry-run").err == ""
