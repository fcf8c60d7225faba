"""The report's explorer, used in headless Chromium as a reader would use it."""

import math
import random
import re

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from tests.algorithms.temporal.histories import blocks, planted_log
from tests.report.pages import (
    DESKTOP,
    HTML_NAME,
    PHONE,
    colour_at,
    contact_names,
    details,
    labels,
    open_report,
    point_of,
    search,
    wait_until_drawn,
)

pytestmark = pytest.mark.slow

CLUB = nx.karate_club_graph()
NAMES = {node: f"Member {node}" for node in CLUB} | {
    0: "Zoë Ångström",
    1: "Łukasz Søndergaard",
    2: HTML_NAME,
    5: "Twin",
    6: "Twin",
}
FACTIONS = dict(CLUB.nodes("club"))


def save_club(path, factions=FACTIONS, **options):
    nodes = pd.DataFrame({"id": CLUB, "name": NAMES.values(), "faction": factions.values()})
    graph = sna.Graph.from_pandas(
        nx.to_pandas_edgelist(CLUB), nodes, properties=["name", "faction"]
    )
    results = {"brokerage": sna.betweenness(graph), "community": sna.louvain(graph)}
    sna.save_report(path, graph, results | {"pagerank": sna.pagerank(graph)}, **options)
    return path


@pytest.fixture(scope="module")
def club(tmp_path_factory):
    return save_club(tmp_path_factory.mktemp("explorer") / "club.html")


def names_of(nodes):
    return sorted(NAMES[node] for node in nodes)


def distance(page, first, second):
    return math.dist(point_of(page, first).values(), point_of(page, second).values())


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_reader_finds_a_person_and_follows_a_contact(browser, club, device):
    betweenness = nx.betweenness_centrality(CLUB, normalized=False)
    with open_report(browser, club, device=device) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == device["viewport"]["width"]
        search(page, "ANGSTROM zoe")
        assert page.inner_text("aside h3") == NAMES[0]
        shown = details(page)
        assert shown["brokerage"] == f"{betweenness[0]:.2f} rank 1 of 34"
        assert (shown["key"], shown["faction"]) == ("0", "Mr. Hi")
        assert sorted(contact_names(page)) == names_of(CLUB[0])
        page.click("aside li button:has-text('Member 31')")
        assert sorted(contact_names(page)) == names_of(CLUB[31])
        page.go_back()
        assert page.inner_text("aside h3") == NAMES[0]
        choose = page.tap if device is PHONE else page.click
        choose("canvas", position=point_of(page, 33))
        assert details(page)["key"] == "33"


def test_search_tells_namesakes_apart_and_shows_markup_as_text(browser, club):
    with open_report(browser, club) as page:
        for typed, key in [("lukasz sond", "1"), ("<img", "2"), ("3", "3"), (" member 30 ", "30")]:
            search(page, typed)
            assert (details(page)["key"], page.inner_text("aside h3")) == (key, NAMES[int(key)])
        page.fill("input[type=search]", "twin")
        assert sorted(page.locator("#matches .key").all_inner_texts()) == ["5", "6"]
        assert page.inner_text("#match-0 .remark").endswith(", 4 contacts")
        page.click("#matches .key:text('6')")
        assert details(page)["key"] == "6"
        search(page, "nobody")
        assert page.inner_text("#matches") == "No name or key matches."
        assert details(page)["key"] == "6"


def test_choosing_a_name_in_a_table_highlights_its_contacts(browser, club):
    with open_report(browser, club) as page:
        before = {node: colour_at(page, node) for node in (32, 16)}
        page.click("#score-1 a:has-text('Member 33')")
        assert page.locator("aside").bounding_box()["y"] > 0
        assert set(labels(page)) <= set(names_of([33, *CLUB[33]]))
        assert colour_at(page, 32) == before[32]
        assert colour_at(page, 16) != before[16]


def test_the_address_restores_the_view(browser, club):
    with open_report(browser, club) as page:
        page.select_option("#color-menu", "faction")
        page.select_option("#size-menu", "pagerank")
        search(page, "<img")
        address, picture = page.evaluate("location.hash"), page.locator("canvas").screenshot()
    with open_report(browser, club, address) as page:
        wait_until_drawn(page)
        assert page.inner_text("aside h3") == HTML_NAME
        assert page.input_value("#size-menu") == "pagerank"
        assert page.locator("canvas").screenshot() == picture
    with open_report(browser, club, "#node=<img src=x>&color=%&size=none&group=9&to=") as page:
        assert "no node with that key" in page.inner_text("aside")


def test_the_legend_names_the_groups_and_isolates_one(browser, club):
    with open_report(browser, club) as page:
        page.select_option("#color-menu", "faction")
        assert page.locator(".legend > *").all_text_contents() == [
            "faction",
            "Mr. Hi(17)",
            "Officer(17)",
        ]
        hi, officer = colour_at(page, 0), colour_at(page, 33)
        assert hi == colour_at(page, 1) != officer == colour_at(page, 32)
        page.click(".legend button:has-text('Officer')")
        assert colour_at(page, 33) == officer and colour_at(page, 0) != hi
        assert set(labels(page)) <= set(names_of(n for n in CLUB if FACTIONS[n] == "Officer"))
        page.click(".legend button:has-text('Officer')")
        assert colour_at(page, 0) == hi
        page.select_option("#color-menu", "pagerank")
        assert colour_at(page, 33) != colour_at(page, 11)
        assert f"from {min(nx.pagerank(CLUB, weight=None).values()):.3g}" in page.inner_text(
            ".legend"
        )


def test_shuffled_colours_move_no_node(browser, tmp_path):
    shuffled = dict(zip(CLUB, random.Random(0).sample(list(FACTIONS.values()), 34), strict=True))
    places = []
    for factions in (FACTIONS, shuffled):
        with open_report(
            browser, save_club(tmp_path / "r.html", factions, color="faction")
        ) as page:
            assert page.input_value("#color-menu") == "faction"
            assert "Ties between groups by faction" in page.locator("h2").all_inner_texts()
            places.append([point_of(page, node) for node in CLUB])
    assert places[0] == places[1]


def test_two_nodes_give_a_shortest_path(browser, club):
    with open_report(browser, club) as page:
        search(page, "Member 16")
        page.click("text=Find a path to…")
        search(page, "Member 26")
        paths = [[NAMES[node] for node in path] for path in nx.all_shortest_paths(CLUB, 16, 26)]
        assert contact_names(page) in paths
        assert "A shortest path has 5 hops." in page.inner_text("aside")
        page.click("#zoom-all")
        page.click("canvas", position=point_of(page, 33))
        page.click("canvas", position=point_of(page, 0), modifiers=["Shift"])
        assert len(contact_names(page)) == nx.shortest_path_length(CLUB, 33, 0) + 1


def test_directions_are_shown_and_a_path_follows_them_if_it_can(browser, tmp_path):
    source = nx.DiGraph(["ab", "bc", "cd", "da", "ba", "ed", "xy"])
    graph = sna.Graph.from_networkx(source)
    sna.save_report(tmp_path / "r.html", graph, {"pagerank": sna.pagerank(graph)})
    with open_report(browser, tmp_path / "r.html", "#node=a") as page:
        assert sorted(page.locator("aside li").all_text_contents()) == ["b↔", "d←"]
        for target, path, note in [
            ("d", "abcd", "3 hops."),
            ("e", "ade", "No path follows the arrows"),
            ("x", "ax", "No path joins them."),
        ]:
            page.evaluate(f"location.hash = 'node=a&to={target}'")
            page.wait_for_selector(f"aside h3:text('From a to {target}')")
            assert contact_names(page) == list(path)
            assert note in page.inner_text("aside p")


def test_the_mouse_pans_and_zooms_about_the_pointer(browser, club):
    with open_report(browser, club) as page:
        start, length = point_of(page, 0), distance(page, 0, 33)
        box = page.locator("canvas").bounding_box()
        x, y = box["x"] + start["x"], box["y"] + start["y"]
        page.mouse.move(x, y)
        page.mouse.wheel(0, -300)
        page.wait_for_function("() => explorer.camera.scale > explorer.camera.overviewScale")
        assert distance(page, 0, 33) > 1.5 * length
        assert point_of(page, 0) == pytest.approx(start, abs=3)
        page.mouse.down()
        page.mouse.move(x + 50, y - 30, steps=3)
        page.mouse.up()
        assert point_of(page, 0) == pytest.approx(
            {"x": start["x"] + 50, "y": start["y"] - 30}, abs=3
        )
        assert details(page) == {}
        page.click("#zoom-all")
        assert point_of(page, 0) == pytest.approx(start)


def test_two_fingers_zoom(browser, club):
    with open_report(browser, club, device=PHONE) as page:
        page.locator("canvas").scroll_into_view_if_needed()
        length, box = distance(page, 0, 33), page.locator("canvas").bounding_box()
        touches = page.context.new_cdp_session(page)
        for kind, gap in [("touchStart", 30), ("touchMove", 60), ("touchMove", 90)]:
            points = [{"x": 195 + side * gap, "y": box["y"] + 150} for side in (-1, 1)]
            touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        assert distance(page, 0, 33) == pytest.approx(3 * length, rel=0.02)


def test_the_keyboard_alone_is_enough(browser, club):
    def tab_to(selector, key="Tab"):
        for _ in range(40):
            page.keyboard.press(key)
            if page.evaluate("wanted => document.activeElement.matches(wanted)", selector):
                return
        pytest.fail(f"The Tab key does not reach {selector}.")

    with open_report(browser, club) as page:
        tab_to("input[type=search]")
        page.keyboard.type("twin")
        second = page.inner_text("#match-1 .key")
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        assert details(page)["key"] == second
        tab_to("#color-menu")
        page.keyboard.type("faction")
        assert page.inner_text(".legend b") == "faction"
        tab_to("canvas")
        start, length = point_of(page, 0), distance(page, 0, 33)
        page.keyboard.press("ArrowLeft")
        assert point_of(page, 0)["x"] > start["x"]
        page.keyboard.press("+")
        assert distance(page, 0, 33) > length
        tab_to("aside li button")
        page.keyboard.press("Enter")
        assert page.inner_text("aside h3") == NAMES[0]
        tab_to(".legend button")
        page.keyboard.press("Enter")
        assert page.locator(".legend [aria-pressed=true]:focus").count() == 1
        page.keyboard.press("Escape")
        assert page.locator(".legend [aria-pressed=true]").count() == 0


def test_max_nodes_keeps_the_top_brokers_and_says_so(browser, tmp_path):
    betweenness = nx.betweenness_centrality(CLUB)
    top = sorted(CLUB, key=betweenness.get, reverse=True)[:5]
    with open_report(browser, save_club(tmp_path / "r.html", max_nodes=5)) as page:
        assert "only the top 5 of the 34 nodes, by brokerage" in page.inner_text("#network > p")
        assert contact_names(page) == [NAMES[node] for node in top]
        search(page, "33")
        assert details(page)["contacts"] == "17 rank 1 of 34"
        assert sorted(contact_names(page)) == names_of(CLUB.subgraph(top)[33])
        page.click("#brokers a:has-text('Member 11')")
        assert "not among those that are drawn" in page.inner_text("aside")


def test_the_slider_changes_the_period_and_moves_no_node(browser, tmp_path):
    a, b, c = blocks(3, 15)
    log = planted_log([[a, b], [[*a, *b], c], [a, c]], inside=8)
    graph = sna.Graph.from_pandas(log, time="at")
    timeline = sna.timeline(graph, 1)
    sna.save_report(tmp_path / "r.html", graph, timeline)
    with open_report(browser, tmp_path / "r.html", "#node=0") as page:
        place = point_of(page, 0)
        page.press("#period", "Home")
        for period, (_, events) in zip(timeline.periods, log.groupby("at"), strict=True):
            expected = nx.from_pandas_edgelist(events)
            assert page.inner_text("output") == period
            assert set(contact_names(page)) == set(map(str, expected[0])) - {"0"}
            assert re.search(rf"rank \d+ of {len(expected)}$", details(page)["brokerage"])
            assert point_of(page, 0) == place
            page.press("#period", "ArrowRight")
        search(page, str(b[0]))
        assert f"It has no tie in {timeline.periods[-1]}." in page.inner_text("aside")
