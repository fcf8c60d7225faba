"""Vectors, and the other forms that `db.write` takes, on a real server."""

import json
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.database.write.undo.folder import RECORDS_KEPT

FLAGS = "--label P --type K --key id"
JOB = """
[graph]
labels = "{label}"
key = "{key}"

[[steps]]
algorithm = "fastrp"
{write}

[[steps]]
algorithm = "nearest_nodes"
vectors = "{vectors}"
write_type = "SIMILAR_TO"
"""


@pytest.fixture
def karate(store, db):
    store.add(nx.karate_club_graph())
    return db.project("P", "K", key="id")


@pytest.fixture
def dropping_indexes(store):
    yield
    for (name,) in store.run("SHOW VECTOR INDEXES YIELD name"):
        store.run(f"DROP INDEX `{name}`")


def stored_pairs(store, key="id"):
    query = f"MATCH (a)-[r:SIMILAR_TO]->(b) RETURN a.{key}, b.{key}, r.score, r.rank"
    return sorted(store.run(query))


@pytest.mark.parametrize("atomic", [True, False])
def test_vectors_are_stored_exactly_skipped_when_unchanged_and_undone(store, db, karate, atomic):
    before, vectors = store.dump(), sna.fastrp(karate)
    first = db.write(karate, {"v": vectors, "d": sna.degree(karate)}, atomic=atomic)
    assert (first.properties_set, store.values("v")) == (68, vectors.to_dict())
    again = db.write(karate, {"v": vectors}, atomic=atomic)
    assert (again.properties_set, again.unchanged) == (0, 34)
    with pytest.warns(sna.SnaWarning, match="such as a vector of 128 numbers"):
        other = db.write(karate, {"v": sna.fastrp(karate, random_seed=1)}, atomic=atomic)
    assert other.changes["v"]["nodes_changed"] == other.replaced == 34
    assert db.undo(other, atomic=atomic).restored == 34
    assert store.values("v") == vectors.to_dict()
    store.run("MATCH (n {id: 3}) SET n.v = [1.5]")
    undone = db.undo(first, atomic=atomic)
    assert (undone.removed, undone.edited, store.values("v")) == (67, 1, {3: [1.5]})
    store.run("MATCH (n) REMOVE n.v")
    assert store.dump() == before


def test_the_vectors_survive_a_reload_and_an_edit_changes_only_those_nearby(store, db):
    ring = nx.cycle_graph([f"n{number}" for number in range(40)])
    store.add(ring)
    graph = db.project("P", "K", key="id")
    first = sna.fastrp(graph).to_dict()
    store.run("MATCH (n) DETACH DELETE n")
    store.add(nx.Graph([(b, a) for a, b in list(ring.edges)[::-1]]))
    graph = db.project("P", "K", key="id")
    db.write(graph, {"v": sna.fastrp(graph)})
    assert store.values("v") == first
    store.run("MATCH (a {id: 'n0'}), (b {id: 'n20'}) CREATE (a)-[:K]->(b)")
    graph = db.project("P", "K", key="id")
    assert db.write(graph, {"v": sna.fastrp(graph)}).properties_set == 10


def test_a_node_that_loses_its_edges_loses_its_vector(store, db, karate):
    db.write(karate, {"v": sna.fastrp(karate)})
    before = store.values("v")
    store.run("MATCH ({id: 11})-[r]-() DELETE r")
    graph = db.project("P", "K", key="id")
    outcome = db.write(graph, {"v": sna.fastrp(graph)})
    assert (outcome.cleared, 11 in store.values("v")) == (1, False)
    db.undo(outcome)
    assert store.values("v") == before


def test_a_saved_record_restores_whatever_the_vectors_replaced(store, cli, karate, undo_folder):
    values = [[0.1, 0.2], [0.5, 2.0], [float("inf"), 1.0], [1e300], [1, 2], [], "text", 7.5]
    store.run("MATCH (n) SET n.v = $values[n.id]", values=values)
    before = store.dump()
    assert "and the result is vectors" in cli(f"fastrp {FLAGS} --write v", expect=4).err
    assert "did not look like" in cli(f"fastrp {FLAGS} --write v --overwrite").err
    (record,) = undo_folder.rglob("*.zip")
    with zipfile.ZipFile(record) as archive:
        assert json.loads(archive.read("record.json"))["parts"][0]["kind"] == "vectors"
    assert record.stat().st_size < 34 * 128  # The new vectors are only hashed.
    cli("undo")
    assert store.dump() == before


def test_folded_records_still_bring_the_first_vectors_back(store, cli, karate):
    store.run("MATCH (n) SET n.v = [n.id + 0.5, 1.0]")
    before = store.dump()
    runs = [
        cli(f"fastrp {FLAGS} --write v --dimensions 8 --random-seed {seed} --json").json
        for seed in range(RECORDS_KEPT + 2)
    ]
    assert [len(run["warnings"]) for run in runs[:3]] == [1, 0, 0]
    cli(f"undo {runs[0]['undo']}")
    assert store.dump() == before


def test_vectors_outside_a_filter_are_cleared_and_restored(store, cli, karate):
    cli(f"fastrp {FLAGS} --write v")
    before = store.dump()
    assert "also held by 14 nodes" in cli(f"fastrp {FLAGS} --write v --where n.id<20").err
    cli(f"fastrp {FLAGS} --write v --where n.id<20 --clear-outside")
    assert max(store.values("v")) < 20
    cli("undo")
    cli("undo")
    assert store.dump() == before


def test_a_graph_without_a_key_draws_a_warning(store, cli, karate):
    assert "once the data is loaded again" in cli("fastrp --label P --write v").err
    cli("undo")
    assert store.values("v") == {}


def test_too_many_vectors_for_one_transaction_are_written_in_batches(small_store):
    small_store.add(nx.cycle_graph(3000))
    with small_store.connect() as db:
        graph = db.project("P", "K", key="id")
        vectors = sna.fastrp(graph, 512)
        with pytest.raises(sna.DataError, match=r"in one transaction.*--no-atomic"):
            db.write(graph, {"v": vectors})
        outcome = db.write(graph, {"v": vectors}, atomic=False)
        assert outcome.properties_set == 3000
        assert db.write(graph, {"v": vectors}, atomic=False).unchanged == 3000
        assert db.undo(outcome, atomic=False).removed == 3000


def test_tables_arrays_and_lists_are_written(store, db, karate):
    matrix = np.random.default_rng(0).normal(size=(34, 3))
    table = pd.DataFrame({"x": matrix[:, 0], "tag": "a", "n": range(34)}).iloc[::-1]
    db.write(karate, table)
    assert store.values("x") == dict(enumerate(matrix[:, 0]))
    assert store.values("n") == dict(enumerate(range(34)))
    forms = {
        "a": matrix,
        "b": matrix.tolist(),
        "c": pd.DataFrame(matrix).iloc[::-1],
        "d": dict(enumerate(matrix)),
        "e": pd.Series(matrix.tolist()),
    }
    db.write(karate, {**forms, "flag": matrix[:, 0] > 0, "few": {0: [0, 0], 1: None}})
    assert [store.values(name) for name in forms] == [dict(enumerate(matrix.tolist()))] * 5
    assert store.values("flag") == dict(enumerate(matrix[:, 0] > 0))
    assert store.values("few") == {0: [0.0, 0.0]}
    assert db.write(karate, {"a": matrix, "b": matrix.astype(np.float32)}).unchanged == 68
    assert matrix.flags.writeable
    db.write(karate, sna.degree(karate).top(2))
    assert store.values("score") == {33: 17.0, 0: 16.0}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({0: [1.0], 1: [1.0, 2.0], 2: [1.0]}, "differ in length"),
        (np.full((34, 2), np.nan), "NaN"),
        (np.ones((34, 4097)), "takes at most 4,096"),
        (np.ones(33), "length 33, but the graph has 34 nodes"),
        (pd.DataFrame({"a": ["x"], "b": [1]}), "only numbers"),
        ({0: [1.0], 1: 2.0}, "not a list of numbers on 1 node"),
    ],
)
def test_bad_values_are_refused(store, db, karate, values, message):
    with pytest.raises(sna.SnaError, match=message):
        db.write(karate, {"v": values})
    assert store.values("v") == {}


def test_a_table_writes_neither_by_row_number_nor_what_it_only_carried(store, db, karate):
    streamed = pd.DataFrame({"nodeId": range(33, -1, -1), "x": 1.5}).query("nodeId > 20")
    with pytest.raises(sna.OptionError, match=r"set_index\('nodeId'\)"):
        db.write(karate, streamed)
    graph = db.project("P", "K", key="id", properties="club")
    store.run("MATCH (n {id: 1}) SET n.club = 'Moved'")
    assert db.write(graph, sna.degree(graph).to_frame()).properties_set == 34
    assert store.values("club")[1] == "Moved"
    vectors = sna.fastrp(graph)
    db.write(graph, {"v": vectors.to_frame()})
    assert store.values("v") == vectors.to_dict()
    with pytest.raises(sna.OptionError, match="by type"):
        db.write(graph, relationships=streamed)


def test_a_table_of_pairs_replaces_the_earlier_table(store, db, karate):
    rows = [[0, 1, 0.5], [0, 2, 0.9], [3, 4, 0.1]]
    table = pd.DataFrame(rows, columns=["source", "target", "score"])
    db.write(karate, {}, relationships={"SIMILAR_TO": table})
    first = [[0, 1, 0.5, 2], [0, 2, 0.9, 1], [3, 4, 0.1, 1]]
    assert stored_pairs(store) == first
    outcome = db.write(karate, {}, relationships={"SIMILAR_TO": table.query("score > 0.3")})
    assert (outcome.relationships_deleted, stored_pairs(store)) == (1, first[:2])
    db.undo(outcome)
    assert stored_pairs(store) == first
    for bad, message in [
        (table.drop(columns="score"), "one column each"),
        (table.assign(target=99), "target is not in the graph in 3 rows"),
        (table.assign(target=1), "more than one row from 0 to 1"),
        (table.assign(score=[1, None, 2]), "not a finite number in 1 row"),
    ]:
        with pytest.raises(sna.SnaError, match=message):
            db.write(karate, {}, relationships={"SIMILAR_TO": bad})


def test_stored_vectors_are_paired_without_any_edges(store, cli):
    store.run("UNWIND range(0, 3) AS id CREATE (:P {id: id, text: [1.0, id * id * 1.0]})")
    command = "nearest-nodes --label P --key id --vectors text --measure euclidean --top 1"
    cli(f"{command} --write-type SIMILAR_TO")
    store.run("MATCH (n {id: 3}) SET n.text = [1.0, -3.0]")
    assert "write replaces" not in cli(f"{command} --write-type SIMILAR_TO").err
    assert stored_pairs(store) == [[0, 1, 0.5, 1], [1, 0, 0.5, 1], [2, 1, 0.25, 1], [3, 0, 0.25, 1]]


def test_a_job_pairs_vectors_that_it_does_not_store_and_saves_them(store, cli, karate, tmp_path):
    store.run("MATCH (n) SET n.fastrp = [1.0, 2.0]")
    job, table = tmp_path / "job.toml", tmp_path / "features.parquet"
    steps = JOB.format(label="P", key="id", write="", vectors="fastrp")
    job.write_text(f'{steps}\n[[steps]]\nalgorithm = "degree"\n')
    cli("run", job, "--output", table)
    vectors = sna.fastrp(karate)
    assert stored_pairs(store) == sorted(
        sna.nearest_nodes(karate, vectors).to_frame().values.tolist()
    )
    features = pd.read_parquet(table)
    assert list(features) == ["node", "fastrp", "degree"]
    assert (np.stack(features["fastrp"]) == vectors.values).all()
    assert features["degree"].tolist() == [degree for _, degree in nx.karate_club_graph().degree]


@pytest.mark.parametrize("extension", ["csv", "tsv", "json", "parquet", "xlsx"])
def test_saved_vectors_give_the_same_neighbours(offline_cli, tmp_path, monkeypatch, extension):
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(nx.les_miserables_graph())[["source", "target"]].to_csv(
        "e.csv", index=False
    )
    offline_cli(f"fastrp --file e.csv --iteration-weights 1,0.5 -o v.{extension}")
    offline_cli(f"nearest-nodes --file e.csv --vectors v.{extension} -o pairs.csv")
    offline_cli(
        f"nearest-nodes --file e.csv --node-file v.{extension} --vectors vector -o same.csv"
    )
    graph = sna.read_graph("e.csv")
    expected = sna.nearest_nodes(graph, sna.fastrp(graph, iteration_weights=[1, 0.5])).to_frame()
    for name in ("pairs.csv", "same.csv"):
        assert pd.read_csv(name)["target"].tolist() == expected["target"].tolist()


def test_a_saved_job_repeats_the_command(store, cli, karate, tmp_path):
    store.run("MATCH (n) SET n.a = n.id / 34.0, n.b = [0.5, n.id % 2 * 1.0]")
    options = "--iteration-weights 1,0.5 --features a --features b --feature-ratio 0.25"
    cli(f"fastrp {FLAGS} {options} --write v --save-job", tmp_path / "job.toml")
    assert cli("run --json", tmp_path / "job.toml").json["unchanged"] == 34


def test_the_index_is_created_and_searched_under_any_name(store, cli, karate, dropping_indexes):
    cli(f"fastrp {FLAGS} --write 'my vector'")
    flags = f"{FLAGS} --embedding 'my vector'"
    assert "index-embedding --write" in cli(f"query nearest --node 0 {flags}", expect=4).err
    cli(f"query index-embedding --write {flags}")
    rows = cli(f"query nearest --node 0 --limit 5 --json {flags}").json["rows"]
    expected = sna.nearest_nodes(karate, sna.fastrp(karate), top=5, nodes=0).to_frame()
    assert [row["score"] for row in rows] == pytest.approx(expected["score"].tolist(), abs=1e-5)
    assert len(store.run(cli(f"query nearest --node 0 --print {flags}").out)) == 10


def test_an_index_with_other_dimensions_draws_a_warning(store, cli, karate, dropping_indexes):
    store.run(
        "CREATE VECTOR INDEX theirs FOR (n:P) ON (n.embedding) "
        "OPTIONS {indexConfig: {`vector.dimensions`: 64}}"
    )
    assert "'theirs' takes 64 dimensions" in cli(f"fastrp {FLAGS} --write embedding").err
    assert "DROP INDEX `theirs`" in cli(f"query nearest --node 0 {FLAGS}", expect=4).err
    assert "Warning" not in cli(f"fastrp {FLAGS} --write embedding --dimensions 64").err
    assert "--where applies after" in cli(f"query nearest --node 0 --where n.id<3 {FLAGS}").err
    both = cli("query index-embedding --write --label A --label B --json").json
    assert both["rows"] == [{"indexes_added": 2}]
    assert len(cli(f"query nearest --node 0 --json {FLAGS}").json["rows"]) == 10


def test_pagerank_warns_before_it_shrinks_the_scores_of_gds(store, cli, karate):
    scores = {str(node): 34 * score for node, score in nx.pagerank(nx.karate_club_graph()).items()}
    store.run("MATCH (n) SET n.rank = $scores[toString(n.id)]", scores=scores)
    command = f"pagerank {FLAGS} --orientation undirected --write rank --quiet"
    assert "34 times as large" in cli(f"{command} --dry-run").err
    assert cli(f"{command} --scale gds").err == ""
    assert "--scale gds" in cli(command).err
    assert cli(f"{command} --damping 0.8").err == ""


def test_min_degree_counts_the_edges_beyond_a_neighbourhood(store, db, karate):
    around = db.neighbourhood(16, labels="P", types="K", key="id")
    expected = sna.similar_nodes(karate, nodes=16, min_degree=2).to_frame()
    assert sna.similar_nodes(around, min_degree=2).to_frame().equals(expected)
    around = db.neighbourhood(5, labels="P", types="K", key="id")
    expected = sna.similar_nodes(karate, nodes=5, min_degree=4).to_frame()
    assert sna.similar_nodes(around, min_degree=4).to_frame().equals(expected)


def test_one_job_on_asoiaf_serves_a_vector_index(asoiaf, store, cli, tmp_path, dropping_indexes):
    job, before = tmp_path / "job.toml", store.dump()
    job.write_text(JOB.format(label="Character", key="name", write='write = "v"', vectors="v"))
    assert cli("run --json", job).json["relationships_created"] == 7960
    cli("query index-embedding --write --job", job)
    shares = store.run(
        "MATCH (a:Character) CALL db.index.vector.queryNodes('Character_v', 11, a.v) YIELD node "
        "WITH a, node WHERE node <> a RETURN sum(COUNT { (a)-[:SIMILAR_TO]->(node) }) / 7960.0"
    )
    assert shares[0][0] >= 0.95
    written = store.dump()
    second = cli("run --json", job).json
    assert (second["unchanged"], second["undo"], store.dump()) == (796, None, written)
    cli("undo")
    assert store.dump() == before
