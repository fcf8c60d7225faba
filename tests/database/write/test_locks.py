"""Runs that write the same thing take turns, also when they lose connections or share a driver."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import neo4j
import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.bolt import write_lock
from neo4j_sna.database.bolt.locks import sequence_number
from neo4j_sna.database.write import batches
from neo4j_sna.database.write.executor import Executor
from neo4j_sna.database.write.undo.recorder import UndoRecorder
from neo4j_sna.server.waiting import wait_until
from tests.database.bolt.wire import replacing_hook
from tests.proxy import Proxy, at_commit

pytestmark = pytest.mark.filterwarnings("ignore:The write replaces")

NODES = range(12)
LOCKS = "SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.lock = $kind"
LIVE_CLAIMS = (
    "SHOW TRANSACTIONS YIELD metaData, status "
    "WHERE metaData.lock = 'claim' AND NOT status STARTS WITH 'Terminated' RETURN count(*)"
)


@pytest.fixture(autouse=True)
def triangles(monkeypatch, store):
    monkeypatch.setattr(batches, "ROWS_PER_STATEMENT", 4)
    store.add(nx.disjoint_union_all([nx.complete_graph(3)] * 4))


def fill(db, value, name="x", key="id", **options):
    """Write one value to every node."""
    graph = db.project("P", key=key)
    return db.write(graph, {name: dict.fromkeys(graph.keys, value)}, **options)


def count_locks(store, kind):
    return store.one(f"{LOCKS} RETURN count(*)", kind=kind)


def end_idle_claim(store):
    """Terminate a batched write's idle claim, which is older than the claim of its batch."""
    ids = store.one(f"{LOCKS} RETURN collect(id)", kind="claim")
    store.run("TERMINATE TRANSACTIONS $id", id=min(ids, key=sequence_number))


@contextmanager
def rival_claim(store, *targets):
    """Hold the lock as another run would."""
    with store.driver.session() as session:
        tags = {"app": "neo4j-sna", "lock": "claim", "targets": targets, "run": "rival"}
        session.begin_transaction(tags).run("RETURN 1").consume()
        yield


@pytest.mark.parametrize("second_is_atomic", [True, False])
@pytest.mark.parametrize("first_is_atomic", [True, False])
def test_the_later_of_two_writes_waits_and_leaves_its_whole_result(
    store, db, caplog, first_is_atomic, second_is_atomic
):
    # Without a lock, the second write would skip these as unchanged, and the first replace them.
    store.run("MATCH (n) WHERE n.id >= 6 SET n.x = 2")
    caplog.set_level(logging.INFO, "neo4j_sna")
    second = []

    def start_the_second():
        second.append(pool.submit(fill, db, 2, atomic=second_is_atomic))
        wait_until(lambda: "Waiting for another run that writes 'x'" in caplog.text, 5)

    with (
        ThreadPoolExecutor(1) as pool,
        Proxy(store.server.uri, at_commit(1, start_the_second)) as proxy,
        store.connect(proxy.uri) as first,
    ):
        fill(first, 1, atomic=first_is_atomic)
    assert store.values("x") == dict.fromkeys(NODES, 2)
    assert second[0].result().properties_set == 12
    assert "Waiting for another run that writes 'x'" in caplog.text
    assert count_locks(store, "claim") == count_locks(store, "ticket") == 0


def test_waiting_runs_are_served_oldest_first(store, db):
    with ThreadPoolExecutor(3) as pool, rival_claim(store, "x"):
        writes = []
        for value in (1, 2, 3):
            writes.append(pool.submit(fill, db, value, atomic=value != 2))
            assert wait_until(lambda: count_locks(store, "ticket") == len(writes), 10)
    assert store.values("x") == dict.fromkeys(NODES, 3)
    db.undo(writes[2].result())
    assert store.values("x") == dict.fromkeys(NODES, 2)


def test_an_older_claim_gives_way_to_a_younger_one_that_did_not_see_it(store, monkeypatch):
    monkeypatch.setattr(write_lock, "_WAIT_SECONDS", 0.1)
    with store.driver.session() as session:

        def open_younger_claim(data):
            if b"metaData.targets" in data and not opened:
                tags = {"app": "neo4j-sna", "lock": "claim", "targets": ["x"], "run": "rival"}
                opened.append(session.begin_transaction(tags).run("RETURN 1").consume())

        opened = []
        with (
            Proxy(store.server.uri, open_younger_claim) as proxy,
            store.connect(proxy.uri) as db,
            pytest.raises(sna.UnavailableError, match="Another run has been writing 'x'"),
        ):
            fill(db, 1)


@pytest.mark.parametrize(
    ("command", "target"),
    [
        ("degree --key id --write x", "x"),
        ("degree --write x --no-atomic", "x"),
        ("similar-nodes --key id --write-type LIKE", "[:LIKE]"),
    ],
)
def test_only_a_shared_target_is_waited_for_and_the_wait_ends_with_75(
    store, cli, monkeypatch, command, target
):
    monkeypatch.setattr(write_lock, "_WAIT_SECONDS", 0.1)
    before = store.dump()
    with rival_claim(store, "other", target):
        stderr = cli(command, expect=75).err
    assert f"Waiting for another run that writes {target!r}" in stderr
    assert "TERMINATE TRANSACTION 'neo4j-transaction-" in stderr
    assert (store.dump(), count_locks(store, "ticket")) == (before, 0)
    with rival_claim(store, "other"):
        assert "Waiting" not in cli(command).err


@pytest.mark.parametrize("atomic", [True, False])
def test_a_user_who_may_not_list_transactions_still_writes(store, atomic):
    # Community has no privileges, so the query is broken and its error is given another code.
    break_query = replacing_hook(b"SHOW TRANSACTIONS", b"SHOW TRANSLATIONS")
    forbid = replacing_hook(
        "Neo.ClientError.Statement.SyntaxError", "Neo.ClientError.Security.Forbidden"
    )
    with Proxy(store.server.uri, break_query, forbid) as proxy, store.connect(proxy.uri) as db:
        assert fill(db, 1, atomic=atomic).properties_set == 12
    assert store.values("x") == dict.fromkeys(NODES, 1)


@pytest.mark.parametrize(
    ("flags", "budget"),
    [
        ("--key id", 3),
        ("", 3),
        ("--where n.id<99", 3),
        ("--community-label Group", 3),
        ("--key id --no-atomic", 7),  # Batches need a second connection for their idle claim.
    ],
)
def test_the_lock_adds_few_round_trips(store, cli, monkeypatch, flags, budget):
    def count_round_trips():
        store.run("MATCH (c:Group) DETACH DELETE c")
        store.run("MATCH (n) SET n.name = toString(n.id) REMOVE n.c")
        with Proxy(store.server.uri) as proxy:
            cli(f"louvain --label P --type K --write c {flags} --uri", proxy.uri)
        return proxy.round_trips

    monkeypatch.setattr(batches, "ROWS_PER_STATEMENT", 20_000)
    count_round_trips()  # The first run adds names to the database, which later runs look into.
    with_lock = count_round_trips()
    monkeypatch.setattr(Executor, "lock", lambda self, targets: None)
    assert 0 < with_lock - count_round_trips() <= budget


@pytest.mark.parametrize("answer", [Proxy.LOSE_REQUEST, Proxy.LOSE_ANSWER])
@pytest.mark.parametrize("commit", [2, 4, 6])  # of properties, community nodes and links
def test_batches_that_lose_their_lock_take_it_again_and_count_truly(store, commit, answer):
    claims = []

    def lose_the_lock():
        end_idle_claim(store)
        proxy.on_send = at_commit(1, lambda: claims.append(store.one(LIVE_CLAIMS)))
        return answer

    with (
        Proxy(store.server.uri, at_commit(commit, lose_the_lock)) as proxy,
        store.connect(proxy.uri) as db,
    ):
        graph = db.project("P", key="id")
        outcome = db.write(graph, {"c": sna.components(graph)}, community_label="C", atomic=False)
    counts = outcome.properties_set, outcome.community_nodes_created, outcome.relationships_created
    assert counts == (12, 4, 12)
    assert claims == [2]  # the next batch, and the new idle claim
    assert store.run("MATCH (c:C) RETURN COUNT { (c)<--(n WHERE n.c = c.id) }") == [[3]] * 4


@pytest.mark.parametrize("sessions", [1, 3])
@pytest.mark.parametrize("disconnect", [Proxy.cut_all, Proxy.cut_clients])
def test_batches_survive_the_loss_of_every_connection(store, monkeypatch, disconnect, sessions):
    monkeypatch.setattr(batches, "_ROWS_PER_SESSION", 12 // sessions)

    def cut():
        disconnect(proxy)
        return Proxy.LOSE_REQUEST

    with Proxy(store.server.uri, at_commit(2, cut)) as proxy, store.connect(proxy.uri) as db:
        assert fill(db, 1, atomic=False).properties_set == 12
    assert store.values("x") == dict.fromkeys(NODES, 1)


@pytest.mark.parametrize("kind", ["property", "pairs"])
def test_batches_stop_if_another_run_wrote_while_their_lock_was_lost(store, db, kind):
    store.run("MATCH (a:P), (b:P {id: a.id + 3}) CREATE (a)-[:K]->(b)")

    def write(database, value, **options):
        if kind == "property":
            return fill(database, value, **options)
        graph = database.project("P", "K", key="id")
        return database.write(
            graph, {}, relationships={"LIKE": sna.similar_nodes(graph, top=value)}, **options
        )

    def overtake():
        proxy.refusing = True
        proxy.cut_all()
        write(db, 2)
        rivals_result.append(store.dump())
        proxy.refusing = False
        return Proxy.LOSE_REQUEST

    rivals_result = []
    with (
        Proxy(store.server.uri, at_commit(2, overtake)) as proxy,
        store.connect(proxy.uri) as first,
        pytest.raises(sna.UnavailableError, match="another run may have written") as failure,
    ):
        write(first, 1, atomic=False)
    assert (failure.value.written, [store.dump()]) == ("partial", rivals_result)


def test_a_load_that_loses_its_lock_stops_and_a_rerun_completes_it(store, cli, tmp_path):
    (tmp_path / "edges.csv").write_text(
        "source,target\n" + "".join(f"{n},0\n" for n in range(1, 12))
    )
    command = f"load {tmp_path / 'edges.csv'} --label Q --type L"

    with Proxy(store.server.uri, at_commit(1, lambda: end_idle_claim(store))) as proxy:
        assert "lost its lock" in cli(command, "--uri", proxy.uri, expect=75).err
    assert store.one("MATCH (n:Q) RETURN count(n)") == 4
    cli(command)
    assert store.run("RETURN COUNT { (:Q) }, COUNT { ()-[:L]->() }") == [[12, 11]]
    index = store.one("SHOW INDEXES YIELD name, labelsOrTypes AS l WHERE l = ['Q'] RETURN name")
    store.run(f"DROP INDEX {index}")


@pytest.mark.parametrize("clear_outside", [True, False])
def test_a_resent_batch_counts_what_it_removed(store, clear_outside):
    store.run("MATCH (n) SET n.x = 1")
    lose_answer = at_commit(1, lambda: Proxy.LOSE_ANSWER)
    with Proxy(store.server.uri, lose_answer) as proxy, store.connect(proxy.uri) as db:
        if clear_outside:
            graph = db.project("P", key="id", where="n.id < 3")
            values = dict.fromkeys(range(3), 1)
        else:
            graph = db.project("P", key="id")
            values = {key: 1 if key < 3 else None for key in NODES}
        outcome = db.write(graph, {"x": values}, atomic=False, clear_outside=clear_outside)
    assert (outcome.properties_set, outcome.cleared) == (0, 9)


@pytest.mark.parametrize("atomic", [True, False])
@pytest.mark.parametrize("answer", [Proxy.LOSE_REQUEST, Proxy.LOSE_ANSWER])
def test_the_ids_of_created_nodes_are_known_after_a_retried_commit(
    store, monkeypatch, answer, atomic
):
    confirmed = []
    monkeypatch.setattr(UndoRecorder, "confirm", lambda self, ids: confirmed.extend(ids))
    lose_commit = at_commit(1 if atomic else 4, lambda: answer)
    with Proxy(store.server.uri, lose_commit) as proxy, store.connect(proxy.uri) as db:
        graph = db.project("P", key="id")
        db.write(graph, {"c": sna.components(graph)}, community_label="C", atomic=atomic)
    assert sorted(confirmed[:4]) == sorted(store.one("MATCH (c:C) RETURN collect(id(c))"))


def test_clearing_in_batches_spares_a_node_that_is_no_longer_the_planned_one(store):
    store.run("MATCH (n) SET n.x = 1")
    store.run("CREATE (:P {x: 1}), (:P {id: [1, 2], x: 1})")  # these have no usable key

    def replace_nodes():
        store.run("MATCH (n {id: 10}) SET n.id = 100")
        store.run("MATCH (n {id: 11}) REMOVE n:P")

    with (
        Proxy(store.server.uri, at_commit(1, replace_nodes)) as proxy,
        store.connect(proxy.uri) as db,
    ):
        graph = db.project("P", key="id", where="n.id IN [0, 1]")
        outcome = db.write(graph, {"x": {0: 2, 1: 2}}, atomic=False, clear_outside=True)
    assert (outcome.cleared, outcome.missing) == (10, 2)
    assert store.run("MATCH (n) WHERE n.x > 0 RETURN n.id ORDER BY n.id") == [[0], [1], [11], [100]]


def write_from_64_threads(store, db, key, atomic, property_count):
    """Write a value from each thread, and assert that each property holds one write's values."""
    graph, start = db.project("P", key=key), threading.Barrier(64)

    def write(number):
        start.wait(30)
        values = {f"x{number % property_count}": dict.fromkeys(graph.keys, number)}
        return db.write(graph, values, atomic=atomic)

    with ThreadPoolExecutor(64) as pool:
        outcomes = list(pool.map(write, range(64)))
    assert {outcome.properties_set for outcome in outcomes} == {12}
    # Only the first write to each property finds it empty.
    assert sum(outcome.replaced for outcome in outcomes) == 12 * (64 - property_count)
    distinct = "MATCH (n) RETURN count(DISTINCT [name IN $names | n[name]])"
    assert store.one(distinct, names=[f"x{number}" for number in range(property_count)]) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "atomic", "property_count"),
    [("id", True, 1), ("id", False, 64), (None, True, 64), (None, False, 1)],
)
def test_64_threads_write_through_one_database(store, db, key, atomic, property_count):
    write_from_64_threads(store, db, key, atomic, property_count)


def small_driver(store, size, seconds):
    return neo4j.GraphDatabase.driver(
        store.server.uri,
        auth=(store.server.user, store.server.password),
        max_connection_pool_size=size,
        connection_acquisition_timeout=seconds,
    )


@pytest.mark.slow
@pytest.mark.parametrize("atomic", [True, False])
def test_64_threads_write_through_a_pool_of_three(store, atomic):
    with small_driver(store, 3, 5) as driver, sna.connect(driver=driver) as db:
        db._connection.retry_seconds = 0
        write_from_64_threads(store, db, None, atomic, 2)


def test_an_exhausted_pool_is_not_reported_as_an_unreachable_server(store):
    with small_driver(store, 1, 0.5) as driver, sna.connect(driver=driver) as db:
        db._connection.retry_seconds = 0
        with driver.session() as session:
            session.begin_transaction()
            with pytest.raises(sna.UnavailableError, match=r"^The driver's pool had no free"):
                db.project()
