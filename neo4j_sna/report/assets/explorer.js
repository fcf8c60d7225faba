// Connects the controls, the picture and the details. The reader's choices live in the address, as
// in #node=42&color=team, so that a view can be shared, and the Back button works.

import { Appearance } from "./appearance.js";
import { Camera, listenForGestures } from "./camera.js";
import { Details } from "./details.js";
import { counted, find } from "./dom.js";
import { Network } from "./network.js";
import { Picture } from "./picture.js";
import { Search } from "./search.js";

/** @import {NetworkData} from "./network.js" */
/** @typedef {Record<string, string>} Choices */

const SEARCH_PROMPT = "Search for a name or key";
const SMALL_NETWORK = 200; // Up to this many nodes, choosing one does not zoom in.

export class Explorer {
  /** @param {NetworkData} data */
  constructor(data) {
    this.network = new Network(data);
    this.camera = new Camera(this.network.positions, data.spacing);
    this.canvas = find(".explorer canvas", HTMLCanvasElement);
    this.input = find(".explorer input[type=search]", HTMLInputElement);
    this.legend = find(".explorer .legend", HTMLElement);
    this.slider = /** @type {HTMLInputElement | null} */ (document.querySelector("#period"));
    this.menus = ["color", "size"].map((name) => find(`#${name}-menu`, HTMLSelectElement));
    this.appearance = new Appearance(this.network, undefined, undefined, undefined);
    this.picture = new Picture(this.canvas, this.network, this.camera, this.appearance);
    this.details = new Details(find(".explorer aside", HTMLElement), this);
    /** @type {Choices} */
    this.choices = {};
    this.awaitsPathEnd = false;

    this.picture.resize();
    this.camera.showAll();
    this.#readAddress();
    this.#listenToPicture();
    this.#listenToControls();
  }

  /**
   * Change some choices. "" clears one.
   * @param {Choices} changes
   * @param {boolean} movesCamera Whether to bring the chosen nodes into view.
   */
  update(changes, movesCamera = false) {
    const choices = { ...this.choices, ...changes };
    if (!choices.node) choices.to = "";
    const { defaults } = this.network.data;
    const differing = Object.entries(choices).filter(
      ([name, value]) => value !== (defaults[name] ?? ""),
    );
    const address = `#${new URLSearchParams(differing)}`;
    const isNewNode = choices.node !== this.choices.node || choices.to !== this.choices.to;
    try {
      history[isNewNode ? "pushState" : "replaceState"](null, "", address);
    } catch {
      // A sandboxed preview, as in some mail programs, has no address to change.
    }
    this.#apply(choices, movesCamera);
  }

  /**
   * Show a node or, if one end of a path has been chosen, the path to it.
   * @param {number} node
   * @param {boolean} movesCamera
   */
  choose(node, movesCamera) {
    const key = this.network.data.keys[node];
    const isPath = this.awaitsPathEnd && this.choices.node && this.choices.node !== key;
    this.update(isPath ? { to: key } : { node: key, to: "" }, movesCamera);
  }

  clear() {
    this.update({ node: "" });
  }

  askForPathEnd() {
    this.awaitsPathEnd = true;
    this.#showChoice();
    this.input.focus();
  }

  #readAddress() {
    const given = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    const none = { node: "", to: "", color: "", size: "", group: "", period: "" };
    this.#apply({ ...none, ...this.network.data.defaults, ...given }, true);
  }

  /**
   * @param {Choices} choices
   * @param {boolean} movesCamera
   */
  #apply(choices, movesCamera) {
    const isRestyled = ["color", "size", "group", "period"].some(
      (name) => choices[name] !== this.choices[name],
    );
    this.choices = choices;
    this.awaitsPathEnd = false;
    if (isRestyled) this.#restyle();
    this.#showChoice();
    const { chosen } = this.picture;
    if (!movesCamera || !chosen.length) return;
    if (chosen.length > 1) {
      this.camera.frame(chosen);
    } else if (this.network.count > SMALL_NETWORK || !this.camera.shows(chosen[0])) {
      this.camera.centreOn(chosen[0], this.network.contactsOf(chosen[0]));
    }
    this.picture.redraw();
  }

  /** Load the chosen period, and give the nodes their colours and sizes. */
  #restyle() {
    const { network, choices } = this;
    const period = Math.max(
      network.data.periods.findIndex((one) => one.label === choices.period),
      0,
    );
    if (period !== network.periodIndex) network.showPeriod(period);
    if (this.slider) {
      this.slider.valueAsNumber = period;
      this.slider.ariaValueText = network.period.label;
      find(".explorer output", HTMLOutputElement).value = network.period.label;
    }
    const [colour, size] = this.menus.map((menu) => {
      menu.value = choices[menu.name];
      return network.column(menu.value);
    });
    this.appearance = new Appearance(network, colour, size, choices.group || undefined);
    this.picture.appearance = this.appearance;
    this.picture.redraw();
    const focused = document.activeElement?.getAttribute("data-group");
    const items = this.appearance.buildLegend((group) => this.update({ group, node: "" }));
    this.legend.replaceChildren(...items);
    if (focused) items.find((item) => item.dataset.group === focused)?.focus();
  }

  #showChoice() {
    const { network, choices, details, picture } = this;
    const [node, end] = [choices.node, choices.to].map((key) => network.nodeByKey.get(key));
    picture.chosen = [];
    if (!choices.node) {
      details.showLeaders();
    } else if (node === undefined || (choices.to && end === undefined)) {
      details.showMissing(node === undefined ? choices.node : choices.to);
    } else if (end === undefined) {
      picture.chosen = [node];
      details.showNode(node);
    } else {
      const forwards = network.data.isDirected ? network.shortestPath(node, end, true) : null;
      const path = forwards ?? network.shortestPath(node, end, false);
      picture.chosen = path ?? [node];
      details.showPath(node, end, path, network.data.isDirected && !forwards);
    }
    const source = this.awaitsPathEnd && node !== undefined && network.nameOf(node);
    this.input.placeholder = source ? `Path from ${source} to…` : SEARCH_PROMPT;
    picture.redrawHighlights();
  }

  #listenToPicture() {
    const { picture, camera, canvas } = this;
    listenForGestures(canvas, camera, {
      moved: () => picture.redraw(),
      clicked: (x, y, reach, withShift) => {
        const node = picture.nodeAt(x, y, reach);
        this.awaitsPathEnd ||= withShift;
        if (node >= 0) this.choose(node, false);
        else if (this.choices.node && !this.awaitsPathEnd) this.clear();
      },
      hovered: (x, y) => {
        const node = picture.nodeAt(x, y, 8);
        if (node === picture.hovered) return;
        picture.hovered = node;
        canvas.style.cursor = node < 0 ? "" : "pointer";
        picture.redrawHighlights();
      },
    });
    new ResizeObserver(() => {
      if (canvas.clientWidth === camera.width && canvas.clientHeight === camera.height) return;
      const showedAll = camera.scale === camera.overviewScale;
      picture.resize();
      if (showedAll) camera.showAll();
      picture.redraw();
    }).observe(canvas);
    const buttons = {
      "#zoom-in": () => camera.zoom(1.6),
      "#zoom-out": () => camera.zoom(1 / 1.6),
      "#zoom-all": () => camera.showAll(),
    };
    for (const [selector, move] of Object.entries(buttons)) {
      find(selector, HTMLButtonElement).addEventListener("click", () => {
        move();
        picture.redraw();
      });
    }
  }

  #listenToControls() {
    const { slider, network } = this;
    const root = find(".explorer", HTMLElement);
    /** @type {(node: number) => string} */
    const describe = (node) => {
      const { colour } = this.appearance;
      const value = colour?.format(colour.values[node]);
      const contacts = counted(network.contactsOf(node).length, "contact");
      return value ? `${colour?.name} ${value}, ${contacts}` : contacts;
    };
    new Search(this.input, find("#matches", HTMLElement), network, describe, (node) => {
      this.choose(node, true);
      if (this.canvas.getBoundingClientRect().bottom > innerHeight) root.scrollIntoView();
    });
    for (const menu of this.menus) {
      menu.addEventListener("change", () => {
        this.update(
          menu.name === "color" ? { color: menu.value, group: "" } : { size: menu.value },
        );
      });
    }
    slider?.addEventListener("input", () => {
      this.update({ period: network.data.periods[slider.valueAsNumber].label });
    });
    root.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && !this.input.value) this.update({ node: "", group: "" });
    });
    addEventListener("popstate", () => this.#readAddress());
    document.addEventListener("click", (event) => {
      const link = event.target instanceof Element && event.target.closest("a.node");
      if (!(link instanceof HTMLAnchorElement) || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      const { node, ...others } = Object.fromEntries(new URLSearchParams(link.hash.slice(1)));
      this.update(this.awaitsPathEnd ? { to: node } : { node, to: "", ...others }, true);
      root.scrollIntoView();
      this.details.focus();
    });
  }
}
