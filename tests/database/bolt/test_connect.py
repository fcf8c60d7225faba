"""Opening a connection, borrowing a driver, and what may pass to another process."""

import copy
import multiprocessing
import pickle

import neo4j
import networkx as nx
import pytest

import neo4j_sna as sna
from tests.harness import closed_port


def test_an_unreachable_server_is_an_unavailable_error():
    port = closed_port()
    with pytest.raises(sna.UnavailableError, match=f"127.0.0.1:{port}"):
        sna.connect(f"bolt://127.0.0.1:{port}", password="unused")


def test_with_no_address_nothing_is_guessed():
    with pytest.raises(sna.OptionError, match="NEO4J_URI"):
        sna.connect()


def test_a_password_in_the_address_is_refused_and_not_repeated():
    with pytest.raises(sna.OptionError, match="NEO4J_PASSWORD") as raised:
        sna.connect(f"bolt://neo4j:hunter2@127.0.0.1:{closed_port()}")
    assert "hunter2" not in str(raised.value)


def test_a_wrong_password_is_an_access_error(store):
    with pytest.raises(sna.AccessError, match="NEO4J_PASSWORD"):
        sna.connect(store.server.uri, password="wrong")
    store.connect().close()  # A successful login resets the count of failed ones.


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_credentials_file_overrides_the_environment(store, tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{closed_port()}")
    lines = ["# Wait before connecting", *map("=".join, store.environment.items()), "AURA_NAME=x"]
    (tmp_path / "aura.txt").write_bytes("\r\n".join(lines).encode(encoding))
    store.add(nx.path_graph(2))
    with sna.connect(env_file=tmp_path / "aura.txt") as db:
        assert db.project().edge_count == 1


def test_an_empty_credentials_file_does_not_fall_back_on_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{closed_port()}")
    (tmp_path / "empty.txt").write_text("# nothing\n")
    with pytest.raises(sna.OptionError, match="sets none"):
        sna.connect(env_file=tmp_path / "empty.txt")


def test_a_borrowed_driver_stays_open(store):
    store.add(nx.path_graph(2))
    with sna.connect(driver=store.driver) as db:
        assert db.project().edge_count == 1
    assert store.one("RETURN 1") == 1
    with pytest.raises(sna.OptionError, match="closed"):
        db.project()


def test_an_async_driver_and_a_non_driver_are_refused():
    with pytest.raises(sna.OptionError, match="to_thread"):
        sna.connect(driver=neo4j.AsyncGraphDatabase.driver(f"bolt://127.0.0.1:{closed_port()}"))
    with pytest.raises(sna.OptionError, match="not a str"):
        sna.connect(driver="bolt://127.0.0.1")


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_cannot_use_the_connection_and_does_not_break_it(store, db):
    def use_inherited_connection():
        with db, pytest.raises(sna.OptionError, match=r"connect\(\) in each process"):
            db.project()

    store.add(nx.path_graph(3))
    graph = db.project()
    fork = multiprocessing.get_context("fork").Process(target=use_inherited_connection)
    fork.start()
    fork.join(30)
    assert fork.exitcode == 0
    assert db.write(graph, {"score": sna.ego_betweenness(graph)}).properties_set == 3


@pytest.mark.slow
def test_a_keyless_graph_is_pickled_for_computing_but_a_connection_is_not(store, db):
    store.add(nx.path_graph(3))
    graph = db.project()
    unpickled = pickle.loads(pickle.dumps(graph))
    results = {"score": sna.ego_betweenness(unpickled)}
    with pytest.raises(sna.UnavailableError, match="has left its process"):
        db.write(unpickled, results)
    assert db.write(copy.deepcopy(graph), results).properties_set == 3
    with pytest.raises(sna.OptionError, match="another process"):
        pickle.dumps(db)


def test_the_driver_does_not_print_whole_columns_for_its_log(store, caplog):
    store.run("UNWIND range(1000001, 1000500) AS i CREATE (:P {id: i})")
    store.run("MATCH (a:P {id: 1000001}), (b:P {id: 1000002}) CREATE (a)-[:K]->(b)")
    with store.connect() as db, caplog.at_level("DEBUG", logger="neo4j.io"):
        graph = db.project(labels="P", key="id")
        db.write(graph, {"degree": sna.degree(graph)}, atomic=False)
    sent = [line for line in caplog.messages if "C: RUN" in line]
    assert any("<500 values>" in line for line in sent)
    assert not any("1000250" in line for line in sent)
    assert store.one("MATCH (n:P) RETURN count(n.degree)") == 500
