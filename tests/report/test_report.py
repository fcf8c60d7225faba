"""The HTML report, open_report in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import neo4j_sna as sna
from neo4j_sna.report import computed_findings, write_report
from tests.algorithms.temporal.histories import blocks, planted_log
from tests.real_graphs import real_file

# A report must show this name as text, and never interpret it.
HTML_NAME = '</script><img src=x onerror="window.ran=1"><b>&amp;</b>'
JOB = """
graph = { key = "id", location = ["lat", "lon"], orientation = "undirected" }
steps = [
    { algorithm = "expanded_ego_betweenness", write = "brokerage" },
    { algorithm = "louvain", write = "community" },
    { algorithm = "influence_seeds", k = 5, write = "is_seed" },
    { algorithm = "disruptive_edges", top = 3 },
]
"""
OFFLINE_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    """Yield a headless Chromium. Outside CI, skip the test if none is installed."""
    paths = [shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome")]
    executable = next((path for path in paths if path), None)
    if executable is None and not os.environ.get("CI"):
        pytest.skip("no Chromium is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=OFFLINE_FLAGS)


@contextmanager
def open_report(browser, path):
    """Yield the page, then check that it drew every chart, fetched nothing and logged no error."""
    page = browser.new_page(offline=True)
    requests, errors = [], []

    def record_console_error(message):
        if message.type == "error":
            errors.append(message.text)

    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.on("console", record_console_error)
    page.goto(path.as_uri())
    yield page
    assert page.locator(".chart").count() == page.locator(".chart .plot-container").count()
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert errors == []
    page.close()


def section_ids(page):
    return page.eval_on_selector_all("section", "all => all.map(section => section.id)")


@pytest.mark.slow
def test_reports_from_a_job_and_from_stored_results_have_all_sections_and_escape_names(
    cli, store, browser, tmp_path
):
    source = nx.relabel_nodes(nx.les_miserables_graph(), {"Valjean": HTML_NAME})
    for number, node in enumerate(source):
        source.nodes[node].update(lat=number / 2, lon=number % 9)
    store.add(source)
    store.run("MATCH (n) SET n.location = point({latitude: n.lat, longitude: n.lon})")
    (tmp_path / "job.toml").write_text(JOB)
    cli("run", tmp_path / "job.toml", "--report", tmp_path / "run.html")
    cli("report --key id --output", tmp_path / "stored.html", "--title", HTML_NAME)

    common = ["network", "brokers", "around", "trend", "sizes", "between", "map"]
    for name, extra in (("run.html", ["seeds", "spread", "ties-1"]), ("stored.html", ["seeds"])):
        with open_report(browser, tmp_path / name) as page:
            assert section_ids(page) == common + extra
            statistics = page.locator("dd").all_inner_texts()
            assert statistics[:2] == ["77", "254"]
            assert {f"{nx.transitivity(source):.0%}", str(nx.diameter(source))} < set(statistics)
            assert page.locator("#brokers td").first.inner_text() == HTML_NAME
            assert HTML_NAME in page.locator("#around .textpoint").all_text_contents()
            assert HTML_NAME in page.locator("#network .textpoint").all_text_contents()
            assert "Ties between communities" in page.locator("h2").all_inner_texts()
            assert page.locator("#map .point").count() == 77
            assert page.evaluate("[window.ran, document.images.length]") == [None, 0]
            for descending in (True, False):
                page.click("#brokers th:has-text('contacts')")
                degrees = page.locator("#brokers td:nth-child(3)").all_inner_texts()
                assert list(map(int, degrees)) == sorted(
                    dict(source.degree).values(), reverse=descending
                )


def test_a_report_needs_results_and_an_html_file_name(cli, store, tmp_path):
    store.add(nx.path_graph(3))
    assert "--write" in cli("report --output", tmp_path / "r.html", expect=4).err
    assert ".html" in cli("report --output", tmp_path / "r.csv", expect=2).err
    assert not list(tmp_path.iterdir())
    store.run("MATCH (n {id: 0}) SET n.team = 'red'")
    finished = cli("report --community team --json --output", tmp_path / "r.html")
    assert finished.json["sections"] == ["network", "sizes"]


@pytest.mark.slow
@pytest.mark.parametrize("source", [nx.empty_graph(0), nx.empty_graph(2), nx.path_graph(2)])
def test_a_graph_with_nothing_to_show_still_gets_a_page(browser, tmp_path, source):
    graph = sna.Graph.from_networkx(source)
    write_report(
        computed_findings(graph, [sna.ego_betweenness(graph), sna.louvain(graph)]),
        tmp_path / "r.html",
    )
    with open_report(browser, tmp_path / "r.html") as page:
        assert page.locator("dd").first.inner_text() == str(len(source))


def assert_large_report_stays_small(browser, path, edges):
    """Check that the report on a large graph with random locations is sampled and aggregated."""
    keys = sna.Graph.from_pandas(edges).keys
    latitudes, longitudes = np.random.default_rng(0).uniform(-60, 60, (2, len(keys)))
    nodes = pd.DataFrame({"id": keys, "lat": latitudes, "lon": longitudes})
    graph = sna.Graph.from_pandas(edges, nodes, location=("lat", "lon"))
    results = [sna.ego_betweenness(graph), sna.louvain(graph, refine=False)]
    write_report(computed_findings(graph, results), path)
    assert path.stat().st_size < 10_000_000
    with open_report(browser, path) as page:
        assert 10_000 < page.locator(".point").count() < 15_000
        assert page.locator("h2").first.inner_text() == "The network of communities"


@pytest.mark.slow
def test_the_report_on_dblp_stays_small(browser, tmp_path):
    edges = pd.read_csv(real_file("dblp/edges.csv.gz"))
    assert_large_report_stays_small(browser, tmp_path / "r.html", edges)


@pytest.mark.slow
def test_the_report_on_a_large_generated_graph_stays_small(browser, tmp_path):
    # Without sampling, the map and the brokerage chart would each have up to 20,000 points.
    edges = nx.to_pandas_edgelist(nx.powerlaw_cluster_graph(20_000, 3, 0.3, seed=0))
    assert_large_report_stays_small(browser, tmp_path / "r.html", edges)


@pytest.mark.slow
def test_the_ego_network_of_a_chosen_node_is_drawn(cli, store, browser, tmp_path):
    source = nx.les_miserables_graph()
    store.add(source)
    store.run(
        "MATCH (n) SET n.name = CASE n.id WHEN 'Cosette' THEN $name ELSE n.id END", name=HTML_NAME
    )
    cli("neighbourhood --hops 1 --output", tmp_path / "bare.html", "--node", HTML_NAME)
    cli("enrich")
    cli("neighbourhood --hops 1 --output", tmp_path / "near.html", "--node", HTML_NAME)
    cli("report --output", tmp_path / "report.html", "--node", HTML_NAME)
    for name, legend in (("bare", "hops"), ("near", "community"), ("report", "community")):
        with open_report(browser, tmp_path / f"{name}.html") as page:
            assert section_ids(page)[0] == "around"
            assert page.locator("#around .legendtitletext").text_content() == legend
            labels = page.locator("#around .textpoint").all_text_contents()
            assert set(labels) == {HTML_NAME, *source["Cosette"]}
            assert page.evaluate("[window.ran, document.images.length]") == [None, 0]


@pytest.mark.slow
def test_save_report_assigns_roles_by_name_or_type_and_accepts_plain_dicts(browser, tmp_path):
    source = nx.les_miserables_graph()
    graph = sna.Graph.from_networkx(source)
    results = {
        "groups": sna.louvain(graph),
        "brokerage": dict(source.degree),
        HTML_NAME: nx.closeness_centrality(source),
        "new": sna.disruptive_edges(graph, top=2),
    }
    sna.save_report(tmp_path / "r.html", graph, results, title="Mine")
    with open_report(browser, tmp_path / "r.html") as page:
        assert {"network", "brokers", "score-1", "sizes", "ties-1"} <= set(section_ids(page))
        assert page.locator("#brokers td").all_inner_texts()[:2] == ["Valjean", "36.00"]
        assert page.locator("#score-1 h2").inner_text() == f"Highest by {HTML_NAME}"
    with pytest.raises(sna.DataError, match="not always a number"):
        sna.save_report(tmp_path / "r.html", graph, {"brokerage": {"Javert": "high"}})


def test_a_timeline_draws_its_figures_ranks_and_flow_and_escapes_names(browser, tmp_path):
    a, b, c = blocks(3, 15)
    log = planted_log([[a, b, c], [[*a, *b], c], [[*a, *b], c]], inside=14)
    nodes = pd.DataFrame({"id": range(45), "name": [f"{HTML_NAME} {n}" for n in range(45)]})
    graph = sna.Graph.from_pandas(log, nodes, time="at", properties="name")
    sna.save_report(tmp_path / "story.html", graph, sna.timeline(graph, 1))
    with open_report(browser, tmp_path / "story.html") as page:
        charts = ["figures", "ranks-1", "leaders-1", "movers-1", "flow-1", "events-1", "periods"]
        assert section_ids(page) == charts
        assert "Communities merged 1 time and split 0 times." in page.inner_text(".findings")
        assert page.locator("#flow-1 .bars .point").count() == 3 + 2 + 2
        assert "0 and 1 merged into" in page.inner_text("#events-1")
        assert HTML_NAME in page.inner_text("#leaders-1")
        assert page.evaluate("window.ran") is None


def test_paths_are_drawn_with_names_as_text(offline_cli, browser, tmp_path):
    rows = [("a", HTML_NAME), (HTML_NAME, "z"), ("a", "b"), ("b", "z")]
    pd.DataFrame(rows, columns=["source", "target"]).to_csv(tmp_path / "e.csv", index=False)
    offline_cli(
        "shortest-paths --from a --to z -k 3 --file", tmp_path / "e.csv", "-o", tmp_path / "p.html"
    )
    with open_report(browser, tmp_path / "p.html") as page:
        assert section_ids(page) == ["paths", "path-list"]
        assert page.locator("#paths .point").count() == 4
        assert f"a – {HTML_NAME} – z" in page.inner_text("#path-list")
        assert page.evaluate("window.ran") is None
