"""The sections of the HTML report, opened in headless Chromium."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.report import computed_findings, write_report
from tests.algorithms.temporal.histories import blocks, planted_log
from tests.real_graphs import real_file
from tests.report.pages import (
    HTML_NAME,
    contact_names,
    details,
    draw_large_charts,
    labels,
    open_report,
    search,
    section_ids,
)

JOB = """
graph = { key = "id", location = ["lat", "lon"], orientation = "undirected" }
steps = [
    { algorithm = "expanded_ego_betweenness", write = "brokerage" },
    { algorithm = "louvain", write = "community" },
    { algorithm = "influence_seeds", k = 5, write = "is_seed" },
    { algorithm = "disruptive_edges", top = 3 },
]
"""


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
            page.click("#brokers a >> nth=0")
            assert page.inner_text("aside h3") == details(page)["key"] == HTML_NAME
            assert "Ties between communities" in page.locator("h2").all_inner_texts()
            assert page.locator("#map .point").count() == 77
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


@pytest.mark.slow
def test_a_large_report_draws_every_node_and_samples_only_its_charts(browser, tmp_path):
    source = nx.powerlaw_cluster_graph(20_000, 3, 0.3, seed=0)
    latitudes, longitudes = np.random.default_rng(0).uniform(-60, 60, (2, len(source)))
    nodes = pd.DataFrame({"id": source, "lat": latitudes, "lon": longitudes})
    graph = sna.Graph.from_pandas(nx.to_pandas_edgelist(source), nodes, location=("lat", "lon"))
    results = [sna.ego_betweenness(graph), sna.louvain(graph, refine=False)]
    write_report(computed_findings(graph, results), tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 10_000_000
    with open_report(browser, tmp_path / "r.html") as page:
        overview_labels = labels(page)
        assert 10 < len(overview_labels) < 100
        search(page, "19999")
        assert set(contact_names(page)) == set(map(str, source[19999]))
        search(page, "0")
        assert source.degree[0] > len(contact_names(page)) == 200
        while page.is_visible("text=Show more"):
            page.click("text=Show more")
        assert sorted(map(int, contact_names(page))) == sorted(source[0])
        assert page.locator("#trend .point").count() == 0
        page.locator("#trend").scroll_into_view_if_needed()
        page.wait_for_selector("#trend .point")
        draw_large_charts(page)
        assert 10_000 < page.locator(".point").count() < 15_000


@pytest.mark.slow
def test_the_report_on_dblp_keeps_the_leading_nodes_and_says_so(browser, tmp_path):
    graph = sna.Graph.from_pandas(pd.read_csv(real_file("dblp/edges.csv.gz")))
    with pytest.warns(sna.SnaWarning, match=r"only the top [\d,]+ of the 317,080 nodes"):
        sna.save_report(tmp_path / "r.html", graph, {"brokerage": sna.ego_betweenness(graph)})
    assert (tmp_path / "r.html").stat().st_size < 15_000_000
    with open_report(browser, tmp_path / "r.html") as page:
        assert "of the 317,080 nodes, by brokerage" in page.inner_text("#network > p")
        page.click("#brokers a >> nth=0")
        assert "rank 1 of 317,080" in details(page)["brokerage"]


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
            assert page.inner_text(".legend b") == legend
            if name == "report":
                drawn = page.locator("#around .textpoint").all_text_contents()
                assert set(drawn) == {HTML_NAME, *source["Cosette"]}
            else:
                assert set(labels(page)) == {HTML_NAME[:31] + "…", *source["Cosette"]}
                search(page, "</script>")
            assert set(contact_names(page)) == set(source["Cosette"])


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
        assert page.locator("#brokers td").all_inner_texts()[:2] == ["Valjean", "36"]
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
        charts = ["network", "figures", "ranks-1", "leaders-1", "movers-1", "flow-1", "events-1"]
        assert section_ids(page) == [*charts, "periods"]
        assert "Communities went through 1 merger." in page.inner_text(".findings")
        assert page.locator("#flow-1 .bars .point").count() == 3 + 2 + 2
        assert "0 and 1 merged into" in page.inner_text("#events-1")
        assert HTML_NAME in page.inner_text("#leaders-1")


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
