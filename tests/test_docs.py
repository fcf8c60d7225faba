"""Checks of the manual: its links, its size, and that its examples run.

In the tutorial and the guides, fenced `sh` and `python` blocks are run. Indented commands are not,
because they need something that the tests lack, such as Docker or an Aura instance.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.gds_names import GDS_EQUIVALENTS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
MANUAL_PAGES = sorted(DOCS.rglob("*.md"))
ALL_PAGES = [README, ROOT / "CONTRIBUTING.md", ROOT / "benchmarks/README.md", *MANUAL_PAGES]
MAX_GUIDE_WORDS = 12_000


def read_page(page):
    """Return the text of a page, given its absolute path or its path under docs/."""
    return (DOCS / page).read_text(encoding="utf-8")


def read_prose(page):
    """Return the text of a page without its fenced code blocks."""
    return re.sub(r"(?ms)^```.*?^```", "", read_page(page))


def code_blocks(page, language):
    """Return the contents of a page's fenced code blocks in one language."""
    return re.findall(rf"```{language}\n(.*?)```", read_page(page), re.S)


def commands_in(script):
    """Return the arguments of each `neo4j-sna` command in a shell script."""
    lines = script.replace("\\\n", "").splitlines()
    return [line.removeprefix("neo4j-sna") for line in lines]


def page_commands(page):
    """Return the arguments of each command in a page's `sh` blocks."""
    return commands_in("".join(code_blocks(page, "sh")))


def run_examples(cli, page):
    """Run a page's commands and then its Python blocks, and return all the commands' stderr."""
    stderr = "".join(cli(command).err for command in page_commands(page))
    for block in code_blocks(page, "python"):
        exec(block, {})
    return stderr


def local_links(page):
    """Return the target file and the anchor, which may be empty, of each relative link."""
    links = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", read_prose(page)):
        path, _, anchor = link.partition("#")
        target = (page.parent / path).resolve() if path else page
        links.append((target, anchor))
    return links


def heading_anchors(page):
    """Return the anchors that GitHub gives to a page's headings."""
    anchors = set()
    for heading in re.findall(r"(?m)^#+ (.+)", read_prose(page)):
        text = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", heading)
        anchors.add(re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-"))
    return anchors


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_between_pages_lead_somewhere(page):
    links = local_links(page)
    assert [target for target, _ in links if not target.exists()] == []
    missing_anchors = [
        f"{target.name}#{anchor}"
        for target, anchor in links
        if anchor and target.suffix == ".md" and anchor not in heading_anchors(target)
    ]
    assert missing_anchors == []


def test_the_index_links_to_every_page():
    # The generated API reference has an index of its own, to which the manual's index links.
    indexes = [DOCS / "README.md", DOCS / "reference/api/README.md"]
    linked = {target for target, _ in local_links(indexes[0])}
    linked |= {target for target, _ in local_links(indexes[1]) if target.parent.name == "api"}
    assert [page for page in MANUAL_PAGES if page not in linked] == [indexes[0]]


def test_the_tutorial_and_the_guides_stay_short():
    pages = [DOCS / "tutorial.md", *DOCS.glob("guides/*.md")]
    word_count = sum(len(read_page(page).split()) for page in pages)
    assert word_count < MAX_GUIDE_WORDS, "Move rules and corner cases to docs/reference/."


def test_the_guides_leave_no_measure_out():
    guide = read_page("guides/measures.md")
    gds_page = read_page("reference/gds.md")
    assert [name for name in ALGORITHMS if f"`{name.replace('_', '-')}" not in guide] == []
    assert [name for name in GDS_EQUIVALENTS if f".{name}" not in gds_page] == []


def test_the_readmes_python_runs(cli, store):
    store.add(nx.les_miserables_graph(), label="Person", type="KNOWS")
    exec(code_blocks(README, "python")[0], {})
    assert [len(store.values(name)) for name in ("brokerage", "community", "is_seed")] == [77] * 3


@pytest.mark.slow
def test_the_readmes_commands_run(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(nx.barbell_graph(30, 0)).to_csv("edges.csv", index=False)
    people = "".join(f"{n},yes,yes,10,{'AB'[n // 30]}\n" for n in range(60))
    Path("nodes.csv").write_text(f"id,opted_in,in_region,fee,department\n{people}")
    Path("emails.csv").write_text(*code_blocks("guides/logs.md", "csv"))
    store.run(
        "CREATE (:Person {id: 0})-[:HAS_PHONE]->()<-[:CALLER]-"
        "({duration: 5, at: date('2017-08-01')})-[:CALLED]->()<-[:HAS_PHONE]-(:Person {id: 1})"
    )
    text = read_page(README).replace("\\\n", "")
    commands = re.findall(r"(?m)^    neo4j-sna ((?!server)[^#\n]+)", text)
    # `load` runs first, because the other commands need its data.
    for command in sorted(commands, key=lambda command: not command.startswith("load")):
        cli(command)
    assert len(store.values("community")) == 60


@pytest.mark.slow
def test_the_tutorial_runs(cli, store, tmp_path):
    script = "".join(code_blocks("tutorial.md", "sh"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True
    )
    assert "Around Valjean" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(nx.read_gexf(tmp_path / "communities.gexf")) == len(store.values("community")) == 77


@pytest.fixture
def example_database(cli, store, tmp_path, monkeypatch):
    """Store a ring of twelve people in two tenants who also act in films, and some shoppers."""
    monkeypatch.chdir(tmp_path)
    store.add(nx.cycle_graph(12), label="Person", type="KNOWS")
    store.run(
        "MATCH (p:Person) SET p.name = CASE p.id WHEN 0 THEN 'Tom Hanks' ELSE 'P' + p.id END, "
        "p.born = 1950 + p.id, p.tenant = ['acme', 'globex'][p.id / 6] "
        "FOREACH (film IN [p.id / 3, p.id / 4] | MERGE (m:Movie {film: film}) "
        "MERGE (p)-[:ACTED_IN]->(m)) "
        "MERGE (i:Item {sku: p.id / 4}) MERGE (u:User {id: p.id / 3}) MERGE (u)-[:BOUGHT]->(i)"
    )
    store.run("MATCH (a)-[r:KNOWS]->() SET r.since = date({year: 2016 + a.id})")


@pytest.fixture
def example_emails(example_database, store):
    """Add a weighted EMAILED relationship beside each KNOWS relationship."""
    store.run("MATCH (a)-[:KNOWS]->(b) CREATE (a)-[:EMAILED {count: 1 + a.id}]->(b)")


def test_the_guide_to_choosing_a_graph_runs(example_emails, cli):
    assert "Warning" not in run_examples(cli, "guides/choosing-a-graph.md")


def test_the_guide_to_measures_runs(example_emails, cli, store):
    store.run(
        "MATCH (p:Person) SET p.department = p.tenant, "
        "p.name = CASE p.id WHEN 1 THEN 'Ada' WHEN 2 THEN 'Bo' ELSE p.name END"
    )
    store.run("CREATE (:Town)-[:ROAD {km: 3}]->(:Town)-[:ROAD {km: 4}]->(:Town)")
    Path("edges.csv").write_text("source,target\nAnn,Bob\nBob,Cy\n")
    assert "Warning" not in run_examples(cli, "guides/measures.md")
    assert len(store.values("closeness")) == 12


def test_the_guide_to_storing_results_runs(example_database, cli, store):
    years_of_birth = store.values("born")
    assert "values of 'born'" in run_examples(cli, "guides/storing-results.md")
    assert store.values("born") == years_of_birth
    assert len(store.values("rank")) == len(store.values("community")) == 12
    assert store.values("contacts") == {}


def test_the_guide_to_queries_and_reports_runs(example_database, cli):
    assert "Warning" not in run_examples(cli, "guides/queries-and-reports.md")
    assert "Who knows whom" in Path("report.html").read_text(encoding="utf-8")
    assert "Tom Hanks" in Path("around.html").read_text(encoding="utf-8")


def test_the_guide_to_files_runs(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edges, nodes = code_blocks("guides/files.md", "csv")
    Path("edges.csv").write_text(edges)
    Path("nodes.csv").write_text(nodes)
    Path("ratings.csv").write_text("user,film\n1,1\n2,1\n2,2\n3,2\n")
    run_examples(cli, "guides/files.md")
    assert store.values("department")["Eve"] == "Legal"
    assert store.one("RETURN COUNT { (:User)-[:RATED]->(:Film) }") == 4
    assert len(nx.read_gexf("communities.gexf")) == 4


def test_the_guide_to_logs_runs(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = "guides/logs.md"
    Path("emails.csv").write_text(*code_blocks(page, "csv"))
    store.run(
        "UNWIND range(0, 11) AS id CREATE (:Person {id: id, surname: 'Lee', "
        "name: CASE id WHEN 0 THEN 'Ann' ELSE 'P' + id END})-[:HAS_PHONE]->(:Phone {id: id})"
    )
    store.run(
        "MATCH (a:Phone), (b:Phone {id: a.id + 1}) CREATE (a)<-[:CALLER]-(:PhoneCall "
        "{duration: 1 + a.id, at: localdatetime({year: 2017, month: 8, day: 1 + a.id})})"
        "-[:CALLED]->(b)"
    )
    stderr = run_examples(cli, page)
    assert "Warning" not in stderr
    assert stderr.count("4 nodes and 3 edges, from 4 events") == 2  # from the file and the database
    assert "12 nodes and 7 edges, from 7 events" in stderr
    brokers = pd.read_excel("autumn.xlsx").set_index("node")["score"].to_dict()
    assert brokers == nx.betweenness_centrality(
        nx.path_graph(["Ann", "Bob", "Cy", "Dee"]), normalized=False
    )
    assert "P5 Lee" in Path("calls.html").read_text(encoding="utf-8")


def test_the_guide_to_change_over_time_runs(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = "guides/change-over-time.md"
    Path("emails.csv").write_text(*code_blocks("guides/logs.md", "csv"))
    assert "Warning" not in run_examples(cli, page)
    assert store.values("brokerage_2001Q4") == {}
    assert pd.read_excel("months.xlsx")["period"].nunique() == 5
    Path("job.toml").write_text(*code_blocks(page, "toml"))
    cli("run job.toml")
    assert store.values("team_2001Q3").keys() == {"Ann", "Bob"}


def test_the_guide_to_campaigns_runs(example_database, cli, store):
    store.run(
        "MATCH (p:Person) SET p.opted_in = p.id % 2 = 0, p.in_region = p.id < 6, p.fee = 100, "
        "p.age = 25 + p.id, p.spend = 10 * p.id"
    )
    assert "Warning" not in run_examples(cli, "guides/campaigns.md")
    seeds = [key for key, is_seed in store.values("is_seed").items() if is_seed]
    assert sorted(seeds) == [0, 2, 4]
    assert [store.values("chance")[seed] for seed in seeds] == [1, 1, 1]


def test_the_guide_to_investigations_runs(example_database, cli, store):
    store.run(
        "MATCH (a:Person {id: 1}), (b:Person {id: 2}) SET a.name = 'Ada Byron' "
        "CREATE (a)-[:FAMILY_OF]->(b), (a)-[:PARTY_TO]->(:Crime)"
    )
    assert "Warning" not in run_examples(cli, "guides/investigations.md")
    assert "FAMILY_OF, KNOWS" in Path("link.html").read_text(encoding="utf-8")
    assert store.values("hops_from_suspect") == nx.shortest_path_length(nx.cycle_graph(12), 1)
    players = sorted(key for key, flag in store.values("is_key_player").items() if flag)
    assert [key - players[0] for key in players] == [0, 4, 8]


def test_the_guide_to_certainty_runs(example_database, cli, store):
    store.run("MATCH (p:Person) SET p.department = CASE WHEN p.id < 6 THEN 'A' ELSE 'B' END")
    assert "Warning" not in run_examples(cli, "guides/certainty.md")
    # In a ring of 12, a node is on the only shortest path of 10 pairs, and on half those of 5.
    assert set(store.values("brokerage").values()) == {12.5}
    assert len(store.values("confidence")) == 12


def test_the_guide_to_embeddings_runs(example_database, cli, store):
    page = "guides/embeddings.md"
    Path("features.toml").write_text(*code_blocks(page, "toml"))
    try:
        assert "Warning" not in run_examples(cli, page)
    finally:
        store.run("DROP INDEX Person_embedding IF EXISTS")
    assert len(store.values("embedding")[0]) == 128
    assert list(pd.read_parquet("features.parquet")) == ["node", "name", "fastrp", "core_number"]


def test_the_recipes_for_gds_users_run(cli, store):
    page = "reference/gds.md"
    cliques = nx.barbell_graph(8, 0)
    store.add(cliques, label="Person", type="KNOWS")
    store.run("MATCH (p:Person) WHERE p.id % 4 > 0 SET p.department = ['A', 'B'][p.id / 8]")
    # Only the first of these has exactly the members of a clique, through two children.
    store.run(
        "CREATE (a:Community {summary: 'left'}) WITH a UNWIND [0, 4] AS start "
        "CREATE (a)<-[:PARENT_COMMUNITY]-(child:Community {summary: 'half'}) WITH child, start "
        "MATCH (p:Person) WHERE start <= p.id < start + 4 CREATE (p)-[:IN_COMMUNITY]->(child)"
    )
    store.run(
        "CREATE (b:Community {summary: 'mixed'}) WITH b MATCH (p:Person) WHERE 7 <= p.id < 15 "
        "CREATE (p)-[:IN_COMMUNITY]->(b)"
    )
    assert "Warning" not in cli(*page_commands(page)).err
    assert store.run(*code_blocks(page, "cypher")) == [[1]]
    summaries = "MATCH (p:Person)-[:IN_GROUP]->(g) RETURN p.id, g.summary ORDER BY p.id"
    assert [row[1] for row in store.run(summaries)] == ["left"] * 8 + [None] * 8

    exec("".join(code_blocks(page, "python")), {})
    assert store.values("likely_department") == {0: "A", 4: "A", 8: "B", 12: "B"}
    segments, colours = store.values("segment"), store.values("colour")
    assert [segments[key] == segments[0] for key in range(16)] == [True] * 8 + [False] * 8
    assert all(colours[a] != colours[b] for a, b in cliques.edges)
    assert store.run("RETURN COUNT { ()-[:ASK]->() }, COUNT { ()-[:IN_TREE]->() }") == [[48, 15]]


def test_the_guide_to_jobs_runs(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store.add(nx.barabasi_albert_graph(300, 4, seed=0), label="Person", type="KNOWS")
    Path("nightly.toml").write_text(*code_blocks("guides/jobs.md", "toml"))
    run_examples(cli, "guides/jobs.md")
    assert json.loads(Path("last-run.json").read_text())["written"] == "all"
    assert sum(store.values("is_seed").values()) == 50
    assert Path("suggested-ties.csv").exists()


def test_the_guide_to_large_graphs_runs(example_database, cli, store):
    store.run("MATCH (p:Person {id: 3}) SET p.updatedAt = 1766188801")
    Path("keys.txt").write_text("3\n7\n")
    assert "Warning" not in run_examples(cli, "guides/large-graphs.md")
    # In a ring, a node's two hops form a path of five, whose middle stands between four pairs.
    assert store.values("brokerage") == dict.fromkeys(range(12), 4.0)


@pytest.mark.slow
def test_the_recipes_run(example_database, cli, store):
    page = "guides/recipes.md"
    store.add(nx.barbell_graph(3, 0), label="Entity", type="RELATED")
    store.run("MATCH (n:Entity) SET n.name = 'E' + n.id")
    for command in page_commands(page):
        assert "Warning" not in cli(command).err or "tenant" in command
    for block in code_blocks(page, "python"):
        exec(block, {})
    assert "Around Tom Hanks" in Path("costars.html").read_text(encoding="utf-8")
    recent = store.values("recent_community")
    assert len({recent[n] for n in range(8)}) == 8
    assert recent[8] == recent[9]
    teams = store.values("team")
    assert not {teams[n] for n in range(6)} & {teams[n] for n in range(6, 12)}
    assert store.run("MATCH (n:User|Item) RETURN count(n.segment), count(n.centrality)") == [[7, 3]]
    assert Path("brokers.csv").read_text().startswith("node,name,born,brokerage,community")
    assert store.values("load") == pytest.approx(nx.load_centrality(nx.cycle_graph(12)))

    # When one community gains a member, the GraphRAG recipe rewrites only that summary.
    store.run("MATCH (c:Community) SET c.summary = 'old: ' + c.summary")
    store.run("MATCH (n:Entity {id: 5}) CREATE (n)-[:RELATED]->(:Entity {id: 6, name: 'E6'})")
    cli(next(command for command in page_commands(page) if "Community" in command))
    exec(next(block for block in code_blocks(page, "python") if "Community" in block), {})
    summaries = store.run("MATCH (c:Community) RETURN c.summary ORDER BY c.id")
    assert summaries == [["old: E0, E1, E2"], ["E3, E4, E5, E6"]]


def test_the_page_on_nested_communities_runs(cli, store, tmp_path):
    page = "guides/nested-communities.md"
    store.add(nx.connected_caveman_graph(60, 3), label="Person", type="KNOWS")
    count_query = "RETURN COUNT { () }, COUNT { ()-[:KNOWS|MAY_KNOW|IN_COMMUNITY]->() }"
    counts_before = store.run(count_query)
    assert "Warning" not in run_examples(cli, page)
    (tmp_path / "job.toml").write_text(*code_blocks(page, "toml"))
    cli("run", tmp_path / "job.toml")
    assert store.run(count_query) != counts_before
    for query in code_blocks(page, "cypher"):
        store.run(query)
    assert store.run(count_query) == counts_before


def test_the_python_page_runs(example_database):
    page = "guides/python.md"
    namespace = {}
    exec("".join(code_blocks(page, "python")), namespace)
    table_rows = "\n".join(re.findall(r"(?m)^\|.*", read_page(page)))
    # The expressions are the code spans in the last column of the page's tables.
    expressions = re.findall(r"`([^`]+)`(?=,| \|$)", table_rows, re.M)
    with namespace["db"]:
        values = [eval(expression, namespace) for expression in expressions]
    assert len(values) > 10
    assert namespace["related"](namespace["graph"], ["P3", "unknown"])[0] == "P3"
    assert all(value is not None for value in values)
