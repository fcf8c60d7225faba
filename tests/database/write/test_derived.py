"""Derived data: the relationships and community nodes that a write creates."""

import random
import re
from collections import defaultdict

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.write.changes.community_nodes import (
    HIGHEST_ISSUED,
    MEMBERSHIPS,
    DeleteCommunityNodes,
)
from neo4j_sna.database.write.changes.relationships import (
    CreateRelationships,
    DeletePairs,
    DeleteRelationships,
    UpdateRelationships,
)
from neo4j_sna.database.write.operations.results import ResultsOperation
from tests.proxy import COMMIT, Proxy

CAVES = nx.connected_caveman_graph(12, 5)
JOB = """
graph = {{ labels = "{label}", key = "{key}" }}
[[steps]]
algorithm = "community_hierarchy"
max_size = 5
initial = "communities"
write = "communities"
community_label = "Community"
[[steps]]
algorithm = "predicted_edges"
top = 3
write_type = "MAY_KNOW"
"""
DERIVED_COUNTS = [
    f"{a}_{b}"
    for a in ("relationships", "community_nodes")
    for b in ("created", "updated", "deleted")
]


@pytest.fixture
def job(tmp_path):
    path = tmp_path / "job.toml"
    path.write_text(JOB.format(label="P", key="id"))
    return path


@pytest.fixture
def planned(monkeypatch):
    """Return a function that gives the changes of one kind in the latest write's change set."""
    change_sets, plan = [], ResultsOperation.plan

    def plan_and_keep(operation, context):
        change_sets.append(plan(operation, context))
        return change_sets[-1]

    monkeypatch.setattr(ResultsOperation, "plan", plan_and_keep)
    return lambda kind: [change for change in change_sets[-1].changes if type(change) is kind]


def as_lists(columns):
    return {name: values.tolist() for name, values in columns.items()}


def pairs(store, kind="MAY_KNOW"):
    return sorted(
        store.run(f"MATCH (a)-[r:{kind}]->(b) RETURN a.id, b.id, r.score, r.rank"), key=str
    )


def communities(store, name="communities"):
    """Check the community nodes against the members' values; return their members and hashes."""
    members, positions, finest = defaultdict(set), {}, []
    for node, value in store.run(
        "MATCH (n) WHERE n[$p] IS NOT NULL RETURN elementId(n), n[$p]", p=name
    ):
        path = value if isinstance(value, list) else [value]
        finest.append([node, path[-1]])
        for level, number in enumerate(path):
            members[number].add(node)
            positions[number] = [level, path[:level][-1:]]
    mark = {"mark": f"community:{name}"}
    found = store.run(
        "MATCH (c {_neo4j_sna: $mark}) WHERE c.size > 0 RETURN c.id, c.size, c.level, "
        "[(c)-[:PARENT_COMMUNITY]->(parent) | parent.id], c.members_hash",
        **mark,
    )
    assert sorted(row[:4] for row in found) == sorted(
        [n, len(members[n]), *positions[n]] for n in positions
    )
    links = "MATCH (n)-[:IN_COMMUNITY {_neo4j_sna: $mark}]->(c) RETURN elementId(n), c.id"
    assert sorted(store.run(links, **mark)) == sorted(finest)
    return {number: (members[number], digest) for number, *_, digest in found}


@pytest.mark.slow
def test_asoiaf_gets_a_hierarchy_and_recommendations_that_last(asoiaf, cli, store, db, job):
    assert_community_nodes_outlast_nightly_edits(cli, store, db, job, node_count=796)


@pytest.mark.slow
def test_a_generated_graph_gets_a_hierarchy_and_recommendations_that_last(cli, store, db, job):
    store.add(nx.powerlaw_cluster_graph(700, 3, 0.7, seed=1), label="Character")
    store.run("MATCH (n) SET n.name = 'C' + n.id REMOVE n.id")
    assert_community_nodes_outlast_nightly_edits(cli, store, db, job, node_count=700)


def assert_community_nodes_outlast_nightly_edits(cli, store, db, job, node_count):
    """Run the job, rerun it unchanged, and then rerun it after each of ten small edits."""
    job.write_text(JOB.format(label="Character", key="name").replace("size = 5", "size = 10"))
    before = db.project().to_frame()
    first = cli("run --json", job).json
    assert first["community_nodes_created"] == first["steps"][0]["community_count"] > 100
    stored = store.dump()
    second = cli("run --json", job).json
    assert not any(second[name] for name in ("properties_set", *DERIVED_COUNTS))
    assert (store.dump(), second["warnings"]) == (stored, [])
    assert db.project().to_frame().equals(before)
    assert db.project().node_count == node_count

    store.run("MATCH (c:Community) SET c.summary = 'of ' + c.id")
    names = [name for (name,) in store.run("MATCH (n:Character) RETURN n.name")]
    rng = random.Random(0)
    original = earlier = communities(store)
    for _ in range(10):
        store.run(
            "UNWIND $ends AS ends MATCH (a:Character {name: ends[0]}), "
            "(b:Character {name: ends[1]}) CREATE (a)-[:MET]->(b) WITH a LIMIT 1 DETACH DELETE a",
            ends=[rng.sample(names, 2) for _ in range(4)],
        )
        assert cli("run --json", job).json["warnings"] == []
        now = communities(store)
        assert all(
            (now[n][0] == earlier[n][0]) == (now[n][1] == earlier[n][1])
            for n in now.keys() & earlier
        )
        earlier = now
    kept = store.run("MATCH (c:Community) WHERE c.summary = 'of ' + c.id RETURN c.id")
    assert sorted(number for (number,) in kept) == sorted(original)
    assert len(earlier.keys() & original) > 0.75 * len(original)


@pytest.mark.parametrize("mistake", ["--min-size 500", "--resolution 0.001 --max-size 500"])
def test_a_community_that_comes_back_after_a_mistake_gets_its_node_back(cli, store, mistake):
    store.add(nx.connected_caveman_graph(60, 3))
    words = "community-hierarchy --key id --write communities --community-label Community"
    cli(words)
    store.run("MATCH (c:Community) SET c.summary = 'dear'")
    before = communities(store)
    cli(f"{words} {mistake}")
    assert len(communities(store)) < 3
    cli(words)
    assert communities(store) == before


def test_a_rerun_changes_only_its_algorithms_pairs_and_keeps_those_with_user_data(store, db):
    store.add(nx.path_graph(5))
    graph = db.project(key="id")
    db.write(
        graph,
        {},
        relationships={"MAY_KNOW": sna.predicted_edges(graph, measure="common_neighbours")},
    )
    assert pairs(store) == [
        [a, b, 1.0, rank]
        for a, b, rank in [(0, 2, 1), (1, 3, 1), (2, 0, 1), (2, 4, 2), (3, 1, 1), (4, 2, 1)]
    ]
    store.run("MATCH ({id: 2})-[r:MAY_KNOW]->({id: 0}) SET r.dismissed = true")
    store.run("MATCH (a {id: 0}), (b {id: 2}) CREATE (a)-[:K]->(b)")

    neighbourhood = db.neighbourhood([0, 2], key="id")
    found = sna.predicted_edges(neighbourhood, measure="common_neighbours")
    outcome = db.write(neighbourhood, {}, relationships={"MAY_KNOW": found})
    assert [outcome.summary[name] for name in DERIVED_COUNTS[:3]] == [1, 2, 1]
    assert pairs(store) == [
        [a, b, 1.0, rank]
        for a, b, rank in [(0, 3, 1), (1, 3, 1), (2, 0, None), (2, 4, 1), (3, 1, 1), (4, 2, 1)]
    ]

    graph = db.project(key="id")
    suggested = sna.boosting_edges(graph, 4, top=1)
    assert db.write(graph, {}, relationships={"MAY_KNOW": suggested}).relationships_deleted == 0
    assert [*suggested.to_frame().iloc[0][["source", "target", "actual"]], 1] in pairs(store)


@pytest.mark.slow
def test_reads_ignore_derived_nodes_and_relationships_unless_they_name_them(store, db, cli, job):
    store.add(nx.connected_caveman_graph(60, 3))  # large enough for a second level
    db.neighbourhood(0, key="id")  # so that the connection knows the names from before

    def read_in_every_way():
        commands = [
            "expanded-ego-betweenness --stream --write brokerage",
            "ego-betweenness --changed 3",
            "query top-brokers --label '' --type ''",
            "query top-brokers --label P --type '' --edge-where 'r.year IS NULL OR true'",
            "similar-nodes --node 3",
        ]
        neighbourhood = db.neighbourhood(0, key="id").to_frame().to_dict()
        rows = [cli(f"{words} --key id --json").json["rows"] for words in commands]
        return neighbourhood, rows, cli("inspect --json").json["enrich"]

    before = read_in_every_way()
    cli("run", job)
    assert read_in_every_way() == before
    assert db.project("P", "MAY_KNOW", orientation="natural").edge_count == len(pairs(store))
    assert db.project("Community", "PARENT_COMMUNITY").node_count == len(communities(store))


def test_a_community_node_is_deleted_with_its_last_member_and_its_number_is_not_reused(store, db):
    store.add(nx.Graph([(0, 1), (2, 3), (4, 5), (6, 7)]))

    def run():
        graph = db.project("P", key="id")
        db.write(graph, {"part": sna.components(graph)}, community_label="Part")
        communities(store, "part")
        return store.run("MATCH (c:Part) RETURN c.id, c.size ORDER BY c.id")

    assert run() == [[0, 2], [1, 2], [2, 2], [3, 2]]
    store.run("MATCH (a:Part {id: 1}), (b:Part {id: 2}) SET a:Read CREATE (:Note)-[:ON]->(b)")
    store.run("MATCH (n:P) WHERE n.id > 1 DETACH DELETE n")
    assert run() == [[0, 2], [1, 0], [2, 0]]
    store.run("CREATE (:P {id: 9})")
    assert run() == [[0, 2], [1, 0], [2, 0], [4, 1]]


@pytest.mark.filterwarnings("ignore:.* also held by")
def test_several_selections_and_properties_can_share_a_community_label(store, db):
    store.add(nx.Graph([(0, 1), (2, 3), (3, 4)]))
    store.add(nx.Graph([(10, 11)]), label="Q")
    store.run("MATCH (n:Q) SET n.part = 0")

    def run(label, where=None, name="part", **options):
        graph = db.project(label, key="id", where=where)
        db.write(graph, {name: sna.components(graph)}, community_label="Part", **options)

    for arguments in (
        ("P", "n.id < 2"),
        ("P", "n.id >= 2"),
        ("Q",),
        ("P", "n.id > 2"),
        ("P", None, "other"),
    ):
        run(*arguments)
    assert sorted(len(members) for members, _ in communities(store, "part").values()) == [2, 2, 3]
    run("P", "n.id > 2", clear_outside=True)
    assert [len(members) for members, _ in communities(store, "part").values()] == [2, 2]
    assert len(communities(store, "other")) == 2


def test_a_deleted_link_with_the_users_property_is_announced_and_restored(store, cli, planned):
    store.add(nx.Graph([(0, 1), (2, 3)]))
    words = "components --label P --type K --key id --write part --community-label Part --quiet"
    cli(words)
    store.run(
        "MATCH (:P {id: 2})-[r:IN_COMMUNITY]->(c) SET r.rank = 'chair', "
        "r.`in since` = [datetime('2020-01-01T00:00Z'), datetime('2020-01-01T00:00[UTC]')]"
    )
    assert not cli(words).err
    store.run("MATCH (a:P {id: 1}), (b:P {id: 2}) CREATE (a)-[:K]->(b)")
    (node,) = store.run("MATCH (c:Part {id: 1}) RETURN properties(c)")[0]
    assert "deletes 1 IN_COMMUNITY link with properties that you added" in cli(words).err

    (links,), (nodes,) = planned(DeleteRelationships), planned(DeleteCommunityNodes)
    assert links.old["rank"].tolist() == ["chair", None]
    del node["_neo4j_sna"]
    assert MEMBERSHIPS in node
    assert as_lists(nodes.old) == {HIGHEST_ISSUED: [None]} | {k: [v] for k, v in node.items()}
    assert store.run("MATCH (c:Part) RETURN c.id") == [[0]]
    cli("undo")
    zones = "MATCH (:P {id: 2})-[r:IN_COMMUNITY]->() RETURN [one IN r.`in since` | one.timezone]"
    assert store.run(zones) == [[["Z", "UTC"]]]


def test_an_empty_community_node_is_not_deleted_with_another_writes_relationships(store, cli):
    store.add(nx.Graph([(0, 1), (2, 3)]))
    words = "components --label P --type K --key id --write part --community-label Part"
    cli(words)
    cli("components --label Part --key id --write outer --community-label Outer")
    store.run("MATCH (n:P) WHERE n.id > 1 DETACH DELETE n")
    assert cli(f"{words} --json").json["community_nodes_deleted"] == 0
    assert store.run("MATCH (c:Part)-->(:Outer) RETURN c.size ORDER BY c.id") == [[2], [0]]


def test_the_plan_for_pairs_holds_the_exact_stored_values(store, db, planned):
    store.add(nx.path_graph(5))

    def run():
        graph = db.project("P", "K", key="id")
        found = sna.predicted_edges(graph, measure="common_neighbours")
        db.write(graph, {}, relationships={"MAY_KNOW": found})

    run()
    assert not planned(CreateRelationships)[0].old
    store.run("MATCH ({id: 2})-[r:MAY_KNOW]->({id: 0}) SET r.dismissed = true, r.score = 7")
    store.run("MATCH ({id: 1})-[r:MAY_KNOW]->({id: 3}) SET r.score = 'high', r.rank = null")
    store.run("MATCH (a {id: 0}), (b {id: 2}) CREATE (a)-[:K]->(b)")
    run()
    (updated, unranked), (deleted,) = planned(UpdateRelationships), planned(DeletePairs)
    # The texts are compared, so that 7 and 7.0 differ.
    assert sorted(map(str, zip(*as_lists(updated.old).values(), strict=True))) == [
        "('high', None)",
        "(1.0, 1)",
        "(1.0, 2)",
    ]
    assert str(as_lists(unranked.old)) == "{'score': [7], 'rank': [1]}"
    assert str(as_lists(unranked.new)) == "{'score': [7], 'rank': [None]}"
    assert str(as_lists(deleted.old)) == "{'score': [1.0], 'rank': [1]}"


def test_a_second_community_label_is_mentioned_with_its_fix(store, cli):
    store.add(nx.Graph([(0, 1), (2, 3)]))
    words = "components --label P --type K --key id --write part"
    cli(f"{words} --community-label Part")
    store.run("MATCH (c:Part) SET c:Checked")
    store.run("MATCH (c:Part {id: 0}) SET c:Film")
    before = store.dump()
    assert "Part nodes" not in cli(f"{words} --community-label Part").err
    assert "community_label='Part'" in cli(f"{words} --community-label Prat").err
    message = " ".join(cli(f"{words} --community-label Part").err.split())
    assert "has Prat nodes as well as Part nodes" in message
    stale = cli(f"{words} --min-size 3 --dry-run").err
    assert re.findall(r"The (\w+) nodes of 'part' are now out of date", stale) == ["Part", "Prat"]
    store.run(re.search("MATCH .* DELETE c", message)[0])
    assert store.dump() == before


def test_lists_that_a_filter_leaves_at_odds_with_the_links_are_mentioned(store, cli):
    store.add(nx.connected_caveman_graph(30, 3))
    words = "community-hierarchy --label P --key id --max-size 4 --write communities"
    words += " --community-label Community"
    cli(words)
    assert "disagrees" not in cli(f"{words} --where 'n.id >= 0'").err
    filtered = f"{words} --where 'n.id % 3 <> 1' --resolution 0.5"
    assert "disagrees with the levels or the parent links" in cli(filtered).err
    assert "disagrees" not in cli(f"{filtered} --clear-outside").err
    communities(store)


def test_a_second_write_from_one_graph_sees_the_nodes_that_the_first_made(store, db):
    store.add(nx.Graph([(0, 1), (2, 3), (3, 4)]))
    graph = db.project(key="id", where="n.id < 9")
    db.write(graph, {"part": sna.components(graph)}, community_label="Part")
    with pytest.warns(sna.SnaWarning, match="Part nodes of 'part' are now out of date"):
        db.write(graph, {"part": sna.components(graph, min_size=3)})
    assert db.write(graph, {"size": sna.degree(graph)}, clear_outside=True).cleared == 0


def test_lists_are_undone_and_stale_community_nodes_are_mentioned(store, cli, job):
    store.add(CAVES)
    cli("run", job)
    before = store.values("communities")
    message = cli(
        "community-hierarchy --label P --key id --max-size 2 --resolution 3 --write communities"
    ).err
    assert "Community nodes of 'communities' are now out of date" in message
    assert store.values("communities") != before
    cli("undo")
    assert store.values("communities") == before


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("similar-nodes --write-type K", 4, "'K' is in use on 120 relationships"),
        ("similar-nodes --type K --write-type K", 2, "is part of the graph"),
        ("similar-nodes --write-type IN_COMMUNITY", 2, "kept for community nodes"),
        ("similar-nodes --write x", 2, "--write-type"),
        ("louvain --write c --community-label Tag", 4, "'Tag' is in use on 1 node"),
        ("louvain --community-label C", 2, "Name it with write"),
        ("louvain --write _neo4j_sna", 2, "marks what"),
        ("louvain --write c --initial agee", 4, "Did you mean 'age'"),
        ("louvain --write c --initial colour", 4, "No selected node holds 'colour'"),
        ("community-hierarchy --write c --max-size 0", 2, "at least 1"),
        ("community-hierarchy --write age --community-label C", 4, "holds integers"),
        ("community-hierarchy --write tags", 4, "the result is lists of integers"),
        ("louvain --write tags --min-size 99", 4, "holds lists"),
    ],
)
def test_a_mistake_is_refused_before_anything_changes(store, cli, words, code, message):
    store.add(CAVES)
    store.run("MATCH (n) SET n.age = n.id % 9, n.tags = ['a']")
    store.run("CREATE (:Tag {colour: 1})")
    before = store.dump()
    assert message in cli(f"{words} --label P --key id", expect=code).err
    assert store.dump() == before


def test_a_graph_emptied_by_mistake_deletes_no_pairs(store, cli):
    store.add(CAVES)
    store.run("MATCH (n {id: 0}) CREATE (n)-[:LIKES]->(:Film)")
    cli("similar-nodes --label P --type K --write-type LIKE")
    assert (
        "stored relationships"
        in cli("similar-nodes --label P --type LIKES --write-type LIKE", expect=4).err
    )
    assert pairs(store, "LIKE")


def test_fixed_labels_are_stored_as_given_and_a_small_community_loses_its_value(store, cli):
    store.add(nx.Graph([(0, 1), (1, 2), (3, 4)]))
    store.run("MATCH (n {id: 0}) SET n.team = 'red', n.floor = 7")
    for name, label in (("team", "red"), ("floor", 7)):
        words = f"--initial {name} --fixed --write {name}_guess --community-label Guess"
        cli(f"label-propagation --key id {words}")
        assert store.values(f"{name}_guess") == dict.fromkeys(range(3), label)
        assert list(communities(store, f"{name}_guess")) == [label]
    cli("components --key id --write part")
    assert cli("components --key id --write part --min-size 3 --json").json["cleared"] == 2


def test_a_dry_run_counts_what_the_real_run_then_changes(store, cli, job):
    store.add(CAVES)
    for edit in ("RETURN 1", "MATCH (n:P) WHERE n.id < 7 DETACH DELETE n"):
        store.run(edit)
        before, dry_run = store.dump(), cli("run --dry-run --json", job).json
        assert "would be" in cli("similar-nodes --write-type LIKE --dry-run").out
        assert store.dump() == before
        real_run = cli("run --json", job).json
        assert dry_run["would_make"] == {name: real_run[name] for name in DERIVED_COUNTS}
    assert real_run["community_nodes_deleted"]


@pytest.mark.parametrize("atomic", ["true", "false"])
@pytest.mark.parametrize("cut", [Proxy.LOSE_REQUEST, Proxy.LOSE_ANSWER])
def test_a_lost_connection_at_every_other_commit_creates_nothing_twice(store, job, atomic, cut):
    store.add(CAVES)
    job.write_text(f"atomic = {atomic}\n{job.read_text()}")
    commits = []

    def every_other(data):
        if COMMIT not in data:
            return None
        commits.append(cut if len(commits) % 2 == 0 else None)
        return commits[-1]

    with Proxy(store.server.uri, every_other) as proxy, store.connect(proxy.uri) as db:
        _, suggested = sna.run_job(job, db).results
    # In batches: the lists, the community nodes, the links to them, and the pairs.
    assert commits == [cut, None] * (1 if atomic == "true" else 4)
    assert pairs(store) == sorted(map(list, suggested.to_frame().itertuples(index=False)), key=str)
    assert len(communities(store)) == store.one("MATCH (c:Community) RETURN count(c)")


def test_a_small_server_refuses_one_transaction_and_takes_batches(small_store, job):
    small_store.add(nx.connected_caveman_graph(500, 6))
    with small_store.connect() as db:
        with pytest.raises(sna.DataError, match="atomic=False"):
            sna.run_job(job, db)
        assert not small_store.values("communities")
        job.write_text(f"atomic = false\n{job.read_text()}")
        _, suggested = sna.run_job(job, db).results
    assert len(pairs(small_store)) == len(suggested.to_frame())
    assert len(communities(small_store)) >= 500
