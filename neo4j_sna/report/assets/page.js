// Starts the explorer, makes the tables sortable, and draws the charts.

import { find } from "./dom.js";
import { Explorer } from "./explorer.js";

/**
 * @typedef {{data: {x?: unknown[]}[], layout: object}} Chart
 * @typedef {{newPlot(place: Element, data: object[], layout: object, config: object): void}} Plotly
 */

const MANY_POINTS = 1500;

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

/** Draw the small charts. One with many points takes a while, so it waits until it is needed. */
function drawCharts() {
  /** @type {Plotly} */
  const plotly = Reflect.get(window, "Plotly");
  for (const [name, chart] of Object.entries(
    /** @type {Record<string, Chart>} */ (readJson("charts")),
  )) {
    const place = find(`#${name} .chart`, HTMLElement);
    const draw = () => {
      if (place.childElementCount) return;
      plotly.newPlot(place, chart.data, chart.layout, { responsive: true, displayModeBar: false });
    };
    if (chart.data.every((trace) => (trace.x?.length ?? 0) < MANY_POINTS)) {
      draw();
      continue;
    }
    addEventListener("beforeprint", draw);
    new IntersectionObserver((entries) => {
      if (entries.some((entry) => entry.isIntersecting)) draw();
    }).observe(place);
  }
}

if (document.querySelector(".explorer")) {
  // The tests and the benchmarks reach the explorer through this name.
  Reflect.set(window, "explorer", new Explorer(readJson("network-data")));
}
for (const heading of document.querySelectorAll("thead th")) {
  heading.addEventListener("click", () => sortBy(/** @type {HTMLTableCellElement} */ (heading)));
}
// Plotly comes last in the file, so that the explorer need not wait for it.
document.addEventListener("DOMContentLoaded", drawCharts);
