"""The user's data on a community node stays with its own group, whatever runs come between."""

import random

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.write.changes.community_nodes import MEMBERSHIPS
from neo4j_sna.database.write.changes.memberships import (
    USER_DATA_DIGEST,
    Membership,
    Memory,
    memberships_after_undo,
    short_hash,
)
from tests.database.write.test_derived import communities

pytestmark = pytest.mark.filterwarnings("ignore::neo4j_sna.SnaWarning")

MEMBERS = (
    "COLLECT { MATCH (c)<-[:PARENT_COMMUNITY*0..]-()<-[:IN_COMMUNITY]-(n) "
    "RETURN DISTINCT n.name AS name ORDER BY name }"
)


def add_people(store, keys, label="P", tenant=""):
    store.run(
        f"UNWIND $keys AS key CREATE (:{label} {{id: key, tenant: $tenant, name: $tenant + key}})",
        keys=list(keys),
        tenant=tenant,
    )


def write(db, *groups, label="P", where=None, **options):
    """Store these groups of keys as the communities. With no groups, nobody gets one."""
    graph = db.project(label, key="id", where=where)
    edges = [(group[0], key) for group in groups for key in group[1:]]
    if groups:
        found = sna.components(sna.Graph.from_networkx(nx.Graph(edges)))
    else:
        found = sna.components(graph, min_size=99)
    return db.write(graph, {"part": found}, **{"community_label": "C", **options})


def summarise(store, condition="true"):
    """Give each community node without a summary one that names its members."""
    store.run(
        f"MATCH (c:C) WHERE c.size > 0 AND c.summary IS NULL AND {condition} "
        f"SET c.summary = {MEMBERS}"
    )


def members_by_summary(store):
    rows = store.run(f"MATCH (c:C) WHERE c.summary IS NOT NULL RETURN c.summary, {MEMBERS}")
    return {" ".join(summary): " ".join(members) for summary, members in rows}


def assert_summaries_are_on_their_groups(store):
    found = members_by_summary(store)
    assert found
    assert found == {summary: summary for summary in found}


def forget_memories(store):
    """Leave the community nodes as the first release wrote them."""
    store.run(f"MATCH (c:C) REMOVE c.{MEMBERSHIPS}")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_every_summary_is_on_its_own_group_after_any_mistakes(store, db, seed):
    rng = random.Random(seed)
    store.add(nx.connected_caveman_graph(30, 3))
    store.run(
        "MATCH (n:P) SET n.name = toString(n.id) WITH n ORDER BY n.id WITH collect(n) AS people "
        "UNWIND $ends AS ends WITH people[ends[0]] AS a, people[ends[1]] AS b "
        "CREATE (a)-[:WRONG {kind: (a.id + b.id) % 3}]->(b)",
        ends=[rng.sample(range(90), 2) for _ in range(250)],
    )

    def run(types="K", selection=None, settings=None, **options):
        graph = db.project("P", types, **{"key": "id", **(selection or {})})
        found = sna.community_hierarchy(graph, **{"max_size": 4, **(settings or {})})
        db.write(graph, {"communities": found}, **{"community_label": "C", **options})

    def make_a_mistake():
        filters = [f"n.id < {rng.randrange(20, 80)}", f"n.id % {rng.randrange(2, 9)} > 0"]
        where = rng.choice([None, None, *filters])
        run(
            rng.choice(["K", "WRONG", ["K", "WRONG"]]),
            {
                "where": where,
                "edge_where": f"coalesce(r.kind, 9) <> {rng.randrange(4)}",
                "key": rng.choice(["id", "id", "name", None]),
            },
            {
                "resolution": rng.choice([0.05, 1, 8]),  # at 8, the caves move to the top level
                "min_size": rng.choice([1, 1, 4, 500]),
            },
            community_label=rng.choice(["C", "C", None]),
            atomic=rng.random() < 0.6,
            clear_outside=bool(where) and rng.random() < 0.5,
        )

    run()
    assert store.one("MATCH (c:C) RETURN max(c.level)") > 0
    if seed % 2:
        forget_memories(store)
    for summarised in ("c.id % 3 = 0", "true"):
        summarise(store, summarised)
        for _ in range(rng.randrange(3, 7)):
            make_a_mistake()
        run()
        assert_summaries_are_on_their_groups(store)
        communities(store)
    before = store.dump()
    run()
    assert store.dump() == before


def test_a_group_that_has_drifted_from_its_summary_gets_its_node_back(store, db):
    add_people(store, range(7))
    write(db, [0, 1, 2], [3, 4, 5, 6])
    summarise(store)
    write(db, [0, 1, 2, 3], [4, 5, 6])
    drifted = members_by_summary(store)
    assert drifted == {"0 1 2": "0 1 2 3", "3 4 5 6": "4 5 6"}
    write(db, [0, 1, 2, 3, 4, 5, 6])
    write(db, [0, 1], [2, 3, 4, 5, 6])
    write(db, [0, 1, 2, 3], [4, 5, 6])
    assert members_by_summary(store) == drifted


@pytest.mark.parametrize("community_label", ["C", None])
def test_a_summary_does_not_pass_through_a_mistake_to_strangers(store, db, community_label):
    add_people(store, range(6))
    write(db, [0, 1], [2, 3, 4, 5])
    summarise(store, "c.size = 2")
    write(db, [0, 1, 2, 3], [4, 5], community_label=community_label)
    write(db, [0, 4], [2, 3], [1, 5])
    assert members_by_summary(store)["0 1"] in ("0 4", "1 5")


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("labels", ["PP", "PQ"])
def test_another_tenant_with_the_same_keys_does_not_get_the_node(store, db, labels, is_released):
    selections = [
        {"label": label, "where": f"n.tenant = '{tenant}'" if labels == "PP" else None}
        for label, tenant in zip(labels, "ab", strict=True)
    ]
    add_people(store, range(4), labels[0], "a")
    add_people(store, range(4), labels[1], "b")
    write(db, [0, 1], [2, 3], **selections[0])
    summarise(store)
    write(db, [0, 1, 2, 3], **selections[0])
    if is_released:
        forget_memories(store)
    write(db, [0, 1], [2, 3], **selections[1])
    assert members_by_summary(store) == {"a0 a1": "a0 a1 a2 a3", "a2 a3": ""}
    if not is_released:
        write(db, [0, 1], [2, 3], **selections[0])
        assert_summaries_are_on_their_groups(store)


def test_another_tenant_with_the_same_keys_and_internal_ids_does_not_get_the_node(store, db):
    add_people(store, range(2), tenant="a")
    write(db, [0, 1], where="n.tenant = 'a'")
    summarise(store)
    # This is what is stored once Neo4j has given the ids of deleted nodes to new ones.
    store.run("MATCH (n:P)-[r]->() SET n = {id: n.id, tenant: 'b', name: 'b' + n.id} DELETE r")
    write(db, [0, 1], where="n.tenant = 'b'")
    assert members_by_summary(store) == {"a0 a1": ""}


def test_two_tenants_get_their_nodes_back_after_a_run_without_the_filter(store, db):
    add_people(store, range(2), tenant="a")
    add_people(store, range(2, 5), tenant="b")
    write(db, [0, 1], where="n.tenant = 'a'")
    summarise(store)
    write(db, [0, 1, 2, 3, 4])
    write(db, [2, 3, 4], where="n.tenant = 'b'")
    write(db, [0, 1], where="n.tenant = 'a'")
    assert_summaries_are_on_their_groups(store)


def test_strangers_outside_the_filter_are_mentioned_until_they_are_cleared(store, db):
    add_people(store, range(3))
    write(db, [0, 1], where="n.id < 2")
    summarise(store)
    write(db, [0, 1, 2])
    with pytest.warns(sna.SnaWarning, match="also keep 1 node from outside the graph"):
        write(db, [0, 1], where="n.id < 2")
    write(db, [0, 1], where="n.id < 2", clear_outside=True)
    assert_summaries_are_on_their_groups(store)


@pytest.mark.parametrize("is_released", [False, True])
def test_people_who_are_loaded_again_get_their_nodes_back(store, db, is_released):
    add_people(store, range(4))
    write(db, [0, 1], [2, 3])
    summarise(store)
    if is_released:
        forget_memories(store)
    add_people(store, range(4), tenant="new")
    store.run("MATCH (n:P {tenant: ''}) DETACH DELETE n")
    write(db, [0, 1], [2, 3])
    assert members_by_summary(store) == {"0 1": "new0 new1", "2 3": "new2 new3"}


def test_nodes_without_a_memory_are_left_alone_until_their_members_change(store, db):
    add_people(store, range(6))
    write(db, [0, 1], [2, 3], [4, 5])
    summarise(store)
    write(db, [0, 1], [2, 3, 4, 5])
    forget_memories(store)
    before = store.dump()
    write(db, [0, 1], [2, 3, 4, 5])
    write(db, [2, 3, 4], where="1 < n.id < 5")
    assert store.dump() == before
    write(db, [0, 1], [2, 3], [4, 5])
    assert_summaries_are_on_their_groups(store)


def test_a_group_is_recognised_after_a_run_that_left_no_links(store, db):
    add_people(store, range(4))
    write(db, [0, 1], [2, 3])
    summarise(store)
    before = store.values("part")
    write(db)
    write(db, [0, 3], [1, 2], community_label=None)
    assert not {*store.values("part").values()} & {*before.values()}
    write(db, [0, 1], [2, 3], community_label=None)
    assert store.values("part") == before


def test_the_digest_changes_with_the_users_data_and_with_nothing_else(store, db):
    add_people(store, range(3))
    write(db, [0, 1])
    digests = [store.one(f"MATCH (n:C) RETURN {USER_DATA_DIGEST}")]
    for edit in (
        "SET n.text = 'a'",
        "SET n.text = 'b'",
        "SET n.vector = [0.5, 1.0], n.seen = datetime(), n.place = point({x: 1, y: 2})",
        "SET n.vector = [0.5, 2.0], n.none = [], n.raw = $raw",
        "SET n:Read",
        "CREATE (n)-[:ABOUT]->()",
    ):
        query = f"MATCH (n:C) {edit} WITH n RETURN {USER_DATA_DIGEST}"
        digests.append(store.one(query, raw=b"ab"))
    assert digests[0] is None
    assert len(set(map(short_hash, digests))) == len(digests)
    write(db, [0, 1, 2])
    # The server lists a node's properties in any order, which the hash ignores.
    assert sorted(store.one(f"MATCH (n:C) RETURN {USER_DATA_DIGEST}")) == sorted(digests[-1])


def after_run(value, name, user_data):
    """Return the stored memory once a run has given the node the group `name`."""
    memory = Memory.decode(value).with_user_data(short_hash(user_data))
    return memory.with_members(Membership(name, name)).encode()


def owner_of(value, user_data):
    return Memory.decode(value).with_user_data(short_hash(user_data)).owner.keys_hash


def test_the_memory_is_bounded_and_keeps_the_owner():
    value = after_run(None, "first", None)
    for number in range(100):
        value = after_run(value, f"mistake{number}", ["summary"])
    assert len(value) < 40
    assert owner_of(value, ["summary"]) == "first"
    assert len(after_run(value, "last", None)) == 2


@pytest.mark.parametrize("edited_during", "abc")
def test_undo_keeps_the_membership_during_which_the_data_changed(edited_during):
    values, user_data = [], None
    for name in "abc":
        values.append(after_run(values[-1] if values else None, name, user_data))
        if name == "a":
            user_data = ["first"]
        if name == edited_during:
            user_data = ["second"]
    a, b, c = values
    once = memberships_after_undo(b, c, user_data)
    twice = memberships_after_undo(a, once, user_data)
    folded = memberships_after_undo(a, c, user_data)
    uncreated = memberships_after_undo(None, twice, user_data)
    assert (once == b) == (edited_during != "c")
    assert (twice == a) == (folded == a) == (edited_during == "a")
    for value in (once, twice, folded, uncreated):
        assert owner_of(value, user_data) == edited_during
    assert Memory.decode(twice).current.keys_hash == "a"
    assert memberships_after_undo(a, c, None) == a


def test_undo_takes_the_memory_from_a_node_that_had_none():
    inherited = Memory().with_members(Membership("a", "a", is_inherited=True)).encode()
    current = after_run(inherited, "b", ["first"])
    assert memberships_after_undo(None, current, ["first"]) is None
    assert owner_of(memberships_after_undo(None, current, ["second"]), ["second"]) == "b"


def test_a_tenants_groups_get_their_nodes_back_after_their_links_and_values_were_removed(store, db):
    for tenant in "ab":
        add_people(store, range(4), tenant=tenant)
        write(db, [0, 1], [2, 3], where=f"n.tenant = '{tenant}'")
    summarise(store)
    store.run("MATCH (n:P)-[r]->() DELETE r REMOVE n.part")
    for tenant in "ba":
        write(db, [0, 1], [2, 3], where=f"n.tenant = '{tenant}'")
    assert_summaries_are_on_their_groups(store)


def test_another_filter_that_finds_the_same_groups_changes_nothing(store, db):
    add_people(store, range(4))
    write(db, [0, 1], [2, 3], where="n.id < 10")
    before = store.dump()
    write(db, [0, 1], [2, 3], where="n.id < 11")
    assert store.dump() == before
