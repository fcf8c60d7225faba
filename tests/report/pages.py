"""Open a report in Chromium, use it as a reader would, and read what it shows."""

import shutil
from contextlib import contextmanager

# A report must show this name as text, and never interpret it.
HTML_NAME = '</script><img src=x onerror="window.ran=1"><b>&amp;</b>'
OFFLINE_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-sync",
]
DESKTOP = {"viewport": {"width": 1280, "height": 1100}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
# This records the labels of the latest frame, which starts by copying the background.
_RECORD_LABELS = """
const canvas = CanvasRenderingContext2D.prototype, {fillText, drawImage} = canvas;
canvas.drawImage = function (...all) { window.labels = []; drawImage.apply(this, all); };
canvas.fillText = function (...all) { window.labels?.push(all[0]); fillText.apply(this, all); };
"""


def find_chromium():
    paths = [shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome")]
    return next((path for path in paths if path), None)


@contextmanager
def open_report(browser, path, address="", device=DESKTOP):
    """Yield the page, then check that it drew every chart, fetched nothing and logged no error."""
    page = browser.new_page(offline=True, **device)
    requests, errors = [], []

    def record_console_error(message):
        if message.type == "error":
            errors.append(message.text)

    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.on("console", record_console_error)
    page.add_init_script(_RECORD_LABELS)
    page.goto(path.as_uri() + address)
    assert errors == []
    yield page
    draw_large_charts(page)
    assert page.locator(".chart").count() == page.locator(".chart .plot-container").count()
    fetched = {url.partition("#")[0] for url in requests if not url.startswith("data:")}
    assert fetched == {path.as_uri()}
    assert page.evaluate("[window.ran, document.images.length]") == [None, 0]
    assert errors == []
    page.close()


def draw_large_charts(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")


def wait_until_drawn(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    page.wait_for_selector("canvas[aria-busy=false]")


def section_ids(page):
    return page.eval_on_selector_all("section", "all => all.map(section => section.id)")


def table_rows(page, section):
    """Return the text of each cell in a section's table, starting with the headings."""
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    return page.eval_on_selector_all(f"#{section} tr", cells)


def search(page, text):
    """Type in the search box, and choose the first match."""
    page.fill("input[type=search]", text)
    page.press("input[type=search]", "Enter")
    wait_until_drawn(page)


def details(page):
    """Return the chosen node's values by name, as the panel shows them."""
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return dict(page.eval_on_selector_all("aside tr", cells))


def contact_names(page):
    """Return the names that the panel lists: a node's contacts, or the nodes of a path."""
    names = "all => all.map(button => button.childNodes[1].textContent)"
    return page.eval_on_selector_all("aside li button", names)


def labels(page):
    wait_until_drawn(page)
    return page.evaluate("window.labels")


def point_of(page, key):
    """Return where a node is drawn, in pixels from the canvas's top left corner."""
    wait_until_drawn(page)
    return page.evaluate(
        """key => {
            const {camera, network} = explorer, node = network.nodeByKey.get(key);
            return {x: camera.screenX(node), y: camera.screenY(node)};
        }""",
        str(key),
    )


def colour_at(page, key):
    """Return the colour of the canvas at a node's centre, as #rrggbb."""
    pixel = page.evaluate(
        "({x, y}) => [...explorer.canvas.getContext('2d').getImageData(x, y, 1, 1).data]",
        point_of(page, key),
    )
    return "#" + bytes(pixel[:3]).hex()
