import networkx as nx
import pytest

import neo4j_sna as sna
from tests.harness import closed_port


def test_no_server_is_worth_another_try():
    port = closed_port()
    with pytest.raises(sna.UnavailableError, match=f"127.0.0.1:{port}"):
        sna.connect(f"bolt://127.0.0.1:{port}", password="unused")


def test_with_no_address_nothing_is_guessed():
    with pytest.raises(sna.OptionError, match="NEO4J_URI"):
        sna.connect()


def test_a_password_in_the_address_is_refused_and_not_repeated():
    with pytest.raises(sna.OptionError, match="NEO4J_PASSWORD") as refusal:
        sna.connect(f"bolt://neo4j:hunter2@127.0.0.1:{closed_port()}")
    assert "hunter2" not in str(refusal.value)


def test_a_wrong_password_is_an_access_error(store):
    with pytest.raises(sna.AccessError, match="NEO4J_PASSWORD"):
        sna.connect(store.server.uri, password="wrong")
    store.connect().close()  # a good login resets the count of bad ones


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_credentials_file_beats_the_environment(store, tmp_path, monkeypatch, encoding):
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
