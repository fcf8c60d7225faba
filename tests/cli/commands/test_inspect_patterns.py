"""The path patterns that `neo4j-sna inspect` suggests."""

import random
import shlex
import subprocess
import sys

import pytest

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.inspection import candidates, probing
from neo4j_sna.database.read.inspection.schema import LabelJoin, LabelSummary, TypeSummary


def link(store, source, type_name, target, pairs):
    """Create a relationship for each pair of ids, and any of their nodes that are missing."""
    pairs = [list(pair) for pair in pairs]
    ids = []
    for label, keys in zip((source, target), zip(*pairs, strict=True), strict=True):
        merge = f"UNWIND $keys AS key MERGE (n:{quote(label)} {{id: key}}) RETURN key, id(n)"
        ids.append(dict(store.run(merge, keys=sorted(set(keys)))))
    store.run(
        "UNWIND $pairs AS pair MATCH (a) WHERE id(a) = pair[0] MATCH (b) WHERE id(b) = pair[1] "
        "CREATE (a)-[:$($type)]->(b)",
        pairs=[[ids[0][a], ids[1][b]] for a, b in pairs],
        type=type_name,
    )


def run(cli, command, *more):
    """Run a suggested command, and return its summary."""
    return cli("", *shlex.split(command)[1:], *more, "--json").json


def count_events_and_edges(summary):
    return summary["graph"]["event_count"], summary["edge_count"]


def count_edges(events):
    return len({frozenset(event) for event in events if event[0] != event[1]})


def patterns_of(cli):
    return [pattern["pattern"] for pattern in cli("inspect --json").json["patterns"]]


def add_mail(store, count=60):
    """Create messages with a sender, two addressees and a copy. Return who wrote to whom."""
    rng = random.Random(0)
    people = [rng.sample(range(30), 4) for _ in range(count)]
    link(store, "Person", "SENT", "Email", [(row[0], n) for n, row in enumerate(people)])
    for type_name, columns in {"TO": (1, 2), "CC": (3,)}.items():
        pairs = [(n, row[column]) for n, row in enumerate(people) for column in columns]
        link(store, "Email", type_name, "Person", pairs)
    return [(row[0], other) for row in people for other in row[1:]]


def test_the_calls_of_pole_are_suggested_beside_its_direct_ties(cli, pole):
    summary = cli("inspect --json").json
    (calls,) = summary["patterns"]
    assert calls["pattern"] == (
        "(source)-[:HAS_PHONE]->(:Phone)<-[:CALLER]-(e:PhoneCall)"
        "-[:CALLED]->(:Phone)<-[:HAS_PHONE]-(target)"
    )
    assert (calls["matches"], calls["is_exact"], calls["key"]) == (534, True, "id")
    result = run(cli, calls["command"])
    assert count_events_and_edges(result) == (534, 118)
    result = run(cli, calls["command"], "--until", "2017-08-08")
    assert count_events_and_edges(result) == (119, 66)
    assert "--type KNOWS" in summary["suggestion"]


def test_the_films_of_movies_are_shared_neighbours_and_not_patterns(cli, movies):
    assert patterns_of(cli) == []


def test_who_answers_whom_becomes_the_main_suggestion_and_tags_are_left_out(cli, store):
    rng = random.Random(0)
    askers = [rng.randrange(30) for _ in range(40)]
    answers = [(rng.randrange(30), rng.randrange(40)) for _ in range(90)]
    link(store, "User", "ASKED", "Question", [(user, n) for n, user in enumerate(askers)])
    link(store, "User", "PROVIDED", "Answer", [(user, n) for n, (user, _) in enumerate(answers)])
    link(store, "Answer", "ANSWERED", "Question", [(n, q) for n, (_, q) in enumerate(answers)])
    link(store, "Question", "TAGGED", "Tag", [(n, n % 2) for n in range(40)])
    store.run("MATCH (n:Question|Answer) SET n.created = 1500000000 + n.id, n.updated = date()")
    events = [(user, askers[question]) for user, question in answers if user != askers[question]]

    summary = cli("inspect --json").json
    (best,) = summary["patterns"]
    assert best["pattern"] == (
        "(source)-[:PROVIDED]->(e:Answer)-[:ANSWERED]->(:Question)<-[:ASKED]-(target)"
    )
    assert (best["time"], best["matches"]) == ("e.created", len(events))
    assert best["description"].startswith("who answers whom")
    for command in (best["command"], summary["suggestion"], summary["enrich"] + " --dry-run"):
        assert run(cli, command)["edge_count"] == count_edges(events)

    store.run("MATCH (n:Answer) REMOVE n.created")  # A question's time is not its answer's.
    assert cli("inspect --json").json["patterns"][0]["time"] is None


def test_mail_joins_the_sender_to_every_addressee_whatever_has_been_derived(cli, store):
    events = add_mail(store)
    store.run("MATCH (n:Email) SET n:Document, n.date = toString(1 + n.id % 28) + '/08/2017'")
    store.run("MATCH (n:Person) SET n:Employee, n:Entity")
    summary = cli("inspect --json").json
    (mail,) = summary["patterns"]
    assert mail["pattern"] == "(source)-[:SENT]->(e:Email)-[:TO|CC]->(target)"
    assert (mail["matches"], mail["time_format"]) == (180, "%d/%m/%Y")
    result = run(cli, summary["suggestion"])
    assert count_events_and_edges(result) == (180, count_edges(events))

    store.run(
        "MATCH (a:Person {id: 0}), (b:Person {id: 1}) CREATE (a)-[:SENT_X {_neo4j_sna: 'x'}]->"
        "(:Community {_neo4j_sna: 'x'})-[:RECIPIENT {_neo4j_sna: 'x'}]->(b)"
    )
    assert cli("inspect --json").json["patterns"] == summary["patterns"]


def test_the_acting_person_is_the_source_whichever_way_the_arrows_run(cli, store):
    link(store, "Post", "HAS_CREATOR", "User", [(n, n % 20) for n in range(60)])
    link(store, "Post", "HAS_REPLY", "Post", [(n, n + 1) for n in range(50)])
    link(store, "User", "MENTIONED_IN", "Post", [(n % 7, n + 1) for n in range(30)])
    link(store, "User", "FOLLOWS", "User", [(n, n + 1) for n in range(19)])
    assert patterns_of(cli) == [
        "(source)<-[:HAS_CREATOR]-(:Post)<-[:MENTIONED_IN]-(target)",
        "(source)<-[:HAS_CREATOR]-(:Post)<-[:HAS_REPLY]-(:Post)-[:HAS_CREATOR]->(target)",
    ]


def test_a_call_node_between_two_people_is_an_event(cli, store):
    link(store, "Person", "CALLED", "Call", [(n % 5, n) for n in range(10)])
    link(store, "Call", "TO", "Person", [(n, 5 + n % 3) for n in range(10)])
    assert patterns_of(cli) == ["(source)-[:CALLED]->(:Call)-[:TO]->(target)"]


def test_hubs_and_patterns_that_join_nobody_else_are_left_out(cli, store):
    link(store, "Person", "WORKS_IN", "Office", [(n, n % 8) for n in range(40)])
    link(store, "Office", "PART_OF", "Firm", [(n, n % 2) for n in range(8)])
    link(store, "Person", "INVESTS_IN", "Firm", [(n, n % 2) for n in range(40)])
    link(store, "Person", "SENT", "Note", [(n, n) for n in range(40)])
    link(store, "Note", "TO", "Person", [(n, n) for n in range(40)])
    assert patterns_of(cli) == []


def test_a_symmetric_pattern_counts_each_event_once(cli, store):
    link(store, "Customer", "PLACED", "Order", [(n // 2, n) for n in range(60)])
    link(store, "Order", "CONTAINS", "Product", [(n, (n + 1) // 2) for n in range(60)])
    (shared,) = cli("inspect --json").json["patterns"]
    assert (shared["matches"], run(cli, shared["command"])["edge_count"]) == (29, 29)


def test_a_time_that_is_ambiguous_or_often_missing_is_advised_and_not_included(cli, store):
    events = add_mail(store)
    for value, advice in {
        "'04/08/2017'": "if the day comes first",
        "CASE WHEN n.id < 20 THEN date() END": "date is missing on 40",
    }.items():
        store.run(f"MATCH (n:Email) SET n.date = {value}")
        (mail,) = cli("inspect --json").json["patterns"]
        assert mail["time"] is None
        assert run(cli, mail["command"])["edge_count"] == count_edges(events)
        assert advice in cli("inspect").out


@pytest.mark.parametrize("limit", ["MAX_RELATIONSHIPS", "_MAX_SCANNED", "_MAX_PATHS"])
def test_a_search_that_reaches_a_limit_reports_a_lower_bound(cli, store, monkeypatch, limit):
    add_mail(store)
    monkeypatch.setattr(probing, limit, 50)
    (mail,) = cli("inspect --json").json["patterns"]
    assert not mail["is_exact"]
    assert 0 < mail["matches"] <= 180
    assert f"at least {mail['matches']} matches" in cli("inspect").out


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a POSIX shell.")
def test_awkward_names_survive_a_real_shell(cli, store):
    people, note, time = "-it's a $User", 'No`te\\u0060 "x"\n', "`sent`. $at'"
    link(store, people, "SENT (by) `hand`", note, [(n, n) for n in range(6)])
    link(store, note, "]->() //|é", people, [(n, (n + 1) % 6) for n in range(6)])
    store.run(f"MATCH (n:{quote(note)}) SET n.{quote(time)} = date('2020-01-01')")
    (pattern,) = cli("inspect --json").json["patterns"]
    script = pattern["command"].replace("neo4j-sna", r"printf '%s\0'", 1)
    words = subprocess.run(["sh", "-c", script], capture_output=True, check=True).stdout
    result = cli("", *words.decode().split("\0")[:-1], "--json").json
    assert count_events_and_edges(result) == (6, 6)


def test_a_schema_in_which_everything_is_joined_has_few_candidates_and_the_best_is_first():
    names = ["Person", "Email", *(f"Thing{n}" for n in range(38))]
    labels = [LabelSummary(name, 1000, [], [], []) for name in names]
    joins = [(f"R_{a}_{b}", a, b, 900) for a in names for b in names]
    joins += [("SENT", "Person", "Email", 50), ("TO", "Email", "Person", 50)]
    types = [TypeSummary(t, n, a, b, {}, [LabelJoin(a, b, n)], []) for t, a, b, n in joins]
    links = candidates.list_links(labels, types)
    walks = candidates.list_walks(labels[:1], labels, links, {"Person": set()})
    assert len(walks) == 24
    assert [step.link.types for step in walks[0].steps] == [("SENT",), ("TO",)]
