"""Community nodes beside existing ones, with `member_type` and `parent_type`."""

import networkx as nx
import pytest

import neo4j_sna as sna

FLAGS = "--label P --type K --key id"
HIERARCHY = f"community-hierarchy {FLAGS} --max-size 5 --write groups --community-label Group"
TYPES = "--member-type 'IN `GROUP' --parent-type PART_OF"


def links(store):
    """Return each derived link as its two ends and its type."""
    query = "MATCH (a)-[r]->(b:Group) RETURN labels(a)[0], a.id, b.id, type(r)"
    return sorted(store.run(query))


def test_community_nodes_stand_beside_existing_ones(store, cli, tmp_path):
    store.add(nx.karate_club_graph())
    store.run("CREATE (c:Old) WITH c MATCH (n:P) CREATE (n)-[:IN_COMMUNITY]->(c)")
    before, job = store.dump(), tmp_path / "job.toml"
    refusal = cli(HIERARCHY, expect=4).err
    assert "--member-type" in refusal
    assert "--parent-type" in refusal
    cli(f"{HIERARCHY} {TYPES} --save-job", job)
    assert {(row[0], row[3]) for row in links(store)} == {("P", "IN `GROUP"), ("Group", "PART_OF")}
    written = store.dump()
    assert "Warning" not in cli("run", job).err
    assert store.dump() == written
    path = store.values("groups")[0]
    for names in (f"--job {job}", f"{FLAGS} --community-label Group {TYPES}"):
        rows = cli(f"query community-path --node 0 --json {names}").json["rows"]
        assert [row["community"] for row in rows] == path[::-1]
    cli("undo")
    assert store.dump() == before


@pytest.mark.parametrize("batches", ["", "--no-atomic"])
def test_other_types_replace_the_earlier_links(store, cli, batches):
    store.add(nx.karate_club_graph())
    cli(HIERARCHY)
    first = links(store)
    assert "give member_type='IN_COMMUNITY'" in cli(f"{HIERARCHY} {TYPES} {batches}").err
    assert [row[:3] for row in links(store)] == [row[:3] for row in first]
    assert {row[3] for row in links(store)} == {"IN `GROUP", "PART_OF"}
    cli("undo")
    assert links(store) == first


def test_a_moved_member_keeps_one_link_when_the_type_changes_too(store, db):
    store.add(nx.barbell_graph(4, 0))
    graph = db.project("P", "K", key="id")
    db.write(graph, {"c": sna.louvain(graph)}, community_label="Group")
    store.run("MATCH (a {id: 0})-[r:K]-() DELETE r")
    store.run("MATCH (a:P {id: 0}), (b:P) WHERE b.id > 4 CREATE (a)-[:K]->(b)")
    graph = db.project("P", "K", key="id")
    with pytest.warns(sna.SnaWarning, match="replaces the IN_COMMUNITY links"):
        db.write(graph, {"c": sna.louvain(graph)}, community_label="Group", member_type="IN")
    assert links(store) == [["P", key, c, "IN"] for key, c in sorted(store.values("c").items())]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--member-type IN", "Give community_label"),
        ("--community-label G --member-type K", "'K' is part of the graph"),
        ("--community-label G --member-type IN --parent-type IN", "Give each its own"),
        ("--community-label G --member-type ''", "member_type must be text"),
    ],
)
def test_unusable_types_are_refused(offline_cli, flags, message):
    assert message in offline_cli(f"louvain {FLAGS} --write c {flags}", expect=2).err
