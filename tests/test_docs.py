import os
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from docs import reference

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


def test_the_tutorial_runs(cli, store, tmp_path):
    blocks = re.findall(
        r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.S
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["bash", "-ec", "".join(blocks)], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True
    )
    assert "Around Valjean" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(nx.read_gexf(tmp_path / "communities.gexf")) == len(store.values("community")) == 77
