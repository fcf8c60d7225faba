"""These share one cluster, and the last of them kills one of its workers."""

import os
import pickle
import shutil
import signal
import sys
from contextlib import contextmanager
from functools import partial

import networkx as nx
import pytest
from distributed import Client, LocalCluster

import neo4j_sna as sna
from neo4j_sna import server as local_server
from neo4j_sna.algorithms.centrality.paths import brandes, distances, levels
from neo4j_sna.database.locality import streaming, workers
from neo4j_sna.runtime.notices import progress_display
from tests.harness import Store, closed_port
from tests.local_cluster import two_workers

SOURCE = nx.powerlaw_cluster_graph(400, 3, 0.3, seed=1)
GRAPH = sna.Graph.from_networkx(SOURCE)
SHARED_OUT = [
    sna.betweenness,
    sna.harmonic,
    partial(sna.influence_spread, seeds=[0, 1], simulations=5000),
    partial(sna.influence_seeds, k=5, method="opim"),
]


@pytest.fixture(scope="module")
def client(server):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(sna.__path__[0] + "/..")  # so that the workers import this very code
        with two_workers(server) as connected:
            yield connected


@pytest.fixture(autouse=True)
def many_chunks(monkeypatch):
    monkeypatch.setattr(streaming, "BATCH_DEGREE", 60)
    monkeypatch.setattr(brandes, "_STEPS_PER_CHUNK", 20_000)
    monkeypatch.setattr(distances, "_STEPS_PER_CHUNK", 20_000)
    monkeypatch.setattr(levels, "AT_ONCE", 4)


def executed(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize("function", SHARED_OUT)
def test_a_cluster_gives_one_machines_result(client, function):
    before = executed(client)
    assert function(GRAPH, client=client).to_frame().equals(function(GRAPH).to_frame())
    assert executed(client) > before + 5


@pytest.mark.parametrize("function", [sna.betweenness, sna.closeness])
def test_lengths_go_to_the_cluster_too(client, function):
    edges = GRAPH.to_frame().assign(length=lambda rows: 1 + rows["target"] % 7 / 10)
    run = partial(function, sna.Graph.from_pandas(edges, weight="length"), distance="weight")
    assert run(client=client).to_dict() == run().to_dict()


def test_workers_read_the_batches_and_the_client_writes(cli, store, client):
    store.add(SOURCE)
    cli("expanded-ego-betweenness --key id --write score --scheduler", client.scheduler.address)
    expected = sna.expanded_ego_betweenness(GRAPH).to_series().to_dict()
    assert store.values("score") == pytest.approx(expected, rel=1e-9)


def test_no_task_carries_a_credential_or_an_address(store, db, client, monkeypatch):
    store.add(SOURCE)
    sent, submit = [], client.submit

    def noting(function, *arguments, **options):
        sent.extend(
            pickle.dumps(argument) for argument in arguments if hasattr(argument, "content")
        )
        return submit(function, *arguments, **options)

    monkeypatch.setattr(client, "submit", noting)
    db.stream(sna.ego_betweenness, key="id", client=client)
    assert sent
    assert not any(
        secret.encode() in b"".join(sent) for secret in (store.server.password, "bolt://")
    )


def test_a_worker_that_reaches_another_database_is_named(tight_store, client):
    tight_store.add(nx.path_graph(3))
    with (
        tight_store.connect() as other,
        pytest.raises(sna.OptionError, match=r"On worker tcp.* not the client's"),
    ):
        other.stream(sna.ego_betweenness, client=client)


def test_workers_start_from_the_clients_bookmark(store, db, client):
    def bookmarks():
        return set(workers._connection_to(place).bookmarks.get_bookmarks())

    store.add(SOURCE)
    db.affected_by(0, key="id")
    with workers.pointed_at(db._connection) as place:
        place = place._replace(bookmarks=(*place.bookmarks, "the client's"))
        assert all(own >= set(place.bookmarks) for own in client.run(bookmarks).values())
    assert len(place.bookmarks) > 1


def test_a_worker_on_a_stale_copy_is_named(store, client, tmp_path):
    if store.server.pid is None:
        pytest.skip("a container's store cannot be copied")
    store.add(nx.path_graph(3))
    shutil.copytree(store.server.directory, tmp_path / "newer")
    try:
        with Store(local_server.start(tmp_path / "newer")) as newer, newer.connect() as db:
            newer.add(SOURCE)
            with pytest.raises(sna.OptionError, match=r"On worker tcp.* a copy of the client's"):
                db.stream(sna.ego_betweenness, key="id", client=client)
    finally:
        local_server.stop(tmp_path / "newer")


def test_an_adaptive_cluster_is_given_work_to_start_a_worker_for():
    private = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    private |= {"host": "127.0.0.1", "protocol": "tcp://", "processes": False}
    with (
        LocalCluster(n_workers=0, **private) as cluster,
        Client(cluster, set_as_default=False) as own,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="50ms")
        assert sna.betweenness(GRAPH, client=own).to_dict() == sna.betweenness(GRAPH).to_dict()


@pytest.mark.parametrize("fault", ["has version 9.9", "lacks it"])
def test_a_worker_with_another_version_or_none_is_named(client, tmp_path, fault):
    (tmp_path / "neo4j_sna-9.9.dist-info").mkdir()
    (tmp_path / "neo4j_sna-9.9.dist-info" / "METADATA").write_text(
        "Name: neo4j-sna\nVersion: 9.9\n"
    )
    worker = min(client.nthreads())
    set_path = "import sys; sys.path[:] = {!r}".format
    client.run(exec, set_path([str(tmp_path)] if "9.9" in fault else []), workers=[worker])
    try:
        with pytest.raises(sna.SetupError, match=f"Worker {worker} {fault}"):
            sna.betweenness(GRAPH, client=client)
    finally:
        client.run(exec, set_path(sys.path), workers=[worker])


def test_an_unreachable_scheduler_exits_75(cli, monkeypatch):
    monkeypatch.setattr("neo4j_sna.runtime.cluster._CONNECT_SECONDS", 0.5)
    assert (
        "Dask scheduler"
        in cli(f"betweenness --scheduler tcp://127.0.0.1:{closed_port()}", expect=75).err
    )


def test_results_survive_a_worker_killed_midway(store, db, client):
    store.add(SOURCE)
    victim, steps = min(client.run(os.getpid).values()), []

    @contextmanager
    def kill_at_the_third_batch(description, total):
        def advance(count):
            steps.append(description)
            if steps.count("Scoring in batches") == 3 and description == "Scoring in batches":
                os.kill(victim, signal.SIGKILL)

        yield advance

    token = progress_display.set(kill_at_the_third_batch)
    try:
        _, scores = db.stream(sna.expanded_ego_betweenness, key="id", client=client)
    finally:
        progress_display.reset(token)
    assert (len(client.nthreads()), steps.count("Scoring in batches") > 30) == (1, True)
    assert scores.values == pytest.approx(sna.expanded_ego_betweenness(GRAPH).values, rel=1e-9)
    assert (
        sna.betweenness(GRAPH, client=client).to_frame().equals(sna.betweenness(GRAPH).to_frame())
    )
