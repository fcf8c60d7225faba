// The search box, which finds nodes by name or key, ignoring case and accents.

import { element } from "./dom.js";

/** @import {Network} from "./network.js" */

const MAX_MATCHES = 8;
// Unicode does not treat these as a plain letter with an accent, although readers do.
/** @type {Record<string, string>} */
const PLAIN_LETTERS = { ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe", ς: "σ" };

/** @param {string} text */
function simplify(text) {
  const lower = text.toLowerCase();
  if (/^[ -~]*$/.test(lower)) return lower;
  return lower
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[øłđðıßæœς]/g, (letter) => PLAIN_LETTERS[letter])
    .replace(/[‘’]/g, "'");
}

export class Search {
  /**
   * @param {HTMLInputElement} input
   * @param {HTMLElement} list
   * @param {Network} network
   * @param {(node: number) => string} describe This helps to tell namesakes apart.
   * @param {(node: number) => void} choose
   */
  constructor(input, list, network, describe, choose) {
    this.input = input;
    this.list = list;
    this.network = network;
    this.describe = describe;
    this.choose = choose;
    this.keys = network.data.keys.map(simplify);
    this.names = network.data.names?.map((name) => simplify(name ?? ""));
    /** @type {number[]} */
    this.matches = [];
    this.active = 0;
    input.addEventListener("input", () => this.#show(this.find(input.value)));
    input.addEventListener("keydown", (event) => this.#handleKey(event));
    input.addEventListener("blur", () => this.#close());
    // Otherwise the box would lose the focus, and the list would close before the click.
    list.addEventListener("pointerdown", (event) => event.preventDefault());
  }

  /**
   * Return the best matches: the whole name or key, then the start of a word, then any part.
   * @param {string} typed
   */
  find(typed) {
    const text = simplify(typed.trim());
    const words = text.split(/\s+/);
    /** @type {number[][]} */
    const byQuality = [[], [], []];
    for (let node = 0; text && node < this.keys.length; node++) {
      const key = this.keys[node];
      const name = this.names?.[node] ?? "";
      if (!words.every((word) => name.includes(word) || key.includes(word))) continue;
      let quality = 2;
      if (name === text || key === text) quality = 0;
      else if (` ${name} ${key}`.includes(` ${words[0]}`)) quality = 1;
      if (byQuality[quality].length < MAX_MATCHES) byQuality[quality].push(node);
    }
    // Keys may differ only in case, and then the one that was typed comes first.
    const exact = this.network.nodeByKey.get(typed.trim());
    return [...new Set([exact ?? [], byQuality].flat(2))].slice(0, MAX_MATCHES);
  }

  /**
   * @param {number[]} matches
   * @param {number} active
   */
  #show(matches, active = 0) {
    const { input, network } = this;
    if (!input.value.trim()) return this.#close();
    this.matches = matches;
    this.active = active;
    const options = matches.map((node, index) => {
      const attributes = {
        role: "option",
        id: `match-${index}`,
        "aria-selected": `${index === active}`,
      };
      const remark = element("small", { class: "remark" }, this.describe(node));
      const option = element("li", attributes, ...nameAndKey(network, node), remark);
      option.addEventListener("click", () => this.#pick(node));
      return option;
    });
    const scope = network.data.isComplete ? "" : " among the nodes that are drawn";
    const nothing = element("li", { role: "status" }, `No name or key matches${scope}.`);
    this.list.replaceChildren(...(options.length ? options : [nothing]));
    this.list.hidden = false;
    input.ariaExpanded = "true";
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
  }

  #close() {
    this.list.hidden = true;
    this.input.ariaExpanded = "false";
    this.input.removeAttribute("aria-activedescendant");
  }

  /** @param {KeyboardEvent} event */
  #handleKey(event) {
    if (!["Enter", "ArrowDown", "ArrowUp"].includes(event.key) || event.isComposing) return;
    event.preventDefault();
    if (this.list.hidden) this.#show(this.find(this.input.value));
    const count = this.list.hidden ? 0 : this.matches.length;
    if (!count) return;
    if (event.key === "Enter") return this.#pick(this.matches[this.active]);
    this.#show(this.matches, (this.active + (event.key === "ArrowDown" ? 1 : count - 1)) % count);
  }

  /** @param {number} node */
  #pick(node) {
    this.input.value = "";
    this.#close();
    this.choose(node);
  }
}

/**
 * Return a node's name, followed by its key if that is different.
 * @param {Network} network
 * @param {number} node
 */
export function nameAndKey(network, node) {
  const [name, key] = [network.nameOf(node), network.data.keys[node]];
  return name === key ? [name] : [name, " ", element("small", { class: "key" }, key)];
}
