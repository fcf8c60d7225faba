// The colour and the size of each node, and the legend that explains them.

import { button, element, swatch } from "./dom.js";

/** @import {Column, Network} from "./network.js" */

const PLAIN_COLOUR = "#0072b2";
const OTHER_COLOUR = "#c3c8d0";
const FADED_COLOUR = "#e9ecf0";
// This scale gets steadily darker, so it can be read without telling hues apart.
const SCALE = "#f0d55c #a9cf62 #5fbc78 #2ba187 #23858d #30678d #3e4585 #440f5e".split(" ");

/** What the nodes look like, given the columns for colour and size, and any isolated group. */
export class Appearance {
  /**
   * @param {Network} network
   * @param {Column | undefined} colour
   * @param {Column | undefined} size
   * @param {string | undefined} isolatedLabel
   */
  constructor(network, colour, size, isolatedLabel) {
    this.network = network;
    this.colour = colour;
    this.size = size;
    this.isolated = colour?.data.labels?.indexOf(isolatedLabel ?? "") ?? -1;
    /** @type {number[]} The lowest value in each step of the colour scale, after the first. */
    this.thresholds = colour && !colour.data.labels ? findThresholds(colour.values) : [];
    /** @type {string[]} */
    this.colours = new Array(network.count);
    this.isFaded = new Uint8Array(network.count);
    this.weights = new Float32Array(network.count);
    const { lowest = 0, highest = 0 } = size?.data ?? {};
    for (let node = 0; node < network.count; node++) {
      this.isFaded[node] = Number(this.isolated >= 0 && colour?.groupOf(node) !== this.isolated);
      this.colours[node] = this.isFaded[node] ? FADED_COLOUR : this.colourOf(node);
      const share = size ? (size.values[node] - lowest) / (highest - lowest) : 0;
      this.weights[node] = share > 0 ? Math.sqrt(share) : 0;
    }
    // The nodes of the period, largest first. An isolated group comes before all the rest.
    this.order = Int32Array.from({ length: network.count }, (_, node) => node)
      .filter((node) => network.isPresent[node] === 1)
      .sort((a, b) => this.isFaded[a] - this.isFaded[b] || this.weights[b] - this.weights[a]);
    this.meanWeight = this.weights.reduce((a, b) => a + b, 0) / Math.max(this.order.length, 1);
  }

  /** @param {number} node */
  colourOf(node) {
    if (!this.colour) return PLAIN_COLOUR;
    if (this.colour.data.labels) return this.#groupColour(this.colour.groupOf(node));
    const value = this.colour.values[node];
    if (Number.isNaN(value)) return OTHER_COLOUR;
    return this.#stepColour(this.thresholds.findLastIndex((lowest) => value >= lowest) + 1);
  }

  /** @param {number} group */
  #groupColour(group) {
    const fallback = group >= 0 && group === this.isolated ? PLAIN_COLOUR : OTHER_COLOUR;
    return this.colour?.data.colours[group] ?? fallback;
  }

  /** @param {number} step */
  #stepColour(step) {
    return SCALE[Math.round((step / Math.max(this.thresholds.length, 1)) * (SCALE.length - 1))];
  }

  /**
   * Return the legend's items. A group's button passes its label to `isolate`, or "" to show all.
   * @param {(label: string) => void} isolate
   */
  buildLegend(isolate) {
    const column = this.colour;
    if (!column) return [];
    const title = element("b", {}, column.name);
    const labels = column.data.labels;
    if (!labels) return [title, ...this.#scaleItems(column)];
    const sizes = new Map();
    for (const node of this.order) {
      const group = column.groupOf(node);
      sizes.set(group, (sizes.get(group) ?? 0) + 1);
    }
    const listed = [...labels.keys()].filter(
      (group) => (column.data.colours[group] && sizes.has(group)) || group === this.isolated,
    );
    const items = listed.map((group) =>
      button(
        { "aria-pressed": String(group === this.isolated), "data-group": labels[group] },
        () => isolate(group === this.isolated ? "" : labels[group]),
        swatch(this.#groupColour(group)),
        labels[group],
        element("small", {}, `(${(sizes.get(group) ?? 0).toLocaleString("en-GB")})`),
      ),
    );
    const blanks = sizes.get(-1) ?? 0;
    const others = listed.reduce(
      (rest, group) => rest - (sizes.get(group) ?? 0),
      this.order.length - blanks,
    );
    const rest = [
      { text: "smaller groups", count: others },
      { text: "no value", count: blanks },
    ]
      .filter(({ count }) => count)
      .map(({ text, count }) => `${text} (${count.toLocaleString("en-GB")})`);
    if (!rest.length) return [title, ...items];
    return [title, ...items, element("span", {}, swatch(OTHER_COLOUR), rest.join(", "))];
  }

  /** @param {Column} column */
  #scaleItems(column) {
    const lowest = column.values
      .filter((value) => !Number.isNaN(value))
      .reduce((low, value) => Math.min(low, value), Infinity);
    const items = [lowest, ...this.thresholds]
      .filter(Number.isFinite)
      .map((value, step) =>
        element("span", {}, swatch(this.#stepColour(step)), `from ${column.format(value)}`),
      );
    if (this.order.some((node) => Number.isNaN(column.values[node]))) {
      items.push(element("span", {}, swatch(OTHER_COLOUR), "no value"));
    }
    return items;
  }
}

/**
 * Return the values at which the colour changes. Scores are skewed, so these are quantiles.
 * @param {Float64Array} values
 */
function findThresholds(values) {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const quantiles = [0.2, 0.4, 0.6, 0.8, 0.95].map((q) => sorted[Math.floor(q * sorted.length)]);
  const thresholds = [...new Set(quantiles)].filter((value) => value > sorted[0]);
  // If nearly all values are equal, the few others must still stand out.
  return thresholds.length ? thresholds : [...sorted.filter((v) => v > sorted[0]).slice(0, 1)];
}
