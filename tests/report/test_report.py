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
from tests.real_graphs import real_graph

MARKUP = '</script><img src=x onerror="window.ran=1"><b>&amp;</b>'
JOB = """
graph = { key = "id", location = ["lat", "lon"], orientation = "undirected" }
steps = [
    { algorithm = "expanded_ego_betweenness", write = "brokerage" },
    { algorithm = "louvain", write = "community" },
    { algorithm = "influence_seeds", k = 5, write = "is_seed" },
    { algorithm = "disruptive_edges", top = 3 },
]
"""
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if found is None and not os.environ.get("CI"):
        pytest.skip("no Chromium is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=OFFLINE)


@contextmanager
def opened(browser, path):
    """The page must ask for nothing but itself, and raise no error."""
    page, requests, errors = browser.new_page(offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.goto(path.as_uri())
    yield page
    assert page.locator(".chart").count() == page.locator(".chart .plot-container").count()
    assert ([url for url in requests if not url.startswith("data:")], errors) == (
        [path.as_uri()],
        [],
    )
    page.close()


def sections(page):
    return page.eval_on_selector_all("section", "all => all.map(section => section.id)")


def test_a_runs_report_and_a_stored_one_show_everything_and_keep_names_as_text(
    cli, store, browser, tmp_path
):
    source = nx.relabel_nodes(nx.les_miserables_graph(), {"Valjean": MARKUP})
    for number, node in enumerate(source):
        source.nodes[node].update(lat=number / 2, lon=number % 9)
    store.add(source)
    store.run("MATCH (n) SET n.location = point({latitude: n.lat, longitude: n.lon})")
    (tmp_path / "job.toml").write_text(JOB)
    cli("run", tmp_path / "job.toml", "--report", tmp_path / "run.html")
    cli("report --key id --output", tmp_path / "stored.html", "--title", MARKUP)

    common = ["network", "brokers", "around", "trend", "sizes", "between", "map"]
    for name, own in (("run.html", ["seeds", "spread", "ties-1"]), ("stored.html", ["seeds"])):
        with opened(browser, tmp_path / name) as page:
            assert sections(page) == common + own
            figures = page.locator("dd").all_inner_texts()
            assert figures[:2] == ["77", "254"]
            assert {f"{nx.transitivity(source):.0%}", str(nx.diameter(source))} < set(figures)
            assert page.locator("#brokers td").first.inner_text() == MARKUP
            assert MARKUP in page.locator("#around .textpoint").all_text_contents()
            assert MARKUP in page.locator("#network .textpoint").all_text_contents()
            assert "Ties between communities" in page.locator("h2").all_inner_texts()
            assert page.locator("#map .point").count() == 77
            assert page.evaluate("[window.ran, document.images.length]") == [None, 0]
            for descending in (True, False):
                page.click("#brokers th:has-text('contacts')")
                shown = page.locator("#brokers td:nth-child(3)").all_inner_texts()
                assert [*map(int, shown)] == sorted(
                    dict(source.degree).values(), reverse=descending
                )


def test_a_report_needs_results_and_an_html_name(cli, store, tmp_path):
    store.add(nx.path_graph(3))
    assert "--write" in cli("report --output", tmp_path / "r.html", expect=4).err
    assert ".html" in cli("report --output", tmp_path / "r.csv", expect=2).err
    assert not [*tmp_path.iterdir()]
    store.run("MATCH (n {id: 0}) SET n.team = 'red'")
    assert cli("report --community team --json --output", tmp_path / "r.html").json["sections"] == [
        "network",
        "sizes",
    ]


@pytest.mark.parametrize("source", [nx.empty_graph(0), nx.empty_graph(2), nx.path_graph(2)])
def test_a_graph_with_nothing_to_show_still_gets_a_page(browser, tmp_path, source):
    graph = sna.Graph.from_networkx(source)
    write_report(
        computed_findings(graph, [sna.ego_betweenness(graph), sna.louvain(graph)]),
        tmp_path / "r.html",
    )
    with opened(browser, tmp_path / "r.html") as page:
        assert page.locator("dd").first.inner_text() == str(len(source))


def test_dblps_page_stays_small(browser, tmp_path):
    plain = real_graph("dblp")
    places = np.random.default_rng(0).uniform(-60, 60, (2, plain.node_count))
    nodes = pd.DataFrame({"id": plain.keys, "lat": places[0], "lon": places[1]})
    graph = real_graph("dblp", nodes=nodes, location=("lat", "lon"))
    results = [sna.ego_betweenness(graph), sna.louvain(graph, refine=False)]
    write_report(computed_findings(graph, results), tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 10_000_000
    with opened(browser, tmp_path / "r.html") as page:
        assert 10_000 < page.locator(".point").count() < 15_000
        assert page.locator("h2").first.inner_text() == "The network of communities"


def test_a_chosen_persons_surroundings_are_drawn(cli, store, browser, tmp_path):
    source = nx.les_miserables_graph()
    store.add(source)
    store.run(
        "MATCH (n) SET n.name = CASE n.id WHEN 'Cosette' THEN $name ELSE n.id END", name=MARKUP
    )
    cli("neighbourhood --hops 1 --output", tmp_path / "bare.html", "--node", MARKUP)
    cli("enrich")
    cli("neighbourhood --hops 1 --output", tmp_path / "near.html", "--node", MARKUP)
    cli("report --output", tmp_path / "report.html", "--node", MARKUP)
    for name, legend in (("bare", "hops"), ("near", "community"), ("report", "community")):
        with opened(browser, tmp_path / f"{name}.html") as page:
            assert sections(page)[0] == "around"
            assert page.locator("#around .legendtitletext").text_content() == legend
            labels = page.locator("#around .textpoint").all_text_contents()
            assert set(labels) == {MARKUP, *source["Cosette"]}
            assert page.evaluate("[window.ran, document.images.length]") == [None, 0]


def test_a_saved_report_takes_results_by_name_by_kind_or_from_elsewhere(browser, tmp_path):
    graph = sna.Graph.from_networkx(source := nx.les_miserables_graph())
    results = {
        "groups": sna.louvain(graph),
        "brokerage": dict(source.degree),
        MARKUP: nx.closeness_centrality(source),
        "new": sna.disruptive_edges(graph, top=2),
    }
    sna.save_report(tmp_path / "r.html", graph, results, title="Mine")
    with opened(browser, tmp_path / "r.html") as page:
        assert {"network", "brokers", "score-1", "sizes", "ties-1"} <= set(sections(page))
        assert page.locator("#brokers td").all_inner_texts()[:2] == ["Valjean", "36.00"]
        assert page.locator("#score-1 h2").inner_text() == f"Highest by {MARKUP}"
    with pytest.raises(sna.DataError, match="not always a number"):
        sna.save_report(tmp_path / "r.html", graph, {"brokerage": {"Javert": "high"}})
