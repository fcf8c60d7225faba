"""A missing privilege is named with its GRANT. A proxy makes Community answer as Enterprise does.

The built-in roles' rows are those in Neo4j's Operations Manual, and the refusals are the server's.
"""

import json
import secrets
from contextlib import contextmanager

import networkx as nx
import pytest

from neo4j_sna.database.bolt.privileges import NEW_PROPERTY, Privilege, explain_refusal
from neo4j_sna.database.read.privileges import UserPrivileges
from tests.database.bolt.wire import (
    RequestLog,
    chain_hooks,
    replacing_failure,
    replacing_hook,
    replacing_query,
)
from tests.proxy import Proxy

FORBIDDEN = "Neo.ClientError.Security.Forbidden"
GRAPH = "--label P --type K --key id"
AS_ENTERPRISE = replacing_hook("community", "enterprise")


def rule(action, resource="graph", segment="NODE(*)", graph="*", access="GRANTED"):
    return [access, action, resource, graph, segment]


def denial(*fields, **named):
    return rule(*fields, **named, access="DENIED")


READER = [
    rule("access", "database", "database"),
    rule("execute", "database", "PROCEDURE(*)"),
    rule("match", "all_properties"),
    rule("match", "all_properties", "RELATIONSHIP(*)"),
]
EDITOR = [*READER, rule("write"), rule("write", segment="RELATIONSHIP(*)")]
PUBLISHER = [*EDITOR, rule("token", "database", "database")]
SET_SCORE = Privilege("SET PROPERTY", "NODE", ("P",), "score")
CREATE_K = Privilege("CREATE", "RELATIONSHIP", ("K",))


@pytest.mark.parametrize(
    ("rows", "privilege", "is_lacking"),
    [
        (READER, SET_SCORE, True),
        (EDITOR, SET_SCORE, False),
        (EDITOR, Privilege(NEW_PROPERTY), True),
        (PUBLISHER, Privilege(NEW_PROPERTY), False),
        (
            [*READER, rule("database_actions", "database", "database")],
            Privilege(NEW_PROPERTY),
            False,
        ),
        ([rule("graph_actions")], Privilege(NEW_PROPERTY), True),
        ([rule("graph_actions")], SET_SCORE, False),
        ([], SET_SCORE, False),
        ([*READER, rule("write", graph="other")], SET_SCORE, True),
        ([*READER, rule("write", graph="neo4j")], SET_SCORE, False),
        ([*READER, rule("write", graph="HOME")], SET_SCORE, False),
        ([*READER, rule("set_property", "property(score)", "NODE(Other)")], SET_SCORE, False),
        ([*READER, rule("set_property", "property(other)")], SET_SCORE, True),
        ([*READER, rule("set_property", "all_properties", "RELATIONSHIP(*)")], SET_SCORE, True),
        ([*READER, rule("merge", "all_properties", "RELATIONSHIP(K)")], CREATE_K, False),
        ([*READER, rule("create_element", segment="RELATIONSHIP(L)")], CREATE_K, True),
        ([*EDITOR, denial("write")], SET_SCORE, True),
        ([*EDITOR, denial("write", graph="other")], SET_SCORE, False),
        ([*EDITOR, denial("set_property", "property(score)", "NODE(P)")], SET_SCORE, True),
        ([*EDITOR, denial("set_property", "property(score)", "NODE(Other)")], SET_SCORE, False),
        (
            [*EDITOR, denial("set_property", "property(score)", "NODE(P)")],
            SET_SCORE._replace(labels=("P", "Q")),
            False,
        ),
        (
            [*EDITOR, denial("set_property", "property(unborn)")],
            SET_SCORE._replace(property_name="unborn"),
            False,
        ),
        ([*PUBLISHER, denial("create_propertykey", "database")], Privilege(NEW_PROPERTY), True),
    ],
)
def test_a_privilege_is_lacking_only_if_that_is_certain(rows, privilege, is_lacking):
    vocabulary = {"label": ["P", "Q"], "relationship type": ["K"], "property": ["score"]}
    assert UserPrivileges(rows, "neo4j", vocabulary, is_home=True).lacks(privilege) is is_lacking


@pytest.mark.parametrize(
    ("refusal", "grant"),
    [
        ("Creating new property name", "CREATE NEW PROPERTY NAME ON DATABASE `db`"),
        ("Creating new node label", "CREATE NEW NODE LABEL ON DATABASE `db`"),
        ("Creating new relationship type", "CREATE NEW RELATIONSHIP TYPE ON DATABASE `db`"),
        ("Set property for property 'a'`b'", "SET PROPERTY {`a'``b`} ON GRAPH `db` ELEMENTS *"),
        ("Create node with labels 'A,B'", "CREATE ON GRAPH `db` NODES `A`, `B`"),
        ("Delete node with labels ''", "DELETE ON GRAPH `db` NODES *"),
        ("Create relationship with type 'K'", "CREATE ON GRAPH `db` RELATIONSHIPS `K`"),
        ("Delete relationship with type 'K'", "DELETE ON GRAPH `db` RELATIONSHIPS `K`"),
        ("Schema operation 'create_index'", "CREATE INDEX ON DATABASE `db`"),
        ("Show indexes", "SHOW INDEX ON DATABASE `db`"),
    ],
)
def test_a_refusal_is_followed_by_its_grant(refusal, grant):
    reason = f"{refusal} on database 'db' is not allowed for user 'u' with roles [PUBLIC]"
    assert f"\n  GRANT {grant} TO <role>;\n" in explain_refusal(reason)


@pytest.mark.parametrize(
    "reason",
    [
        "Something new is not allowed for user 'u'",
        "Create node with labels 'A' on database 'db' is not allowed for user 'u' with roles "
        "[PUBLIC, admin] overridden by READ",
    ],
)
def test_no_grant_is_offered_if_none_is_known_to_help(reason):
    assert "GRANT" not in explain_refusal(reason)


@pytest.fixture
def as_user(store):
    """Store a graph, and return a function that gives the flag to connect with some privileges."""
    store.add(nx.path_graph(4))

    @contextmanager
    def connect(rows, *hooks):
        # Like the real query, this one runs on the system database.
        query = f"SHOW CURRENT USER YIELD user RETURN {json.dumps(rows)}"
        on_send = chain_hooks(replacing_query("SHOW USER PRIVILEGES", query), *hooks)
        with Proxy(store.server.uri, on_send, AS_ENTERPRISE) as proxy:
            yield f"--uri={proxy.uri}"

    return connect


@pytest.fixture
def new_name():
    """Return a name that the shared server lacks. It never forgets a property's name."""
    return f"name_{secrets.token_hex(4)}"


@pytest.mark.parametrize("flags", ["", "--dry-run", "--stream", "--changed 0"])
def test_a_new_property_is_refused_before_computing(cli, as_user, new_name, flags):
    command = f"ego-betweenness {GRAPH} --write {new_name} {flags} --json"
    with as_user(EDITOR) as uri, pytest.MonkeyPatch.context() as patch:
        for name in (
            "jobs.runner.compute_steps",
            "database.Store.stream",
            "database.Store.rescore",
        ):
            patch.setattr(f"neo4j_sna.{name}", None)
        finished = cli(command, uri, expect=3)
    assert f"may not set the new property '{new_name}'" in finished.err
    assert "GRANT CREATE NEW PROPERTY NAME ON DATABASE `neo4j` TO <role>;" in finished.err
    assert finished.json["written"] == "none"
    with as_user(PUBLISHER) as uri:
        assert "GRANT" not in cli(command, uri).err


def test_a_rerun_that_changes_nothing_only_warns_and_a_dry_run_counts(cli, store, as_user):
    command = f"ego-betweenness {GRAPH} --write score"
    cli(command)
    grant = "GRANT SET PROPERTY {`score`} ON GRAPH `neo4j` NODES `P`"
    with as_user(READER) as uri:
        assert grant in cli(command, uri).err
        cli(command, "--dry-run", uri)
        store.run("MATCH (n {id: 1}) REMOVE n.score")
        assert grant in cli(command, "--dry-run", uri, expect=3).err


def test_a_refresh_that_affects_nothing_is_not_refused(cli, as_user, new_name):
    with as_user(EDITOR) as uri:
        cli(f"ego-betweenness {GRAPH} --write {new_name} --changed-where false", uri)


@pytest.mark.slow
def test_community_nodes_need_creating_now_and_deleting_later(cli, store, as_user, new_name):
    command = f"louvain {GRAPH} --write c --community-label {new_name}"
    with as_user([*PUBLISHER, denial("create_element")]) as uri:
        stderr = cli(command, uri, expect=3).err
    assert f"GRANT CREATE ON GRAPH `neo4j` NODES `{new_name}`" in stderr
    assert store.values("c") == {}
    cli(command)
    store.run("CALL db.createProperty('_neo4j_sna_issued')")
    denials = [denial("delete_element"), denial("set_property", "property(_neo4j_sna_issued)")]
    with as_user([*EDITOR, *denials]) as uri:
        stderr = cli(command, uri).err
    assert f"GRANT DELETE ON GRAPH `neo4j` NODES `{new_name}`" in stderr
    assert "may not" in stderr and "'_neo4j_sna_issued'" in stderr and "CHILD_OF" not in stderr


def test_pairs_may_be_empty_so_only_a_dry_run_refuses_them(cli, as_user):
    with as_user([*PUBLISHER, denial("create_element", segment="RELATIONSHIP(*)")]) as uri:
        stderr = cli(f"similar-nodes {GRAPH} --write-type LIKE --dry-run", uri, expect=3).err
    assert "a later one may need" in stderr
    assert "GRANT CREATE ON GRAPH `neo4j` RELATIONSHIPS `LIKE`" in stderr


def test_a_load_is_refused_before_it_starts(cli, store, as_user, new_name, tmp_path):
    path, before = tmp_path / "edges.csv", store.dump()
    path.write_text(f"source,target,{new_name}\n0,9,1\n")
    with as_user(EDITOR) as uri:
        stderr = cli(f"load {path} --label P --type L", uri, expect=3).err
    assert "CREATE NEW PROPERTY NAME" in stderr and "CREATE NEW RELATIONSHIP TYPE" in stderr
    assert store.dump() == before
    path.write_text("source,target\n0,2\n")
    with as_user(READER) as uri:
        stderr = cli(f"load {path} --label P --type K --dry-run", uri, expect=3).err
        assert "may not create 'K' relationships" in stderr
        path.write_text("source,target\n0,1\n")
        assert "GRANT CREATE ON GRAPH" in cli(f"load {path} --label P --type K", uri).err


def test_a_check_that_fails_or_cannot_apply_is_ignored(cli, store, as_user, new_name):
    command = f"ego-betweenness {GRAPH} --write {new_name} --dry-run"
    with Proxy(store.server.uri, on_answer=AS_ENTERPRISE) as proxy:  # The server lacks the command.
        assert "GRANT" not in cli(command, "--uri", proxy.uri).err
    with as_user(READER, replacing_query("SHOW DATABASES", "RETURN []")) as uri:  # a remote alias
        assert "GRANT" not in cli(command, uri).err


def test_a_user_who_may_not_ask_for_the_edition_still_reads_and_writes(cli, store):
    store.add(nx.path_graph(4))
    requests = RequestLog()
    on_send = chain_hooks(requests, replacing_query("dbms.components", "RETURN 1 / 0"))
    reason = "Executing procedure is not allowed for user 'u' with roles [r] overridden by READ."
    with Proxy(store.server.uri, on_send, replacing_failure("by zero", FORBIDDEN, reason)) as proxy:
        cli(f"ego-betweenness {GRAPH} --write score --uri", proxy.uri)
    assert len(store.values("score")) == 4
    assert any(b"SHOW USER PRIVILEGES" in request for request in requests)


def test_community_edition_is_not_asked_for_privileges(cli, store):
    store.add(nx.path_graph(4))
    requests = RequestLog()
    with Proxy(store.server.uri, requests) as proxy:
        for flags in ("", "--stream", "--changed 0"):
            cli(f"ego-betweenness {GRAPH} --write score {flags} --uri", proxy.uri)
    assert requests and not any(b"PRIVILEGES" in request for request in requests)


def test_a_refusal_during_the_write_names_its_grant(cli, store):
    store.add(nx.path_graph(4))
    reason = (
        "Creating new property name on database 'neo4j' is not allowed for user 'u' with roles "
        "[PUBLIC, editor]. See GRANT CREATE NEW PROPERTY NAME ON DATABASE `neo4j`..."
    )
    on_answer = replacing_failure("by zero", FORBIDDEN, reason)
    with Proxy(store.server.uri, replacing_query("SET n.", "RETURN 1 / 0"), on_answer) as proxy:
        stderr = cli(f"ego-betweenness {GRAPH} --write score --uri", proxy.uri, expect=3).err
    assert "GRANT CREATE NEW PROPERTY NAME ON DATABASE `neo4j` TO <role>;" in stderr
    assert "See GRANT" not in stderr and store.values("score") == {}
