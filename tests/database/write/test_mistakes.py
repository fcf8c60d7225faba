"""Mistakes that could lose stored data. Each is refused, or gives a warning and can be undone."""

import datetime
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import networkx as nx
import pytest

import neo4j_sna as sna
from tests.proxy import COMMIT, Proxy

UNFAMILIAR = "did not look like an earlier result"
SINCE = "MATCH (source:P)-[r:K]->(target:P) WHERE r.on >= $since RETURN source, target"
MEASURES = {
    "louvain": sna.louvain,
    "propagation": sna.label_propagation,
    "components": sna.components,
    "brokerage": sna.expanded_ego_betweenness,
    "degree": sna.degree,
    "sampled": lambda graph: sna.betweenness(graph, samples=30),
    "pagerank": sna.pagerank,
    "eigenvector": sna.eigenvector,
    "seeds": lambda graph: sna.influence_seeds(graph, k=3, simulations=2),
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("flags", ["", "--label Person", "--label Person --key name"])
def test_the_movies_years_of_birth_come_back(cli, store, movies, flags):
    before = store.dump()
    message = cli(f"louvain {flags} --write born --quiet").err
    pairs = zip(before[0], store.dump()[0], strict=True)
    lost = sum(
        old.get("born", new["born"]) != new["born"]
        for (*_, old), (*_, new) in pairs
        if "name" in old
    )
    assert f"replaces {lost} values of 'born' that {UNFAMILIAR}" in message
    assert "neo4j-sna undo" in message
    cli("undo")
    assert store.dump() == before


@pytest.mark.parametrize("flags", ["", "--label Person", "--label Person --key name"])
def test_generated_years_of_birth_come_back(cli, store, flags):
    store.add(nx.powerlaw_cluster_graph(120, 2, 0.5, seed=1), label="Person")
    store.run("MATCH (n) SET n.name = 'P' + n.id, n.born = 1930 + n.id * 7 % 61")
    store.run("MATCH (n) WHERE n.id < 5 REMOVE n.born CREATE (n)-[:IN]->(:Movie {title: n.name})")
    store.run("MATCH (n) REMOVE n.id")
    before = store.dump()
    message = cli(f"louvain {flags} --write born --quiet").err
    assert f"values of 'born' that {UNFAMILIAR}" in message
    assert "neo4j-sna undo" in message
    assert store.dump() != before
    cli("undo")
    assert store.dump() == before


def test_the_movies_scores_survive_a_wrong_type_and_a_date_as_text(cli, store, movies):
    costars = "MATCH (source)-[:ACTED_IN]->(m:Movie)<-[:ACTED_IN]-(target) {} RETURN source, target"
    words = "expanded-ego-betweenness --label Person --key name --write brokerage --quiet"
    cli(words, "--cypher", costars.format(""))
    before = store.dump()
    assert "it joins Person to Movie" in cli(f"{words} --type ACTED_IN", expect=4).err
    recent = costars.format("WHERE m.released >= $since")
    assert "date($since)" in cli(f"{words} --param since=2000-01-01 --cypher", recent, expect=4).err
    assert store.dump() == before


@pytest.mark.filterwarnings("ignore:The graph has .* components", "ignore:One giant")
@pytest.mark.parametrize(
    "source",
    [
        nx.karate_club_graph(),
        nx.powerlaw_cluster_graph(300, 2, 0.5, 1),
        nx.gnm_random_graph(300, 250, 1),
    ],
)
def test_nightly_reruns_raise_no_warning(store, db, source):
    store.add(source)
    rng, size = random.Random(0), len(source)
    for night in range(8):
        graph = db.project("P", key="id", orientation="undirected")
        outcome = db.write(graph, {name: measure(graph) for name, measure in MEASURES.items()})
        assert bool(outcome.replaced) == bool(night)
        store.run(
            "UNWIND $pairs AS pair MATCH (a {id: pair[0]}), (b {id: pair[1]}) CREATE (a)-[:K]->(b)",
            pairs=[rng.sample(range(size), 2) for _ in range(size // 15)],
        )
        store.run("MATCH (n {id: $id}) DETACH DELETE n", id=rng.randrange(size))


@pytest.mark.parametrize(
    ("measure", "value"),
    [
        ("louvain", "1950 + n.id * 7 % 41"),
        ("louvain", "n.id * 7 % 5"),
        ("louvain", "1"),
        ("components", "18 + n.id * 7 % 41"),
        ("brokerage", "1.5 + n.id * 7 % 41 / 100.0"),
        ("pagerank", "1.0 + n.id * 7 % 5"),
        ("degree", "n.id - 10.0"),
        ("seeds", "n.id % 4 > 0"),
        ("seeds", "n.id > 290"),
    ],
)
def test_replacing_the_users_values_gives_a_warning(store, db, measure, value):
    store.add(nx.powerlaw_cluster_graph(300, 2, 0.5, 1))
    store.run(f"MATCH (n) SET n.mine = {value}")
    graph = db.project(key="id", orientation="undirected")
    with pytest.warns(sna.SnaWarning, match=f"(?s){UNFAMILIAR}.*db.undo"):
        db.write(graph, {"mine": MEASURES[measure](graph)})


@pytest.fixture
def scored(store, cli):
    """Store people with dated relationships, a film and some results, and return a full dump."""
    store.add(nx.karate_club_graph())
    store.run("MATCH ()-[r]->() SET r.on = date('2024-06-01'), r.year = 2024, r.at = datetime()")
    store.run("CREATE (f:Film) WITH f MATCH (n:P) CREATE (n)-[:IN]->(f)")
    cli("ego-betweenness --label P --key id --write score")
    cli("louvain --label P --key id --write community")
    return store.dump()


@pytest.mark.parametrize("mode", ["", "--stream", "--node 0", "--changed 0"])
def test_a_type_that_leads_to_another_label_is_refused_in_every_mode(cli, store, scored, mode):
    words = f"ego-betweenness --label P --type IN --key id --write score {mode} --quiet"
    assert "IN never joins two P nodes: it joins P to Film" in cli(words, expect=4).err
    assert store.dump() == scored
    assert "neo4j-sna undo" in cli(f"{words} --overwrite").err
    assert store.values("score")[0] == 0
    cli("undo")
    assert store.dump() == scored


def test_the_flags_that_the_refusal_suggests_work(cli, scored):
    words = "degree --label P --key id --write score --json"
    first_line = cli(f"{words} --type IN", expect=4).json["error"]["message"].splitlines()[0]
    assert (
        cli(f"{words} --type IN {first_line.partition('add: ')[2]}").json["edge_count"]
        == 34 * 33 / 2
    )


def test_a_mismatch_is_not_refused_in_python_or_with_nothing_to_replace(cli, store, db, scored):
    assert "joins P to Film" in cli("degree --label P --type IN --write fresh").err
    with pytest.warns(sna.SnaWarning) as message:
        graph = db.project("P", "IN", key="id")
        db.write(graph, {"score": sna.degree(graph)})
    assert "replaces" in str(message[-1].message)
    assert set(store.values("score").values()) == {0}


@pytest.mark.parametrize(
    ("condition", "advice"),
    [
        ("r.on >= $since", "Write date($since)"),
        ("$since <= r.`on`", "Write date($since)"),
        ("r.at >= $since", "Write datetime($since)"),
        ("r.year >= $since", "date($since).year"),
        ("r.on >= '2024-01-01'", "Write date('2024-01-01')"),
    ],
)
def test_text_compared_with_dates_or_numbers_is_refused(cli, store, scored, condition, advice):
    query = SINCE.replace("r.on >= $since", condition)
    words = "louvain --label P --key id --write community --param since=2024-01-01 -q --cypher"
    message = cli(words, query, expect=4).err.partition("Error:")[2]
    assert "is text" in message
    assert advice in message
    assert store.dump() == scored


def test_the_same_mistake_is_named_in_where_in_changed_where_and_beside_an_or(cli, store, scored):
    store.run("MATCH (n:P) SET n.seen = date()")
    words = "ego-betweenness --label P --key id --write score --param since=2024-01-01"
    assert "date($since)" in cli(f"{words} --where 'n.seen > $since' --json", expect=4).out
    assert "date($since)" in cli(f"{words} --changed-where 'n.seen > $since' --quiet").err
    assert "date($since)" in cli(f"{words} --where 'n.seen > $since OR n.id < 9'").err
    assert "never match" not in cli(f"{words} --where 'n.seen > date($since)'").err


@pytest.mark.parametrize(
    ("match", "advice"),
    [
        ("(source)-[:K {on: $since}]->(target)", "Write date($since)"),
        ("(source:P {id: $since})-->(target)", "Give a number"),
        ("(source)-[r:K]->(target) WHERE r.at >= date($since)", "Write datetime($since)"),
        ("(source)-[r:K]->(target) WHERE r.on.year >= $since", "Give a number"),
        ("(source)-[r:K]->(target) WHERE r.on IN $days", "[v IN $days | date(v)]"),
    ],
)
def test_other_spellings_of_that_mistake_are_refused(cli, scored, match, advice):
    words = (
        """degree --label P --write score --param since=2024-06-01 --param 'days=["2024-06-01"]'"""
    )
    query = f"MATCH {match} RETURN source, target"
    assert advice in cli(f"{words} --json --cypher", query, expect=4).json["error"]["message"]


def test_a_comparison_that_lets_everything_through_is_named_even_by_a_quiet_run(cli, scored):
    assert (
        "toString($club)" in cli("degree -q --label P --where 'n.club <> $club' --param club=1").err
    )


def test_clearing_the_users_values_draws_the_warning_and_clearing_stale_results_does_not(
    cli, store, scored
):
    store.run("MATCH (n:P) WHERE n.id >= 30 SET n.bonus = 1000.0")
    words = "ego-betweenness --label P --key id --where 'n.id < 30' --clear-outside -q --write"
    assert f"4 values of 'bonus' that {UNFAMILIAR}" in cli(f"{words} bonus").err
    assert cli(f"{words} score").err == ""


@pytest.fixture
def derived(store, cli, scored):
    """Add suggested pairs and community nodes to `scored`, and return a full dump."""
    store.run("MATCH ()-[r:IN]->(f) SET r.role = 'extra', f.released = 1999")
    cli("similar-nodes --label P --type K --key id --write-type LIKE")
    cli("louvain --label P --type K --key id --write community --community-label Group")
    return store.dump()


@pytest.mark.slow
def test_a_filter_on_a_property_that_is_only_elsewhere_is_refused(cli, store, db, derived):
    pairs, scores = "similar-nodes --write-type LIKE", "ego-betweenness --write score"
    groups = "louvain --write community --community-label Group"
    for words, condition, expected in [
        (f"{pairs} --type K", "r.score > 0", "'score', which no K relationship between P nodes"),
        (pairs, "r.rank <= 3", "'rank', which no relationship between P nodes has"),
        (f"{groups} --type K", "r.club = 'Officer'", "Choose from 'at', 'on', 'weight', 'year'."),
        (groups, "r.year > 0 AND r.`role` IS NOT NULL", "the property 'role'"),
        (f"{groups} --type IN --via Film", "r['year'] > 0", "leads to a Film node has"),
        (scores, "coalesce(r.weight, 0) < r.id", "the property 'id'"),
        (f"{scores} --stream", "r.yaer > 0", "Did you mean 'year'?"),
        (f"{scores} --node 0", "r.id > 0", "the property 'id'"),
        (f"{scores} --changed 0", "r.id > 0", "the property 'id'"),
    ]:
        refused = cli(f"{words} --label P --key id --json --edge-where", condition, expect=4)
        assert expected in refused.json["error"]["message"], condition
    for words in (pairs, f"{groups} --type IN --via Film", f"{scores} --stream"):
        refused = cli(f"{words} --label P --key id --json --where 'n.released > 0'", expect=4)
        assert "'released', which no P node has" in refused.json["error"]["message"]
    assert store.dump() == derived

    cli(f"{pairs} --label P --key id --edge-where 'r.score > 0' --overwrite")
    assert store.one("MATCH ()-[r:LIKE]->() RETURN count(r)") == 0
    with pytest.warns(sna.SnaWarning, match="tests the property 'id'") as messages:
        graph = db.project("P", "K", key="id", edge_where="r.id > 0")
        db.write(graph, {"score": sna.ego_betweenness(graph)})
    assert "replaces" in str(messages[-1].message)
    assert "tests the property 'id'" in str(messages[-1].message)


def test_a_filter_that_rightly_matches_nothing_is_written(cli, store, scored):
    for mode, condition in [
        ("", "r.year > 2030"),
        ("", "r.year > 2030 AND (r.club IS NULL OR r.club = 'x')"),
        ("", "r.year > 2030 AND NOT coalesce(toBoolean(r.club), false)"),
        ("", "r.year > 2030 AND startNode(r).club <> 'r.club' // r.id"),
        ("--node 0", "r.club = 'x' OR startNode(r).id > 30"),
    ]:
        store.run("MATCH (n:P) SET n.score = 1.0")
        cli(f"ego-betweenness --label P --key id --write score {mode} --edge-where", condition)
        assert store.values("score")[0] == 0, condition


def test_that_filter_is_refused_if_only_community_nodes_would_change(cli, store, derived):
    store.run("MATCH (n:P) REMOVE n.community")
    before = store.dump()
    words = "louvain --label P --type K --key id --write community --community-label Group"
    assert "'score'" in cli(f"{words} --edge-where 'r.score > 0'", expect=4).err
    assert store.dump() == before


def test_a_toml_date_arrives_as_a_date(store, db, scored, tmp_path):
    job = tmp_path / "job.toml"
    job.write_text(
        f'steps = [{{ algorithm = "degree" }}]\n[graph]\nlabels = "P"\ncypher = "{SINCE}"\n'
        "parameters = { since = 2024-01-01 }"
    )
    assert sna.run_job(job, db).summary["edge_count"] == 78
    with pytest.warns(sna.SnaWarning, match="No row joins"):
        later = sna.run_job(job, db, parameters={"since": datetime.date(2025, 1, 1)})
    assert later.summary["edge_count"] == 0


@pytest.mark.parametrize("mode", ["", "--stream"])
def test_a_graph_that_truly_lost_its_edges_is_written_with_a_warning(cli, store, scored, mode):
    store.run("MATCH ()-[r:K]->() DELETE r WITH count(*) AS gone CREATE (:Dog)-[:K]->(:Dog)")
    message = cli(f"ego-betweenness --label P --type K --key id --write score {mode} --quiet").err
    assert "neo4j-sna undo" in message
    assert set(store.values("score").values()) == {0}


def test_min_edges_lets_a_command_or_a_job_refuse(cli, store, scored, tmp_path):
    job = 'min_edges = 79\ngraph.labels = "P"\nsteps = [{ algorithm = "degree", write = "score" }]'
    (tmp_path / "job.toml").write_text(job)
    assert "78 edges, fewer than min_edges=79" in cli("run job.toml --overwrite", expect=4).err
    cli("degree --label P --write score --min-edges 79", expect=4)
    assert "never read" in cli("ego-betweenness --stream --min-edges 1", expect=2).err
    assert store.dump() == scored
    cli("run job.toml --min-edges 78")


def test_nodes_with_unconnected_labels_that_get_the_property_are_counted(cli, store):
    store.add(nx.path_graph(3), label="User")
    store.run("CREATE (:User), (:Tag), (:Tag), (:Comment)")
    words = "degree --write score --cypher 'MATCH (source:User)-->(target) RETURN source, target'"
    message = cli(words).err
    assert "3 nodes of kinds that no edge touches" in message
    assert "--label, or add --no-isolated" in message
    assert "Warning" not in cli(f"{words.replace('score', 'other')} --label User").err


@pytest.fixture
def tenants(store):
    store.add(nx.disjoint_union_all([nx.complete_graph(3)] * 4))
    store.run("MATCH (n) SET n.tenant = CASE WHEN n.id < 6 THEN 'a' ELSE 'b' END")
    return "louvain --label P --key id --write community --where 'n.tenant = $t' --param t="


def test_the_advice_to_clear_says_whose_values_would_go_and_they_come_back(cli, store, tenants):
    cli(f"{tenants}a")
    assert "6 nodes outside `where`, whose tenant is 'a'" in cli(f"{tenants}b").err
    before = store.dump()
    assert "That replaced 6 stored values" in cli(f"{tenants}b --clear-outside").out
    cli("undo")
    assert store.dump() == before


@pytest.mark.filterwarnings("ignore:.* is also held")
@pytest.mark.parametrize("atomic", [True, False])
def test_two_first_writes_at_once_issue_each_number_once(store, tenants, atomic):
    both_committing = threading.Barrier(2)

    def hold_the_commit(data):
        """Wait briefly for the other writer's commit, which the lock must keep from arriving."""
        if COMMIT in data:
            with suppress(threading.BrokenBarrierError):
                both_committing.wait(2)

    def write(tenant):
        with Proxy(store.server.uri, hold_the_commit) as proxy, store.connect(proxy.uri) as db:
            graph = db.project("P", where="n.tenant = $t", parameters={"t": tenant}, key="id")
            db.write(graph, {"community": sna.louvain(graph)}, atomic=atomic)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(write, "ab"))
    assert set(store.values("community").values()) == {0, 1, 2, 3}


def test_a_write_that_can_identify_no_node_gives_a_warning(store, db):
    store.add(nx.path_graph(3))
    graph = db.project("P", key="id")
    store.run("MATCH (n) SET n.id = toString(n.id)")
    with pytest.warns(sna.SnaWarning, match="No value is written.*Read the graph again"):
        outcome = db.write(graph, {"x": sna.degree(graph)})
    assert (outcome.properties_set, outcome.missing) == (0, 3)
