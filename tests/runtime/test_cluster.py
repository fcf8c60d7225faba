"""Algorithms and streaming on a real Dask cluster.

The tests share one cluster. The last test kills one of its workers, so it must stay last.
"""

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
from neo4j_sna.algorithms.centrality.paths import brandes, distances, multi_source_bfs
from neo4j_sna.database.locality import streaming, workers
from neo4j_sna.runtime.notices import progress_display
from tests.harness import DatabaseFixture, closed_port
from tests.local_cluster import two_workers

SOURCE = nx.powerlaw_cluster_graph(400, 3, 0.3, seed=1)
GRAPH = sna.Graph.from_networkx(SOURCE)
DISTRIBUTED_ALGORITHMS = [
    sna.betweenness,
    sna.harmonic,
    partial(sna.influence_spread, seeds=[0, 1], simulations=5000),
    partial(sna.influence_seeds, k=5, method="opim"),
    partial(sna.campaign, k=5, targets=range(100, 200), cost=dict(SOURCE.degree), budget=40),
    partial(sna.reach_probability, seeds=[0, 1], simulations=5000),
]


@pytest.fixture(scope="module")
def client(server):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(sna.__path__[0] + "/..")  # The workers must import this checkout.
        with two_workers(server) as connected:
            yield connected


@pytest.fixture(autouse=True)
def many_chunks(monkeypatch):
    """Shrink the chunks, so that a small graph is split into many tasks."""
    monkeypatch.setattr(streaming, "BATCH_DEGREE", 60)
    monkeypatch.setattr(brandes, "_STEPS_PER_CHUNK", 20_000)
    monkeypatch.setattr(distances, "_STEPS_PER_CHUNK", 20_000)
    monkeypatch.setattr(multi_source_bfs, "MAX_BATCH_SIZE", 4)


def executed_task_count(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_timeline_runs_its_measures_on_the_cluster(client):
    log = nx.to_pandas_edgelist(SOURCE).eval("at = source % 3")
    run = partial(sna.timeline, sna.Graph.from_pandas(log, time="at"), 1, {"b": sna.betweenness})
    before = executed_task_count(client)
    assert run(client=client).to_frame().equals(run().to_frame())
    assert executed_task_count(client) > before + 3


@pytest.mark.parametrize("function", DISTRIBUTED_ALGORITHMS)
def test_a_cluster_gives_the_same_result_as_one_machine(client, function):
    before = executed_task_count(client)
    assert function(GRAPH, client=client).to_frame().equals(function(GRAPH).to_frame())
    assert executed_task_count(client) > before + 5


@pytest.mark.parametrize("function", [sna.betweenness, sna.closeness])
def test_weighted_distances_give_the_same_result_on_a_cluster(client, function):
    edges = GRAPH.to_frame().assign(length=lambda rows: 1 + rows["target"] % 7 / 10)
    run = partial(function, sna.Graph.from_pandas(edges, weight="length"), distance="weight")
    assert run(client=client).to_dict() == run().to_dict()


@pytest.mark.slow
def test_workers_read_the_batches_and_the_client_writes(cli, store, client):
    store.add(SOURCE)
    cli("expanded-ego-betweenness --key id --write score --scheduler", client.scheduler.address)
    expected = sna.expanded_ego_betweenness(GRAPH).to_series().to_dict()
    assert store.values("score") == pytest.approx(expected, rel=1e-9)


def test_no_task_carries_a_credential_or_an_address(store, db, client, monkeypatch):
    store.add(SOURCE)
    payloads, submit = [], client.submit

    def recording_submit(function, *arguments, **options):
        payloads.extend(
            pickle.dumps(argument) for argument in arguments if hasattr(argument, "content")
        )
        return submit(function, *arguments, **options)

    monkeypatch.setattr(client, "submit", recording_submit)
    db.stream(sna.ego_betweenness, key="id", client=client)
    assert payloads
    assert not any(
        secret.encode() in b"".join(payloads) for secret in (store.server.password, "bolt://")
    )


def test_the_error_names_a_worker_that_connects_to_another_database(small_store, client):
    small_store.add(nx.path_graph(3))
    with (
        small_store.connect() as other,
        pytest.raises(sna.OptionError, match=r"On worker tcp.* not the client's"),
    ):
        other.stream(sna.ego_betweenness, client=client)


def test_workers_start_from_the_clients_bookmark(store, db, client):
    def worker_bookmarks():
        return set(workers._open_worker_connection(target).bookmarks.get_bookmarks())

    store.add(SOURCE)
    db.affected_by(0, key="id")
    with workers.worker_target(db._connection) as target:
        target = target._replace(bookmarks=(*target.bookmarks, "the client's"))
        by_worker = client.run(worker_bookmarks)
        assert all(bookmarks >= set(target.bookmarks) for bookmarks in by_worker.values())
    assert len(target.bookmarks) > 1


@pytest.mark.slow
def test_the_error_names_a_worker_that_connects_to_a_stale_copy(store, client, tmp_path):
    if store.server.pid is None:
        pytest.skip("a container's store cannot be copied")
    store.add(nx.path_graph(3))
    shutil.copytree(store.server.directory, tmp_path / "newer")
    try:
        with (
            DatabaseFixture(local_server.start(tmp_path / "newer")) as newer,
            newer.connect() as db,
        ):
            newer.add(SOURCE)
            with pytest.raises(sna.OptionError, match=r"On worker tcp.* a copy of the client's"):
                db.stream(sna.ego_betweenness, key="id", client=client)
    finally:
        local_server.stop(tmp_path / "newer")


def test_an_adaptive_cluster_with_no_workers_scales_up():
    options = {
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "processes": False,
    }
    with (
        LocalCluster(n_workers=0, **options) as cluster,
        Client(cluster, set_as_default=False) as adaptive_client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="50ms")
        assert (
            sna.betweenness(GRAPH, client=adaptive_client).to_dict()
            == sna.betweenness(GRAPH).to_dict()
        )


@pytest.mark.parametrize("problem", ["has version 9.9", "lacks it"])
def test_the_error_names_a_worker_with_another_version_or_none(client, tmp_path, problem):
    (tmp_path / "neo4j_sna-9.9.dist-info").mkdir()
    (tmp_path / "neo4j_sna-9.9.dist-info" / "METADATA").write_text(
        "Name: neo4j-sna\nVersion: 9.9\n"
    )
    worker = min(client.nthreads())

    def set_worker_path(path):
        client.run(exec, f"import sys; sys.path[:] = {path!r}", workers=[worker])

    set_worker_path([str(tmp_path)] if "9.9" in problem else [])
    try:
        with pytest.raises(sna.SetupError, match=f"Worker {worker} {problem}"):
            sna.betweenness(GRAPH, client=client)
    finally:
        set_worker_path(sys.path)


def test_an_unreachable_scheduler_exits_75(cli, monkeypatch):
    monkeypatch.setattr("neo4j_sna.runtime.cluster._CONNECT_SECONDS", 0.5)
    finished = cli(f"betweenness --scheduler tcp://127.0.0.1:{closed_port()}", expect=75)
    assert "Dask scheduler" in finished.err


def test_results_survive_a_worker_killed_midway(store, db, client):
    store.add(SOURCE)
    worker_pid, steps = min(client.run(os.getpid).values()), []

    @contextmanager
    def kill_at_the_third_batch(description, total):
        def advance(count):
            steps.append(description)
            if steps.count("Scoring in batches") == 3 and description == "Scoring in batches":
                os.kill(worker_pid, signal.SIGKILL)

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
