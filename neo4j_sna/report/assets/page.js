// Starts the explorer, makes the tables sortable, and draws the charts.

import { element, find } from "./dom.js";
import { Explorer } from "./explorer.js";

/**
 * @typedef {{data: object[], layout: object}} Chart
 * @typedef {{newPlot(place: Element, data: object[], layout: object, config: object): void}} Plotly
 */

const LARGE_NETWORK = 3000;

/** @param {string} id */
function readJson(id) {
  return JSON.parse(find(`#${id}`, HTMLScriptElement).text);
}

/** @param {HTMLTableCellElement} heading */
function sortBy(heading) {
  const isAscending = heading.ariaSort === "descending";
  const table = /** @type {HTMLTableElement} */ (heading.closest("table"));
  for (const other of table.rows[0].cells) other.ariaSort = null;
  heading.ariaSort = isAscending ? "ascending" : "descending";
  /** @type {(row: HTMLTableRowElement) => string} */
  const value = (row) => {
    const cell = row.cells[heading.cellIndex];
    return cell.dataset.value ?? cell.textContent ?? "";
  };
  const rows = [...table.tBodies[0].rows].sort(
    (a, b) => Number(value(a)) - Number(value(b)) || value(a).localeCompare(value(b)),
  );
  table.tBodies[0].append(...(isAscending ? rows : rows.reverse()));
}

/** @returns {Plotly} */
function loadPlotly() {
  if (!Reflect.has(window, "Plotly")) {
    document.body.append(element("script", {}, find("#plotly", HTMLScriptElement).text));
  }
  return Reflect.get(window, "Plotly");
}

/** @param {boolean} waitsUntilSeen */
function drawCharts(waitsUntilSeen) {
  /** @type {Record<string, Chart>} */
  const charts = readJson("charts");
  for (const [name, chart] of Object.entries(charts)) {
    const place = find(`#${name} .chart`, HTMLElement);
    const draw = () => {
      if (place.childElementCount) return;
      const config = { responsive: true, displayModeBar: false };
      loadPlotly().newPlot(place, chart.data, chart.layout, config);
    };
    if (!waitsUntilSeen) {
      draw();
      continue;
    }
    addEventListener("beforeprint", draw);
    /** @type {IntersectionObserverCallback} */
    const drawIfSeen = (entries) => {
      if (entries.some((entry) => entry.isIntersecting)) draw();
    };
    new IntersectionObserver(drawIfSeen, { rootMargin: "0px 0px -120px" }).observe(place);
  }
}

const explorer = document.querySelector(".explorer") && new Explorer(readJson("network-data"));
// The tests and the benchmarks reach the explorer through this name.
Reflect.set(window, "explorer", explorer);
for (const heading of document.querySelectorAll("thead th")) {
  heading.addEventListener("click", () => sortBy(/** @type {HTMLTableCellElement} */ (heading)));
}
// Plotly takes seconds to start on a slow machine, which would hold up a large network's explorer.
document.addEventListener("DOMContentLoaded", () =>
  drawCharts((explorer?.network.count ?? 0) > LARGE_NETWORK),
);
