"""The layout against igraph's DrL, and the report's page in headless Chromium without a GPU."""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright
from scipy.spatial import KDTree

import neo4j_sna as sna
from benchmarks.measuring import comparison_row, format_outcome, time_task
from benchmarks.peers import read_peer_graphs
from benchmarks.tables import print_table
from tests.report.pages import OFFLINE_FLAGS, find_chromium, point_of

_OPENINGS = 5
_TARGETS = {"size (MB)": 12, "usable (s)": 3, "search (ms)": 200, "click (ms)": 200}
_FRAME_RATE, _FRAME_RATE_TARGET = "frames a second while moving", 20
# Each input event is timed until the end of the frame that answers it.
_RECORD_DELAYS = """
window.delays = [];
for (const type of ["keydown", "input", "pointerup"]) {
    addEventListener(type, event => requestAnimationFrame(() =>
        setTimeout(() => delays.push(performance.now() - event.timeStamp))));
}
"""
# The view zooms in and out again about a moving point, with one wheel event in every frame.
_MEASURE_FRAME_RATE = """async () => {
    const frames = 60, box = explorer.canvas.getBoundingClientRect(), start = performance.now();
    for (let frame = 0; frame < frames; frame++) {
        explorer.canvas.dispatchEvent(new WheelEvent("wheel", {
            deltaY: frame < frames / 2 ? -8 : 8, clientX: box.x + 400 + frame, clientY: box.y + 300,
        }));
        await new Promise(requestAnimationFrame);
    }
    return 1000 * frames / (performance.now() - start);
}"""


def run() -> None:
    """Print the layout's time and quality, and how quickly the page responds."""
    print_table("Layout", [_compare_layouts()])
    _measure_page()


def _compare_layouts() -> dict[str, str]:
    graph, for_igraph, _ = read_peer_graphs("brightkite")
    ours = time_task(lambda: sna.layout(graph).values)
    theirs = time_task(lambda: np.array(for_igraph.layout_drl().coords))
    # The layout starts from our own Louvain's communities, so igraph's judge both layouts.
    communities = np.array(for_igraph.community_multilevel().membership)

    def share_in_community(positions: np.ndarray) -> float:
        nearest = KDTree(positions).query(positions, k=11)[1][:, 1:]
        return float((communities[nearest] == communities[:, None]).mean())

    our_share, their_share = (one.median_of(share_in_community) for one in (ours, theirs))
    quality = f"{our_share:.3f} / {their_share:.3f}, {format_outcome(our_share >= their_share)}"
    return comparison_row("`layout`", "igraph `layout_drl`", ours, theirs, 20, quality)


def _measure_page() -> None:
    graph = read_peer_graphs("brightkite").ours
    results = {
        "brokerage": sna.expanded_ego_betweenness(graph),
        "community": sna.louvain(graph),
        "is_seed": sna.influence_seeds(graph, k=10),
    }
    hubs = sna.degree(graph).top(3)["node"].tolist()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "report.html"
        sna.save_report(path, graph, results)
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=OFFLINE_FLAGS)
        openings = [_use_page(browser, path, hubs) for _ in range(_OPENINGS)]
    medians = {name: statistics.median(one[name] for one in openings) for name in openings[0]}
    targets = {
        name: f"under {limit}, {format_outcome(medians[name] < limit)}"
        for name, limit in _TARGETS.items()
    }
    is_smooth = medians[_FRAME_RATE] >= _FRAME_RATE_TARGET
    targets[_FRAME_RATE] = f"at least {_FRAME_RATE_TARGET}, {format_outcome(is_smooth)}"
    rows = [{"figure": name, "median": medians[name], "target": targets[name]} for name in targets]
    print_table("The page", rows)


def _use_page(browser: Browser, path: Path, hubs: list[int]) -> dict[str, float]:
    """Open the page, search for the best-connected nodes, click them, and move the view."""
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 900})
    page.goto(path.as_uri())
    page.wait_for_selector("canvas[aria-busy=false]")
    figures = {"size (MB)": path.stat().st_size / 1e6}
    figures["usable (s)"] = page.evaluate("performance.now()") / 1000
    page.locator("canvas").scroll_into_view_if_needed()
    page.evaluate(_RECORD_DELAYS)
    for hub in hubs:
        page.type("input[type=search]", f"{hub}\n", delay=150)
    figures["search (ms)"] = _take_longest_delay(page)
    page.click("#zoom-all")
    _take_longest_delay(page)
    for hub in hubs:
        page.click("canvas", position=point_of(page, hub))
    figures["click (ms)"] = _take_longest_delay(page)
    page.click("aside .close")
    figures[_FRAME_RATE] = page.evaluate(_MEASURE_FRAME_RATE)
    page.close()
    return figures


def _take_longest_delay(page: Page) -> float:
    page.wait_for_timeout(500)
    return float(max(page.evaluate("delays.splice(0)")))
