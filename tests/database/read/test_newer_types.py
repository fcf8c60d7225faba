"""UUIDs, and types that are newer than the driver.

Community Edition cannot store either, so a proxy makes some stored values look like them.
"""

import json
import struct
from pathlib import Path
from uuid import UUID

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.database.bolt.undecoded import UndecodedValue
from neo4j_sna.database.bolt.values import from_json, to_json
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.changes.properties import RemoveProperty, SetProperties
from neo4j_sna.database.write.checks.restorable import refuse_unrestorable_values
from tests.database.bolt.wire import pack_string, replacing_hook
from tests.proxy import Proxy

KEYS = [UUID(f"550e8400-e29b-41d4-a716-44665544000{number}") for number in range(6)]
PLACEHOLDER = {"originalType": "UUID", "reason": "UNKNOWN_TYPE"}
DISGUISED = 0x7123456789ABCDEF  # The proxy turns this integer into the placeholder.


def chain(hooks):
    def hook(data):
        for one in hooks:
            data = one(data)
        return data

    return hook


def pack_uuid(key):
    return b"\xe0" + key.bytes


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def uuid_keys(store, cli, monkeypatch):
    """Store a path of nodes, and yield the address of a proxy behind which their keys are UUIDs."""
    if tuple(store.driver.get_server_info().protocol_version) < (6, 1):
        pytest.skip("The type UUID needs Bolt 6.1.")
    store.add(nx.path_graph(map(str, KEYS)))
    # Text must not match a UUID, so the server gets other text in its place.
    to_server = [replacing_hook(str(key), "other text") for key in KEYS]
    to_server += [replacing_hook(pack_uuid(key), str(key)) for key in KEYS]
    to_client = [replacing_hook(str(key), pack_uuid(key)) for key in KEYS]
    with Proxy(store.server.uri, chain(to_server), chain(to_client)) as proxy:
        monkeypatch.setenv("NEO4J_URI", proxy.uri)
        yield proxy.uri


@pytest.fixture
def unknown_values(store, cli, monkeypatch):
    """Yield the address of a proxy behind which `x` is of a type that the driver does not know."""
    store.add(nx.path_graph(3))
    store.run("MATCH (n) SET n.x = [$x, [$x], 1][n.id], n.uuid = $x", x=DISGUISED)
    packed = b"\xa2" + b"".join(pack_string(text) for pair in PLACEHOLDER.items() for text in pair)
    hook = replacing_hook(struct.pack(">Bq", 0xCB, DISGUISED), packed)
    with Proxy(store.server.uri, on_answer=hook) as proxy:
        monkeypatch.setenv("NEO4J_URI", proxy.uri)
        yield proxy.uri


def test_a_uuid_is_a_key_in_python(store, uuid_keys):
    with store.connect(uuid_keys) as db:
        graph = db.project("P", key="id")
        assert graph.keys.tolist() == KEYS
        for centre in (KEYS[0], str(KEYS[0])):
            assert db.neighbourhood(centre, hops=1, key="id").keys.tolist() == KEYS[:2]
        outcome = db.write(graph, {"rank": {str(KEYS[0]): 1, KEYS[1]: 2}})
        assert store.values("rank") == {str(KEYS[0]): 1, str(KEYS[1]): 2}
        assert db.undo(outcome).removed == 2


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ("", 6),
        ("--no-atomic", 6),
        ("--stream", 6),
        (f"--node {KEYS[1]}", 1),
        (f"--changed {KEYS[0]}", 3),
    ],
)
def test_a_uuid_is_a_key_for_a_write_and_its_undo(cli, store, uuid_keys, flags, count):
    before = store.dump()
    cli(f"ego-betweenness --label P --key id --write score {flags}")
    assert len(store.values("score")) == count
    assert store.values("score")[str(KEYS[1])] == 1
    cli("undo")
    assert store.dump() == before


@pytest.mark.slow
def test_a_uuid_is_exported_as_text(cli, store, uuid_keys):
    texts = set(map(str, KEYS))
    for name in ("out.csv", "out.json", "out.parquet", "out.gexf"):
        cli(f"degree --key id --property id --output {name}")
    for frame in (pd.read_csv("out.csv"), pd.read_json("out.json"), pd.read_parquet("out.parquet")):
        assert set(frame["node"]) == set(frame["id"]) == texts
    assert set(nx.read_gexf("out.gexf")) == texts
    cli("enrich --label P --key id")
    cli("louvain --label P --key id --write community --community-label Group")
    cli("similar-nodes --label P --type K --key id --write-type LIKE")
    cli("report --label P --type K --key id --output report.html")
    shown = Path("report.html").read_text()
    for words in ("degree", "louvain", "bridges", "query top-brokers"):
        shown += cli(f"{words} --label P --type K --key id").out
        assert str(KEYS[2]) in cli(f"{words} --label P --type K --key id --json").out, words
    assert str(KEYS[2]) in shown
    assert "UUID(" not in shown


def test_a_load_finds_the_nodes_whose_keys_are_uuids(cli, store, uuid_keys):
    Path("ties.csv").write_text(f"source,target\n{KEYS[0]},{KEYS[5]}\n")
    cli("load ties.csv --label P --type K --key id")
    assert [len(part) for part in store.dump()] == [6, 6]


def test_text_that_looks_like_a_uuid_is_still_a_key(store, db):
    store.add(nx.path_graph(map(str, KEYS)))
    for centre in (KEYS[0], str(KEYS[0])):
        assert db.neighbourhood(centre, hops=1, key="id").keys.tolist() == list(map(str, KEYS[:2]))


def test_a_uuid_that_the_server_makes_arrives_whole_or_with_a_warning(store, db, recwarn):
    if store.driver.get_server_info().agent.startswith("Neo4j/5."):
        pytest.skip("The server does not know the type UUID.")
    value = db.query("CYPHER 25 RETURN uuid($text)", {"text": str(KEYS[0])}).iloc[0, 0]
    if tuple(store.driver.get_server_info().protocol_version) >= (6, 1):
        assert value == KEYS[0]
    else:
        assert value == "<UUID>"
        assert "toString()" in str(recwarn.pop(sna.SnaWarning).message)


def test_a_property_of_an_unknown_type_is_read_as_text(cli, store, unknown_values):
    expected = [str(DISGUISED), [str(DISGUISED)], 1]
    with store.connect(unknown_values) as db:
        graph = db.project(key="id", properties="x")
        assert graph.nodes["x"].tolist() == db.read_property(graph, "x").tolist() == expected
        with pytest.warns(sna.SnaWarning, match="column 'n' has values of a type.*toString"):
            assert db.query("MATCH (n {id: 0}) RETURN n")["n"][0]["x"] == "<UUID>"
    for flags in ("", "--node Ada"):
        store.run("MATCH (n {id: 0}) SET n.name = 'Ada'")
        refused = cli(f"ego-betweenness --key uuid --json {flags}", expect=4)
        assert "pip install -U neo4j" in refused.json["error"]["message"]


@pytest.mark.parametrize("unknown", [PLACEHOLDER, [PLACEHOLDER], UndecodedValue("text"), object()])
def test_only_a_change_to_a_value_of_an_unknown_type_is_refused(unknown):
    ids, old = np.arange(4), object_array([unknown, unknown, KEYS[0], None])

    def update(*differs):
        columns = ({"x": column} for column in (old, np.zeros(4), np.array(differs, bool)))
        return ChangeSet((SetProperties(ids, *columns),))

    refuse_unrestorable_values(update(0, 0, 1, 1))
    with pytest.raises(sna.DataError, match=r"(?s)1 value of 'x'.*such as.*pip install.*--no-undo"):
        refuse_unrestorable_values(update(0, 1, 1, 1))
    with pytest.raises(sna.DataError, match="2 values of 'x'"):
        refuse_unrestorable_values(ChangeSet((RemoveProperty("x", ids, old),)))


def test_a_uuid_survives_json_and_an_unknown_type_is_not_taken_for_a_vector():
    assert json.loads(json.dumps(to_json([KEYS])), object_hook=from_json) == [KEYS]
    with pytest.raises(sna.DataError, match="<UUID>"):
        to_json(PLACEHOLDER)
