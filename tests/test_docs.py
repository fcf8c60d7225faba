import os
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from docs import reference
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.gds_names import GDS_EQUIVALENTS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_matches_the_code():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readmes_python_runs(cli, store):
    store.add(nx.les_miserables_graph(), label="Person", type="KNOWS")
    exec(re.search(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.S)[1], {})
    assert [len(store.values(name)) for name in ("brokerage", "community", "is_seed")] == [77] * 3


def test_the_readmes_commands_run(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(nx.barbell_graph(30, 0)).to_csv("edges.csv", index=False)
    Path("nodes.csv").write_text("id\n42\n")
    commands = re.findall(
        r"(?m)^    neo4j-sna ((?!server)[^#\n]+)", PAGES[0].read_text(encoding="utf-8")
    )
    for words in sorted(commands, key=lambda words: not words.startswith("load")):
        cli(words)
    assert len(store.values("community")) == 60


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


@pytest.fixture
def everything(cli, store, tmp_path, monkeypatch):
    """A ring of twelve people in two tenants, who also act in films; and some shoppers."""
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


def test_the_recipes_run(everything, cli, store):
    store.add(nx.barbell_graph(3, 0), label="Entity", type="RELATED")
    store.run("MATCH (n:Entity) SET n.name = 'E' + n.id")
    for line in "".join(blocks("recipes.md", "sh")).replace("\\\n", "").splitlines():
        assert "Warning" not in cli(line.removeprefix("neo4j-sna")).err or "tenant" in line
    for block in blocks("recipes.md", "python"):
        exec(block, {})
    assert "Around Tom Hanks" in Path("costars.html").read_text(encoding="utf-8")
    recent = store.values("recent_community")
    assert (len({recent[n] for n in range(8)}), recent[8] == recent[9]) == (8, True)
    teams = store.values("team")
    assert not {teams[n] for n in range(6)} & {teams[n] for n in range(6, 12)}
    assert store.run("MATCH (n:User|Item) RETURN count(n.segment), count(n.centrality)") == [[7, 3]]
    assert Path("brokers.csv").read_text().startswith("node,name,born,brokerage,community")
    assert store.values("load") == pytest.approx(nx.load_centrality(nx.cycle_graph(12)))

    store.run("MATCH (c:Community) SET c.summary = 'old: ' + c.summary")
    store.run("MATCH (n:Entity {id: 5}) CREATE (n)-[:RELATED]->(:Entity {id: 6, name: 'E6'})")
    command, script = (
        next(block for block in blocks("recipes.md", language) if "Community" in block)
        for language in ("sh", "python")
    )
    cli(command.replace("\\\n", "").removeprefix("neo4j-sna"))
    exec(script, {})
    summaries = store.run("MATCH (c:Community) RETURN c.summary ORDER BY c.id")
    assert summaries == [["old: E0, E1, E2"], ["E3, E4, E5, E6"]]


def test_the_page_on_nested_communities_runs(cli, store, tmp_path):
    store.add(nx.connected_caveman_graph(60, 3), label="Person", type="KNOWS")
    count = "RETURN COUNT { () }, COUNT { ()-[:KNOWS|MAY_KNOW|IN_COMMUNITY]->() }"
    before, page = store.run(count), (ROOT / "docs/graph-results.md").read_text(encoding="utf-8")
    for words in re.findall(r"(?m)^    neo4j-sna (.+)", page):
        assert "Warning" not in cli(words).err
    exec(*blocks("graph-results.md", "python"), {})
    (tmp_path / "job.toml").write_text(*blocks("graph-results.md", "toml"))
    cli("run", tmp_path / "job.toml")
    assert store.run(count) != before
    for query in blocks("graph-results.md", "cypher"):
        store.run(query)
    assert store.run(count) == before


def test_the_python_page_runs(everything):
    names = {}
    exec("".join(blocks("python.md", "python")), names)
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    with names["db"]:
        shown = [
            eval(code, names)
            for code in re.findall(
                r"`([^`]+)`(?=,| \|$)", "\n".join(re.findall(r"(?m)^\|.*", page)), re.M
            )
        ]
    assert len(shown) > 10
    assert all(value is not None for value in shown)


def test_the_tutorial_runs(cli, store, tmp_path):
    script = "".join(blocks("tutorial.md", "sh"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True
    )
    assert "Around Valjean" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(nx.read_gexf(tmp_path / "communities.gexf")) == len(store.values("community")) == 77


def test_the_guides_leave_no_measure_out():
    guide, for_gds = ((ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("measures", "gds"))
    assert [name for name in ALGORITHMS if f"`{name.replace('_', '-')}" not in guide] == []
    assert [name for name in GDS_EQUIVALENTS if f".{name}" not in for_gds] == []
