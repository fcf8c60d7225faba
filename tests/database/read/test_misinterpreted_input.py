"""Input that could be silently misinterpreted is honoured, refused or warned about."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from tests.harness import closed_port

LARGE_KEYS = [3.0, 2**60 + 1, 2**60 + 2]
WEIGHTED_QUERY = "MATCH (source)-[r]{}(target) RETURN source, target, r.w AS weight"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("labels", "types", "options", "advice"),
    [
        ("P", {"K": {"orientation": "NATURAL"}}, {}, r"types=\['K'\], orientation='natural'"),
        ("P", {"K": {"aggregation": "COUNT"}}, {}, "aggregation='count'"),
        ("P", {"K": {"properties": {"w": {"aggregation": "MAX"}}}}, {"weight": "w"}, "'max'"),
        ("P", {"FRIEND": {"type": "K"}}, {}, r"types=\['K'\]"),
        ({"Someone": "P"}, "K", {}, r"labels=\['P'\]"),
    ],
)
def test_gds_settings_that_would_change_the_graph_are_refused(db, labels, types, options, advice):
    with pytest.raises(sna.OptionError, match=advice):
        db.project(labels, types, **options)


def test_other_gds_settings_give_a_warning(store, db):
    store.add(nx.path_graph(3))
    with pytest.warns(sna.SnaWarning, match="not used: orientation, properties"):
        graph = db.project("P", {"K": {"orientation": "UNDIRECTED", "properties": "w"}})
    assert graph.edge_count == db.project({"P": {}}, {"K": {"type": "K"}}).edge_count == 2


@pytest.fixture
def parallel_relationships(store):
    store.run("CREATE (a:P {id: 1})-[:K {w: 10}]->(b:P {id: 2}), (a)-[:K {w: 20}]->(b)")


def test_options_may_be_in_capitals(cli, db, parallel_relationships, tmp_path):
    options = {"orientation": "NATURAL", "aggregation": "SUM", "weight": "w"}
    table = "\n".join(f"{name} = {json.dumps(value)}" for name, value in options.items())
    (tmp_path / "job.toml").write_text(f'[[steps]]\nalgorithm = "degree"\n[graph]\n{table}')
    summaries = [
        db.project(**options).summary,
        cli("degree --orientation NATURAL --aggregation SUM --weight w --json").json["graph"],
        sna.run_job("job.toml", db).summary["steps"][0]["graph"],
    ]
    assert {(s["orientation"], s["aggregation"]) for s in summaries} == {("natural", "sum")}


@pytest.mark.parametrize("arrow", ["->", "-"])
def test_a_cypher_pair_with_several_weights_gives_a_warning(db, parallel_relationships, arrow):
    with pytest.warns(sna.SnaWarning, match="1 of 1 pair.*between 1 and 2.*sum.*pattern"):
        graph = db.project(key="id", cypher=WEIGHTED_QUERY.format(arrow))
    assert graph.to_frame()["weight"].tolist() == [20]
    db.project(key="id", cypher=WEIGHTED_QUERY.format(arrow), aggregation="max")


def test_a_cypher_pair_returned_in_both_directions_gives_no_warning(store, db):
    store.run("CREATE (:P)-[:K {w: 10}]->(:P)")
    assert db.project(cypher=WEIGHTED_QUERY.format("-")).to_frame()["weight"].tolist() == [10]


def test_large_integer_keys_stay_exact_beside_a_float(cli, store, db):
    store.add(nx.path_graph(LARGE_KEYS))
    graph = db.project(key="id")
    assert list(map(repr, sna.degree(graph).to_frame()["node"])) == list(map(repr, LARGE_KEYS))
    assert cli("louvain --key id --json").json["rows"][0]["first_members"] == LARGE_KEYS
    for ending in ("csv", "json", "parquet", "graphml"):
        shown = cli(f"degree --key id --write brokerage --output out.{ending}").out
    texts = [shown, cli("query top-brokers --label P --type K").out]
    texts += [pd.read_parquet("out.parquet").to_string()]
    texts += [Path(f"out.{ending}").read_text() for ending in ("csv", "json", "graphml")]
    assert all(str(key) in text for text in texts for key in LARGE_KEYS[1:])


def test_a_float_key_is_found_from_the_command_line(cli, store):
    store.add(nx.path_graph([1.5, 2.5, 3.0]))
    assert cli("ego-betweenness --key id --node 2.5 --json").json["rows"] == [
        {"node": 2.5, "score": 1}
    ]
    assert cli("boosting-edges --key id --node 3.0 --json").json["rows"][0]["target"] == 1.5
    assert cli("ego-betweenness --key id --changed 1.5 --json").json["affected"] == 2
    assert "['2.5', 2.5]" in cli("query profile --node 2.5 --print").out


def test_float_ids_that_have_lost_digits_are_refused():
    edges = pd.DataFrame({"source": LARGE_KEYS[1:], "target": [3.0, float(LARGE_KEYS[1])]})
    with pytest.raises(sna.DataError, match=r"'target' .* too large to be exact ids in 1 row"):
        sna.Graph.from_pandas(edges)
    assert sna.Graph.from_pandas(edges.assign(target=3.0)).keys.tolist() == LARGE_KEYS


@pytest.mark.parametrize(
    "line",
    [
        "NEO4J_URL=bolt://127.0.0.1:1",
        "export neo4j_uri=bolt://127.0.0.1:1",
        "NEO4J_UIR=bolt://127.0.0.1:1",
        "NEO4J_URI: bolt://127.0.0.1:1",
        'NEO4J_URI="bolt://127.0.0.1:1',
        "NEO4J_URI=",
        "NEO4J_DB=sales",
    ],
)
def test_a_typo_in_a_credentials_file_is_refused_with_its_line_number(tmp_path, monkeypatch, line):
    monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{closed_port()}")
    (tmp_path / "aura.txt").write_text(f'# mine\n{line}\nNEO4J_PASSWORD="hunter2"\n')
    with pytest.raises(sna.OptionError, match="Line 2 of") as raised:
        sna.connect(env_file="aura.txt")
    assert "hunter2" not in str(raised.value)


def test_a_credentials_file_may_leave_the_address_to_the_environment(store, tmp_path, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", store.server.uri)
    lines = f"NEO4J_PASSWORD={store.server.password}\nNEO4J_AUTH=none\nNEO4J_URL={store.server.uri}"
    (tmp_path / "shared.env").write_text(lines)
    sna.connect(env_file="shared.env").close()


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("degree --overwrite", "overwrite"),
        ("degree --no-atomic", "--no-atomic"),
        ("degree --write x --clear-outside", "clear_outside"),
        ("degree --write x --no-undo --undo-dir here", "--undo-dir"),
        ("degree --raw-csv", "raw_csv"),
        ("degree --param since=1", "'since'"),
        ("neighbourhood --key id --node 1 --param since=1", "'since'"),
        ("degree --weight w --aggregation count", "'w'"),
        ("ego-betweenness --stream --max-memory 1GB", "max_memory"),
        ("louvain --random-seed 4", "random_seed"),
        ("betweenness --random-seed 4", "random_seed"),
        ("degree --file e.gml --database sales", "--database"),
        ("degree --file e.gml --delimiter tab", "--delimiter"),
        ("query --limit 3", "--limit"),
        ("query profile --limit 3 --print", "--limit"),
        ("query seeds --print --output out.csv", "--output"),
    ],
)
def test_an_unused_option_gives_a_warning(cli, parallel_relationships, command, option):
    nx.write_gml(nx.path_graph(2), "e.gml")
    (warning,) = cli(f"{command} --json").json["warnings"]
    assert option in warning.partition(" has no effect ")[0]
