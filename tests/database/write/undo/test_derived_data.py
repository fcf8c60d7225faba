"""Undoing pairs, community nodes and their links."""

import threading

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.write.undo import folder
from neo4j_sna.server.waiting import wait_until
from tests.database.write.undo.model import read_state
from tests.proxy import COMMIT, Proxy

pytestmark = pytest.mark.filterwarnings("ignore:The write (replaces|deletes)")

JOB = """
graph = {{ labels = "Character", key = "name" }}
[[steps]]
algorithm = "community_hierarchy"
resolution = {resolution}
write = "communities"
community_label = "Community"
[[steps]]
algorithm = "similar_nodes"
top = {top}
write_type = "SIMILAR_TO"
"""
THREE_PAIRS = nx.Graph([(0, 1), (2, 3), (4, 5)])
COMPONENTS = "components --label P --key id --write c --community-label Community"
SUGGESTIONS = "predicted-edges --label P --type K --key id --write-type MAY_KNOW"


def join(store, a, b):
    store.run("MATCH (a:P {id: $a}), (b:P {id: $b}) CREATE (a)-[:K]->(b)", a=a, b=b)


@pytest.mark.slow
def test_three_undos_take_back_a_load_and_two_jobs_on_asoiaf(asoiaf, store, cli, tmp_path):
    assert_three_undos_return_to_the_start(store, cli, tmp_path)


@pytest.mark.slow
def test_three_undos_take_back_a_load_and_two_jobs_on_a_generated_graph(store, cli, tmp_path):
    graph = nx.powerlaw_cluster_graph(200, 3, 0.7, seed=1)
    nx.set_edge_attributes(graph, 3, "weight")
    store.add(graph, label="Character", type="INTERACTS1")
    store.run("MATCH (n) SET n.name = 'C' + n.id REMOVE n.id")
    assert_three_undos_return_to_the_start(store, cli, tmp_path)


def assert_three_undos_return_to_the_start(store, cli, tmp_path):
    """Load a second file, run a job, run it again with a wrong resolution, and undo each."""
    ties = store.run("MATCH (a)-[r:INTERACTS1]->(b) RETURN a.name, b.name, r.weight LIMIT 40")
    rows = [f"{a},{b},{weight + 1}\n{a},Stranger {weight % 7},1" for a, b, weight in ties]
    (tmp_path / "second.csv").write_text("\n".join(["source,target,weight", *rows]))
    first = store.dump()
    cli("load --label Character --key name --type INTERACTS1", tmp_path / "second.csv")
    loaded = store.dump()
    for resolution, top in ((1, 5), (9, 2)):
        (tmp_path / "job.toml").write_text(JOB.format(resolution=resolution, top=top))
        job = cli("run --json", tmp_path / "job.toml").json
    assert job["relationships_deleted"]
    assert job["community_nodes_deleted"]

    undone = cli("undo --json").json
    assert undone["community_nodes_removed"] == job["community_nodes_created"]
    assert undone["relationships_removed"] == job["relationships_created"]
    cli("undo")
    assert store.dump() == loaded
    assert cli("undo --json").json["relationships_restored"] == len(ties)
    assert store.dump() == first


def test_a_community_node_with_the_users_data_stays_and_gets_its_members_back(store, cli):
    store.add(THREE_PAIRS)
    cli(COMPONENTS)
    store.run("MATCH (:P {id: 2})-->(c:Community) SET c.summary = 'of 2 and 3'")
    output = cli("undo").out
    assert "Community nodes: 2 removed, 1 left in place (holding your data" in output
    left = "MATCH (c:Community) RETURN c.size, c.summary, COUNT { (c)--() }"
    assert store.run(left) == [[0, "of 2 and 3", 0]]
    cli(COMPONENTS)
    assert store.run("MATCH (n:P)-->({summary: 'of 2 and 3'}) RETURN n.id ORDER BY n.id") == [
        [2],
        [3],
    ]


def test_a_summary_written_after_a_run_returns_to_its_group_when_that_run_is_repeated(store, cli):
    store.add(nx.path_graph(5))
    cli(COMPONENTS)
    store.run("MATCH ()-[r:K]->({id: 3}) DELETE r")
    cli(COMPONENTS)
    store.run("MATCH (n:P)-->(c:Community) WITH c, min(n.id) AS first SET c.summary = first")
    assert "Your data on 1 community node was changed after the write" in cli("undo").err
    store.run("MATCH (n:P {id: 3}), (m:P) WHERE m.id < 2 CREATE (n)-[:J]->(m)")
    cli(f"{COMPONENTS} --type J")
    cli(f"{COMPONENTS} --type K")
    summaries = "MATCH (n:P)-->(c:Community) RETURN c.summary ORDER BY n.id"
    assert store.run(summaries) == [[0], [0], [0], [3], [3]]


def test_deleted_community_nodes_and_links_come_back_with_all_their_properties(store, db):
    store.add(THREE_PAIRS)

    def write():
        graph = db.project("P", key="id")
        return db.write(graph, {"c": sna.components(graph)}, community_label="Community")

    write()
    store.run(
        "MATCH (:P {id: 2})-[r:IN_COMMUNITY]->() "
        "SET r.`role ``x``` = 'chair', r.since = datetime('2024-01-01T00:00Z')"
    )
    join(store, 1, 2)
    join(store, 1, 4)
    before, outcome = read_state(store), write()
    assert outcome.community_nodes_deleted
    undone = db.undo(outcome)
    assert (undone.relationships_restored, undone.relationships_left) == (4, 0)
    assert read_state(store) == before
    assert store.one("MATCH ()-[r]->() RETURN max(toString(r.since))") == "2024-01-01T00:00:00Z"


def test_undo_warns_only_if_links_that_no_record_covers_are_left_out_of_line(store, cli):
    store.add(THREE_PAIRS)
    cli(COMPONENTS)
    assert cli("undo").err == ""
    cli("components --label P --key id --write c")
    cli(f"{COMPONENTS} --no-undo")
    assert "linked to a community node that their 'c' does not name" in cli("undo").err


def test_undo_warns_if_an_unrecorded_run_has_replaced_most_of_the_write(store, cli):
    store.add(nx.path_graph(6))
    cli("degree --key id --write x")
    store.run("MATCH (a {id: 1}), (b) WHERE b.id > 2 CREATE (a)-[:K]->(b)")
    cli("degree --key id --write x --no-undo")
    assert "took back the other 2 values" in cli("undo").err


def test_the_highest_number_issued_is_never_lowered(store, cli):
    store.add(THREE_PAIRS)
    cli(f"{COMPONENTS} --where 'n.id < 2'")
    cli(f"{COMPONENTS} --where 'n.id >= 2'")
    # A later run would note the number on any one node, such as this one that undo removes.
    store.run("MATCH (c:Community {id: 2}) SET c._neo4j_sna_issued = 40")
    cli("undo")
    assert store.run("MATCH (c:Community) RETURN c.id, c._neo4j_sna_issued") == [[0, 40]]


def test_pairs_that_the_user_has_changed_are_left_and_counted(store, cli):
    store.add(nx.path_graph(4))
    assert "To undo that, run: neo4j-sna undo" in cli(SUGGESTIONS).out
    store.run("MATCH ({id: 0})-[r:MAY_KNOW]->() SET r.dismissed = true")
    store.run("MATCH ({id: 1})-[r:MAY_KNOW]->() SET r.score = 99.0")
    undone = cli("undo --json").json
    assert [undone[f"relationships_{verb}"] for verb in ("removed", "left")] == [2, 2]
    assert (undone["restored"], undone["removed"]) == (0, 0)
    assert cli("undo --overwrite --json", *undone["records"]).json["relationships_removed"] == 1
    assert store.run("MATCH ()-[r:MAY_KNOW]->() RETURN r.dismissed") == [[True]]


def test_folded_records_of_derived_data_stay_few_and_return_to_the_start(store, cli, monkeypatch):
    monkeypatch.setattr(folder, "RECORDS_KEPT", 2)
    store.add(nx.Graph([(a, a + 1) for a in range(0, 12, 2)]))
    first = cli(f"{COMPONENTS} --json").json["undo"]
    for a in (1, 3, 7, 9):
        join(store, a, a + 1)
        cli(COMPONENTS)
        cli(SUGGESTIONS)
    assert len(cli("undo --list --json").json["rows"]) == 4
    cli("undo", first)
    assert {thing[0] for thing in read_state(store)} == {"P", "K"}
    assert store.values("c") == {}


def test_a_lost_answer_does_not_change_the_counts_of_undoing_several_runs(store, cli):
    store.add(nx.path_graph(4))
    cli(f"{SUGGESTIONS} --no-undo")
    first = cli(f"{SUGGESTIONS} --where 'n.id < 2' --clear-outside --json").json["undo"]
    cli(SUGGESTIONS)
    cli(f"{SUGGESTIONS} --measure common_neighbours")
    store.run("MATCH ({id: 0})-[r:MAY_KNOW]->() DELETE r")
    expected, failures = cli("undo --dry-run --json", first).json, [Proxy.LOSE_ANSWER]

    def lose_once(data):
        return failures.pop() if COMMIT in data and failures else None

    with Proxy(store.server.uri, lose_once) as proxy:
        undone = cli(f"undo {first} --json --uri {proxy.uri}").json
    names = [name for name in expected if name.startswith("relationships")]
    assert ([undone[name] for name in names], failures) == ([expected[n] for n in names], [])


def test_without_any_key_a_later_write_does_not_hide_the_nodes(store, db):
    store.add(nx.path_graph(4))
    store.run("MATCH (n) SET n.a = 7.5, n.b = 7.5, n.floor = n.id % 2 REMOVE n.id")

    def write(name, relationships):
        graph = db.project("P", "K")
        pairs = dict.fromkeys(relationships, sna.predicted_edges(graph))
        return db.write(graph, {name: sna.degree(graph)}, relationships=pairs)

    outcome = write("a", ["MAY_KNOW"])
    write("b", [])
    undone = db.undo(outcome)
    assert (undone.restored, undone.missing, undone.relationships_removed) == (4, 0, 4)


@pytest.mark.parametrize(
    ("edit", "count"),
    [
        ("MATCH (x:P {id: 0}) SET x.c = 77", "edited"),
        ("MATCH ({id: 0})-[x:MAY_KNOW]->() SET x.note = 77", "relationships_left"),
        ("MATCH (x:Community) SET x.summary = 77", "community_nodes_left"),
    ],
)
def test_an_edit_that_is_committed_while_undo_waits_for_its_lock_is_kept(store, db, edit, count):
    store.add(nx.path_graph(3))
    graph, results = db.project("P", key="id"), []
    outcome = db.write(
        graph,
        {"c": sna.components(graph)},
        community_label="Community",
        relationships={"MAY_KNOW": sna.predicted_edges(graph)},
    )
    blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)"
    with store.driver.session() as session, session.begin_transaction() as other_client:
        other_client.run(edit).consume()
        undoing = threading.Thread(target=lambda: results.append(db.undo(outcome)))
        undoing.start()
        assert wait_until(lambda: store.one(blocked), 20)
    undoing.join()
    assert getattr(results[0], count) == 1
    assert [77 in values.values() for values in read_state(store).values()].count(True) == 1


@pytest.mark.parametrize("is_link_made_again", [False, True])
def test_folding_keeps_the_users_property_on_a_link_that_a_later_run_deleted(
    store, cli, monkeypatch, is_link_made_again
):
    monkeypatch.setattr(folder, "RECORDS_KEPT", 2)
    store.add(nx.Graph([(0, 1), (1, 2), (3, 4), (5, 6), (7, 8)]))
    first = cli(f"{COMPONENTS} --json").json["undo"]
    store.run("MATCH (:P {id: 3})-[r:IN_COMMUNITY]->() SET r.role = 'chair'")
    if is_link_made_again:
        store.run("MATCH (:P {id: 3})-->(c:Community) SET c.summary = 'of 3 and 4'")
    join(store, 2, 3)
    cli(COMPONENTS)
    if is_link_made_again:
        store.run("MATCH (:P {id: 2})-[r:K]->(:P {id: 3}) DELETE r")
    for a in (4, 6):
        store.run("CREATE (:P {id: $id})", id=a + 10)
        cli(COMPONENTS)
    cli("undo", first)
    links = "MATCH (n)-[r:IN_COMMUNITY]->(c) RETURN n.id, r.role, c.size"
    assert store.run(links) == [[3, "chair", 0]]
