// The panel beside the picture: one node's values and contacts, or a path, or where to start.

import { button, counted, element, swatch } from "./dom.js";
import { INCOMING, OUTGOING } from "./network.js";
import { nameAndKey } from "./search.js";

/** @import {Column} from "./network.js" */
/** @import {Explorer} from "./explorer.js" */

const CONTACTS_AT_A_TIME = 200;
const LEADERS_LISTED = 10;
/** @type {Record<number, string[]>} */
const DIRECTIONS = {
  [OUTGOING]: ["→", "outgoing"],
  [INCOMING]: ["←", "incoming"],
  [OUTGOING + INCOMING]: ["↔", "both ways"],
};

export class Details {
  /**
   * @param {HTMLElement} panel
   * @param {Explorer} explorer
   */
  constructor(panel, explorer) {
    this.panel = panel;
    this.explorer = explorer;
    this.network = explorer.network;
  }

  /** Show the largest nodes, as places to start from. */
  showLeaders() {
    const { order, size, isFaded } = this.explorer.appearance;
    const leaders = [...order.slice(0, LEADERS_LISTED)].filter((node) => !isFaded[node]);
    const items = leaders.map((node) => this.#item(node, size?.format(size.values[node]) ?? ""));
    this.#fill(
      element("h3", { tabindex: "-1" }, size ? `Highest by ${size.name}` : "Some nodes"),
      element("p", {}, "Search for a name, or click a dot, to see its details and contacts."),
      element("ol", {}, ...items),
    );
  }

  /** @param {string} key */
  showMissing(key) {
    const reason = this.network.data.isComplete
      ? "This report has no node with that key."
      : "This node is not among those that are drawn.";
    this.#fill(...this.#heading(key), element("p", {}, reason));
  }

  /** @param {number} node */
  showNode(node) {
    const { network, explorer } = this;
    const rows = network.columns
      .filter((column) => !Number.isNaN(column.values[node]))
      .map((column) => this.#valueRow(column, node));
    const key = element(
      "tr",
      {},
      element("th", {}, "key"),
      element("td", {}, network.data.keys[node]),
    );
    const pathText = explorer.awaitsPathEnd ? "Now choose the other node" : "Find a path to…";
    this.#fill(
      ...this.#heading(network.nameOf(node)),
      element("table", {}, element("tbody", {}, key, ...rows)),
      button({ class: "action" }, () => explorer.askForPathEnd(), pathText),
      ...this.#contacts(node),
    );
  }

  /**
   * @param {number} source
   * @param {number} target
   * @param {number[] | null} path
   * @param {boolean} ignoresDirection
   */
  showPath(source, target, path, ignoresDirection) {
    const { network } = this;
    const notes = [
      path ? `A shortest path has ${counted(path.length - 1, "hop")}.` : "No path joins them.",
    ];
    if (path && ignoresDirection)
      notes.push("No path follows the arrows, so this one ignores them.");
    if (network.period.label) notes.push(`Only the ties of ${network.period.label} count.`);
    if (!network.data.isComplete) {
      notes.push("Only the nodes that are drawn were searched, so a shorter path may exist.");
    }
    const items = (path ?? [source, target]).map((node, step, nodes) =>
      this.#item(node, path && step ? this.#arrow(nodes[step - 1], node) : ""),
    );
    this.#fill(
      ...this.#heading(`From ${network.nameOf(source)} to ${network.nameOf(target)}`),
      element("p", {}, notes.join(" ")),
      element("ol", {}, ...items),
    );
  }

  /** @param {...(Node | string)} children */
  #fill(...children) {
    const hadFocus = this.panel.contains(document.activeElement);
    this.panel.replaceChildren(...children);
    this.panel.scrollTop = 0;
    if (hadFocus) this.focus();
  }

  focus() {
    this.panel.querySelector("h3")?.focus({ preventScroll: true });
  }

  /** @param {string} text */
  #heading(text) {
    const close = button(
      { class: "close", "aria-label": "Close" },
      () => this.explorer.clear(),
      "×",
    );
    return [element("h3", { tabindex: "-1" }, text), close];
  }

  /**
   * @param {Column} column
   * @param {number} node
   */
  #valueRow(column, node) {
    const text = column.format(column.values[node]);
    const cell = element("td", {}, text);
    if (column.ranks[node]) {
      const [rank, count] = [column.ranks[node], this.network.period.nodeCount];
      const place = `rank ${rank.toLocaleString("en-GB")} of ${count.toLocaleString("en-GB")}`;
      cell.append(
        " ",
        element("small", {}, column.data.lowestFirst ? `${place}, lowest first` : place),
      );
    } else if (column.data.labels && column.data.isColour) {
      const isolate = () => this.explorer.update({ color: column.name, group: text, node: "" });
      cell.replaceChildren(button({ class: "link", title: "Show only this group" }, isolate, text));
    }
    return element("tr", {}, element("th", {}, column.name), cell);
  }

  /** @param {number} node */
  #contacts(node) {
    const { network } = this;
    if (!network.isPresent[node])
      return [element("p", {}, `It has no tie in ${network.period.label}.`)];
    const { weights } = this.explorer.appearance;
    const contacts = network.contactsOf(node).toSorted((a, b) => weights[b] - weights[a]);
    const list = element("ul", {});
    const more = button({ class: "action" }, addContacts, "Show more");
    /** @type {(contact: number) => HTMLElement} */
    const item = (contact) => this.#item(contact, this.#arrow(node, contact));
    function addContacts() {
      const shown = list.childElementCount;
      list.append(...Array.from(contacts.subarray(shown, shown + CONTACTS_AT_A_TIME), item));
      more.hidden = list.childElementCount === contacts.length;
    }
    addContacts();
    const scope = network.data.isComplete ? "" : " in the picture";
    return [element("h4", {}, counted(contacts.length, "contact") + scope), list, more];
  }

  /**
   * @param {number} node
   * @param {number} contact
   */
  #arrow(node, contact) {
    if (!this.network.data.isDirected) return "";
    const [arrow, meaning] = DIRECTIONS[this.network.directionOf(node, contact)];
    return element("span", { title: meaning, role: "img", "aria-label": meaning }, arrow);
  }

  /**
   * @param {number} node
   * @param {Node | string} remark
   */
  #item(node, remark) {
    const { explorer } = this;
    const dot = swatch(explorer.appearance.colourOf(node));
    const name = nameAndKey(this.network, node);
    const link = button({ class: "link" }, () => explorer.choose(node, true), dot, ...name);
    return element("li", {}, link, element("small", {}, remark));
  }
}
